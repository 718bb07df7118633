"""PDMan's log, under the headings that scripts and tutorials look for in HDMan's."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from prosodytk.io.dictionary import Dictionary
from prosodytk.io.strings import escape
from prosodytk.text.dictionary_edit import source_of


def count_phones(dictionary: Dictionary) -> Counter[str]:
    """In the order of first use in the sorted dictionary."""
    return Counter(p for word in sorted(dictionary) for e in dictionary[word] for p in e.phones)


def _section(title: str, lines: Iterable[str]) -> str:
    body = "".join(line + "\n" for line in lines)
    return f"{title}\n{'-' * len(title)}\n{body}\n" if body else ""


def format_log(
    sources: Mapping[str, Dictionary], result: Dictionary, missing: list[str], known: Sequence[str]
) -> str:
    """`sources` is keyed by file name without the folder. `known` lists the expected phones."""
    entries = Counter(source_of(entry) for group in result.values() for entry in group)
    words = Counter(name for group in result.values() for name in set(map(source_of, group)))
    usage = ["  Dictionary    TotalWords WordsUsed  TotalProns PronsUsed"]
    usage += [
        f"{name:>12} {len(source):9} {words[name]:10} "
        f"{sum(map(len, source.values())):10} {entries[name]:10}"
        for name, source in sources.items()
    ]
    usage += ["", f"{len(result) + len(missing)} words required, {len(missing)} missing"]
    counts = count_phones(result)
    groups = {"Def": known, "New": [phone for phone in counts if phone not in known]}
    return (
        _section("Missing Words", map(escape, missing))
        + _section("Dictionary Usage Statistics", usage)
        + "".join(
            _section(
                f"{kind} Phone Usage Counts",
                (
                    f"{rank:3}. {phone:5} : {counts[phone]:5}"
                    for rank, phone in enumerate(phones, 1)
                ),
            )
            for kind, phones in groups.items()
        )
    )
