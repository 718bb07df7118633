"""Tag model files: each word's syntactic class, and how neighbouring classes were labelled."""

from dataclasses import dataclass, field
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.strings import escape, fields, number

MAGIC, VERSION = "prosodytk-tag-model", 1


class LabelledClass(NamedTuple):
    """A word, known only by its class."""

    name: str
    accent: bool = False
    boundary: bool = False


@dataclass
class TagCounts:
    scheme: str
    prior_tokens: float
    default_class: str  # of the words that are not listed
    classes: dict[str, str] = field(default_factory=dict, repr=False)
    pairs: dict[tuple[LabelledClass, LabelledClass], float] = field(
        default_factory=dict, repr=False
    )


def _labelled(parts: list[str]) -> LabelledClass:
    name, accent, boundary = parts
    return LabelledClass(name, bool(["0", "1"].index(accent)), bool(["0", "1"].index(boundary)))


def _positive(text: str) -> float:
    value = number(text)
    if value is None or not 1e-12 <= value <= 1e12:
        raise ValueError
    return value


def _add(counts: TagCounts, parts: list[str]) -> None:
    match parts:
        case ["scheme", name]:
            counts.scheme = name
        case ["prior", tokens]:
            counts.prior_tokens = _positive(tokens)
        case ["default", name]:
            counts.default_class = name
        case ["word", word, name] if word not in counts.classes:
            counts.classes[word] = name
        case ["pair", *both, count]:
            pair = _labelled(both[:3]), _labelled(both[3:])
            counts.pairs[pair] = counts.pairs.get(pair, 0) + _positive(count)
        case _:
            raise ValueError


def read_tag_counts(path: PathLike) -> TagCounts:
    lines = [(line_number, line, fields(line)) for line_number, line in read_lines(path)]
    header = lines[0][2] if lines else []
    if len(header) != 2 or header[0] != MAGIC:
        raise InputError(f"{path}: this is not a tag model", "Make one with PLM --tag-model.")
    if header[1] != str(VERSION):
        raise InputError(f"{path}: a tag model of version {header[1]}", "Upgrade prosodytk.")
    if lines[-1][1] != "end":
        raise InputError(f'{path}: the last line is not "end"', "It is cut: make it again.")
    counts, problems = TagCounts("", 0, ""), []
    for line_number, line, parts in lines[1:-1]:
        try:
            _add(counts, parts)
        except ValueError:
            problems.append(f'{path}:{line_number}: cannot use "{line[:60]}"')
    needed = dict(zip(("scheme", "prior", "default"), vars(counts).values(), strict=False))
    absent = [key for key, value in (needed | {"pair": counts.pairs}).items() if not value]
    if problems := problems or [f"{path}: no {key} line" for key in absent]:
        raise InputError(
            problems,
            "The lines are: scheme NAME, prior N, default CLASS, word WORD CLASS (once for a "
            "word), and pair CLASS 0|1 0|1 CLASS 0|1 0|1 N.",
        )
    return counts


def format_tag_counts(counts: TagCounts) -> str:
    lines = [f"{MAGIC} {VERSION}", f"scheme {counts.scheme}", f"prior {counts.prior_tokens:.12g}"]
    lines.append(f"default {escape(counts.default_class)}")
    lines += [f"word {escape(w)} {escape(name)}" for w, name in sorted(counts.classes.items())]
    for pair, count in sorted(counts.pairs.items()):
        both = " ".join(f"{escape(w.name)} {w.accent:d} {w.boundary:d}" for w in pair)
        lines.append(f"pair {both} {count:.12g}")
    return "\n".join([*lines, "end", ""])
