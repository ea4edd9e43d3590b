"""The reduction of a multigraph's k-edge-connected subgraphs to those of a simple graph.

Vertices that k parallel edges join are merged, again and again, since a merge can make new parallel edges. Each vertex
that is left becomes a clique of k + 1, and its fewer than k edges to a neighbour get different ends in it. That is
O(kn) vertices and O(m + k²n) edges. The merging takes O(m log n) steps of plain Python, far less than the vote.
"""

from typing import NamedTuple

import numpy as np

from cutstream.protocol.limits import MAX_EDGES
from cutstream.worker.engine.jit import Index, Indices, Longs
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import incident_pairs


class Merged(NamedTuple):
    """Nodes below `linked` have the edges `ends`, each lighter than k. Every other node is a finished group."""

    linked: int
    node_of: Indices
    ends: Indices
    weights: Longs
    edges_read: int


def merge_heavy_pairs(store: Store, members: Indices, k: int) -> Merged:
    """Merge the `members` that k parallel edges join, then peel off the nodes that have fewer than k edges."""
    places = np.empty(store.vertex_limit, Index)
    places[members] = np.arange(len(members), dtype=Index)
    pairs = incident_pairs(store.rows, store.targets, members)
    neighbours: dict[int, dict[int, int]] = {place: {} for place in range(len(members))}
    heavy = []
    for u, v, weight in zip(*places[pairs].T.tolist(), store.weights[store.find(pairs)].tolist(), strict=True):
        neighbours[u][v] = weight
        if weight >= k and u < v:
            heavy.append((u, v))
    leaders = _merge(neighbours, heavy, k)
    finished = _peel(neighbours, k)
    number = {leader: node for node, leader in enumerate([*neighbours, *finished])}
    rows = [(number[u], number[v], weight) for u in neighbours for v, weight in neighbours[u].items() if u < v]
    table, node_of = np.array(rows, np.int64).reshape(-1, 3), np.array([number[leader] for leader in leaders], Index)
    return Merged(len(neighbours), node_of, table[:, :2].astype(Index), table[:, 2], len(pairs) // 2)


def _merge(neighbours: dict[int, dict[int, int]], heavy: list[tuple[int, int]], k: int) -> list[int]:
    """Merge the `heavy` pairs and those that become heavy. Return the vertex that each is now part of."""
    parent = list(neighbours)

    def leader(vertex: int) -> int:
        while parent[vertex] != vertex:
            parent[vertex] = parent[parent[vertex]]
            vertex = parent[vertex]
        return vertex

    while heavy:
        small, large = sorted(map(leader, heavy.pop()), key=lambda vertex: len(neighbours[vertex]))
        if small == large:
            continue
        parent[small] = large
        for other, weight in neighbours.pop(small).items():
            del neighbours[other][small]
            if other != large:
                total = neighbours[large][other] = neighbours[other][large] = neighbours[large].get(other, 0) + weight
                if total >= k:
                    heavy.append((large, other))
    return [leader(vertex) for vertex in range(len(parent))]


def _peel(neighbours: dict[int, dict[int, int]], k: int) -> list[int]:
    degrees = {vertex: sum(weights.values()) for vertex, weights in neighbours.items()}
    peeled = [vertex for vertex, degree in degrees.items() if degree < k]
    for vertex in peeled:  # which grows meanwhile
        for other, weight in neighbours.pop(vertex).items():
            del neighbours[other][vertex]
            degrees[other] -= weight
            if degrees[other] < k <= degrees[other] + weight:
                peeled.append(other)
    return peeled


def clique_edge_count(merged: Merged, k: int) -> int:
    return merged.linked * (k + 1) * k // 2 + int(merged.weights.sum())


def clique_graph(merged: Merged, k: int) -> Store:
    """Return the simple graph, in which node i is the vertices from i(k + 1) on. Raises ValueError if too large."""
    if clique_edge_count(merged, k) > MAX_EDGES:
        raise ValueError(f'with k={k}, a vote on this multigraph needs over {MAX_EDGES:,} edges; use method="exact"')
    firsts = np.arange(merged.linked) * (k + 1)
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
    store.reserve_vertices(merged.linked * (k + 1))
    store.insert(np.ascontiguousarray(np.concatenate([inside, between]), Index))
    return store
