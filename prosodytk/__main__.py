"""`prosodytk` lists the tools, and `prosodytk TOOL ...` runs one."""

import sys

from prosodytk import __version__
from prosodytk.cli import TOOLS, links, recipes
from prosodytk.cli.runner import run_tool


def main() -> int:
    name, *arguments = sys.argv[1:] or ["--help"]
    if name in TOOLS:
        return run_tool(name, arguments)
    if name in links.HTK_NAMES:
        return run_tool("P" + name[1:], arguments)
    if name == "link-htk":
        return links.run_link_htk(arguments)
    if name == "egs":
        return recipes.run_egs(arguments)
    if name in ("-V", "--version"):
        print(f"prosodytk {__version__}")
    elif name in ("-h", "--help"):
        print(f"prosodytk {__version__}: speech recognition with prosody\n")
        print("\n".join(f"  {tool:10}{purpose}" for tool, purpose in TOOLS.items()))
        print("\nEach tool has --help, with an example.")
        print("prosodytk link-htk DIR writes them under HTK's names, for existing scripts.")
        print("prosodytk egs DIR writes the recipes, ready to run.")
    else:
        print(f'prosodytk: no tool "{name}"\n  Run prosodytk alone for the list.', file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
