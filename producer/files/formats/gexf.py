"""Reads GEXF, as Gephi and networkx write it."""

from collections.abc import Iterator

from cutstream.producer.files.account import Account, Batch
from cutstream.producer.files.formats.document import Document
from cutstream.producer.files.formats.markup import Element, Parser
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.streams.text import Text


def read_gexf(text: Text, options: ReadOptions, account: Account) -> Iterator[Batch]:
    account.form.append("GEXF")
    document = Document(options, account)
    _GEXF(document, account).parse(text)
    return document.batches()


class _GEXF(Parser):
    root = "GEXF"

    def __init__(self, document: Document, account: Account) -> None:
        super().__init__()
        self._document, self._account = document, account
        self._titles: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def start(self, element: Element) -> None:
        tag, attributes = element.tag, element.attributes
        if tag == "attribute":
            key = attributes.get("id", "")
            self._titles[self.open[-1].attributes.get("class", ""), key] = attributes.get("title", key)
        elif owner := self.enclosing("node", "edge"):
            if tag == "attvalue":
                key = attributes.get("for") or attributes.get("id", "")
                owner.data[self._titles.get((owner.tag, key), key)] = attributes.get("value", "")
            elif tag == "position":
                owner.data |= {axis: attributes[axis] for axis in "xy" if axis in attributes}
            elif tag == "parent" and "for" in attributes:
                self._document.boxes.add(attributes["for"])
            owner.is_box |= tag == "node"
        if "end" in attributes and (tag == "edge" or (tag in ("spell", "slice") and self.enclosing("edge"))):
            doubt = f"the edge in line {element.line} lasts only for a time, and like all others is read as present"
            self._account.warn("spells", doubt)

    def end(self, element: Element) -> None:
        tag, attributes = element.tag, element.attributes
        if (
            tag == "default"
            and len(self.open) > 2
            and (owner_tag := self.open[-2].attributes.get("class")) in self._defaults
        ):
            key = self.open[-1].attributes.get("id", "")
            self._defaults[owner_tag][self._titles.get((owner_tag, key), key)] = self.text()
        elif tag == "node":
            node = attributes.pop("id", None)
            if "pid" in attributes:  # the group that holds this node
                self._document.boxes.add(attributes["pid"])
            self._document.add_node(node, self._defaults[tag] | element.data | attributes, element.line, element.is_box)
        elif tag == "edge":
            ends = attributes.pop("source", None), attributes.pop("target", None)
            self._document.add_edge(*ends, self._defaults[tag] | attributes | element.data, element.line)
