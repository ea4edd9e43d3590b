"""The base classes of every query's result.

A result uses the user's own names, and is the same whether it was computed in this process or by a worker. Lists of
vertices are sorted, integers before strings. An edge names its smaller end first, and lists of edges are sorted too.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from cutstream.protocol import display
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.frames import data_frame
from cutstream.protocol.model.names import Edge, Name
from cutstream.protocol.model.query import Query

if TYPE_CHECKING:
    import pandas

_CONTAINERS = frozenset([list, dict])
_IMMUTABLE = frozenset([int, float, str])
_LEFT_OUT_IF_EMPTY = ("links", "link_edges", "warnings", "unknown", "hidden")


class Table(NamedTuple):
    """Rows of plain values, each as long as `columns`."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Asked(NamedTuple):
    """How a result came about, so that a notebook can word it and draw the network around it."""

    query: Query
    graph: Callable[[], object]  # a weak reference to the graph or client that was asked


@dataclass(kw_only=True, repr=False)
class Result:
    """The answer to a query. Two results are equal if their answers are, whatever the attributes below.

    Attributes:
        position: The place in the log that the answer reflects, or None if the graph is in this process.
        warnings: Sentences that doubt the input or the question, such as one about a mistyped name.
        unknown: The names that the query gave and the graph lacks, by the keyword that gave them.
    """

    kind: ClassVar[str]
    position: str | None = field(default=None, compare=False)
    warnings: list[str] = field(default_factory=list, compare=False)
    unknown: dict[str, list[Any]] = field(default_factory=dict, compare=False)

    @property
    def asked(self) -> Asked | None:
        """The query and the graph, if this result came from one of a graph's methods. It is not sent or pickled."""
        return Asked(*asked) if (asked := self.__dict__.get("_asked")) else None

    def note_asked(self, query: Query, graph: Callable[[], object]) -> None:
        """Set `asked`."""
        self._asked = query, graph

    def to_fields(self) -> dict[str, Any]:
        """Return the fields as plain lists, numbers and strings, ready for msgpack or JSON.

        `links`, `link_edges`, `warnings`, `unknown` and `hidden` are left out while they are empty.
        """
        values = ((item.name, getattr(self, item.name)) for item in fields(self))
        return {name: value for name, value in values if value or name not in _LEFT_OUT_IF_EMPTY}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        """Make a result from the `values` that `to_fields` gave. Fields that this release does not know are ignored."""
        known = {item.name: values[item.name] for item in fields(cls) if item.name in values}
        for owner, name in ((known, "edges"), (known, "hidden"), (known.get("unknown", {}), "without_edges")):
            if isinstance(owner.get(name), list | tuple):
                owner[name] = list(map(tuple, owner[name]))
        return cls(**known)

    def table(self) -> Table:
        """Return the answer as rows, which is what `to_pandas` and `--csv` give."""
        raise NotImplementedError

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        """Return the name and the value of the one number that a chart or a gauge of this answer shows.

        Args:
            below: The threshold of the watch that shows it, for an answer that counts what is below one.
        """
        raise NotImplementedError

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the rows of `table()` as a data frame.

        Raises:
            ImportError: pandas is not installed.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> graph.bridges().to_pandas()
          source target
        0      a      b
        1      b      c
        """
        return data_frame(*self.table())

    def _repr_html_(self) -> str | None:
        return display.painter and display.painter(self)

    def copy(self) -> Self:
        """Return a copy that shares no list with this result. A list that is not built yet stays unbuilt."""
        return self.copier()()

    def copier(self) -> Callable[[], Self]:
        """Return a function that does `copy` for the result as it is now, which is quicker if it is called often."""
        cls, values = type(self), self.__dict__.copy()
        containers = [
            (name, _copying(value) if value else value.copy)
            for name, value in values.items()
            if value.__class__ in _CONTAINERS
        ]

        def copy() -> Any:
            twin = object.__new__(cls)
            own = twin.__dict__ = values.copy()
            for name, copied in containers:
                own[name] = copied()
            return twin

        return copy

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__init__(**state)  # type: ignore[misc]  # so that a pickle without a newer field gets its default

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()})"

    def _summary(self) -> str:
        """Return what stands between the brackets of the `repr`."""
        raise NotImplementedError


@dataclass(kw_only=True, repr=False)
class ScopedResult(Result):
    """A result about a scope: the part of the graph that the query's keywords chose, by default all of it.

    Attributes:
        size: The number of vertices in the scope.
        failure: A bound on the chance that the answer is wrong. It is 0 unless the query had `method="vote"`.
        q: The number of random trials in the vote, or None for an exact answer.
        r: The number of trials that had to vote for an edge to keep it, or None.
        edges_read: The number of edges that the vote read, or None.
    """

    size: int
    failure: float = 0.0
    q: int | None = None
    r: int | None = None
    edges_read: int | None = None


@dataclass(kw_only=True, repr=False)
class EdgeResult(ScopedResult):
    """A result that lists edges.

    Attributes:
        edges: Pairs of vertices, each followed by its weight if the graph has weights.
        links: In a graph of links, the sorted ids of the links that make up those edges.
        link_edges: For each of the `links`, the index of its edge in `edges`.
    """

    edges: Deferred[list[Edge]] = Deferred()
    links: Deferred[list[Name]] = Deferred(list)
    link_edges: Deferred[list[int]] = Deferred(list)

    def links_by_edge(self) -> list[list[Name]]:
        """Return, for each of the `edges`, the ids of its links. The lists are empty unless the graph has links.

        >>> network = DynamicGraph(links=True)
        >>> network.links_up([("z", "a", "b"), ("y", "b", "c")])
        >>> network.bridges().edges, network.bridges().links_by_edge()
        ([('a', 'b', 1), ('b', 'c', 1)], [['z'], ['y']])
        """
        return links_by_edge(len(self.edges), self.links, self.link_edges)

    def table(self) -> Table:
        return edge_table(self.edges, self.links_by_edge() if self.links else None)


@dataclass(kw_only=True, repr=False)
class LinkCount(ScopedResult):
    """A result that counts links, and so takes an edge of weight w in a multigraph for w parallel links.

    Attributes:
        hidden: The edges that would be bridges if their weights were capacities.
    """

    hidden: Deferred[list[Edge]] = Deferred(list)


class Partition:
    """A mixin for a result that puts vertices into disjoint sets. List it before the result's other base class."""

    first_number: ClassVar[int] = 1  # the number that text and CSV give to the first set

    def parts(self) -> list[list[Name]]:
        """Return the sets."""
        raise NotImplementedError

    def part_labels(self, first: int = 0) -> Iterable[Name]:
        """Return a label for each set. Unless the result has labels of its own, they count up from `first`."""
        return range(first, first + len(self.parts()))

    def labels(self) -> dict[Name, Any]:
        """Map each vertex that is in a set to the label of that set, which by default is its index.

        >>> graph.insert([("a", "b"), ("b", "c"), ("x", "y")])
        >>> graph.kecs(1).labels()
        {'a': 0, 'b': 0, 'c': 0, 'x': 1, 'y': 1}
        """
        return {vertex: label for label, part in zip(self.part_labels(), self.parts(), strict=True) for vertex in part}

    def table(self, ids: Iterable[Name] | None = None) -> Table:
        """Return the columns `vertex` and `group`. A group is named by its item of `ids`, or else by its label."""
        named = zip(self.part_labels() if ids is None else ids, self.parts(), strict=False)
        return Table(("vertex", "group"), [(vertex, label) for label, part in named for vertex in part])


