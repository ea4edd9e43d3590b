"""One minimum cut of a graph, or of each of many graphs at once."""

import numpy as np

from cutstream.worker.engine.algorithms.cuts.state import LEAST
from cutstream.worker.engine.algorithms.cuts.sweep import cut_tree, sweep_graphs
from cutstream.worker.engine.algorithms.cuts.trees import root_forest
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Flags, Indices, Longs, kernel

_UNBOUNDED = 1 << 62


def minimum_cut(n: int, ends: Indices, weights: Longs, bound: int) -> tuple[int, Flags] | None:
    """Return the value of a minimum cut and flags for its smaller side, or None if no cut is below `bound`."""
    if n < 2:
        return None
    values, side = _lightest_cuts(np.array((0, n)), *cut_tree(n, ends, weights, LEAST, bound))
    value = values.item()
    return (value, side) if value < bound else None


def minimum_cuts(
    starts: Indices | Longs, edge_starts: Indices | Longs, ends: Indices, weights: Longs
) -> tuple[Longs, Flags]:
    """Return the value of a minimum cut of each graph, and for each node whether it is on the smaller side.

    Graph g has the nodes from `starts[g]` and the edges from `edge_starts[g]`, up to those of the next graph. Its value
    is -1 if it has fewer than two nodes. If it is disconnected, the side is a smallest component. Of two equal sides,
    the one with the lowest node is given.
    """
    starts, edge_starts = np.ascontiguousarray(starts, np.int64), np.ascontiguousarray(edge_starts, np.int64)
    tree_edges, items, _ = sweep_graphs(starts, edge_starts, ends, weights, LEAST, _UNBOUNDED)
    return _lightest_cuts(starts, *root_forest(tree_edges, items, NONE))


@kernel
def _lightest_cuts(starts: Longs, order: Indices, parent: Indices, value: Longs) -> tuple[Longs, Flags]:
    """Read each graph's lightest cut off a forest of cuts. A tree with only part of its graph is a cut of value 0."""
    graphs, n, items = len(starts) - 1, starts[-1], len(order)
    graph_of, size, lowest = filled(n, 0), filled(items, 0), filled(items, n)
    chosen, inside = filled(graphs, NONE), filled(items, 0)
    values, side = np.empty(graphs, np.int64), np.empty(n, np.bool_)
    for graph in range(graphs):
        values[graph] = NONE
        for node in range(starts[graph], starts[graph + 1]):
            graph_of[node], size[node], lowest[node] = graph, 1, node
    for i in range(items - 1, -1, -1):
        item = order[i]
        if parent[item] != NONE:
            size[parent[item]] += size[item]
            lowest[parent[item]] = min(lowest[parent[item]], lowest[item])
        if size[item] == 0:
            continue
        graph = graph_of[lowest[item]]
        best = chosen[graph]
        if size[item] == starts[graph + 1] - starts[graph]:
            continue
        if best != NONE and value[item] == value[best]:
            better = size[item] < size[best] or (size[item] == size[best] and lowest[item] < lowest[best])
        else:
            better = best == NONE or value[item] < value[best]
        if better:
            chosen[graph], values[graph] = item, value[item]
    for graph in range(graphs):
        if chosen[graph] != NONE:
            inside[chosen[graph]] = 1
    for i in range(items):
        if parent[order[i]] != NONE:
            inside[order[i]] |= inside[parent[order[i]]]
    for graph in range(graphs):
        first, stop, best = starts[graph], starts[graph + 1], chosen[graph]
        larger = best != NONE and 2 * size[best] + (lowest[best] != first) > stop - first
        for node in range(first, stop):
            side[node] = inside[node] != larger
    return values, side
