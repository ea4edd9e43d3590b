"""Showing that the latest changes left an answer as it was, at a cost that depends on those changes alone.

An answer about light cuts comes with a label for each vertex, such that each of its cuts runs between labels. An edge
that is inserted within a label crosses none of those cuts, and makes no cut lighter. An edge that is deleted makes
only those cuts lighter that separate its two ends. If enough edge-disjoint paths still join these ends, then every
such cut is still heavy. So a few short paths around each deleted edge settle the matter for all cuts at once.

The search for paths has a budget. False therefore means "not shown", never "not so".
"""

from typing import Any

import numpy as np

from cutstream.worker.engine.algorithms.exact.paths import Paths, add_end, clear_ends, is_joined, new_paths
from cutstream.worker.engine.compiling.arrays import bucketed, filled
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, Records, kernel, wide
from cutstream.worker.engine.compiling.union_find import leader, merge, singletons
from cutstream.worker.engine.repair.detours import Detours, demands
from cutstream.worker.engine.repair.earlier import Earlier, Scratch, budget_for
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import View, arcs_of, target, view_of, weight_into

NO_SOURCES = np.zeros(0, Index)


def still_holds(
    scope: Scope, earlier: Earlier, labels: Indices, paths: Longs | int, sources: Indices = NO_SOURCES
) -> bool:
    """Tell whether the changes since `earlier` were shown to leave every cut of its answer as it was, and to add none.

    Args:
        labels: A label for each place in the scope. Each cut of the answer must run between labels. Deleted edges
            within the label NONE are harmless: it is for vertices that reach no source anyway.
        paths: How many paths must join the ends of an edge that is deleted within a label: one number for all, or
            one for each place.
        sources: The places of vertices that count as one vertex, so that a path may jump from one to another.
    """
    if not earlier.has_names_of(scope) or is_crossed(scope, earlier, labels):
        return False
    if len(earlier.changes.deleted) == 0:
        return True
    deleted = scope.roster.rank.take(earlier.changes.deleted)
    deleted = deleted[deleted.min(axis=1) != NONE]
    detours = Detours(scope, earlier.scratch, scope.view)
    for place, start, ends in demands(scope, deleted, sources):
        needed = 0 if labels[place] == NONE else paths if isinstance(paths, int) else int(paths[place])
        if needed and detours.paths(start, ends, needed) < needed:
            return False
    return True


def is_crossed(scope: Scope, earlier: Earlier, labels: Indices | Flags) -> bool:
    """Tell whether some changed pair lies in the scope, and has different labels at its two places."""
    inserted, deleted = earlier.changes
    return _any_across(inserted, deleted, scope.roster.rank, labels)


def are_joined(scope: Scope, earlier: Earlier, pairs: Indices, needed: int, piece: Indices | None = None) -> bool:
    """Tell whether `needed` edge-disjoint paths were found between the two vertices of each pair.

    This is the search for the cuts and groups of dense graphs, where many pairs each need many paths of two or three
    edges. It takes all pairs in one kernel, and one flow would cost more to start than such a search takes.

    Args:
        pairs: Rows of two vertex numbers. A pair that does not lie within one piece needs no paths.
        piece: By vertex number, a label that paths must stay within, or NONE. By default the scope is one piece.
    """
    if len(pairs) == 0:
        return True
    piece = earlier.scratch.piece(scope.roster) if piece is None else piece
    return search_paths(scope.view, piece, earlier.scratch, pairs, needed, budget_for(scope))


def search_paths(view: View, piece: Indices, scratch: Scratch, pairs: Indices, needed: int, budget: int) -> bool:
    """Do what `are_joined` describes, without a scope. It looks at about `budget` arcs."""
    return _all_joined(*view, piece, scratch.space(_path_space, len(piece)), pairs, needed, budget)


def _path_space(size: int) -> tuple[Any, ...]:
    """Return the working arrays of a search for paths among `size` vertices."""
    return _new_path_space(view_of(Store()), np.empty(size, Index))


