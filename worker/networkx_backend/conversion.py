"""The conversion of networkx's graphs and weights to the engine's, and of the engine's answers back to nodes."""

import math
from collections.abc import Hashable, Iterable, Iterator
from itertools import chain, compress
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.limits import MAX_TOTAL_WEIGHT, MAX_WEIGHT

if TYPE_CHECKING:
    from cutstream.worker.engine import DynamicGraph

Graph: TypeAlias = Any  # a networkx graph; networkx has no type annotations
Node: TypeAlias = Hashable

_SCALES = [10**digits for digits in range(7)]  # the engine's decimals go down to millionths


class Numbered:
    """A networkx graph whose nodes are numbered in their order, so that any hashable node comes back as it went in.

    `nodes` lists the nodes, and `numbers` maps each to its number. `ends` has a row of two numbers for each adjacent
    pair, in the order and the direction of `G.edges`. Loops have no row.
    """

    def __init__(self, G: Graph) -> None:
        adjacency = dict(G.adjacency())
        self.nodes, self._neighbours = list(adjacency), list(adjacency.values())
        self.numbers = {node: number for number, node in enumerate(self.nodes)}
        tails = np.repeat(np.arange(len(adjacency)), np.fromiter(map(len, self._neighbours), np.int64, len(adjacency)))
        heads = np.fromiter(map(self.numbers.__getitem__, chain.from_iterable(self._neighbours)), np.int64, len(tails))
        self._is_first = tails < heads
        self.ends = np.column_stack([tails[self._is_first], heads[self._is_first]])

    def attributes(self) -> Iterator[Any]:
        """Yield the attributes of each row of `ends`. In a multigraph, they are the pair's parallel edges."""
        return compress(chain.from_iterable(row.values() for row in self._neighbours), self._is_first.tolist())

    def graph(self, weights: NDArray[np.int64] | None = None) -> "DynamicGraph":
        """Return the engine's graph. `weights` has one for each row of `ends`, and rows of weight 0 are left out."""
        from cutstream.worker.engine import DynamicGraph  # the engine is imported only once there is work for it

        graph = DynamicGraph(multigraph=weights is not None)
        graph.add_vertices(np.arange(len(self.nodes)))
        graph.insert(self.ends if weights is None else np.column_stack([self.ends, weights])[weights > 0])
        return graph

    def named(self, numbers: Iterable[Any]) -> list[Node]:
        """Return the nodes that have these numbers."""
        return list(map(self.nodes.__getitem__, numbers))

    def pairs(self, ends: NDArray[np.int64]) -> Iterator[tuple[Node, Node]]:
        """Return rows of two numbers as pairs of nodes."""
        return zip(*map(self.named, ends.T.tolist()), strict=True)

    def flagged(self, numbers: list[Any]) -> NDArray[np.bool_]:
        """Return a flag for each node, which is set for those that have these numbers."""
        flags = np.zeros(len(self.nodes), bool)
        flags[numbers] = True
        return flags

    def crossing(self, side: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Flag the rows of `ends` that have exactly one end among the nodes flagged in `side`."""
        return np.not_equal(*side[self.ends].T)  # type: ignore[no-any-return]

    def partition(self, groups: list[list[Any]]) -> Iterator[set[Node]]:
        """Yield the groups, and each other node by itself, in the order of their first nodes."""
        alone = np.flatnonzero(~self.flagged(list(chain.from_iterable(groups))))
        return (set(self.named(group)) for group in sorted([*groups, *alone[:, None].tolist()]))


def whole_units(weights: list[Any]) -> NDArray[np.int64] | None:
    """Return integers in the same proportions as `weights`, or None if one would be rounded or is too large."""
    types = set(map(type, weights))
    if np.longdouble in types or not all(issubclass(each, int | float | np.integer | np.floating) for each in types):
        return None
    try:
        given = np.array(weights, np.float64)
    except OverflowError:
        return None
    if not (abs(given) <= MAX_WEIGHT).all():  # NaN fails this comparison too
        return None
    for scale in _SCALES:
        units = np.rint(given * scale)
        if (units / scale == given).all():
            sizes = abs(units)
            fits = sizes.max(initial=0) <= MAX_WEIGHT and sizes.sum() < 0.999 * MAX_TOTAL_WEIGHT
            return units.astype(np.int64) if fits else None
    return None


def capacities(G: Graph, key: Hashable) -> list[Any]:
    """Return the capacity of each edge, in the order of `Numbered.ends`. An edge without one has no limit."""
    return [data.get(key, math.inf) for u, v, data in G.edges(data=True) if u != v]


def capacity_units(given: list[Any]) -> tuple[NDArray[np.int64], int] | None:
    """Like `whole_units`, for capacities. Return them, and the number that stands for an infinite one.

    That number is larger than all the others together. A negative capacity counts as 0, as in networkx.
    """
    is_infinite = [isinstance(value, float | np.floating) and value == math.inf for value in given]
    units = whole_units([0 if flag else value for value, flag in zip(given, is_infinite, strict=True)])
    if units is None:
        return None
    units = units.clip(min=0)
    infinite = int(units.sum()) + 1
    if any(is_infinite) and (infinite > MAX_WEIGHT or infinite * len(given) > MAX_TOTAL_WEIGHT):
        return None
    return np.where(is_infinite, infinite, units), infinite


def priced(avail: Any, weight: Hashable) -> list[tuple[Node, Node, Any]]:
    """Return (u, v, cost) for each edge in the argument `avail` of `k_edge_augmentation`, in any of its forms.

    `weight` is the key of the cost where an edge comes with a dict of attributes.
    """
    if isinstance(avail, dict):
        return [(u, v, cost) for (u, v), cost in avail.items()]
    key = "weight" if weight is None else weight
    rows: list[Any] = [(u, v, rest[-1] if rest else 1) for u, v, *rest in avail]
    return [(u, v, cost[key] if hasattr(cost, "keys") else cost) for u, v, cost in rows]
