"""The shortened pronunciations of conversational English. The list is model-written."""

import re
from collections.abc import Iterator
from functools import lru_cache

_WEAK_FORMS = """
    and=ah0 n|n, of=ah0, to=ah0, them=ah0 m, him=ih0 m, his=ih0 z, her=er0, he=iy0, have=ah0 v,
    has=ah0 z, had=ah0 d, was=w z, you=y ah0, your=y er0, for=f er0, from=f er0 m, that=dh ah0,
    the=ah0, it=ih0, what=w ah1, but=b ah0, not=n aa1, should=sh ah0 d|sh d, could=k ah0 d,
    would=w ah0 d|ah0 d, will=ah0 l, can=k n, i=ah0, i'm=ah0 m|m, i'll=aa1 l, it's=t s,
    that's=dh ae1 s|ae1 s, is=z, because=k ah1 z, about=b aw1 t|ah0 b aw1, don't=d ow1 n|d ow1,
    going=g ow1 n|g ah1 n, probably=p r aa1 b l iy0|p r aa1 l iy0, something=s ah1 m n,
    actually=ae1 k sh l iy0|ae1 sh l iy0, usually=y uw1 zh l iy0, little=l ih1 l,
    already=ao0 r eh1 d iy0, alright=ao0 r ay1 t,
    okay=k ey1, pretty=p r ih1 iy0, suppose=s p ow1 z, didn't=d ih1 n"""
_LISTED = {
    word: ways.split("|") for word, ways in (e.strip().split("=") for e in _WEAK_FORMS.split(","))
}
_RULES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\b(n|l|s|z|f|v|k|p|sh|ch|jh) [td]$", r"\1"),  # a final stop after a consonant: jus'
        (r"\b(s|k|f|p|n) [td] ([sz]|l iy0)$", r"\1 \2"),  # and one before an ending: exac'ly
        (r"(?<=. )ih0 ng$", "ih0 n"),  # walkin'
        (r"(?<=1 )n t (?=[a-z]+0)", "n "),  # twen'y
        (r"(1 (?:[a-z]+ )+)er0 (?=[a-z]+0)", r"\1r "),  # diff'rent
        (r"(1 (?:[a-z]+ )+)ah0 (?=[lnr] [a-z]+0)", r"\1"),  # fam'ly
    )
]


def _by_rule(phones: str) -> Iterator[str]:
    """Each rule alone, and all of them together."""
    together = phones
    for pattern, replacement in _RULES:
        yield pattern.sub(replacement, phones)
        together = pattern.sub(replacement, together)
    yield together


@lru_cache(maxsize=1 << 14)
def reduced_forms(word: str, full: tuple[tuple[str, ...], ...]) -> list[tuple[str, ...]]:
    """Of a lower-case word, in ARPAbet with stress digits. The `full` ones are left out."""
    ways = [*_LISTED.get(word, []), *(way for own in full for way in _by_rule(" ".join(own)))]
    return [own for way in dict.fromkeys(ways) if (own := tuple(way.split())) not in full]
