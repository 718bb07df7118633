"""The tokens and numbers of Kaldi's model files, which are laid out alike in binary and text."""

import struct
from collections.abc import Sequence

import numpy as np

from prosodytk.errors import InputError
from prosodytk.io.files import decode
from prosodytk.io.kaldi import arrays
from prosodytk.io.kaldi.arrays import BINARY, Array
from prosodytk.io.streams import Input
from prosodytk.io.strings import number


class TokenReader:
    def __init__(self, source: Input) -> None:
        source.undo_mark()
        self.source, self.binary = source, source.peek(2) == BINARY
        source.read(len(BINARY) * self.binary)

    def unexpected(self, found: str, wanted: str) -> InputError:
        found = ascii(found[:30]) if found else "the end"
        return self.source.error(
            f"found {found} where {wanted} is expected", "Check that the file is whole."
        )

    def _skip_space(self) -> None:
        while self.source.peek(1).isspace():
            self.source.read(1)

    def token(self) -> str:
        self._skip_space()
        word = [*self.source.peek(80).split(maxsplit=1), b""][0]
        self.source.read(len(word) + 1)
        return decode(word)

    def expect(self, *wanted: str) -> str:
        if (found := self.token()) not in wanted:
            raise self.unexpected(found, " or ".join(wanted))
        return found

    def _whole(self, word: str) -> int:
        if not word.removeprefix("-").isdecimal() or len(word) > 10:
            raise self.unexpected(word, "a whole number")
        return int(word)

    def integer(self) -> int:
        return arrays.read_integer(self.source) if self.binary else self._whole(self.token())

    def real(self) -> float:
        if self.binary:
            is_double = self.source.exactly(1) == b"\x08"
            data = self.source.exactly(8 if is_double else 4)
            return float(struct.unpack("<d" if is_double else "<f", data)[0])
        if (value := number(word := self.token())) is None:
            raise self.unexpected(word, "a number")
        return value

    def integers_until(self, end: str) -> list[int]:
        return list(map(self._whole, iter(self.token, end)))

    def integers(self) -> list[int]:
        if self.binary:
            data = self.source.exactly(4 * self.integer())
            return list(struct.unpack(f"<{len(data) // 4}i", data))
        self.expect("[")
        return self.integers_until("]")

    def array(self) -> Array:
        if self.binary:
            return arrays.read_binary_array(self.source)
        self._skip_space()
        return arrays.read_text_array(self.source)


class TokenWriter:
    def __init__(self, binary: bool) -> None:
        self.binary, self._chunks = binary, [BINARY * binary]

    def add(self, *items: str | int | float | Sequence[int] | Array) -> None:
        """One line of the text form."""
        self._chunks += [*map(self._format, items), b"" if self.binary else b"\n"]

    def unsigned(self, value: int) -> None:
        self._chunks.append(struct.pack("<bI", -4, value) if self.binary else b"%d " % value)

    def _format(self, item: str | int | float | Sequence[int] | Array) -> bytes:
        if isinstance(item, str):
            return item.encode() + b" "
        if isinstance(item, np.ndarray):
            write = arrays.format_binary_array if self.binary else arrays.format_text_array
            return write(item.astype(np.float32))
        if isinstance(item, int):
            return arrays.format_integer(item) if self.binary else b"%d " % item
        if isinstance(item, float):
            return struct.pack("<bf", 4, item) if self.binary else b"%.7g " % item
        if self.binary:
            return struct.pack(f"<bi{len(item)}i", 4, len(item), *item)
        return b"[ " + b"".join(b"%d " % value for value in item) + b"] "

    def content(self) -> bytes:
        return b"".join(self._chunks)
