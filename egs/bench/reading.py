"""Whether reading takes time and memory in proportion to a file's size.

    python egs/bench/reading.py FOLDER [SCALE]

It writes a 100 MB MMF, an ARPA file of 5 million entries and an MLF of a million lines, and each
at a tenth of the size. SCALE shrinks them all. A ratio is the large file's cost over the small
one's, so 10 is in proportion. Starting Python and importing the reader are left out.
"""

import random
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

WIDTH, COMPONENTS, FOLLOWERS = 39, 8, 7

# A child's peak memory starts at its parent's size, so this process imports nothing large.
READ = """
import resource, prosodytk

def work(reader, path):
    read = getattr(prosodytk, reader)
    before = resource.getrusage(resource.RUSAGE_SELF)
    read(path)
    after = resource.getrusage(resource.RUSAGE_SELF)
    print(sum(after[:2]) - sum(before[:2]), (after.ru_maxrss - before.ru_maxrss) / 1024)

prosodytk.run_main(work)
"""


def mmf(size: int) -> Iterator[str]:
    """About `size` bytes of three-state models."""
    rng = random.Random(0)
    rows = ["".join(f" {rng.uniform(0.1, 9):.6e}" for _ in range(WIDTH)) for _ in range(1000)]
    yield f"~o\n<STREAMINFO> 1 {WIDTH}\n<VECSIZE> {WIDTH}<NULLD><MFCC_0_D_A><DIAGC>\n"
    while size > 0:
        parts = [f'~h "m{size}"\n<BEGINHMM>\n<NUMSTATES> 5\n']
        for state in (2, 3, 4):
            parts.append(f"<STATE> {state}\n<NUMMIXES> {COMPONENTS}\n")
            parts += [
                f"<MIXTURE> {k + 1} {1 / COMPONENTS:.6e}\n<MEAN> {WIDTH}\n{rng.choice(rows)}\n"
                f"<VARIANCE> {WIDTH}\n{rng.choice(rows)}\n<GCONST> 1.000000e+02\n"
                for k in range(COMPONENTS)
            ]
        parts.append("<TRANSP> 5\n0 1 0 0 0\n0 .6 .4 0 0\n0 0 .6 .4 0\n0 0 0 .6 .4\n0 0 0 0 0\n")
        yield (model := "".join(parts) + "<ENDHMM>\n")
        size -= len(model)


def arpa(entries: int) -> Iterator[str]:
    """A trigram model in which every history has the same number of followers."""
    words = -(-entries // (1 + FOLLOWERS + FOLLOWERS**2))

    def ngrams(order: int) -> Iterator[tuple[int, ...]]:
        if order == 1:
            return ((word,) for word in range(words))
        steps = range(FOLLOWERS)
        return ((*past, (31 * past[-1] + k) % words) for past in ngrams(order - 1) for k in steps)

    yield "\\data\\\n"
    yield from (f"ngram {n}={words * FOLLOWERS ** (n - 1)}\n" for n in (1, 2, 3))
    for order in (1, 2, 3):
        yield f"\n\\{order}-grams:\n"
        backoff = "\t-0.345678" if order < 3 else ""
        line = "-1.234567\t" + " ".join(["w%06d"] * order) + backoff + "\n"
        yield from (line % ngram for ngram in ngrams(order))
    yield "\n\\end\\\n"


def mlf(lines: int) -> Iterator[str]:
    """Alignments of 48 phones, so that an entry has 50 lines."""
    labels = (f"{k * 700_000} {(k + 1) * 700_000} p{k} -{400 + k}.123456\n" for k in range(48))
    body = "".join(labels)
    yield "#!MLF!#\n"
    yield from (f'"*/u{entry}.lab"\n{body}.\n' for entry in range(lines // 50))


FORMATS: dict[str, tuple[Callable[[int], Iterator[str]], int, str]] = {
    "mmf": (mmf, 100_000_000, "read_models"),
    "arpa": (arpa, 5_000_000, "read_arpa"),
    "mlf": (mlf, 1_000_000, "read_transcripts"),
}


def cost(reader: str, path: Path, text: Iterator[str], repeats: int) -> list[float]:
    """The median CPU seconds and peak megabytes."""
    with path.open("w") as file:
        file.writelines(text)
    try:
        command = [sys.executable, "-c", READ, reader, str(path)]
        runs = [map(float, subprocess.check_output(command).split()) for _ in range(repeats)]
    finally:
        path.unlink()
    return [median(values) for values in zip(*runs, strict=True)]


def main(folder: Path, scale: float) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, (make, size, reader) in FORMATS.items():
        small = cost(reader, folder / f"small.{name}", make(round(size * scale / 10)), 3)
        large = cost(reader, folder / f"large.{name}", make(round(size * scale)), 1)
        for measure, little, much in zip(("cpu", "memory"), small, large, strict=True):
            if little:  # a tiny file may fit in memory that Python holds already
                print(f"read_{name}\t{measure}_ratio\t{much / little:.2f}", flush=True)
        print(f"{name}: {large[0]:.1f} CPU-seconds, {large[1]:.0f} MB", file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else 1)
