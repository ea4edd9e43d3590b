"""The reduction of a multigraph's k-edge-connected subgraphs to those of a simple graph.

Vertices that k parallel edges join are merged, again and again, since a merge can make new parallel edges. Each vertex
that is left becomes a clique of k + 1, and its fewer than k edges to a neighbour get different ends in it. That is
O(kn) vertices and O(m + k²n) edges. The smaller of two nodes moves its edges, so the merging moves O(m log n).
"""

from typing import NamedTuple

import numpy as np

from cutstream.protocol.model.limits import MAX_EDGES, MAX_TOTAL_WEIGHT
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, kernel, wide
from cutstream.worker.engine.compiling.union_find import leader, merge
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import incident_pairs, peel, view_of


class Merged(NamedTuple):
    """A multigraph whose vertices have been merged into nodes.

    The first `unfinished` nodes have the edges `ends`, each lighter than k. Every other node is a finished group.
    """

    unfinished: int
    node_of: Indices
    ends: Indices
    weights: Longs
    edges_read: int


def merge_heavy_pairs(store: Store, members: Indices, k: int) -> Merged:
    """Merge the `members` that k parallel edges join, then peel off the nodes that have fewer than k edges."""
    graph = _copy_of(store, members)
    edges_read, leaders = graph.edge_count, _merge(graph, k)
    nodes = np.flatnonzero(leaders == np.arange(len(members))).astype(Index)
    piece = np.zeros(len(members), Index)
    unfinished = peel(*view_of(graph), nodes, piece, graph.degrees().astype(np.int64), k)
    numbers = np.empty(len(members), Index)
    numbers[np.concatenate([unfinished, nodes[piece[nodes] == NONE]])] = np.arange(len(nodes))
    edges = graph.live_edges()
    edges = edges[(piece[graph.ends(edges)] != NONE).all(axis=1)]
    return Merged(len(unfinished), numbers[leaders], numbers[graph.ends(edges)], graph.weights[edges], edges_read)


def _copy_of(store: Store, members: Indices) -> Store:
    """Return a union of components as a multigraph of its own, in which `members[i]` is vertex i."""
    places = np.empty(store.vertex_limit, Index)
    places[members] = np.arange(len(members), dtype=Index)
    pairs = incident_pairs(store.rows, store.targets, members)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    graph = Store(multigraph=True)
    graph.reserve_vertices(len(members))
    graph.insert(places[pairs], store.weights[store.find(pairs)])
    return graph


def _merge(graph: Store, k: int) -> Indices:
    """Merge the heavy pairs of `graph`, and those that become heavy. Return the vertex that each is now part of."""
    leaders, sets = np.arange(graph.vertex_limit, dtype=Index), np.full(graph.vertex_limit, -1, Index)
    changed = graph.live_edges()
    while len(heavy := changed[graph.weights[changed] >= k]):
        interrupted()
        absorbed = _unite(sets, leaders, graph.ends(heavy))
        pairs = incident_pairs(graph.rows, graph.targets, absorbed)
        weights = graph.delete(pairs, np.full(len(pairs), MAX_TOTAL_WEIGHT)).amounts  # 0 where a pair comes again
        changed = graph.insert(leaders[pairs[weights > 0]], weights[weights > 0]).edges
        changed = changed[changed != NONE]
    while (leaders != leaders[leaders]).any():
        leaders = leaders[leaders]
    return leaders


@kernel
def _unite(sets: Indices, leaders: Indices, pairs: Indices) -> Indices:
    """Unite the sets of each pair. Return the leaders that were absorbed, and note their new ones in `leaders`."""
    absorbed, count = np.empty(len(pairs), Index), 0
    for row in range(len(pairs)):
        one, other = leader(sets, wide(pairs[row, 0])), leader(sets, wide(pairs[row, 1]))
        if one != other:
            absorbed[count] = other if merge(sets, one, other) == one else one
            count += 1
    for index in range(count):
        leaders[absorbed[index]] = leader(sets, wide(absorbed[index]))
    return absorbed[:count]


def clique_edge_count(merged: Merged, k: int) -> int:
    """Return the number of edges that `clique_graph` would have."""
    return merged.unfinished * (k + 1) * k // 2 + int(merged.weights.sum())


def clique_graph(merged: Merged, k: int) -> Store:
    """Return the simple graph, in which node i is the vertices from i(k + 1) on. Raises ValueError if too large."""
    if clique_edge_count(merged, k) > MAX_EDGES:
        raise ValueError(f'with k={k}, a vote on this multigraph needs over {MAX_EDGES:,} edges; use method="exact"')
    firsts = np.arange(merged.unfinished) * (k + 1)
    inside = (firsts[:, None, None] + np.column_stack(np.triu_indices(k + 1, 1))).reshape(-1, 2)
    # A node deals its edges to its vertices in turn, which evens out the degrees and so lowers the number of trials.
    nodes, counts = merged.ends.ravel(), np.repeat(merged.weights, 2)
    order = np.argsort(nodes, kind="stable")
    turns = np.empty(len(nodes), np.int64)
    turns[order] = np.cumsum(counts[order]) - counts[order]
    pair = np.repeat(np.arange(len(merged.weights)), merged.weights)
    which = np.arange(len(pair)) - (np.cumsum(merged.weights) - merged.weights)[pair]  # of the pair's parallel edges
    between = firsts[merged.ends[pair]] + (turns.reshape(-1, 2)[pair] + which[:, None]) % (k + 1)
    store = Store()
    store.reserve_vertices(merged.unfinished * (k + 1))
    store.insert(np.ascontiguousarray(np.concatenate([inside, between]), Index))
    return store
