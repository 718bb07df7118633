"""The options of compute-mfcc-feats and compute-fbank-feats, spelled as Kaldi spells them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.strings import number

WINDOWS = ("povey", "hamming", "hanning", "sine", "blackman", "rectangular")
_TRUTH = {"": True, "true": True, "t": True, "1": True, "false": False, "f": False, "0": False}
_WITHOUT_EFFECT = ("vtln_low", "vtln_high", "max_feature_vectors", "verbose", "print_args")
_RANGES = {
    "sample_frequency": (100, 1e6),
    "frame_length": (0.1, 1e4),
    "frame_shift": (0.1, 1e4),
    "dither": (0, 32768),
    "preemphasis_coefficient": (0, 1),
    "num_mel_bins": (3, 1000),
    "num_ceps": (1, 1000),
    "low_freq": (0, 1e6),
    "channel": (-1, 1023),
}


@dataclass(frozen=True)
class Options:
    """With Kaldi's defaults. Times are in milliseconds."""

    sample_frequency: float = 16_000.0
    allow_downsample: bool = False
    allow_upsample: bool = False
    frame_length: float = 25.0
    frame_shift: float = 10.0
    snip_edges: bool = True
    dither: float = 1.0
    remove_dc_offset: bool = True
    preemphasis_coefficient: float = 0.97
    window_type: str = "povey"
    blackman_coeff: float = 0.42
    round_to_power_of_two: bool = True
    num_mel_bins: int = 23
    low_freq: float = 20.0
    high_freq: float = 0.0  # up to 0 it counts from half the sample rate
    use_power: bool = True
    use_log_fbank: bool = True
    num_ceps: int = 13
    cepstral_lifter: float = 22.0
    use_energy: bool = True
    raw_energy: bool = True
    energy_floor: float = 0.0
    htk_compat: bool = False
    subtract_mean: bool = False
    channel: int = -1  # from 0; -1 expects mono

    @property
    def period(self) -> float:
        """From frame to frame in truth, which is a whole number of samples, in 100 ns units."""
        samples = max(int(self.frame_shift * self.sample_frequency / 1000 + 1e-6), 1)
        return round(samples * 1e7 / self.sample_frequency, 6)

    @property
    def highest(self) -> float:
        return self.high_freq + (self.sample_frequency / 2 if self.high_freq <= 0 else 0)


def option_words(path: PathLike) -> list[str]:
    """The options in a file such as conf/mfcc.conf or splice_opts."""
    return [word for _, line in read_lines(path) for word in line.partition("#")[0].split()]


def named_values(words: Iterable[str]) -> Iterator[tuple[str, str]]:
    """`--num-ceps=13` gives num_ceps and 13. The command line overrides a --config file."""
    given = list(words)
    files = [word.partition("=")[2] for word in given if word.startswith("--config=")]
    for word in [*(word for file in files for word in option_words(file)), *given]:
        name, _, value = word.removeprefix("--").partition("=")
        if name != "config":
            yield name.replace("-", "_").lower(), value


def truth(text: str) -> bool | None:
    return _TRUTH.get(text.lower())


def _typed(name: str, text: str, kind: object) -> Any:
    if kind is bool:
        return truth(text)
    if kind is str:
        return text if text in WINDOWS else None
    value, (low, high) = number(text), _RANGES.get(name, (-1e6, 1e6))
    if value is None or not low <= value <= high or (kind is int and value % 1):
        return None
    return int(value) if kind is int else value


def parse_options(features: str, text: str) -> Options:
    """`features` is MFCC or FBANK."""
    kinds = {field.name: field.type for field in fields(Options)}
    values: dict[str, Any] = {"use_energy": features == "MFCC"}
    problems = []
    for name, value in named_values(text.split()):
        spelled = "KALDIOPTIONS: --" + name.replace("_", "-")
        if name in kinds:
            values[name] = _typed(name, value, kinds[name])
            if values[name] is None:
                problems.append(f'{spelled} cannot be "{value}"')
        elif name not in _WITHOUT_EFFECT:
            problems.append(f"{spelled} is not supported")
    if problems:
        raise InputError(problems, "Write Kaldi's options as --name=value, with no spaces.")
    options = Options(**values)
    if not options.low_freq < options.highest <= options.sample_frequency / 2:
        raise InputError(
            f"KALDIOPTIONS: no filters fit from {options.low_freq:g} to {options.highest:g} Hz",
            "Keep --low-freq and --high-freq in order, and below half of --sample-frequency.",
        )
    if features == "MFCC" and options.num_ceps > options.num_mel_bins:
        raise InputError("KALDIOPTIONS: --num-ceps is more than --num-mel-bins")
    return options
