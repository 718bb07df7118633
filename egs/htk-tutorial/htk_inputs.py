"""usage: htk_inputs.py

Writes, under inputs/, the prepared corpus as HTK wants it: MLFs of the language model's text and of
the references, and lists of the WAV files and features, in which a mask can find the speaker.
"""

from pathlib import Path

import prosodytk as ptk

MARKERS = ("<s>", "</s>")


def names_in(part: str) -> list[str]:
    return [Path(file).stem for file in ptk.read_script(f"data/{part}.spectra.scp")]


def write_lists() -> None:
    speakers = {line.name: line.words[0].text for line in ptk.read_utterances("data/utt2spk")}
    numbers = {speaker: f"{n:05d}" for n, speaker in enumerate(dict.fromkeys(speakers.values()))}
    static = {name: f"features/static/{numbers[s]}/{name}.mfc" for name, s in speakers.items()}
    final = {name: f"features/mfc/{name}.mfc" for name in speakers}
    lines = {
        "make_static.scp": [f"inputs/wav/{name}.wav {static[name]}" for name in speakers],
        "static.scp": list(static.values()),
        "make_mfc.scp": [f"{static[name]} {final[name]}" for name in speakers],
        "speakers": list(numbers.values()),
    }
    for part in ("train", "dev", "test"):
        lines[f"{part}.scp"] = [final[name] for name in names_in(part)]
    ptk.write_files({f"inputs/{file}": "\n".join([*own, ""]) for file, own in lines.items()})


def sentences_in(path: str) -> list[list[ptk.Label]]:
    if not Path(path).stat().st_size:
        return []
    return [[ptk.Label(word.text) for word in own.words] for own in ptk.read_utterances(path)]


def write_texts() -> None:
    words = ptk.read_dictionary("data/lexicon")
    ptk.write_word_list("inputs/words", (word for word in words if word not in MARKERS))
    said = sentences_in("data/train.text") + sentences_in("data/more.text")
    ptk.write_mlf(
        "inputs/lm.mlf", [ptk.Transcript(f"*/{n}.lab", own) for n, own in enumerate(said)]
    )
    references = {Path(own.name).stem: own for own in ptk.read_transcripts("data/words.mlf")}
    for part in ("dev", "test"):
        ptk.write_mlf(f"inputs/{part}.mlf", [references[name] for name in names_in(part)])


def main() -> None:
    write_lists()
    write_texts()


if __name__ == "__main__":
    ptk.run_main(main)
