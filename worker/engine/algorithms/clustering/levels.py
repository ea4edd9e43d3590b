"""Finding the groups (maximal k-edge-connected subgraphs) for every k at once, in memory linear in the graph.

An edge's *level* is the largest k for which it lies inside a group. The shells (see `shells`) are added from the
highest core number down, and each group is contracted as soon as it is found. So the work for a lower level sees only
its own shell and the *pool*: the edges of higher shells that are in no group yet. Most vertices have k edges into one
group, and join it without any flow. The result is the list of these merges.

Where core numbers say too little, as with weights, a range of levels is divided as Chang and Wang do it. The groups for
one k inside the range hold the edges of the range's upper part, and the other edges make up the lower part. The pool is
solved only once the new edges amount to a share of it, so an edge is read O(log W) times, for a total weight of W.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.clustering.shells import peel_shells
from cutstream.worker.engine.algorithms.cuts.state import ARC, GROUPS, NODE
from cutstream.worker.engine.algorithms.cuts.sweep import sweep_in
from cutstream.worker.engine.algorithms.cuts.trees import EDGE, label_parts, put_edge, root_forest
from cutstream.worker.engine.compiling.arrays import filled, mix
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Index,
    Indices,
    Longs,
    Records,
    allocating_helper,
    helper,
    kernel,
    wide,
)
from cutstream.worker.engine.store.view import View, target

UNLIMITED = 1 << 62

_POOL_SHARE = 8  # the pool is solved again once there is one new edge for so many in it
_DEPTH = 256  # every second division halves the range of levels or takes a quarter of the edges away
# A leader has the `size` of its group, and `next` leads round the group's vertices. The other fields are scratch space:
# between steps, `slot` and `twin` are NONE and `degree` is 0.
_NODE = np.dtype([("degree", np.int64), ("size", Index), ("next", Index), ("slot", Index), ("twin", Index)], align=True)
# The edges of the pool from `start` on have levels from `low` to `high`. With `halve`, the next division is by half.
_RANGE = np.dtype([("start", np.int64), ("low", np.int64), ("high", np.int64), ("halve", np.int64)])


class _Contraction(NamedTuple):
    """The groups that have been found so far.

    This is not `compiling.union_find`. A leader is looked up for every edge and merges are few, so a merge relabels the
    smaller group and a look-up is one read. That makes the whole hierarchy of a real graph about a tenth faster.
    """

    leader: Indices  # by vertex: the vertex that stands for its group
    nodes: Records
    merges: Records
    merged: Longs  # one item: the number of merges


def find_merges(view: View, members: Indices, piece: Indices, degrees: Longs, ceiling: int = UNLIMITED) -> Records:
    """Return the merges as `EDGE` records, by falling level. Those of level k or more make just the groups for k.

    In each, `one` and `other` are the leaders of the two groups, `other` leads their union, and `value` is the level. A
    level above `ceiling` is given as `ceiling`.
    """
    return _descend(*peel_shells(*view, members, piece.copy(), degrees.copy()), len(piece), ceiling)


@kernel
def _descend(
    shells: Records, order: Indices, firsts: Longs, heads: Indices, amounts: Longs, limit: int, ceiling: int
) -> Records:
    """Add the shells from the highest down. The arrays are those of `peel_shells`; `limit` bounds the vertices."""
    state = _Contraction(
        np.empty(limit, Index), np.empty(limit, _NODE), np.empty(len(order), EDGE), np.zeros(1, np.int64)
    )
    for vertex in order:
        node = state.nodes[vertex]
        state.leader[vertex], node.degree, node.size, node.next, node.slot, node.twin = vertex, 0, 1, vertex, NONE, NONE
    pool, ranges = np.empty(firsts[len(order)] + 1, EDGE), np.empty(_DEPTH, _RANGE)
    height = fresh = top = 0  # the pool's edges; those added since it was solved; and a bound on their levels
    for at in range(len(shells) - 1, -1, -1):
        start, stop = shells[at].start, shells[at].stop
        low, high = min(max(shells[at].low, 1), ceiling), min(shells[at].high, ceiling)
        fresh += firsts[stop] - firsts[start]
        due = _POOL_SHARE * fresh >= height
        if due and top > high:
            height = _settle(state, pool, ranges, height, high + 1, top)
        top = high if due else max(top, high)
        for place in range(stop - 1, start - 1, -1):
            edges = range(np.uint64(firsts[place]), np.uint64(firsts[place + 1]))
            height = _add_vertex(state, pool, height, wide(order[place]), edges, heads, amounts, top)
        if due:
            height, top, fresh = _settle(state, pool, ranges, height, low, top), low - 1, 0
    _settle(state, pool, ranges, height, wide(1), top)
    return state.merges[: state.merged[0]]


@helper
def _add_vertex(
    state: _Contraction, pool: Records, height: int, vertex: int, edges: range, heads: Indices, amounts: Longs, top: int
) -> int:
    """Add a vertex's edges to the pool, summed to one for each group, and return the pool's new height.

    One that is as heavy as `top`, the highest level that is still open, merges its ends at once instead.
    """
    leader, nodes, end = state.leader, state.nodes, height
    for edge in edges:
        other = target(leader, target(heads, edge))
        pool[end].other = other
        end += nodes[other].degree == 0
        nodes[other].degree += amounts[edge] if len(amounts) else 1
    for edge in range(height, end):
        other = wide(pool[edge].other)
        amount, nodes[other].degree = nodes[other].degree, 0
        if amount >= top:
            _merge(state, vertex, other, top)
        else:
            height = put_edge(pool, height, vertex, other, amount)
    return height


@helper
def _merge(state: _Contraction, one: int, other: int, level: int) -> None:
    """Unite the groups of two vertices at this level, unless they are one already."""
    leader, nodes = state.leader, state.nodes
    small, large = wide(leader[one]), wide(leader[other])
    if small == large:
        return
    if nodes[small].size > nodes[large].size:
        small, large = large, small
    vertex = small
    for _ in range(nodes[small].size):
        leader[vertex], vertex = large, wide(nodes[vertex].next)
    nodes[small].next, nodes[large].next = nodes[large].next, nodes[small].next
    nodes[large].size += nodes[small].size
    state.merged[0] = put_edge(state.merges, state.merged[0], small, large, level)


@allocating_helper
def _settle(state: _Contraction, pool: Records, ranges: Records, height: int, low: int, high: int) -> int:
    """Merge the groups of pool[:height] for each level from `high` down to `low`. Return how many edges are left."""
    if low > high or height == 0 or interrupted():
        return height
    left = _divide(state, pool[:height], low) if low > 1 else 0
    ranges[0].start, ranges[0].low, ranges[0].high, ranges[0].halve = left, low, high, False
    depth = 1
    while depth > 0 and not interrupted():
        lower, upper = ranges[depth - 1], ranges[depth]
        start = lower.start
        if lower.low < lower.high:
            height = start + _sum_parallel(state, pool[start:height])
        if height - start == 1:
            lower.low = lower.high = min(pool[start].value, lower.high)
        if lower.low == lower.high or height == start:
            for edge in range(start, height):
                _merge(state, wide(pool[edge].one), wide(pool[edge].other), lower.low)
            height, depth = start, depth - 1
            continue
        level = _pivot(state.nodes, pool[start:height], lower)
        if level > lower.high:
            continue
        outside, most = _divide(state, pool[start:height], level), 3 * (height - start) // 4
        upper.start, upper.low, upper.high = start + outside, level, lower.high
        upper.halve = not lower.halve and height - upper.start > most
        lower.high, lower.halve, depth = level - 1, not lower.halve and outside > most, depth + 1
    return _sum_parallel(state, pool[:left])


@helper
def _pivot(nodes: Records, edges: Records, levels: Records) -> int:
    """Lower the top of the range `levels` to what the degrees allow, and return a level at which to divide the range.

    A degree that lies in the range is often a level, so one is drawn at random, unless the last such draw went badly.
    """
    for edge in edges:
        nodes[edge.one].degree += edge.value
        nodes[edge.other].degree += edge.value
    highest, drawn, lot = levels.low, NONE, np.uint64(0)
    for at in range(len(edges)):
        bound = min(nodes[edges[at].one].degree, nodes[edges[at].other].degree)
        highest = max(highest, bound)
        if bound <= levels.high and mix(bound + at) >= lot:
            drawn, lot = bound, mix(bound + at)
    for edge in edges:
        nodes[edge.one].degree = nodes[edge.other].degree = 0
    levels.high = min(levels.high, highest)
    return wide(max(levels.low + 1, (levels.low + levels.high + 1) // 2 if levels.halve or drawn == NONE else drawn))


@allocating_helper
def _divide(state: _Contraction, edges: Records, k: int) -> int:
    """Move the edges that are in no group for this k to the front, and return their number."""
    leader, nodes = state.leader, state.nodes
    ends, weights, n = np.empty((len(edges), 2), Index), np.empty(len(edges), np.int64), 0
    for at in range(len(edges)):
        weights[at] = edges[at].value
        for side in range(2):
            node = nodes[leader[edges[at].other if side else edges[at].one]]
            if node.slot == NONE:
                node.slot, n = n, n + 1
            ends[at, side] = node.slot
    labels, outside = _label(n, ends, weights, k), 0
    for at in range(len(edges)):
        one, other = wide(edges[at].one), wide(edges[at].other)
        nodes[leader[one]].slot = nodes[leader[other]].slot = NONE
        if labels[ends[at, 0]] != labels[ends[at, 1]]:
            edges[at] = edges[outside]
            outside = put_edge(edges, outside, one, other, weights[at])
    return outside


@allocating_helper
def _label(n: int, ends: Indices, weights: Longs, k: int) -> Indices:
    """Label the nodes by their groups for this k. It is `cuts.split_below` for use inside a kernel."""
    bounds = np.zeros(4, np.int64)
    bounds[1], bounds[3] = n, len(ends)
    nodes, arcs = np.empty(n, NODE), np.empty(2 * len(ends), ARC)
    tree, items, _ = sweep_in(bounds[:2], bounds[2:], ends, weights, wide(GROUPS), k, nodes, arcs)
    if interrupted():
        return filled(n, wide(0))
    order, parent, value = root_forest(tree, items, wide(0))
    return label_parts(order, parent, value, k, n)


@allocating_helper
def _sum_parallel(state: _Contraction, edges: Records) -> int:
    """Rewrite the edges as edges between leaders, with parallel ones summed, and return their new number."""
    leader, nodes, previous = state.leader, state.nodes, filled(len(edges), wide(NONE))
    for at in range(len(edges)):
        one, other = leader[edges[at].one], leader[edges[at].other]
        edges[at].one, edges[at].other = min(one, other), max(one, other)
        previous[at], nodes[edges[at].one].slot = nodes[edges[at].one].slot, at
    for edge in edges:
        at, nodes[edge.one].slot = nodes[edge.one].slot, NONE
        while at != NONE:
            twin = nodes[edges[at].other].twin
            if twin != NONE and edges[twin].one == edge.one:
                edges[twin].value, edges[at].value = edges[twin].value + edges[at].value, 0
            else:
                nodes[edges[at].other].twin = at
            at = previous[at]
    kept = 0
    for edge in edges:
        nodes[edge.other].twin = NONE
        if edge.value > 0 and edge.one != edge.other:
            kept = put_edge(edges, kept, wide(edge.one), wide(edge.other), edge.value)
    return kept
