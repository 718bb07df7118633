"""Task grammars in HParse's extended Backus-Naur form."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_text

DEEPEST = 100
_NAME = r"(?:\\.|[^ \t\n\\{}\[\]<>|=$();/*%])+"
_TOKEN = re.compile(
    rf"(?P<skip>[ \t\n\x1a]+|/\*.*?\*/)|(?P<variable>\$[ \t]*{_NAME})"
    rf"|(?P<word>{_NAME})(?:%(?:%|{_NAME}))?|(?P<mark><<|>>|.)",
    re.DOTALL,
)
_CLOSING = {"(": ")", "[": "]", "{": "}", "<": ">", "<<": ">>"}


class Expression(NamedTuple):
    """`kind` is word, variable, sequence, choice, or the opening bracket round the one part."""

    kind: str
    where: str
    name: str = ""
    parts: tuple["Expression", ...] = ()


class Grammar(NamedTuple):
    variables: dict[str, Expression]
    sentence: Expression


def _tokens(text: str, path: PathLike) -> Iterator[Expression]:
    line = 1
    for match in _TOKEN.finditer(text):
        kind, where = match.lastgroup or "", f"{path}:{line}"
        if kind == "mark":
            yield Expression(match[0], where)
        elif kind != "skip":
            name = match[kind][1:].lstrip(" \t") if kind == "variable" else match[kind]
            yield Expression(kind, where, re.sub(r"\\(.)", r"\1", name))
        line += match[0].count("\n")
    yield Expression("end", f"{path}:{line - text.endswith(chr(10))}")


class _Parser:
    def __init__(self, path: PathLike) -> None:
        self.tokens = _tokens(read_text(path), path)
        self.next = next(self.tokens)
        self.variables: dict[str, Expression] = {}
        self.undefined: list[str] = []

    def take(self, *kinds: str, wanted: str = "") -> Expression:
        token = self.next
        if token.kind not in kinds:
            found = ("$" if token.kind == "variable" else "") + token.name or token.kind
            found = "the end of the file" if token.kind == "end" else f'"{found}"'
            raise InputError(
                f"{token.where}: found {found} where {wanted or repr(kinds[0])} is expected",
                "A grammar is definitions like $digit = ONE | TWO; and then a sentence like "
                "( < $digit > ).",
            )
        self.next = next(self.tokens, token)
        return token

    def grammar(self) -> Grammar:
        while self.next.kind == "variable":
            name = self.take("variable").name
            self.take("=")
            self.variables[name] = self.choice(0)
            self.take(";")
        self.take("(", wanted="a definition or the bracketed sentence")
        sentence = self.choice(0)
        self.take(")")
        self.take("end", wanted="the end of the file")
        if self.undefined:
            raise InputError(self.undefined, "Define each variable before its first use.")
        return Grammar(self.variables, sentence)

    def choice(self, depth: int) -> Expression:
        if depth > DEEPEST:
            raise InputError(f"{self.next.where}: brackets are nested more than {DEEPEST} deep")
        parts = [self.sequence(depth)]
        while self.next.kind == "|":
            self.take("|")
            parts.append(self.sequence(depth))
        return Expression("choice", parts[0].where, "", tuple(parts)) if parts[1:] else parts[0]

    def sequence(self, depth: int) -> Expression:
        parts = [self.factor(depth)]
        while self.next.kind in ("word", "variable", *_CLOSING):
            parts.append(self.factor(depth))
        return Expression("sequence", parts[0].where, "", tuple(parts)) if parts[1:] else parts[0]

    def factor(self, depth: int) -> Expression:
        token = self.take("word", "variable", *_CLOSING, wanted="a word, variable or bracket")
        if token.kind in _CLOSING:
            inner = self.choice(depth + 1)
            self.take(_CLOSING[token.kind])
            return inner if token.kind == "(" else token._replace(parts=(inner,))
        if token.kind == "variable" and token.name not in self.variables:
            self.undefined.append(f"{token.where}: ${token.name} is not defined")
        return token


def read_grammar(path: PathLike) -> Grammar:
    """Of two definitions of a variable, the later holds everywhere."""
    return _Parser(path).grammar()
