"""Prominence and boundary strength from F0, energy and duration, as in docs/detectors.md."""

import math

import numpy as np

from prosodytk.prosody.features.contours import Matrix
from prosodytk.prosody.features.table import Column
from prosodytk.prosody.features.words import WordFeatures

_TYPICAL_WORD = 0.25  # seconds


def formula_logits(table: WordFeatures) -> Matrix:
    """(words, 2): of prominence, and of a boundary."""

    def standing_out(column: str) -> Column:
        return (table[f"{column}:above_neighbours"] + table[f"{column}:above_context"]) / 2

    length = table["log_duration"] - math.log(_TYPICAL_WORD)
    lengthening = table["log_duration_per_phone:above_context"]
    movement = np.sqrt(table["pitch_max"] - table["pitch_min"])
    peaks = standing_out("pitch_max") + 1.5 * standing_out("smooth_energy_max")
    prominence = 2 * length + lengthening + peaks
    boundary = 10 * table["pause_after"] + movement + 0.5 * lengthening - 3
    return np.column_stack([prominence, boundary])
