"""Recognition under several beams, and the ratio of two decoders' times at the same accuracy."""

import re
import subprocess
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from timing import Command, Row, peer, side_by_side

# A decoder's working point is its quickest within this many points of its best accuracy.
NEAR_BEST = 0.5


class System(NamedTuple):
    name: str  # in egs/recognition
    inputs: str
    beams: tuple[float, ...]  # in units of the language-model scale, like Kaldi's
    peer_beams: tuple[float, ...]
    word_beam: float  # as a share of the beam


MONOPHONES = System(
    "RII",
    "--lm LPI.arpa -H bench/plain.mmf -S data/test.spectra.scp data/plain.dict API/list",
    beams=(7, 8, 9, 10, 11, 12, 14),
    peer_beams=(8, 10, 12, 14),
    word_beam=0.6,
)
TRIPHONES = System(
    "tri",
    "--lm LPI.arpa -C TRI/decode.cfg -H bench/tri.mmf -S data/test.speaker_spectra.scp "
    "TRI/words.dict TRI/list",
    beams=(8, 9, 10, 11, 12),
    peer_beams=(7, 9, 10, 11),
    word_beam=0.35,
)


def tuned(system: str) -> str:
    return Path(f"{system}/options").read_text().strip()


def weights(system: str) -> tuple[float, float]:
    """The language-model scale and the word penalty."""
    words = tuned(system).split()
    return float(words[words.index("-s") + 1]), float(words[words.index("-p") + 1])


def _output(name: str) -> str:
    return f"bench/out/{name}.result"


def _accuracy(name: str) -> float:
    result = _output(name)
    if "gmm-decode" in name:
        words = dict(
            x.split()[::-1] for x in Path("bench/kaldi/words.txt").read_text().splitlines()
        )
        rows = [line.split() for line in Path(result).read_text().splitlines()]
        entries = (
            "\n".join([f'"*/{key}.rec"', *(words[i] for i in ids), ".\n"]) for key, *ids in rows
        )
        result += ".mlf"
        Path(result).write_text("#!MLF!#\n" + "".join(entries))
    line = ["PResults", "--count-missing", "-I", "bench/test.mlf", "/dev/null", result]
    report = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    return float(re.findall(r"Acc=(-?[\d.]+)", report)[0])


def _vite(program: str, work: str, system: System, beam: float, inputs: str) -> tuple[str, Command]:
    name, (scale, penalty) = f"{work}.{Path(program).name}.beam_{beam:g}", weights(system.name)
    width = beam * scale
    options = f"-s {scale:g} -p {penalty:g} -t {width:g} -v {system.word_beam * width:g}"
    return name, Command(
        f"{program} -C bench/decode.cfg {options} -l * -i {_output(name)} {inputs}"
    )


def _sweep(work: str, system: System, theirs: Mapping[str, Command], repeats: int) -> Iterator[Row]:
    ours = dict(_vite("PVite", work, system, beam, system.inputs) for beam in system.beams)
    Path("bench/out").mkdir(exist_ok=True)
    costs = side_by_side({**ours, **theirs}, repeats)
    accuracy = {name: _accuracy(name) for name in costs}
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


def triphones(repeats: int) -> Iterator[Row]:
    theirs, (scale, _) = {}, weights(TRIPHONES.name)
    program = peer("KALDI_BIN", "gmm-decode-faster")
    for beam in TRIPHONES.peer_beams if program else ():
        name = f"triphones.gmm-decode-faster.beam_{beam:g}"
        theirs[name] = Command(
            f"{program} --beam={beam:g} --max-active=7000 --acoustic-scale={1 / scale:g} "
            "bench/kaldi/final.mdl bench/kaldi/HCLG.fst ark:bench/kaldi/test.ark "
            f"ark,t:{_output(name)}"
        )
    return _sweep("triphones", TRIPHONES, theirs, repeats)
