"""The links to build, so that no cut has fewer than k."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Unpack

from cutstream.protocol.model import arguments, network_arguments
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.names import shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import LinkCount, Table
from cutstream.protocol.watches.tracking import Tracker


@dataclass(kw_only=True, repr=False)
class Augmentation(LinkCount):
    """`edges` has a (u, v) for each new link, and `costs` the cost of each. No plan costs less than `lower_bound`, so
    this one is the best if that equals its `cost`.

    `unusable` counts the candidates with an end that is not in the scope, the loops, and where links may not be
    parallel, the pairs that are there already.
    """

    kind = "augment"
    k: float
    edges: Deferred[list[Any]] = Deferred()
    costs: Deferred[list[float]] = Deferred()
    cost: float
    lower_bound: float
    unusable: int = 0

    def table(self) -> Table:
        rows = [(*edge, cost) for edge, cost in zip(self.edges, self.costs, strict=True)]
        return Table(("source", "target", "cost"), rows)

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "cost", self.cost

    def _summary(self) -> str:
        return f"k={self.k}, cost={self.cost}, lower_bound={self.lower_bound}, edges={shown(self.edges)}"


@method(Augmentation)
def augment(self: Asker, k: float, candidates: Iterable[Any] | None = None, **options: Unpack[QueryOptions]) -> Any:
    """Find new links after which no cut has fewer than k links. The graph stays as it is.

    A link costs 1, or is one of the `candidates`, (u, v, cost), each usable once. In a simple graph the links are
    distinct new pairs. If no links can do it, a ValueError names the cut that stays below k.

    Without candidates the links are the fewest possible for k up to 2, and where they may be parallel also for one
    more than the minimum cut. That costs a `cactus` for each step up to k. With candidates the problem is NP-hard
    above k = 1, and a search of at most a few seconds' work follows the first plan that is found.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "d")])
    >>> graph.augment(2)
    Augmentation(k=2, cost=1, lower_bound=1, edges=[('a', 'd')])
    >>> graph.augment(2, candidates=[("a", "d", 9), ("a", "c", 2.5), ("b", "d", 4)])
    Augmentation(k=2, cost=6.5, lower_bound=6.5, edges=[('a', 'c'), ('b', 'd')])
    """
    return self._ask("augment", k=k, candidates=candidates, **options)


KIND = Kind(
    result=Augmentation,
    tracker=Tracker(),
    arguments={
        "k": Argument(arguments.amount, needed="k, the links that every cut is to have, as in augment=2"),
        "candidates": Argument(network_arguments.candidates),
    },
    counts_links=True,
)
