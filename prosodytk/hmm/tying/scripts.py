"""The commands of a model editor's scripts that tied triphones need for every phone."""

from collections.abc import Iterable, Iterator, Sequence

from prosodytk.hmm.names import base_phone, in_context
from prosodytk.io.strings import escape, quote
from prosodytk.io.tags import tag_name, untag_name


def _in_any_context(phones: Iterable[str]) -> dict[str, str]:
    """An item list for each phone. Those with marks of position go under their base phone."""
    patterns: dict[str, list[str]] = {}
    for phone in phones:
        (plain, tag), group, centre = untag_name(phone), phone, phone
        if base_phone(phone) != plain:
            group, centre = base_phone(phone), tag_name(plain[:-1] + "?", tag)
        forms = ("{}", "*-{}+*", "{}+*", "*-{}")
        patterns.setdefault(group, []).extend(quote(form.format(centre)) for form in forms)
    return {group: f"({','.join(dict.fromkeys(own))})" for group, own in patterns.items()}


def cloning_commands(phones: list[str], triphones: str) -> Iterator[str]:
    yield "MD 1 {*.state[2-4].mix}"
    yield f"CL {quote(triphones)}"
    for phone, models in _in_any_context(phones).items():
        yield f"TI {quote('T_' + phone)} {{{models}.transP}}"


def tree_commands(phones: list[str], gain: float) -> Iterator[str]:
    for phone, models in _in_any_context(phones).items():
        for state in (2, 3, 4):
            yield f"TB {gain:g} {quote(f'{phone}_{state}_')} {{{models}.state[{state}]}}"


def needed_triphones(spellings: Iterable[Sequence[str]], silences: Sequence[str]) -> Iterator[str]:
    """The cross-word triphones of any sequence of these words, between silences.

    Contexts are base phones. The first of the silences is a context, and the others pass it on.
    """
    words = {tuple(p for p in phones if p not in silences[1:]) for phones in spellings} - {()}
    base = {phone: base_phone(phone) for phone in {phone for own in words for phone in own}}
    before, after = ({silences[0], *(base[own[end]] for own in words)} for end in (-1, 0))
    windows = {w for own in words for w in zip(("", *own), own, (*own[1:], ""), strict=False)}
    triphones = {
        in_context(left, phone, right)
        for first, phone, last in windows
        if phone not in silences
        for left in ([base[first]] if first else before)
        for right in ([base[last]] if last else after)
    }
    yield from map(escape, [*silences, *sorted(triphones)])


def every_triphone(phones: list[str], silences: Sequence[str], cross_word: bool) -> Iterator[str]:
    """Silences have no contexts. Across words, the first of them is one."""
    contexts = [*phones, silences[0] if cross_word else None]
    yield from map(escape, silences)
    yield from (escape(in_context(a, b, c)) for b in phones for a in contexts for c in contexts)
