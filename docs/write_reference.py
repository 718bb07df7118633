"""Writes docs/reference from the tools' help, and from the public API's signatures and docstrings.

Run it after changing either. tests/test_docs.py fails while a page is stale.
"""

import ast
import inspect
import re
import textwrap
from argparse import SUPPRESS, Action
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import prosodytk
from prosodytk import api
from prosodytk.cli import TOOLS
from prosodytk.cli.runner import _tool

DOCS = Path(__file__).resolve().parent
HEAD = "<!-- Written by docs/write_reference.py. Edit the code, and run that. -->\n\n"


def escaped(text: str) -> str:
    """Help is plain text, in which Markdown's marks stand for themselves."""
    return re.sub(r"([\\*_|\[\]`])", r"\\\1", text).replace("<", "&lt;")


def prose(text: str) -> str:
    """An indented paragraph is a table or an example, and keeps its layout."""
    paragraphs = re.split(r"\n\s*\n", text.strip("\n"))
    return "\n\n".join(
        f"```text\n{textwrap.dedent(part)}\n```"
        if "\n " in f"\n{part}"
        else "`".join(p if at % 2 else escaped(p) for at, p in enumerate(part.split("`")))
        for part in paragraphs
    )


def option_row(action: Action) -> str:
    values = action.metavar if isinstance(action.metavar, tuple) else (action.metavar or "",)
    typed = " ".join([", ".join(action.option_strings), *values]).strip()
    return f"| `{typed}` | {escaped((action.help or '').replace('%%', '%'))} |"


def tool_page(name: str) -> Iterator[str]:
    parser = _tool(name)[1]
    yield f"# {name}"
    yield f"```text\n{' '.join([name, '[options]', *parser._operands])}\n```"
    yield prose(parser.description or "")
    for group in parser._action_groups:
        if rows := [option_row(a) for a in group._group_actions if a.help != SUPPRESS]:
            yield f"## {(group.title or '').capitalize()}"
            yield "\n".join(["| name | meaning |", "| --- | --- |", *rows])
    examples = textwrap.dedent((parser.epilog or "").partition("\n")[2]).strip()
    yield f"## Examples\n\n```sh\n{examples}\n```"


def definition(thing: Any) -> Any:
    """From the source, since the annotations' values print differently from version to version."""
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def signature(name: str, function: Any) -> str:
    node = definition(function)
    lines = textwrap.dedent(inspect.getsource(function)).splitlines()
    header = "\n".join(lines[node.lineno - 1 : node.body[0].lineno - 1])
    header = re.sub(r"^def \w+\((\s*)(?:(?:self|cls),?\s*)?", rf"{name}(\1", header)
    header = header[: header.rindex(":")]
    return header.removesuffix(" -> None") if node.name == "__init__" else header


def constructor(name: str, kind: type) -> str:
    """Its __init__, or else its fields."""
    nodes = definition(kind).body
    if any(isinstance(node, ast.FunctionDef) and node.name == "__init__" for node in nodes):
        return signature(name, vars(kind)["__init__"])
    lines = textwrap.dedent(inspect.getsource(kind)).splitlines()
    fields = [
        line
        for node in nodes
        if isinstance(node, ast.AnnAssign) and not ast.unparse(node.target).startswith("_")
        for line in lines[node.lineno - 1 : node.end_lineno]
    ]
    return "\n".join([f"class {name}:", *fields]) if fields else f"class {name}"


def entry(heading: str, code: str, thing: Any) -> Iterator[str]:
    yield f"{heading}\n\n```python\n{code}\n```"
    node = definition(thing)
    if docstring := ast.get_docstring(node):
        yield prose(docstring)


def member_entry(owner: str, name: str) -> Iterator[str]:
    kind, heading = getattr(prosodytk, owner), f"### {owner}.{name}"
    member = inspect.getattr_static(kind, name)
    if getter := getattr(member, "fget", None) or getattr(member, "func", None):
        return entry(heading, f"{name}: {ast.unparse(definition(getter).returns)}", getter)
    method = getattr(kind, name)
    return entry(heading, signature(name, method), method)


def api_page() -> Iterator[str]:
    """python.md says which members are public, and which constructors are not."""
    listed = (DOCS / "python.md").read_text().partition("\n## Members")[2]
    listed, _, for_passing_on = listed.partition("for passing on")
    rows = (re.findall(r"`(\w+)`", line) for line in listed.splitlines() if line.startswith("- "))
    members = {owner: names for owner, *names in rows}
    yield "# The Python API"
    yield "Each name is importable from `prosodytk`. [The introduction](../python.md) groups them."
    for name in sorted(api.__all__, key=lambda name: (name.lower(), name)):
        thing = getattr(prosodytk, name)
        if thing.__name__ != name and thing.__name__ in api.__all__:
            yield f"## {name}\n\nAnother name for `{thing.__name__}`."
        elif not inspect.isclass(thing):
            yield from entry(f"## {name}", signature(name, thing), thing)
        else:
            code = f"class {name}" if f"`{name}`" in for_passing_on else constructor(name, thing)
            yield from entry(f"## {name}", code, thing)
            for member in members.get(name, ()):
                yield from member_entry(name, member)


def index_page() -> Iterator[str]:
    yield "# Reference"
    yield "A tool's page has what `TOOL --help` prints. [The Python API](python.md) has its own."
    rows = (f"| [{name}]({name}.md) | {purpose} |" for name, purpose in TOOLS.items())
    yield "\n".join(["| tool | does |", "| --- | --- |", *rows])


def pages() -> dict[str, str]:
    parts = {f"{name}.md": tool_page(name) for name in TOOLS}
    parts |= {"python.md": api_page(), "README.md": index_page()}
    return {name: HEAD + "\n\n".join(own) + "\n" for name, own in parts.items()}


if __name__ == "__main__":
    prosodytk.write_files({DOCS / "reference" / name: text for name, text in pages().items()})
