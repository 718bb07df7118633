"""The commands of a model editor's scripts that tied triphones need for every phone."""

from collections.abc import Iterator, Sequence

from prosodytk.hmm.names import in_context
from prosodytk.io.strings import escape, quote


def _in_any_context(phone: str) -> str:
    patterns = (quote(form.format(phone)) for form in ("{}", "*-{}+*", "{}+*", "*-{}"))
    return f"({','.join(patterns)})"


def cloning_commands(phones: list[str], triphones: str) -> Iterator[str]:
    yield "MD 1 {*.state[2-4].mix}"
    yield f"CL {quote(triphones)}"
    for phone in phones:
        yield f"TI {quote('T_' + phone)} {{{_in_any_context(phone)}.transP}}"


def tree_commands(phones: list[str], gain: float) -> Iterator[str]:
    for phone in phones:
        for state in (2, 3, 4):
            items = f"{_in_any_context(phone)}.state[{state}]"
            yield f"TB {gain:g} {quote(f'{phone}_{state}_')} {{{items}}}"


def every_triphone(phones: list[str], silences: Sequence[str], cross_word: bool) -> Iterator[str]:
    """Silences have no contexts. Across words, the first of them is one."""
    contexts = [*phones, silences[0] if cross_word else None]
    yield from map(escape, silences)
    yield from (escape(in_context(a, b, c)) for b in phones for a in contexts for c in contexts)
