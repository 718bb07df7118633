"""Standard input, named pipes and `<(...)`, which give their bytes only once.

A reader may look at a file to tell its format and then open it again. Inside `keeping_pipes` that
works for a pipe too, since what has arrived is kept.
"""

import io
import os
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prosodytk.batch import repeat_in_workers
from prosodytk.errors import InputError

STANDARD_INPUT = frozenset(["-", "/dev/stdin", "/dev/fd/0"])
_MOST_KEPT = 1 << 24  # bytes, of a pipe that is streamed: an archive may not fit in memory


class _Pipe:
    """It is opened by its first reader, since opening waits for the writer."""

    def __init__(self, name: str) -> None:
        self.name, self.lock = name, threading.Lock()
        self.kept: bytes | bytearray = bytearray()
        self.arrived, self.is_whole = 0, False
        self._file: Any = None

    def _source(self, position: int) -> Any:
        if position < self.arrived and len(self.kept) < self.arrived:
            raise InputError(
                f"{self.name}: it is needed twice, and a pipe this long can be read only once",
                "Save it in a file first.",
            )
        self._file = self._file or _open(self.name)
        return self._file

    def piece(self, position: int, size: int) -> bytes:
        """It waits for no more than one byte."""
        with self.lock:
            if position < len(self.kept) or self.is_whole:
                return bytes(self.kept[position : position + size])
            data: bytes = self._source(position).read1(size)
            self.arrived += len(data)
            if self.arrived <= _MOST_KEPT:
                self.kept += data
            else:
                self.kept = b""
            return data

    def whole(self) -> bytes:
        with self.lock:
            if not self.is_whole:
                self.kept, self.is_whole = bytes(self.kept) + self._source(0).read(), True
                repeat_in_workers(_adopt, {p.name: p.kept for p in _whole_pipes()})
            return bytes(self.kept)

    def close(self) -> None:
        if self._file and self.name != "-":
            self._file.close()


class _Reader(io.BufferedIOBase):
    def __init__(self, pipe: _Pipe) -> None:
        self._pipe, self._position = pipe, 0

    def read1(self, size: int = -1) -> bytes:
        data = self._pipe.piece(self._position, size if size > 0 else io.DEFAULT_BUFFER_SIZE)
        self._position += len(data)
        return data


_pipes: dict[str, _Pipe] | None = None


def _whole_pipes() -> list[_Pipe]:
    return [pipe for pipe in list((_pipes or {}).values()) if pipe.is_whole]


def _adopt(contents: dict[str, bytes]) -> None:
    """In a worker process, what its parent has read."""
    global _pipes
    _pipes = {name: _Pipe(name) for name in contents}
    for name, pipe in _pipes.items():
        pipe.kept, pipe.is_whole = contents[name], True


def _open(name: str) -> Any:
    return sys.stdin.buffer if name == "-" else open(name, "rb")


def is_pipe(path: str | os.PathLike[str]) -> bool:
    name = os.fspath(path)
    if name in STANDARD_INPUT or name.startswith("/dev/fd/"):
        return True
    try:
        return stat.S_ISFIFO(os.stat(name).st_mode)
    except (OSError, ValueError):
        return False


@contextmanager
def keeping_pipes() -> Iterator[None]:
    """Blocks may be nested. The bytes are let go at the end of the outermost."""
    global _pipes
    if _pipes is not None:
        yield
        return
    _pipes = pipes = dict[str, _Pipe]()
    try:
        yield
    finally:
        _pipes = None
        repeat_in_workers(_adopt, {})
        for pipe in pipes.values():
            pipe.close()


@contextmanager
def _pipe(name: str) -> Iterator[_Pipe]:
    if (kept := _pipes) is not None:
        yield kept.setdefault(name, _Pipe(name))
        return
    pipe = _Pipe(name)
    try:
        yield pipe
    finally:
        pipe.close()


def read_whole(name: str) -> bytes:
    """The bytes of a file or a pipe, as they are."""
    if not is_pipe(name):
        with io.FileIO(name) as file:
            return file.readall()
    with _pipe(name) as pipe:
        return pipe.whole()


@contextmanager
def open_from(name: str, offset: int = 0) -> Iterator[io.BufferedIOBase]:
    """A file or a pipe, to be read with `read1`."""
    if not is_pipe(name):
        with open(name, "rb") as file:
            if offset:
                file.seek(offset)
            yield file
    elif offset:
        yield io.BytesIO(read_whole(name)[offset:])
    else:
        with _pipe(name) as pipe:
            pipe.piece(0, 1)  # so that a pipe that cannot be opened fails here
            yield _Reader(pipe)
