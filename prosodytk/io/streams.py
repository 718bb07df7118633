"""Files, standard input and output, and commands, read and written a piece at a time.

Whoever passes a command here has had it from the user, or through `pipes.require_pipes`.
"""

import codecs
import contextlib
import gzip
import io
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import IO, TYPE_CHECKING, Any

from prosodytk.errors import InputError
from prosodytk.io.files import limit_growth, reason, to_utf8
from prosodytk.io.rereading import open_from
from prosodytk.io.staging import Staging

if TYPE_CHECKING:
    from subprocess import Popen

_BLOCK = 1 << 16
_MARKS = codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE


class Input:
    """Bytes with look-ahead. It never waits for more than it was asked for."""

    def __init__(self, file: io.BufferedIOBase, where: str, zipped: "Input | None" = None) -> None:
        self._file, self.where, self._zipped = file, where, zipped
        self._held, self._at, self._arrived = b"", 0, 0
        self.ended = False

    def _more(self) -> bytes:
        try:
            block = self._file.read1(_BLOCK)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise self.error("the gzip data is cut or damaged", "Copy it again.") from None
        self.ended, self._arrived = not block, self._arrived + len(block)
        if self._zipped:
            limit_growth(self._zipped._arrived, self._arrived, self.where)
        return block

    def peek(self, size: int) -> bytes:
        # Memory grows with the bytes that arrive, not with the size that a header claims.
        if (lacking := size - len(self._held) + self._at) > 0:
            blocks = [self._held[self._at :]]
            while lacking > 0 and (block := self._more()):
                blocks.append(block)
                lacking -= len(block)
            self._held, self._at = b"".join(blocks), 0
        return self._held[self._at : self._at + size]

    def read(self, size: int = sys.maxsize) -> bytes:
        data = self.peek(size)
        self._at += len(data)
        return data

    def exactly(self, size: int) -> bytes:
        if size < 0 or len(data := self.read(size)) < size:
            raise self.error("the data is cut or damaged", "Make it again.")
        return data

    def until(self, mark: bytes) -> bytes:
        """Up to and including a byte, or to the end."""
        parts = []
        while self.peek(1):
            found = self._held.find(mark, self._at) + 1
            parts.append(self.read((found or len(self._held)) - self._at))
            if found:
                break
        return b"".join(parts)

    def undo_mark(self) -> None:
        """Text with a byte-order mark was saved by an editor, so it is small enough to convert."""
        if self.peek(1) >= b"\xef" and self.peek(3).startswith(_MARKS):
            self._held, self._at = to_utf8(self.read(), self.where), 0

    def error(self, problem: str, remedy: str = "") -> InputError:
        return InputError(f"{self.where}: {problem}", remedy)


def _unzipped(file: io.BufferedIOBase, where: str) -> Input:
    source = Input(file, where)
    if source.peek(3) != b"\x1f\x8b\x08":
        return source
    compressed: Any = source
    return Input(gzip.GzipFile(fileobj=compressed), where, source)


def _failure(command: str, code: int) -> InputError:
    return InputError(
        f'the command "{command.strip()[:200]}" failed with status {code}',
        "Run it alone to see why.",
    )


def _started(command: str, is_read: bool) -> "Popen[bytes]":
    """Under bash, as Kaldi's scripts assume, or else sh."""
    from shutil import which
    from subprocess import PIPE, Popen

    stdin, stdout = (None, PIPE) if is_read else (PIPE, None)
    return Popen(command, shell=True, executable=which("bash"), stdin=stdin, stdout=stdout)


@contextlib.contextmanager
def _command_output(command: str) -> Iterator[Input]:
    with _started(command, is_read=True) as child:
        assert isinstance(child.stdout, io.BufferedIOBase)
        source = _unzipped(child.stdout, command.strip()[:60] + " |")
        try:
            yield source
        except InputError:  # a command that died is the cause of its cut output
            if not source.ended or not child.wait():
                raise
        while source.read(_BLOCK):
            pass
    if child.returncode:
        raise _failure(command, child.returncode)


@contextlib.contextmanager
def open_input(name: str, offset: int = 0) -> Iterator[Input]:
    """A file from an offset, `-` or `command |`. gzip is transparent."""
    with contextlib.ExitStack() as stack:
        if name.rstrip().endswith("|"):
            yield stack.enter_context(_command_output(name.rstrip()[:-1]))
            return
        try:
            file = stack.enter_context(open_from(name or "-", offset))
        except FileNotFoundError:
            raise InputError(f"{name}: no such file", "Check the name and the folder.") from None
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"{name}: cannot be read: {reason(error)}") from None
        yield _unzipped(file, f"{name}:{offset}" if offset else name)


@contextlib.contextmanager
def _command_input(command: str) -> Iterator[IO[bytes]]:
    child = _started(command, is_read=False)
    try:
        with child:
            assert child.stdin
            yield child.stdin
    except BrokenPipeError:
        if not child.wait():
            raise
    if child.returncode:
        raise _failure(command, child.returncode)


@contextlib.contextmanager
def open_output(name: str) -> Iterator[Callable[[bytes], None]]:
    """A function that writes to a file, `-` or `| command`. A file named .gz is compressed."""
    file: IO[bytes] | gzip.GzipFile
    is_pipe = name in ("-", "", "/dev/stdout") or name.lstrip().startswith("|")

    def write(data: bytes) -> None:
        file.write(data)
        if is_pipe:
            file.flush()

    try:
        with contextlib.ExitStack() as stack:
            if name.lstrip().startswith("|"):
                file = stack.enter_context(_command_input(name.lstrip()[1:]))
            elif is_pipe:
                sys.stdout.flush()
                file = sys.stdout.buffer
            else:
                file = stack.enter_context(stack.enter_context(Staging()).open(name))
                if name.endswith(".gz"):
                    file = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0))
            yield write
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {reason(error)}") from None
