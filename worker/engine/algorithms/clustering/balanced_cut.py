"""The least cut of each cluster that leaves a given number of vertices on either side, by branch and bound.

The problem is NP-hard, as bisection is. The vertices, highest degree first, are put on the near side or the far one,
and the flow between the two sides bounds every cut that agrees with them. Choices with few far vertices come first,
since one hub across a seam is enough to show it. The work on a cluster is limited to a multiple of its size, and a
cut that the search could not prove least by then is flagged.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, Records, helper, kernel, wide

_EFFORT, _LEAST_EFFORT = 400, 2_000_000  # arcs that a search may read: for each arc of the cluster, and besides
_FREE, _NEAR, _FAR = range(3)
_NODE = np.dtype([("seen", np.int64), ("first", np.int64), ("stop", np.int64), ("via", np.int64), ("side", np.int64)])
_ARC = np.dtype([("head", Index), ("twin", Index), ("room", np.int64), ("weight", np.int64), ("used", np.int64)])
_TALLY = np.dtype([(name, np.int64) for name in ("work", "searches", "used", "reached", "best", "smaller")])


class _Search(NamedTuple):
    nodes: Records
    arcs: Records
    order: Longs  # the cluster's nodes, as they are chosen
    side: Flags  # the best cut so far
    far: Indices  # the places in `order` of the far nodes
    queue: Indices
    used: Indices  # the arcs that have carried flow
    tally: Records  # one record; `work` is what is left, and `best` and `smaller` describe `side`


def least_seams(starts: Longs, ends: Indices, weights: Longs, min_side: int) -> tuple[Longs, Flags, Flags]:
    """Return each cluster's value, or -1 if it is too small; one side of each cut; and which values are proved least.

    Cluster c has the nodes from starts[c] to starts[c + 1]. Of equal cuts, the most balanced that is found is given.
    """
    owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    degrees = np.bincount(ends.ravel(), weights.repeat(2), starts[-1])
    return _least_seams(starts, ends, weights, np.lexsort((-degrees, owners)), min_side)


@kernel
def _least_seams(
    starts: Longs, ends: Indices, weights: Longs, order: Longs, min_side: int
) -> tuple[Longs, Flags, Flags]:
    n, clusters = len(order), len(starts) - 1
    nodes, arcs, tallies = np.zeros(n, _NODE), np.empty(2 * len(ends), _ARC), np.zeros(1, _TALLY)
    _link(nodes, arcs, ends, weights)
    values, side, proved = np.empty(clusters, np.int64), np.zeros(n, np.bool_), np.empty(clusters, np.bool_)
    far, queue, used = filled(n, 0), filled(n, 0), filled(len(arcs), 0)
    for cluster in range(clusters):
        start, stop = starts[cluster], starts[cluster + 1]
        values[cluster], proved[cluster] = NONE, True
        if (stop - start) // 2 >= min_side and not interrupted():
            search = _Search(nodes, arcs, order[start:stop], side, far, queue, used, tallies)
            effort = _LEAST_EFFORT + _EFFORT * (nodes[stop - 1].stop - nodes[start].first)
            proved[cluster] = _solve(search, min_side, effort)
            values[cluster] = tallies[0].best
    return values, side, proved


@helper
def _link(nodes: Records, arcs: Records, ends: Indices, weights: Longs) -> None:
    for edge in range(len(ends)):
        nodes[ends[edge, 0]].stop += 1
        nodes[ends[edge, 1]].stop += 1
    total = 0
    for node in nodes:
        node.first = total
        total, node.stop = total + node.stop, total
    for edge in range(len(ends)):
        for end in range(2):
            tail, head = nodes[ends[edge, end]], ends[edge, 1 - end]
            arc = arcs[tail.stop]
            arc.head, arc.twin, arc.room, arc.weight, arc.used = head, nodes[head].stop, weights[edge], weights[edge], 0
        nodes[ends[edge, 0]].stop += 1
        nodes[ends[edge, 1]].stop += 1


@helper
def _solve(search: _Search, min_side: int, effort: int) -> bool:
    """Find the least cut, starting from the one around the weakest nodes. Then look for an equal, more balanced one."""
    nodes, tally, n = search.nodes, search.tally[0], len(search.order)
    for node in search.order[n - min_side :]:
        search.side[node] = True
    tally.best, tally.smaller, tally.work = 0, min_side, effort
    for node in search.order[n - min_side :]:
        for arc in search.arcs[nodes[node].first : nodes[node].stop]:
            tally.best += 0 if search.side[arc.head] else arc.weight
    _improve(search, min_side, wide(0))
    proved, most = tally.work > 0, n // 2
    tally.work = effort // 4
    while tally.smaller < most and tally.work > 0:
        wanted = tally.smaller + 1 + (most - tally.smaller) // 4
        _improve(search, wanted, wide(1))
        most = most if tally.smaller >= wanted else wanted - 1
    return bool(proved)


@helper
def _improve(search: _Search, min_side: int, slack: int) -> None:
    """Look for the least cut below the best; or with a `slack` of 1, for any that is no worse."""
    most_far = 1
    while not _branch(search, min_side, slack, most_far) and search.tally[0].work > 0:
        most_far = most_far + 1 if most_far == 1 else 4 * most_far


@helper
def _branch(search: _Search, min_side: int, slack: int, most_far: int) -> bool:
    """Try every choice with at most `most_far` far nodes. Tell whether that settles the matter."""
    nodes, order, tally = search.nodes, search.order, search.tally[0]
    nodes[order[0]].side = _NEAR
    chosen, far, flow, largest, settled = 1, 0, 0, len(order) - min_side, True
    while tally.work > 0 and tally.best + slack > 0:
        live = max(far, chosen - far) <= largest
        if live and far > 0:
            flow += _augment(search, far, tally.best + slack - flow)
            live = flow < tally.best + slack
            if live and min_side <= tally.reached <= largest:
                _keep(search, flow)
                if slack:
                    settled = True
                    break
                live = False
            elif live and far == most_far:
                settled, live = False, tally.reached > largest
        if live and far < most_far:
            nodes[order[chosen]].side, search.far[far], far = _FAR, chosen, far + 1
        elif live:
            nodes[order[chosen]].side = _NEAR
        elif far > 0:
            far, flow = far - 1, 0
            _undo(search, wide(search.far[far]), chosen)
            chosen = wide(search.far[far])
            nodes[order[chosen]].side = _NEAR
        else:
            break
        chosen += 1
    _undo(search, wide(0), chosen)
    return settled


@helper
def _augment(search: _Search, far: int, wanted: int) -> int:
    """Send flow from the far side to the near one. If it is less than `wanted`, the last search marks a least cut."""
    nodes, arcs, queue, tally = search.nodes, search.arcs, search.queue, search.tally[0]
    sent, before = 0, -1
    while before < sent < wanted:
        tally.searches += 1
        for at in range(far):
            queue[at] = search.order[search.far[at]]
            nodes[queue[at]].seen, nodes[queue[at]].via = tally.searches, NONE
        before, read, reached, work, allowed = sent, 0, far, 0, 1 << 62
        while read < reached and sent < wanted and work < allowed:
            node = nodes[queue[read]]
            read, work = read + 1, work + 1 + node.stop - node.first
            for arc in range(node.first, node.stop):
                head = nodes[arcs[arc].head]
                if arcs[arc].room == 0 or head.seen == tally.searches:
                    continue
                if head.side != _NEAR:
                    head.seen, head.via, queue[reached], reached = tally.searches, arc, arcs[arc].head, reached + 1
                    continue
                amount = _push(search, arc)
                if amount == 0:
                    break
                sent, allowed = sent + amount, 2 * work + 64
        tally.work, tally.reached = tally.work - work, reached
        if tally.work <= 0 or (tally.searches & 1023 == 0 and interrupted()):
            tally.work = 0
            return wanted
    return sent


@helper
def _push(search: _Search, last: int) -> int:
    """Fill the path that ends in the arc `last`, and return the amount."""
    nodes, arcs, tally = search.nodes, search.arcs, search.tally[0]
    amount, arc = arcs[last].room, last
    while arc != NONE and amount > 0:
        amount, arc = min(amount, arcs[arc].room), nodes[arcs[arcs[arc].twin].head].via
        tally.work -= 1
    arc = last
    while arc != NONE and amount > 0:
        forth, back = arcs[arc], arcs[arcs[arc].twin]
        forth.room, back.room = forth.room - amount, back.room + amount
        if not forth.used:
            forth.used, search.used[tally.used], tally.used = True, arc, tally.used + 1
        arc = nodes[back.head].via
    return wide(amount)


@helper
def _keep(search: _Search, value: int) -> None:
    tally = search.tally[0]
    tally.best, tally.smaller = value, min(tally.reached, len(search.order) - tally.reached)
    tally.work -= len(search.order)
    for node in search.order:
        search.side[node] = search.nodes[node].seen == tally.searches


@helper
def _undo(search: _Search, start: int, stop: int) -> None:
    """Free the nodes order[start:stop], and take all flow back."""
    for node in search.order[start:stop]:
        search.nodes[node].side = _FREE
    for at in search.used[: search.tally[0].used]:
        arc = search.arcs[at]
        arc.room, search.arcs[arc.twin].room, arc.used = arc.weight, arc.weight, False
    search.tally[0].used = 0
