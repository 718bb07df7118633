"""How audio becomes features: HTK's configuration variables, with HTK's defaults."""

import filecmp
import logging
import os
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from prosodytk.errors import InputError
from prosodytk.frontend.kaldi.options import Options, parse_options
from prosodytk.io.config import Config, read_settings
from prosodytk.io.files import PathLike
from prosodytk.io.kaldi.specifiers import vet_table
from prosodytk.io.kinds import Kind

log = logging.getLogger(__name__)

_SOURCE_FORMATS = ("HTK", "WAV", "WAVE", "FLAC", "NIST", "TIMIT", "AIFF", "SUNAU8", "NOHEAD")
_RATES_IN_HERTZ = (8000, 11025, 16000, 22050, 32000, 44100, 48000)  # given for a period by mistake
_RANGES = {
    "sourcerate": (0, 1e5),
    "targetrate": (0, 1e8),
    "windowsize": (1e3, 1e8),
    "preemcoef": (0, 1),
    "numchans": (2, 1000),
    "warpfreq": (0.5, 2),
    "numceps": (1, 1000),
    "lpcorder": (1, 1000),
    "ceplifter": (0, 1e4),
    "compressfact": (0.01, 1),
    "adddither": (-32768, 32768),
    "cepscale": (1e-6, 1e6),
    "escale": (0, 1e6),
    "silfloor": (0, 1e6),
    "deltawindow": (1, 100),
    "accwindow": (1, 100),
    "thirdwindow": (1, 100),
    "fourthwindow": (1, 100),
    "kaldideltas": (0, 10),
    "kaldileftcontext": (0, 100),
    "kaldirightcontext": (0, 100),
}
_CLUSTER_NEEDS = (
    ("cmeandir", "cmeanmask"),
    ("varscaledir", "varscalemask"),
    ("varscaledir", "varscalefn"),
    ("varscalefn", "varscaledir"),
    ("varscalemask", "varscaledir"),
    ("cmeanmask", "cmeandir"),
)
_CASE_KEPT = ("kaldioptions", "cmean", "varscale")
_KALDI_FILES = ("kaldicmvnstats", "kaldiutt2spk", "kalditransform", "kaldifmllr")


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """Each field is the configuration variable of that name. Times are in 100 ns units."""

    targetkind: str = "ANON"
    targetrate: float = 0.0
    windowsize: float = 256_000.0
    sourcekind: str = "ANON"
    sourceformat: str = "HTK"
    sourcerate: float = 0.0
    byteorder: str = ""
    stereomode: str = ""
    adddither: float = 0.0
    zmeansource: bool = False
    preemcoef: float = 0.97
    usehamming: bool = True
    doublefft: bool = False
    usepower: bool = False
    numchans: int = 20
    lofreq: float = -1.0
    hifreq: float = -1.0
    warpfreq: float = 1.0
    warplcutoff: float = 0.0
    warpucutoff: float = 0.0
    numceps: int = 12
    ceplifter: int = 22
    cepscale: float = 1.0
    lpcorder: int = 12
    compressfact: float = 0.33
    rawenergy: bool = True
    enormalise: bool = True
    escale: float = 0.1
    silfloor: float = 50.0
    deltawindow: int = 2
    accwindow: int = 2
    thirdwindow: int = 2
    highdiff: bool = False
    fourthwindow: int = 2
    simplediffs: bool = False
    cmeandir: str = ""
    cmeanmask: str = ""
    cmeanpathmask: str = ""
    varscaledir: str = ""
    varscalemask: str = ""
    varscalepathmask: str = ""
    varscalefn: str = ""
    kaldifeatures: str = ""
    kaldioptions: str = ""
    kaldicmvn: str = ""
    kaldicmvnstats: str = ""
    kaldiutt2spk: str = ""
    kaldinormvars: bool = False
    kaldideltas: int = 0
    kaldileftcontext: int = 0
    kaldirightcontext: int = 0
    kalditransform: str = ""
    kaldifmllr: str = ""

    def __post_init__(self) -> None:
        if fault := _first_fault(vars(self)):
            raise InputError(f"{fault[0]} cannot be {getattr(self, fault[0])}", fault[1])

    @classmethod
    def read(cls, path: PathLike) -> "FrontEnd":
        """The front end that a configuration file describes."""
        return from_config(Config(read_settings(path)))

    @cached_property
    def kind(self) -> Kind:
        kind = Kind.parse(self.targetkind)
        assert kind
        return kind

    @cached_property
    def only_converts(self) -> bool:
        """Whether it has none of Kaldi's steps, and no normalisation by stored statistics."""
        prefixes = "kaldi", "cmean", "varscale"
        steps = (own.name for own in fields(self) if own.name.startswith(prefixes))
        return not any(getattr(self, name) for name in steps)

    @cached_property
    def kaldi_options(self) -> Options:
        return parse_options(self.kaldifeatures, self.kaldioptions)

    @cached_property
    def _made(self) -> dict[type, Any]:
        """What was read from the files that the fields name, for as long as this is in use."""
        return {}


