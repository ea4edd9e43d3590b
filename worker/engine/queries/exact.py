"""The exact method on a scope: from scratch ("cold"), or by repairing an earlier solution ("warm").

A repair returns None when it cannot vouch for the result within its budget, which is a fraction of a cold query.
Cuts need a connected scope of two or more vertices, and are repaired only if its members are the same as before.
"""

import numpy as np

from cutstream.worker.engine.arrays import grown
from cutstream.worker.engine.contracted import Contracted
from cutstream.worker.engine.cuts import all_minimum_cuts, split_below
from cutstream.worker.engine.exact.contraction import contract, contract_parts, count_arcs, is_contractible
from cutstream.worker.engine.exact.groups import find_groups
from cutstream.worker.engine.exact.repair import all_joined, any_joins_groups, changes_across, pairs_around_losses
from cutstream.worker.engine.jit import NONE, Index, Indices
from cutstream.worker.engine.queries.journal import Changes
from cutstream.worker.engine.queries.scope import Scope
from cutstream.worker.engine.queries.solutions import AllCuts, Cut, all_cuts, one_cut
from cutstream.worker.engine.store.view import peel


def cold_cut(scope: Scope) -> Cut:
    below = int(scope.member_degrees.min()) - 1
    return one_cut(scope, _contract(scope, below) if below else None)


def cold_cuts(scope: Scope) -> AllCuts:
    """Cliques have many cuts as small as their degrees, which block contraction until a lower bound is known."""
    least = int(scope.member_degrees.min())
    contracted = _contract(scope, least)
    many = count_arcs(scope.view.rows, scope.members, scope.degrees) // 8
    if least > 1 and len(contracted.ends) > many and is_contractible(scope.view, scope.members, scope.degrees):
        coarser = _contract(scope, least - 1)
        if len(coarser.ends) <= many and one_cut(scope, coarser).value < least:
            contracted = coarser
    return all_cuts(scope, contracted)


def cold_groups(scope: Scope, k: int) -> Indices:
    return find_groups(scope.view, scope.members, scope.piece, scope.degrees, k)


def warm_cut(scope: Scope, old: Cut, changes: Changes) -> Cut | None:
    """The old cut stands if no change crosses it, and its value in paths joins the ends of every deleted edge."""
    side = old.side.astype(Index)
    if any(len(changes_across(pairs, scope.roster.rank, side)) for pairs in changes):
        return None
    return old if _all_joined(scope, scope.piece, changes.deleted, old.value) else None


def warm_cuts(scope: Scope, old: AllCuts, changes: Changes) -> AllCuts | None:
    """With λ + 1 paths around every deleted edge, the minimum cuts are the old ones that no change crosses, if any."""
    cactus = old.cactus
    across, lost = (changes_across(pairs, scope.roster.rank, cactus.node_of) for pairs in changes)
    if len(lost) or not _all_joined(scope, scope.piece, changes.deleted, cactus.value + 1):
        return None
    if len(across) == 0:
        return old
    occupied, node_of = np.unique(cactus.node_of, return_inverse=True)
    ends = np.concatenate([old.edges.ends, across])
    weights = np.concatenate([old.edges.weights, np.ones(len(across), np.int64)])
    left = all_minimum_cuts(Contracted(len(occupied), node_of.astype(Index), ends, weights), scope.member_degrees)
    return AllCuts(left, old.edges.between(left.node_of)) if left.value == cactus.value else None


def warm_groups(scope: Scope, k: int, old: Indices, changes: Changes, same_members: bool) -> Indices | None:
    """Keep what is left of each group in the k-core if paths vouch for it. Then merge what may have joined."""
    piece, degrees = scope.piece.copy(), scope.degrees.copy()
    members = peel(*scope.view, scope.members, piece, degrees, k)
    old = grown(old, len(piece), NONE)[: len(piece)]
    group, pairs = pairs_around_losses(*scope.view[:2], old, piece != NONE, changes.deleted)
    if not _all_joined(scope, group, pairs, k):
        return None
    if same_members and not any_joins_groups(changes.inserted, piece, group):
        return group
    # A label may be the number of a vertex that has left its group, so name each part afresh by one of its own.
    labels, leader = group.take(members), np.empty(len(piece) + 1, Index)
    leader[labels] = members
    group[members] = np.where(labels == NONE, members, leader.take(labels))
    nodes, node_of, ends, weights = contract_parts(scope.view, members, piece, degrees, group)
    group[members] = split_below(nodes, node_of.take(ends), weights, k).take(node_of)
    return group


def _contract(scope: Scope, bound: int) -> Contracted:
    return contract(scope.view, scope.members, scope.piece, scope.degrees, bound)


def _all_joined(scope: Scope, piece: Indices, pairs: Indices, needed: int) -> bool:
    share = len(scope) / max(len(scope.core.names), 1)
    budget = 1024 + 4 * len(scope) + int(scope.core.store.edge_count * share)
    return len(pairs) == 0 or all_joined(*scope.view, piece, pairs, needed, budget)
