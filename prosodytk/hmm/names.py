"""Context-dependent model names: left-centre+right."""

import re
from collections.abc import Collection, Container, Iterable, Sequence

from prosodytk.io.patterns import regex
from prosodytk.io.strings import wildcard
from prosodytk.io.tags import untag_name

_WITH_POSITION = regex(r"(.+?)[012]?_[BIES]")


def centre_phone(name: str) -> str:
    core = name.partition("-")[2] or name
    return core.rpartition("+")[0] or core


def base_phone(phone: str) -> str:
    """Without its tags. One with Kaldi's mark of its place in the word, as `ah0_B`, is `ah`."""
    plain = untag_name(phone)[0]
    return marked[1] if (marked := _WITH_POSITION.fullmatch(plain)) else plain


def as_context(phone: str, contexts: Container[str]) -> str | None:
    """The fullest form of the phone that is among the contexts."""
    plain = untag_name(phone)[0]
    unmarked = plain[:-2] if _WITH_POSITION.fullmatch(plain) else plain
    return next((n for n in (phone, plain, unmarked, base_phone(phone)) if n in contexts), None)


def contexts_in(names: Iterable[str]) -> set[str]:
    edges = {part for name in names for part in around_centre(name)}
    return {edge[:-1] if edge[-1] == "-" else edge[1:] for edge in edges if edge}


def is_silence(name: str, silences: Collection[str]) -> bool:
    """Whether the model's base phone is one of these, in either case."""
    phone = base_phone(centre_phone(name))
    return phone in silences or phone.lower() in silences


def around_centre(name: str) -> tuple[str, str]:
    """What stands before the centre phone and after it: `a-` and `+c` of `a-b+c`."""
    left, dash, rest = name.partition("-")
    before = left + dash if rest else ""
    return before, name[len(before) + len(centre_phone(name)) :]


def in_context(left: str | None, centre: str, right: str | None) -> str:
    return (f"{left}-" if left else "") + centre + (f"+{right}" if right else "")


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """The positions of the names that fit a pattern with * and ?."""
    # Looking for a piece of the pattern is many times quicker than matching it.
    piece, fits = max(re.split(r"[*?]", pattern), key=len), wildcard(pattern).fullmatch
    return [k for k, name in enumerate(names) if piece in name and fits(name)]
