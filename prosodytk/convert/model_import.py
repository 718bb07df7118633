"""From a Kaldi GMM model to a model set: a state for each pdf, and a model for each run of them."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError, some
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import in_context
from prosodytk.io.dictionary import Dictionary
from prosodytk.io.kaldi.gmms import Gmm
from prosodytk.io.kaldi.symbols import has_positions, split_position
from prosodytk.io.kaldi.transitions import TiedState, TransitionModel
from prosodytk.io.kaldi.trees import ContextDependency
from prosodytk.io.kinds import USER
from prosodytk.io.mmf.pools import Gaussian, Hmm, Mixture, State

Masks = dict[str, NDArray[np.bool_]]  # for each phone, (left contexts, right contexts)

EDGE = ""  # the context at either end of an utterance
_MAX_NAMES = 5_000_000


def possible_contexts(contexts: Sequence[str]) -> Masks:
    """With marks of position, a phone inside a word cannot follow one that ends a word."""
    is_marked = has_positions(contexts)
    marks = [split_position(name)[1] if is_marked else "" for name in contexts]
    goes_on, continues = np.isin(marks, ["B", "I"]), np.isin(marks, ["I", "E"])
    return {
        name: np.outer(goes_on == continues[at], continues == goes_on[at])
        for at, name in enumerate(contexts)
    }


def needed_contexts(contexts: Sequence[str], dictionary: Dictionary) -> Masks:
    """Those that some sequence of the dictionary's words has."""
    index = {name: at for at, name in enumerate(contexts)}
    spellings = {entry.phones for entries in dictionary.values() for entry in entries} - {()}
    before, after = (sorted({0, *(index[s[end]] for s in spellings)}) for end in (-1, 0))
    masks = {name: np.zeros((len(contexts),) * 2, bool) for name in contexts}
    windows = {(None, *s, None)[at : at + 3] for s in spellings for at in range(len(s))}
    for left, centre, right in windows:
        rows, columns = [index[left]] if left else before, [index[right]] if right else after
        masks[centre or EDGE][np.ix_(rows, columns)] = True
    return masks


def _with_states(gmms: Sequence[Gmm], where: str) -> ModelSet:
    models = ModelSet(USER, [gmms[0].means.shape[1]], where=where)
    for pdf, (weights, means, variances) in enumerate(gmms):
        gaussians = [
            models.add("m", Gaussian(models.add("u", mean), models.add("v", variance)))
            for mean, variance in zip(means.astype("f4"), variances.astype("f4"), strict=True)
        ]
        mixture = models.add("p", Mixture(gaussians, weights.tolist()))
        models.macros["s", f"pdf{pdf}"] = models.add("s", State([mixture]))
    return models


def _add_model(models: ModelSet, source: TransitionModel, phone: int, pdfs: list[int]) -> int:
    """Kaldi ties transitions to a phone's state and its pdf, so each model has its own matrix."""
    matrix = np.zeros((len(pdfs) + 2,) * 2, np.float32)
    matrix[0, 1] = 1
    for state, pdf in enumerate(pdfs):
        if (tied := TiedState(phone, state, pdf, pdf)) not in source.ids:
            raise InputError(f"{source.where}: the tree is not this model's", "Give the right one.")
        for target, number in source.ids[tied].items():
            matrix[state + 1, target + 1] = np.exp(source.log_probs[number])
    return models.add("h", Hmm(pdfs, models.add("t", matrix)))


def _check(source: TransitionModel, tree: ContextDependency, names: Mapping[int, str]) -> None:
    odd = [
        names[phone]
        for phone, topology in source.topologies.items()
        if any(
            state.pdf_class < 0 or state.pdf_class != state.loop_class for state in topology[:-1]
        )
    ]
    if odd:
        raise InputError(
            f"{source.where}: the topology of {some(odd)} has no counterpart in an MMF",
            "Each state must have one pdf class, and only the last may have none.",
        )
    if tree.width > 1 and (odd := [name for name in names.values() if {"-", "+"} & set(name)]):
        raise InputError(
            f"the phones {some(odd)} would look like triphones",
            "Rename them without - and +, in phones.txt and in the lexicon.",
        )


def import_models(
    source: TransitionModel,
    gmms: Sequence[Gmm],
    tree: ContextDependency,
    names: Mapping[int, str],
    dictionary: Dictionary | None = None,
) -> ModelSet:
    """The list has every context that can occur, or that the dictionary needs."""
    _check(source, tree, names)
    models, numbers, contexts = (
        _with_states(gmms, source.where),
        [0, *names],
        [EDGE, *names.values()],
    )
    lefts = numbers if tree.centre else [0]
    rights = numbers if tree.centre < tree.width - 1 else [0]
    masks = needed_contexts(contexts, dictionary) if dictionary else possible_contexts(contexts)
    for phone, centre in names.items():
        classes = [state.pdf_class for state in source.topologies[phone][:-1]]
        pdfs = np.stack([tree.pdfs(lefts, phone, rights, own) for own in classes], axis=2)
        mask = masks[centre]
        mask = mask if lefts[1:] else np.asarray(mask.any(axis=0, keepdims=True))
        mask = mask if rights[1:] else np.asarray(mask.any(axis=1, keepdims=True))
        if (pdfs == pdfs[0, 0]).all():  # the same in every context, so the plain name serves
            mask = np.ones((1, 1), bool)
        physical: dict[tuple[int, ...], str] = {}
        rows, columns = np.nonzero(mask)
        for row, column, own in zip(
            rows.tolist(), columns.tolist(), pdfs[rows, columns].tolist(), strict=True
        ):
            name = in_context(contexts[row], centre, contexts[column])
            models.physical[name] = physical.setdefault(tuple(own), name)
        for own, name in physical.items():
            models.macros["h", name] = _add_model(models, source, phone, list(own))
        if len(models.physical) > _MAX_NAMES:
            raise InputError(
                f"{source.where}: there are over {_MAX_NAMES:,} triphones to list",
                "Give --lexicon, so that only those it needs are listed.",
            )
    return models
