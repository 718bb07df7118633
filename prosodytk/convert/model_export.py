"""From a model set to a Kaldi GMM model, with a tree that gives each context its listed states."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prosodytk.convert.model_import import EDGE, possible_contexts
from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError, some
from prosodytk.frontend.qualifiers import in_stream_order
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import as_context, centre_phone
from prosodytk.io.features import Features
from prosodytk.io.kaldi.gmms import Gmm
from prosodytk.io.kaldi.symbols import EPSILON, split_position
from prosodytk.io.kaldi.transitions import TiedState, Topology, TopologyState, TransitionModel
from prosodytk.io.kaldi.trees import PDF_CLASS, ContextDependency, Node, Split, Table
from prosodytk.io.kinds import USER

Listed = dict[tuple[str, str], int]  # one phone's models, by left and right context
Grid = NDArray[np.int64]  # (left contexts, right contexts)

_LEAST = 1e-10  # for a transition that only some of a phone's models have


class Exported(NamedTuple):
    transitions: TransitionModel
    gmms: list[Gmm]
    tree: ContextDependency
    phones: dict[int, str]


def _by_centre(models: ModelSet) -> dict[str, Listed]:
    found: dict[str, Listed] = {}
    for name in models.physical:
        centre = centre_phone(name)
        left = name.partition("-")[0] if name.partition("-")[2] else EDGE
        right = name[len(left) + bool(left) + len(centre) + 1 :]
        found.setdefault(centre, {})[left, right] = models.hmm_index(name)
    return found


def _centres(table: Mapping[int, str], known: Sequence[str], setup: Setup) -> dict[int, str]:
    """For each of Kaldi's phones, the phone whose models it gets."""
    centres, strangers = {}, []
    pause = next((name for name in setup.silences if name in known), None)
    for number, name in table.items():
        if number and not name.startswith("#"):
            own = next((n for n in (name, split_position(name)[0]) if n in known), None)
            if own is None:
                strangers.append(name)
            centres[number] = own or pause or ""
    if strangers and (pause is None or 2 * len(strangers) > len(centres)):
        raise InputError(
            f"phones.txt has phones with no model: {some(strangers)}", "Check --phones."
        )
    if strangers:
        setup.lose(f"the phones {some(strangers)}, which have no models and become {pause}")
    if unused := sorted(set(known) - set(centres.values())):
        setup.lose(f"the models of {some(unused)}, which phones.txt lacks")
    return centres


def _grid(listed: Listed, contexts: Sequence[str]) -> tuple[Grid, NDArray[np.bool_]]:
    """The model in each context, and where it is listed. Elsewhere one with less context serves."""
    names = list(dict.fromkeys([EDGE, *contexts]))
    index = {name: at for at, name in enumerate(names)}
    exact = np.full((len(names),) * 2, -1)
    for (left, right), hmm in listed.items():
        if left in index and right in index:
            exact[index[left], index[right]] = hmm
    grid = exact
    for fallback in (
        exact[:1],
        exact[:, :1],
        exact[0, 0],
        np.bincount([*listed.values()]).argmax(),
    ):
        grid = np.where(grid < 0, fallback, grid)
    chosen = np.ix_(*[[index[name] for name in contexts]] * 2)
    return grid[chosen], exact[chosen] >= 0


