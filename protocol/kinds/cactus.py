"""All minimum cuts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import compress
from typing import Any, Self, Unpack, cast

from cutstream.protocol.kinds.mincut import MinCut
from cutstream.protocol.model import cactus_cuts
from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import EdgeResult, Partition, ScopedResult
from cutstream.protocol.watches.tracking import CutTracker, Look


@dataclass(kw_only=True, repr=False)
class Cactus(Partition, EdgeResult):
    """All minimum cuts. Removing one tree edge, or two edges of one cycle, splits the nodes as one of them does.

    `edges` are the graph's edges that lie in at least one minimum cut. `link_edges` holds, for each of the `links`,
    the index of its edge.
    """

    kind = "cactus"
    first_number = 0
    value: float | None
    count: int | None
    nodes: Deferred[list[list[Name]]] = Deferred()
    tree_edges: Deferred[list[tuple[int, int]]] = Deferred()
    cycles: Deferred[list[list[int]]] = Deferred()
    link_edges: Deferred[list[int]] = Deferred(list)

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        return super().from_fields({**values, "tree_edges": list(map(tuple, values["tree_edges"]))})

    def cuts(self) -> Iterator[list[Name]]:
        """Yield the smaller side of every minimum cut, each cut once, lazily and in time for that side.

        >>> graph.insert([("a", "b"), ("b", "c")])
        >>> sorted(graph.cactus().cuts())
        [['a'], ['c']]
        """
        return cactus_cuts.sides(self.nodes, self.tree_edges, self.cycles)

    def most_balanced(self) -> MinCut:
        """Return the minimum cut whose smaller side is largest, in linear time.

        >>> graph.insert([("a", "b"), ("b", "c"), ("c", "d")])
        >>> graph.cactus().most_balanced()
        MinCut(value=1, side=['a', 'b'], edges=[('b', 'c')])
        """
        side = cactus_cuts.most_balanced_side(self.nodes, self.tree_edges, self.cycles)
        inside = set(side)
        crosses = [(edge[0] in inside) != (edge[1] in inside) for edge in self.edges]
        links = list(compress(self.links, map(crosses.__getitem__, self.link_edges)))
        shared = {item.name: getattr(self, item.name) for item in fields(ScopedResult)}
        return MinCut(value=self.value, side=side, edges=list(compress(self.edges, crosses)), links=links, **shared)

    def parts(self) -> list[list[Name]]:
        return self.nodes

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "minimum cut", self.value

    def _summary(self) -> str:
        shape = f"{len(self.nodes)} nodes, {len(self.tree_edges)} tree edges, {len(self.cycles)} cycles"
        return f"value={self.value}, count={self.count}, {shape}"


@method(Cactus)
def cactus(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Find all minimum cuts, as a cactus. It costs little more than `mincut`, however many they are.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")])
    >>> graph.cactus()
    Cactus(value=2, count=6, 4 nodes, 0 tree edges, 1 cycles)
    """
    return self._ask("cactus", **options)


class _Tracker(CutTracker):
    def sides(self, look: Look, cut: Any) -> list[list[Name]]:
        return cast(Cactus, cut).nodes


KIND = Kind(result=Cactus, tracker=_Tracker(), votes=True)
