"""A scope contracted so that no small cut is lost, and keeping such a contraction current.

The sides of a minimum cut, the nodes of a cactus, and the bridgeless parts are all skeletons. After some changes, a cut
that splits a node is still at least `floor`, less the weight that went from between the nodes, unless it parts one of
a few pairs. So once paths vouch for those pairs, the small cuts of the scope are those of its skeleton.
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
from cutstream.worker.engine.queries.recipe import Earlier
from cutstream.worker.engine.repair.deletion_check import all_joined, pairs_around_losses, path_space
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Skeleton
from cutstream.worker.engine.store.view import View, arcs_of, target, weight

_NOBODY = np.zeros(0, Index)


class Moved(NamedTuple):
    """A contraction in the present scope's numbering. Its edges are still the old ones, and lack those of `fresh`."""

    contracted: Contracted
    fresh: Indices  # the places of new members, each a node of its own
    lost: int  # the weight of the edges between nodes that went with a member
    pairs: Indices  # vertex numbers, which vouch for the nodes if paths join them


def current(scope: Scope, earlier: Earlier, old: Skeleton) -> tuple[Skeleton, Indices]:
    """Return the skeleton as it is now, and the pairs within its nodes that its floor depends on."""
    (nodes, node_of, ends, weights), fresh, lost, pairs = moved(scope, earlier, old.contracted)
    rank, changes = scope.roster.rank, earlier.changes
    ends, weights, fallen, pairs = _update(
        *scope.view, scope.members, rank, node_of, ends, weights, *changes, fresh, pairs
    )
    return Skeleton(Contracted(nodes, node_of, ends, weights), old.floor - lost - fallen), pairs


def moved(scope: Scope, earlier: Earlier, old: Contracted) -> Moved:
    """Carry a contraction over to the scope's members. This takes O(n), unless they are the same."""
    deleted, rank = earlier.changes.deleted, scope.roster.rank
    if earlier.has_members_of(scope):
        return Moved(old, _NOBODY, 0, deleted)
    by_number, nodes, node_of, ends, weights, fresh, lost = _move(earlier.roster.members, *old, scope.members, rank)
    if len(scope) - len(fresh) < len(old.node_of):
        deleted = pairs_around_losses(*scope.view[:2], by_number, rank != NONE, deleted)[1]
    return Moved(Contracted(nodes, node_of, ends, weights), fresh, lost, deleted)


def are_joined(scope: Scope, earlier: Earlier, pairs: Indices, needed: int, piece: Indices | None = None) -> bool:
    """Tell whether `needed` paths were found between each pair of vertices: in the scope, or within its `piece`."""
    if len(pairs) == 0:
        return True
    piece = earlier.scratch.piece(scope.roster) if piece is None else piece
    space = earlier.scratch.space(path_space, len(piece))
    return all_joined(*scope.view, piece, space, pairs, needed, budget_for(scope))


def budget_for(scope: Scope) -> int:
    """Return the probes that a repair may spend, about half of one reading of the scope."""
    members = len(scope.members)
    return 1024 + 4 * members + scope.core.store.edge_count * members // (len(scope.roster.rank) or 1)


@kernel
def _move(
    old_members: Indices,
    old_nodes: int,
    old_node_of: Indices,
    ends: Indices,
    weights: Longs,
    members: Indices,
    rank: Indices,
) -> tuple[Indices, int, Indices, Indices, Longs, Indices, int]:
    """Return each vertex's old node, and then the contraction, the fresh members and the lost weight."""
    by_number, renamed = filled(len(rank), NONE), filled(old_nodes, NONE)
    for place in range(len(old_members)):
        by_number[old_members[place]] = old_node_of[place]
    node_of, fresh, nodes, count = np.empty(len(members), Index), np.empty(len(members), Index), 0, 0
    for place in range(len(members)):
        old = by_number[members[place]]
        if old == NONE:
            node_of[place], fresh[count] = nodes, place
            nodes, count = nodes + 1, count + 1
            continue
        if renamed[old] == NONE:
            renamed[old] = nodes
            nodes += 1
        node_of[place] = renamed[old]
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
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    members: Indices,
    rank: Indices,
    node_of: Indices,
    ends: Indices,
    amounts: Longs,
    inserted: Indices,
    deleted: Indices,
    fresh: Indices,
    pairs: Indices,
) -> tuple[Indices, Longs, int, Indices]:
    """Return the edges between the nodes, the weight that the old ones have lost, and those `pairs` within a node."""
    view = View(rows, targets, arc_edges, weights)
    stale = np.empty(len(fresh) + len(inserted) + len(deleted), Index)
    count = list_stale(rows, rank, node_of, inserted, deleted, fresh, stale)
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
    """Write the fresh places to `stale`, and one end of each changed pair between two nodes. Return their number."""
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
    """Return the edges between nodes, of which those at a `stale` place are read anew, and the weight that fell."""
    state, room = np.zeros(len(members), np.int8), len(ends)  # 1 is stale, and 2 is read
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
    if view.rows[one].degree > view.rows[other].degree:
        one, other = other, one
    for arc in arcs_of(view.rows, one):
        if target(view.targets, arc) == other:
            return wide(weight(view.arc_edges, view.weights, arc))
    return 0
