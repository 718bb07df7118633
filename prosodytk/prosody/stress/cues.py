"""Energy, pitch and duration, measured on each syllable."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.pitch import Voice, normalised_contours
from prosodytk.io.features import TICKS_PER_SECOND, Features
from prosodytk.search.utterance import Syllable

_SLACK = 5  # frames by which a track may be shorter than the alignment


def frames_of(start: float | None, end: float | None, features: Features) -> slice:
    """The frames between two times, and at least one."""
    step, count = features.period / TICKS_PER_SECOND, len(features.frames)
    first, last = round((start or 0) / step), round((end or 0) / step)
    if last > count + _SLACK:
        raise InputError(
            f"the labels reach {end:g} s, and the data only {count * step:g} s",
            "Check that both come from the same recording.",
        )
    first = min(first, count - 1)
    return slice(first, max(last, first + 1))


def syllable_cues(
    syllables: Sequence[Syllable], track: Features, voice: Voice
) -> dict[str, NDArray[np.float64]]:
    """For each cue, (syllables, measures). The syllables are all of an utterance's.

    Each cue is the vowel's value and its differences from the vowels before and after. Energy and
    pitch also have their change over the syllable.
    """
    vowels = [frames_of(s.vowel.start, s.vowel.end, track) for s in syllables]
    whole = [frames_of(s.start, s.end, track) for s in syllables]

    def with_neighbours(values: Sequence[float]) -> list[NDArray[np.float64]]:
        padded = np.pad(values, 1, "edge")
        return [padded[1:-1], padded[1:-1] - padded[:-2], padded[1:-1] - padded[2:]]

    columns = {"duration": with_neighbours([np.log(v.stop - v.start) for v in vowels])}
    for cue, contour in zip(("pitch", "energy"), normalised_contours(track, voice), strict=True):
        change = np.array([contour[span][-1] - contour[span][0] for span in whole])
        columns[cue] = [*with_neighbours([contour[span].mean() for span in vowels]), change]
    return {cue: np.stack(own, axis=1) for cue, own in columns.items()}
