"""Checks of an answer against its graph. What is expected comes from `reference`, unless a formula gives it."""

from collections import Counter
from itertools import chain, islice

import numpy as np

from benchmarks import reference
from benchmarks.common import check
from benchmarks.graphs import Graph
from cutstream.protocol.results import Cactus, Groups, MinCut, Sparsifier

CUTS_READ = 100


def check_cactus(graph: Graph, cactus: Cactus, known: tuple[int, int | None] | None = None) -> None:
    """`known` is the value and the number of the minimum cuts."""
    _check_edges(graph, cactus.edges, node_of := _partition(graph, cactus.nodes))
    if cactus.value == 0:
        check(_same_parts(node_of, graph.components()), "the nodes are the components")
        check(cactus.count is None and len(cactus.nodes) > 1, "a cut of 0 has several components and no count")
        return
    matrix, sides = graph.matrix(), list(islice(cactus.cuts(), CUTS_READ))
    check(len(set(map(tuple, sides))) == min(cactus.count, CUTS_READ), "each cut is listed once")
    for side in [*sides, cactus.most_balanced().side]:
        rows, outside = matrix[side], np.ones(graph.n, bool)
        outside[side] = False
        check(rows.data[outside[rows.indices]].sum() == cactus.value, f"each listed cut has the value {cactus.value}")
    value, count = known or reference.minimum_cuts(graph, cactus.value)
    check((cactus.value, cactus.count) == (value, count), f"there are {count} minimum cuts of value {value}")


def check_mincut(graph: Graph, cut: MinCut, value: int) -> None:
    side = np.zeros(graph.n, bool)
    side[cut.side] = True
    check(0 < len(cut.side) == side.sum() <= graph.n / 2, "the side is the smaller one")
    check(cut.value == _check_edges(graph, cut.edges, side) == value, f"the cut has the value {value}")


def check_sparsifier(graph: Graph, sparsifier: Sparsifier, cactus: Cactus) -> None:
    """The parts are the nodes of the checked `cactus`, with each leaf of one vertex merged into its neighbour."""
    ways, merged = Counter(chain(*cactus.tree_edges, *cactus.cycles)), np.arange(len(cactus.nodes))
    for edge in cactus.tree_edges:
        for leaf in edge:
            if ways[leaf] == len(cactus.nodes[leaf]) == 1:
                merged[leaf] = sum(edge) - leaf
                break
    _check_edges(graph, sparsifier.edges, part_of := _partition(graph, sparsifier.nodes))
    check(_same_parts(part_of, merged[_partition(graph, cactus.nodes)]), "only non-trivial minimum cuts part vertices")


def check_groups(graph: Graph, answer: Groups, known_sizes: list[int] | None = None) -> None:
    """With `known_sizes`, a group is only checked for its size and its degrees."""
    alone = np.setdiff1d(np.arange(graph.n), list(chain(*answer.groups)))
    labels, sizes = _partition(graph, [*answer.groups, *alone[:, None].tolist()]), list(map(len, answer.groups))
    if known_sizes is None:
        check(_same_parts(labels, reference.groups(graph, answer.k)), f"the groups for k = {answer.k} are the maximal")
        return
    inside = np.equal(*labels[graph.edges].T)
    degrees = np.bincount(graph.edges.ravel(), (graph.capacities * inside).repeat(2), graph.n)
    check(sizes == known_sizes, f"there are {len(known_sizes)} groups, of the known sizes")
    check((degrees >= answer.k).sum() == sum(sizes), f"each member has {answer.k} edges in its group")


def _partition(graph: Graph, parts: list[list[int]]) -> np.ndarray:
    members = np.array(list(chain(*parts)), np.int64)
    check(np.array_equal(np.sort(members), np.arange(graph.n)), "each vertex is in one part")
    return np.repeat(np.arange(len(parts)), list(map(len, parts)))[members.argsort()]


def _same_parts(one: np.ndarray, other: np.ndarray) -> bool:
    return len(set(zip(one.tolist(), other.tolist(), strict=True))) == len(set(one)) == len(set(other))


def _check_edges(graph: Graph, edges: list[tuple], labels: np.ndarray) -> int:
    """Check that `edges` are those between different labels, and return their weight."""
    crossing = np.not_equal(*labels[graph.edges].T)
    rows = graph.rows[crossing]
    rows[:, :2].sort()
    check(edges == sorted(map(tuple, rows.tolist())), "the edges are those that cross")
    return int(graph.capacities[crossing].sum())
