"""Repairing the bridges. A solution is the scope with each bridgeless part (2-edge-connected component) as a node.

Deletions may split parts. The repair keeps a stack of *pending* pairs, at first the deleted edges, under this
invariant: each part would be bridgeless if the pending pairs were edges.

- If two edge-disjoint paths within its part join a pair, the pair is dropped.
- Otherwise the search has found a cut of at most one edge, and the smaller side of that cut becomes a new part. Each
  pending pair across the cut is replaced by two, which lead from its ends to the ends of the cut's edge on their own
  sides. That keeps the invariant for both parts.

Insertions may join parts. Once no pair is pending, the parts on each cycle of the edges between parts are merged.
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
from cutstream.worker.engine.compiling.union_find import leader, merge, merge_into, singletons
from cutstream.worker.engine.repair.earlier import Earlier, budget_for
from cutstream.worker.engine.repair.skeleton import list_stale, renumber, reread
from cutstream.worker.engine.repair.two_paths import FIRST, GAVE_UP, MET, PROBES, STOP, least_cut, search_space
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.view import View

_UNCHANGED = -3


def repair_bridges(scope: Scope, earlier: Earlier, old: Contracted) -> Contracted | None:
    """Return the present solution, which is `old` itself if nothing has changed, or None past the budget."""
    now, space = renumber(scope, earlier, old), earlier.scratch.space(search_space, len(scope.members))
    # The named tuples are passed as plain ones, whose types Numba checks several times faster.
    graph, budget = ((*scope.view,), scope.members, scope.roster.rank), budget_for(scope) // 2
    found = _repair(*graph, (*now.contracted,), now.fresh, now.pairs, (*earlier.changes,), space, budget)
    if found[0] == _UNCHANGED:
        return now.contracted
    return None if found[0] == GAVE_UP else Contracted(*found)


@kernel
def _repair(
    adjacency: tuple[Records, Indices, Indices, Longs],
    members: Indices,
    rank: Indices,
    contracted: tuple[int, Indices, Indices, Longs],
    fresh: Indices,
    pairs: Indices,
    changes: tuple[Indices, Indices],
    space: tuple[Records, Longs],
    budget: int,
) -> tuple[int, Indices, Indices, Longs]:
    """Return the fields of the new `Contracted`. In place of its number of nodes may stand GAVE_UP or _UNCHANGED."""
    view, (parts, part_of, ends, amounts) = View(*adjacency), contracted
    (inserted, deleted), (visits, counters) = changes, space
    rows, old_parts = view.rows, parts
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
    """Put a pair on the stack, unless its ends are the same. Return the new height of the stack."""
    pending[count, 0], pending[count, 1] = one, other
    return count + (one != other)


@helper
def _redirect(pending: Indices, count: int, part_of: Indices, new: int, inner: int, outer: int) -> int:
    """Replace each pending pair that has just one end in the `new` part. Return the new height of the stack.

    `inner` is the end of the cut's edge that lies in the new part, and `outer` is its other end.
    """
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
    """Merge the parts that lie on a common cycle, or that an edge of weight above 1 joins. Return the contraction.

    It takes a spanning forest of the parts, roots it, and merges along the tree path of each edge that closes a cycle.
    """
    sets, closes = singletons(parts), np.empty(len(ends), np.bool_)
    tree_degree, parent, turn = filled(parts, 0), filled(parts, 0), filled(parts, parts)
    for row in range(len(ends)):
        one, other = part_of[ends[row, 0]], part_of[ends[row, 1]]
        first, second = leader(sets, wide(one)), leader(sets, wide(other))
        closes[row] = first == second or amounts[row] > 1
        if first != second:
            merge(sets, first, second)
            tree_degree[one], parent[one] = tree_degree[one] + 1, parent[one] ^ other
            tree_degree[other], parent[other] = tree_degree[other] + 1, parent[other] ^ one
    turns = 0
    for start in range(parts):  # peel off leaves: `parent` is the XOR of a part's neighbours, until one is left
        leaf, sets[start] = start, -1  # each part becomes a set of its own again
        while tree_degree[leaf] == 1:
            above = wide(parent[leaf])
            tree_degree[leaf], turn[leaf], turns = 0, turns, turns + 1
            tree_degree[above], parent[above], leaf = tree_degree[above] - 1, parent[above] ^ leaf, above
    for row in range(len(ends)):
        first, second = leader(sets, wide(part_of[ends[row, 0]])), leader(sets, wide(part_of[ends[row, 1]]))
        while closes[row] and first != second:
            if turn[first] > turn[second]:
                first, second = second, first
            above = leader(sets, wide(parent[first]))
            merge_into(sets, above, first)  # the leader of a set must be the part that is highest in the tree
            first = above
    renamed, count = tree_degree, 0
    for part in range(parts):
        renamed[part], count = count, count + (leader(sets, part) == part)
    for part in range(parts):
        renamed[part] = renamed[leader(sets, part)]
    merged, kept = np.empty(len(part_of), Index), 0
    for place in range(len(part_of)):
        merged[place] = renamed[np.uint32(part_of[place])]
    for row in range(len(ends)):
        ends[kept, 0], ends[kept, 1], amounts[kept] = ends[row, 0], ends[row, 1], amounts[row]
        kept += merged[ends[kept, 0]] != merged[ends[kept, 1]]
    return count, merged, ends[:kept], amounts[:kept]
