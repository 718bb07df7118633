"""A labelled recording in each of PLabel's formats."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from prosodytk.corpus.transcript_files import MADE_BY
from prosodytk.errors import UtteranceError
from prosodytk.io.audio import Audio
from prosodytk.io.ctm import Mark, format_ctm
from prosodytk.io.labels import Transcript, format_mlf
from prosodytk.io.prosody_table import format_prosody_table
from prosodytk.io.subtitles import format_srt, format_vtt
from prosodytk.io.tags import Tag, tag_name
from prosodytk.io.textgrid import Interval, Point, TextGrid, Tier, format_grid, layer_name
from prosodytk.labelling.captions import captions
from prosodytk.labelling.recordings import Labelled
from prosodytk.prosody.views import TIERS, to_rows, to_tiers, voices
from prosodytk.search.labels import phone_labels
from prosodytk.search.utterance import Phone, Syllable, Utterance, Word
from prosodytk.text.transcripts import Written

EXTENSIONS = {"textgrid": ".TextGrid"} | {
    kind: f".{kind}" for kind in ("tsv", "mlf", "ctm", "json", "srt", "vtt", "png")
}
PLOTTED, LONGEST_PLOT = 15.0, 120.0  # seconds
_LEAST_SHOWN = 0.02  # seconds, of a mismatch that takes no time
_JSON_VERSION = 1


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


def _interval_tiers(words: Sequence[Word]) -> list[Tier]:
    # Words are renamed for the view, which takes "sil" and "sp" for silence whatever their phones.
    renamed = [replace(word, text="word", output=word.text) for word in words]
    return [Tier(*own) for own in to_tiers(Utterance("", renamed), TIERS[:6]).items()]


def _point_tiers(words: Sequence[Word]) -> list[Tier]:
    tones = [Point(word.accent_time or 0, word.accent_tone) for word in words if word.accent_tone]
    tones += [Point(word.end or 0, word.edge_tone) for word in words if word.edge_tone]
    breaks = [Point(word.end or 0, word.break_index) for word in words if word.break_index]
    return [Tier("rule_tones", points=tones), Tier("rule_breaks", points=breaks)]


def _new_tiers(result: Labelled, written: Written) -> Iterator[Tier]:
    """Timed words that were given on a tier of the usual name stay on that tier."""
    found = voices([word for word in result.words if word.phones])
    is_dialogue = len({word.speaker for word in result.words}) > 1
    given = {tier.name for tier in written.tiers if written.by_word}
    for tiers_of in (_interval_tiers, _point_tiers):
        for speaker, layer, words in found:
            prefix = f"{speaker or 'unnamed'} - " if is_dialogue else ""
            for tier in tiers_of(words):
                if tier.name != "words" or prefix + tier.name not in given:
                    yield replace(tier, name=layer_name(prefix + tier.name, layer))
        if result.mismatches and tiers_of is _interval_tiers:
            yield _mismatch_tier(result.mismatches, result.duration or 0)


def _textgrid(result: Labelled, written: Written) -> str:
    """The transcript's own tiers come first. One with the name of a new tier gains `-given`."""
    tiers, grid = list(_new_tiers(result, written)), written.grid or TextGrid([])
    new, kept = {tier.name for tier in tiers}, []
    for tier in grid.tiers:
        name = tier.name
        while name in new or (name != tier.name and grid.find(name)):
            name += "-given"
        kept.append(replace(tier, name=name))
    end = max(grid.end, result.duration or 0)
    return format_grid(TextGrid(kept + tiers, min(grid.start, 0), end))


def _tagged(word: Word) -> str:
    tag = Tag(final=bool(word.boundary), accent=bool(word.accent))
    return tag_name(re.sub(r"\s+", "_", word.text), tag)


def _ctm(result: Labelled) -> str:
    def mark(word: Word) -> Mark:
        start, channel = word.start or 0, str(result.channels.get(word.speaker, 0) + 1)
        return Mark(name, channel, start, (word.end or 0) - start, _tagged(word), word.confidence)

    name = re.sub(r"\s+", "_", result.name)
    return format_ctm(map(mark, result.words))


def _mlf(result: Labelled) -> str:
    """Phones under tagged words. A word that was not said has the phone `sp`, of no length."""
    words = [
        Word(_tagged(word), phones=word.phones or [Phone("sp", word.start, word.end)])
        for word in result.words
    ]
    return format_mlf([Transcript(f"*/{result.name}.lab", phone_labels(Utterance("", words)))])


def _json(result: Labelled) -> str:
    def span(unit: Phone | Syllable) -> dict[str, float]:
        return {"start": round(unit.start or 0, 7), "end": round(unit.end or 0, 7)}

    words = [
        {
            **row._asdict(),
            "phones": [{"phone": phone.name, **span(phone)} for phone in word.phones],
            "syllables": [{"stress": own.stress, **span(own)} for own in word.syllables],
        }
        for word, row in zip(result.words, to_rows(result), strict=True)
    ]
    document = {
        "format": MADE_BY,
        "version": _JSON_VERSION,
        "name": result.name,
        "duration": result.duration,
        "text": result.text,
        "words": words,
        "mismatches": [mismatch._asdict() for mismatch in result.mismatches],
        "unknown": result.unknown,
        "remarks": result.remarks,
    }
    return json.dumps(document, ensure_ascii=False, indent=1) + "\n"


def plotted(result: Labelled, audio: Audio, span: tuple[float, float] | None = None) -> bytes:
    """By default, the first PLOTTED seconds of speech."""
    from prosodytk.prosody.plot import picture

    said = [word for word in result.words if word.phones]
    if span is None:
        start = max((said[0].start or 0) - 0.5, 0) if audio.duration > PLOTTED else 0
        span = start, start + PLOTTED
    elif span[0] > audio.duration - 0.1:
        problem = f"the picture would begin at {span[0]:g} s of {audio.duration:.2f} s"
        raise UtteranceError(problem, "Give --plot-span an earlier start.")
    return picture(
        audio, Utterance(result.name, said), span=(span[0], min(span[1], audio.duration))
    )


def formatted(kind: str, result: Labelled, written: Written) -> str:
    """`kind` is one of EXTENSIONS, but not the picture."""
    if kind == "textgrid":
        return _textgrid(result, written)
    if kind == "tsv":
        return format_prosody_table({result.name: to_rows(result)})
    if kind == "srt":
        return format_srt(captions(result.words, result.text))
    if kind == "vtt":
        return format_vtt(captions(result.words, result.text), MADE_BY)
    return {"mlf": _mlf, "ctm": _ctm, "json": _json}[kind](result)
