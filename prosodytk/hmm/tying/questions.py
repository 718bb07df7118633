"""Questions for any phone set: classes of phones that sound alike, places in words, and tags."""

import numpy as np

from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.moments import Moments, frame_moments, log_likelihood
from prosodytk.hmm.names import as_context, centre_phone, contexts_in
from prosodytk.hmm.occupancy import Occupancy
from prosodytk.io.tags import untag_name

Questions = dict[str, tuple[str, ...]]

# Contexts carry no tags, so a tag anywhere in a name is the centre's.
_ACCENT, _FINAL = ("*!", "*!+*"), ("*B4", "*B4+*", "*B4!", "*B4!+*")
TAG_QUESTIONS: Questions = {
    "C_accented": _ACCENT,
    "C_final": _FINAL,
    "C_initial": ("B4*", "*-B4*"),
    "C_accented_and_final": _FINAL[2:],
    "C_accented_or_final": _ACCENT + _FINAL[:2],
}

# The centre's place in its word and its lexical stress, in names such as dh-ah0_E+k.
_PLACES = {"first": "BS", "last": "ES", "begins": "B", "inside": "I", "ends": "E", "alone": "S"}


def position_questions(models: ModelSet) -> Questions:
    """Where some centre phones are tagged, the patterns allow for their tags."""
    tags = {untag_name(phone)[1] for phone in set(map(centre_phone, models.physical))}
    endings = sorted({"B4" * tag.final + "!" * tag.accent for tag in tags} | {""})
    rests = [ending + right for ending in endings for right in ("+*", "")]
    return {
        f"C_{name}": tuple(f"*_{mark}{rest}" for mark in marks for rest in rests)
        for name, marks in _PLACES.items()
    } | {f"C_stress{digit}": tuple(f"*{digit}_?{rest}" for rest in rests) for digit in "012"}


def context_questions(models: ModelSet, occupancy: Occupancy) -> Questions:
    """A left context is classed by how it ends, a right one by how it starts, and both whole."""
    phones, moments = _phone_moments(models, occupancy)
    whole = _classes(moments)
    questions = {}
    for side, pattern, edge in (("L", "{}-*", -1), ("R", "*+{}", 0)):
        classes = dict.fromkeys([*whole, *_classes(moments[:, [edge]])])
        # Of questions that split the training data alike the first wins, and a wide class
        # is the better guess for an unseen context.
        for number, members in enumerate(sorted(classes, key=len, reverse=True), 1):
            name = f"{side}_{phones[members[0]]}" if len(members) == 1 else f"{side}_class{number}"
            questions[name] = tuple(pattern.format(phones[k]) for k in members)
    return questions


def _phone_moments(models: ModelSet, occupancy: Occupancy) -> tuple[list[str], Moments]:
    """Of one frame of each plain phone's first, middle and last state: (phones, 3, moments)."""
    states: dict[str, list[int]] = {}
    contexts = contexts_in(models.physical)
    for name in {model: name for name, model in models.physical.items()}.values():
        own, phone = models.hmm(name).states, untag_name(centre_phone(name))[0]
        phone = as_context(phone, contexts) or phone
        states.setdefault(phone, []).extend((own[0], own[len(own) // 2], own[-1]))
    pooled = []
    for phone in sorted(states):
        moments = frame_moments(models, [models.states[state].mixtures for state in states[phone]])
        moments *= [[occupancy.get(state, 0) + 1e-3] for state in states[phone]]
        sums = moments.reshape(-1, 3, moments.shape[1]).sum(axis=0)
        pooled.append(sums / sums[:, :1])
    return sorted(states), np.array(pooled)


def _classes(moments: Moments) -> list[tuple[int, ...]]:
    """Every class but the last, on the way up by the merges that lose the least likelihood."""
    current: list[tuple[int, ...]] = [(k,) for k in range(len(moments))]
    classes = list(current)
    while len(current) > 2:
        first, second = np.triu_indices(len(current), 1)
        scores, together = log_likelihood(moments).sum(axis=1), moments[first] + moments[second]
        best = np.argmin(scores[first] + scores[second] - log_likelihood(together).sum(axis=1))
        classes.append(tuple(sorted(current[first[best]] + current[second[best]])))
        rest = [k for k in range(len(current)) if k not in (first[best], second[best])]
        current = [*(current[k] for k in rest), classes[-1]]
        moments = np.concatenate([moments[rest], together[[best]]])
    return classes
