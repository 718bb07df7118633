"""The keywords, names and numbers of an MMF. Each keyword says whether binary numbers follow."""

import math
import re

import numpy as np

from prosodytk.core._kernels import parse_numbers
from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, decode, read_bytes, to_utf8
from prosodytk.io.mmf.pools import Vector
from prosodytk.io.patterns import regex
from prosodytk.io.strings import unescape

BINARY_KEYWORDS = (  # noqa: SIM905
    "BEGINHMM USE ENDHMM NUMMIXES NUMSTATES STREAMINFO VECSIZE NULLD POISSOND GAMMAD RELD GEND "
    "DIAGC FULLC XFORMC STATE TMIX MIXTURE STREAM SWEIGHTS MEAN VARIANCE INVCOVAR XFORM GCONST "
    "DURATION INVDIAGC TRANSP DPROB LLTC LLTCOVAR"
).split()
_TRANSFORM_KEYWORDS = (  # noqa: SIM905
    "XFORMKIND PARENTXFORM NUMXFORMS XFORMSET LINXFORM OFFSET BIAS LOGDET BLOCKINFO BLOCK "
    "BASECLASS CLASS XFORMWGTSET CLASSXFORM MMFIDMASK PARAMETERS NUMCLASSES ADAPTKIND PREQUAL "
    "INPUTXFORM RCLASS REGTREE NODE TNODE"
).split()
_KEYWORDS = dict([*enumerate([*BINARY_KEYWORDS, "PROJSIZE"]), *enumerate(_TRANSFORM_KEYWORDS, 90)])
_KEYWORDS[119] = "HMMSETID"
KEYWORD_CODES = {keyword: code for code, keyword in _KEYWORDS.items()}
END = "the end of the file"

# Files that were joined keep their byte-order marks, or the Ctrl-Z that Windows's copy adds.
_TOKEN = regex(
    rb"[\s\x1a]*(?:\xef\xbb\xbf\s*)?(?:<([^<>\s]*)>|:(.)|(~[a-zA-Z])|(\S{0,30}))", re.DOTALL
)
_NAME = regex(rb"""\s*(?:"((?:\\.|[^"\\\n])*)"|'((?:\\.|[^'\\\n])*)'|([^\s<]+))""")
_NUMBER = regex(rb"\s*([^\s<~:*{]*)")
_ITEM_LIST = regex(rb"\s*\{([^{}]*)\}")
_REPEAT = regex(rb"\s*\*")
_GCONST = regex(rb"<GCONST> -?[0-9]\.[0-9]+e[-+][0-9][0-9]\n|:\x18....", re.DOTALL)
_NUMBERS = regex(rb"[^<~:\xef\x1a]*")


