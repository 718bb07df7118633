"""Written punctuation as a cue to a boundary, beside those in the speech."""

import math
import re
from collections.abc import Sequence

from prosodytk.search.utterance import Word

# Not tuned: enough to settle a doubt, but not to overrule the speech.
_SENTENCE_ODDS, _CLAUSE_ODDS = math.exp(2), math.exp(1)
_CLAUSE_MARK = re.compile(r"[,;:][\"')\]\u2019\u201d]*$")
_LAST_MARK = re.compile(r"\W*(.*?)([.?!]+)[\"')\]\u2019\u201d]*")


def _ends_sentence(word: Word) -> bool:
    """A full stop does not count after an initial or an abbreviation, nor do three."""
    ending = _LAST_MARK.fullmatch(word.written or "")
    if not ending:
        return False
    is_spelled_out = ending[1] == word.text and len(word.text) > 1
    return "." not in ending[2] or (ending[2] == "." and (is_spelled_out or ending[1].isdigit()))


def _odds(word: Word, following: Word | None) -> float:
    if following and following.offset == word.offset:  # a numeral goes on
        return 1.0
    if _ends_sentence(word):
        return _SENTENCE_ODDS
    return _CLAUSE_ODDS if _CLAUSE_MARK.search(word.written or "") else 1.0


def favour_punctuation(words: Sequence[Word]) -> None:
    """Raise the odds of a boundary at each mark, in words that have their probabilities."""
    for word, following in zip(words, [*words[1:], None], strict=True):
        if (chance := word.boundary_probability) is not None:
            odds = _odds(word, following)
            word.boundary_probability = round(odds * chance / (odds * chance + 1 - chance), 3)
            word.boundary = word.boundary_probability >= 0.5
