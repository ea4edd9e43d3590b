"""Repairing the maximal k-edge-connected subgraphs, which are given as a label for each vertex number."""

import numpy as np

from cutstream.worker.engine.algorithms.cuts import split_below
from cutstream.worker.engine.algorithms.exact.contraction import contract_parts
from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, kernel
from cutstream.worker.engine.queries.recipe import Earlier
from cutstream.worker.engine.repair.deletion_check import pairs_around_losses
from cutstream.worker.engine.repair.skeleton import are_joined
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.view import peel

_FEW = 4  # deletions, which are tried before anything that takes O(n). More would often be searched twice.


def repair_groups(scope: Scope, earlier: Earlier, k: int) -> Indices | None:
    """Keep what is left of each group in the k-core if paths vouch for it. Then merge what may have joined."""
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
    """Tell whether some pair has both ends in the piece, and not within one group."""
    for row in range(len(ends)):
        first, second = ends[row, 0], ends[row, 1]
        if piece[first] != NONE and piece[second] != NONE and (group[first] != group[second] or group[first] == NONE):
            return True
    return False
