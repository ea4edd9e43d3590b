"""Bridges, in near-linear time: the edges of a spanning forest that no other edge leaps over (Tarjan, 1974)."""

import numpy as np

from cutstream.worker.engine.algorithms.cuts.trees import LINK, CutTree, classes, hang, put, spans
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import Index, Indices, Longs, Records, helper, kernel, wide


def bridges(n: int, ends: Indices, weights: Longs) -> Indices:
    """Return the rows of `ends` that are cuts of value 1, in order."""
    sides = classes(*bridge_tree(n, ends, weights), 2, n).take(ends)
    return np.flatnonzero(sides[:, 0] != sides[:, 1]).astype(Index)


def bridge_tree(n: int, ends: Indices, weights: Longs, root: int = 0) -> CutTree:
    """Return a spanning forest in which a link has value 1 if it is a bridge, and a higher value if not."""
    links, others = _spanning_forest(n, ends, weights)
    tree = CutTree(*hang(links, n, root))
    span = spans(tree.order, tree.parent, others, np.arange(n, dtype=Index))
    tree.value[:] += (span["low"] < span["start"]) | (span["high"] >= span["stop"])
    return tree


@helper
def _find(leader: Indices, node: int) -> int:
    while leader[node] >= 0:
        if leader[leader[node]] >= 0:
            leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@kernel
def _spanning_forest(n: int, ends: Indices, weights: Longs) -> tuple[Records, Indices]:
    """Return a spanning forest's links, and the ends of all other edges."""
    leader = filled(n, -1)  # a leader holds its set's size, negated
    links, others = np.empty(n, LINK), np.empty((len(ends), 2), Index)
    linked = 0
    for edge in range(len(ends)):
        if interrupted_at(edge):
            break
        one, other = wide(ends[edge, 0]), wide(ends[edge, 1])
        large, small = _find(leader, one), _find(leader, other)
        if large == small:
            others[edge - linked, 0], others[edge - linked, 1] = one, other
            continue
        if leader[large] > leader[small]:
            large, small = small, large
        leader[large] += leader[small]
        leader[small] = large
        linked = put(links, linked, one, other, weights[edge])
    return links[:linked], others[: len(ends) - linked]
