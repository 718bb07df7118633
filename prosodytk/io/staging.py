"""Outputs are written under temporary names and then renamed, so a failure leaves the old ones."""

import contextlib
import errno
import os
import stat
from typing import IO, Self


class Staging:
    """The files that are opened in its block take their names, in order, if the block succeeds."""

    def __init__(self) -> None:
        self._targets: dict[str, str] = {}  # by temporary name

    def __enter__(self) -> Self:
        return self

    def open(self, path: str | os.PathLike[str]) -> IO[bytes]:
        mode = os.stat(path).st_mode if os.path.exists(path) else None
        if mode is not None and not stat.S_ISREG(mode):  # a device or a pipe must not be replaced
            return open(path, "wb")
        if mode is not None and not os.access(path, os.W_OK):  # which renaming would not ask
            raise PermissionError(errno.EACCES, "the file is read-only")
        target = os.path.realpath(path)
        folder, name = os.path.split(target)
        try:
            os.makedirs(folder, exist_ok=True)
        except (FileExistsError, NotADirectoryError):
            raise NotADirectoryError(errno.ENOTDIR, "a file has the name of its folder") from None
        temporary = os.path.join(folder, f".{name[:40]}.{os.urandom(6).hex()}.tmp")
        self._targets[temporary] = target
        file = open(temporary, "wb")  # noqa: SIM115
        if mode is not None:
            with contextlib.suppress(PermissionError):  # as on a Windows drive
                os.fchmod(file.fileno(), stat.S_IMODE(mode))
        return file

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                self._rename()
        finally:
            for temporary in self._targets:
                with contextlib.suppress(OSError):
                    os.unlink(temporary)

    def _rename(self) -> None:
        try:
            for temporary, target in self._targets.items():
                os.replace(temporary, target)
        except KeyboardInterrupt:  # files that belong together must not be part old and part new
            for temporary in filter(os.path.exists, self._targets):
                os.replace(temporary, self._targets[temporary])
            raise
        self._targets.clear()
