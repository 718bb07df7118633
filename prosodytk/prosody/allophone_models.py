"""From a model for each phone to a model for each prosodic allophone."""

from collections.abc import Iterable

from prosodytk.errors import InputError
from prosodytk.hmm.flat_start import moments
from prosodytk.hmm.modelset import ModelSet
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
    """
    phone_of = {name: untag_name(name)[0] for name in allophones}
    users: dict[str, list[str]] = {}
    for name, phone in phone_of.items():
        users.setdefault(phone, []).append(f"allophone {name}")
    models.require(users, "Train a model for it, or map it to another phone with PDMan.")
    spectral = 0 if untied else max(len(models.stream_widths) - 1, 1)
    hmms, physical = models.listed(), dict(models.physical)
    for name, phone in phone_of.items():
        if name == phone:
            continue
        source, states = models.hmm(phone), []
        for position, index in enumerate(source.states, 2):
            state = models.states[index]
            shared = state.mixtures[:spectral]
            for stream, mixture in enumerate(shared, 1):
                models.macros.setdefault(("p", f"{phone}_state{position}_stream{stream}"), mixture)
            own = [models.clone("p", mixture) for mixture in state.mixtures[spectral:]]
            weights = (
                None if state.stream_weights is None else models.clone("w", state.stream_weights)
            )
            states.append(models.add("s", State(shared + own, weights)))
        hmms[name] = models.add("h", Hmm(states, models.clone("t", source.transitions)))
        physical[name] = name
    models.replace_models(hmms, physical)
