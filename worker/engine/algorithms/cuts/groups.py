"""The maximal k-edge-connected subgraphs of a graph, and its bridges, which separate those for k = 2."""

import numpy as np

from cutstream.worker.engine.algorithms.cuts.state import GROUPS
from cutstream.worker.engine.algorithms.cuts.sweep import cut_tree
from cutstream.worker.engine.algorithms.cuts.trees import (
    EDGE,
    CutTree,
    label_parts,
    put_edge,
    root_forest,
    subtree_spans,
)
from cutstream.worker.engine.compiling import union_find
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import Index, Indices, Longs, Records, kernel, wide


def split_below(n: int, ends: Indices, weights: Longs, k: int) -> Indices:
    """Label each node by its maximal k-edge-connected subgraph, which may be the node alone.

    The labels count from 0, in the order of each subgraph's lowest node.
    """
    tree = bridge_tree(n, ends, weights) if k <= 2 else cut_tree(n, ends, weights, GROUPS, k)
    return label_parts(*tree, k, n)


def bridges(n: int, ends: Indices, weights: Longs) -> Indices:
    """Return the rows of `ends` that are cuts of value 1, in ascending order."""
    sides = split_below(n, ends, weights, 2).take(ends)
    return np.flatnonzero(sides[:, 0] != sides[:, 1]).astype(Index)


def bridge_tree(n: int, ends: Indices, weights: Longs, root: int = 0) -> CutTree:
    """Return a spanning forest in which an edge has the value 1 if it is a cut of value 1, and a higher value if not.

    An edge of any spanning forest is a bridge exactly if no other edge leaves the subtree below it (Tarjan, 1974). This
    takes near-linear time, and needs no adjacency lists. On a list of edges it is therefore up to four times as fast as
    the depth-first search in `failures.search`, which in turn is faster on the store, whose lists are there already.
    """
    forest, others = _spanning_forest(n, ends, weights)
    tree = CutTree(*root_forest(forest, n, root))
    span = subtree_spans(tree.order, tree.parent, others, np.arange(n, dtype=Index))
    tree.value[:] += (span["low"] < span["start"]) | (span["high"] >= span["stop"])
    return tree


@kernel
def _spanning_forest(n: int, ends: Indices, weights: Longs) -> tuple[Records, Indices]:
    """Return the edges of a spanning forest, and the ends of all other edges."""
    trees = union_find.singletons(n)
    forest, others = np.empty(n, EDGE), np.empty((len(ends), 2), Index)
    count = 0
    for edge in range(len(ends)):
        if interrupted_at(edge):
            break
        one, other = wide(ends[edge, 0]), wide(ends[edge, 1])
        one_tree, other_tree = union_find.leader(trees, one), union_find.leader(trees, other)
        if one_tree == other_tree:
            others[edge - count, 0], others[edge - count, 1] = one, other
        else:
            union_find.merge(trees, one_tree, other_tree)
            count = put_edge(forest, count, one, other, weights[edge])
    return forest[:count], others[: len(ends) - count]
