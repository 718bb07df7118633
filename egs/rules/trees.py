"""usage: trees.py clone PHONES TRIPHONES
       trees.py tie PHONES GAIN [PITCH_GAIN]
       trees.py list PHONES cross-word|word-internal

Prints what tied triphones need, for a list of phones or prosodic allophones: the PHEd script that
clones them, the commands that grow their trees, or every triphone.
"""

import sys
from collections.abc import Callable, Iterable, Iterator

from prosodytk.cli.runner import guarded
from prosodytk.hmm.names import in_context
from prosodytk.io.files import write_file
from prosodytk.io.lists import read_word_list
from prosodytk.io.strings import escape, quote
from prosodytk.io.tags import untag_name

SILENCES = ("sil", "sp")  # they have no contexts, and a pause is none for its neighbours


def in_any_context(phones: Iterable[str]) -> str:
    patterns = (quote(form.format(p)) for p in phones for form in ("{}", "*-{}+*", "{}+*", "*-{}"))
    return f"({','.join(patterns)})"


def families(phones: list[str]) -> dict[str, list[str]]:
    """Each plain phone's allophones."""
    grouped: dict[str, list[str]] = {}
    for phone in phones:
        grouped.setdefault(untag_name(phone)[0], []).append(phone)
    return grouped


def clone(phones: list[str], triphones: str) -> Iterator[str]:
    yield f"CL {quote(triphones)}"
    for phone in phones:
        yield f"TI {quote('T_' + phone)} {{{in_any_context([phone])}.transP}}"


def tie(phones: list[str], gain: str, pitch_gain: str = "") -> Iterator[str]:
    yield "QA contexts"
    if phones != list(families(phones)):
        yield "QA tags"
    streams = [("", "", gain)]
    if pitch_gain:
        streams = [("", ".stream[1]", gain), ("pitch_", ".stream[2]", pitch_gain)]
    for prefix, stream, threshold in streams:
        for phone, allophones in families(phones).items():
            for state in (2, 3, 4):
                items = f"{in_any_context(allophones)}.state[{state}]{stream}"
                yield f"TB {threshold} {quote(f'{prefix}{phone}_{state}_')} {{{items}}}"


def every_triphone(phones: list[str], reach: str) -> Iterator[str]:
    contexts = [*families(phones), "sil" if reach == "cross-word" else None]
    yield from SILENCES
    yield from (escape(in_context(a, b, c)) for b in phones for a in contexts for c in contexts)


def main(job: str, phone_list: str, *arguments: str) -> None:
    phones = [phone for phone in read_word_list(phone_list) if phone not in SILENCES]
    jobs: dict[str, Callable[..., Iterator[str]]]
    jobs = {"clone": clone, "tie": tie, "list": every_triphone}
    write_file("-", "\n".join(jobs[job](phones, *arguments)) + "\n")


if __name__ == "__main__":
    sys.exit(guarded("trees", lambda: main(*sys.argv[1:])))
