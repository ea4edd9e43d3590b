"""Checking that deletions did no harm, at a cost that depends on them and not on the graph.

A cut that no deleted edge crossed has not become smaller. One that a deleted edge did cross is at least the flow
between that edge's ends as the graph is now. So a few short paths around each deleted edge vouch for all cuts at once.
"""

import numpy as np

from cutstream.worker.engine.arrays import bucketed, filled
from cutstream.worker.engine.exact.paths import add_end, clear_ends, is_joined, new_paths
from cutstream.worker.engine.jit import NONE, Flags, Index, Indices, Longs, Records, helper, kernel, wide
from cutstream.worker.engine.store.view import View, arcs_of, target, weight_into


@kernel
def changes_across(ends: Indices, rank: Indices, labels: Indices) -> Indices:
    """Return, as places, the changed pairs that lie in the scope and join members with different labels."""
    across, count = np.empty((len(ends), 2), Index), 0
    for row in range(len(ends)):
        first, second = rank[ends[row, 0]], rank[ends[row, 1]]
        if first != NONE and second != NONE and labels[first] != labels[second]:
            across[count, 0], across[count, 1] = first, second
            count += 1
    return across[:count]


@kernel
def any_joins_groups(ends: Indices, piece: Indices, group: Indices) -> bool:
    """Tell whether some pair lies in the piece, and not within one group."""
    for row in range(len(ends)):
        first, second = ends[row, 0], ends[row, 1]
        if piece[first] != NONE and piece[second] != NONE and (group[first] != group[second] or group[first] == NONE):
            return True
    return False


@kernel
def all_joined(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    piece: Indices,
    pairs: Indices,
    needed: int,
    budget: int,
) -> bool:
    """Tell whether, in about `budget` probes, `needed` paths were found for every pair that lies within a piece."""
    view = View(rows, targets, arc_edges, weights)
    paths, anchor = new_paths(view, piece, budget), NONE
    for row in range(len(pairs)):
        first, second = wide(pairs[row, 0]), wide(pairs[row, 1])
        if piece[first] == NONE or piece[first] != piece[second]:
            continue
        if first != anchor:
            if rows[first].degree < needed and weight_into(view, first, piece, wide(piece[first])) < needed:
                return False
            clear_ends(paths)
            add_end(paths, first)
            anchor = first
        if paths.spare[second] < 0:
            continue
        if paths.tally[0].probes > budget or not is_joined(paths, second, needed, budget // 8):
            return False
        if row + 1 < len(pairs) and pairs[row + 1, 0] == anchor:
            add_end(paths, second)  # it is as good an end as the anchor now, and makes the next paths shorter
    return True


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
            first, second = _root(parent, links[row, 0]), _root(parent, links[row, 1])
            if first != second:
                parent[first] = second
    others, anchors, count = np.empty(listed, Index), np.empty(listed, Index), 0
    for row in range(listed):
        gone, stays = links[row, 0], links[row, 1]
        if kept[gone]:
            gone, stays = stays, gone
        if kept[stays]:
            if not kept[gone] and anchor_of[_root(parent, gone)] == NONE:
                anchor_of[_root(parent, gone)] = stays
            anchors[count], others[count] = gone if kept[gone] else anchor_of[_root(parent, gone)], stays
            count += 1
    others, starts = bucketed(others[:count], anchors[:count], len(kept))
    for anchor in range(len(kept)):
        for row in range(starts[anchor], starts[anchor + 1]):
            links[row, 0], links[row, 1] = anchor, others[row]
    return group, links[:count]


@helper
def _root(parent: Indices, vertex: int) -> int:
    while parent[vertex] != NONE:
        if parent[parent[vertex]] != NONE:
            parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex
