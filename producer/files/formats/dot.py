"""Reads Graphviz's DOT language. Directions and ports are dropped, and a subgraph only stands for its nodes."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.document import Document
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text
from cutstream.producer.files.table.records import MAX_DEPTH
from cutstream.protocol.words import quoted

MAX_IMPLIED_EDGES = 1_000_000  # from edges between subgraphs, as in {a b} -- {c d}
_TOKEN = re.compile(
    r"(?P<skip>\s++|//.*+|/\*(?s:.*?)\*/|#.*+)"
    r'|"(?P<string>(?>(?:[^"\\]++|\\(?s:.))*))"'
    r"|(?P<mark>--|->|[][{};,=:+<])"
    r"|(?P<word>-?(?:\.[0-9]++|[0-9]++\.[0-9]*+)(?:[eE][-+]?[0-9]++)?|-?[\w\x80-\U0010ffff]++)"
)
_ANGLE = re.compile(r"[<>]")
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
_Attributes = dict[str, str]


class _Token(NamedTuple):
    type: str  # "name", "end", or the mark or keyword itself
    text: str
    line: int


def read_dot(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    account.form.append("DOT")
    document = Document(options, account)
    _Parser(_tokens(text.whole("DOT")), document).read()
    return document.batches()


def _tokens(text: str) -> Iterator[_Token]:
    at, line = 0, 1
    while at < len(text):
        if not (match := _TOKEN.match(text, at)):
            unclosed = text.startswith(('"', "/*"), at)
            raise Unreadable(f"{quoted(text[at : at + 20])} {'does not close' if unclosed else 'is not DOT'}", line)
        end, word = match.end(), match[0]
        if word == "<":
            end = _html_end(text, at, line)
            yield _Token("name", text[at + 1 : end - 1], line)
        elif match.lastgroup == "string":
            yield _Token("name", match["string"].replace("\\\n", "").replace('\\"', '"'), line)
        elif match.lastgroup != "skip":
            yield _Token(word.lower() if match.lastgroup == "mark" or word.lower() in _KEYWORDS else "name", word, line)
        at, line = end, line + text.count("\n", at, end)
    while True:
        yield _Token("end", "the end of the file", line)


def _html_end(text: str, start: int, line: int) -> int:
    """Return the index after the > that closes the HTML string which opens at `start`."""
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise Unreadable("a < opens here and does not close", line)


class _Parser:
    """A recursive-descent parser, which adds the nodes and edges of one graph to a `Document`."""

    def __init__(self, tokens: Iterator[_Token], document: Document) -> None:
        self._tokens, self._next, self._document = tokens, next(tokens), document
        self._nodes: dict[str, _Attributes] = {}
        self._edges: dict[object, tuple[str, str, _Attributes, int]] = {}
        self._strict = self._directed = False
        self._implied = 0
        self._subgraphs: dict[str, list[str]] = {}  # the nodes of those with names, which may be opened again

    def read(self) -> None:
        self._strict, self._directed = self._accept("strict"), self._accept("digraph")
        if not self._directed:
            self._take("graph")
        if self._next.type == "name":
            self._name()
        self._block({"node": {}, "edge": {}}, 1)
        self._accept(";")
        if self._next.type in ("strict", "graph", "digraph"):
            raise Unreadable("a second graph starts here; give each its own file", self._next.line)
        self._take("end")
        for node, details in self._nodes.items():
            x, _, y = details.get("pos", "").rstrip("!").partition(",")
            details |= {"x": x, "y": y.partition(",")[0]} if y else {}
            details["label"] = re.sub(r"\\[nlr]", " ", details.get("label", "").replace("\\N", node)).strip()
            self._document.add_node(node, {key: value for key, value in details.items() if value}, 1)
        for edge in self._edges.values():
            self._document.add_edge(*edge)

    def _accept(self, *types: str) -> bool:
        """Consume the next token if it has one of these types, and tell whether it had."""
        if found := self._next.type in types:
            self._next = next(self._tokens)
        return found

    def _take(self, type: str) -> str:
        """Consume the next token and return its text. Raises `Unreadable` if it has another type."""
        token = self._next
        if not self._accept(type):
            expected = {"name": "a name", "end": "the end of the file"}.get(type, quoted(type))
            found = f"{token.text}; is it cut short?" if token.type == "end" else quoted(token.text)
            raise Unreadable(f"expected {expected}, found {found}", token.line)
        return token.text

    def _name(self) -> str:
        parts = [self._take("name")]
        while self._accept("+"):
            parts.append(self._take("name"))
        return "".join(parts)

    def _attributes(self) -> _Attributes:
        found = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._name()
                found[key] = self._name() if self._accept("=") else "true"
                self._accept(";", ",")
        return found

    def _block(self, inherited: dict[str, _Attributes], depth: int) -> list[str]:
        """Read statements between braces, and return their nodes."""
        if depth > MAX_DEPTH:
            raise Unreadable(f"subgraphs are nested deeper than the limit of {MAX_DEPTH}", self._next.line)
        defaults, members = dict(inherited), []
        self._take("{")
        while not self._accept("}"):
            type, line = self._next.type, self._next.line
            if self._accept("graph", "node", "edge"):
                defaults[type] = defaults.get(type, {}) | self._attributes()
            elif not self._accept(";"):
                groups = [self._group(defaults, depth)]
                while self._accept("--", "->"):
                    groups.append(self._group(defaults, depth))
                details = self._attributes()
                for node in groups[0] if len(groups) == 1 else ():
                    self._nodes[node] |= details
                for sources, targets in pairwise(groups):
                    self._join(sources, targets, defaults["edge"] | details, line)
                members += [node for group in groups for node in group]
        return list(dict.fromkeys(members))

    def _group(self, defaults: dict[str, _Attributes], depth: int) -> list[str]:
        """Read a subgraph, some nodes between commas, or a setting of the graph, which has no nodes."""
        if self._accept("subgraph") and self._next.type == "name":
            name = self._name()
            added = self._block(defaults, depth + 1) if self._next.type == "{" else []
            self._subgraphs[name] = list(dict.fromkeys(self._subgraphs.get(name, []) + added))
            return self._subgraphs[name]
        if self._next.type == "{":
            return self._block(defaults, depth + 1)
        nodes: list[str] = []
        while not nodes or self._accept(","):
            nodes.append(self._name())
            if self._accept("="):
                self._name()
                return []
            while self._accept(":"):
                self._name()
            if nodes[-1] not in self._nodes:
                self._nodes[nodes[-1]] = dict(defaults["node"])
        return nodes

    def _join(self, sources: list[str], targets: list[str], details: _Attributes, line: int) -> None:
        """Add an edge from each source to each target. A strict graph merges a repeated edge with the earlier one."""
        self._implied += max(0, len(sources) * len(targets) - len(sources) - len(targets))
        if self._implied > MAX_IMPLIED_EDGES:
            raise Unreadable(f"edges between subgraphs stand for more than the limit of {MAX_IMPLIED_EDGES:,}", line)
        for ends in product(sources, targets):
            key = (ends if self._directed else frozenset(ends)) if self._strict else len(self._edges)
            known = self._edges.get(key)
            self._edges[key] = (*ends, known[2] | details if known else details, line)
