"""Answers by textbook methods that share nothing with the engine. They are slow where most degrees equal the cut."""

import heapq

import numba
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from benchmarks.graphs import Graph


def minimum_cuts(graph: Graph, bound: int) -> tuple[int, int]:
    """Return the value and the number of a connected graph's minimum cuts, given a cut of value `bound`.

    Pairs that more than `bound` paths join are contracted. Then, after Karzanov and Timofeev, the minimum cuts between
    the first nodes of a search order and the next form a chain, whose links are the residual graph's strong components.
    """
    matrix = graph.matrix()
    while (labels := _joined(matrix, bound + 1)).max() + 1 < len(labels):
        matrix = _contracted(matrix, labels)
    order = breadth_first_order(matrix, 0, return_predecessors=False)
    matrix, chains = matrix[order][:, order], []
    while matrix.shape[0] > 1:
        capacity = matrix.minimum(bound + 1).astype(np.int32)
        found = maximum_flow(capacity, 0, 1)
        chains.append((found.flow_value, connected_components(capacity > found.flow, connection="strong")[0] - 1))
        matrix = _contracted(matrix, np.maximum(np.arange(matrix.shape[0]) - 1, 0))
    value = min(chains, default=(bound + 1, 0))[0]
    return int(value), int(sum(cuts for flow, cuts in chains if flow == value))


def groups(graph: Graph, k: int) -> np.ndarray:
    """Label the vertices by their maximal k-edge-connected subgraphs: remove cuts below k until there are none."""
    while True:
        matrix, labels = graph.matrix(), np.arange(graph.n)
        while matrix.nnz:
            strong = matrix.sum(axis=1) >= k
            matrix = _only(matrix, strong)
            merged = _joined(matrix, k)
            matrix, labels = _contracted(matrix, merged), merged[labels]
        inside = np.equal(*labels[graph.edges].T)
        if inside.all():
            return labels
        graph = Graph(graph.n, graph.edges[inside], None if graph.weights is None else graph.weights[inside])


def _only(matrix: csr_array, nodes: np.ndarray) -> csr_array:
    arcs = matrix.tocoo()
    kept = nodes[arcs.row] & nodes[arcs.col]
    return csr_array((arcs.data[kept], (arcs.row[kept], arcs.col[kept])), shape=matrix.shape)


def _contracted(matrix: csr_array, labels: np.ndarray) -> csr_array:
    arcs, n = matrix.tocoo(), labels.max() + 1
    tails, heads = labels[arcs.row].astype(np.int32), labels[arcs.col].astype(np.int32)
    kept = tails != heads
    return csr_array((arcs.data[kept], (tails[kept], heads[kept])), shape=(n, n))


def _joined(matrix: csr_array, paths: int) -> np.ndarray:
    """Label the nodes so that `paths` paths join any two with one label."""
    arguments = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, float(paths)
    safe = _by_adjacency_order(*arguments) | _by_triangles(*arguments)
    certain = csr_array((safe, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)
    certain.eliminate_zeros()
    return connected_components(certain, directed=False)[1]


@numba.njit(cache=True)
def _by_adjacency_order(starts: np.ndarray, heads: np.ndarray, weights: np.ndarray, paths: float) -> np.ndarray:
    """Flag arcs whose ends `paths` paths join, by Nagamochi and Ibaraki's maximum-adjacency order."""
    n = len(starts) - 1
    attached, scanned, safe = np.zeros(n), np.zeros(n, np.bool_), np.zeros(len(heads), np.bool_)
    heap = [(0.0, node) for node in range(n)]
    while heap:
        node = heapq.heappop(heap)[1]
        if scanned[node]:
            continue
        scanned[node] = True
        for arc in range(starts[node], starts[node + 1]):
            head = heads[arc]
            if not scanned[head]:
                if attached[head] < paths:
                    attached[head] = min(paths, attached[head] + weights[arc])
                    heapq.heappush(heap, (-attached[head], head))
                safe[arc] = attached[head] == paths
    return safe


@numba.njit(cache=True)
def _by_triangles(starts: np.ndarray, heads: np.ndarray, weights: np.ndarray, paths: float) -> np.ndarray:
    """Flag those of each node's first arcs whose ends `paths` paths of one or two edges join (Padberg and Rinaldi)."""
    towards, safe = np.zeros(len(starts) - 1), np.zeros(len(heads), np.bool_)
    for node in range(len(towards)):
        for arc in range(starts[node], starts[node + 1]):
            towards[heads[arc]] = weights[arc]
        for arc in range(starts[node], min(starts[node] + 32, starts[node + 1])):
            found = weights[arc]
            for onward in range(starts[heads[arc]], starts[heads[arc] + 1]):
                found += min(weights[onward], towards[heads[onward]])
            safe[arc] = found >= paths
        for arc in range(starts[node], starts[node + 1]):
            towards[heads[arc]] = 0
    return safe
