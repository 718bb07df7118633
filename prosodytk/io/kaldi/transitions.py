"""The transition model, which opens every final.mdl, a neural one too, and explains alignments."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.kaldi.arrays import Array
from prosodytk.io.kaldi.tokens import TokenReader, TokenWriter
from prosodytk.io.streams import open_input


class TopologyState(NamedTuple):
    """The pdf classes are -1 for a state that emits nothing, as the last one must."""

    pdf_class: int
    loop_class: int
    arcs: tuple[tuple[int, float], ...]  # the next state and the probability


Topology = tuple[TopologyState, ...]


class TiedState(NamedTuple):
    """Kaldi's transition state: what has transition probabilities of its own."""

    phone: int
    state: int
    pdf: int
    loop_pdf: int


class Transition(NamedTuple):
    """What a transition id stands for."""

    tied: TiedState
    target: int
    ends_phone: bool

    @property
    def is_loop(self) -> bool:
        return self.target == self.tied.state


@dataclass
class TransitionModel:
    topologies: dict[int, Topology]  # by phone
    tied_states: list[TiedState]
    log_probs: Array  # by transition id, which counts from 1
    where: str = field(default="", compare=False)

    @cached_property
    def transitions(self) -> dict[int, Transition]:
        found = (
            Transition(tied, target, target == len(self.topologies[tied.phone]) - 1)
            for tied in self.tied_states
            for target, _ in self.topologies[tied.phone][tied.state].arcs
        )
        return dict(enumerate(found, 1))

    @cached_property
    def ids(self) -> dict[TiedState, dict[int, int]]:
        """The transition id of each tied state and target."""
        ids: dict[TiedState, dict[int, int]] = {}
        for number, transition in self.transitions.items():
            ids.setdefault(transition.tied, {})[transition.target] = number
        return ids

    def look_up(self, ids: Sequence[int]) -> list[Transition]:
        try:
            return list(map(self.transitions.__getitem__, ids))
        except KeyError as error:
            raise InputError(
                f"{self.where} has no transition id {error}", "Give the model that made this."
            ) from None


def _read_binary_topologies(reader: TokenReader) -> dict[int, Topology]:
    phones, entry_of, count = reader.integers(), reader.integers(), reader.integer()
    has_loop_classes = count == -1

    def state() -> TopologyState:
        pdf_class = reader.integer()
        loop_class = reader.integer() if has_loop_classes else pdf_class
        arcs = tuple((reader.integer(), reader.real()) for _ in range(reader.integer()))
        return TopologyState(pdf_class, loop_class, arcs)

    count = reader.integer() if has_loop_classes else count
    entries = [tuple(state() for _ in range(reader.integer())) for _ in range(count)]
    reader.expect("</Topology>")
    if not all(0 < p < len(entry_of) and 0 <= entry_of[p] < count for p in phones):
        raise reader.source.error("the topology is damaged")
    return {phone: entries[entry_of[phone]] for phone in phones}


def _read_text_state(reader: TokenReader) -> TopologyState:
    reader.integer()
    classes, arcs = [-1, -1], []
    marks = ("<PdfClass>", "<ForwardPdfClass>", "<SelfLoopPdfClass>", "<Transition>", "</State>")
    while (mark := reader.expect(*marks)) != "</State>":
        if mark == "<Transition>":
            arcs.append((reader.integer(), reader.real()))
        elif mark == "<SelfLoopPdfClass>":
            classes[1] = reader.integer()
        else:
            classes = [reader.integer()] * 2
    return TopologyState(classes[0], classes[1], tuple(arcs))


def read_topologies(reader: TokenReader) -> dict[int, Topology]:
    reader.expect("<Topology>")
    if reader.binary:
        return _read_binary_topologies(reader)
    topologies: dict[int, Topology] = {}
    while reader.expect("<TopologyEntry>", "</Topology>") == "<TopologyEntry>":
        reader.expect("<ForPhones>")
        phones, states = reader.integers_until("</ForPhones>"), []
        while reader.expect("<State>", "</TopologyEntry>") == "<State>":
            states.append(_read_text_state(reader))
        topologies |= dict.fromkeys(phones, tuple(states))
    return dict(sorted(topologies.items()))


def parse_transition_model(reader: TokenReader) -> TransitionModel:
    reader.expect("<TransitionModel>")
    topologies, mark = read_topologies(reader), reader.expect("<Triples>", "<Tuples>")
    tied = []
    for _ in range(reader.integer()):
        phone, state, pdf = reader.integer(), reader.integer(), reader.integer()
        tied.append(TiedState(phone, state, pdf, reader.integer() if mark == "<Tuples>" else pdf))
    reader.expect("</" + mark[1:])
    reader.expect("<LogProbs>")
    model = TransitionModel(topologies, tied, reader.array(), reader.source.where)
    reader.expect("</LogProbs>")
    reader.expect("</TransitionModel>")
    if not (
        all(len(t) > 1 for t in topologies.values())
        and all(0 <= to < len(t) for t in topologies.values() for s in t for to, _ in s.arcs)
        and all(0 <= s.state < len(topologies.get(s.phone, ())) for s in tied)
        and model.log_probs.shape == (len(model.transitions) + 1,)
        and (model.log_probs < 1).all()
    ):
        raise reader.source.error("the transitions do not fit the topology", "Copy it again.")
    return model


def read_transition_model(path: str) -> TransitionModel:
    with open_input(path) as source:
        return parse_transition_model(TokenReader(source))


def write_topologies(writer: TokenWriter, topologies: dict[int, Topology]) -> None:
    """Only of HMMs, whose states emit alike however they are left."""
    entries = list(dict.fromkeys(topologies.values()))
    writer.add("<Topology>")
    if writer.binary:
        numbers = range(max(topologies) + 1)
        entry_of = [entries.index(topologies[p]) if p in topologies else -1 for p in numbers]
        writer.add(sorted(topologies), entry_of, len(entries))
    for entry in entries:
        if writer.binary:
            writer.add(len(entry))
            for state in entry:
                writer.add(state.pdf_class, len(state.arcs), *(x for a in state.arcs for x in a))
            continue
        writer.add("<TopologyEntry>")
        writer.add("<ForPhones>", *(p for p, t in topologies.items() if t == entry), "</ForPhones>")
        for number, state in enumerate(entry):
            emission = [f"<PdfClass> {state.pdf_class}"] if state.pdf_class >= 0 else []
            arcs = (f"<Transition> {target} {share:.7g}" for target, share in state.arcs)
            writer.add("<State>", number, *emission, *arcs, "</State>")
        writer.add("</TopologyEntry>")
    writer.add("</Topology>")


def write_transition_model(writer: TokenWriter, model: TransitionModel) -> None:
    writer.add("<TransitionModel>")
    write_topologies(writer, model.topologies)
    writer.add("<Triples>", len(model.tied_states))
    for tied in model.tied_states:
        writer.add(tied.phone, tied.state, tied.pdf)
    writer.add("</Triples>", "<LogProbs>", np.asarray(model.log_probs), "</LogProbs>")
    writer.add("</TransitionModel>")
