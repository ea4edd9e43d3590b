"""The failures that cut vertices off, the worst first."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self, Unpack

from cutstream.protocol.model import arguments, network_arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind, Mentions
from cutstream.protocol.model.names import Edge, Name, is_integer, shown
from cutstream.protocol.model.query import Query, QueryOptions
from cutstream.protocol.model.result import LinkCount, Table
from cutstream.protocol.watches.outages import OutagesTracker
from cutstream.protocol.words import edges, names

ALL = "all"  # `top=None`, in a query


@dataclass(kw_only=True)
class Outage:
    """The loss of these `edges`, whose ids are `links`, or else of this `vertex`. `lost` is the load of `cut_off`."""

    edges: list[Edge]
    links: list[Name]
    vertex: Name | None
    cut_off: list[Name]
    lost: float


class _Revised:
    """`revision` is an object that stays the same while all outages do. It is set only in the engine's own process."""

    revision: object | None = None


@dataclass(kw_only=True, repr=False)
class Outages(_Revised, LinkCount):
    """The `count` of all outages, and the worst as `outages`: by load lost, then by vertices cut off, then by name.

    So many of them are `pairs` of links. `absent` are the sources that are not in the scope, and `stray_loads` counts
    the names with a load that are not.
    """

    kind = "outages"
    count: int
    pairs: int = 0
    outages: Deferred[list[Outage]] = Deferred()
    absent: list[Name] = field(default_factory=list)
    stray_loads: int = 0

    def to_fields(self) -> dict[str, Any]:
        return {**super().to_fields(), "outages": [dict(vars(outage)) for outage in self.outages]}

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        known = [item.name for item in fields(Outage)]
        found = [Outage(**{name: outage[name] for name in known}) for outage in values["outages"]]
        for outage in found:
            outage.edges = list(map(tuple, outage.edges))  # type: ignore[arg-type]
        return super().from_fields({**values, "outages": found})

    def table(self) -> Table:
        """A row for each outage, with its lists as text."""
        rows = [
            (rank, one.lost, len(one.cut_off), one.vertex, edges(one.edges, None), *_texts(one.links, one.cut_off))
            for rank, one in enumerate(self.outages, 1)
        ]
        return Table(("rank", "lost", "vertices", "vertex", "edges", "links", "cut_off"), rows)

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "outages", self.count

    def _summary(self) -> str:
        absent = f", absent={shown(self.absent)}" if self.absent else ""
        return f"count={self.count}, lost={shown([outage.lost for outage in self.outages])}{absent}"


def _texts(*lists: list[Name]) -> list[str]:
    return [names(items, None) for items in lists]


@method(Outages)
def outages(
    self: Asker,
    depth: int = 1,
    fail: Literal["links", "vertices"] = "links",
    sources: Name | Iterable[Name] | None = None,
    loads: Mapping[Any, float] | None = None,
    top: int | None = 20,
    **options: Unpack[QueryOptions],
) -> Any:
    """Count the failures that cut other vertices off, and list the `top` worst, or with None all of them.

    A failure is a minimal set of at most `depth` links, 1 or 2, or with fail="vertices" one vertex. With `sources`, it
    cuts off what could reach one and no longer can. Without, it cuts off all of its component but the heaviest piece.
    `loads` weighs the vertices, and one that it lacks counts 0; without it each counts 1.

    It takes linear time however many outages there are, and then the time to list the worst. A change that alters no
    outage usually costs only a search around it.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.outages(depth=2, sources="a", loads={"b": 5, "d": 2.5})
    Outages(count=4, lost=[7.5, 5.0, 2.5, 2.5])
    >>> graph.outages(fail="vertices").outages
    [Outage(edges=[], links=[], vertex='c', cut_off=['d'], lost=1)]
    """
    return self._ask("outages", depth=depth, fail=fail, sources=sources, loads=loads, top=top, **options)


def _depth(value: Any) -> int:
    if not is_integer(value) or value not in (1, 2):
        raise ValueError(f"expected 1 or 2 links, not {shown(value)}; for more, leave some out with a what-if")
    return int(value)


def _top(value: Any) -> int | str:
    return ALL if isinstance(value, str) and value == ALL else arguments.count(0)(value)


def _check(query: Query) -> None:
    if query["fail"] == "vertices" and query["depth"] != 1:
        raise ValueError("vertices fail one at a time, so their depth is 1; leave another out with a what-if")


KIND = Kind(
    result=Outages,
    tracker=OutagesTracker(),
    arguments={
        "depth": Argument(_depth, 1),
        "fail": Argument(arguments.one_of("links", "vertices"), "links"),
        "sources": Argument(network_arguments.terminals, mentions=Mentions("source")),
        "loads": Argument(network_arguments.loads, mentions=Mentions("site with a load", network_arguments.loaded)),
        "top": Argument(_top, 20, if_none=ALL),
    },
    counts_links=True,
    check=_check,
)
