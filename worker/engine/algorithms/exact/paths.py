"""Showing that a small flow leads from a vertex into a set of *ends*, without reading most of the graph.

`spare[w]` is the weight of the edges from w into the ends that no path uses yet, each counted up to `tally.cap`. So a
path is complete as soon as it meets any w with something to spare. The ends, and the vertex at which the paths start,
have a negative `spare` and are never entered. The flow is kept as a log of changes, so undoing it costs what building
it did.

A search gives up when it has read too many arcs for the paths that it has found. False therefore means "not shown",
never "not there", and every caller must be right either way.

That is why this does not use `flows.dinic`, which reads whole layers of a search and never gives up. In a dense graph
one layer is most of the graph. On a random graph of degree 200, its flows took about a millisecond each, and a whole
minimum cut takes under three with these paths.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.jit import (
    NONE,
    Index,
    Indices,
    Longs,
    Records,
    allocating_helper,
    helper,
    prefetch,
    wide,
)
from cutstream.worker.engine.store.view import View, arcs_of, target, weight

_CLOSED = -(2**62)  # stays negative whatever weights are added to it
_AHEAD = 3  # neighbours whose arcs are fetched before a search starts from them
_VISIT = np.dtype(
    [
        ("search", np.int64),  # the stamp of the last search that reached this vertex
        ("room", np.int64),  # what the edge from its parent can still carry
        ("carried", np.int64),  # the flow to it from the vertex whose arcs are being read
        ("parent", Index),
        ("last", Index),  # its latest entry in the log, or 0
    ],
    align=True,
)
# `amount` flows from `vertex` to `target`, or into the ends if that is NONE. `previous` is the vertex's entry before.
_ENTRY = np.dtype([("amount", np.int64), ("vertex", Index), ("target", Index), ("previous", Index)], align=True)
_SOURCE = np.dtype([("supply", np.int64), ("vertex", np.int64)], align=True)
_TALLY = np.dtype(
    [
        ("touched", np.int64),  # the used length of `touched`
        ("entries", np.int64),  # the entries in the log
        ("searches", np.int64),
        ("probes", np.int64),  # the arcs that have been read
        ("budget", np.int64),  # the probes at which all searches give up
        ("end_arcs", np.int64),  # the number of the ends' arcs
        ("cap", np.int64),  # the most that one edge into the ends counts for
    ],
    align=True,
)


class Paths(NamedTuple):
    """The state of the searches. Arrays are by vertex number unless they say otherwise."""

    graph: View
    piece: Indices  # paths stay in the piece that they start in
    spare: Longs
    touched: Indices  # the ends' neighbours, and the first end, in the order in which they were met
    visits: Records
    queue: Indices
    sources: Records  # neighbours of the start, with what their edge can still carry
    log: Records  # `_ENTRY` records, from index 1
    tally: Records  # one record


@allocating_helper
def new_paths(view: View, piece: Indices, budget: int) -> Paths:
    """Return the state for searches that may read `budget` arcs in all. There are no ends yet."""
    size, tally = len(piece), np.zeros(1, _TALLY)
    tally[0].budget, tally[0].cap = budget, -_CLOSED
    return Paths(
        view,
        piece,
        np.zeros(size, np.int64),
        np.empty(size + 1, Index),
        np.zeros(size, _VISIT),
        np.empty(size, Index),
        np.empty(size, _SOURCE),
        np.empty(12 * size + 64, _ENTRY),
        tally,
    )


@helper
def add_end(paths: Paths, vertex: int) -> None:
    """Add `vertex` to the ends. No flow may be in place."""
    view, spare, tally = paths.graph, paths.spare, paths.tally[0]
    label, count, cap = paths.piece[vertex], tally.touched, tally.cap
    paths.touched[count] = vertex
    count += spare[vertex] == 0
    spare[vertex] = _CLOSED
    for arc in arcs_of(view.rows, vertex):
        other = target(view.targets, arc)
        inside = paths.piece[other] == label
        paths.touched[count] = other
        count += inside & (spare[other] == 0)
        spare[other] += inside * min(weight(view.arc_edges, view.weights, arc), cap)
    tally.touched = count
    tally.end_arcs += view.rows[vertex].degree
    tally.probes += view.rows[vertex].degree


@helper
def clear_ends(paths: Paths) -> None:
    """Remove all ends, in the time that it took to add them."""
    for vertex in paths.touched[: paths.tally[0].touched]:
        paths.spare[vertex] = 0
    paths.tally[0].touched = paths.tally[0].end_arcs = 0


@helper
def is_joined(paths: Paths, start: int, needed: int, patience: int) -> bool:
    """Tell whether a flow of `needed` was found from `start` to the ends, reading about `patience` arcs a path."""
    joined = send(paths, start, needed, patience)
    undo(paths)
    return joined


@helper
def send(paths: Paths, start: int, needed: int, patience: int) -> bool:
    """Like `is_joined`, but the flow stays until `undo`."""
    view, spare, tally = paths.graph, paths.spare, paths.tally[0]
    missing, sources, on_offer, routes = needed - spare[start], 0, 0, 0
    spend(paths, start, spare[start] - _CLOSED)
    for arc in arcs_of(view.rows, start):
        if missing <= 0:
            break
        tally.probes += 1
        other = target(view.targets, arc)
        if spare[other] < 0 or paths.piece[other] != paths.piece[start]:
            continue
        supply = weight(view.arc_edges, view.weights, arc)
        taken = min(supply, spare[other])
        if taken > 0:
            spend(paths, other, taken)
            missing -= taken
            routes += 1
        if supply > taken:
            paths.sources[sources].vertex, paths.sources[sources].supply = other, supply - taken
            prefetch(view.rows, other)
            on_offer += supply - taken
            sources += 1
    began = tally.probes
    for sweep in range(2):  # first a short look from every neighbour, since a few may lead nowhere
        for at, source in enumerate(paths.sources[:sources]):
            coming = paths.sources[min(at + _AHEAD, sources - 1)].vertex
            prefetch(view.targets, view.rows[coming].start)
            prefetch(paths.visits, coming)
            while 0 < missing <= on_offer and source.supply > 0:
                allowed = min(began + patience * (2 * routes + 8), tally.budget) - tally.probes
                if allowed <= 0 or tally.entries + 6 * len(spare) > len(paths.log):
                    return False
                end = search(paths, source.vertex, allowed if sweep else min(allowed, patience // 2), wide(1))
                if end == NONE:
                    on_offer -= source.supply * sweep
                    break
                sent = _augment(paths, source.vertex, end, min(source.supply, missing))
                source.supply -= sent
                on_offer -= sent
                missing -= sent
                routes += 1
    return bool(missing <= 0)


@helper
def search(paths: Paths, source: int, allowed: int, wanted: int) -> int:
    """Search breadth first for vertices that have `wanted` to spare between them. Return the last of them, or NONE.

    Each vertex's arcs are first only skimmed for such a vertex, which reads nothing but `spare`. Its other neighbours
    are queued once there is nothing left to skim.
    """
    view, spare, visits, tally = paths.graph, paths.spare, paths.visits, paths.tally[0]
    tally.searches += 1
    stamp, label = tally.searches, paths.piece[source]
    visits[source].search, paths.queue[0] = stamp, source
    end, done, skimmed, queued, probes = NONE, 0, 0, 1, 0
    while end == NONE and done < queued and probes < allowed:
        least = wide(skimmed < queued)  # the `spare` that a neighbour must have: 1 while skimming, and else 0
        vertex = paths.queue[skimmed if least else done]
        skimmed, done = skimmed + least, done + 1 - least
        if skimmed < queued:
            prefetch(view.targets, view.rows[paths.queue[skimmed]].start)
        _load_flow(paths, vertex, True)
        for arc in arcs_of(view.rows, vertex):
            probes += least
            if probes > allowed:
                break
            other = target(view.targets, arc)
            if spare[other] < least:
                continue
            visit = visits[other]
            if visit.search == stamp or paths.piece[other] != label:
                continue
            room = weight(view.arc_edges, view.weights, arc) - visit.carried
            if room > 0:
                visit.search, visit.parent, visit.room = stamp, vertex, room
                paths.queue[queued] = other
                queued += 1
                wanted -= spare[other]
                if wanted <= 0:
                    end = other
                    break
        probes += _load_flow(paths, vertex, False) * least
    tally.probes += probes
    return end


@helper
def spend(paths: Paths, vertex: int, amount: int) -> None:
    """Lower what `vertex` has to spare, until `undo`."""
    paths.tally[0].entries += 1
    entry = paths.log[paths.tally[0].entries]
    entry.vertex, entry.target, entry.amount = vertex, NONE, amount
    paths.spare[vertex] -= amount


@helper
def undo(paths: Paths) -> None:
    """Take back all flow, and all that was spent."""
    for entry in paths.log[1 : paths.tally[0].entries + 1]:
        if entry.target == NONE:
            paths.spare[entry.vertex] += entry.amount
        else:
            paths.visits[entry.vertex].last = 0
    paths.tally[0].entries = 0


@helper
def _load_flow(paths: Paths, vertex: int, load: bool) -> int:
    """Write the flow from `vertex` into each neighbour's `carried`, or clear it. Return how many entries it read."""
    at, count = paths.visits[vertex].last, 0
    while at != 0:
        visit = paths.visits[paths.log[at].target]
        visit.carried = visit.carried + paths.log[at].amount if load else 0
        at = paths.log[at].previous
        count += 1
    return count


@helper
def _augment(paths: Paths, source: int, end: int, most: int) -> int:
    """Send up to `most` along the path that the last search found from `source` to `end`. Return the amount."""
    amount, vertex = min(most, paths.spare[end]), end
    while vertex != source:
        amount = min(amount, paths.visits[vertex].room)
        vertex = paths.visits[vertex].parent
    spend(paths, end, amount)
    vertex = end
    while vertex != source:
        parent = wide(paths.visits[vertex].parent)
        _record(paths, parent, vertex, amount)
        _record(paths, vertex, parent, -amount)
        vertex = parent
    return wide(amount)


@helper
def _record(paths: Paths, vertex: int, other: int, amount: int) -> None:
    """Log a flow of `amount` from `vertex` to `other`."""
    paths.tally[0].entries += 1
    entry = paths.log[paths.tally[0].entries]
    entry.vertex, entry.target, entry.amount, entry.previous = vertex, other, amount, paths.visits[vertex].last
    paths.visits[vertex].last = paths.tally[0].entries
