"""Recognition under several beams, and the ratio of two decoders' times at the same accuracy."""

import re
import subprocess
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from timing import Command, Row, peer, side_by_side

# A decoder's working point is its quickest within this many points of its best accuracy.
NEAR_BEST = 0.5
KALDI_STATES = 7000  # its usual --max-active


class System(NamedTuple):
    name: str  # the folder with its weights, in `options`
    inputs: str
    beams: tuple[float, ...]  # in units of the language-model scale, like Kaldi's
    peer_beams: tuple[float, ...]
    word_beam: float  # as a share of the beam
    folder: str = "bench"  # with the references, and Kaldi's copy of the system
    max_active: int = 0  # models


MONOPHONES = System(
    "RII",
    "--lm LPI.arpa -H bench/plain.mmf -S data/test.spectra.scp data/plain.dict API/list",
    beams=(7, 8, 9, 10, 11, 12, 14),
    peer_beams=(10, 12, 14, 16),
    word_beam=0.6,
)
TRIPHONES = System(
    "tri",
    "--lm LPI.arpa -C TRI/decode.cfg -H bench/tri.mmf -S data/test.speaker_spectra.scp "
    "TRI/words.dict TRI/list",
    beams=(8, 9, 10, 11, 12, 12.5, 13, 14),
    peer_beams=(7, 9, 10, 11),
    word_beam=0.35,
    max_active=KALDI_STATES // 3,
)
LATTICE_BEAM = 6  # Kaldi's usual one
LARGE = System(
    "bench/large",
    "--lm bench/large/model.lm -H baseline/graph/hmmdefs "
    "-z lat -l bench/out/lattices -S bench/large/test.scp baseline/graph/dict baseline/graph/list",
    beams=(9, 10, 11),
    peer_beams=(10, 11, 13),
    word_beam=0.6,
    folder="bench/large",
    max_active=7000,
)


def tuned(system: str) -> str:
    return Path(f"{system}/options").read_text().strip()


def read_weights(path: str) -> dict[str, float]:
    """The language-model scale (-s), the word penalty (-p) and the pronunciation scale (-r)."""
    words = ["-r", "1", *Path(path).read_text().split()]
    return {flag: float(value) for flag, value in pairwise(words) if flag in ("-s", "-p", "-r")}


def _output(name: str) -> str:
    return f"bench/out/{name}.result"


def _accuracy(name: str, folder: str) -> float:
    result = _output(name)
    if ".gmm-" in name:
        words = dict(
            x.split()[::-1] for x in Path(f"{folder}/kaldi/words.txt").read_text().splitlines()
        )
        rows = [line.split() for line in Path(result).read_text().splitlines()]
        entries = (
            "\n".join([f'"*/{key}.rec"', *(words[i] for i in ids), ".\n"]) for key, *ids in rows
        )
        result += ".mlf"
        Path(result).write_text("#!MLF!#\n" + "".join(entries))
    line = ["PResults", "--count-missing", "-I", f"{folder}/test.mlf", "/dev/null", result]
    report = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    return float(re.findall(r"Acc=(-?[\d.]+)", report)[0])


def _vite(program: str, work: str, system: System, beam: float, inputs: str) -> tuple[str, Command]:
    name, weights = (
        f"{work}.{Path(program).name}.beam_{beam:g}",
        read_weights(f"{system.name}/options"),
    )
    width = beam * weights["-s"]
    limits = {"-t": width, "-v": system.word_beam * width, "-u": system.max_active}
    if system is LARGE:
        limits["--lattice-beam"] = LATTICE_BEAM * weights["-s"]
    options = " ".join(f"{flag} {value:g}" for flag, value in (weights | limits).items())
    return name, Command(
        f"{program} -C {system.folder}/decode.cfg {options} -l * -i {_output(name)} {inputs}"
    )


def _sweep(work: str, system: System, theirs: Mapping[str, Command], repeats: int) -> Iterator[Row]:
    ours = dict(_vite("PVite", work, system, beam, system.inputs) for beam in system.beams)
    Path("bench/out").mkdir(exist_ok=True)
    costs = side_by_side({**ours, **theirs}, repeats)
    accuracy = {name: _accuracy(name, system.folder) for name in costs}
    for name, cost in costs.items():
        yield from cost.rows(name)
        yield name, "word_accuracy", accuracy[name]
    if not theirs:
        return
    good = max(accuracy[name] for name in theirs) - NEAR_BEST
    rival = min((name for name in theirs if accuracy[name] >= good), key=costs.__getitem__)
    yield work, "peer_accuracy", accuracy[rival]
    if as_good := [name for name in ours if accuracy[name] >= accuracy[rival]]:
        own = min(as_good, key=costs.__getitem__)
        yield work, "own_accuracy", accuracy[own]
        yield work, "times_faster", costs[rival].cpu_seconds / costs[own].cpu_seconds


def monophones(repeats: int) -> Iterator[Row]:
    inputs = MONOPHONES.inputs.replace("--lm LPI.arpa", "-w bench/bigram.slf")
    program = peer("HTK_BIN", "HVite")
    beams = MONOPHONES.peer_beams
    theirs = [_vite(program, "monophones", MONOPHONES, b, inputs) for b in beams] if program else []
    return _sweep("monophones", MONOPHONES, dict(theirs), repeats)


def _against_kaldi(work: str, system: System, tool: str, line: str, repeats: int) -> Iterator[Row]:
    """`line` has the tool's further options and outputs, with {} for its inputs."""
    theirs, scale = {}, read_weights(f"{system.name}/options")["-s"]
    program, folder = peer("KALDI_BIN", tool), f"{system.folder}/kaldi"
    for beam in system.peer_beams if program else ():
        name = f"{work}.{tool}.beam_{beam:g}"
        theirs[name] = Command(
            f"{program} --beam={beam:g} --max-active={KALDI_STATES} "
            f"--acoustic-scale={1 / scale:g} "
            + line.format(f"{folder}/final.mdl {folder}/HCLG.fst ark:{folder}/test.ark")
            + f" ark,t:{_output(name)}"
        )
    return _sweep(work, system, theirs, repeats)


def triphones(repeats: int) -> Iterator[Row]:
    return _against_kaldi("triphones", TRIPHONES, "gmm-decode-faster", "{}", repeats)


def lattices(repeats: int) -> Iterator[Row]:
    line = f"--lattice-beam={LATTICE_BEAM} --allow-partial=true {{}} ark:bench/out/lattices.ark"
    return _against_kaldi("lattices", LARGE, "gmm-latgen-faster", line, repeats)
