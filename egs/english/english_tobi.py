"""usage: english_tobi.py MODEL FOLDER

Labels the WAV files of EMU's database `ae`, and counts the words whose accents agree with people's.
Each has a TextGrid beside it, with the tiers Text and Tone.
"""

from pathlib import Path

from english_data import result_rows

import prosodytk as ptk


def main(model: str, folder: str) -> None:
    pairs = []  # people's accent and the model's, or "" for none
    for path in sorted(Path(folder).glob("*.wav")):
        grid = ptk.read_textgrid(path.with_suffix(".TextGrid"))
        spoken = [mark for mark in grid.tier("Text").labelled if mark.text != "*"]
        accents = [point for point in grid.tier("Tone").points or () if "*" in point.text]
        words = ptk.label(path, " ".join(mark.text for mark in spoken), model=model).words
        for mark, word in zip(spoken, words, strict=True):
            heard = (point.text for point in accents if mark.start <= point.time < mark.end)
            pairs.append((next(heard, ""), word.accent_tone or ""))
    counts: dict[str, float] = {
        "words": len(pairs),
        "accented": sum(bool(heard) for heard, _ in pairs),
        "labelled_accented": sum(bool(own) for _, own in pairs),
        "words_right": sum(bool(heard) == bool(own) for heard, own in pairs),
        "shapes_right": sum(heard == own != "" for heard, own in pairs),
        "high_stars": sum(heard == "H*" for heard, _ in pairs),
    }
    print(result_rows({"tobi": counts}), end="")


if __name__ == "__main__":
    ptk.run_main(main)
