"""usage: kaldi_graph.py FOLDER DICTIONARY ARPA OPTIONS

Makes Kaldi's decoding graph for the exported triphones in FOLDER, with the dictionary, the language
model and the file of weights that PVite gets. Kaldi's and OpenFst's programs must be on PATH.
"""

import math
import shlex
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from decoding_sweeps import read_weights

import prosodytk as ptk

SILENCE, PAUSE = "sil", "sp"

BUILD = """
fstcompile --isymbols=symbols.txt --osymbols=words.txt L.txt | fstarcsort --sort_type=olabel > L.fst
arpa2fst --disambig-symbol='#0' --read-symbol-table=words.txt {arpa} G.fst
compile-graph --read-disambig-syms=disambig.int --transition-scale={scale} \
  --self-loop-scale={scale} tree final.mdl L.fst G.fst HCLG.tmp
mv HCLG.tmp HCLG.fst
"""


Spelling = tuple[str, list[str], float]  # a word, its phones and its cost


def lexicon_arcs(spellings: Sequence[Spelling]) -> Iterator[str]:
    """Silence leads to state 1, where words start and end, and from there to the end."""
    yield from (f"0 1 {SILENCE} <eps>", f"1 2 {SILENCE} <eps>", "2", "1 1 #0 #0")
    free = 3
    for word, phones, cost in spellings:
        states = [1, *range(free, free + len(phones) - 1), 1]
        free += len(phones) - 1
        for at, phone in enumerate(phones):
            yield f"{states[at]} {states[at + 1]} {phone} {'<eps>' if at else f'{word} {cost}'}"


def disambiguated(spoken: Sequence[Spelling]) -> list[Spelling]:
    """As Kaldi does, only homophones and the beginnings of other words get a mark."""
    uses, used = Counter(tuple(phones) for _, phones, _ in spoken), Counter[Sequence[str]]()
    beginnings = {phones[:end] for phones in uses for end in range(len(phones))}
    spellings = []
    for word, phones, cost in spoken:
        used[key := tuple(phones)] += 1
        needs_mark = uses[key] > 1 or key in beginnings
        spellings.append((word, [*phones, *([f"#{used[key]}"] if needs_mark else [])], cost))
    return spellings


def main(name: str, dictionary_file: str, arpa: str, options: str) -> None:
    folder, weights = Path(name), read_weights(options)
    scale, dictionary = weights["-s"], ptk.read_dictionary(dictionary_file)

    def cost(entry: ptk.Pronunciation) -> float:
        return -(weights["-p"] + weights["-r"] * math.log(entry.probability)) / scale

    spellings = disambiguated(
        [
            (word, [phone for phone in entry.phones if phone != PAUSE], cost(entry))
            for word, entries in dictionary.items()
            for entry in entries
            if entry.phones != (SILENCE,)
        ]
    )
    table = (folder / "phones.txt").read_text()
    first = max(map(int, table.split()[1::2])) + 1
    marks = sorted({"#0", *(phones[-1] for _, phones, _ in spellings if phones[-1][0] == "#")})
    files = {
        "symbols.txt": [table.strip(), *(f"{mark} {n}" for n, mark in enumerate(marks, first))],
        "disambig.int": [str(first + n) for n in range(len(marks))],
        "words.txt": [f"{word} {n}" for n, word in enumerate(["<eps>", *dictionary, "#0"])],
        "L.txt": list(lexicon_arcs(spellings)),
    }
    for file, lines in files.items():
        (folder / file).write_text("\n".join(lines) + "\n")
    script = BUILD.format(arpa=shlex.quote(str(Path(arpa).resolve())), scale=1 / scale)
    sys.exit(subprocess.run(["bash", "-e", "-o", "pipefail", "-c", script], cwd=folder).returncode)


if __name__ == "__main__":
    ptk.run_main(main)
