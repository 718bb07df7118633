"""Label files and master label files (MLFs)."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from prosodytk.core._kernels import scan_labels, scan_mlf
from prosodytk.errors import InputError
from prosodytk.io.faults import raise_together
from prosodytk.io.files import (
    PathLike,
    decode,
    numbered_lines,
    read_lines,
    read_utf8,
    sibling,
    stem,
    write_file,
)
from prosodytk.io.filters import stored_name
from prosodytk.io.patterns import regex
from prosodytk.io.rereading import is_pipe
from prosodytk.io.spellings import note_spellings
from prosodytk.io.strings import (
    DECIMAL_COMMA,
    Quoted,
    escape,
    fields,
    loosely,
    masked,
    number,
    quote,
    split_names,
    wildcard,
)

log = logging.getLogger(__name__)

MLF_HEADER = "#!MLF!#"
_ONE_LINE = "%s: names on one line are levels of one label; if they are words, give each a line"
_TIME_REMEDY = "Label times are whole numbers of 100 ns: multiply seconds by 10,000,000."
# Most lines of an alignment, which are worth reading quickly.
_USUAL_LINE = regex(
    r"""([0-9]{1,18}) ([0-9]{1,18}) ([^ \t"'\\]+)(?: (-[0-9]{1,18}\.[0-9]+))?"""
    r"""(?: ([A-Za-z<][^ \t\\]*))?"""
)
_LONE_NAME = regex(r"""[^ \t"'\\.*/][^ \t\\]*""")
_ESPS_LINE = regex(r"([0-9]{0,9}\.[0-9]+)[ \t]+-?[0-9]+[ \t]+([^ \t]+).*")
_LOOKS_LIKE_PATTERN = regex(r""""[^"]*(/[^"]*\.\w+|\.lab|\.rec)"|'?\*/\S+\.(lab|rec)'?""")
# In a name, a backslash separates Windows folders unless it escapes a quote or a byte: a byte of
# UTF-8, or any that is not the start of the file's own name.
_BACKSLASH = regex(
    r"""(\\3[0-7]{2}(?:\\2[0-7]{2})+|\\[0-3][0-7]{2}(?![^\\]*\.\w+"$)|\\["'])|\\\\?"""
)


class Label(NamedTuple):
    """One line. Times are in 100 ns units; `above` names the higher levels that begin here."""

    name: str
    start: int | None = None
    end: int | None = None
    score: float | None = None
    above: tuple[tuple[str, float | None], ...] = ()


class Transcript(NamedTuple):
    """The labels for one file name or pattern. An N-best list has further `alternatives`."""

    name: str
    labels: list[Label]
    alternatives: tuple[list[Label], ...] = ()
    where: str = ""

    def mapped(self, change: Callable[[Label], Label]) -> "Transcript":
        first, *others = (list(map(change, part)) for part in (self.labels, *self.alternatives))
        return self._replace(labels=first, alternatives=tuple(others))


class _Redirect(NamedTuple):
    name: str
    folder: str
    search_subfolders: bool


@lru_cache(maxsize=1 << 16)
def _lone_name(line: str) -> Label | None:
    """A transcript's words come again and again, and each needs only one label."""
    return Label(line) if _LONE_NAME.fullmatch(line) else None


def _usual_label(line: str) -> Label | None:
    if " " not in line:
        return _lone_name(line)
    if not (usual := _USUAL_LINE.fullmatch(line)):
        return None
    first, last, name, score, word = usual.groups()
    start, end, above = int(first), int(last), ((word, None),) if word else ()
    return Label(name, start, end, float(score) if score else None, above) if start <= end else None


def _parse_label(line: str, where: str) -> Label:
    parts = fields(line)
    if len(parts) == 1:
        return Label(str(parts[0]))
    if DECIMAL_COMMA.fullmatch(parts[0]) and DECIMAL_COMMA.fullmatch(parts[1]) and parts[2:]:
        raise InputError(f"{where}: the time {parts[0]} has a decimal comma", _TIME_REMEDY)
    times: list[int | None] = []
    # The last field is never a time, so that a word such as 101 is not lost.
    while len(times) < 2 and len(parts) > 1 and (time := number(parts[0])) is not None:
        if 0 < time < 1e4 and (time != int(time) or "." in parts[0]):
            raise InputError(f"{where}: the time {parts[0]} looks like seconds", _TIME_REMEDY)
        times.append(round(time) if time >= 0 else None)
        del parts[0]
    start, end = [*times, None, None][:2]
    if start is not None and end is not None and end < start:
        raise InputError(f"{where}: the label ends before it starts", "Write: start end name.")
    levels: list[tuple[str, float | None]] = []
    for part in parts:
        score = number(part) if levels and levels[-1][1] is None else None
        if levels and part[:1] == "-" and DECIMAL_COMMA.fullmatch(part):
            raise InputError(f"{where}: {part} has a decimal comma", "Write numbers with a point.")
        if score is None:
            levels.append((str(part), None))
        else:
            levels[-1] = (levels[-1][0], score)
    return Label(levels[0][0], start, end, levels[0][1], tuple(levels[1:]))


def _parse_body(
    lines: Iterator[tuple[int, str]],
    name: str,
    path: PathLike,
    opened_at: int | None,
    faults: list[InputError],
) -> Transcript:
    """Read to the closing dot of an MLF entry, or to the end of a label file.

    A bad label is added to `faults`.
    """
    alternatives: list[list[Label]] = [[]]
    line_number = opened_at or 0
    for line_number, line in lines:
        if label := _usual_label(line):
            alternatives[-1].append(label)
        elif line == "." or (opened_at and _LOOKS_LIKE_PATTERN.fullmatch(line)):
            break
        elif line == "///":
            alternatives.append([])
        else:
            try:
                alternatives[-1].append(_parse_label(line, f"{path}:{line_number}"))
            except InputError as error:
                faults.append(error)
    else:
        line = "" if opened_at else "."
    if line != ".":
        raise InputError(
            f'{path}:{line_number}: the entry for "{name}" lacks its closing dot',
            "End each entry with a line that holds only a full stop.",
        )
    if len(labels := alternatives[0]) == 1 and labels[0].above and labels[0].start is None:
        log.warning(_ONE_LINE, path)
    note_spellings((label.name for labels in alternatives for label in labels), path)
    return Transcript(name, labels, tuple(alternatives[1:]), f"{path}:{opened_at or 1}")


def _parse_esps(lines: list[tuple[int, str]]) -> list[Label] | None:
    """A header that ends with `#`, then `seconds colour name` for the end of each label."""
    texts = [line for _, line in lines]
    rows = [_ESPS_LINE.fullmatch(x) for x in texts[texts.index("#") + 1 :]] if "#" in texts else []
    if not rows or not all(rows):
        return None
    labels = [Label("", 0, 0)]
    for row in filter(None, rows):
        labels.append(Label(row[2], labels[-1].end, round(float(row[1]) * 1e7)))
    return labels[1:]


def _parse_entries(
    lines: Iterator[tuple[int, str]], path: PathLike, need_header: bool
) -> list[Transcript | _Redirect]:
    entries, faults = [], list[InputError]()
    try:
        entries = list(_entries(lines, path, need_header, faults))
    except InputError as error:
        faults.append(error)
    raise_together(faults)
    return entries


def _entries(
    lines: Iterator[tuple[int, str]], path: PathLike, need_header: bool, faults: list[InputError]
) -> Iterator[Transcript | _Redirect]:
    first = next(lines, None)
    if first is None:
        raise InputError(f"{path}: the file is empty", 'A transcript of no words is a lone ".".')
    if first[1].upper() != MLF_HEADER:
        if need_header or _LOOKS_LIKE_PATTERN.fullmatch(first[1]):
            raise InputError(
                f"{path}:1: not an MLF", f"A master label file begins with {MLF_HEADER}."
            )
        whole = [first, *lines]
        if (boundaries := _parse_esps(whole)) is not None:
            yield Transcript(os.fspath(path), boundaries, where=f"{path}:1")
            return
        yield _parse_body(lines := iter(whole), os.fspath(path), path, None, faults)
        if extra := next(lines, None):
            raise InputError(
                f"{path}:{extra[0]}: labels follow a closing dot",
                f"If this is a master label file, begin it with {MLF_HEADER}.",
            )
        return
    for line_number, line in lines:
        if line.upper() == MLF_HEADER:  # files joined with cat
            continue
        parts = fields(_BACKSLASH.sub(lambda match: match[1] or "/", line))
        if len(parts) == 3 and parts[1] in ("->", "=>"):
            yield _Redirect(parts[0], parts[2], parts[1] == "=>")
        elif len(parts) == 1 and (isinstance(parts[0], Quoted) or line != "."):
            yield _parse_body(lines, str(parts[0]), path, line_number, faults)
        else:
            raise InputError(
                f'{path}:{line_number}: found "{line[:60]}" where a file name is expected',
                'Begin each entry with a name in quotes, such as "*/one.lab".',
            )


def read_transcripts(path: PathLike) -> list[Transcript]:
    """Every entry of an MLF, or the one transcript of a label file."""
    return parse_transcripts(read_lines(path, "HLABEL"), path)


def parse_transcripts(lines: Iterator[tuple[int, str]], path: PathLike) -> list[Transcript]:
    transcripts = []
    for entry in _parse_entries(lines, path, need_header=False):
        if isinstance(entry, _Redirect):
            raise InputError(
                f'{path}: "{entry.name}" points to a folder', "Name the label files themselves."
            )
        transcripts.append(entry)
    return transcripts


def _read_found(path: str) -> list[Transcript]:
    """Among many label files, one that is empty concerns only its own utterance."""
    if lines := list(read_lines(path, "HLABEL")):
        return parse_transcripts(iter(lines), path)
    log.warning("%s: the file is empty", path)
    return [Transcript(path, [], where=f"{path}:1")]


class UnreadEntry(NamedTuple):
    """An MLF entry that is parsed only when it is asked for. Its name is on line `line`."""

    name: str
    body: bytes
    path: PathLike
    line: int

    def read(self) -> Transcript:
        faults: list[InputError] = []
        lines = numbered_lines(decode(self.body) + "\n.", self.line + 1)
        transcript = _parse_body(lines, self.name, self.path, self.line, faults)
        raise_together(faults)
        return transcript

    def names(self) -> list[str] | None:
        """The first level's names, if every line is of the simplest kinds."""
        level = scan_labels(self.body)
        return list(map(sys.intern, split_names(level[0]))) if level else None


def _index_mlf(path: PathLike) -> Iterable[Transcript | UnreadEntry | _Redirect]:
    """An MLF that is laid out as the tools write it is only cut into entries. Others are parsed."""
    data, header = read_utf8(path, "HLABEL"), f"{MLF_HEADER}\n".encode()
    if not data.startswith(header) or (entries := scan_mlf(data, len(header))) is None:
        return _parse_entries(numbered_lines(decode(data)), path, need_header=True)
    return [
        UnreadEntry(decode(data[start + 1 : middle - 1]), data[middle + 1 : end], path, line)
        for start, middle, end, line in entries.tolist()
    ]


class LabelFinder:
    """Finds a data file's transcript as -I, -L and -X say: in the MLFs first, then on disk.

    `style` is applied to each transcript that is found. With `mask`, which is LABFILEMASK, the
    labels go by the characters of the data file's name under its % signs.
    """

    def __init__(
        self,
        mlfs: Iterable[PathLike] = (),
        folder: PathLike | None = None,
        extension: str = "lab",
        style: Callable[[Transcript], Transcript] | None = None,
        mask: str = "",
    ) -> None:
        self._mlfs, self._folder, self._extension = list(mlfs), folder, extension
        self._style, self._mask = style, mask
        self._entries = [entry for mlf in self._mlfs for entry in _index_mlf(mlf)]
        self._literal: dict[str, int] = {}
        self._general: list[int] = []
        for index, entry in enumerate(self._entries):
            if "?" in entry.name or "*" in entry.name.removeprefix("*/"):
                self._general.append(index)
            else:
                self._literal.setdefault(entry.name, index)

    def read(self, entry: Transcript | UnreadEntry) -> Transcript:
        transcript = entry.read() if isinstance(entry, UnreadEntry) else entry
        return self._style(transcript) if self._style else transcript

    def read_file(self, path: PathLike) -> list[Transcript]:
        """As `read_transcripts`, in this finder's style."""
        return list(map(self.read, read_transcripts(path)))

    def label_file(self, data_file: PathLike) -> str:
        """The name that is sought."""
        name = masked(self._mask, os.fspath(data_file)) if self._mask else data_file
        if not name:
            raise InputError(
                f'{data_file}: LABFILEMASK "{self._mask}" finds no name in it',
                "A mask matches the whole name, folders too. Its % signs spell the labels' name.",
            )
        return sibling(name, self._folder, self._extension)

    def _locate(self, data_file: PathLike) -> Transcript | UnreadEntry | None:
        name = self.label_file(data_file)
        parts = name.split("/")
        keys = [name, *("*/" + "/".join(parts[at:]) for at in range(len(parts)))]
        matches = [self._literal[key] for key in keys if key in self._literal]
        matches += [i for i in self._general if wildcard(self._entries[i].name).fullmatch(name)]
        places = []
        for entry in (self._entries[index] for index in sorted(matches)):
            if not isinstance(entry, _Redirect):
                return entry
            for depth in range(1, len(parts) + 1 if entry.search_subfolders else 2):
                places.append(os.path.join(entry.folder, *parts[-depth:]))
        for place in [*places, name]:
            stored = stored_name(place, "HLABEL")
            if (os.path.isfile(stored) or is_pipe(stored)) and (found := _read_found(place)):
                return found[0]
        return None

    def locate_all(self, data_files: Sequence[PathLike]) -> list[Transcript | UnreadEntry]:
        found = [self._locate(data_file) for data_file in data_files]
        where = "in " + ", ".join(map(str, self._mlfs)) if self._mlfs else "on disk"
        if missing := [f for f, entry in zip(data_files, found, strict=True) if entry is None]:
            near = {
                loosely(stem(entry.name)): f' (it has "{entry.name}")' for entry in self._entries
            }
            raise InputError(
                [
                    f"{file}: no transcript {self.label_file(file)} {where}"
                    + near.get(loosely(stem(file)), "")
                    for file in missing
                ],
                f'Give -I an MLF with entries named like "*/NAME.{self._extension}", '
                "or set the label folder and extension with -L and -X.",
            )
        return [entry for entry in found if entry is not None]

    def find(self, data_file: PathLike) -> Transcript | None:
        entry = self._locate(data_file)
        return None if entry is None else self.read(entry)

    def find_all(self, data_files: Sequence[PathLike]) -> list[Transcript]:
        return list(map(self.read, self.locate_all(data_files)))

    def names(self, data_files: Sequence[PathLike]) -> list[list[str]]:
        """Only the names on each transcript's first level, which is quicker and smaller."""
        return [
            (entry.names() if isinstance(entry, UnreadEntry) and not self._style else None)
            or [sys.intern(label.name) for label in self.read(entry).labels]
            for entry in self.locate_all(data_files)
        ]

    def others(self, found: Iterable[Transcript]) -> list[Transcript]:
        """The MLFs' transcripts that are not among these."""
        names = {transcript.name for transcript in found}
        entries = (entry for entry in self._entries if not isinstance(entry, _Redirect))
        return [self.read(entry) for entry in entries if entry.name not in names]


@lru_cache(maxsize=1 << 16)
def name_field(name: str, mark: str) -> str:
    """Quoted where a reader could take it for a time, a score or a separator, or else by `mark`."""
    if mark in ('"', "'"):
        return quote(name, mark)
    if name.isalpha():
        return name
    if name in (".", "///") or name[:1].isdigit() or number(name) is not None:
        return quote(name)
    return escape(name)


def format_labels(transcript: Transcript, mark: str = "") -> str:
    """`mark` is LABELSQUOTE: a quote to put round every name."""
    lines = []
    for index, labels in enumerate((transcript.labels, *transcript.alternatives)):
        if index > 0:
            lines.append("///")
        for name, start, end, score, above in labels:
            times = "" if start is None else f"{start} " if end is None else f"{start} {end} "
            line = times + name_field(name, mark) + ("" if score is None else f" {score:.6f}")
            for name, score in above:
                line += " " + name_field(name, mark) + ("" if score is None else f" {score:.6f}")
            lines.append(line)
    return "\n".join([*lines, ""])


def join_mlf(entries: Iterable[tuple[str, str]]) -> str:
    """From each entry's name and formatted labels."""
    parts = (part for name, text in entries for part in (quote(name), "\n", text, ".\n"))
    return "".join([MLF_HEADER, "\n", *parts])


def format_mlf(transcripts: Iterable[Transcript], mark: str = "") -> str:
    return join_mlf((own.name, format_labels(own, mark)) for own in transcripts)


def write_mlf(path: PathLike, transcripts: Iterable[Transcript]) -> None:
    """Write a master label file."""
    write_file(path, format_mlf(transcripts))
