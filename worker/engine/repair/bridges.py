"""Repairing the bridges, and the bridgeless parts between them.

Invariant: each part would be bridgeless if the pending pairs were edges. At first these are the deleted edges. A pair
with two paths within its part can be dropped. Otherwise the search has run out on the smaller side of a cut of at most
one edge, and that side becomes a part. Each side stays bridgeless with the other merged into its end of the cut, so a
pair across the cut gives way to two that lead to those ends. Last, parts on a cycle of the edges between them merge.
"""

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.compiling.arrays import filled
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
from cutstream.worker.engine.queries.recipe import Earlier
from cutstream.worker.engine.repair.deletion_check import root_of
from cutstream.worker.engine.repair.skeleton import budget_for, list_stale, moved, reread
from cutstream.worker.engine.repair.two_paths import FIRST, GAVE_UP, MET, PROBES, STOP, least_cut, search_space
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.view import View

_UNCHANGED = -3


def repair_bridges(scope: Scope, earlier: Earlier, old: Contracted) -> Contracted | None:
    """Return the scope with its bridgeless parts contracted, which is `old` itself if they are the same."""
    blocks, fresh, _, pairs = moved(scope, earlier, old)
    space = earlier.scratch.space(search_space, len(scope.members))
    graph = *scope.view, scope.members, scope.roster.rank
    found = _repair(*graph, *blocks, *earlier.changes, fresh, pairs, *space, budget_for(scope) // 2)
    if found[0] == _UNCHANGED:
        return blocks
    return None if found[0] == GAVE_UP else Contracted(*found)


@kernel
def _repair(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    members: Indices,
    rank: Indices,
    parts: int,
    part_of: Indices,
    ends: Indices,
    amounts: Longs,
    inserted: Indices,
    deleted: Indices,
    fresh: Indices,
    pairs: Indices,
    visits: Records,
    counters: Longs,
    budget: int,
) -> tuple[int, Indices, Indices, Longs]:
    """Return the fields of a `Contracted`, or in place of the first, GAVE_UP or _UNCHANGED."""
    view, old_parts = View(rows, targets, arc_edges, weights), parts
    room = 2 * len(pairs) + 256
    stale = np.empty(len(fresh) + len(inserted) + len(deleted) + room, Index)
    listed = across = list_stale(rows, rank, part_of, inserted, deleted, fresh, stale)
    pending, count = np.empty((room, 2), Index), 0
    for row in range(len(pairs)):
        one, other = rank[pairs[row, 0]], rank[pairs[row, 1]]
        if one != NONE and other != NONE and part_of[one] == part_of[other]:
            count = _push(pending, count, wide(one), wide(other))
    counters[PROBES] = budget
    while count:
        one, other = wide(pending[count - 1, 0]), wide(pending[count - 1, 1])
        outcome, inner, outer = least_cut(view, members, rank, part_of, visits, counters, one, other)
        if outcome == MET:
            count -= 1
            continue
        if outcome == GAVE_UP or listed == len(stale) or 2 * count > room or interrupted():
            return GAVE_UP, part_of, ends, amounts
        if parts == old_parts:
            part_of = part_of.copy()  # answers that were given keep the old one
        for at in range(counters[FIRST], counters[STOP]):
            part_of[visits[at].queued] = parts
        count = _redirect(pending, count, part_of, parts, inner, outer)
        counters[PROBES] -= count
        stale[listed] = inner if rows[members[inner]].degree <= rows[members[outer]].degree else outer
        parts, listed = parts + 1, listed + 1
    if listed == 0:
        return _UNCHANGED, part_of, ends, amounts
    ends, amounts, _ = reread(view, members, rank, part_of, ends, amounts, stale[:listed])
    return _merge_cycles(parts, part_of, ends, amounts) if across else (parts, part_of, ends, amounts)


@helper
def _push(pending: Indices, count: int, one: int, other: int) -> int:
    pending[count, 0], pending[count, 1] = one, other
    return count + (one != other)


@helper
def _redirect(pending: Indices, count: int, part_of: Indices, new: int, inner: int, outer: int) -> int:
    """Replace each pair across the cut, whose end in the `new` part is `inner`. Return the number of pairs."""
    for row in range(count - 1, -1, -1):
        one, other = wide(pending[row, 0]), wide(pending[row, 1])
        if part_of[other] == new:
            one, other = other, one
        if part_of[one] == new and part_of[other] != new:
            count -= 1
            pending[row, 0], pending[row, 1] = pending[count, 0], pending[count, 1]
            count = _push(pending, _push(pending, count, other, outer), one, inner)
    return count


@allocating_helper
def _merge_cycles(parts: int, part_of: Indices, ends: Indices, amounts: Longs) -> tuple[int, Indices, Indices, Longs]:
    """Merge along the cycle that each edge closes in a spanning forest of the parts, and across every heavy edge."""
    leader, closes = filled(parts, NONE), np.empty(len(ends), np.bool_)
    ways, parent, turn = filled(parts, 0), filled(parts, 0), filled(parts, parts)
    for row in range(len(ends)):
        one, other = part_of[ends[row, 0]], part_of[ends[row, 1]]
        first, second = root_of(leader, wide(one)), root_of(leader, wide(other))
        closes[row] = first == second or amounts[row] > 1
        if first != second:
            leader[first] = second
            ways[one], parent[one] = ways[one] + 1, parent[one] ^ other
            ways[other], parent[other] = ways[other] + 1, parent[other] ^ one
    turns = 0
    for start in range(parts):  # peel leaves, which leaves the parent alone in each XOR of neighbours
        leaf, leader[start] = start, NONE
        while ways[leaf] == 1:
            above = wide(parent[leaf])
            ways[leaf], turn[leaf], turns = 0, turns, turns + 1
            ways[above], parent[above], leaf = ways[above] - 1, parent[above] ^ leaf, above
    for row in range(len(ends)):
        first, second = root_of(leader, wide(part_of[ends[row, 0]])), root_of(leader, wide(part_of[ends[row, 1]]))
        while closes[row] and first != second:
            if turn[first] > turn[second]:
                first, second = second, first
            leader[first] = root_of(leader, wide(parent[first]))
            first = wide(leader[first])
    renamed, count = ways, 0
    for part in range(parts):
        renamed[part], count = count, count + (leader[part] == NONE)
    for part in range(parts):
        renamed[part] = renamed[root_of(leader, part)]
    merged, kept = np.empty(len(part_of), Index), 0
    for place in range(len(part_of)):
        merged[place] = renamed[np.uint32(part_of[place])]
    for row in range(len(ends)):
        ends[kept, 0], ends[kept, 1], amounts[kept] = ends[row, 0], ends[row, 1], amounts[row]
        kept += merged[ends[kept, 0]] != merged[ends[kept, 1]]
    return count, merged, ends[:kept], amounts[:kept]
