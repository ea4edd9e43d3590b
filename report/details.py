"""What an answer lists under its sentence. The terminal and the page each render these, and know no query."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.model.result import EdgeResult


class Names(NamedTuple):
    """`label: a, b` as text. The page has a table under `title`, whose one column is headed `noun`."""

    label: str
    names: Sequence[Name]
    title: str
    noun: str = "Vertex"


class Edges(NamedTuple):
    """`label: a -- b, c -- d` as text. The page has a table under `title`."""

    label: str
    edges: Sequence[Edge]
    title: str


class Parts(NamedTuple):
    """Vertex sets, each on a line or in a row, the largest first. They count from 1 unless they have `ids`."""

    noun: str
    parts: Sequence[Sequence[Name]]
    ids: Sequence[int] = ()

    def numbered(self) -> list[tuple[int, Sequence[Name]]]:
        ids = self.ids or range(1, len(self.parts) + 1)
        return sorted(zip(ids, self.parts, strict=True), key=lambda item: -len(item[1]))


class Rows(NamedTuple):
    """Records, each of which is a `noun`. A cell is a number, a text, or a list of names or of edges.

    The page has a table. As text, `line` gets a row's cells as text, and returns one or more lines.
    """

    noun: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    line: Callable[..., str]


class Remark(NamedTuple):
    """A line of text, where the page has a picture. One that is `thorough` is shown only with --all."""

    text: str
    thorough: bool = False


Detail: TypeAlias = Names | Edges | Parts | Rows | Remark


def edges_and_links(result: EdgeResult, label: str, title: str) -> Iterator[Detail]:
    """Yield a result's edges, and their ids if the graph is one of links."""
    yield Edges(label, result.edges, title)
    yield Names("links", result.links, "Their links", "Link")
