"""The tree of all groups: the maximal k-edge-connected subgraphs for every k, each inside those for a lower k."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.clustering.levels import UNLIMITED, find_merges
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, kernel
from cutstream.worker.engine.store.view import View


class Nesting(NamedTuple):
    """The distinct groups. They are numbered largest first, then by their first member, so parents come first."""

    innermost: Indices  # for each member, in their order: the smallest group that holds it, or NONE
    parents: Indices  # for each group: the smallest larger group that holds it, or NONE
    levels: Longs  # for each group: the largest k for which it is one
    sizes: Indices  # for each group: its number of vertices

    def peaks(self, members: Indices, min_size: int) -> Indices:
        """Label each member by one of the `members` of its *peak*, or by NONE if it is in no peak.

        A peak is a group of `min_size` or more that holds no other group of that size.
        """
        is_large = np.append(self.sizes >= min_size, False)  # the last item stands for NONE, here and below
        is_peak = is_large.copy()
        is_peak[self.parents[is_large[:-1]]] = False
        large = np.where(is_large, np.arange(len(is_large)), np.append(self.parents, NONE))
        while not np.array_equal(large, further := large.take(large)):  # until each leads to a large group, or NONE
            large = further
        groups, leaders = large.take(self.innermost), np.empty(len(is_large), Index)
        leaders[groups] = members
        return np.where(is_peak, leaders, Index(NONE)).take(groups)


def nest_groups(view: View, members: Indices, piece: Indices, degrees: Longs, ceiling: int = UNLIMITED) -> Nesting:
    """Return every group of every piece, for each k up to `ceiling`."""
    merges = find_merges(view, members, piece, degrees, ceiling)
    innermost, parents, levels, sizes, firsts = _nest(merges, members, len(piece))
    order = np.lexsort((firsts, -sizes))
    rank = np.full(len(order) + 1, NONE, Index)
    rank[order] = np.arange(len(order), dtype=Index)
    return Nesting(rank.take(innermost), rank.take(parents.take(order)), levels.take(order), sizes.take(order))


@kernel
def _nest(merges: Records, members: Indices, limit: int) -> tuple[Indices, Indices, Longs, Indices, Indices]:
    """Return the fields of a `Nesting` with the groups in no special order, and each group's first member.

    The merges are undone from the lowest level up. Each opens a new group, unless it lies in one of its own level.
    """
    group_of, parents, levels = filled(limit, NONE), np.empty(len(merges), Index), np.empty(len(merges), np.int64)
    count = 0
    for at in range(len(merges) - 1, -1, -1):
        merge = merges[at]
        group = group_of[merge.other]  # `other` led both sides after this merge
        if group == NONE or levels[group] < merge.value:
            parents[count], levels[count], group = group, merge.value, count
            count += 1
        group_of[merge.one] = group_of[merge.other] = group
    innermost, sizes, firsts = np.empty(len(members), Index), filled(count, 0), filled(count, len(members))
    for place in range(len(members)):
        innermost[place] = group = group_of[members[place]]
        if group != NONE:
            sizes[group] += 1
            firsts[group] = min(firsts[group], place)
    for group in range(count - 1, -1, -1):
        if parents[group] != NONE:
            sizes[parents[group]] += sizes[group]
            firsts[parents[group]] = min(firsts[parents[group]], firsts[group])
    return innermost, parents[:count], levels[:count], sizes, firsts
