"""The query `outages`: the failures that cut vertices off, the worst first."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self, Unpack

from cutstream.protocol import words
from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.failures import FAIL, LOADS, SOURCES, Fail, Failure, Loads, Terminals, failures_from
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.names import Edge, Name, is_integer, shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import LinkCount, Table
from cutstream.protocol.watches.outages import OutagesTracker

ALL = "all"  # how a query holds `top=None`


@dataclass(kw_only=True, repr=False)
class Outage:
    """One or two failures, and the harm that they do.

    Attributes:
        edges: The edges of the links that fail, by themselves or with their risk group.
        links: The sorted ids of those links, in a graph of links.
        vertex: The vertex that fails, if that is the whole outage. Otherwise None.
        cut_off: The vertices that survive, but are cut off.
        lost: The load of `cut_off`, and with `own_load` that of `vertices` too.
        failures: What fails: links first, then vertices, then risk groups.
        vertices: The vertices that fail, by themselves or with their risk group.
        link_edges: For each of the `links`, the index of its edge in `edges`.
    """

    edges: list[Edge]
    links: list[Name]
    vertex: Name | None
    cut_off: list[Name]
    lost: float
    failures: list[Failure] = field(default_factory=list)
    vertices: list[Name] = field(default_factory=list)
    link_edges: list[int] = field(default_factory=list, compare=False)

    def __post_init__(self) -> None:
        if not self.failures:
            self.failures, self.vertices = self._plain_failures(), [] if self.vertex is None else [self.vertex]

    def _plain_failures(self) -> list[Failure]:
        """Return the failures that `vertex`, `links` and `edges` show, if only links fail or only one vertex does."""
        if self.vertex is not None:
            return [("vertex", self.vertex)]
        if self.links:
            return [("link", link) for link in self.links]
        return [("link", edge[:2]) for edge in self.edges for _ in range(math.ceil(edge[2]) if len(edge) == 3 else 1)]

    def link_ends(self) -> dict[Name, Edge]:
        """Map each of the `links` to its two ends."""
        return {link: self.edges[index][:2] for link, index in zip(self.links, self.link_edges, strict=False)}

    def describe(self) -> str:
        """Return the `failures` in words, with the ends of each link."""
        return words.failures(self.failures, self.link_ends())

    def __repr__(self) -> str:
        is_plain = self.failures == self._plain_failures()
        names = ("edges", "links", "vertex", "cut_off", "lost") if is_plain else ("failures", "cut_off", "lost")
        return f"Outage({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"


class _Revised:
    """`revision` is an object that stays the same while all outages do. It is set only in the engine's own process."""

    revision: object | None = None


