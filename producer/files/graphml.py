"""GraphML files, through expat. Entities may not be declared, so none can expand or reach outside the file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from cutstream.producer.files.document import Document
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.gml import MAX_DEPTH
from cutstream.producer.files.options import ReadOptions
from cutstream.producer.files.report import Batch, Report
from cutstream.producer.files.text import MAX_LINE_LENGTH, Text
from cutstream.protocol.words import quoted


def read_graphml(text: Text, options: ReadOptions, report: Report) -> Iterator[Batch]:
    report.form.append("GraphML")
    document = Document(options, ("weight",))
    _Parser(document).parse(text)
    generated = set(document.labels) == {f"n{number}" for number in range(len(document.labels))}
    return document.batches(generated, report)  # igraph and yEd number the ids, and keep the names as data


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    data: dict[str, str] = field(default_factory=dict)


class _Parser:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._open: list[_Element] = []
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._characters: list[str] = []
        self._graphs = 0
        self._lines_before = 0
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._text
        self._expat.EntityDeclHandler = self._refuse_declaration
        self._expat.AttlistDeclHandler = self._refuse_declaration

    def parse(self, text: Text) -> None:
        start = text.ahead.lstrip()  # expat allows nothing before the XML declaration
        self._lines_before, text.ahead = text.ahead.count("\n") - start.count("\n"), start
        fed = 0
        try:
            for piece in text.pieces():
                self._expat.Parse(piece)
                fed += len(piece)
                if fed - self._expat.CurrentByteIndex > MAX_LINE_LENGTH:
                    raise Unreadable(f"a tag is longer than the limit of {MAX_LINE_LENGTH:,} characters", self._line)
            self._expat.Parse("", True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if self._open and cause == expat.errors.XML_ERROR_NO_ELEMENTS:
                cause = "it is cut short"
            raise Unreadable(f"this is not well-formed XML: {cause}", error.lineno + self._lines_before) from None

    @property
    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._lines_before

    def _refuse_declaration(self, *_: object) -> None:
        raise Unreadable(
            "XML entity and attribute declarations are refused, for safety; remove the DOCTYPE", self._line
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._open and tag != "graphml":
            raise Unreadable(f"this is XML, but {quoted(tag)} and not GraphML; save it as GraphML or CSV", self._line)
        if len(self._open) >= MAX_DEPTH:
            raise Unreadable(f"elements are nested deeper than the limit of {MAX_DEPTH}", self._line)
        if self._open and self._open[-1].tag in ("data", "default", ""):
            tag = ""  # another program's own markup
        elif tag == "hyperedge":
            raise Unreadable("hyperedges are not supported; replace each with edges", self._line)
        elif tag == "graph" and len(self._open) == 1:
            self._graphs += 1
            if self._graphs > 1:
                raise Unreadable("a second graph starts here; give each its own file", self._line)
        elif tag == "key":
            key = attributes.get("id", "")
            self._key_names[key] = attributes.get("attr.name", key).lower()
        self._open.append(_Element(tag, attributes, self._line))
        self._characters.clear()

    def _text(self, characters: str) -> None:
        if len(self._characters) < 100:  # far more than any name or number needs
            self._characters.append(characters)

    def _end(self, _: str) -> None:
        element = self._open.pop()
        attributes = element.attributes
        if element.tag == "data":
            key = attributes.get("key", "")
            self._open[-1].data[self._key_names.get(key, key.lower())] = "".join(self._characters)
        elif element.tag == "default" and self._open[-1].attributes.get("for", "all") in ("edge", "all"):
            self._defaults[self._key_names.get(self._open[-1].attributes.get("id", ""), "")] = "".join(self._characters)
        elif element.tag == "node":
            label = element.data.get("name") or element.data.get("label")
            self._document.add_node(attributes.get("id"), label, element.line)
        elif element.tag == "edge":
            data = self._defaults | attributes | element.data
            self._document.add_edge(attributes.get("source"), attributes.get("target"), data, element.line)
