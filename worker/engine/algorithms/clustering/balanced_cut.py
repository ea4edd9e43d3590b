"""The lightest cut of each cluster that leaves a given number of vertices on both sides, by branch and bound.

The problem is NP-hard, as bisection is. The vertices, highest degree first, are each assigned to the *near* side or the
*far* side. The maximum flow between the two is a lower bound on every cut that agrees with the assignment. Assignments
with few far vertices are tried first, since one hub on the other side of a light cut is enough to reveal it. The work
on a cluster is limited to a multiple of its size. If that runs out, the best cut so far is given, and flagged.

The flow is a plain search for augmenting paths, since each bound must also count the far side of its cut. With
`flows.dinic`, the communities of three real graphs took 1.2 to 10 times as long, and fewer cuts were proved.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, Records, helper, kernel, wide

_EFFORT, _LEAST_EFFORT = 400, 2_000_000  # a search may read so many arcs for each of the cluster's, and so many more
_FREE, _NEAR, _FAR = range(3)
# A node's arcs are arcs[first:stop]. `seen` is the last search that reached it, and `via` the arc by which it did.
_NODE = np.dtype([("seen", np.int64), ("first", np.int64), ("stop", np.int64), ("via", np.int64), ("side", np.int64)])
# `twin` is the opposite arc, `room` what this one can still carry, and `used` whether it is listed in `_Search.used`.
_ARC = np.dtype([("head", Index), ("twin", Index), ("room", np.int64), ("weight", np.int64), ("used", np.int64)])
_TALLY = np.dtype(
    [
        ("work", np.int64),  # the arcs that may still be read
        ("searches", np.int64),
        ("used", np.int64),  # the used length of `_Search.used`
        ("reached", np.int64),  # the nodes that the last search reached
        ("best", np.int64),  # the weight of the best cut so far
        ("smaller", np.int64),  # the size of its smaller side
    ]
)


class _Search(NamedTuple):
    """The state of the search in one cluster."""

    nodes: Records
    arcs: Records
    order: Longs  # the cluster's nodes, in the order in which they are assigned
    side: Flags  # one side of the best cut so far
    far: Indices  # the indices in `order` of the far nodes
    queue: Indices
    used: Indices  # the arcs that have carried flow
    tally: Records  # one record


def lightest_balanced_cuts(starts: Longs, ends: Indices, weights: Longs, min_side: int) -> tuple[Longs, Flags, Flags]:
    """Return each cluster's lightest cut with at least `min_side` nodes on both sides.

    Cluster c has the nodes from `starts[c]` up to `starts[c + 1]`. The results are each cut's value, or -1 if the
    cluster is too small; flags for the nodes on one side of each cut; and for each cut, whether it is proved to be the
    lightest. Of equally light cuts, the most balanced one that was found is given.
    """
    owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    degrees = np.bincount(ends.ravel(), weights.repeat(2), starts[-1])
    return _solve_all(starts, ends, weights, np.lexsort((-degrees, owners)), min_side)


@kernel
def _solve_all(starts: Longs, ends: Indices, weights: Longs, order: Longs, min_side: int) -> tuple[Longs, Flags, Flags]:
    n, clusters = len(order), len(starts) - 1
    nodes, arcs, tallies = np.zeros(n, _NODE), np.empty(2 * len(ends), _ARC), np.zeros(1, _TALLY)
    _build_arcs(nodes, arcs, ends, weights)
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
def _build_arcs(nodes: Records, arcs: Records, ends: Indices, weights: Longs) -> None:
    """Fill in the adjacency lists, without any flow."""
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
    """Find the lightest cut, and then an equally light one that is more balanced. Tell whether the first was proved.

    The search starts from the cut around the nodes of least degree, and may read `effort` arcs.
    """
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
    """Look for the lightest cut below the best so far. With a `slack` of 1, look for any cut that is no heavier."""
    most_far = 1
    while not _branch(search, min_side, slack, most_far) and search.tally[0].work > 0:
        most_far = most_far + 1 if most_far == 1 else 4 * most_far


@helper
def _branch(search: _Search, min_side: int, slack: int, most_far: int) -> bool:
    """Try every assignment with at most `most_far` far nodes. Tell whether no assignment with more could do better."""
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
    """Send up to `wanted` more from the first `far` far nodes to the near ones, and return the amount.

    If that is less than `wanted`, the last search has reached just the far side of a minimum cut between them.
    """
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
    """Keep the cut around the nodes that the last search reached as the best one."""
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
