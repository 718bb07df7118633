"""Alignment and training with triphones, beside Kaldi's with the same models and features."""

from collections.abc import Iterator

from comparing import on_every_core
from timing import Row, peer

SCALE = 10  # Kaldi's beams are on scores that are divided by this
BEAM, RETRY_BEAM = 10, 40  # Kaldi's usual ones
MODELS = "-H bench/tri.mmf -S bench/triphones.scp"
KALDI_INPUTS = "bench/kaldi/final.mdl {} ark:bench/kaldi/train.ark"


def _kaldi(tool: str, line: str) -> dict[str, str]:
    program = peer("KALDI_BIN", tool)
    return {tool: f"{program} {line}"} if program else {}


def alignment(repeats: int) -> Iterator[Row]:
    """Both give each frame's state. Kaldi's graphs are compiled beforehand."""
    beams = f"{SCALE * BEAM} {SCALE * (RETRY_BEAM - BEAM)} {SCALE * RETRY_BEAM}"
    ours = (
        f"PVite -a -f -o S -b <s> -t {beams} -y lab -l * -C TRI/decode.cfg {MODELS} "
        "-I data/words.mlf -i {out}/states.mlf TRI/words.dict TRI/list"
    )
    scales = " ".join(
        f"--{name}-scale={1 / SCALE}" for name in ("acoustic", "transition", "self-loop")
    )
    theirs = (
        f"--beam={BEAM} --retry-beam={RETRY_BEAM} {scales} "
        f"{KALDI_INPUTS.format('ark:bench/kaldi/graphs.ark')} ark:{{out}}/ali.ark"
    )
    return on_every_core("triphone_alignment", ours, repeats, _kaldi("gmm-align-compiled", theirs))


def training(repeats: int) -> Iterator[Row]:
    """Kaldi only gathers statistics. Our whole passes also update the models and write them."""
    theirs = _kaldi(
        "gmm-acc-stats-ali", KALDI_INPUTS.format("") + " ark:bench/kaldi/ali.ark {out}/1.acc"
    )
    passes = {
        "triphone_training": "-t 250 -I TRI/train.mlf",
        "fixed_training": "--fixed -I bench/states.mlf",
    }
    for work, options in passes.items():
        line = f"PERest -B -m 0 {options} -M {{out}} {MODELS} TRI/list"
        yield from on_every_core(work, line, repeats, theirs)
