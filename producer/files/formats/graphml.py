"""Reads GraphML, including the labels, positions and group boxes that the editor yEd writes into it."""

import re
from collections.abc import Iterator
from contextlib import suppress

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats.document import Document
from cutstream.producer.files.formats.markup import Element, Parser
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text

_FOREIGN = "~"  # starts the tag of another program's own markup


def read_graphml(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    account.form.append("GraphML")
    document = Document(options, account, label_keys=("name", "label"))
    (parser := _GraphML(document)).parse(text)
    ids = set(document.nodes)
    is_generated = ids == {f"n{number}" for number in range(len(ids))}  # igraph keeps the names as data
    return document.batches(is_generated or (parser.is_drawn and all(re.fullmatch(r"n\d+(::n\d+)*", id) for id in ids)))


class _GraphML(Parser):
    root = "GraphML"

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.is_drawn = False  # by yEd
        self._document = document
        self._key_names: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def start(self, element: Element) -> None:
        parent = self.open[-1] if self.open else element
        if parent.tag in ("data", "default") or parent.tag.startswith(_FOREIGN):
            element.tag, parent.is_box = _FOREIGN + element.tag, True
            parent.data.setdefault("text", self.text())  # a label's text comes before its layout
        elif element.tag == "hyperedge":
            raise Unreadable("hyperedges are not supported; replace each with edges", element.line)
        elif element.tag == "graph":
            parent.is_box = True
        elif element.tag == "key":
            key = element.attributes.get("id", "")
            name = element.data["name"] = element.attributes.get("attr.name", key)
            self._key_names[element.attributes.get("for", "all"), key] = name
            self._key_names.setdefault(("all", key), name)

    def end(self, element: Element) -> None:
        tag, attributes = element.tag, element.attributes
        if tag == "data" and not element.is_box:
            owner, key = self.open[-1], attributes.get("key", "")
            owner.data[self._key_names.get((owner.tag, key)) or self._key_names.get(("all", key), key)] = self.text()
        elif tag == "default":
            for owner_tag, defaults in self._defaults.items():
                if self.open[-1].attributes.get("for", "all") in (owner_tag, "all"):
                    defaults[self.open[-1].data.get("name", "")] = self.text()
        elif tag == "node":
            is_box = element.is_box or "yfiles.foldertype" in attributes
            self._document.add_node(attributes.get("id"), self._defaults[tag] | element.data, element.line, is_box)
        elif tag == "edge":
            ends = attributes.pop("source", None), attributes.pop("target", None)
            self._document.add_edge(*ends, self._defaults[tag] | attributes | element.data, element.line)
        elif tag in ("~NodeLabel", "~Geometry") and (node := self.enclosing("node")):
            self._drawn(element, node.data)

    def _drawn(self, element: Element, data: dict[str, str]) -> None:
        """Copy a label, or the centre of a shape, from yEd's markup into the `data` of its node."""
        self.is_drawn = True
        if element.tag == "~NodeLabel":
            if label := " ".join(element.data.get("text", self.text()).split()):
                data.setdefault("label", label)
            return
        with suppress(KeyError, ValueError):
            x, y, width, height = (float(element.attributes[key]) for key in ("x", "y", "width", "height"))
            data.setdefault("x", str(x + width / 2))
            data.setdefault("y", str(-y - height / 2))
