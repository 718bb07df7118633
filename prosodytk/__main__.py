"""`prosodytk` lists the tools, and `prosodytk TOOL ...` runs one."""

import sys

from prosodytk import __version__
from prosodytk.cli import TOOLS
from prosodytk.cli.runner import run_tool


def main() -> int:
    name, *arguments = sys.argv[1:] or ["--help"]
    if name in TOOLS:
        return run_tool(name, arguments)
    if name in ("-V", "--version"):
        print(f"prosodytk {__version__}")
    elif name in ("-h", "--help"):
        print(f"prosodytk {__version__}: speech recognition with prosody\n")
        print("\n".join(f"  {tool:10}{purpose}" for tool, purpose in TOOLS.items()))
        print("\nEach tool has --help, with an example.")
    else:
        print(f'prosodytk: no tool "{name}"\n  Run prosodytk alone for the list.', file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
