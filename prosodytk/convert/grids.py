"""Utterances to and from the tiers of a TextGrid."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from prosodytk.convert.census import listed
from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError, some
from prosodytk.io.strings import number
from prosodytk.io.textgrid import Interval, TextGrid, Tier, layer_name, layers_of
from prosodytk.prosody.views import to_tiers
from prosodytk.search.utterance import Phone, Utterance, Word

_LABELS = "accent", "boundary", "prominence"


def _set_labels(words: list[Word], tier: Tier, label: str, setup: Setup) -> None:
    by_span = {(word.start, word.end): word for word in words}
    for start, end, text in tier.labelled:
        if (word := by_span.get((start, end))) is None or (value := number(text)) is None:
            setup.lose(f'what the tier "{tier.name}" has besides a number for a word')
        elif label == "prominence":
            word.p_score = value
        else:
            setattr(word, label, value > 0)
            if value not in (0, 1):
                setup.lose(f'the degrees in the tier "{tier.name}"')


def _words(tiers: Sequence[Tier | None], setup: Setup) -> list[Word]:
    """From the tiers of words, phones and _LABELS, in which nothing overlaps."""
    spans, sounds = (tier.labelled if tier else [] for tier in tiers[:2])
    words = [Word(text, start, end) for start, end, text in spans]
    for label, tier in zip(_LABELS, tiers[2:], strict=True):
        if tier:
            _set_labels(words, tier, label, setup)
    at, alone = 0, []
    for start, end, text in sounds:
        while at < len(spans) and spans[at].end <= (start + end) / 2:
            at += 1
        if at < len(spans) and spans[at].start <= (start + end) / 2:
            words[at].phones.append(Phone(text, start, end))
        else:
            alone.append(Word("", start, end, phones=[Phone(text, start, end)]))
    return words + alone


def _utterance(key: str, grid: TextGrid, setup: Setup) -> Utterance:
    tiers = [grid.find(*names.split()) for names in ("words word", "phones phone", *_LABELS)]
    if not any(tiers[:2]):
        if len(grid.tiers) != 1:
            raise InputError(
                f"{key}: no words or phones tier, only {some(t.name for t in grid.tiers)}",
                "Rename the tier.",
            )
        tiers[setup.options.level == "phones"] = grid.tiers[0]
    layers = [tiers]
    while True:
        further = [tier and grid.find(layer_name(tier.name, len(layers))) for tier in tiers]
        if not any(further):
            break
        layers.append(further)
    for tier in grid.tiers:
        if not any(tier is own for layer in layers for own in layer):
            setup.lose(f'the tier "{tier.name}"')
        elif any(
            text != text.strip() != "" for *_, text in (*tier.intervals, *(tier.points or ()))
        ):
            setup.lose("the white space round labels")
    words = [word for layer in layers for word in _words(layer, setup)]
    return Utterance(key, sorted(words, key=lambda word: word.start or 0), duration=grid.end)


def from_grid(key: str, grid: TextGrid, setup: Setup) -> Iterator[Utterance]:
    """With the tiers of several speakers, an utterance for each, named KEY-SPEAKER."""
    if not (speakers := grid.by_speaker()):
        yield _utterance(key, grid, setup)
    for tier in grid.tiers if speakers else ():
        if tier.name.rpartition(" - ")[0] not in speakers:
            setup.lose(f'the tier "{tier.name}"')
    for speaker, own in speakers.items():
        yield _utterance(f"{key}-{speaker}", own, setup)


def span_of(unit: Word | Phone, name: str) -> tuple[float, float]:
    if unit.start is None or unit.end is None:
        raise InputError(f"{name}: it has no times", "Align it first, with PVite -a.")
    return unit.start, unit.end


def to_grid(utterance: Utterance, words: Sequence[Word]) -> TextGrid:
    """`words` are the spoken ones. One that overlaps goes on further tiers, with its phones."""
    key = utterance.name
    spans = [Interval(*span_of(word, key), word.shown) for word in words]
    layers = layers_of(spans)
    phone_layers = {id(p): k for word, k in zip(words, layers, strict=True) for p in word.phones}
    phones = [phone for word in utterance.words for phone in word.phones]
    tiers = []
    for layer in range(max(layers, default=0) + 1):
        own = [at for at, k in enumerate(layers) if k == layer]
        # Words are renamed for the view, which takes "sil" and "sp" for silence.
        said = [replace(words[at], text="word", output=None, phones=[]) for at in own]
        marks = {
            "words": [spans[at] for at in own],
            "phones": [
                Interval(*span_of(phone, key), phone.name)
                for phone in phones
                if phone_layers.get(id(phone), 0) == layer
            ],
        } | to_tiers(Utterance(key, said), _LABELS)
        tiers += [Tier(layer_name(name, layer), own) for name, own in marks.items() if own]
    return TextGrid(tiers or [Tier("words")], 0, utterance.duration or 0)


def note_lost_labels(before: TextGrid, after: TextGrid, setup: Setup) -> None:
    """For a grid that is copied whole."""
    old, new = (
        Counter(mark for t in grid.tiers for mark in t.labelled) for grid in (before, after)
    )
    texts = [Counter(mark.text for mark in marks.elements()) for marks in (old, new)]
    if missing := texts[0] - texts[1]:
        setup.lose(f"the labels that take no time: {listed(missing)}")
    if any(mark.text not in missing for mark in old - new):
        setup.lose("some of the times, or their last digits")
