"""The XML parser under the GraphML and GEXF readers, which streams a file through expat.

A file may not declare entities, so none can expand without bound or reach outside the file.
"""

from dataclasses import dataclass, field
from xml.parsers import expat

from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.streams.text import MAX_LINE_LENGTH, Text
from cutstream.producer.files.table.records import MAX_DEPTH
from cutstream.protocol.words import quoted


@dataclass(slots=True)
class Element:
    """An XML element, without its children. A parser gathers what it needs of those in `data`."""

    tag: str
    attributes: dict[str, str]
    line: int
    data: dict[str, str] = field(default_factory=dict)
    is_box: bool = False  # it holds more than text


class Parser:
    """The base of a format's parser. It calls `start` and `end` for each element, while `open` holds its ancestors."""

    root: str  # the format's name, which in lower case is the tag of the root element

    def __init__(self) -> None:
        self.open: list[Element] = []
        self._characters: list[str] = []
        self._graphs = self._lines_before = 0
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._text
        self._expat.EntityDeclHandler = self._refuse_declaration
        self._expat.AttlistDeclHandler = self._refuse_declaration

    def start(self, element: Element) -> None:
        raise NotImplementedError

    def end(self, element: Element) -> None:
        raise NotImplementedError

    def text(self) -> str:
        """Return the text since the last start tag."""
        return "".join(self._characters)

    def enclosing(self, *tags: str) -> Element | None:
        """Return the innermost open element that has one of these tags, if any."""
        return next((element for element in reversed(self.open) if element.tag in tags), None)

    def parse(self, text: Text) -> None:
        """Read all of `text`. Raises `Unreadable` if it is not well-formed, or is past a limit."""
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
            if self.open and cause == expat.errors.XML_ERROR_NO_ELEMENTS:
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
        element = Element(name.rpartition(":")[2], attributes, self._line)
        if not self.open and element.tag != self.root.lower():
            problem = f"this is XML, but {quoted(element.tag)} and not {self.root}"
            raise Unreadable(f"{problem}; save it as GraphML, GEXF or CSV", element.line)
        if len(self.open) >= MAX_DEPTH:
            raise Unreadable(f"elements are nested deeper than the limit of {MAX_DEPTH}", element.line)
        if element.tag == "graph" and len(self.open) == 1:
            self._graphs += 1
            if self._graphs > 1:
                raise Unreadable("a second graph starts here; give each its own file", element.line)
        self.start(element)
        self.open.append(element)
        self._characters.clear()

    def _text(self, characters: str) -> None:
        if len(self._characters) < 100:  # far more than any name or number needs
            self._characters.append(characters)

    def _end(self, _: str) -> None:
        self.end(self.open.pop())
