"""Between the configuration that makes a model's features and the files that Kaldi keeps."""

import json
import os
import re
from collections.abc import Iterable

from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError
from prosodytk.frontend.kaldi.options import named_values, option_words, parse_options, truth
from prosodytk.frontend.settings import FrontEnd, from_config
from prosodytk.io.config import Config, read_settings
from prosodytk.io.files import encode, read_bytes, read_text
from prosodytk.io.kaldi.arrays import Array
from prosodytk.io.kaldi.tables import format_array, read_table

Files = dict[str, str | bytes]

CONFIGURATION, TRANSFORMS = "frontend.cfg", "trans.ark"
_KALDI_FILES = r"cmvn_opts|delta_opts|splice_opts|final\.mat|trans\.[0-9]+"

# The Montreal Forced Aligner keeps the options in meta.json, some under other names.
_ALIGNER_OPTIONS = {
    "low_frequency": "low_freq",
    "high_frequency": "high_freq",
    "num_coefficients": "num_ceps",
    **{
        name: name
        for name in """use_energy frame_shift frame_length snip_edges sample_frequency dither
        allow_downsample allow_upsample energy_floor num_mel_bins cepstral_lifter
        preemphasis_coefficient""".split()  # noqa: SIM905
    },
}


def _aligner_features(folder: str) -> dict[str, object]:
    if not os.path.isfile(path := os.path.join(folder, "meta.json")):
        return {}
    try:
        return dict(json.loads(read_text(path))["features"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: cannot find the features in it", "Mend or remove it.") from None


def _spelled(options: Iterable[tuple[str, object]]) -> str:
    return " ".join(f"--{name.replace('_', '-')}={value}".lower() for name, value in options)


def _table(matrices: Iterable[tuple[str, Array]]) -> bytes:
    ordered = sorted(dict(matrices).items(), key=lambda own: encode(own[0]))
    return b"".join(encode(key) + b" " + format_array(own, text=False) for key, own in ordered)


def _speakers_transforms(folder: str) -> Files:
    """Those of the training speakers, which Kaldi keeps in a table for each job."""
    names = [name for name in os.listdir(folder) if re.fullmatch(r"trans\.[0-9]+", name)]
    tables = (read_table("ark:" + os.path.join(folder, name)) for name in sorted(names))
    return {TRANSFORMS: _table(entry for table in tables for entry in table)} if names else {}


def front_end_files(folder: str, setup: Setup) -> Files:
    """frontend.cfg and the transforms. Where the folder is silent, Kaldi's defaults."""
    paths = [os.path.join(folder, name) for name in ("cmvn_opts", "delta_opts", "splice_opts")]
    given = dict(named_values(w for p in paths if os.path.isfile(p) for w in option_words(p)))
    aligner, lines = _aligner_features(folder), []
    if setup.options.mfcc_config or aligner:
        if path := setup.options.mfcc_config:
            options = _spelled(named_values(option_words(path)))
        else:
            options = _spelled(
                (new, aligner[k]) for k, new in _ALIGNER_OPTIONS.items() if k in aligner
            )
        parse_options("MFCC", options)
        lines += ["KALDIFEATURES = MFCC", f'KALDIOPTIONS = "{options}"']
    else:
        setup.lose("how audio became MFCCs, which Kaldi keeps elsewhere: give --mfcc-config")
    if truth(given.get("norm_means", str(aligner.get("uses_cmvn", True)))):
        lines.append("KALDICMVN = SPEAKER")
        if truth(given.get("norm_vars", "false")):
            lines.append("KALDINORMVARS = T")
    files = _speakers_transforms(folder)
    matrices = (os.path.join(folder, name) for name in ("final.mat", "lda.mat"))
    if matrix := next(filter(os.path.isfile, matrices), None):
        for side in ("left", "right"):
            width = given.get(f"{side}_context", aligner.get(f"splice_{side}_context", 4))
            lines.append(f"KALDI{side.upper()}CONTEXT = {width}")
        lines.append("KALDITRANSFORM = final.mat")
        files["final.mat"] = read_bytes(matrix)
    else:
        lines.append(f"KALDIDELTAS = {given.get('delta_order', 2)}")
        lines.append(f"DELTAWINDOW = {given.get('delta_window', 2)}")
    if aligner.get("use_pitch"):
        setup.lose("Kaldi's pitch features, which are not computed here: give stored features")
    return files | {CONFIGURATION: "".join(line + "\n" for line in lines)}


def _option_files(front_end: FrontEnd, setup: Setup) -> Files:
    normalised = bool(front_end.kaldicmvn or front_end.kaldicmvnstats)
    cmvn = {"norm_means": normalised, "norm_vars": normalised and front_end.kaldinormvars}
    options: dict[str, dict[str, object]] = {"cmvn_opts": dict(cmvn)}
    splice = {
        "left_context": front_end.kaldileftcontext,
        "right_context": front_end.kaldirightcontext,
    }
    if front_end.kalditransform:
        options["splice_opts"] = dict(splice)
    else:
        deltas = {"delta_order": front_end.kaldideltas, "delta_window": front_end.deltawindow}
        options["delta_opts"] = dict(deltas)
    if front_end.kaldideltas if front_end.kalditransform else any(splice.values()):
        setup.lose(
            "a front end that Kaldi's scripts lack: they take deltas, or splicing and a matrix"
        )
    if front_end.kaldicmvn == "UTTERANCE":
        setup.lose("CMVN by utterance: make each utterance its own speaker in utt2spk")
    if front_end.kind.base not in ("ANON", "USER"):
        setup.lose("how the static features were made: give Kaldi those that PCopy writes")
    files: Files = {name: _spelled(own.items()) + "\n" for name, own in options.items()}
    if kind := front_end.kaldifeatures.lower():
        given = named_values(front_end.kaldioptions.split())
        files[f"{kind}.conf"] = "".join(_spelled([option]) + "\n" for option in given)
    return files


def kaldi_front_end_files(folder: str, setup: Setup) -> Files:
    """What Kaldi's scripts want beside a model, from the folder's frontend.cfg and trans.ark."""
    if not os.path.isfile(path := os.path.join(folder, CONFIGURATION)):
        names = [name for name in os.listdir(folder) if re.fullmatch(_KALDI_FILES, name)]
        files: Files = {name: read_bytes(os.path.join(folder, name)) for name in names}
        table = ""
    else:
        front_end = from_config(Config(read_settings(path)))
        files, table = _option_files(front_end, setup), front_end.kaldifmllr
        if matrix := front_end.kalditransform:
            # The model's own comes first, though the current folder may have one of that name.
            own = os.path.join(folder, matrix)
            files["final.mat"] = read_bytes(own if os.path.isfile(own) else matrix)
    if os.path.isfile(stored := os.path.join(folder, TRANSFORMS)):
        table = f"ark:{stored}"
    return files | ({"trans.1": _table(read_table(table))} if table else {})
