"""State log-likelihoods that were computed elsewhere, such as by a neural network."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.loading import load_source
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.features import Features
from prosodytk.io.files import PathLike

_PDF_MACRO = re.compile(r"pdf(0|[1-9][0-9]{0,8})")


@dataclass(frozen=True, eq=False)
class LogLikelihoods:
    """Natural logs, (frames, states), which a search takes in place of features.

    In models imported from Kaldi, column N is pdf N. In others, the columns follow the order in
    which the model files define the states. `period` is a frame's, in units of 100 ns.
    """

    matrix: NDArray[np.floating]
    period: float = 100_000

    def __getitem__(self, frames: slice) -> "LogLikelihoods":
        return LogLikelihoods(self.matrix[frames], self.period)


def state_columns(models: ModelSet) -> tuple[dict[int, int], int]:
    """The column of each state in the pool, and the number of columns."""
    pdfs = {
        index: int(match[1])
        for (letter, name), index in models.macros.items()
        if letter == "s" and (match := _PDF_MACRO.fullmatch(name))
    }
    if len(pdfs) == len(models.states):
        return pdfs, max(pdfs.values()) + 1
    return {index: index for index in range(len(models.states))}, len(models.states)


def load_log_likelihoods(file: PathLike, front_end: FrontEnd) -> LogLikelihoods:
    """The matrix as it is stored. The front end gives only a table's frame period."""
    content = load_source(file, front_end)
    if not isinstance(content, Features):
        raise InputError(
            f"{file}: audio where log-likelihoods are expected", "Give a matrix for each utterance."
        )
    return LogLikelihoods(content.frames, content.period)
