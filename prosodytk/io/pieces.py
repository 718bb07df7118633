"""Writing a file that is too large to be held whole."""

import os
from collections.abc import Iterable

from prosodytk.io.files import PathLike
from prosodytk.io.streams import open_output


def write_pieces(path: PathLike, pieces: Iterable[bytes]) -> None:
    """As `write_file`. A name is never taken for a command."""
    name = os.fspath(path)
    with open_output(os.path.join(".", name) if name.lstrip().startswith("|") else name) as write:
        for piece in pieces:
            write(piece)
