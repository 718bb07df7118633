"""usage: labels.py PROSODY.tsv TEXT OUT

Writes the rows of the utterances in a Kaldi text file: as a table, or to an MLF as tagged words.
"""

import sys

from prosodytk.cli.runner import guarded
from prosodytk.convert.setup import ConversionOptions, Setup
from prosodytk.convert.transcripts import write_mlf, write_tsv
from prosodytk.io.kaldi_data import read_kaldi_text
from prosodytk.io.prosody_table import read_prosody_table
from prosodytk.prosody.reranking import with_tagged_words
from prosodytk.prosody.views import copy_labels, from_rows
from prosodytk.search.utterance import Utterance, Word


def main(table: str, text: str, output: str) -> None:
    rows, setup = read_prosody_table(table), Setup(ConversionOptions())
    spoken = [
        Utterance(key, list(map(Word, words))) for key, words in read_kaldi_text(text).items()
    ]
    for utterance in spoken:
        copy_labels(rows.get(utterance.name, []), utterance.words, utterance.name)
    if output.endswith(".mlf"):
        write_mlf(output, map(with_tagged_words, spoken), setup)
    else:
        write_tsv(output, (from_rows(u.name, rows.get(u.name, [])) for u in spoken), setup)


if __name__ == "__main__":
    sys.exit(guarded("labels", lambda: main(*sys.argv[1:])))