class Tokens:
    """`current` is a keyword such as <MEAN>, a macro mark such as ~s, END, or stray text."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.context = ""  # what is being read, for messages
        self._data = to_utf8(read_bytes(path, "HMMDEF"), path)
        self._start = self._at = 0
        self.is_binary = False
        self.current = ""
        self.advance()

    def advance(self) -> None:
        """Move on, once the current keyword's numbers or the macro's name have been read."""
        match = _TOKEN.match(self._data, self._at)
        assert match
        keyword, code, macro, stray = match.groups()
        self._start, self._at = match.start(match.lastindex or 0), match.end()
        self.is_binary = code is not None
        if code is not None:
            self.current = f"<{_KEYWORDS.get(code[0], code[0])}>"
        elif keyword is not None:
            self.current = f"<{decode(keyword).upper()}>"
        elif macro is not None:
            self.current = decode(macro).lower()
        else:
            self.current = repr(decode(stray)) if stray else END

    @property
    def rest(self) -> tuple[bytes, int]:
        """The file, and where the current keyword begins, for reading on in bulk."""
        is_keyword = self.current.startswith("<")
        return self._data, self._start - is_keyword

    def resume(self, position: int) -> None:
        self._at = position
        self.advance()

    def error(self, problem: str, remedy: str = "Correct the definition.") -> InputError:
        if self.current == END or not self._data[self._at :].strip():
            problem = "the file ends inside " + (self.context or "a definition")
            remedy = "It is cut: copy or make it again."
        elif self.context:
            problem = f"{self.context}: {problem}"
        if self.is_binary:
            return InputError(f"{self.path}: byte {self._start}: {problem}", remedy)
        line = self._data.count(b"\n", 0, self._start) + 1
        return InputError(f"{self.path}:{line}: {problem}", remedy)

    def name(self) -> str:
        match = _NAME.match(self._data, self._at)
        if not match:
            raise self.error(f"{self.current} lacks a name")
        self._at = match.end()
        return unescape(decode(match[match.lastindex or 0]))

    def item_list(self) -> str:
        """Without its braces."""
        match = _ITEM_LIST.match(self._data, self._at)
        if not match:
            raise self.error(f"{self.current} lacks an item list in braces")
        self._at = match.end()
        return " ".join(decode(match[1]).splitlines())

    def integer(self, low: int = 1, high: int = 32767, size: int = 2) -> int:
        """`size` is its bytes in a binary file."""
        binary = self.is_binary
        value = int.from_bytes(self._take(size), signed=True) if binary else self._text_number()
        if not (low <= value <= high and value == int(value)):
            raise self.error(f"{self.current} {value:g} is not from {low} to {high}")
        return int(value)

    def real(self) -> float:
        return float(self.vector(1)[0]) if self.is_binary else self._text_number()

    def repeated(self, size: int) -> list[float]:
        """The weights of <TMIX>: a run is `w*n` in text, and w - 2 and then a byte in binary."""
        weights: list[float] = []
        while len(weights) < size:
            weight, count = self.real(), 1
            if self.is_binary and weight < 0:
                weight, count = weight + 2, self._take(1)[0]
            elif not self.is_binary and (star := _REPEAT.match(self._data, self._at)):
                self._at = star.end()
                count = self.integer()
            weights += [weight] * count
        if len(weights) != size:
            raise self.error(f"{self.current} has {len(weights)} weights, not {size}")
        return weights

    def usual_gaussian(self, width: int) -> tuple[Vector, Vector] | None:
        """After <MEAN>, the rest of a sound Gaussian that is laid out as the tools write it.

        Most of a file is these. For anything else nothing is read.
        """
        data, at = self._data, self._at
        if self.is_binary:
            size, middle = width.to_bytes(2), at + 2 + 4 * width
            end, between = middle + 4 + 4 * width, b":\x15" + size
            if end > len(data) or data[at : at + 2] != size or not data.startswith(between, middle):
                return None
            both = np.frombuffer(data[at + 2 : middle] + data[middle + 4 : end], ">f4").astype("f4")
            if not np.isfinite(both).all():
                return None
        else:
            both, end = np.empty(2 * width, np.float32), at
            for head, part in ((b" %d\n", both[:width]), (b"<VARIANCE> %d\n", both[width:])):
                if end < 0 or not data.startswith(head % width, end):
                    return None
                end = parse_numbers(data, end + len(head % width) - 1, part)
        gconst = _GCONST.match(data, end) if end >= 0 else None
        if not gconst or min(both[width:].tolist()) <= 0:
            return None
        self._at = gconst.end()
        self.advance()
        return both[:width], both[width:]

    def vector(self, size: int) -> Vector:
        if not self.is_binary and size < len(self._data):
            values = np.empty(size, np.float32)
            end = parse_numbers(self._data, self._at, values)
            if end >= 0 and self._data[end : end + 1] in b"<~":
                self._at = end
                return values
        if self.is_binary:
            values = np.frombuffer(self._take(4 * size), ">f4").astype(np.float32)
        else:
            match = _NUMBERS.match(self._data, self._at)
            assert match
            parts = match[0].split()
            if len(parts) < size and match.end() == len(self._data):
                self._at = match.end()
            if len(parts) != size:
                raise self.error(f"{self.current} has {len(parts)} numbers, not {size}")
            try:
                numbers = list(map(float, parts))
            except ValueError:
                stray = "a decimal comma" if b"," in match[0] else "something that is not a number"
                raise self.error(f"{self.current} holds {stray}") from None
            if max(numbers) > 3e38 or min(numbers) < -3e38:
                numbers = [math.inf]
            values, self._at = np.array(numbers, np.float32), match.end()
        if not np.isfinite(values).all():
            raise self.error(f"{self.current} holds NaN or infinity", "Train the model again.")
        return values

    def _take(self, size: int) -> bytes:
        self._at += size
        if self._at > len(self._data):
            raise self.error("too few bytes")
        return self._data[self._at - size : self._at]

    def _text_number(self) -> float:
        match = _NUMBER.match(self._data, self._at)
        assert match
        try:
            value = float(match[1])
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{self.current} lacks a finite number")
        self._at = match.end()
        return value
