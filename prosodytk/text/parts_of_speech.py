"""Penn Treebank parts of speech for English transcripts, from the CRF in gruut-lang-en.

The model learned from written text. A transcript has no punctuation and its case means nothing, so
it is first made to look written: clitics are split off, `I` is a capital, and a full stop follows.
"""

import base64
import re
import string
import threading
from collections.abc import Sequence
from functools import lru_cache

from prosodytk.io.spellings import usual_spelling
from prosodytk.text.gruut import english_crf

_CLITIC = re.compile(r"(.+?)(n't|'s|'m|'re|'ve|'d|'ll)")
_NEIGHBOURS = (-2, -1, 1, 2)
_TAGGER_IN_USE = threading.Lock()  # it keeps the sentence between calls

Features = dict[str, float]


def _written(word: str) -> list[str]:
    """The treebank's tokens for a spoken word."""
    word = usual_spelling(word.encode(errors="replace").decode()).lower()
    match = _CLITIC.fullmatch(word)
    return ["I" if token == "i" else token for token in (match.groups() if match else [word])]


@lru_cache(maxsize=1 << 15)
def _token_features(token: str, offset: int) -> Features:
    """The model's own attributes for a token that lies `offset` from the one to be tagged."""
    features = {
        "bias": 1.0,
        "word:" + base64.b64encode(token.encode()).decode(): 1.0,
        "len(word)": float(len(token)),
        "word.ispunctuation": float(token in string.punctuation),
        "word.isdigit()": float(token.isdigit()),
    }
    for size in (2, 3):
        features[f"word[:{size}]:{token[:size]}"] = 1.0
        features[f"word[-{size}:]:{token[-size:]}"] = 1.0
    return {f"{offset:+}:{name}" if offset else name: value for name, value in features.items()}


def _features(tokens: Sequence[str]) -> list[Features]:
    rows = [dict(_token_features(token, 0)) for token in tokens]
    for at, row in enumerate(rows):
        for offset in _NEIGHBOURS:
            if 0 <= at + offset < len(tokens):
                row |= _token_features(tokens[at + offset], offset)
    rows[0]["BOS"] = rows[-1]["EOS"] = 1.0
    return rows


def english_parts_of_speech(words: Sequence[str]) -> list[str]:
    """A Penn Treebank tag for each word of a sentence, in any case and without punctuation.

    A contraction has the tag of its first part: `don't` is VBP, and `Anna's` a noun.
    """
    tokens: list[str] = []
    starts = []
    for word in words:
        starts.append(len(tokens))
        tokens += _written(word)
    features = _features([*tokens, "."])
    with _TAGGER_IN_USE:
        tags = english_crf("pos", "part-of-speech tagger").tag(features)
    return [tags[start] for start in starts]
