"""usage: kaldi_graph.py FOLDER

Makes Kaldi's decoding graph for the exported triphones in FOLDER, with the dictionary, the bigram
and the weights that PVite gets. Kaldi's and OpenFst's programs must be on PATH.
"""

import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from decoding_sweeps import TRIPHONES, weights

import prosodytk as ptk

SILENCE, PAUSE = "sil", "sp"

BUILD = """
fstcompile --isymbols=symbols.txt --osymbols=words.txt L.txt | fstarcsort --sort_type=olabel > L.fst
arpa2fst --disambig-symbol='#0' --read-symbol-table=words.txt {arpa} G.fst
compile-graph --read-disambig-syms=disambig.int --transition-scale={scale} \
  --self-loop-scale={scale} tree final.mdl L.fst G.fst HCLG.tmp
mv HCLG.tmp HCLG.fst
"""


def lexicon_arcs(spellings: Sequence[tuple[str, Sequence[str]]], cost: float) -> Iterator[str]:
    """Silence leads to state 1, where words start. They end in 2, which silence leaves for 3."""
    yield from (f"0 1 {SILENCE} <eps>", f"2 3 {SILENCE} <eps>", "3")
    yield from ("2 1 <eps> <eps>", "3 1 <eps> <eps>", "1 1 #0 #0", "3 4 #0 #0", "4")
    free = 5
    for word, phones in spellings:
        states = [1, *range(free, free + len(phones) - 1), 2]
        free += len(phones) - 1
        for at, phone in enumerate(phones):
            yield f"{states[at]} {states[at + 1]} {phone} {'<eps>' if at else f'{word} {cost}'}"


def disambiguated(dictionary: Mapping[str, list[ptk.Pronunciation]]) -> list[tuple[str, list[str]]]:
    """As Kaldi does, only homophones and the beginnings of other words get a mark."""
    spoken = [
        (word, entry.phones[:-1])
        for word, entries in dictionary.items()
        for entry in entries
        if entry.phones[-1] == PAUSE
    ]
    uses, used = Counter(phones for _, phones in spoken), Counter[Sequence[str]]()
    beginnings = {phones[:end] for phones in uses for end in range(len(phones))}
    spellings = []
    for word, phones in spoken:
        used[phones] += 1
        needs_mark = uses[phones] > 1 or phones in beginnings
        spellings.append((word, [*phones, *([f"#{used[phones]}"] if needs_mark else [])]))
    return spellings


def main(name: str) -> None:
    folder, (scale, penalty) = Path(name), weights(TRIPHONES.name)
    dictionary = ptk.read_dictionary("TRI/words.dict")
    spellings = disambiguated(dictionary)
    table = (folder / "phones.txt").read_text()
    first = max(map(int, table.split()[1::2])) + 1
    marks = sorted({"#0", *(phones[-1] for _, phones in spellings if phones[-1][0] == "#")})
    files = {
        "symbols.txt": [table.strip(), *(f"{mark} {n}" for n, mark in enumerate(marks, first))],
        "disambig.int": [str(first + n) for n in range(len(marks))],
        "words.txt": [f"{word} {n}" for n, word in enumerate(["<eps>", *dictionary, "#0"])],
        "L.txt": list(lexicon_arcs(spellings, -penalty / scale)),
    }
    for file, lines in files.items():
        (folder / file).write_text("\n".join(lines) + "\n")
    script = BUILD.format(arpa=Path("LPI.arpa").resolve(), scale=1 / scale)
    sys.exit(subprocess.run(["bash", "-e", "-o", "pipefail", "-c", script], cwd=folder).returncode)


if __name__ == "__main__":
    ptk.run_main(main)
