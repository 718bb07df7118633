"""The search for weights that minimise a smooth loss, which all tuning goes through."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class FreeWeight(NamedTuple):
    """A weight to choose. It moves by multiples of `step`, or without one by factors of e."""

    start: float
    low: float
    high: float
    step: float | None = None

    def after(self, steps: float) -> float:
        moved = self.start + steps * self.step if self.step else self.start * math.exp(steps)
        return min(max(moved, self.low), self.high)

    def steps_to(self, value: float) -> float:
        return (value - self.start) / self.step if self.step else math.log(value / self.start)


def minimise(
    loss: Callable[[dict[str, float]], float],
    free: Mapping[str, FreeWeight],
    pull: float,
    first: Mapping[str, float] | None = None,
) -> dict[str, float]:
    """The weights with the least loss, by L-BFGS within their limits, searching from `first`.

    Each squared step from a weight's start costs `pull`, so a tiny held-out set moves it little.
    """
    from scipy.optimize import minimize

    def weights(steps: NDArray[np.float64]) -> dict[str, float]:
        return {n: w.after(x) for (n, w), x in zip(free.items(), steps.tolist(), strict=True)}

    def penalised(steps: NDArray[np.float64]) -> float:
        return loss(weights(steps)) + pull * float(steps @ steps)

    if not free:
        return {}
    bounds = [(w.steps_to(w.low), w.steps_to(w.high)) for w in free.values()]
    origin = [w.steps_to(first[name]) if first else 0.0 for name, w in free.items()]
    # The difference for gradients is wide, because acoustic scores have single precision.
    settings = {"eps": 1e-3, "ftol": 1e-6, "maxiter": 50}
    return weights(
        minimize(penalised, origin, method="L-BFGS-B", bounds=bounds, options=settings).x
    )
