"""The end of a written sentence as a cue to a boundary, beside those in the speech."""

import math
import re
from collections.abc import Sequence

from prosodytk.search.utterance import Word

_ODDS = math.exp(2)  # not tuned: enough to settle a doubt, but not to overrule the speech
_LAST_MARK = re.compile(r"\W*(.*?)([.?!]+)[\"')\]\u2019\u201d]*")


def _ends_sentence(word: Word, following: Word | None) -> bool:
    """A full stop does not count after an initial or an abbreviation, nor do three."""
    ending = _LAST_MARK.fullmatch(word.written or "")
    if not ending or (following and following.offset == word.offset):
        return False
    is_spelled_out = ending[1] == word.text and len(word.text) > 1
    return "." not in ending[2] or (ending[2] == "." and (is_spelled_out or ending[1].isdigit()))


def favour_sentence_ends(words: Sequence[Word]) -> None:
    """Raise the odds of a boundary at each, in words that have their probabilities."""
    for word, following in zip(words, [*words[1:], None], strict=True):
        if (chance := word.boundary_probability) is not None and _ends_sentence(word, following):
            word.boundary_probability = round(_ODDS * chance / (_ODDS * chance + 1 - chance), 3)
            word.boundary = word.boundary_probability >= 0.5