def _copying(value: list[Any] | dict[Any, Any]) -> Callable[[], object]:
    """Return a function that copies a list or a dict with all that it holds."""
    is_flat = isinstance(value, list) and _IMMUTABLE.issuperset(map(type, value))
    return value.copy if is_flat else partial(deepcopy, value)


def links_by_edge(edge_count: int, links: Sequence[Name], link_edges: Sequence[int]) -> list[list[Name]]:
    """Sort link ids into one list for each edge. `link_edges` gives the index of each link's edge."""
    by_edge: list[list[Name]] = [[] for _ in range(edge_count)]
    for link, edge in zip(links, link_edges, strict=False):  # a worker of an earlier release sends no `link_edges`
        by_edge[edge].append(link)
    return by_edge


def links_cell(ids: Sequence[Name]) -> Name | None:
    """Return the ids of one edge's links as one cell of a table: a lone id as it is, and several joined by ";"."""
    return ";".join(map(str, ids)) if len(ids) > 1 else ids[0] if ids else None


def edge_table(edges: Sequence[Edge], links: Sequence[Sequence[Name]] | None = None) -> Table:
    """Return the columns `source` and `target`, then `weight` if the edges have one, and then any `links` of each."""
    columns = ("source", "target", "weight")[: len(edges[0]) if edges else 2]
    if links is None:
        return Table(columns, edges)
    return Table((*columns, "links"), [(*edge, links_cell(ids)) for edge, ids in zip(edges, links, strict=True)])
