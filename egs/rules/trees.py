"""usage: trees.py clone PHONES TRIPHONES
       trees.py tie PHONES GAIN
       trees.py list PHONES cross-word|word-internal

Prints what tied triphones need, for a list of phones: the script that clones them with one
Gaussian a state, the commands that grow their trees, or the name of every triphone.
"""

import sys
from collections.abc import Iterator

from prosodytk.cli.runner import guarded
from prosodytk.hmm.names import in_context
from prosodytk.io.files import write_file
from prosodytk.io.lists import read_word_list
from prosodytk.io.strings import escape, quote

SILENCES = ("sil", "sp")  # they have no contexts


def in_any_context(phone: str) -> str:
    patterns = (quote(form.format(phone)) for form in ("{}", "*-{}+*", "{}+*", "*-{}"))
    return f"({','.join(patterns)})"


def clone(phones: list[str], triphones: str) -> Iterator[str]:
    yield "MD 1 {*.state[2-4].mix}"
    yield f"CL {quote(triphones)}"
    for phone in phones:
        yield f"TI {quote('T_' + phone)} {{{in_any_context(phone)}.transP}}"


def tie(phones: list[str], gain: str) -> Iterator[str]:
    for phone in phones:
        for state in (2, 3, 4):
            items = f"{in_any_context(phone)}.state[{state}]"
            yield f"TB {gain} {quote(f'{phone}_{state}_')} {{{items}}}"


def every_triphone(phones: list[str], reach: str) -> Iterator[str]:
    contexts = [*phones, "sil" if reach == "cross-word" else None]
    yield from SILENCES
    yield from (escape(in_context(a, b, c)) for b in phones for a in contexts for c in contexts)


def main(job: str, phone_list: str, argument: str) -> None:
    phones = [phone for phone in read_word_list(phone_list) if phone not in SILENCES]
    lines = {"clone": clone, "tie": tie, "list": every_triphone}[job](phones, argument)
    write_file("-", "\n".join(lines) + "\n")


if __name__ == "__main__":
    sys.exit(guarded("trees", lambda: main(*sys.argv[1:])))
