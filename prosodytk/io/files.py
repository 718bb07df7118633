"""Every read and write of a whole file. `-` is standard input or output; gzip is transparent."""

import codecs
import io
import os
import sys
import zlib
from collections.abc import Iterator, Mapping

from prosodytk.errors import InputError
from prosodytk.io.filters import run_filter, stored_name
from prosodytk.io.rereading import read_whole
from prosodytk.io.staging import Staging

PathLike = str | os.PathLike[str]

# Copies of one model compress about 200-fold, and nothing compresses much over 1000-fold.
_MAX_GROWTH, _ANY_SIZE = 500, 1 << 26
_PIECE = 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What people give in place of the file itself, and the way out.
_WRAPPINGS = {
    b"{\\rtf": ("a rich text (RTF) document", "Save it as plain text."),
    b"PK\x03\x04": ("a zip archive, workbook or document", "Unpack it, or save it as plain text."),
    b"\xd0\xcf\x11\xe0": ("an Excel or Word file", "Save it as plain text."),
    b"BZh91AY&SY": ("bzip2 data", "Unpack it. Only gzip is read as it is."),
    b"\xfd7zXZ": ("xz data", "Unpack it. Only gzip is read as it is."),
    b"<!DOCTYPE html": ("a web page", "Download the raw file."),
    b"version https://git-lfs": ("a Git LFS pointer", "Get the file itself with git lfs pull."),
    b"iARPA": ("IRSTLM's intermediate format", "Make it ARPA: compile-lm --text=yes IN OUT"),
    b"qARPA": ("a quantised model of IRSTLM", "Give the ARPA file that it was made from."),
    b"mmap lm http": ("a binary model of KenLM", "Give the ARPA file that it was made from."),
    b"Trie Language Model": ("a binary model of Sphinx", "Make it ARPA with sphinx_lm_convert."),
    b"[GLOBAL]\nHTS_VOICE": ("a voice of HTS, for synthesis", "Give the MMF of a recogniser."),
    b"#JSGF": ("a JSGF grammar", "Write it in HParse's form: see formats/grammars.md."),
}
_WRAPPED = tuple(_WRAPPINGS)


def read_bytes(path: PathLike, kind: str = "") -> bytes:
    """`kind` names the configuration's filter for such a file, as HNET names HNETFILTER."""
    if kind and (filtered := run_filter(os.fspath(path), kind)) is not None:
        return filtered
    path = stored_name(os.fspath(path), kind) if kind else path
    try:
        data = read_whole(os.fspath(path))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file", "Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {reason(error)}") from None
    refuse_wrappings(data, path)
    if not data.startswith(b"\x1f\x8b\x08"):
        return data
    try:
        return _unzipped(data, path)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: the gzip data is cut or damaged", "Copy it again.") from None


def refuse_wrappings(data: bytes, path: PathLike) -> None:
    head = data[:64].lstrip(b"\r\n")
    if head.startswith(_WRAPPED):
        kind, remedy = next(own for mark, own in _WRAPPINGS.items() if head.startswith(mark))
        raise InputError(f"{path}: this is {kind}", remedy)


def limit_growth(zipped: int, unzipped: int, path: PathLike) -> None:
    """The sizes are those read so far, so that a runaway is stopped early however long it is."""
    if unzipped > max(_ANY_SIZE, _MAX_GROWTH * zipped):
        raise InputError(
            f"{path}: the gzip data grows to more than {_MAX_GROWTH} times its size",
            "If that is as it should be, unzip it first.",
        )


def _unzipped(data: bytes, path: PathLike) -> bytes:
    import gzip

    zipped, whole = io.BytesIO(data), io.BytesIO()
    with gzip.GzipFile(fileobj=zipped) as file:
        while whole.write(file.read(1 << 20)):
            limit_growth(zipped.tell(), whole.tell(), path)
    return whole.getvalue()


def to_utf8(data: bytes, path: PathLike) -> bytes:
    """Undo what a byte-order mark or UTF-16 does to text. Other bytes pass through."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:64]
    if encoding is None and len(head) >= 4 and len(data) % 2 == 0:
        for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
            if all(head[low::2]) and head[high::2].count(0) > len(head) // 3:
                encoding = name
    if encoding is None:
        return data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode(encoding).encode()
    except UnicodeError:
        raise InputError(f"{path}: damaged {encoding} text", "Save it again as UTF-8.") from None


def decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def read_utf8(path: PathLike, kind: str = "") -> bytes:
    """A text file with plain line ends and no byte-order mark, not yet decoded."""
    data = to_utf8(read_bytes(path, kind), path)
    if b"\0" in data:
        raise InputError(f"{path}: binary data where text is expected", "Check the argument order.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if codecs.BOM_UTF8[0] in data:  # files that were joined with cat keep a mark on each part
        data = encode(decode(data).replace("\n\ufeff", "\n").lstrip("\ufeff"))
    return data


def read_text(path: PathLike, kind: str = "") -> str:
    return decode(read_utf8(path, kind))


def read_lines(path: PathLike, kind: str = "") -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed, each with its number."""
    yield from numbered_lines(read_text(path, kind))


def numbered_lines(text: str, first: int = 1) -> Iterator[tuple[int, str]]:
    """A large text is split a piece at a time, since its lines take several times its space."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        for number, line in enumerate(text[start:end].split("\n"), first):
            if line := line.strip(" \t\x1a"):
                yield number, line
        start, first = end, number


def write_file(path: PathLike, content: str | bytes) -> None:
    write_files({path: content})


def write_files(contents: Mapping[PathLike, str | bytes]) -> None:
    """Write files whole, all or none. The one that Make waits for should be the last."""
    path: PathLike = ""
    try:
        with Staging() as staging:
            for path, content in contents.items():
                data = encode(content) if isinstance(content, str) else content
                if os.fspath(path).endswith(".gz"):
                    import gzip

                    data = gzip.compress(data, 6, mtime=0)
                if path in ("-", "/dev/stdout"):
                    sys.stdout.flush()
                    sys.stdout.buffer.write(data)
                    sys.stdout.buffer.flush()
                else:
                    with staging.open(path) as file:
                        file.write(data)
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {reason(error)}") from None


def reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


def stem(path: PathLike) -> str:
    return os.path.splitext(os.path.basename(path))[0]


def sibling(path: PathLike, folder: PathLike | None = None, extension: str | None = None) -> str:
    """The path with another folder or extension, as HTK's -L, -X, -l and -y make it."""
    name = os.fspath(path)
    if extension is not None:
        name = os.path.splitext(name)[0] + ("." + extension if extension else "")
    return name if folder is None else os.path.join(folder, os.path.basename(name))
