"""A labeller as a folder of plain files, and its training data as files for other trainers."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from prosodytk.errors import InputError, some
from prosodytk.frontend.loading import naming
from prosodytk.hmm.modelset import format_models, read_models
from prosodytk.hmm.packed import PackedModels
from prosodytk.io.arpa import format_arpa, read_arpa
from prosodytk.io.features import Features, write_features
from prosodytk.io.files import PathLike, read_text, write_files
from prosodytk.io.labels import Label, Transcript, format_mlf
from prosodytk.io.lists import format_script, format_word_list
from prosodytk.prosody.coupled.labeller import (
    DEFAULT_WEIGHTS,
    CoupledLabeller,
    LabellerWeights,
    Speech,
    labelled_speech,
    unit_examples,
)
from prosodytk.prosody.coupled.streams import Streams
from prosodytk.prosody.coupled.syntax import SyntaxModel
from prosodytk.prosody.coupled.units import UNITS, min_frames, stretched

_FORMAT, _VERSION = "prosodytk-coupled-labeller", 2
_FILES = ("units.mmf", "syntax.arpa", "labeller.json")
_LEVELS = ("words", "syllables")


def format_coupled_labeller(
    folder: PathLike, labeller: CoupledLabeller
) -> dict[PathLike, str | bytes]:
    units, syntax, settings = (os.path.join(folder, name) for name in _FILES)
    described = {
        "format": _FORMAT,
        "version": _VERSION,
        "streams": asdict(labeller.streams),
        "rates": dict(zip(_LEVELS, labeller.rates, strict=True)),
        "weights": {system: own._asdict() for system, own in labeller.weights.items()},
    }
    return {
        units: format_models(labeller.units, units)[units],
        syntax: format_arpa(labeller.syntax.ngrams),
        settings: json.dumps(described, indent=1) + "\n",
    }


def write_coupled_labeller(folder: PathLike, labeller: CoupledLabeller) -> None:
    """Write units.mmf, syntax.arpa and labeller.json into a folder."""
    write_files(format_coupled_labeller(folder, labeller))


def _number(settings: Any, keys: Sequence[str | int], low: float, high: float) -> float:
    try:
        for key in keys:
            settings = settings[key]
        if type(settings) in (int, float) and low <= settings <= high:
            return float(settings)
    except (LookupError, TypeError):
        pass
    raise InputError(
        f"{'.'.join(map(str, keys))} is not a number from {low:g} to {high:g}",
        "Correct it, or train the labeller again.",
    )


def _weights(settings: Any, system: str) -> LabellerWeights:
    lowest = {
        name: -1000 if name in ("accent", "boundary") else 0 for name in LabellerWeights._fields
    }
    if settings["version"] == 1:
        del lowest["prominence"]
    return LabellerWeights(
        *(_number(settings, ("weights", system, n), lowest[n], 1000) for n in lowest)
    )


def read_labeller_settings(
    path: PathLike,
) -> tuple[Streams, list[list[float]], dict[str, LabellerWeights]]:
    try:
        settings = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: {error.msg}", "Correct the JSON.") from None
    except (ValueError, RecursionError):  # a number or a nesting that is too large
        settings = None
    if not isinstance(settings, dict) or settings.get("format") != _FORMAT:
        raise InputError(f"{path}: not a coupled-HMM labeller", "PSyllable --train makes one.")
    with naming(path):
        if _number(settings, ["version"], 1, math.inf) > _VERSION:
            raise InputError("written by a later version", "Upgrade prosodytk.")
        streams = Streams(
            reach=_number(settings, ("streams", "reach"), 0, 60),
            typical_nucleus=_number(settings, ("streams", "typical_nucleus"), 0.001, 1000),
            word_cues=settings["streams"].get("word_cues") is True,
        )
        rates = [[_number(settings, ("rates", at, n), 0, 1) for n in (0, 1)] for at in _LEVELS]
        return streams, rates, {system: _weights(settings, system) for system in DEFAULT_WEIGHTS}


def read_coupled_labeller(folder: PathLike) -> CoupledLabeller:
    """Read the folder that `write_coupled_labeller` or PSyllable wrote."""
    units_file, syntax_file, settings_file = (os.path.join(folder, name) for name in _FILES)
    settings, units = read_labeller_settings(settings_file), read_models(units_file)
    remedy = "Keep the eight units and their streams as PSyllable wrote them."
    if missing := [name for name in UNITS if name not in units.physical]:
        raise InputError(f"{units_file}: no model for {some(missing)}", remedy)
    if tuple(units.stream_widths) != (widths := settings[0].widths):
        columns = "{}, {} and {}".format(*widths)
        raise InputError(f"{units_file}: the streams do not have {columns} columns", remedy)
    ngrams = read_arpa(syntax_file)
    with naming(syntax_file):
        return CoupledLabeller(units, SyntaxModel(ngrams), *settings)


def export_training_data(
    folder: PathLike, labeller: CoupledLabeller, speech: Sequence[Speech]
) -> None:
    """Write what PERest, PRest and HTK need to train the units: see docs/coupled.md.

    A feature file holds an utterance's syllables one after another, without the pauses.
    """
    fewest, files, transcripts = min_frames(PackedModels(labeller.units)), [], []
    for item in labelled_speech(speech):
        name, period = item[0].name, item[1].period
        units, frames = zip(*unit_examples(item, labeller.streams), strict=True)
        parts = [stretched(own, fewest[unit]) for unit, own in zip(units, frames, strict=True)]
        times = [round(period * at) for at in np.cumsum([0, *map(len, parts)])]
        transcripts.append(Transcript(f"*/{name}.lab", list(map(Label, units, times, times[1:]))))
        files.append([os.path.join(folder, f"{name}.str")])
        write_features(files[-1][0], Features(np.concatenate(parts), period))
    write_files(
        {
            os.path.join(folder, "units.mlf"): format_mlf(transcripts),
            os.path.join(folder, "units"): format_word_list(UNITS),
            os.path.join(folder, "streams.scp"): format_script(files),
        }
    )
