"""A labelled recording as a TextGrid, a table, an MLF, a CTM file and a picture."""

import re
from dataclasses import replace

from prosodytk.io.audio import Audio
from prosodytk.io.ctm import Mark, format_ctm
from prosodytk.io.labels import Transcript, format_mlf
from prosodytk.io.prosody_table import format_prosody_table
from prosodytk.io.tags import Tag, tag_name
from prosodytk.io.textgrid import Interval, TextGrid, Tier, format_grid
from prosodytk.labelling.recordings import Labelled
from prosodytk.prosody.views import TIERS, to_rows, to_tiers
from prosodytk.search.labels import phone_labels
from prosodytk.search.utterance import Phone, Utterance, Word
from prosodytk.text.transcripts import Written

EXTENSIONS = {"textgrid": ".TextGrid", "tsv": ".tsv", "mlf": ".mlf", "ctm": ".ctm", "png": ".png"}
PLOTTED = 15.0  # seconds
_LEAST_SHOWN = 0.02  # seconds, of a mismatch that takes no time


def _mismatch_tier(mismatches: list[Interval], duration: float) -> Tier:
    """Praat has no empty or overlapping intervals, so mismatches that touch become one."""
    shown: list[Interval] = []
    for start, end, text in mismatches:
        if end - start < _LEAST_SHOWN:
            start, end = max(start - _LEAST_SHOWN, 0), min(end + _LEAST_SHOWN, duration)
        if shown and start < shown[-1].end:
            last = shown.pop()
            start, end, text = last.start, max(end, last.end), f"{last.text}; {text}"
        shown.append(Interval(round(start, 7), round(end, 7), text))
    return Tier("mismatch", shown)


def _textgrid(result: Labelled, written: Written) -> str:
    """The transcript's own tiers come first. One with the name of a new tier gains `-given`."""
    # Words are renamed for the view, which takes "sil" and "sp" for silence whatever their phones.
    said = [replace(word, text="word", output=word.text) for word in result.words if word.phones]
    views = to_tiers(Utterance(result.name, said), TIERS[:6])
    tiers, duration = [Tier(name, marks) for name, marks in views.items()], result.duration or 0
    if result.mismatches:
        tiers.append(_mismatch_tier(result.mismatches, duration))
    grid = written.grid or TextGrid([])
    if written.by_word and written.tier and written.tier.name == "words":
        del tiers[0]
    new, kept = {tier.name for tier in tiers}, []
    for tier in grid.tiers:
        name = tier.name
        while name in new or (name != tier.name and grid.find(name)):
            name += "-given"
        kept.append(replace(tier, name=name))
    return format_grid(TextGrid(kept + tiers, min(grid.start, 0), max(grid.end, duration)))


def _tagged(word: Word) -> str:
    tag = Tag(final=bool(word.boundary), accent=bool(word.accent))
    return tag_name(re.sub(r"\s+", "_", word.text), tag)


def _ctm(result: Labelled) -> str:
    name, spans = (
        re.sub(r"\s+", "_", result.name),
        ((w.start or 0, w.end or 0) for w in result.words),
    )
    return format_ctm(
        Mark(name, "1", start, end - start, _tagged(word), word.confidence)
        for word, (start, end) in zip(result.words, spans, strict=True)
    )


def _mlf(result: Labelled) -> str:
    """Phones under tagged words. A word that was not said has the phone `sp`, of no length."""
    words = [
        Word(_tagged(word), phones=word.phones or [Phone("sp", word.start, word.end)])
        for word in result.words
    ]
    return format_mlf([Transcript(f"*/{result.name}.lab", phone_labels(Utterance("", words)))])


def _picture(result: Labelled, audio: Audio) -> bytes:
    from prosodytk.prosody.plot import picture

    said = [word for word in result.words if word.phones]
    start = max((said[0].start or 0) - 0.5, 0) if audio.duration > PLOTTED else 0
    span = start, min(start + PLOTTED, audio.duration)
    return picture(audio, Utterance(result.name, said), span=span)


def formatted(kind: str, result: Labelled, written: Written, audio: Audio) -> str | bytes:
    """`kind` is one of EXTENSIONS."""
    if kind == "textgrid":
        return _textgrid(result, written)
    if kind == "tsv":
        return format_prosody_table({result.name: to_rows(result)})
    if kind == "png":
        return _picture(result, audio)
    return _mlf(result) if kind == "mlf" else _ctm(result)
