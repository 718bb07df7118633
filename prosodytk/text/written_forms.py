"""Where each token stands in a transcript's text, and how it is written there."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from prosodytk.text.normalise import Token, normalised, tokens

_CLUSTER = re.compile(r"(?s).[\u0300-\u036f]*")
_BREAK_OFF = re.compile(r"(?:\[\w+\])?-(?![-\w])")  # wh-, or Switchboard's wh[at]-


class WrittenForm(NamedTuple):
    """A token with the punctuation that touches it. `offset` is where that begins in the text."""

    text: str
    offset: int


class PlacedToken(NamedTuple):
    token: Token
    form: WrittenForm
    is_fragment: bool = False


def _spans(text: str) -> Iterator[tuple[Token, int, int]]:
    """Normalising may change the text's length, so each character's origin is kept."""
    origins: Sequence[int] = range(len(text) + 1)
    if text.isascii():
        normal = normalised(text)
    else:
        parts = [(own.start(), normalised(own[0])) for own in _CLUSTER.finditer(text)]
        normal = "".join(part for _, part in parts)
        origins = [*(start for start, part in parts for _ in part), len(text)]
    end = 0
    for token in tokens(normal):
        start = max(normal.find(token.written, end), end)
        end = min(start + len(token.written), len(normal))
        yield token, origins[start], origins[end]


def placed_tokens(text: str) -> list[PlacedToken]:
    """Punctuation belongs to the token before it, unless a space comes between them."""
    spans, placed, taken = list(_spans(text)), [], 0
    limits = [*(start for _, start, _ in spans[1:]), len(text)]
    for (token, start, end), limit in zip(spans, limits, strict=False):
        first, last = start, end
        while first > taken and not text[first - 1].isspace():
            first -= 1
        while last < limit and not text[last].isspace():
            last += 1
        is_fragment = token.written.isalpha() and bool(_BREAK_OFF.match(text, end))
        placed.append(PlacedToken(token, WrittenForm(text[first:last], first), is_fragment))
        taken = last
    return placed
