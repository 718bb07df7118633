"""From a model for each phone to a model for each prosodic allophone."""

from collections.abc import Iterable

from prosodytk.errors import InputError
from prosodytk.hmm.flat_start import moments
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.names import around_centre, centre_phone
from prosodytk.hmm.streams import add_stream
from prosodytk.io.features import Features, Frames
from prosodytk.io.mmf.pools import Hmm, State
from prosodytk.io.tags import untag_name


def add_pitch_stream(models: ModelSet, examples: Iterable[Features]) -> None:
    """Add a flat-started stream for the columns that the examples have beyond the models' own."""
    size = sum(models.stream_widths)
    widths: set[int] = set()

    def extra(features: Features) -> Frames:
        widths.add(features.frames.shape[1])
        if min(widths) <= size or len(widths) > 1:
            raise InputError(
                f"features of size {' and '.join(map(str, sorted(widths)))} have no one pitch "
                f"stream beyond the models' {size} values",
                "Make them all with PPitch --append.",
            )
        return features.frames[:, size:]

    add_stream(models, *moments(map(extra, examples)))


def split_models(models: ModelSet, allophones: Iterable[str], *, untied: bool = False) -> None:
    """Add a model for each allophone, as a copy of its phone's. Models of no allophone stay.

    Allophones share their phone's spectral mixtures, and own their transitions and the last of
    several streams, which is taken to be pitch (Chen's APD). If `untied` they share nothing.
    Triphones get a copy for each allophone of their centre, whose pitch is one in all contexts.
    """
    phone_of = {name: untag_name(name)[0] for name in allophones}
    in_contexts: dict[str, list[tuple[str, str, str]]] = {}
    for name, model in models.physical.items():
        phone = name if name in phone_of else centre_phone(name)
        before, after = ("", "") if phone == name else around_centre(name)
        in_contexts.setdefault(phone, []).append((before, after, model))
    users: dict[str, list[str]] = {}
    for name, phone in phone_of.items():
        if phone not in in_contexts:
            users.setdefault(phone, []).append(f"allophone {name}")
    models.require(users, "Train a model for it, or map it to another phone with PDMan.")
    hmms, physical = models.listed(), dict(models.physical)
    for allophone, phone in phone_of.items():
        if allophone == phone and len(in_contexts[phone]) == 1:
            continue
        copier, copies = _Copier(models, phone, untied), dict[str, str]()
        for before, after, model in in_contexts[phone]:
            name = before + allophone + after
            physical[name] = copies.setdefault(model, name)
            if physical[name] == name:
                hmms[name] = copier.copy(models.hmms[models.macros["h", model]])
    models.replace_models({name: hmms[name] for name in physical.values()}, physical)


class _Copier:
    """Makes one allophone's models. What they share among themselves is copied once."""

    def __init__(self, models: ModelSet, phone: str, untied: bool) -> None:
        self.models, self.phone, self.untied = models, phone, untied
        self.made: dict[tuple[object, ...], int] = {}

    def own(self, letter: str, index: int, *place: int) -> int:
        key = (letter, place or index)
        if key not in self.made:
            self.made[key] = self.models.clone(letter, index)
        return self.made[key]

    def copy(self, source: Hmm) -> int:
        states = [self.state(index, position) for position, index in enumerate(source.states, 2)]
        return self.models.add("h", Hmm(states, self.own("t", source.transitions)))

    def state(self, index: int, position: int) -> int:
        models, state = self.models, self.models.states[index]
        if self.untied:
            return self.own("s", index)
        if ("s", index) not in self.made:
            shared = state.mixtures[: max(len(state.mixtures) - 1, 1)]
            for stream, mixture in enumerate(shared, 1):
                name = f"{self.phone}_state{position}_stream{stream}"
                models.macros.setdefault(("p", name), mixture)
            pitch = [self.own("p", m, position) for m in state.mixtures[len(shared) :]]
            weights = state.stream_weights
            weights = None if weights is None else models.clone("w", weights)
            self.made["s", index] = models.add("s", State(shared + pitch, weights))
        return self.made["s", index]
