"""HTK's files of questions and decision trees, which PHEd's ST writes and LT reads."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.strings import Quoted, escape, fields, quote

Branch = int | str  # a node's position in its tree, or a leaf: the name of a macro

_NAME = r"""(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(?:\\.|[^\s,{}"'])(?:\\.|[^\s,{}])*)"""
_QUESTION = re.compile(rf"QS\s+({_NAME})\s*\{{\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*\}}")
_SUBJECT = re.compile(r"(\S+?)(?:\[(\d{1,5})\](?:\.stream\[(\d{1,5})\])?)?")
_NODE_NUMBER = re.compile(r"0|-\d{1,9}")


class Subject(NamedTuple):
    """What a tree ties: a phone's whole models, one of their states, or one stream of that."""

    phone: str
    state: int | None = None  # from 2
    stream: int | None = None  # from 1

    def __str__(self) -> str:
        state = "" if self.state is None else f"[{self.state}]"
        return escape(self.phone) + state + (f".stream[{self.stream}]" if self.stream else "")

    @property
    def letter(self) -> str:
        """The kind of macro at the leaves."""
        return "h" if self.state is None else "s" if self.stream is None else "p"


class TreeNode(NamedTuple):
    question: str
    no: Branch
    yes: Branch


class Tree(NamedTuple):
    root: Branch
    nodes: tuple[TreeNode, ...] = ()

    def leaves(self) -> list[str]:
        branches = [self.root, *(branch for node in self.nodes for branch in node[1:])]
        return list(dict.fromkeys(branch for branch in branches if isinstance(branch, str)))


@dataclass
class Forest:
    questions: dict[str, tuple[str, ...]] = field(default_factory=dict)  # patterns of model names
    trees: dict[Subject, Tree] = field(default_factory=dict)


def format_trees(forest: Forest) -> str:
    lines = [
        f"QS {_question_name(name)} {{ {','.join(map(quote, patterns))} }}"
        for name, patterns in forest.questions.items()
    ]
    for subject, tree in forest.trees.items():
        lines += ["", str(subject)]
        rows = [
            f" {-number:3d} {_question_name(node.question):>24} "
            f"{_branch(node.no):>16} {_branch(node.yes):>16}"
            for number, node in enumerate(tree.nodes)
        ]
        lines += ["{", *rows, "}"] if rows else [f"   {_branch(tree.root)}"]
    return "\n".join([*lines, "", ""])


def _question_name(name: str) -> str:
    return quote(name) if re.search(r"""['\\\x00-\x1f]""", name) else f"'{name}'"


def _branch(branch: Branch) -> str:
    return quote(branch) if isinstance(branch, str) else str(-branch)


def read_trees(path: PathLike) -> Forest:
    forest, lines = Forest(), read_lines(path)
    for number, line in lines:
        if question := _QUESTION.fullmatch(line):
            patterns = re.findall(_NAME, question[2])
            forest.questions[fields(question[1])[0]] = tuple(fields(p)[0] for p in patterns)
        elif subject := _SUBJECT.fullmatch(line):
            state, stream = (int(n) if n else None for n in subject.groups()[1:])
            tree = _read_tree(path, number, lines, forest)
            forest.trees[Subject(fields(subject[1])[0], state, stream)] = tree
        else:
            raise _error(path, number, f'"{line[:40]}" is neither a question nor a tree')
    if not forest.questions and not forest.trees:
        raise InputError(f"{path}: no questions and no trees", "Write them with ST.")
    return forest


def _error(path: PathLike, number: int, problem: str) -> InputError:
    return InputError(f"{path}:{number}: {problem}", "LT takes a file that ST wrote.")


def _read_tree(
    path: PathLike, start: int, lines: Iterator[tuple[int, str]], forest: Forest
) -> Tree:
    first = next(lines, (start, ""))[1]
    if first != "{":
        if len(fields(first)) != 1:
            raise _error(path, start, "a tree is one leaf, or nodes between { and }")
        return Tree(str(fields(first)[0]))
    nodes: dict[int, TreeNode] = {}
    for number, line in lines:
        if line == "}":
            break
        parts = fields(line)
        if len(parts) != 4 or isinstance(position := _read_branch(parts[0]), str):
            raise _error(path, number, "a node is a number, a question and two branches")
        if parts[1] not in forest.questions:
            raise _error(path, number, f'the question "{parts[1]}" is not defined')
        nodes[position] = TreeNode(str(parts[1]), *map(_read_branch, parts[2:]))
    else:
        raise _error(path, start, "the tree has no closing }")
    reached = [0, *(b for node in nodes.values() for b in node[1:] if isinstance(b, int))]
    if not sorted(reached) == sorted(nodes) == list(range(len(nodes))):
        raise _error(path, start, "the nodes 0, -1, -2 ... do not form a tree")
    return Tree(0, tuple(nodes[position] for position in range(len(nodes))))


def _read_branch(text: str) -> Branch:
    is_node = not isinstance(text, Quoted) and _NODE_NUMBER.fullmatch(text)
    return -int(text) if is_node else str(text)
