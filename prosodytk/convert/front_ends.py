"""The configuration that makes an experiment's features, from the files that Kaldi left there."""

import json
import os
from collections.abc import Iterable

from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError
from prosodytk.frontend.kaldi.options import named_values, option_words, parse_options, truth
from prosodytk.io.files import read_bytes, read_text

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


def front_end_files(folder: str, setup: Setup) -> dict[str, str | bytes]:
    """frontend.cfg, and the matrix that it names. Where the folder is silent, Kaldi's defaults."""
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
    files: dict[str, str | bytes] = {}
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
    if aligner.get("uses_speaker_adaptation") or os.path.exists(f"{folder}/final.alimdl"):
        setup.lose("speaker adaptation: set KALDIFMLLR, or import final.alimdl, which needs none")
    return files | {"frontend.cfg": "".join(line + "\n" for line in lines)}
