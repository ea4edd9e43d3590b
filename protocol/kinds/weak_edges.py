"""The query `weak-edges`: every edge that lies in some minimum cut."""

from dataclasses import dataclass
from typing import Any, Unpack, cast

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import EdgeResult, Partition
from cutstream.protocol.watches.tracking import CutTracker, Look


@dataclass(kw_only=True, repr=False)
class WeakEdges(EdgeResult):
    """The edges that lie in at least one minimum cut.

    Attributes:
        value: The weight of a minimum cut. It is 0 if the graph is disconnected, and None under two vertices.
        count: The number of minimum cuts, or None in those two cases, in which there are no such edges.
        components: The number of connected components.
    """

    kind = "weak-edges"
    value: float | None
    count: int | None
    components: int

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "minimum cut", self.value

    def _summary(self) -> str:
        return f"value={self.value}, count={self.count}, edges={shown(self.edges)}"


@method(WeakEdges)
def weak_edges(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Find every edge that lies in some minimum cut. It costs what `cactus` does, and shares its work.

    Args:
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("a", "e")])
    >>> graph.weak_edges()
    WeakEdges(value=1, count=2, edges=[('a', 'e'), ('c', 'd')])
    """
    return self._ask("weak-edges", **options)


class _Tracker(CutTracker):
    also_asks = (*CutTracker.also_asks, "cactus")

    def sides(self, look: Look, cut: object) -> list[list[Name]]:
        return cast(Partition, look.ask(look.query.as_kind("cactus"))).parts()


KIND = Kind(result=WeakEdges, tracker=_Tracker(), votes=True)
