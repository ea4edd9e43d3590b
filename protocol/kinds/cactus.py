"""The query `cactus`: all minimum cuts of a graph, as one small graph that shows them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import accumulate, compress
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
    """All minimum cuts, as a cactus: a small graph in which no edge lies on two cycles.

    Removing one tree edge, or two edges of one cycle, splits the cactus as a minimum cut splits the graph.

    Attributes:
        value: The weight of a minimum cut. It is 0 if the graph is disconnected, and None under two vertices.
        count: The number of minimum cuts, or None in those two cases.
        nodes: The vertices in each node of the cactus. No minimum cut splits a node, and a node may be empty.
        tree_edges: The cactus's edges that lie on no cycle, as pairs of indices into `nodes`.
        cycles: The cactus's cycles, as lists of indices into `nodes`.
        edges: The graph's own edges that lie in at least one minimum cut.
    """

    kind = "cactus"
    first_number = 0
    value: float | None
    count: int | None
    nodes: Deferred[list[list[Name]]] = Deferred()
    tree_edges: Deferred[list[tuple[int, int]]] = Deferred()
    cycles: Deferred[list[list[int]]] = Deferred()

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        return super().from_fields({**values, "tree_edges": list(map(tuple, values["tree_edges"]))})

    def cuts(self) -> Iterator[list[Name]]:
        """Yield the smaller side of every minimum cut, each cut once. A side costs the time to sort it.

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
        is_kept, new_index = [crosses[edge] for edge in self.link_edges], list(accumulate(crosses, initial=0))
        return MinCut(
            value=self.value,
            side=side,
            edges=list(compress(self.edges, crosses)),
            links=list(compress(self.links, is_kept)),
            link_edges=[new_index[edge] for edge in compress(self.link_edges, is_kept)],
            **{item.name: getattr(self, item.name) for item in fields(ScopedResult)},
        )

    def parts(self) -> list[list[Name]]:
        return self.nodes

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "minimum cut", self.value

    def _summary(self) -> str:
        shape = f"{len(self.nodes)} nodes, {len(self.tree_edges)} tree edges, {len(self.cycles)} cycles"
        return f"value={self.value}, count={self.count}, {shape}"


@method(Cactus)
def cactus(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Find all minimum cuts, as a cactus. It costs little more than `mincut`, however many cuts there are.

    Args:
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An argument is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")])
    >>> graph.cactus()
    Cactus(value=2, count=6, 4 nodes, 0 tree edges, 1 cycles)
    """
    return self._ask("cactus", **options)


class _Tracker(CutTracker):
    def sides(self, look: Look, cut: object) -> list[list[Name]]:
        return cast(Cactus, cut).nodes


KIND = Kind(result=Cactus, tracker=_Tracker(), votes=True)
