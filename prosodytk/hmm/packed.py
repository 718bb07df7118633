"""A model set as dense arrays for the kernels, and the way back to its pools."""

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, chain, count
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from prosodytk import core
from prosodytk.errors import InputError, plural
from prosodytk.frontend.loading import load_features, naming
from prosodytk.frontend.qualifiers import convert, in_stream_order
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.log_likelihoods import LogLikelihoods, state_columns
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.polynomials import Polynomials
from prosodytk.io.features import Features, Frames
from prosodytk.io.files import PathLike
from prosodytk.io.kinds import WAVEFORM
from prosodytk.io.mmf.pools import Vector, diagonal
from prosodytk.io.strings import joined_names


class AdaptedFrames(NamedTuple):
    """An utterance under its speaker's transforms: the adapted models, and the frames' views."""

    models: "PackedModels"
    frames: Frames


Observed = Frames | AdaptedFrames | LogLikelihoods  # one utterance, as a scorer takes it


def ints(values: Iterable[int]) -> NDArray[np.int32]:
    return np.fromiter(values, np.int32)


def offsets(sizes: Iterable[int]) -> NDArray[np.int32]:
    return ints(accumulate(sizes, initial=0))


def _numbered(indices: Iterable[int]) -> dict[int, int]:
    return dict(zip(dict.fromkeys(indices), count()))


def _padded(vectors: Sequence[Vector], width: int, fill: float) -> NDArray[np.float32]:
    values = np.concatenate(vectors, dtype=np.float32) if vectors else np.zeros(0, np.float32)
    if len(values) == len(vectors) * width:
        return values.reshape(-1, width)
    rows = np.full((len(vectors), width), fill, np.float32)
    rows[np.arange(width) < ints(map(len, vectors))[:, None]] = values
    return rows


def _covariances(spreads: Sequence[Vector], variances: Vector) -> NDArray[np.float64]:
    """(gaussians, width, width)."""
    matrices = variances[:, :, None] * np.eye(variances.shape[1])
    for matrix, spread in zip(matrices, spreads, strict=True):
        if spread.ndim == 2:
            matrix[: len(spread), : len(spread)] = spread
    return matrices


def _slopes(polynomials: Polynomials | None, means: Sequence[int], width: int) -> Vector:
    """(gaussians, terms, width). Ordinary models have no terms."""
    slopes = np.zeros((len(means), len(polynomials.terms) if polynomials else 0, width), np.float32)
    for row, mean in enumerate(means if polynomials else ()):
        if polynomials and (own := polynomials.slopes.get(mean)) is not None:
            slopes[row, :, : own.shape[1]] = own
    return slopes


