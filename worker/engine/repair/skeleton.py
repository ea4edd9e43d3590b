"""Keeping a contraction of a graph up to date, so that light cuts can be sought in it and not in the whole graph.

The graph is a query's *scope*. Its vertices are its `members`, and each has a *number* in the store and a *place* among
the members; `rank` gives the place of a number. A *contraction* merges the members into *nodes*, and lists the edges
between different nodes by the places of their ends.

A *skeleton* is a contraction together with a *floor*: every cut that splits one of its nodes weighs at least that. So
the cuts below the floor are exactly the skeleton's own. The two sides of a minimum cut, the nodes of a cactus, and the
parts between bridges are all skeletons.

A cut that splits a node may cross edges of two types, and deleting either makes it lighter. For the edges between
nodes, the floor is lowered by all the weight that they have lost. A deletion within a node matters only to the cuts
that separate one of a few known pairs. These pairs are returned, and the caller must show that enough paths join each.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.compiling.arrays import filled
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
from cutstream.worker.engine.repair.deletion_check import pairs_around_losses
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.repair.journal import Changes
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Skeleton
from cutstream.worker.engine.store.view import View, arcs_of, target, weight

_NO_PLACES = np.zeros(0, Index)


class Renumbered(NamedTuple):
    """An earlier contraction, renumbered for the vertices that the scope has now. Its edges are still the old ones."""

    contracted: Contracted
    fresh: Indices  # the places of new vertices. Each is a node of its own, and its edges are not listed yet.
    lost: int  # the weight of the edges between nodes that left the scope with a vertex
    pairs: Indices  # pairs of vertex numbers. The floor holds if enough paths join each of them.


def updated_skeleton(scope: Scope, earlier: Earlier, old: Skeleton) -> tuple[Skeleton, Indices]:
    """Return the skeleton after the changes since `earlier`, and the pairs within nodes that its floor depends on."""
    now = renumber(scope, earlier, old.contracted)
    nodes, node_of, lost = now.contracted.nodes, now.contracted.node_of, now.lost
    ends, weights, fallen, pairs = _update(scope.view, scope.members, scope.roster.rank, now, earlier.changes)
    return Skeleton(Contracted(nodes, node_of, ends, weights), old.floor - lost - fallen), pairs


def renumber(scope: Scope, earlier: Earlier, old: Contracted) -> Renumbered:
    """Renumber a contraction for the vertices that the scope has now. This takes O(n), unless they are the same."""
    deleted, rank = earlier.changes.deleted, scope.roster.rank
    if earlier.has_members_of(scope):
        return Renumbered(old, _NO_PLACES, 0, deleted)
    by_number, nodes, node_of, ends, weights, fresh, lost = _renumber(earlier.roster.members, old, scope.members, rank)
    if len(scope) - len(fresh) < len(old.node_of):  # vertices have left, so their neighbours must be checked too
        deleted = pairs_around_losses(*scope.view[:2], by_number, rank != NONE, deleted)[1]
    return Renumbered(Contracted(nodes, node_of, ends, weights), fresh, lost, deleted)


@kernel
def _renumber(
    old_members: Indices, old: Contracted, members: Indices, rank: Indices
) -> tuple[Indices, int, Indices, Indices, Longs, Indices, int]:
    """Return the old node of each vertex number, the new contraction's fields, the fresh places and the lost weight."""
    old_nodes, old_node_of, ends, weights = old
    by_number, renamed = filled(len(rank), NONE), filled(old_nodes, NONE)
    for place in range(len(old_members)):
        by_number[old_members[place]] = old_node_of[place]
    node_of, fresh, nodes, count = np.empty(len(members), Index), np.empty(len(members), Index), 0, 0
    for place in range(len(members)):
        node = by_number[members[place]]
        if node == NONE:
            node_of[place], fresh[count] = nodes, place
            nodes, count = nodes + 1, count + 1
            continue
        if renamed[node] == NONE:
            renamed[node] = nodes
            nodes += 1
        node_of[place] = renamed[node]
    new_ends, new_weights, kept, lost = np.empty((len(ends), 2), Index), np.empty(len(ends), np.int64), 0, 0
    for row in range(len(ends)):
        first, second = rank[old_members[ends[row, 0]]], rank[old_members[ends[row, 1]]]
        if first == NONE or second == NONE:
            lost += weights[row]
        else:
            new_ends[kept, 0], new_ends[kept, 1], new_weights[kept] = first, second, weights[row]
            kept += 1
    return by_number, nodes, node_of, new_ends[:kept], new_weights[:kept], fresh[:count], lost


