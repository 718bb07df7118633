"""Prosodic names, for words and phones alike: B4 before is phrase-initial, B4 after is
phrase-final, and a last ! is accented.

A name that would look tagged as it is gets an underscore on that side, so `yahoo!` is `yahoo!_`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from prosodytk.errors import InputError

_TAGGED = re.compile(r"(B4)?(.+?)(B4)?(!)?", re.DOTALL)
_TAG_LIKE_START = re.compile(r"_*B4")
_TAG_LIKE_END = re.compile(r"(B4|!)_*\Z")


class Tag(NamedTuple):
    """A word's or phone's place in its phrase, and whether it is accented."""

    initial: bool = False
    final: bool = False
    accent: bool = False


def tag_name(name: str, tag: Tag) -> str:
    """The prosodic spelling: `beyond` with a final accented tag is `beyondB4!`."""
    if "B4" in name or "!" in name:
        name = (
            "_" * bool(_TAG_LIKE_START.match(name)) + name + "_" * bool(_TAG_LIKE_END.search(name))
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


# What each scheme marks. Borys has no tag for a phrase of one word, which counts as final.
_SCHEMES = {
    "accent": Tag(accent=True),
    "boundary": Tag(initial=True, final=True),
    "four": Tag(final=True, accent=True),
    "six": Tag(True, True, True),
    "eight": Tag(True, True, True),
}
SCHEMES = tuple(_SCHEMES)
CONSONANT_RULES = ("all", "after", "before", "none")


@dataclass(frozen=True)
class Scheme:
    """Which tags there are, and which consonants of an accented syllable are accented too.

    `tags` is accent, boundary, four, six or eight. `consonants` is all, after (the vowel),
    before or none.
    """

    tags: str = "four"
    consonants: str = "all"

    def __post_init__(self) -> None:
        for value, known in ((self.tags, SCHEMES), (self.consonants, CONSONANT_RULES)):
            if value not in known:
                raise InputError(f'"{value}" is not one of {", ".join(known)}')

    def reduce(self, tag: Tag) -> Tag:
        """What this scheme keeps of a full tag."""
        kept = Tag(*(has and marked for has, marked in zip(tag, _SCHEMES[self.tags], strict=True)))
        return kept._replace(initial=False) if kept.final and self.tags != "eight" else kept

    def all_tags(self) -> list[Tag]:
        return list(dict.fromkeys(self.reduce(Tag(*t)) for t in product((False, True), repeat=3)))

    def sentence_tags(self, accents: Sequence[bool], boundaries: Sequence[bool]) -> list[Tag]:
        """A phrase begins with the sentence and after each boundary."""
        return [
            self.reduce(Tag(*t))
            for t in zip([True, *boundaries], boundaries, accents, strict=False)
        ]
