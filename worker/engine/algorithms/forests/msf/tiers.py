"""The reduction of a fully dynamic minimum spanning forest to O(log m) forests that only support deletions.

Each of those is a *tier*, and its non-tree edges are its *spares*. Invariant: every edge outside the forest is on the
waiting list, or is a spare of exactly one tier. A tier is built from its spares and the forest of that moment. That
forest is pruned to what joins their ends, and each unbranched path becomes one *super edge*, so k spares cost O(k)
operations however large the forest is. Each tier has a column of labels in the link-cut trees, which gives the super
edge of a tree edge. When a spare replaces a tree edge in its tier, it waits again. So after a tree edge has left every
tier, a lightest replacement for it is on the waiting list.

Waiting edges move into the lowest tier that can hold them together with the spares of all tiers up to it.
"""

import numpy as np

from cutstream.worker.engine.algorithms.forests.msf import decremental, link_cut
from cutstream.worker.engine.algorithms.forests.msf.decremental import GONE, MAX_WEIGHT
from cutstream.worker.engine.algorithms.forests.msf.layout import IN_TIER, WAITING, Forest
from cutstream.worker.engine.compiling.heap import heapify, pop
from cutstream.worker.engine.compiling.jit import NONE, Indices, Records, helper, wide

_KEPT = MAX_WEIGHT + 2  # a vertex's key while a tier is built on it; above every edge's


@helper
def enqueue(forest: Forest, edge: int) -> None:
    """Put an edge on the waiting list."""
    totals, state = forest.totals[0], forest.states[edge]
    state.role, state.at = WAITING, totals.waiting
    forest.waiting[totals.waiting] = edge
    totals.waiting += 1


@helper
def dequeue(forest: Forest, edge: int) -> None:
    """Take an edge off the waiting list."""
    totals, at = forest.totals[0], forest.states[edge].at
    totals.waiting -= 1
    last = forest.waiting[at] = forest.waiting[totals.waiting]
    forest.states[last].at = at


@helper
def withdraw(forest: Forest, edge: int, node: int) -> None:
    """Delete an edge's copies from all tiers, and the super edges that the labels of `node`, if any, name."""
    pool, state = forest.pool, forest.states[edge]
    for column in range(len(pool.tiers)):
        tier = pool.tiers[column]
        if tier.first_copy <= state.lowest_copy < tier.first_copy + tier.copies:
            index = wide(state.lowest_copy)
            state.lowest_copy = pool.copies[index].older
        elif tier.copies and forest.paths.labels[node, column] >= tier.first_label:
            index = tier.first_copy + forest.paths.labels[node, column] - tier.first_label
        else:
            continue
        promoted = decremental.delete(pool, tier, index)
        if promoted != NONE:
            enqueue(forest, wide(pool.copies[promoted].edge))


@helper
def house_waiting(forest: Forest) -> None:
    """Move all waiting edges into a tier. The forest must span the graph."""
    pool, totals = forest.pool, forest.totals[0]
    for column in range(len(pool.tiers)):
        _dissolve(forest, pool.tiers[column])
        if totals.waiting <= pool.tiers[column].capacity:
            _sort(forest.waiting, totals.waiting, forest.states)
            _copy_waiting(forest, pool.tiers[column])
            _add_super_edges(forest, pool.tiers[column], column)
            decremental.start(pool, pool.tiers[column])
            return


@helper
def _dissolve(forest: Forest, tier: Records) -> None:
    """Empty a tier, which must be the lowest in use, and put its spares on the waiting list."""
    for index in range(tier.first_copy, tier.first_copy + tier.copies):
        copy = forest.pool.copies[index]
        if copy.edge != NONE and copy.level != GONE:
            forest.states[copy.edge].lowest_copy = copy.older
            if copy.slot == NONE:
                enqueue(forest, wide(copy.edge))
    tier.vertices = tier.copies = tier.spares = 0


@helper
def _sort(edges: Indices, count: int, states: Records) -> None:
    """Heapsort by weight, unless the edges are in order already, as they are when all weigh the same."""
    ordered = 1
    while ordered < count and states[edges[ordered - 1]].weight <= states[edges[ordered]].weight:
        ordered += 1
    if ordered >= count:
        return
    heapify(edges, count, _is_heavier, states, None)
    while count:
        count = pop(edges, count, _is_heavier, states, None)


@helper
def _is_heavier(states: Records, edge: int, other: int) -> bool:
    return bool(states[edge].weight > states[other].weight)


@helper
def _number(numbers: Indices, kept: Indices, tier: Records, vertex: int) -> int:
    """Return a vertex's number in the tier that is being built, giving it one if it has none."""
    if numbers[vertex] == NONE:
        numbers[vertex], kept[tier.vertices] = tier.vertices, vertex
        tier.vertices += 1
    return wide(numbers[vertex])


@helper
def _copy_waiting(forest: Forest, tier: Records) -> None:
    """Make all waiting edges the spares of an empty tier."""
    totals = forest.totals[0]
    for place in range(totals.waiting):
        edge, index = forest.waiting[place], tier.first_copy + place
        state, copy = forest.states[edge], forest.pool.copies[index]
        copy.u = _number(forest.numbers, forest.kept, tier, wide(forest.ends[edge].u))
        copy.v = _number(forest.numbers, forest.kept, tier, wide(forest.ends[edge].v))
        copy.edge, copy.weight, copy.older = edge, state.weight, state.lowest_copy
        state.role, state.lowest_copy = IN_TIER, index
    tier.copies = tier.spares = totals.waiting
    totals.waiting = 0


@helper
def _add_super_edges(forest: Forest, tier: Records, column: int) -> None:
    """Keep also the forks of the paths between the tier's vertices, and join each kept vertex to the next one above."""
    paths, nodes, totals, kept = forest.paths, forest.paths.nodes, forest.totals[0], forest.kept
    reached = totals.last_label + 1
    for number in range(tier.vertices):
        _number(forest.numbers, kept, tier, link_cut.label_to_root(paths, 1 + kept[number], column, reached) - 1)
    for number in range(tier.vertices):
        link_cut.set_key(paths, 1 + kept[number], wide(_KEPT))
    tier.first_label = reached + 1
    for number in range(tier.vertices):
        link_cut.expose(paths, 1 + kept[number])
        above = wide(nodes[1 + kept[number]].left)
        if nodes[above].greatest == _KEPT:
            upper = link_cut.find_greatest(paths, above, np.bool_(True))
            link_cut.set_label(paths, wide(nodes[upper].right), column, tier.first_label + tier.copies)
            copy = forest.pool.copies[tier.first_copy + tier.copies]
            copy.u, copy.v, copy.edge = number, forest.numbers[upper - 1], NONE
            tier.copies += 1
    totals.last_label = tier.first_label + tier.copies
    for number in range(tier.vertices):
        link_cut.set_key(paths, 1 + kept[number], wide(0))
        forest.numbers[kept[number]] = NONE
