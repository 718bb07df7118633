"""Labelled words as subtitles, which are cut where the speaker's phrases end."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from prosodytk.io.cues import Cue
from prosodytk.search.utterance import Word

_LONGEST, _SHORTEST = 84, 20  # characters; a shorter caption goes on over a boundary
_PAUSE = 0.7  # seconds, at which a caption always ends
_LEAST_SHOWN = 0.02  # seconds, of words that were not said


def _length(words: Sequence[Word]) -> int:
    return (words[-1].offset or 0) + len(words[-1].written or "") - (words[0].offset or 0)


def _turns(words: Sequence[Word]) -> Iterator[list[Word]]:
    """Cut where the speaker changes, at long pauses, and where time goes back."""
    turn: list[Word] = []
    for word in words:
        if turn and word.offset != turn[-1].offset:
            gap = (word.start or 0) - (turn[-1].end or 0)
            if word.speaker != turn[-1].speaker or not -_LEAST_SHOWN < gap < _PAUSE:
                yield turn
                turn = []
        turn.append(word)
    yield turn


def _lines(turn: Sequence[Word]) -> Iterator[list[Word]]:
    """A caption that grows too long ends at the strongest break of its second half."""
    tokens: list[list[Word]] = []
    for _, group in groupby(turn, lambda word: word.offset):
        tokens.append(token := list(group))
        if len(tokens) > 1 and _length([tokens[0][0], token[-1]]) > _LONGEST:
            later = range(max(len(tokens) // 2, 1), len(tokens))
            cut = max(later, key=lambda at: tokens[at - 1][-1].b_score or 0)
            yield [word for own in tokens[:cut] for word in own]
            del tokens[:cut]
        if token[-1].boundary and _length([tokens[0][0], token[-1]]) >= _SHORTEST:
            yield [word for own in tokens for word in own]
            tokens = []
    if tokens:
        yield [word for own in tokens for word in own]


def captions(words: Sequence[Word], text: str) -> list[Cue]:
    """With the text as it was written. `words` are in the order of their offsets in it."""
    cues = []
    for line in (line for turn in _turns(words) for line in _lines(turn)):
        first, start = line[0].offset or 0, line[0].start or 0
        end = max(line[-1].end or 0, start + _LEAST_SHOWN)
        shown = " ".join(text[first : first + _length(line)].split())
        cues.append(Cue(shown, start, end, line[0].speaker))
    return sorted(cues, key=lambda cue: cue.start or 0)
