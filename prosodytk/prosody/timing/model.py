"""The duration and pause models together: their training and their file."""

import os
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from prosodytk.errors import InputError
from prosodytk.hmm.perceptron import layer_arrays, stored_layers
from prosodytk.io.bundle import Bundle, format_bundle, reading_bundle
from prosodytk.io.files import PathLike, read_bytes, write_file
from prosodytk.lm.automaton import LanguageModel
from prosodytk.prosody.timing.contexts import CONTINUOUS_INPUTS, Inventory
from prosodytk.prosody.timing.durations import LENGTH_LIMITS, DurationModel, fit_durations
from prosodytk.prosody.timing.pauses import NO_EVIDENCE, HiddenMarks, Table, fit_pauses
from prosodytk.prosody.timing.words import from_alignments
from prosodytk.search.utterance import SILENCES, Utterance

KIND, _VERSION = "timing", 1
PACKAGED = os.path.join(os.path.dirname(__file__), "english.timing")
_MAX_PAUSE_WORDS = 40_000  # enough for a table of a few dozen numbers


class TimingModel(NamedTuple):
    """How long phones and pauses last. `pauses` is None if no punctuated model was given."""

    durations: DurationModel
    pauses: Table | None


def train_timing(
    alignments: Iterable[Utterance],
    punctuated: LanguageModel | None = None,
    *,
    silences: Collection[str] = SILENCES,
) -> TimingModel:
    """Train on utterances whose words have phones with times. No prosodic label is needed.

    `punctuated` is a language model with <comma> and <stop>, for the pauses.
    """
    marks = HiddenMarks(punctuated) if punctuated else None
    if not (words := from_alignments(alignments, silences)):
        raise InputError("the alignments have no spoken words", "Check them, and --silence.")
    pauses = None
    if marks:
        ends = [at for at, word in enumerate(words, 1) if word.after < 0]
        spans = list(pairwise([0, *ends]))[:: 1 + len(words) // _MAX_PAUSE_WORDS]
        pauses = fit_pauses([[(w.text, w.pause) for w in words[a:b]] for a, b in spans], marks)
    return TimingModel(fit_durations(words), pauses)


def write_timing(path: PathLike, model: TimingModel) -> None:
    """Write a timing model."""
    durations, (phones, words, log_lengths) = model.durations, model.durations.inventory
    arrays = {"log_lengths": log_lengths, "histograms": durations.histograms}
    arrays |= layer_arrays(durations.layers)
    tables = {} if model.pauses is None else {"pauses": model.pauses}
    bundle = Bundle({"phones": phones, "words": words}, {**arrays, **tables})
    write_file(path, format_bundle(KIND, _VERSION, bundle))


def read_timing(path: PathLike) -> TimingModel:
    """Read a timing model. `english` is the packaged one, unless there is a file of that name."""
    if path == "english" and not os.path.exists(path):
        path = PACKAGED
    with reading_bundle(read_bytes(path), path, KIND, _VERSION, "Make one with PTiming.") as stored:
        settings, arrays = stored
        inventory = Inventory(settings["phones"], settings["words"], arrays["log_lengths"])
        rows, classes = 2 + len(inventory.phones), len(LENGTH_LIMITS) + 1
        layers = stored_layers(arrays, sum(inventory.sizes) + CONTINUOUS_INPUTS, classes)
        pauses = arrays.get("pauses")
        if not (
            all(isinstance(name, str) and name for name in (*inventory.phones, *inventory.words))
            and arrays["histograms"].shape == (rows, classes)
            and inventory.log_lengths.shape == (rows, 2)
            and inventory.log_lengths[:, 1].min() > 0
            and (pauses is None or (pauses.shape == NO_EVIDENCE.shape and np.min(pauses) > 0))
        ):
            raise ValueError
        return TimingModel(DurationModel(inventory, layers, arrays["histograms"]), pauses)
