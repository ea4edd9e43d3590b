"""Finding two edge-disjoint paths between two vertices within their part, or else a cut of at most one edge.

This is the search that repairs bridges. It grows from both ends, always at the end that has cost less so far, so a cut
costs about twice its smaller side. It is kept beside the general flow because it stays within one part, and hands that
smaller side to the repair without reading the rest of the graph.
"""

import numpy as np

from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, wide
from cutstream.worker.engine.store.view import View, arcs_of, target, weight

# One record for each place. `search` is the stamp of the last search that reached it, from `parent`. `onward` is the
# next vertex on the first path, if `path` is the present stamp. The column `queued` holds the queues of both ends,
# which grow towards each other from the two ends of the array.
_VISIT = np.dtype(
    [("search", np.int64), ("path", np.int64), ("parent", Index), ("onward", Index), ("queued", Index)], align=True
)
# The counters: the present stamp, the arcs that may still be read, and the stretch of `queued` that holds a cut's side.
_STAMP, PROBES, FIRST, STOP = range(4)
MET, GAVE_UP = -1, -2


def search_space(size: int) -> tuple[Records, Longs]:
    """Return the working arrays of a search among `size` vertices: the visits and the counters."""
    return np.zeros(size, _VISIT), np.zeros(4, np.int64)


@helper
def least_cut(
    view: View,
    members: Indices,
    rank: Indices,
    part_of: Indices,
    visits: Records,
    counters: Longs,
    one: int,
    other: int,
) -> tuple[int, int, int]:
    """Look for two paths between the places `one` and `other`. Return an outcome and two places.

    The outcome is MET if there are two paths, GAVE_UP past the budget, and 0 if there is a cut. One side of that cut
    is then queued from FIRST to STOP, and the places are the ends of the cut's edge, the one on that side first. If
    the cut has no edge at all, `one` and `other` stand for those ends.
    """
    side, last, first = _meet(view, members, rank, part_of, visits, counters, one, other)
    if side == MET:
        stamp = counters[_STAMP] + 2  # that of the next search
        here, onward = last, first
        while here != NONE:
            visits[here].onward, visits[here].path = onward, stamp
            here, onward = wide(visits[here].parent), here
        while first != other:
            visits[first].onward, visits[first].path = visits[first].parent, stamp
            first = wide(visits[first].parent)
        side = _meet(view, members, rank, part_of, visits, counters, one, other)[0]
        if side >= 0:
            other = wide(visits[one].onward)
            while (visits[one].search == stamp + side) == (visits[other].search == stamp + side):
                one, other = other, wide(visits[other].onward)
    return (wide(0), other, one) if side == 1 else (side, one, other)


@helper
def _meet(
    view: View,
    members: Indices,
    rank: Indices,
    part_of: Indices,
    visits: Records,
    counters: Longs,
    one: int,
    other: int,
) -> tuple[int, int, int]:
    """Search from both ends for a path that avoids the first one, if that has been marked.

    Return MET and the edge at which the two searches met; or GAVE_UP; or the end whose search ran out of vertices,
    which is 0 for `one` and 1 for `other`.
    """
    counters[_STAMP] += 2
    stamp, part, top = counters[_STAMP], part_of[one], len(visits) - 1
    visits[one].search, visits[one].parent, visits[0].queued = stamp, NONE, one
    visits[other].search, visits[other].parent, visits[top].queued = stamp + 1, NONE, other
    low_done, low_stop, high_done, high_stop = 0, 1, top, top - 1
    lead = wide(view.rows[members[one]].degree) - view.rows[members[other]].degree  # side 0's lead, in arcs queued
    while counters[PROBES] > 0:
        if low_done == low_stop:
            counters[FIRST], counters[STOP] = 0, low_stop
            return wide(0), one, other
        if high_done == high_stop:
            counters[FIRST], counters[STOP] = high_stop + 1, top + 1
            return wide(1), one, other
        side = wide(lead > 0)
        place = wide(visits[high_done if side else low_done].queued)
        low_done, high_done = low_done + 1 - side, high_done - side
        counters[PROBES] -= 1 + view.rows[members[place]].degree
        for arc in arcs_of(view.rows, members[place]):
            vertex = target(view.targets, arc)
            found = wide(rank[vertex])
            if found == NONE or part_of[found] != part or visits[found].search == stamp + side:
                continue
            tail, head = (found, place) if side else (place, found)
            is_used = visits[tail].path == stamp and visits[tail].onward == head
            if is_used and weight(view.arc_edges, view.weights, arc) == 1:
                continue
            if visits[found].search == stamp + 1 - side:
                return wide(MET), tail, head
            visits[found].search, visits[found].parent = stamp + side, place
            visits[high_stop if side else low_stop].queued = found
            low_stop, high_stop = low_stop + 1 - side, high_stop - side
            lead += (1 - 2 * side) * view.rows[vertex].degree
    return wide(GAVE_UP), one, other
