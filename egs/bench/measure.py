"""usage: measure.py GROUP REPEATS OUT.tsv

Measures one group of the benchmark, on the inputs under bench/.
"""

import filecmp
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import decoding_sweeps
from timing import Command, Row, every_core, peer, python, side_by_side

TRAIN = "-t 250 -H bench/mono.mmf -M {out} -I bench/%s.mlf -S bench/%s.scp data/phones"
ALIGN = (
    "-a -m -b <s> -t 250 -y lab -l * -H bench/mono.mmf -I data/words.mlf -i {out}/aligned.mlf "
    "-S bench/train.scp data/plain.dict data/phones"
)


def folder(name: str) -> str:
    os.makedirs(f"bench/out/{name}", exist_ok=True)
    return f"bench/out/{name}"


def require_same(first: str, second: str) -> None:
    names = os.listdir(first)
    if not names or filecmp.cmpfiles(first, second, names, shallow=False)[0] != names:
        sys.exit(f"{first} and {second} differ, though the number of cores must not matter")


def against_htk(
    work: str, tool: str, options: str, repeats: int, htk: bool = True
) -> Iterator[Row]:
    """On one core and on all, and HTK's tool with the same options. {out} is each one's folder."""
    ours, theirs, cores = f"P{tool}", f"H{tool}", every_core()
    programs = {ours: (ours, 1), f"{ours}.all_cores": (ours, cores)}
    if htk and (program := peer("HTK_BIN", theirs)):
        programs[theirs] = program, 1
    commands = {
        name: Command(f"{program} {options.format(out=folder(f'{work}.{name}'))}", count)
        for name, (program, count) in programs.items()
    }
    costs = side_by_side(commands, repeats)
    require_same(folder(f"{work}.{ours}"), folder(f"{work}.{ours}.all_cores"))
    for name, cost in costs.items():
        yield from cost.rows(f"{work}.{name}")
    yield work, "cores", cores
    yield (
        work,
        "gain_from_cores",
        costs[ours].wall_seconds / costs[f"{ours}.all_cores"].wall_seconds,
    )
    if theirs in costs:
        yield work, "times_faster", costs[theirs].cpu_seconds / costs[ours].cpu_seconds


def features(repeats: int) -> Iterator[Row]:
    sources = sorted(Path("bench/wav").iterdir())
    for name in ("PCopy", "PCopy.all_cores", "HCopy"):
        out = folder(f"features.{name}")
        Path(f"{out}.scp").write_text("".join(f"{s} {out}/{s.stem}.mfc\n" for s in sources))
    return against_htk("features", "Copy", "-C bench/features.cfg -S {out}.scp", repeats)


def training(repeats: int) -> Iterator[Row]:
    return against_htk("training", "ERest", TRAIN % ("train", "train"), repeats)


def alignment(repeats: int) -> Iterator[Row]:
    return against_htk("alignment", "Vite", ALIGN, repeats)


def tags(repeats: int) -> Iterator[Row]:
    """Each system with the weights and beams that its recipe gives it."""
    common = "-l * -i {out}/test.mlf"
    plain = f"{decoding_sweeps.tuned('RII')} {common} {decoding_sweeps.MONOPHONES.inputs}"
    tagged = (
        f"{decoding_sweeps.tuned('RDC2')} {common} --lm LPDC2.arpa -H bench/allophones.mmf "
        "-S data/test.observations.scp tagged/words.dict APD/list"
    )
    yield from against_htk("decoding", "Vite", plain, repeats, htk=False)
    lines = {"tags.without": plain, "tags.with": tagged}
    commands = {n: Command(f"PVite {line.format(out=folder(n))}") for n, line in lines.items()}
    costs = side_by_side(commands, repeats)
    for name, cost in costs.items():
        yield from cost.rows(name)
    yield "tags", "times_slower", costs["tags.with"].cpu_seconds / costs["tags.without"].cpu_seconds


def _one_pass(data: str) -> Command:
    return Command("PERest -m 0 " + (TRAIN % (data, data)).format(out=folder(data)))


def start(repeats: int) -> Iterator[Row]:
    commands = {
        "start.numpy": Command(python("import numpy")),
        "start.help": Command("PERest --help"),
        "start.one_utterance": _one_pass("one"),
    }
    costs = side_by_side(commands, 5 * repeats)
    for name, cost in costs.items():
        yield from cost.rows(name)
        yield name, "times_numpy", cost.wall_seconds / costs["start.numpy"].wall_seconds


def growth(repeats: int) -> Iterator[Row]:
    commands = {name: _one_pass(name) for name in ("train", "tenfold", "long")}
    commands["all_cores"] = commands["tenfold"]._replace(cores=every_core())
    costs = side_by_side(commands, repeats)
    for name, cost in costs.items():
        yield from cost.rows(f"growth.{name}")
    yield "growth", "time_factor", costs["tenfold"].cpu_seconds / costs["train"].cpu_seconds
    yield "growth", "memory_factor", costs["tenfold"].peak_mb / costs["train"].peak_mb
    yield (
        "growth",
        "gain_from_cores",
        costs["tenfold"].wall_seconds / costs["all_cores"].wall_seconds,
    )


GROUPS: dict[str, Callable[[int], Iterator[Row]]] = {
    "monophones": decoding_sweeps.monophones,
    "triphones": decoding_sweeps.triphones,
    "lattices": decoding_sweeps.lattices,
} | {group.__name__: group for group in (features, training, alignment, tags, start, growth)}


def main(group: str, repeats: str, output: str) -> None:
    rows = GROUPS[group](int(repeats))
    Path(f"{output}.tmp").write_text("".join(f"{s}\t{m}\t{value:.4g}\n" for s, m, value in rows))
    os.replace(f"{output}.tmp", output)


if __name__ == "__main__":
    main(*sys.argv[1:])
