"""Prosodic names, for words and phones alike: B4 before is phrase-initial, B4 after is
phrase-final, and a last ! is accented.

A name that would look tagged as it is gets an underscore on that side, so `yahoo!` is `yahoo!_`.
"""

import re
from typing import NamedTuple

from prosodytk.io.patterns import regex

_TAGGED = regex(r"(B4)?(.+?)(B4)?(!)?", re.DOTALL)
_TAG_LIKE_START = regex(r"_*B4")
_TAG_LIKE_END = regex(r"(B4|!)_*\Z")


class Tag(NamedTuple):
    """A word's or phone's place in its phrase, and whether it is accented."""

    initial: bool = False
    final: bool = False
    accent: bool = False


def tag_name(name: str, tag: Tag) -> str:
    """The prosodic spelling: `beyond` with a final accented tag is `beyondB4!`."""
    if "B4" in name or "!" in name:
        name = (
            ("_" if _TAG_LIKE_START.match(name) else "")
            + name
            + ("_" if _TAG_LIKE_END.search(name) else "")
        )
    name = ("B4" if tag.initial else "") + name + ("B4" if tag.final else "")
    return name + "!" if tag.accent else name


def untag_name(tagged: str) -> tuple[str, Tag]:
    """The inverse of `tag_name`."""
    match = _TAGGED.fullmatch(tagged)
    if not match:
        return tagged, Tag()
    initial, name, final, accent = match.groups()
    if _TAG_LIKE_START.match(name):
        name = name.removeprefix("_")
    if _TAG_LIKE_END.search(name):
        name = name.removesuffix("_")
    return name, Tag(bool(initial), bool(final), bool(accent))
