"""Write the recipes into a folder, ready to run with the tools of this installation.

Example:
  prosodytk egs recipes && make -C recipes demo
"""

import os
import shlex
import sys
import sysconfig
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Iterator, Sequence
from pathlib import Path

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, write_files
from prosodytk.running import guarded

_PACKAGE = Path(__file__).resolve().parents[1]


def _source() -> Path:
    """A wheel has them inside the package, and a checkout beside it."""
    for folder in (_PACKAGE / "egs", _PACKAGE.parent / "egs"):
        if (folder / "rules").is_dir():
            return folder
    raise InputError(f"{_PACKAGE}: this installation has no recipes", "Install it again.")


def _recipe_files(folder: Path) -> Iterator[Path]:
    """Without caches, and without the folders in which a recipe has been run."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name in ("__pycache__", "work"):
            continue
        if not path.is_dir():
            yield path
        elif not (path / "settings").is_dir():
            yield from _recipe_files(path)


def _tools_folder() -> str:
    folders = os.path.dirname(sys.argv[0]), sysconfig.get_path("scripts")
    found = (folder for folder in folders if os.path.isfile(os.path.join(folder, "PVite")))
    return os.path.abspath(next(found, folders[-1]))


def write_recipes(folder: str) -> None:
    """A file that is there already with other content may be the user's work, and is refused."""
    source = _source()
    copies = {Path(folder, path.relative_to(source)): path for path in _recipe_files(source)}
    if changed := [
        copy
        for copy, path in copies.items()
        if copy.exists() and not (copy.is_file() and copy.read_bytes() == path.read_bytes())
    ]:
        raise InputError([f"{copy} exists, and differs" for copy in changed], "Give a new folder.")
    files: dict[PathLike, str | bytes] = {
        copy: path.read_bytes() for copy, path in copies.items() if not copy.exists()
    }
    write_files(files | {Path(folder, "rules/tools.path"): _tools_folder() + "\n"})
    print(f"Written. To run the demo: make -C {shlex.quote(folder)} demo", file=sys.stderr)


def run_egs(arguments: Sequence[str]) -> int:
    parser = ArgumentParser(
        "prosodytk egs", description=__doc__, formatter_class=RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", metavar="DIR", help="where to write them")
    return guarded(parser.prog, lambda: write_recipes(parser.parse_args(arguments).folder))
