"""Tag schemes: which of a word's accent and phrase edges its name marks."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from prosodytk.errors import InputError
from prosodytk.io.tags import Tag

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