VARIABLES = [field.name.upper() for field in fields(FrontEnd)]


def from_config(config: Config) -> FrontEnd:
    getters: dict[object, Any] = {
        bool: config.flag,
        int: config.integer,
        float: config.real,
        str: lambda name, default: config.text(name, default).upper(),
    }
    values = {f.name: getters[f.type](f.name.upper(), f.default) for f in fields(FrontEnd)}
    values |= {n: config.text(n.upper()) for n in values if n.startswith(_CASE_KEPT)}
    values |= {name: _file_name(config, name.upper()) for name in _KALDI_FILES if values[name]}
    if fault := _first_fault(values):
        raise config.error(fault[0].upper(), fault[1])
    front_end = FrontEnd(**values)
    _ = front_end.kaldi_options  # so that a fault in them is not blamed on each data file
    return front_end


def _file_name(config: Config, variable: str) -> str:
    """A relative name is tried from the current folder, then from that of the configuration."""
    _, _, name, where = config.settings[variable]
    vet_table(name, where)
    beside = os.path.join(os.path.dirname(where.rpartition(":")[0]), name)
    if os.path.isfile(name) and os.path.isfile(beside) and not filecmp.cmp(name, beside, False):
        log.warning("%s: %s is taken from the current folder, and not as %s", where, name, beside)
    return beside if not os.path.exists(name) and os.path.exists(beside) else name


def _first_fault(values: dict[str, Any]) -> tuple[str, str] | None:
    """A variable that is wrong, and the remedy."""
    for name, (low, high) in _RANGES.items():
        if not low <= values[name] <= high:
            unit = " (in units of 100 ns)" if name.endswith(("rate", "size")) else ""
            return name, f"Give a value from {low:g} to {high:g}{unit}."
    if Kind.parse(values["sourcekind"]) is None:
        return "sourcekind", "Give a kind such as MFCC_0, or leave it out."
    kind = Kind.parse(values["targetkind"])
    if kind is None or "V" in kind:
        return "targetkind", "Give a kind such as MFCC_0_D_A_Z, PLP_E_D or FBANK."
    if ("A" in kind and "D" not in kind) or ("T" in kind and "A" not in kind):
        return "targetkind", "_A needs _D, and _T needs _A."
    if "N" in kind and not (kind.energies and "D" in kind):
        return "targetkind", "_N needs _D, and _E or _0."
    if values["sourceformat"] not in _SOURCE_FORMATS:
        return "sourceformat", "The formats are " + ", ".join(_SOURCE_FORMATS) + "."
    if values["sourceformat"] == "NOHEAD" and values["sourcerate"] in (0, *_RATES_IN_HERTZ):
        return "sourcerate", "Headerless audio needs its sample period: 625 for 16 kHz."
    if values["stereomode"] not in ("", "LEFT", "RIGHT"):
        return "stereomode", "Use LEFT or RIGHT, or leave it out to average the channels."
    if values["kaldifeatures"] not in ("", "MFCC", "FBANK"):
        return "kaldifeatures", "Use MFCC or FBANK."
    if values["kaldifeatures"] and kind.base not in ("ANON", "USER"):
        return "targetkind", "Kaldi's features are USER features: leave out TARGETKIND."
    if values["kaldioptions"] and not values["kaldifeatures"]:
        return "kaldifeatures", "KALDIOPTIONS needs KALDIFEATURES = MFCC or FBANK."
    if values["kaldicmvn"] not in ("", "SPEAKER", "UTTERANCE"):
        return "kaldicmvn", "Use SPEAKER or UTTERANCE, or leave it out."
    for folder, needed in _CLUSTER_NEEDS:
        if values[folder] and not values[needed]:
            return needed, f"{folder.upper()} needs it."
    if values["warpfreq"] != 1 and not 0 < values["warplcutoff"] <= values["warpucutoff"]:
        return "warpucutoff", "WARPFREQ needs WARPLCUTOFF and, above it, WARPUCUTOFF, in hertz."
    if 0 <= values["hifreq"] <= values["lofreq"]:
        return "hifreq", "HIFREQ must be above LOFREQ."
    return None
