"""usage: tune_penalties.py DICT ARPA PATTERNS LATTICES.scp REF.mlf OPTIONS STRESS OUT [soft]

Chooses the stress penalties, and the word penalty anew, by rescoring dev lattices. OUT gets the
PVite options of the file OPTIONS, followed by the choices.
"""

import logging
import math
import sys
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import prosodytk as ptk
from prosodytk.cli.runner import guarded
from prosodytk.io.files import read_text, stem, write_file
from prosodytk.io.labels import LabelFinder
from prosodytk.io.lists import read_script
from prosodytk.io.structures import read_structures
from prosodytk.prosody.stress.patterns import read_patterns
from prosodytk.prosody.stress.penalty import StressGrammar, StressPenalties

log = logging.getLogger("prosodytk")

DIVISORS = (1, 2, 4, 10, 30, 100, 1000, 100_000)
PENALTY_STEP = 6
LINKS_A_SECOND = 400


class Choice(NamedTuple):
    """The constants are positions in DIVISORS. The word penalty is in steps from OPTIONS'."""

    ke: int = 0
    ks: int = 0
    kn: int = 0
    kw: int = 0
    kt: int = 0
    penalty: int = 0

    def penalties(self, soft: bool) -> StressPenalties:
        ke, ks, kn, kw, kt = (DIVISORS[at] for at in self[:5])
        return StressPenalties(
            ke=ke, ks=ks - 1, kn=kn - 1, kw=kw - 1, soft=soft, slips=int(soft), kt=kt
        )


def search(errors: Callable[[Choice], int], names: Sequence[str]) -> Choice:
    """All the constants alike first, then a step at a time for as long as errors fall."""
    best = min((Choice(*[at] * 5) for at in range(0, len(DIVISORS), 2)), key=errors)
    while True:
        before = best
        for name in names:
            moves = (best._replace(**{name: getattr(best, name) + step}) for step in (-1, 1))
            valid = (move for move in moves if 0 <= min(move[:5]) <= max(move[:5]) < len(DIVISORS))
            best = min([best, *valid], key=errors)
        if best == before:
            return best


def main(
    words: str,
    arpa: str,
    patterns: str,
    script: str,
    mlf: str,
    options: str,
    stress: str,
    output: str,
    soft: str = "",
) -> None:
    given = read_text(options).split()
    scale, penalty = (float(given[given.index(flag) + 1]) for flag in ("-s", "-p"))
    dictionary, language = ptk.read_dictionary(words), ptk.LanguageModel(ptk.read_arpa(arpa))
    grammar, structures = StressGrammar(read_patterns(patterns)), read_structures(stress)
    files = read_script(script)
    references = [[x.name for x in t.labels] for t in LabelFinder([mlf]).find_all(files)]
    lattices = []
    for file in files:
        lattice = ptk.Lattice(ptk.read_slf(file), dictionary)
        lattice = lattice.weighted(lm_scale=scale, word_penalty=penalty)
        lattices.append(lattice.pruned(math.inf, round(LINKS_A_SECOND * lattice.duration) or None))

    @cache
    def errors(choice: Choice) -> int:
        def heard(file: str, lattice: ptk.Lattice) -> list[str]:
            classes = grammar.class_model(structures[stem(file)], choice.penalties(bool(soft)))
            shifted = penalty + PENALTY_STEP * choice.penalty
            lattice = lattice.weighted(lm_scale=scale, word_penalty=shifted)
            (path,) = lattice.expanded(language.with_classes(classes)).paths()
            return [word.shown for word in path.words if word.shown]

        return ptk.count_errors(zip(references, map(heard, files, lattices), strict=True)).errors

    best = search(errors, [name for name in Choice._fields if soft or name != "kt"])
    chosen = best.penalties(bool(soft))
    given[given.index("-p") + 1] = f"{penalty + PENALTY_STEP * best.penalty:g}"
    given += [f"--{name} {getattr(chosen, name):g}" for name in ("ke", "ks", "kn", "kw")]
    given += [f"--soft --slips 1 --kt {chosen.kt:g}"] * bool(soft)
    log.info("%s: dev errors go from %d to %d", " ".join(given), errors(Choice()), errors(best))
    write_file(output, " ".join(given) + "\n")


if __name__ == "__main__":
    sys.exit(guarded("tune_penalties", lambda: main(*sys.argv[1:])))
