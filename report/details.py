"""The lists and tables that stand under an answer's sentence.

A view describes them with the types here. The terminal and the page each render them, and neither knows any query.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple, TypeAlias, cast

from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.model.result import EdgeResult


@dataclass(frozen=True, slots=True)
class Link:
    """A link's id, together with the edge that it lies on. Without the edge, only the page can show its ends."""

    id: Name
    edge: Edge | None = None


@dataclass(frozen=True, slots=True)
class Risk:
    """A risk group, such as a duct: links and vertices that fail together."""

    name: Name


Thing: TypeAlias = Name | Edge | Link | Risk
"""Something in the network that a reader can point at. A bare name is a vertex."""


@dataclass(frozen=True, slots=True)
class Amount:
    """A number with its own wording, such as a duration. The page gives it a bar, to compare with its column."""

    value: float
    text: str


Cell: TypeAlias = str | float | Amount | Sequence[Thing] | None
"""One cell of a table. A string is plain text, so a single vertex is given as a list of one."""


class Names(NamedTuple):
    """A list of vertices: `label: a, b` in the terminal, and on the page a table whose column is headed `noun`."""

    label: str
    names: Sequence[Name]
    title: str
    noun: str = "Vertex"


class Edges(NamedTuple):
    """A list of edges: `label: a -- b, c -- d` in the terminal. In a graph of links, `links` are those on the edges."""

    label: str
    edges: Sequence[Edge]
    title: str
    links: Sequence[Link] = ()


class Parts(NamedTuple):
    """Sets of vertices, each of which is called a `noun`. They are numbered from 1, unless they have `ids`."""

    noun: str
    parts: Sequence[Sequence[Name]]
    ids: Sequence[int] = ()

    def numbered(self) -> list[tuple[int, Sequence[Name]]]:
        """Return each set after its number, the largest first."""
        ids = self.ids or range(1, len(self.parts) + 1)
        return sorted(zip(ids, self.parts, strict=True), key=lambda item: -len(item[1]))


class Rows(NamedTuple):
    """A table in which each row is called a `noun`.

    For the terminal, `line` gets the cells of a row as text, and returns one or more lines. On the page, choosing a
    row marks its things on the map, each in the style that `styles` gives for its column (see `pictures.Marks`).
    Choosing a thing on the map chooses the row that has it in its first column.
    """

    noun: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    line: Callable[..., str]
    styles: Mapping[str, str] = MappingProxyType({})


class Remark(NamedTuple):
    """A line for the terminal, where the page has a picture. One that is `thorough` is shown only with --all."""

    text: str
    thorough: bool = False


Detail: TypeAlias = Names | Edges | Parts | Rows | Remark


def links_of(edges: Sequence[Edge], ids: Sequence[Name], link_edges: Sequence[int]) -> list[Link]:
    """Pair each id with its edge, whose index is in `link_edges`. A worker of an earlier release gives no indices."""
    if len(link_edges) != len(ids):
        return [Link(name, edges[0] if len(edges) == 1 else None) for name in ids]
    return [Link(name, edges[index]) for name, index in zip(ids, link_edges, strict=True)]


def edges_or_links(result: EdgeResult) -> Sequence[Thing]:
    """Return a result's links with their ends, or its edges if the graph has no ids."""
    return _links(result) or result.edges


def edges_and_links(result: EdgeResult, label: str, title: str) -> Iterator[Detail]:
    """Yield the list of a result's edges, with their ids if the graph is one of links."""
    yield Edges(label, result.edges, title, _links(result))


def _links(result: EdgeResult) -> list[Link]:
    return links_of(result.edges, result.links, result.link_edges)


def failure_thing(failure: Sequence[object], edge: Edge | None = None) -> Thing:
    """Return the thing that fails in ("link", id or pair), ("vertex", name) or ("risk", name). `edge` is the link's."""
    failure_type, name = failure
    if isinstance(name, list | tuple):
        return cast(Edge, tuple(name)) if failure_type == "link" else cast(Name, name)
    assert isinstance(name, int | str)
    return Link(name, edge) if failure_type == "link" else Risk(name) if failure_type == "risk" else name
