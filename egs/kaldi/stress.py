"""usage: stress.py ALIGNED.mlf OUT SILENCES [DICTIONARY]

Writes a dictionary with every pronunciation of the alignment, stress-marked where that is known.
"""

import sys

from prosodytk.cli.runner import guarded
from prosodytk.io.dictionary import read_dictionary, write_dictionary
from prosodytk.io.labels import read_transcripts
from prosodytk.prosody.reranking import covering_lexicon
from prosodytk.search.transcripts import from_labels


def main(mlf: str, output: str, silences: str, given: str | None = None) -> None:
    aligned = [from_labels(t.name, t) for t in read_transcripts(mlf)]
    known = read_dictionary(given) if given else None
    write_dictionary(output, covering_lexicon(aligned, known, silences.split(",")))


if __name__ == "__main__":
    sys.exit(guarded("stress", lambda: main(*sys.argv[1:])))
