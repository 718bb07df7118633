"""Telling a file's format from its content and its name."""

import codecs
import contextlib
import os
import re
from statistics import fmean

from prosodytk.checking.formats import FORMATS
from prosodytk.errors import InputError
from prosodytk.hmm.names import centre_phone
from prosodytk.io.audio import is_audio
from prosodytk.io.files import refuse_wrappings, to_utf8
from prosodytk.io.streams import open_input
from prosodytk.io.strings import plain_fields
from prosodytk.io.textgrid import is_textgrid

_HEAD, _LINES, _LONGEST_LINE = 1 << 14, 50, 200


def _head(path: str) -> tuple[bytes, str]:
    """The start as it is, and as text with a character for each byte of UTF-8."""
    with open_input(path) as source:
        data = text = source.read(_HEAD)
    refuse_wrappings(data, path)
    for end in (len(data), len(data) - 2):  # UTF-16 may have been cut inside a character
        with contextlib.suppress(InputError):
            text = to_utf8(data[:end], path)
            break
    text = text if len(data) < _HEAD or b"\0" in text else text.rpartition(b"\n")[0] or text
    return data, re.sub(r"\r\n?", "\n", codecs.decode(text, "latin-1"))


def _has_letter(field: str) -> bool:
    return bool(field.strip("0123456789.,-"))


def _by_shape(rows: list[list[str]]) -> str | None:
    """A model list has some names alone. Phones are shorter than the words of a text."""
    if not rows:
        return None
    if all(len(row) <= 2 for row in rows) and any(len(row) == 1 for row in rows):
        return "list"
    phones = [x for row in rows for x in row[1:] if not re.match(r"\[|[0-9]*\.[0-9]", x)]
    # JSON, XML and tables of numbers have short fields too.
    is_markup = re.match(r'[{[]"?$|[{[]"|<[?!]', rows[0][0])
    if is_markup or 2 * sum(map(_has_letter, phones)) < len(phones):
        return None
    return "dictionary" if fmean([len(centre_phone(x)) for x in phones] or [9]) <= 3 else None


def _folder_format(path: str) -> str:
    if os.path.isdir(os.path.join(path, "train")):
        return "corpus-folder"
    if {"text", "utt2spk", "wav.scp", "feats.scp"}.isdisjoint(os.listdir(path)):
        raise InputError(f"{path}: not a data folder or a corpus folder", "Name the files in it.")
    return "data-folder"


def recognise(path: str) -> str:
    """The name of the file's format."""
    if os.path.isdir(path):
        return _folder_format(path)
    data, text = _head(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if is_audio(data) or is_textgrid(data):
        return "audio" if is_audio(data) else "textgrid"
    name = os.path.basename(path).lower().removesuffix(".gz")
    rows = [row for line in text.split("\n") if (row := plain_fields(line[:_LONGEST_LINE]))]
    rows = [row for row in rows if not row[0].startswith(("#", ";;"))][:_LINES]
    found = [key for key, f in FORMATS.items() if f.mark and re.search(f.mark, text)]
    found += [key for key, f in FORMATS.items() if re.fullmatch(f.file_name, name)]
    if "\0" in text:
        found.append("features")
    found += [
        key
        for key, f in FORMATS.items()
        if rows and all(re.fullmatch(f.line, " ".join(row), re.ASCII) for row in rows)
    ]
    if not found and name.endswith(".scp"):
        is_keyed = all(row[1:] and not re.search(r"[/\\]|\.\w{3}$", row[0]) for row in rows)
        is_audio_list = is_keyed and re.search(r"(?im)(\||\.(wav|flac|sph))\s*$", text)
        return "kaldi-recordings" if is_audio_list else "kaldi-script" if is_keyed else "file-list"
    if not found and not (found := [*filter(None, [_by_shape(rows)])]):
        raise InputError(f"{path}: the format is not recognised", "Name it with --format.")
    return found[0]