def _split(key: int, groups: Sequence[tuple[list[int], Node]]) -> Node:
    """A balanced tree that takes each group of values to its node."""
    if len(groups) == 1:
        return groups[0][1]
    yes, no = groups[: len(groups) // 2], groups[len(groups) // 2 :]
    return Split(key, [v for values, _ in yes for v in values], _split(key, yes), _split(key, no))


def _asking(key: int, values: Grid, numbers: Sequence[int], child: Callable[[Grid], Node]) -> Node:
    distinct, group = np.unique(values, axis=0, return_inverse=True)
    members = [np.compress(group.ravel() == at, numbers).tolist() for at in range(len(distinct))]
    groups = zip(members, map(child, distinct), strict=True)
    return _split(key, sorted(groups, key=lambda own: len(own[0])))


def _matrices(
    models: ModelSet, hmms: Sequence[int], phone: str, setup: Setup
) -> NDArray[np.float32]:
    """(models, emitting states, those and the exit)."""
    matrices = [models.transitions[models.hmms[hmm].transitions] for hmm in hmms]
    if len({len(matrix) for matrix in matrices}) > 1:
        raise InputError(
            f'{models.where}: the models of "{phone}" differ in their number of states',
            "Kaldi has one topology for each phone.",
        )
    if any(matrix[0, 2:].any() for matrix in matrices):
        setup.lose(f'the ways to skip the first state of "{phone}", or all of it')
    return np.stack(matrices)[:, 1:-1, 1:]


def _topology(matrices: NDArray[np.float32]) -> Topology:
    """Its probabilities only start Kaldi's training. The model's own are kept apart from it."""
    states = []
    for state, row in enumerate(matrices.max(axis=0)):
        targets = np.flatnonzero(row).tolist()
        states.append(TopologyState(state, state, tuple((to, 1 / len(targets)) for to in targets)))
    return (*states, TopologyState(-1, -1, ()))


def _gmm(models: ModelSet, index: int, columns: NDArray[np.intp], setup: Setup) -> Gmm:
    """Streams multiply, so each choice of one Gaussian from each stream is a component."""
    state = models.states[index]
    if (
        state.stream_weights is not None
        and (models.stream_weights[state.stream_weights] != 1).any()
    ):
        setup.lose("the streams' weights, which all become 1")
    streams = [
        [(w, models.gaussians[g]) for g, w in zip(m.gaussians, m.weights, strict=True) if w > 0]
        for m in (models.mixtures[mixture] for mixture in state.mixtures)
    ]
    if any(models.variances[g.variance].ndim > 1 for stream in streams for _, g in stream):
        raise InputError(f"{models.where}: Kaldi's GMM models have no full covariances")
    choices = list(product(*streams))
    weights = np.array([np.prod([weight for weight, _ in choice]) for choice in choices])
    means = np.array([np.hstack([models.means[g.mean] for _, g in c]) for c in choices], float)
    spreads = [np.hstack([models.variances[g.variance] for _, g in c]) for c in choices]
    return Gmm(weights, means[:, columns], np.array(spreads, float)[:, columns])


def _gmms(models: ModelSet, states: Sequence[int], setup: Setup) -> list[Gmm]:
    if models.kind and models.kind != USER:
        setup.lose(f"the kind {models.kind}: give Kaldi such features, which PCopy can write")
    positions = np.arange(sum(models.stream_widths), dtype=np.float32)[None]
    order = in_stream_order(Features(positions, kind=models.kind or USER), models.stream_widths)
    return [_gmm(models, state, np.argsort(order[0]), setup) for state in states]


def _grids(listed: dict[str, Listed], centres: dict[int, str], setup: Setup) -> dict[str, Grid]:
    seen = {name for own in listed.values() for pair in own for name in pair} - {EDGE}
    if not seen:
        return {centre: np.array([[listed[centre][EDGE, EDGE]]]) for centre in centres.values()}
    contexts = [EDGE, *(as_context(c, seen) or c for c in centres.values())]
    possible, grids = possible_contexts([EDGE, *centres.values()]), {}
    for centre in dict.fromkeys(centres.values()):
        grids[centre], is_listed = _grid(listed[centre], contexts)
        if len(listed[centre]) > 1 and (possible[centre] & ~is_listed).any():
            setup.lose("unlisted contexts, which get a biphone or their phone's commonest model")
    return grids


def export_models(models: ModelSet, setup: Setup) -> Exported:
    if models.parent_transform:
        raise InputError(
            f'{models.where}: Kaldi has no place for the transform "{models.parent_transform}"',
            "Use PTransform mllt, whose matrix becomes final.mat.",
        )
    listed = _by_centre(models)
    table = setup.known_phones or dict(enumerate([EPSILON, *listed]))
    centres = _centres(table, list(listed), setup)
    grids = _grids(listed, centres, setup)
    used = {centre: np.unique(grid).tolist() for centre, grid in grids.items()}
    states = sorted({s for hmms in used.values() for hmm in hmms for s in models.hmms[hmm].states})
    pdf_of = {state: pdf for pdf, state in enumerate(states)}
    numbers, has_contexts = [0, *centres], any(grid.size > 1 for grid in grids.values())
    topologies, tied, log_probs = {}, [], [0.0]
    roots: list[Node] = [None] * (max(centres) + 1)
    for phone, centre in sorted(centres.items()):
        matrices = _matrices(models, used[centre], centre, setup)
        topologies[phone] = _topology(matrices)
        pdfs = np.array([[pdf_of[s] for s in models.hmms[hmm].states] for hmm in used[centre]])
        nodes = []
        for state, own in enumerate(pdfs.T):
            grid = own[np.searchsorted(used[centre], grids[centre])]
            nodes.append(
                _asking(0, grid, numbers, lambda row: _asking(2, row, numbers, int))
                if has_contexts
                else int(own[0])
            )
            for pdf in np.unique(own).tolist():
                rows = matrices[own == pdf, state]
                if np.ptp(rows, axis=0).max() > 1e-4:
                    setup.lose(
                        "the different transitions of models that share a state: they are averaged"
                    )
                shares = rows.mean(axis=0)[[to for to, _ in topologies[phone][state].arcs]]
                tied.append(TiedState(phone, state, pdf, pdf))
                log_probs += np.log(np.maximum(shares, _LEAST)).tolist()
        roots[phone] = Table(PDF_CLASS, nodes)
    tree = (
        ContextDependency(3, 1, Table(1, roots))
        if has_contexts
        else ContextDependency(1, 0, Table(0, roots))
    )
    transitions = TransitionModel(topologies, tied, np.array(log_probs))
    return Exported(transitions, _gmms(models, states, setup), tree, table)