class PackedModels:
    """A snapshot of the listed models. `states`, `gaussians` and so on map pool index to row."""

    def __init__(self, models: ModelSet, stream_weights: Sequence[float] | None = None) -> None:
        self.models, widths = models, models.stream_widths
        listed = models.listed()
        self.hmms = _numbered(listed.values())
        self._rows = {name: self.hmms[index] for name, index in listed.items()}
        self._physical = dict(models.physical)
        hmms = [models.hmms[index] for index in self.hmms]
        self.transitions = _numbered(hmm.transitions for hmm in hmms)
        self.states = _numbered(state for hmm in hmms for state in hmm.states)
        states = [models.states[index] for index in self.states]
        self.mixtures = _numbered(mixture for state in states for mixture in state.mixtures)
        mixtures = [models.mixtures[index] for index in self.mixtures]
        components = list(chain.from_iterable(mixture.gaussians for mixture in mixtures))
        self.gaussians = _numbered(components)
        gaussians = [models.gaussians[index] for index in self.gaussians]

        self.mean_indices = [gaussian.mean for gaussian in gaussians]
        self.variance_indices = [gaussian.variance for gaussian in gaussians]
        spreads = [models.variances[index] for index in self.variance_indices]
        is_full = any(spread.ndim == 2 for spread in spreads)
        self.means = _padded([models.means[index] for index in self.mean_indices], max(widths), 0)
        self.variances = _padded([*map(diagonal, spreads)] if is_full else spreads, max(widths), 1)
        self.covariances = _covariances(spreads, self.variances) if is_full else None
        self.slopes = _slopes(models.polynomials, self.mean_indices, max(widths))
        self.mixture_offsets = offsets(len(mixture.gaussians) for mixture in mixtures)
        self.component_gaussian = ints(map(self.gaussians.__getitem__, components))
        self.state_mixtures = ints(self.mixtures[m] for state in states for m in state.mixtures)
        mixture_stream = np.zeros(len(mixtures), np.int32)
        mixture_stream[self.state_mixtures] = np.arange(len(self.state_mixtures)) % len(widths)
        self.gaussian_stream = np.zeros(len(gaussians), np.int32)
        self.gaussian_stream[self.component_gaussian] = mixture_stream.repeat(
            np.diff(self.mixture_offsets)
        )
        # Where each Gaussian's values begin in a frame.
        self.gaussian_column = offsets(widths)[self.gaussian_stream]
        matrices = [models.transitions[index] for index in self.transitions]
        self.transition_offsets = offsets(matrix.size for matrix in matrices)
        self.hmm_offsets = offsets(len(hmm.states) for hmm in hmms)
        self.hmm_states = ints(self.states[state] for hmm in hmms for state in hmm.states)
        self.hmm_transitions = ints(self.transitions[hmm.transitions] for hmm in hmms)
        self.transition_values = np.concatenate(matrices, axis=None, dtype=np.float32)
        self._arrays: dict[str, NDArray[Any]] = {
            "stream_widths": ints(widths),
            "means": self.means,
            "variances": self.variances,
            "gaussian_stream": self.gaussian_stream,
            "mixture_offsets": self.mixture_offsets,
            "component_gaussian": self.component_gaussian,
            "component_weight": np.array([w for m in mixtures for w in m.weights], np.float32),
            "state_mixtures": self.state_mixtures,
            "state_weights": self._state_weights(stream_weights),
            "transition_sizes": ints(map(len, matrices)),
            "transitions": self.transition_values,
            "hmm_offsets": self.hmm_offsets,
            "hmm_states": self.hmm_states,
            "hmm_transitions": self.hmm_transitions,
        }
        if self.slopes.size:
            self._arrays["slopes"] = self.slopes
        self._make_kernel()

    @cached_property
    def by_name(self) -> dict[str, int]:
        """Each logical name's row."""
        return {name: self._rows[own] for name, own in self._physical.items()}

    @cached_property
    def names(self) -> core.ModelNames:
        """As `by_name`, for the kernels."""
        rows = ints(map(self._rows.__getitem__, self._physical.values()))
        return core.ModelNames(self.kernel, joined_names(self._physical), rows)

    @cached_property
    def hmm_names(self) -> list[str]:
        """Each row's physical name."""
        return list({row: name for name, row in self._rows.items()}.values())

    def _make_kernel(self) -> None:
        try:
            if self.covariances is not None:
                whitening = np.tril(np.linalg.inv(np.linalg.cholesky(self.covariances)))
                self._arrays["whitening"] = whitening.astype(np.float32)
            self.kernel = core.Models(**self._arrays)
        except ValueError as error:
            raise InputError(f"{self.models.where}: {error}", "Correct the models.") from None

    def require_diagonal(self, purpose: str) -> None:
        if self.covariances is not None or self.slopes.size:
            raise InputError(
                f"{self.models.where}: {purpose} needs diagonal covariances and constant means",
                "Use the models from before FC or --order.",
            )

    def adapted(
        self, means: Vector, variances: Vector, views: NDArray[np.int32], log_jacobians: Vector
    ) -> Self:
        """The same structure with other Gaussians, each of which scores one view of the frames."""
        changed = copy.copy(self)
        changed.means, changed.variances = means.astype("f4"), variances.astype("f4")
        widths = self.models.stream_widths
        changed.gaussian_column = offsets(widths)[self.gaussian_stream] + sum(widths) * views
        changed._arrays = self._arrays | {"means": changed.means, "variances": changed.variances}
        changed._arrays |= {"gaussian_view": views, "log_jacobian": log_jacobians.astype("f4")}
        changed._make_kernel()
        return changed

    def states_of(self, names: Iterable[str]) -> NDArray[np.bool_]:
        """Which states these models have."""
        is_named = np.zeros(len(self.hmms), bool)
        is_named[[self.by_name[name] for name in names]] = True
        rows = self.hmm_states[is_named.repeat(np.diff(self.hmm_offsets))]
        return np.bincount(rows, minlength=len(self.states)) > 0

    def gaussians_of(self, states: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which Gaussians these states have."""
        mixtures = np.zeros(len(self.mixtures), bool)
        mixtures[self.state_mixtures.reshape(len(states), -1)[states]] = True
        rows = self.component_gaussian[mixtures.repeat(np.diff(self.mixture_offsets))]
        return np.bincount(rows, minlength=len(self.gaussians)) > 0

    def _state_weights(self, override: Sequence[float] | None) -> NDArray[np.float32]:
        weights = np.ones((len(self.states), len(self.models.stream_widths)), np.float32)
        if override is not None and len(override) != weights.shape[1]:
            raise InputError(
                f"{len(override)} stream weights for the {weights.shape[1]} of {self.models.where}",
                "Give one weight for each stream.",
            )
        for index, row in self.states.items():
            own = self.models.states[index].stream_weights
            if override is not None or own is not None:
                weights[row] = override or self.models.stream_weights[own or 0]
        return weights

    def fingerprint(self) -> str:
        import hashlib

        digest = hashlib.sha256()
        for array in self._arrays.values():
            digest.update(array.astype(array.dtype.newbyteorder("<")).tobytes())
        if self.models.polynomials:
            digest.update(repr(self.models.polynomials).encode())
        return digest.hexdigest()

    @cached_property
    def _columns(self) -> tuple[NDArray[np.int32], int]:
        columns, total = state_columns(self.models)
        return ints(columns[state] for state in self.states), total

    def scorer(self, observed: Observed, name: str = "") -> core.Scorer:
        """What gives the search its state scores: these Gaussians, or a matrix of them."""
        if isinstance(observed, AdaptedFrames):
            return observed.models.scorer(observed.frames)
        if not isinstance(observed, LogLikelihoods):
            return core.GaussianScorer(self.kernel, observed)
        (columns, total), matrix = self._columns, np.asarray(observed.matrix, np.float32)
        if matrix.ndim != 2 or matrix.shape[1] != total:
            raise InputError(
                f"{name or 'an utterance'}: log-likelihoods of shape {matrix.shape}, "
                f"but {self.models.where} has {plural(total, 'state')}",
                "Give a row for each frame, and a column for each state or pdf.",
            )
        if np.isnan(matrix).any():
            raise InputError("a log-likelihood is NaN", "Check the model that computed them.")
        return core.MatrixScorer(matrix, columns)

    def score(self, frames: Frames | LogLikelihoods, rows: Sequence[int] | None = None) -> Frames:
        """Log-likelihoods, (frames, states), of every state or of those in these rows."""
        wanted = ints(range(len(self.states)) if rows is None else rows)
        if isinstance(frames, LogLikelihoods):
            return frames.matrix[:, self._columns[0][wanted]].astype(np.float32)
        scores = np.empty((len(frames), len(wanted)), np.float32)
        self.scorer(frames).fill(wanted, scores)
        return scores


def observations(models: ModelSet, features: Features, front_end: FrontEnd | None = None) -> Frames:
    """The frames as the models' streams take them. Qualifiers that the models want are added."""
    kind, size = models.kind, sum(models.stream_widths)
    if models.parent_transform:
        raise InputError(
            f'{models.where} needs the semi-tied transform "{models.parent_transform}"',
            "Only PERest, PDecode and PVite's ordinary search apply it. Use models without one.",
        )
    if features.kind == WAVEFORM:
        raise InputError(
            "audio where features are expected",
            "Give -C the configuration that the models were trained with, or run PCopy first.",
        )
    given = features
    is_open = front_end is None or front_end.kind.base == "ANON"
    if kind and features.kind.base == kind.base and is_open:
        features = convert(features, kind, front_end or FrontEnd())
    if (kind and features.kind.without("CK") != kind) or features.frames.shape[1] != size:
        raise InputError(
            f"{given.kind} features of size {given.frames.shape[1]}, "
            f"but the models take {kind or 'vectors'} of size {size}",
            "Make the features as for training.",
        )
    return in_stream_order(features, models.stream_widths)


def load_observations(
    models: ModelSet, file: PathLike, front_end: FrontEnd | None = None
) -> tuple[Frames, float]:
    """A data file's frames for these models, and the frame period."""
    features = load_features(file, front_end, unstated=models.kind)
    with naming(file):
        return observations(models, features, front_end), features.period