@kernel
def _update(
    view: View, members: Indices, rank: Indices, now: Renumbered, changes: Changes
) -> tuple[Indices, Longs, int, Indices]:
    """Return the present edges between nodes, the weight that the old ones lost, and the pairs within one node."""
    (_, node_of, ends, amounts), fresh, _, pairs = now
    inserted, deleted = changes
    stale = np.empty(len(fresh) + len(inserted) + len(deleted), Index)
    count = list_stale(view.rows, rank, node_of, inserted, deleted, fresh, stale)
    new_ends, new_amounts, fallen = reread(view, members, rank, node_of, ends, amounts, stale[:count])
    inside, count = np.empty((len(pairs), 2), Index), 0
    for row in range(len(pairs)):
        first, second = rank[pairs[row, 0]], rank[pairs[row, 1]]
        if first != NONE and second != NONE and node_of[first] == node_of[second]:
            inside[count, 0], inside[count, 1] = pairs[row, 0], pairs[row, 1]
            count += 1
    return new_ends, new_amounts, fallen, inside[:count]


@helper
def list_stale(
    rows: Records, rank: Indices, node_of: Indices, inserted: Indices, deleted: Indices, fresh: Indices, stale: Indices
) -> int:
    """Write to `stale` the places whose edges must be read again, and return how many they are.

    They are the `fresh` places, and the end with the lower degree of each changed pair between two nodes.
    """
    count = len(fresh)
    for at in range(count):
        stale[at] = fresh[at]
    for pairs in (inserted, deleted):
        for row in range(len(pairs)):
            one, other = pairs[row, 0], pairs[row, 1]
            if rank[one] != NONE and rank[other] != NONE and node_of[rank[one]] != node_of[rank[other]]:
                stale[count] = rank[one if rows[one].degree <= rows[other].degree else other]
                count += 1
    return count


@allocating_helper
def reread(
    view: View, members: Indices, rank: Indices, node_of: Indices, ends: Indices, amounts: Longs, stale: Indices
) -> tuple[Indices, Longs, int]:
    """Read the edges at the `stale` places again. Return all edges between nodes, and the weight that they lost."""
    state, room = np.zeros(len(members), np.int8), len(ends)  # by place: 1 if stale, and 2 once it has been read
    for place in stale:
        room += view.rows[members[place]].degree * (state[place] == 0)
        state[place] = 1
    new_ends, new_amounts, count, fallen = np.empty((room, 2), Index), np.empty(room, np.int64), 0, 0
    for row in range(len(ends)):
        first, second = ends[row, 0], ends[row, 1]
        if state[first] or state[second]:
            fallen += max(0, amounts[row] - weight_between(view, wide(members[first]), wide(members[second])))
        else:
            new_ends[count, 0], new_ends[count, 1], new_amounts[count] = first, second, amounts[row]
            count += 1
    for place in stale:
        if state[place] == 1:
            state[place] = 2
            for arc in arcs_of(view.rows, members[place]):
                other = rank[target(view.targets, arc)]
                if other != NONE and node_of[other] != node_of[place] and state[other] != 2:
                    new_ends[count, 0], new_ends[count, 1] = place, other
                    new_amounts[count] = weight(view.arc_edges, view.weights, arc)
                    count += 1
    return new_ends[:count], new_amounts[:count], fallen


@helper
def weight_between(view: View, one: int, other: int) -> int:
    """Return the weight of the edge between two vertex numbers, or 0 if there is none."""
    if view.rows[one].degree > view.rows[other].degree:
        one, other = other, one
    for arc in arcs_of(view.rows, one):
        if target(view.targets, arc) == other:
            return wide(weight(view.arc_edges, view.weights, arc))
    return 0
