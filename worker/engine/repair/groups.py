"""Repairing the maximal k-edge-connected subgraphs, which are given as a label for each vertex number."""

import numpy as np

from cutstream.worker.engine.algorithms.cuts import split_below
from cutstream.worker.engine.algorithms.exact.contraction import contract_parts
from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, kernel
from cutstream.worker.engine.repair.deletion_check import are_joined, pairs_around_losses
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.view import peel

# Up to this many deletions are checked before any step that takes O(n). More would often fail, and be searched twice.
_FEW = 4


def repair_groups(scope: Scope, earlier: Earlier, k: int) -> Indices | None:
    """Return the labels of the groups as they are now, or None if a deletion may have split a group.

    Vertices that have fallen out of the k-core leave their groups, and paths must show that the rest of each group
    still holds together. If edges were inserted between groups, each group is contracted to a node, and the groups of
    that small graph say which of them merge.
    """
    old: Indices = earlier.solution
    changes, rank = earlier.changes, scope.roster.rank
    may_stand = earlier.has_members_of(scope) and len(old) == len(rank) and len(changes.deleted) <= _FEW
    if (
        may_stand
        and not _joins_groups(changes.inserted, rank, old)
        and are_joined(scope, earlier, changes.deleted, k, old)
    ):
        return old
    piece, degrees = scope.piece.copy(), scope.degrees.copy()
    members = peel(*scope.view, scope.members, piece, degrees, k)
    old = grown(old, len(piece), NONE)[: len(piece)]
    group, pairs = pairs_around_losses(*scope.view[:2], old, piece != NONE, changes.deleted)
    if not are_joined(scope, earlier, pairs, k, group):
        return None
    if earlier.has_members_of(scope) and not _joins_groups(changes.inserted, piece, group):
        return group
    # A label may be the number of a vertex that has left its group, so name each part afresh by one of its own.
    labels, leader = group.take(members), np.empty(len(piece) + 1, Index)
    leader[labels] = members
    group[members] = np.where(labels == NONE, members, leader.take(labels))
    nodes, node_of, ends, weights = contract_parts(scope.view, members, piece, degrees, group)
    group[members] = split_below(nodes, node_of.take(ends), weights, k).take(node_of)
    return group


@kernel
def _joins_groups(ends: Indices, piece: Indices, group: Indices) -> bool:
    """Tell whether some pair has both ends in the scope, where `piece` is not NONE, but not in the same group."""
    for row in range(len(ends)):
        first, second = ends[row, 0], ends[row, 1]
        if piece[first] != NONE and piece[second] != NONE and (group[first] != group[second] or group[first] == NONE):
            return True
    return False
