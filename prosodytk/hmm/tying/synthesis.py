"""Models for contexts and allophones that training never saw, from the decision trees."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from prosodytk.errors import InputError, some
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import base_phone, centre_phone
from prosodytk.hmm.tying.answers import Answers
from prosodytk.io.mmf.pools import Hmm, State
from prosodytk.io.tags import untag_name
from prosodytk.io.trees import Forest, Subject


class _UnknownError(Exception):
    """What a phone lacks."""


def synthesise(
    models: ModelSet, forest: Forest, names: Iterable[str], where: str
) -> dict[str, int]:
    """A model of its own for each name. A name that has a model keeps that model's parts."""
    made: dict[str, Hmm | None] = {}
    unseen: dict[str, list[str]] = {}
    for name in names:
        made[name] = models.hmm(name) if name in models.physical else None
        if made[name] is None:
            unseen.setdefault(centre_phone(name), []).append(name)
    builder, problems = _Builder(models, forest), []
    for phone, group in unseen.items():
        try:
            made.update(zip(group, builder.build(phone, group), strict=True))
        except _UnknownError as error:
            problems.append(f'{where}: the centre phone "{phone}" {error} (for {some(group)})')
    if problems:
        raise InputError(
            problems,
            "Train the phone and give each state a TB, or take these names out of the list.",
        )
    return {
        name: models.add("h", Hmm(list(hmm.states), hmm.transitions, hmm.duration))
        for name, hmm in made.items()
        if hmm
    }


def _forms(phone: str) -> tuple[str, ...]:
    return phone, untag_name(phone)[0], base_phone(phone)


class _Builder:
    """An allophone without a tree or a prototype of its own takes those of its plain phone."""

    def __init__(self, models: ModelSet, forest: Forest) -> None:
        self.models, self.forest = models, forest
        self.trained: dict[str, list[Hmm]] = {}
        for name in models.physical:
            self.trained.setdefault(centre_phone(name), []).append(models.hmm(name))
        for phone, hmms in list(self.trained.items()):
            for plainer in _forms(phone):
                self.trained.setdefault(plainer, hmms)
        self.trees = dict(forest.trees)
        for subject, tree in forest.trees.items():
            for plainer in _forms(subject.phone):
                self.trees.setdefault(subject._replace(phone=plainer), tree)
        self.states: dict[tuple[int | None, ...], int] = {}

    def descend(self, subject: Subject, answers: Answers) -> list[int] | None:
        """Each name's leaf in its pool, or None if there is no such tree."""
        trees = (self.trees.get(subject._replace(phone=form)) for form in _forms(subject.phone))
        if (tree := next(filter(None, trees), None)) is None:
            return None
        leaves = answers.leaves(tree, self.forest)
        indices = {leaf: self.models.macros.get((subject.letter, leaf), -1) for leaf in set(leaves)}
        if lost := sorted(leaf for leaf, index in indices.items() if index < 0):
            raise _UnknownError(f"has leaves that {self.models.where} lacks: {some(lost)}")
        return [indices[leaf] for leaf in leaves]

    def build(self, phone: str, names: Sequence[str]) -> Iterator[Hmm]:
        answers = Answers(names)
        if whole := self.descend(Subject(phone), answers):
            return (self.models.hmms[index] for index in whole)
        trained = next(filter(None, map(self.trained.get, _forms(phone))), None)
        if not trained:
            raise _UnknownError("has no trained model")
        users = Counter(hmm.transitions for hmm in trained)
        prototype = max(trained, key=lambda hmm: users[hmm.transitions])
        columns = [
            self.descend(Subject(phone, position), answers)
            or self.by_stream(Subject(phone, position), self.models.states[state], answers)
            for position, state in enumerate(prototype.states, 2)
        ]
        return (Hmm(list(states), prototype.transitions) for states in zip(*columns, strict=True))

    def by_stream(self, subject: Subject, prototype: State, answers: Answers) -> list[int]:
        streams: list[list[int]] = []
        for stream in range(1, len(prototype.mixtures) + 1):
            mixtures = self.descend(subject._replace(stream=stream), answers)
            if mixtures is None:
                rest = f", stream {stream}" if streams else ""
                raise _UnknownError(f"has no tree for state {subject.state}{rest}")
            streams.append(mixtures)
        states = []
        for row in zip(*streams, strict=True):
            if (key := (prototype.stream_weights, *row)) not in self.states:
                self.states[key] = self.models.add("s", State(list(row), prototype.stream_weights))
            states.append(self.states[key])
        return states
