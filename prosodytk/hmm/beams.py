"""A pruning beam that widens when no path survives, as HTK's -t f i l."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from prosodytk import core
from prosodytk.errors import InputError, UtteranceError


@dataclass(frozen=True)
class Beam:
    """Try `width`, then wider by `step` each time up to `limit`. A width of 0 prunes nothing."""

    width: float = 0.0
    step: float = 0.0
    limit: float = 0.0

    def __post_init__(self) -> None:
        retries = (self.limit - self.width) / self.step if self.step else 0
        if min(self.width, self.step, self.limit) < 0 or retries > 1000:
            raise InputError(
                f"cannot use the beam {self.width:g} {self.step:g} {self.limit:g}",
                "Give a width, or a width, a step and a limit, such as 250 150 1000.",
            )

    def widths(self) -> Iterator[float]:
        width = self.width or math.inf
        yield width
        while self.step and (width := width + self.step) <= self.limit:
            yield width

    def failure(self, frames: int) -> UtteranceError:
        if not self.width:
            return UtteranceError(f"no path through the models takes exactly {frames} frames")
        return UtteranceError(
            f"no path survived a beam of {max(self.widths()):g}; "
            "check that the words are the ones spoken, or widen -t"
        )


def require_frames(graph: core.Graph | core.Chain, frames: int) -> None:
    if graph.min_frames < 0:
        raise UtteranceError("the models have no path from start to end")
    if frames < max(graph.min_frames, 1):
        raise UtteranceError(f"it has {frames} frames where {graph.min_frames or 1} are needed")
