"""A networkx graph with its nodes numbered in their order, so that any hashable node comes back as it went in."""

from collections.abc import Iterable, Iterator
from itertools import chain, compress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from cutstream.worker.engine import DynamicGraph

Node = Any


class Numbered:
    """`ends` has a row for each pair but the loops, in the order and the direction of `G.edges`."""

    def __init__(self, G: Any) -> None:
        adjacency = dict(G.adjacency())
        self.nodes, self._neighbours = list(adjacency), list(adjacency.values())
        self.numbers = {node: number for number, node in enumerate(self.nodes)}
        tails = np.repeat(np.arange(len(adjacency)), np.fromiter(map(len, self._neighbours), np.int64, len(adjacency)))
        heads = np.fromiter(map(self.numbers.__getitem__, chain.from_iterable(self._neighbours)), np.int64, len(tails))
        self._is_first = tails < heads
        self.ends = np.column_stack([tails[self._is_first], heads[self._is_first]])

    def attributes(self) -> Iterator[Any]:
        """Yield each row's attributes. Those of a multigraph are its parallel edges."""
        return compress(chain.from_iterable(row.values() for row in self._neighbours), self._is_first.tolist())

    def graph(self, weights: NDArray[np.int64] | None = None) -> "DynamicGraph":
        """Return the engine's graph, without the edges of weight 0."""
        from cutstream.worker.engine import DynamicGraph  # Numba is imported only once there is work for it

        graph = DynamicGraph(multigraph=weights is not None)
        graph.add_vertices(np.arange(len(self.nodes)))
        graph.insert(self.ends if weights is None else np.column_stack([self.ends, weights])[weights > 0])
        return graph

    def named(self, numbers: Iterable[Any]) -> list[Node]:
        return list(map(self.nodes.__getitem__, numbers))

    def pairs(self, ends: NDArray[np.int64]) -> Iterator[tuple[Node, Node]]:
        return zip(*map(self.named, ends.T.tolist()), strict=True)

    def flagged(self, numbers: list[Any]) -> NDArray[np.bool_]:
        flags = np.zeros(len(self.nodes), bool)
        flags[numbers] = True
        return flags

    def crossing(self, side: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Flag the rows that have one end in `side`."""
        return np.not_equal(*side[self.ends].T)  # type: ignore[no-any-return]

    def partition(self, groups: list[list[Any]]) -> Iterator[set[Node]]:
        """Yield the groups, and each other node by itself, in the order of their first nodes."""
        alone = np.flatnonzero(~self.flagged(list(chain.from_iterable(groups))))
        return (set(self.named(group)) for group in sorted([*groups, *alone[:, None].tolist()]))
