"""Words that are typed differently and mean the same: other apostrophes, decomposed accents."""

import logging
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)

_APOSTROPHES = str.maketrans(
    dict.fromkeys("`\u00b4\u02b9\u02bc\u2018\u2019\u201b\u2032\uff07", "'")
)
_seen: dict[str, tuple[str, object]] | None = None  # the first spelling of each, and its file


def usual_spelling(text: str) -> str:
    """With ASCII's apostrophe and composed accents."""
    return unicodedata.normalize("NFC", text.translate(_APOSTROPHES))


def can_vary(text: str) -> bool:
    return "'" in text or "`" in text or not text.isascii()


@contextmanager
def comparing_spellings() -> Iterator[None]:
    """In this block, the names given to `note_spellings` are compared, across files too."""
    global _seen
    before, _seen = _seen, {}
    try:
        yield
    finally:
        _seen = before


def note_spellings(names: Iterable[str], where: object) -> None:
    """For names whose bytes are kept. Warns of two that differ only in how they were typed."""
    if _seen is None:
        return
    for name in filter(can_vary, dict.fromkeys(names)):
        other, place = _seen.setdefault(usual_spelling(name), (name, where))
        if other != name:
            message = "%s: %a and %a of %s only look alike, and count as different names"
            log.warning(message, where, name, other, place)
