"""Flows in which a vertex has a capacity too, so that a minimum cut may consist of vertices.

They run in the *split graph*, which is directed. There, vertex v is two nodes: its *entry* 2 v, at which all its edges
arrive, and its *exit* 2 v + 1, from which they all leave. One arc, with the vertex's capacity, joins the two.
"""

import numpy as np

from cutstream.worker.engine.algorithms.flows.dinic import UNLIMITED, Flow, max_flow, new_flow, source_side
from cutstream.worker.engine.algorithms.flows.paths import Arcs, arcs_with_flow
from cutstream.worker.engine.algorithms.subgraph import view_from_edges
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs


def split_flow(ends: Indices, edge_capacities: Longs, vertex_capacities: Longs) -> Flow:
    """Return an empty flow in the split graph of an undirected graph, whose edge i joins ends[i]."""
    entries = 2 * np.arange(len(vertex_capacities), dtype=Index)
    tails = np.concatenate([entries, 2 * ends[:, 0] + 1, 2 * ends[:, 1] + 1])
    heads = np.concatenate([entries + 1, 2 * ends[:, 1], 2 * ends[:, 0]])
    capacities = np.concatenate([vertex_capacities, edge_capacities, edge_capacities])
    view = view_from_edges(2 * len(entries), np.column_stack([tails, heads]), capacities * (tails < heads))
    return new_flow(view, np.zeros(2 * len(entries), Index), len(tails), reverse=capacities * (tails > heads))


class VertexFlow:
    """Finds paths that share no inner vertex, in a graph on the vertices 0 to `size` - 1. It serves many pairs in turn.

    Edge i joins ends[i]. It stands for links[i] parallel links, or for one, which matters only where it joins a source
    directly to a target: there each link is a path. With `capacities`, vertex v may lie on capacities[v] paths, and
    an edge to it needs at least as many links.
    """

    def __init__(self, size: int, ends: Indices, links: Longs | None = None, capacities: Longs | None = None) -> None:
        links = np.ones(len(ends), np.int64) if links is None else links
        self._flow = split_flow(ends, links, np.ones(size, np.int64) if capacities is None else capacities)
        self._sources = self._targets = np.zeros(0, Index)

    def leave_out(self, is_absent: Flags) -> None:
        """Keep later flows away from the vertices that are flagged, and from no others."""
        self._flow.piece[::2] = np.where(is_absent, NONE, 0)

    def max_flow(self, sources: Indices, targets: Indices, limit: int = UNLIMITED) -> int:
        """Return the number of paths from the sources to the targets, up to `limit`. No vertex may be given twice."""
        self._sources, self._targets = np.asarray(sources, Index), np.asarray(targets, Index)
        return max_flow(self._flow, 2 * self._sources + 1, 2 * self._targets, limit)

    def arcs(self) -> Arcs:
        """Return the last flow, as arcs between vertices."""
        ends, amounts, _ = arcs_with_flow(self._flow, 2 * self._sources + 1)
        is_edge = ends[:, 0] % 2 == 1
        return Arcs(ends[is_edge] // 2, amounts[is_edge], self._sources)

    def source_side(self) -> Flags:
        """After a flow below its limit, flag what the sources still reach without `cut_vertices` and direct links."""
        return source_side(self._flow, 2 * self._sources + 1)[1::2]

    def cut_vertices(self) -> Indices:
        """After a flow below its limit, return the minimum vertex cut that lies nearest to the sources.

        It has a vertex of each path, except of those that are a direct link.
        """
        side, ends = self.source_side(), self.arcs().ends
        return np.setdiff1d(ends[side.take(ends[:, 0]) & ~side.take(ends[:, 1]), 1], self._targets)
