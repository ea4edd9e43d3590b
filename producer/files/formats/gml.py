"""Reads GML, which is nested lists of keys and values. Unlike networkx, it takes repeated edges and any text."""

import html
import re
from collections.abc import Iterator

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.document import Document
from cutstream.producer.files.formats.nodes import negated
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import MAX_LINE_LENGTH, Text
from cutstream.producer.files.table.records import MAX_DEPTH
from cutstream.protocol.words import quoted

_TOKEN = re.compile(r'"[^"]*"?|[\[\]\n]|#.*|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,32};")


def read_gml(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    """Read the one graph of a GML file."""
    account.form.append("GML")
    document = Document(options, account, ("weight", "value"))
    path: list[str] = []
    fields: dict[str, str] = {}
    key, graphs, start, line = None, 0, 0, 1
    downward = False  # whether y grows as on a screen
    for line, token in _tokens(text):
        if key is None and token == "]" and path:
            if path == ["graph", "node"]:
                _place(fields, downward)
                document.add_node(_take(fields, "id"), fields, start, is_box=fields.get("isGroup") == "1")
            elif path == ["graph", "edge"]:
                document.add_edge(_take(fields, "source"), _take(fields, "target"), fields, start)
            path.pop()
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise Unreadable(f"expected a key, found {quoted(token)}; see --format", line)
            key = token
        elif token == "[":
            path.append(key.lower())
            key, graphs = None, graphs + (path == ["graph"])
            if len(path) == 2:
                fields, start = {}, line
            if graphs > 1:
                raise Unreadable("a second graph starts here; give each its own file", line)
            if len(path) > MAX_DEPTH:
                raise Unreadable(f"lists are nested deeper than the limit of {MAX_DEPTH}", line)
        elif token == "]":
            raise Unreadable(f"the key {quoted(key)} has no value", line)
        else:
            value = _string(token) if token[0] == '"' else token
            if len(path) == 2:
                fields.setdefault(key, value)
            elif path[1:3] == ["node", "graphics"] and key in ("x", "y"):
                fields.setdefault(f"graphics.{key}", value)
            elif not path and key == "Creator":
                downward = "yFiles" in value or "Cytoscape" in value
            key = None
    if path or key:
        raise Unreadable(f"the file ends inside {quoted(key or path[-1])}; is it cut short?", line)
    if not graphs:
        raise Unreadable('expected "graph [", found the end of the file; see --format')
    return document.batches(by_label=True)


def _take(fields: dict[str, str], key: str) -> str | None:
    """Remove and return one of GML's own keys. An attribute such as Id stands in only where that is missing."""
    return fields.pop(key if key in fields else next((name for name in fields if name.lower() == key), key), None)


def _place(fields: dict[str, str], downward: bool) -> None:
    """Give a node the x and y of its "graphics", unless it has its own. If y grows `downward`, it is negated."""
    if "graphics.x" in fields and "graphics.y" in fields:
        x, y = fields.pop("graphics.x"), fields.pop("graphics.y")
        fields.setdefault("x", x)
        fields.setdefault("y", negated(y) if downward else y)


def _string(token: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    """Yield each token with its line. A quoted string may run over several lines, and from one block into the next."""
    line, unfinished = text.line, ""
    for _, block in text.blocks():
        tokens, unfinished = _TOKEN.findall(unfinished + block), ""
        for token in tokens:
            if token == "\n":
                line += 1
            elif token[0] == '"' and token[-1] != '"':
                unfinished = token
            elif token[0] != "#":
                yield line, token
                line += token.count("\n")
        if len(unfinished) > MAX_LINE_LENGTH // 8:
            break
    if unfinished:
        raise Unreadable('a quote (") opens here and does not close', line)
