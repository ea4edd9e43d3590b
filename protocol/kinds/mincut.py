"""The query `mincut`: one lightest set of edges whose loss disconnects the graph."""

from dataclasses import dataclass, replace
from typing import Any, Unpack, cast

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Argument, Kind
from cutstream.protocol.model.names import Name, shown
from cutstream.protocol.model.query import Query, QueryOptions
from cutstream.protocol.model.result import EdgeResult, Result
from cutstream.protocol.model.updates import checked_names
from cutstream.protocol.watches.notices import Notice
from cutstream.protocol.watches.probes import connected_groups
from cutstream.protocol.watches.tracking import CutTracker, Look, Reach


@dataclass(kw_only=True, repr=False)
class MinCut(EdgeResult):
    """One minimum cut.

    Attributes:
        value: Its weight. It is 0 if the graph is disconnected, and None if it has fewer than two vertices.
        side: The vertices on its smaller side.
        edges: The edges that cross it.
    """

    kind = "mincut"
    value: float | None
    side: Deferred[list[Name]] = Deferred()

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "minimum cut", self.value

    def _summary(self) -> str:
        return f"value={self.value}, side={shown(self.side)}, edges={shown(self.edges)}"


@method(MinCut)
def mincut(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Find one minimum cut: the fewest edges, or the least weight, whose loss disconnects the graph.

    A dense graph costs about one reading of its edges, and a sparse one some tens. After a few changes the last
    answer is usually confirmed in time for those changes.

    Args:
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> graph.mincut()
    MinCut(value=1, side=['d'], edges=[('c', 'd')])
    """
    return self._ask("mincut", **options)


class _Tracker(CutTracker):
    """Keeps the last cut for as long as it is a minimum cut."""

    also_asks = (*CutTracker.also_asks, "kecs")

    def answer(self, look: Look) -> Result:
        before: MinCut | None = look.before
        if before is None or not before.side:
            return look.ask(look.query)
        cut = cast(MinCut, look.ask(replace(look.query, prefer=tuple(before.side))))
        if cut.value != before.value or cut.edges == before.edges:
            return cut
        # The same edges may still be a minimum cut, around a side that has gained vertices.
        side = _side_behind(before, look)
        return cut if side == before.side else look.ask(replace(look.query, prefer=tuple(side)))

    def reach(self, query: Query, last: Notice) -> Reach | None:
        cut = cast(MinCut, last.result)
        if cut.value and (last.below is None or last.alarm):
            return Reach(cut.value, cut.side)  # other cuts of the same value may come and go
        return super().reach(query, last)


def _side_behind(cut: MinCut, look: Look) -> list[Name]:
    """Return the vertices that the loss of the cut's edges would now leave with its side."""
    first, second = cut.edges[0][:2]
    anchor = first if first in cut.side else second
    without = look.query.without_edges + tuple(edge[:2] for edge in cut.edges)
    scope = replace(look.query, without_edges=without, largest=False, component_of=anchor)
    return next(iter(connected_groups(look.ask, scope)), [anchor])


KIND = Kind(result=MinCut, tracker=_Tracker(), arguments={"prefer": Argument(checked_names)}, votes=True)
