"""The query `augment`: the links to build, so that no cut has fewer than k links, or so that no site is exposed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Unpack

from cutstream.protocol.model import arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.failures import CANDIDATES, FAIL, SOURCES, Fail, Terminals, check_k, terminals
from cutstream.protocol.model.kind import Argument, Kind, Mentions
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import LinkCount, Table
from cutstream.protocol.watches.tracking import Tracker


@dataclass(kw_only=True, repr=False)
class Augmentation(LinkCount):
    """A plan of new links.

    Attributes:
        k: The number of failures that the plan makes necessary.
        edges: The two ends of each new link.
        costs: The cost of each.
        cost: Their sum.
        lower_bound: No plan costs less. So this plan is the best if that equals its `cost`.
        unusable: How many candidates were left out: those with an end outside the scope, the loops, and where links
            may not be parallel, the pairs that have one already.
        sources: The sources, if the plan protects sites, whether the query named them or their attributes did.
        protected: How many vertices the plan is for, if that is not the whole scope. Otherwise None.
        unit: "km" if the costs are distances between longitudes and latitudes. Otherwise None.
        from_attributes: Holds "source" if that attribute was used because the query gave no sources.
    """

    kind = "augment"
    k: float
    edges: Deferred[list[tuple[Name, Name]]] = Deferred()
    costs: Deferred[list[float]] = Deferred()
    cost: float
    lower_bound: float
    unusable: int = 0
    sources: list[Name] = field(default_factory=list)
    protected: int | None = None
    unit: str | None = None
    from_attributes: list[str] = field(default_factory=list, compare=False)

    def table(self) -> Table:
        rows = [(*edge, cost) for edge, cost in zip(self.edges, self.costs, strict=True)]
        return Table(("source", "target", "cost"), rows)

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "cost", self.cost

    def _summary(self) -> str:
        return f"k={self.k}, cost={self.cost}, lower_bound={self.lower_bound}, edges={shown(self.edges)}"


@method(Augmentation)
def augment(
    self: Asker,
    k: float,
    candidates: Iterable[Sequence[Any]] | Literal["distance"] | None = None,
    fail: Fail = "links",
    sources: Terminals | None = None,
    protect: Terminals | None = None,
    **options: Unpack[QueryOptions],
) -> Any:
    """Find new links after which no cut has fewer than k links, or with sources, no site is exposed.

    The graph stays as it is. In a simple graph the new links are distinct new pairs. A new link is in no risk group.

    Without candidates and sources, the links are the fewest possible for k up to 2, and where they may be parallel also
    for one more than the minimum cut. That costs a `cactus` for each step up to k. Any other plan comes from a search
    of some seconds' work. With the extra `planning`, a solver then has up to 20 seconds to find the very best one.

    Args:
        k: How many failures it must take to cut something off. With risk groups it is at most 3.
        candidates: The links on offer, each usable once: rows (u, v, cost), or "distance" for every pair of vertices
            that have coordinates, at their distance. By default any link can be built, and costs 1.
        fail: What can fail: "links", "vertices", "risks", a list of these, or "all". All but links need sources.
        sources: A name or a list of names. The plan then leaves none of `protect` in `exposure(sources, k, fail)`.
            Where `fail` or `protect` needs sources, the default is the vertices whose attribute `source` is true.
        protect: The vertices that must not be exposed. By default all of them.
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: No plan exists, in which case the message names what stays weak. Or an argument is not valid, the
            problem passes a limit, or the query is `strict` and has a warning.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "d")])
    >>> graph.augment(2)
    Augmentation(k=2, cost=1, lower_bound=1, edges=[('a', 'd')])
    >>> graph.augment(2, candidates=[("a", "d", 9), ("a", "c", 2.5), ("b", "d", 4)])
    Augmentation(k=2, cost=6.5, lower_bound=6.5, edges=[('a', 'c'), ('b', 'd')])
    >>> graph.augment(2, [("a", "d", 9), ("a", "c", 2.5)], fail="vertices", sources="a", protect="c").edges
    [('a', 'c')]
    """
    return self._ask("augment", k=k, candidates=candidates, fail=fail, sources=sources, protect=protect, **options)


KIND = Kind(
    result=Augmentation,
    tracker=Tracker(),
    arguments={
        "k": Argument(arguments.amount, needed="k, the links that every cut is to have, as in augment=2"),
        "candidates": CANDIDATES,
        "fail": FAIL,
        "sources": SOURCES,
        "protect": Argument(terminals, mentions=Mentions("site to protect")),
    },
    counts_links=True,
    check=lambda query: check_k(query["k"], query["fail"]),
)
