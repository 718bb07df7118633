"""From a grammar to a word network, by Glushkov's construction.

Each word of the expanded grammar is a node, linked to the words that can follow it. Words with the
same followers share one null node. So no loop is made of null nodes alone, whatever the grammar.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.grammar import DEEPEST, Expression, Grammar, read_grammar
from prosodytk.io.slf import NULL_WORD, Link, Network, Node

_MAX_WORDS, _MAX_LINKS = 2_000_000, 10_000_000
_IN_CONTEXT = re.compile(r"(?:([^-]+)-)?(.+?)(?:\+([^+]+))?", re.DOTALL)


class _Part(NamedTuple):
    """The nodes at which a piece of the network can begin and end."""

    first: list[int]
    last: list[int]
    optional: bool = False


class _Member(NamedTuple):
    """One alternative in a << >> loop. A side of None allows any neighbour."""

    left: set[str] | None
    centre: str
    right: set[str] | None
    body: Expression


class _Builder:
    def __init__(self, grammar: Grammar) -> None:
        self.variables = grammar.variables
        self.nodes = [Node(), Node()]
        self.followers: list[list[int]] = []
        self.follows: dict[int, list[int]] = {}  # from a node to its rows in `followers`
        self.joins = 0
        self.sizes: dict[str, tuple[int, int]] = {}
        self.where = grammar.sentence.where

    def measure(self, expression: Expression, depth: int = 0) -> tuple[int, int]:
        """The words and the height after expansion, so that a runaway is refused unbuilt."""
        name, words, height = expression.name, 1, 0
        if depth <= 3 * DEEPEST and expression.kind == "variable":
            if name not in self.sizes:
                self.sizes[name] = self.measure(self.variables[name], depth + 1)
            words, height = self.sizes[name]
        elif depth <= 3 * DEEPEST and expression.parts:
            parts = expression.parts
            if expression.kind == "<<":
                parts = tuple(member.body for member in self.members(parts[0]))
            sizes = [self.measure(part, depth + 1) for part in parts]
            words, height = sum(size[0] for size in sizes), max(size[1] for size in sizes)
        if depth + height > 3 * DEEPEST:
            raise InputError(f"{expression.where}: variables refer to themselves or nest too deep")
        if words > _MAX_WORDS:
            raise InputError(f"{expression.where}: this expands to more than {_MAX_WORDS} words")
        return words, height + 1

    def count_links(self, more: int) -> None:
        self.joins += more
        if self.joins > _MAX_LINKS:
            raise InputError(f"{self.where}: the network would need over {_MAX_LINKS} links")

    def join(self, last: list[int], first: list[int]) -> None:
        self.count_links(len(last))
        for node in last:
            self.follows.setdefault(node, []).append(len(self.followers))
        self.followers.append(first)

    def build(self, expression: Expression) -> _Part:
        match expression.kind:
            case "word" if expression.name == NULL_WORD:
                return _Part([], [], True)
            case "word":
                self.nodes.append(Node(expression.name))
                return _Part([len(self.nodes) - 1], [len(self.nodes) - 1])
            case "variable":
                return self.build(self.variables[expression.name])
            case "<<":
                return self.context_loop(expression.parts[0])
        parts = [self.build(part) for part in expression.parts]
        if expression.kind == "sequence":
            return self.sequence(parts)
        first = [node for part in parts for node in part.first]
        last = [node for part in parts for node in part.last]
        if expression.kind in ("{", "<"):
            self.join(last, first)
        return _Part(first, last, expression.kind in ("[", "{") or any(p.optional for p in parts))

    def sequence(self, parts: list[_Part]) -> _Part:
        whole = parts[0]
        for part in parts[1:]:
            self.join(whole.last, part.first)
            whole = _Part(
                whole.first + part.first if whole.optional else whole.first,
                whole.last + part.last if part.optional else part.last,
                whole.optional and part.optional,
            )
        return whole

    def names(self, expression: Expression) -> Iterator[Expression]:
        """The words of a plain list of alternatives."""
        pending, seen = [expression], set()
        while pending:
            if (item := pending.pop()).kind == "word":
                yield item
            elif item.kind == "choice":
                pending += reversed(item.parts)
            elif item.kind != "variable":
                raise InputError(f"{item.where}: << >> and its contexts take only lists like a | b")
            elif item.name not in seen:
                seen.add(item.name)
                pending.append(self.variables[item.name])

    def context(self, name: str | None) -> set[str] | None:
        if name in self.variables:
            return {word.name for word in self.names(self.variables[name])}
        return {name} if name else None

    def members(self, expression: Expression) -> Iterator[_Member]:
        for word in self.names(expression):
            match = _IN_CONTEXT.fullmatch(word.name)
            assert match
            left, centre, right = match.groups()
            body = word._replace(kind="variable", name=centre) if centre in self.variables else word
            yield _Member(self.context(left), centre, self.context(right), body)

    def context_loop(self, expression: Expression) -> _Part:
        members = list(self.members(expression))
        starts = next((m.right for m in members if m.centre == "TLOOP_BEGIN"), None)
        ends = next((m.left for m in members if m.centre == "TLOOP_END"), None)
        built = [
            (m, self.build(m.body)) for m in members if m.centre not in ("TLOOP_BEGIN", "TLOOP_END")
        ]

        def entries(before: str | None, allowed: set[str] | None) -> list[int]:
            return [
                node
                for member, part in built
                if allowed is None or member.centre in allowed
                if before is None or member.left is None or before in member.left
                for node in part.first
            ]

        for member, part in built:
            self.join(part.last, entries(member.centre, member.right))
        last = [node for m, part in built if ends is None or m.centre in ends for node in part.last]
        return _Part(entries(None, starts), last)

    def links(self, uniform: bool) -> Iterator[Link]:
        groups: dict[tuple[int, ...], list[int]] = {}
        for node, rows in self.follows.items():
            groups.setdefault(tuple(rows), []).append(node)
        for key, sources in groups.items():
            targets = dict.fromkeys(node for row in key for node in self.followers[row])
            self.count_links(len(targets))
            if len(sources) * len(targets) > len(sources) + len(targets):
                self.nodes.append(Node())
                yield from (Link(source, len(self.nodes) - 1) for source in sources)
                sources = [len(self.nodes) - 1]
            score = -math.log(len(targets)) if uniform and targets else 0.0
            yield from (Link(source, target, score) for source in sources for target in targets)


def connected(network: Network) -> Network:
    """Only the nodes that lie on a path from the first to the last."""
    useful = set(range(len(network.nodes)))
    for origin, side in ((network.first, 0), (network.last, 1)):
        neighbours: dict[int, list[int]] = {}
        for link in network.links:
            ends = link.start, link.end
            neighbours.setdefault(ends[side], []).append(ends[1 - side])
        reached, pending = {origin}, [origin]
        while pending:
            pending += (fresh := set(neighbours.get(pending.pop(), ())) - reached)
            reached |= fresh
        useful &= reached
    if not useful:
        raise InputError(f"{network.where}: no sentence leads from the start to the end")
    index = {node: position for position, node in enumerate(sorted(useful))}
    links = [
        link._replace(start=index[link.start], end=index[link.end])
        for link in network.links
        if link.start in useful and link.end in useful
    ]
    nodes = [network.nodes[node] for node in index]
    return Network(nodes, links, index[network.first], index[network.last], where=network.where)


def grammar_network(path: PathLike, *, uniform: bool = False) -> Network:
    """The network for a grammar file. With `uniform`, a word's followers share its probability."""
    grammar = read_grammar(path)
    builder = _Builder(grammar)
    builder.measure(grammar.sentence)
    builder.sequence([_Part([0], [0]), builder.build(grammar.sentence), _Part([1], [1])])
    links = list(builder.links(uniform))
    return connected(Network(builder.nodes, links, 0, 1, where=str(path)))
