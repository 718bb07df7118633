"""usage: show.py ALIGNED.mlf AUDIO.scp TEXTGRID_FOLDER PICTURE

Writes a TextGrid of each recognised utterance, and draws one of about four seconds.
"""

import prosodytk as ptk


def main(mlf: str, script: str, folder: str, picture: str) -> None:
    files = {line.partition(".wav=")[0]: line for line in ptk.read_script(script)}

    def audio(utterance: ptk.Utterance) -> ptk.Audio:
        samples = ptk.load_features(files[utterance.name])  # with no front end, the waveform
        return ptk.Audio(samples.frames[:, 0], round(1e7 / samples.period))

    utterances = ptk.read_utterances(mlf)
    for utterance in utterances:
        for word in utterance.words:
            word.text, tag = ptk.untag_name(word.text)
            word.accent, word.boundary = tag.accent, tag.final
        utterance.duration = audio(utterance).duration
        ptk.write_textgrid(f"{folder}/{utterance.name}.TextGrid", utterance)
    shown = min(utterances, key=lambda utterance: abs((utterance.duration or 0) - 4))
    ptk.plot_utterance(picture, audio(shown), shown, f"{shown.name}, as recognised")


if __name__ == "__main__":
    ptk.run_main(main)