@kernel
def _new_path_space(view: View, piece: Indices) -> tuple[Any, ...]:
    return new_paths(view, piece, wide(0))[2:]


@kernel
def _all_joined(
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
    """The search of `are_joined`, which looks at about `budget` arcs.

    Paths lead from a pair's second vertex to its first, the *anchor*. Pairs in a row with the same anchor share work.
    """
    view = View(rows, targets, arc_edges, weights)  # passed in parts, since a call with a tuple takes longer to start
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
        if paths.spare[second] < 0:  # it is one of the ends itself
            continue
        if tally.probes > budget or interrupted() or not is_joined(paths, second, needed, budget // 8):
            joined = False
            break
        if row + 1 < len(pairs) and pairs[row + 1, 0] == anchor:
            add_end(paths, second)  # it is as good an end as the anchor now, and makes the next paths shorter
    clear_ends(paths)
    return joined


@kernel
def _any_across(inserted: Indices, deleted: Indices, rank: Indices, labels: Indices | Flags) -> bool:
    for pairs in (inserted, deleted):
        for row in range(len(pairs)):
            first, second = rank[pairs[row, 0]], rank[pairs[row, 1]]
            if first != NONE and second != NONE and labels[first] != labels[second]:
                return True
    return False


@kernel
def pairs_around_losses(
    rows: Records, targets: Indices, old_group: Indices, kept: Flags, deleted: Indices
) -> tuple[Indices, Indices]:
    """Remove the vertices that are not `kept` from their groups. Return the groups, and the pairs to check.

    `old_group` has a label for each vertex number, or NONE. If each group was k-edge-connected, and k paths within
    what is left of it join each returned pair, then all that is left of it is k-edge-connected too.

    The pairs are the deleted edges, and a star over the remaining neighbours of each connected set of removed
    vertices. A light cut that separates no pair has each star on one side. With the removed vertices put back on the
    sides of their stars, it would have been as light a cut before.
    """
    group, lost, count, room = filled(len(kept), NONE), np.empty(len(kept), Index), 0, len(deleted)
    for vertex in range(len(kept)):
        if kept[vertex]:
            group[vertex] = old_group[vertex]
        elif old_group[vertex] != NONE:
            lost[count] = vertex
            count += 1
            room += rows[vertex].degree
    edges, listed = np.empty((room, 2), Index), 0
    for row in range(len(deleted)):
        if old_group[deleted[row, 0]] == old_group[deleted[row, 1]] != NONE:
            edges[listed, 0], edges[listed, 1] = deleted[row, 0], deleted[row, 1]
            listed += 1
    for vertex in lost[:count]:
        for arc in arcs_of(rows, vertex):
            if old_group[target(targets, arc)] == old_group[vertex]:
                edges[listed, 0], edges[listed, 1] = vertex, targets[arc]
                listed += 1
    lost_sets, anchor_of = singletons(len(kept)), filled(len(kept), NONE)
    for row in range(listed):
        if not kept[edges[row, 0]] and not kept[edges[row, 1]]:
            merge(lost_sets, wide(edges[row, 0]), wide(edges[row, 1]))
    others, anchors, count = np.empty(listed, Index), np.empty(listed, Index), 0
    for row in range(listed):
        gone, stays = wide(edges[row, 0]), wide(edges[row, 1])
        if kept[gone]:
            gone, stays = stays, gone
        if kept[stays]:
            if not kept[gone] and anchor_of[leader(lost_sets, gone)] == NONE:
                anchor_of[leader(lost_sets, gone)] = stays
            anchors[count], others[count] = gone if kept[gone] else anchor_of[leader(lost_sets, gone)], stays
            count += 1
    others, starts = bucketed(others[:count], anchors[:count], len(kept))
    for anchor in range(len(kept)):
        for row in range(starts[anchor], starts[anchor + 1]):
            edges[row, 0], edges[row, 1] = anchor, others[row]
    return group, edges[:count]
