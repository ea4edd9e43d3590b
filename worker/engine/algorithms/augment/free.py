"""New links that may go anywhere and cost 1 each, so that no cut has fewer than k links.

Each round raises the minimum cut by one, and costs a cactus. It joins each of the cactus's ℓ leaves to the opposite
one. That takes ⌈ℓ / 2⌉ links, and no fewer will do (Naor, Gusfield and Martel). Components are first chained from leaf
to leaf, which makes the plan for k = 2 optimal too (Eswaran and Tarjan).

The lower bound comes from disjoint sets of nodes: each of them lacks some links, and a link has only two ends.
"""

import numpy as np

from cutstream.worker.engine.algorithms.augment.weakest import Multigraph, Plan, weakest_cuts
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts import split_below
from cutstream.worker.engine.algorithms.subgraph import pair_keys
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs

MOST_STEPS = 1000  # by which a plan may raise the minimum cut
MOST_LINKS = 10_000_000


def add_freely(graph: Contracted, degrees: Longs, k: int, parallel: bool) -> Plan:
    """Return a plan. `degrees` are those of the vertices, and new links go to the vertices that have the fewest.

    `graph` must have two or more nodes, and keep all cuts below k. Unless new links may be `parallel` to others, k
    must be below the number of vertices.

    Raises:
        ValueError: The plan would pass MOST_STEPS or MOST_LINKS.
    """
    first = Multigraph(graph.nodes, graph.node_of.take(graph.ends), graph.weights)
    builder, demands = _Builder(graph, first, degrees, parallel), _Demands(first, k)
    components = first.components()
    if count := int(components.max()):
        demands.offer(components, count + 1)
        builder.chain(components, count + 1)
    while (cuts := weakest_cuts(builder.network)).value < k:
        interrupted()
        if k - cuts.value > MOST_STEPS or demands.links() > MOST_LINKS:
            raise ValueError(
                f"k = {k:,} is too far off: a plan adds at most {MOST_STEPS:,} links to the weakest cut, "
                f"and {MOST_LINKS:,} in all; lower k"
            )
        leaves = cuts.leaves()
        demands.offer(*leaves)
        builder.join_opposite(*leaves)
    ends = np.concatenate(builder.added)
    return Plan(ends, np.ones(len(ends), np.int64), max(count, demands.links()))


class _Demands:
    """The lower bound: disjoint sets of nodes, chosen so that they lack many links in the graph as it was given."""

    def __init__(self, network: Multigraph, k: int) -> None:
        self._network, self._k = network, k
        self._labels = np.arange(network.n, dtype=Index)
        self._lacking = np.append(np.maximum(k - network.degrees(), 0), 0)  # the last item stands for NONE

    def offer(self, labels: Indices, count: int) -> None:
        """Take each of the labelled sets that lacks more links than all the sets together that it overlaps."""
        lacking = self._k - self._network.leaving(labels, count)
        met = np.unique(labels[labels != NONE].astype(np.int64) << 32 | self._labels[labels != NONE].view(np.uint32))
        new, old = met >> 32, met.astype(Index)
        better = lacking > np.bincount(new, self._lacking.take(old), count)
        self._lacking[old[better.take(new)]] = 0
        taken = np.append(better, False).take(labels)
        self._labels[taken] = len(self._lacking) - 1 + better.cumsum().take(labels[taken]) - 1
        self._lacking = np.concatenate([self._lacking[:-1], lacking[better], [0]])

    def links(self) -> int:
        """Return the fewest links that can give every set what it lacks."""
        return (int(self._lacking.sum()) + 1) // 2


class _Builder:
    """Adds links between sets of nodes, each at a vertex that has the fewest so far."""

    def __init__(self, graph: Contracted, network: Multigraph, degrees: Longs, parallel: bool) -> None:
        self.network, self.added = network, [np.zeros((0, 2), Index)]
        self._node_of, self._degrees = graph.node_of, degrees.copy()
        self._taken = None if parallel else np.sort(pair_keys(graph.ends))

    def chain(self, components: Indices, count: int) -> None:
        """Link the last leaf of each component's tree of bridges to the first leaf of the next."""
        parts = split_below(*self.network, 2)
        is_end = (self.network.leaving(parts, int(parts.max()) + 1) <= 1).take(parts)
        vertices, starts = self._ranked(np.where(is_end, parts, Index(NONE)), int(parts.max()) + 1)
        leaves = vertices.take(starts[:-1][np.diff(starts) > 0])
        homes = components.take(self._node_of.take(leaves))
        leaves = leaves.take(homes.argsort(kind="stable"))
        stops = np.bincount(homes, minlength=count).cumsum()[:-1]
        self._add(np.column_stack([leaves.take(stops - 1), leaves.take(stops)]))

    def join_opposite(self, labels: Indices, count: int) -> None:
        """Link each of the labelled sets, which are the leaves of a cactus in order, to the opposite one."""
        vertices, starts = self._ranked(labels, count)
        ones = np.arange((count + 1) // 2)
        others = ones + count // 2
        ends = np.column_stack([vertices.take(starts.take(ones)), vertices.take(starts.take(others))])
        for row in np.flatnonzero(self._is_taken(ends)).tolist():
            one, other = (vertices[starts[leaf] : starts[leaf + 1]] for leaf in (ones[row], others[row]))
            ends[row] = self._free_pair(one, other) or ends[row]
        ends = ends[~self._is_taken(ends)]
        if len(ends) == 0:  # a cut below k has a free pair across it, as k is below the number of vertices
            outside = np.flatnonzero(labels.take(self._node_of) != 0).astype(Index)
            outside = outside.take(self._degrees.take(outside).argsort(kind="stable"))
            ends = np.array([self._free_pair(vertices[: starts[1]], outside)], Index)
        self._add(ends)

    def _ranked(self, labels: Indices, count: int) -> tuple[Indices, Longs]:
        """Return the vertices of each set, those with the fewest links first, and where each set starts."""
        of_vertex = labels.take(self._node_of)
        vertices = np.flatnonzero(of_vertex != NONE).astype(Index)
        sets = of_vertex.take(vertices)
        starts = np.append(0, np.bincount(sets, minlength=count).cumsum())
        return vertices.take(np.lexsort((self._degrees.take(vertices), sets))), starts

    def _free_pair(self, ones: Indices, others: Indices) -> tuple[int, int] | None:
        """Return the first pair of one of `ones` and one of `others` that has no link yet."""
        for one in ones:
            free = others[~self._is_taken(np.column_stack([np.full_like(others, one), others]))]
            if len(free):
                return int(one), int(free[0])
        return None

    def _is_taken(self, ends: Indices) -> Flags:
        if self._taken is None:
            return np.zeros(len(ends), bool)
        keys = pair_keys(ends)
        taken: Flags = self._taken.searchsorted(keys) != self._taken.searchsorted(keys, "right")
        return taken

    def _add(self, ends: Indices) -> None:
        self.added.append(ends)
        self.network = self.network.plus(self._node_of.take(ends))
        self._degrees += np.bincount(ends.ravel(), minlength=len(self._degrees))
        if self._taken is not None:
            self._taken = np.sort(np.append(self._taken, pair_keys(ends)))
