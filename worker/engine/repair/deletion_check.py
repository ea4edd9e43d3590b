"""Checking that deletions did no harm, at a cost that depends on them and not on the graph.

A cut that no deleted edge crossed has not become smaller. One that a deleted edge did cross is at least the flow
between that edge's ends as the graph is now. So a few short paths around each deleted edge vouch for all cuts at once.
"""

from typing import Any

import numpy as np

from cutstream.worker.engine.algorithms.exact.paths import Paths, add_end, clear_ends, is_joined, new_paths
from cutstream.worker.engine.compiling.arrays import bucketed, filled
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, Records, helper, kernel, wide
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import View, arcs_of, target, view_of, weight_into


def path_space(size: int) -> tuple[Any, ...]:
    """Return the arrays of `Paths` that need no graph, for `Scratch.space`."""
    return _path_space(*view_of(Store()), np.empty(size, Index))


@kernel
def _path_space(rows: Records, targets: Indices, arc_edges: Indices, weights: Longs, piece: Indices) -> tuple[Any, ...]:
    return new_paths(View(rows, targets, arc_edges, weights), piece, wide(0))[2:]


@kernel
def all_joined(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    piece: Indices,
    space: tuple[Any, ...],
    pairs: Indices,
    needed: int,
    budget: int,
) -> bool:
    """Tell whether, in about `budget` probes, `needed` paths were found for every pair that lies within a piece."""
    view = View(rows, targets, arc_edges, weights)
    paths, anchor, joined = Paths(view, piece, *space), NONE, True
    tally = paths.tally[0]
    tally.probes, tally.budget, tally.cap = 0, budget, needed
    for row in range(len(pairs)):
        first, second = wide(pairs[row, 0]), wide(pairs[row, 1])
        if piece[first] == NONE or piece[first] != piece[second] or first == second:
            continue
        if first != anchor:
            if rows[first].degree < needed and weight_into(view, first, piece, wide(piece[first])) < needed:
                joined = False
                break
            clear_ends(paths)
            add_end(paths, first)
            anchor = first
        if paths.spare[second] < 0:
            continue
        if tally.probes > budget or interrupted() or not is_joined(paths, second, needed, budget // 8):
            joined = False
            break
        if row + 1 < len(pairs) and pairs[row + 1, 0] == anchor:
            add_end(paths, second)  # it is as good an end as the anchor now, and makes the next paths shorter
    clear_ends(paths)
    return joined


@kernel
def any_across(pairs: Indices, rank: Indices, part_of: Indices | Flags) -> bool:
    """Tell whether some pair lies in the scope and joins two parts. `part_of` has an item for each member."""
    for row in range(len(pairs)):
        first, second = rank[pairs[row, 0]], rank[pairs[row, 1]]
        if first != NONE and second != NONE and part_of[first] != part_of[second]:
            return True
    return False


@kernel
def pairs_around_losses(
    rows: Records, targets: Indices, old_group: Indices, kept: Flags, deleted: Indices
) -> tuple[Indices, Indices]:
    """Return what is left of the groups once only the `kept` vertices remain, and pairs that vouch for it.

    If each pair is k-connected within what is left of its group, then so is all of that. The pairs are the deleted
    edges, and a star over the remaining neighbours of each connected set of lost vertices: a small cut would have
    to leave such a star on one side, and with the lost vertices put there it would have been a cut before.
    """
    group, lost, count, room = filled(len(kept), NONE), np.empty(len(kept), Index), 0, len(deleted)
    for vertex in range(len(kept)):
        if kept[vertex]:
            group[vertex] = old_group[vertex]
        elif old_group[vertex] != NONE:
            lost[count] = vertex
            count += 1
            room += rows[vertex].degree
    links, listed = np.empty((room, 2), Index), 0
    for row in range(len(deleted)):
        if old_group[deleted[row, 0]] == old_group[deleted[row, 1]] != NONE:
            links[listed, 0], links[listed, 1] = deleted[row, 0], deleted[row, 1]
            listed += 1
    for vertex in lost[:count]:
        for arc in arcs_of(rows, vertex):
            if old_group[target(targets, arc)] == old_group[vertex]:
                links[listed, 0], links[listed, 1] = vertex, targets[arc]
                listed += 1
    parent, anchor_of = filled(len(kept), NONE), filled(len(kept), NONE)
    for row in range(listed):
        if not kept[links[row, 0]] and not kept[links[row, 1]]:
            first, second = root_of(parent, wide(links[row, 0])), root_of(parent, wide(links[row, 1]))
            if first != second:
                parent[first] = second
    others, anchors, count = np.empty(listed, Index), np.empty(listed, Index), 0
    for row in range(listed):
        gone, stays = wide(links[row, 0]), wide(links[row, 1])
        if kept[gone]:
            gone, stays = stays, gone
        if kept[stays]:
            if not kept[gone] and anchor_of[root_of(parent, gone)] == NONE:
                anchor_of[root_of(parent, gone)] = stays
            anchors[count], others[count] = gone if kept[gone] else anchor_of[root_of(parent, gone)], stays
            count += 1
    others, starts = bucketed(others[:count], anchors[:count], len(kept))
    for anchor in range(len(kept)):
        for row in range(starts[anchor], starts[anchor + 1]):
            links[row, 0], links[row, 1] = anchor, others[row]
    return group, links[:count]


@helper
def root_of(parent: Indices, vertex: int) -> int:
    """Return the root of a set among disjoint sets, where a root's parent is NONE."""
    while parent[vertex] != NONE:
        if parent[parent[vertex]] != NONE:
            parent[vertex] = parent[parent[vertex]]
        vertex = wide(parent[vertex])
    return vertex