@dataclass(kw_only=True, repr=False)
class Outages(_Revised, LinkCount):
    """How many outages there are, and the worst of them.

    Attributes:
        count: The number of all outages.
        pairs: How many of those take two failures.
        outages: The worst ones: by load lost, then by vertices cut off, then by the names of what fails.
        absent: The sources that are not in the scope.
        stray_loads: How many names have a load and are not in the scope.
        sources: The sources, whether the query named them or their attributes did. There may be none.
        has_loads: Whether there are loads. If not, each vertex counts 1.
        from_attributes: Which of the attributes "source" and "load" were used because the query gave none.
    """

    kind = "outages"
    count: int
    pairs: int = 0
    outages: Deferred[list[Outage]] = Deferred()
    absent: list[Name] = field(default_factory=list)
    stray_loads: int = 0
    sources: list[Name] = field(default_factory=list, compare=False)
    has_loads: bool = field(default=False, compare=False)
    from_attributes: list[str] = field(default_factory=list, compare=False)

    def to_fields(self) -> dict[str, Any]:
        return {**super().to_fields(), "outages": [dict(vars(outage)) for outage in self.outages]}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        def outage(given: Mapping[str, Any]) -> Outage:
            known = {item.name: given[item.name] for item in fields(Outage) if item.name in given}
            known |= {"edges": list(map(tuple, given["edges"])), "failures": failures_from(given.get("failures", ()))}
            return Outage(**known)

        return super().from_fields({**values, "outages": list(map(outage, values["outages"]))})

    def table(self) -> Table:
        """Return a row for each outage, with its lists as text.

        The last two columns are `failures`, and `link_ends`, where each link's id stands with its ends. They are left
        out if the others say as much: in a graph without ids, for outages of links alone or of one vertex.
        """
        columns, rows = ("rank", "lost", "vertices", "vertex", "edges", "links", "cut_off", "failures", "link_ends"), []
        for rank, outage in enumerate(self.outages, 1):
            lists = words.edges(outage.edges, None), words.names(outage.links, None), words.names(outage.cut_off, None)
            ends = ", ".join(words.link(*link) for link in outage.link_ends().items())
            rows.append((rank, outage.lost, len(outage.cut_off), outage.vertex, *lists, outage.describe(), ends))
        if any(outage.links or outage.failures != outage._plain_failures() for outage in self.outages):
            return Table(columns, rows)
        return Table(columns[:-2], [row[:-2] for row in rows])

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "outages", self.count

    def _summary(self) -> str:
        absent = f", absent={shown(self.absent)}" if self.absent else ""
        return f"count={self.count}, lost={shown([outage.lost for outage in self.outages])}{absent}"


@method(Outages)
def outages(
    self: Asker,
    depth: int = 1,
    fail: Fail = "links",
    sources: Terminals | None = None,
    loads: Loads | None = None,
    top: int | None = 20,
    own_load: bool = False,
    **options: Unpack[QueryOptions],
) -> Any:
    """Count the failures that cut other vertices off, and list the worst.

    With sources, an outage cuts off what could reach one and no longer can. Without, it cuts off all of a component but
    its heaviest piece. A pair of failures is an outage only if it parts something that neither of them parts alone.

    Single failures, and pairs of links, take about linear time however many outages there are. Other pairs take a
    search of the graph for each failure, and are refused past a limit.

    Args:
        depth: How many failures happen together at most: 1 or 2.
        fail: What can fail: "links", "vertices", "risks", a list of these, or "all". Sources fail like any vertex.
        sources: A name or a list of names. By default, the vertices whose attribute `source` is true, if any.
        loads: What each vertex is worth, as a mapping or as the name of an attribute; by default the attribute `load`.
            A vertex without a load counts 0. If there are no loads at all, each vertex counts 1.
        top: How many outages to list, or None for all.
        own_load: Count the load of the vertices that fail as lost too. A vertex with a load is then an outage.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, the search or the list would pass its limit, or the query is `strict`
            and has a warning.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.outages(depth=2, sources="a", loads={"b": 5, "d": 2.5})
    Outages(count=4, lost=[7.5, 5.0, 2.5, 2.5])
    >>> graph.outages(fail="vertices").outages
    [Outage(edges=[], links=[], vertex='c', cut_off=['d'], lost=1)]
    """
    asked = {"depth": depth, "fail": fail, "sources": sources, "loads": loads, "top": top, "own_load": own_load}
    return self._ask("outages", **asked, **options)


def _depth(value: object) -> int:
    if not is_integer(value) or value not in (1, 2):
        raise ValueError(f"expected 1 or 2 failures, not {shown(value)}; for more, leave some out with a what-if")
    return int(value)


def _top(value: object) -> int | str:
    return ALL if isinstance(value, str) and value == ALL else arguments.count(0)(value)


KIND = Kind(
    result=Outages,
    tracker=OutagesTracker(),
    arguments={
        "depth": Argument(_depth, 1),
        "fail": FAIL,
        "sources": SOURCES,
        "loads": LOADS,
        "top": Argument(_top, 20, if_none=ALL),
        "own_load": Argument(arguments.flag, False),
    },
    counts_links=True,
)
