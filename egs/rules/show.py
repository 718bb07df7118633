"""usage: show.py ALIGNED.mlf AUDIO.scp TEXTGRID_FOLDER PICTURE

Writes a TextGrid of each recognised utterance, and draws one of about four seconds.
"""

import sys

import prosodytk as ptk
from prosodytk.cli.runner import guarded
from prosodytk.frontend.loading import Source, load_source
from prosodytk.io.files import stem
from prosodytk.io.lists import read_script
from prosodytk.prosody.views import read_tags
from prosodytk.search.transcripts import from_labels


def main(mlf: str, script: str, folder: str, picture: str) -> None:
    files = {stem(Source.parse(file).name): file for file in read_script(script)}

    def audio(utterance: ptk.Utterance) -> ptk.Audio:
        content = load_source(files[utterance.name], ptk.FrontEnd())
        assert isinstance(content, ptk.Audio)
        return content

    utterances = [read_tags(from_labels(stem(t.name), t)) for t in ptk.read_transcripts(mlf)]
    for utterance in utterances:
        utterance.duration = audio(utterance).duration
        ptk.write_textgrid(f"{folder}/{utterance.name}.TextGrid", utterance)
    shown = min(utterances, key=lambda utterance: abs((utterance.duration or 0) - 4))
    ptk.plot_utterance(picture, audio(shown), shown, f"{shown.name}, as recognised")


if __name__ == "__main__":
    sys.exit(guarded("show", lambda: main(*sys.argv[1:])))
