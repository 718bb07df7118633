"""usage: measure.py GROUP REPEATS OUT.tsv

Measures one group of the benchmark, on the inputs under bench/.
"""

import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import decoding_sweeps
import kaldi_peers
from comparing import against_htk, folder, on_every_core
from timing import Command, Row, every_core, peer, python, side_by_side

TRAIN = "-t 250 -H bench/mono.mmf -M {out} -I bench/%s.mlf -S bench/%s.scp data/phones"
ALIGN = (
    "-a -m -b <s> -t 250 -y lab -l * -H bench/mono.mmf -I data/words.mlf -i {out}/aligned.mlf "
    "-S bench/train.scp data/plain.dict data/phones"
)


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
    inputs = {
        "RII": decoding_sweeps.MONOPHONES.inputs,
        "RDC2": "--lm LPDC2.arpa -H bench/allophones.mmf -S data/test.observations.scp "
        "tagged/words.dict APD/list",
        "tri": decoding_sweeps.TRIPHONES.inputs,
        "tri_prosody": "--lm LPI.arpa --tag-model LPDT.tags -C TRIP/decode.cfg -H TRIP/hmmdefs "
        "-S data/test.speaker_observations.scp TRIP/words.dict TRIP/list",
    }
    common = "PVite -C bench/decode.cfg -l * -i {out}/test.mlf"
    lines = {name: f"{common} {decoding_sweeps.tuned(name)} {own}" for name, own in inputs.items()}
    yield from on_every_core("decoding", lines["RII"], repeats)
    commands = {name: Command(line.format(out=folder(name))) for name, line in lines.items()}
    costs = side_by_side(commands, repeats)
    for name, cost in costs.items():
        yield from cost.rows(f"tags.{name}")
    for work, plain, tagged in (("tags", "RII", "RDC2"), ("tags.triphones", "tri", "tri_prosody")):
        yield work, "times_slower", costs[tagged].cpu_seconds / costs[plain].cpu_seconds


def one_file(repeats: int) -> Iterator[Row]:
    """The two calls that P2FA makes for each recording."""
    programs = {"P": "P", "H": peer("HTK_BIN", "H")}
    lines = {name: f"sh bench/one_file/calls {own}" for name, own in programs.items() if own}
    costs = side_by_side({name: Command(line) for name, line in lines.items()}, repeats)
    for name, cost in costs.items():
        yield from cost.rows(f"one_file.{name}Vite")
    if "H" in costs:
        yield "one_file", "times_faster", costs["H"].cpu_seconds / costs["P"].cpu_seconds


def cores(repeats: int) -> Iterator[Row]:
    """In a work folder of egs/librispeech, whose bench.mk lists the commands."""
    for row in Path("bench/large/commands").read_text().splitlines():
        work, line = row.split(maxsplit=1)
        yield from on_every_core(f"cores.{work}", line, repeats)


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
    "triphone_alignment": kaldi_peers.alignment,
    "triphone_training": kaldi_peers.training,
} | {
    group.__name__: group
    for group in (features, training, alignment, tags, one_file, cores, start, growth)
}


def main(group: str, repeats: str, output: str) -> None:
    rows = GROUPS[group](int(repeats))
    Path(f"{output}.tmp").write_text("".join(f"{s}\t{m}\t{value:.4g}\n" for s, m, value in rows))
    os.replace(f"{output}.tmp", output)


if __name__ == "__main__":
    main(*sys.argv[1:])
