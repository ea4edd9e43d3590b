"""New links from a list of candidates with costs, so that no cut has fewer than k links.

For k = 1 that is a minimum spanning tree. Above, it is a set cover problem (see `cover`), and NP-hard. Its rows come
from the weakest cuts of the graph with the candidates chosen so far.
"""

from functools import partial

import numpy as np

from cutstream.worker.engine.algorithms.augment.cover import Rows, cheap_cover
from cutstream.worker.engine.algorithms.augment.weakest import Multigraph, Plan, weakest_cuts
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import Flags, Index, Indices, Longs, kernel

_NEW_ENTRIES = 2_000_000  # about the most that the rows found for one choice hold. The cuts of taller subtrees wait.


class Uncovered(Exception):
    """All candidates together leave a cut below k. `side` flags its vertices."""

    def __init__(self, side: Flags) -> None:
        self.side = side


def add_cheaply(graph: Contracted, candidates: Indices, costs: Longs, k: int) -> Plan:
    """Choose among the candidates, which join vertices and come cheapest first. Raises Uncovered.

    `graph` must have two or more nodes, and keep all cuts below k.
    """
    given = Multigraph(graph.nodes, graph.node_of.take(graph.ends), graph.weights)
    ends = graph.node_of.take(candidates)
    useful = ends[:, 0] != ends[:, 1]
    candidates, ends, costs = candidates[useful], ends[useful], costs[useful]
    if (side := _weak_side(given.plus(ends), k, graph.node_of)) is not None:
        uncrossed = _weak_side(given.plus(ends, min(k, len(ends))), k, graph.node_of)  # the clearer one to report
        raise Uncovered(side if uncrossed is None else uncrossed)
    if k == 1:
        chosen = _spanning_tree(given, ends)
        return Plan(candidates[chosen], costs[chosen], int(costs[chosen].sum()))
    chosen, bound = cheap_cover(costs, partial(_weak_cuts, given, ends, k))
    return Plan(candidates[chosen], costs[chosen], bound)


def _weak_side(graph: Multigraph, k: int, node_of: Indices) -> Flags | None:
    """Flag the vertices on a smallest side of a weakest cut, if that cut is below k."""
    cuts = weakest_cuts(graph)
    if cuts.value >= k:
        return None
    leaves = cuts.leaves()[0].take(node_of)
    side: Flags = leaves == np.bincount(leaves[leaves >= 0]).argmin()
    return side


def _spanning_tree(graph: Multigraph, ends: Indices) -> Flags:
    """Let every component take its cheapest candidate, until there is only one component (Borůvka)."""
    chosen = np.zeros(len(ends), bool)
    while (labels := graph.plus(ends[chosen]).components()).any():
        sides = labels.take(ends)
        crossing = np.flatnonzero(sides[:, 0] != sides[:, 1])
        chosen[crossing.take(np.unique(sides[crossing], return_index=True)[1] // 2)] = True
    return chosen


def _weak_cuts(given: Multigraph, ends: Indices, k: int, chosen: Flags) -> Rows:
    """Return rows for the weakest cuts of the graph with the chosen candidates, if those cuts are below k."""
    built = given.plus(ends[chosen])
    cuts, work = weakest_cuts(built), 100 * len(built.ends)
    if cuts.value >= k:
        return Rows(Lists.empty(0), np.zeros(0, np.int64), work)
    starts, columns = _crossings(cuts.parent, cuts.item_of.take(ends), _NEW_ENTRIES // (2 * len(chosen)))
    starts = np.unique(starts)  # which drops the empty rows
    demands = k - cuts.value + np.add.reduceat(chosen.take(columns), starts[:-1], dtype=np.int64)
    return Rows(Lists(starts, columns), demands, work)


@kernel
def _crossings(parent: Indices, pairs: Indices, tallest: int) -> tuple[Longs, Indices]:
    """List, for each item of a tree in preorder, the `pairs` of items that have just one end in its subtree.

    Return the fields of `Lists`. The list of a subtree that is taller than `tallest` stays empty.
    """
    size = len(parent)
    height, below, starts = filled(size, 0), filled(size, 1), np.zeros(size + 2, np.int64)
    for item in range(size - 1, 0, -1):
        height[parent[item]] = max(height[parent[item]], height[item] + 1)
        below[parent[item]] += below[item]
    columns = np.empty(0, Index)
    for is_writing in range(2):  # the first round only counts
        for column in range(len(pairs)):
            for end in range(2):
                item, other = pairs[column, end], pairs[column, 1 - end]
                while height[item] <= tallest and not item <= other < item + below[item]:
                    if is_writing:
                        columns[starts[item + 1]] = column
                    starts[item + 2 - is_writing] += 1
                    item = parent[item]
        if not is_writing:
            for item in range(size):
                starts[item + 2] += starts[item + 1]
            columns = np.empty(starts[size + 1], Index)
    return starts[:-1], columns
