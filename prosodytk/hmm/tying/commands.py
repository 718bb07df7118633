"""The model editor's commands for statistics, questions, trees and clusters."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from prosodytk.errors import some
from prosodytk.hmm.items import Place, find_items, question_patterns
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.moments import Moments, add_mixtures, frame_moments
from prosodytk.hmm.names import centre_phone
from prosodytk.hmm.occupancy import Occupancy, load_occupancy
from prosodytk.hmm.tying.answers import Answers
from prosodytk.hmm.tying.distances import absorb_outliers, furthest_neighbour, state_distances
from prosodytk.hmm.tying.growing import Limits, grow_tree
from prosodytk.hmm.tying.questions import TAG_QUESTIONS, context_questions, position_questions
from prosodytk.hmm.tying.ties import name_items, tie_models, typical_state
from prosodytk.io.config import Config
from prosodytk.io.edit_script import Command
from prosodytk.io.mmf.pools import Hmm, State
from prosodytk.io.trees import Forest, Subject, read_trees

log = logging.getLogger(__name__)


class Clustering:
    """What one command leaves for the next: occupancies, the outlier threshold, and the trees."""

    def __init__(self, models: ModelSet, config: Config) -> None:
        self.models, self.config = models, config
        self.forest, self.answers = Forest(), Answers([])
        self.occupancy: Occupancy = {}
        self.min_frames = 0.0

    def load_statistics(self, command: Command) -> None:
        if command.name == "RO":
            self.min_frames = command.real(0)
        for path in command.arguments[command.name == "RO" :]:
            self.occupancy = load_occupancy(self.models, path)

    def statistics(self, command: Command) -> Occupancy:
        if not any(self.occupancy.values()):
            raise command.error(
                "there are no statistics for these models",
                "Write them with PERest -s, and load them first with LS or RO.",
            )
        return self.occupancy

    def define(self, command: Command, questions: Mapping[str, tuple[str, ...]]) -> None:
        for name, patterns in questions.items():
            if set(self.forest.questions.setdefault(name, patterns)) != set(patterns):
                raise command.error(f'there is another question "{name}"', "Rename one of them.")

    def add_question(self, command: Command) -> None:
        self.define(command, {command.arguments[0]: question_patterns(command)})

    def make_questions(self, command: Command) -> None:
        if command.arguments[0] == "contexts":
            self.define(command, context_questions(self.models, self.occupancy))
        elif command.arguments[0] == "tags":
            self.define(command, TAG_QUESTIONS)
        elif command.arguments[0] == "positions":
            self.define(command, position_questions(self.models))
        else:
            raise command.error("write it as QA contexts, QA positions or QA tags")

    def load_trees(self, command: Command) -> None:
        loaded = read_trees(command.arguments[0])
        self.define(command, loaded.questions)
        self.forest.trees |= loaded.trees

    def require_free(self, command: Command, letter: str, names: Iterable[str]) -> None:
        if taken := [name for name in names if (letter, name) in self.models.macros]:
            raise command.error(f"~{letter} {some(taken)} exists already", "Choose another name.")

    def cluster(self, command: Command) -> str:
        """TC or NC."""
        models, places = self.models, find_items(self.models, command, "s")
        fewest = command.integer(0, 1, 2**31) if command.name == "NC" else 1
        widest = command.real(0) if command.name == "TC" else np.inf
        states = list(dict.fromkeys(place.get() for place in places))
        if not states:
            return ""
        distances = state_distances(models, states)
        clusters = furthest_neighbour(distances, fewest, widest)
        frames = np.array([self.occupancy.get(state, 0.0) for state in states])
        if self.min_frames > 0 and self.statistics(command):
            clusters = absorb_outliers(clusters, distances, frames, self.min_frames)
        tied: dict[int, int] = {}
        names = {}
        for number, cluster in enumerate(clusters, 1):
            typical = typical_state(models, [states[k] for k in cluster])
            names[f"{command.arguments[1]}{number}"] = typical
            tied |= {states[k]: typical for k in cluster}
            self.occupancy[typical] = float(frames[cluster].sum())
        self.require_free(command, "s", names)
        for place in places:
            place.set(tied[place.get()])
        name_items(models, "s", names)
        return f"{len(states)} states in {len(clusters)} clusters"

    def build_tree(self, command: Command) -> str:
        places = find_items(self.models, command, "hsp")
        threshold, prefix = command.real(0), command.arguments[1]
        if not places:
            return ""
        subjects, occupancy = _subjects(command, places), self.statistics(command)
        per_frame, frames = _item_moments(self.models, command, places, occupancy)
        names = [place.name for place in places]
        # A phone's trees come one after another, and ask the same names the same questions.
        answers = self.answers = self.answers if self.answers.names == names else Answers(names)
        tree, leaves = grow_tree(
            per_frame * frames,
            {name: answers.to(patterns) for name, patterns in self.forest.questions.items()},
            Limits(threshold, self.min_frames, self.config.flag("TREEMERGE", True)),
            prefix,
        )
        self.require_free(command, places[0].letter, leaves)
        if not frames.any():
            log.warning("%s: TB: the items have no training frames", command.where)
        for name, members in leaves.items():
            # Items that no frame reached count equally, if there are no others.
            weights = frames[members] + (frames[members].sum(axis=0) == 0)
            pooled = (per_frame[members] * weights).sum(axis=0)
            by_use = members[np.argsort(-frames[members].sum(axis=(1, 2)), kind="stable")]
            self.tie_leaf(name, [places[k] for k in by_use], pooled, frames[members].sum(axis=0))
        self.forest.trees |= dict.fromkeys(subjects, tree)
        return f"{len(places)} items in {len(leaves)} leaves"

    def tie_leaf(self, name: str, places: list[Place], pooled: Moments, frames: Moments) -> None:
        """`pooled` and `frames` have a row for each state. The first place has the most frames."""
        models, first = self.models, places[0]
        if first.letter == "p":
            (tied,) = add_mixtures(models, pooled[0], [int(first.slot)])
        else:
            owners = [_states(models, place) for place in places]
            states = []
            for part, sources in enumerate(zip(*owners, strict=True)):
                states.append(self.pooled_state(sources, pooled[part]))
                self.occupancy[states[-1]] = float(frames[part, 0])
            tied = states[0]
            if first.letter == "h":
                tied = models.add("h", Hmm(states, models.hmms[first.get()].transitions))
                tie_models(models, name, tied, [place.get() for place in places])
        for place in places:
            place.set(tied)
        models.macros[first.letter, name] = tied

    def pooled_state(self, sources: tuple[int, ...], pooled: Moments) -> int:
        models = self.models
        if not self.config.flag("USELEAFSTATS", True):
            return models.clone("s", typical_state(models, sources))
        like: State = models.states[sources[0]]
        mixtures = add_mixtures(models, pooled, range(len(like.mixtures)))
        return models.add("s", replace(like, mixtures=mixtures))


def _states(models: ModelSet, place: Place) -> list[int]:
    """The states that the item is, has, or is a stream of."""
    states = models.hmm(place.name).states
    return states if place.state is None else [states[place.state - 2]]


def _subjects(command: Command, places: list[Place]) -> list[Subject]:
    """One for each centre phone, since that is how a tree is found again."""
    keys = dict.fromkeys(
        (centre_phone(p.name), p.state, int(p.slot) + 1 if p.letter == "p" else None)
        for p in places
    )
    subjects = list(map(Subject._make, keys))
    if len({subject[1:] for subject in subjects}) > 1:
        raise command.error(
            "the items are not all at one position: " + some(map(str, subjects)),
            "Give each state, or each stream of it, a TB of its own.",
        )
    return subjects


def _item_moments(
    models: ModelSet, command: Command, places: list[Place], occupancy: Occupancy
) -> tuple[Moments, Moments]:
    """The moments of one frame, (items, states, moments), and the frames, (items, states, 1)."""
    owners = [_states(models, place) for place in places]
    if len(set(map(len, owners))) > 1:
        raise command.error("these models differ in their number of states")
    users = Counter(state for states in owners for state in states)
    frames = [[[occupancy.get(s, 0.0) / users[s]] for s in states] for states in owners]
    rows = [
        [place.get()] if place.letter == "p" else models.states[state].mixtures
        for place, states in zip(places, owners, strict=True)
        for state in states
    ]
    return frame_moments(models, rows).reshape(len(places), len(owners[0]), -1), np.array(frames)
