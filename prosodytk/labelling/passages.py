"""From a transcript's cues to the passages that are searched for, each within its own span."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from prosodytk.errors import UtteranceError
from prosodytk.io.cues import Cue
from prosodytk.io.textgrid import Interval
from prosodytk.labelling.pronunciations import PronouncedToken, Pronouncer
from prosodytk.text.transcripts import Written

_OVERHANG = 0.05  # seconds by which a transcript's times may pass the end of the audio
_SLACK = 1.0  # seconds by which rough times may be wrong
_CROSSTALK = 0.3  # seconds; cues that overlap by less simply follow each other
_WORDS_A_SECOND, _SPARE_WORDS, _LONGEST_WORD = 10, 1000, 100
_WORD = re.compile(r"[\w']+")


class Passage(NamedTuple):
    """Text that is said within a span. If it is one timed word, the span is exactly that word's.

    In an overlapped passage someone else speaks too.
    """

    span: Interval
    text: list[PronouncedToken]
    is_word: bool = False
    is_overlapped: bool = False


class PronouncedCue(NamedTuple):
    cue: Cue
    text: list[PronouncedToken]


def require_sayable(text: str, duration: float) -> None:
    most = _SPARE_WORDS + round(_WORDS_A_SECOND * duration)
    for count, word in enumerate(_WORD.finditer(text), 1):
        if len(word[0]) > _LONGEST_WORD:
            raise UtteranceError(
                f'the word "{word[0][:20]}..." has {len(word[0]):,} letters; '
                f"the limit is {_LONGEST_WORD}",
                "Put spaces between the words.",
            )
        if count > most:
            raise UtteranceError(
                f"the transcript has over {most:,} words for {duration:.1f} s of audio; "
                f"the limit is {_SPARE_WORDS:,}, and {_WORDS_A_SECOND} more for each second",
                "Give only the words of this recording.",
            )


def pronounced_cues(written: Written, pronouncer: Pronouncer) -> list[PronouncedCue]:
    read = pronouncer.of_label if written.by_word else pronouncer.of_text
    offsets = accumulate((len(cue.text) + 1 for cue in written.cues), initial=0)
    return [
        PronouncedCue(cue, read(cue.text, offset, cue.speaker))
        for cue, offset in zip(written.cues, offsets, strict=False)
    ]


def whole_passage(cues: Sequence[PronouncedCue], duration: float) -> list[Passage]:
    return [Passage(Interval(0.0, duration, ""), [token for own in cues for token in own.text])]


def _span(cue: Cue) -> Interval:
    return Interval(cue.start or 0.0, cue.end or 0.0, cue.text)


def _with_overlaps(passages: Sequence[Passage], least: float) -> list[Passage]:
    """The passages are in the order of their starts."""
    overlapped, longest = set[int](), 0
    for at, (span, *_) in enumerate(passages[1:], 1):
        other = passages[longest].span
        if min(other.end, span.end) - span.start > min(least, (span.end - span.start) / 2):
            overlapped |= {at, longest}
        longest = at if span.end > other.end else longest
    return [own._replace(is_overlapped=at in overlapped) for at, own in enumerate(passages)]


def exact_passages(cues: Sequence[PronouncedCue], duration: float, by_word: bool) -> list[Passage]:
    spans = [_span(own.cue) for own in cues]
    if outside := [s for s in spans if s.start < 0 or s.end > duration + _OVERHANG]:
        if by_word or outside[-1].start >= duration:
            start, end, text = outside[-1]
            raise UtteranceError(
                f'"{text[:40]}" is at {start:g} to {end:g} s, but the audio lasts {duration:.2f} s',
                "Check that the transcript is this recording's.",
            )
        spans = [Interval(max(start, 0), min(end, duration), text) for start, end, text in spans]
    passages = [Passage(span, own.text, by_word) for span, own in zip(spans, cues, strict=True)]
    return _with_overlaps(passages, _CROSSTALK)


def _runs(cues: Sequence[PronouncedCue]) -> Iterator[Passage]:
    """Cues are searched together until a long gap, or until another speaker talks over them."""
    run, last = Passage(_span(cues[0].cue), []), cues[0].cue
    for cue, text in cues:
        span = _span(cue)
        interrupts = (
            cue.speaker != last.speaker
            and span[:2] != _span(last)[:2]
            and span.start < run.span.end - _CROSSTALK
        )
        if interrupts or span.start > run.span.end + 2 * _SLACK:
            yield run
            run = Passage(span, [])
        run.text.extend(text)
        run, last = run._replace(span=run.span._replace(end=max(run.span.end, span.end))), cue
    yield run


def guided_passages(cues: Sequence[PronouncedCue], duration: float) -> list[Passage] | None:
    """None if the times cannot be this recording's."""
    starts = [own.cue.start or 0 for own in cues]
    if not cues or max(starts) >= duration or starts != sorted(starts):
        return None

    def widened(passage: Passage) -> Passage:
        start, end, _ = passage.span
        slack = _CROSSTALK if passage.is_overlapped else _SLACK
        return passage._replace(
            span=Interval(max(start - slack, 0), min(end + slack, duration), "")
        )

    return list(map(widened, _with_overlaps(list(_runs(cues)), _CROSSTALK)))
