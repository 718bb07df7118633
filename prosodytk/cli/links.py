"""Write commands named HCopy, HERest, HVite and so on, which run the tools of this toolkit.

With the folder first on PATH, scripts that were written for HTK run unchanged.

Example:
  prosodytk link-htk ~/htk-names && export PATH=~/htk-names:$PATH
"""

import os
import shlex
import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence

from prosodytk.errors import InputError
from prosodytk.io.files import write_files
from prosodytk.running import guarded

HTK_NAMES = (
    *("HBuild", "HCompV", "HCopy", "HDecode", "HDMan", "HERest", "HHEd", "HInit", "HLEd"),
    *("HLRescore", "HLStats", "HList", "HParse", "HRest", "HResults", "HSGen", "HVite"),
)
_HEAD = "#!/bin/sh\n# Written by prosodytk link-htk.\n"


def _is_link(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(_HEAD)) == _HEAD.encode()


def link_htk(folder: str) -> None:
    """The commands name this Python, so they work whichever environment is active."""
    paths = {os.path.join(folder, name): name for name in HTK_NAMES}
    if taken := [path for path in paths if os.path.lexists(path) and not _is_link(path)]:
        raise InputError(
            [f"{path} exists, and link-htk did not write it" for path in taken],
            "Give a new folder, so that an installed HTK stays as it is.",
        )
    python = shlex.quote(sys.executable)
    write_files(
        {
            path: f'{_HEAD}exec {python} -P -m prosodytk {name} "$@"\n'
            for path, name in paths.items()
        }
    )
    for path in paths:
        mode = os.stat(path).st_mode
        os.chmod(path, mode | (mode & 0o444) >> 2)
    on_path = shlex.quote(os.path.abspath(folder))
    print(
        f'{len(paths)} commands written. To use them: export PATH={on_path}:"$PATH"',
        file=sys.stderr,
    )


def run_link_htk(arguments: Sequence[str]) -> int:
    parser = ArgumentParser(
        "prosodytk link-htk", description=__doc__, formatter_class=RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", metavar="DIR", help="where to write them")
    return guarded(parser.prog, lambda: link_htk(parser.parse_args(arguments).folder))
