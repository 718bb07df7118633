"""HTK's rules for names in text files: quotes, backslashes and octal escapes, and wildcards."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from prosodytk.io.files import decode, encode
from prosodytk.io.patterns import regex
from prosodytk.io.spellings import usual_spelling

# A quote that is not closed at the end of a field is an ordinary character, as in 'TWAS.
_FIELD = regex(r"""(["'])((?:\\.|(?!\1)[^\\])*)\1(?=[ \t]|$)|((?:\\.|[^ \t])+)""")
_ESCAPE = regex(rb"\\([0-3][0-7][0-7]|.)", re.DOTALL)
_NEEDS_ESCAPE = regex(r"""^["']|[\\\x00-\x20\x7f]""")
# In Shift-JIS, GBK and Big5, the second byte of a character may be that of a backslash.
_SECOND_BYTE = regex(r"""(?<=[\udc81-\udcfe])\\(?![\\"']|[0-3][0-7][0-7])""")
_CONTROL = regex(r"[\x00-\x1f]")
_LOOK_ALIKES = str.maketrans("\u2010\u2011", "--", "\u00ad\u200b\ufeff")
DECIMAL_COMMA = regex(r"-?[0-9]+,[0-9]+")
_NUMBER = regex(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


class Quoted(str):
    """A field that was in quotes, and so is a name even if it looks like a number."""


def plain_fields(line: str) -> list[str]:
    """Split on ASCII space and tab only, with no quoting."""
    return [field for field in line.replace("\t", " ").split(" ") if field]


def fields(line: str) -> list[str]:
    if '"' not in line and "'" not in line and "\\" not in line:
        return plain_fields(line)
    return [
        Quoted(unescape(quoted)) if mark else unescape(bare)
        for mark, quoted, bare in _FIELD.findall(_SECOND_BYTE.sub(r"\\\\", line))
    ]


def after_fields(line: str, count: int) -> str:
    """The line from where the field after the first `count` begins."""
    return line[list(_FIELD.finditer(line))[count].start() :]


def unescape(text: str) -> str:
    if "\\" not in text:
        return text
    return decode(
        _ESCAPE.sub(lambda m: bytes([int(m[1], 8)]) if len(m[1]) == 3 else m[1], encode(text))
    )


def escape(name: str) -> str:
    """The name as one field."""
    if not name:
        return '""'
    return _NEEDS_ESCAPE.sub(
        lambda m: "\\" + m[0] if m[0] in "\"'\\" else f"\\{ord(m[0]):03o}", name
    )


def quote(name: str, mark: str = '"') -> str:
    """The name as one field in quotes."""
    name = name.replace("\\", "\\\\").replace(mark, "\\" + mark)
    return mark + _CONTROL.sub(lambda m: f"\\{ord(m[0]):03o}", name) + mark


def joined_names(names: Iterable[str]) -> bytes:
    """A list of names as the kernels take it."""
    return encode("\0".join([*names, ""]))


def split_names(joined: bytes) -> list[str]:
    return decode(joined).split("\0")[:-1]


def number(field: str) -> float | None:
    """The field's finite value, if it is written as a number. `nan`, `inf` and `1_0` are names."""
    if isinstance(field, Quoted) or not _NUMBER.fullmatch(field):
        return None
    value = float(field)
    return value if math.isfinite(value) else None


def loosely(name: str) -> str:
    """The same for names that differ only in case, encoding, or characters that look alike."""
    if name.isascii():
        return name.lower().replace("`", "'")
    if is_legacy(name):
        name = encode(name).decode("cp1252", "surrogateescape")
    return (
        unicodedata.normalize("NFKC", usual_spelling(name).translate(_LOOK_ALIKES))
        .strip()
        .casefold()
    )


def is_legacy(name: str) -> bool:
    """Whether it has bytes that are not UTF-8."""
    return any("\udc80" <= character <= "\udcff" for character in name)


@lru_cache(maxsize=4096)
def wildcard(pattern: str, capture: bool = False) -> re.Pattern[str]:
    """`*` is any run of characters and `?` any one, as is `%` with `capture`. Use `fullmatch`."""
    parts = [re.escape(part).replace(r"\?", ".") for part in pattern.split("*")]
    parts = [part.replace("%", "(.)") for part in parts] if capture else parts
    # Atomic groups keep a pattern with many stars from taking exponential time.
    middle = "".join(f"(?>.*?{part})" for part in parts[1:-1])
    return re.compile(parts[0] + middle + (".*" + parts[-1] if len(parts) > 1 else ""), re.DOTALL)


def masked(mask: str, name: str) -> str | None:
    """The characters of the name that the mask's `%` signs match, if the whole mask does."""
    match = wildcard(mask, capture=True).fullmatch(name)
    return "".join(match.groups()) if match else None
