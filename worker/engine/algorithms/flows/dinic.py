"""Maximum flows by Dinic's method, searching from both ends, so that a flow reads little more than its surroundings.

A flow goes from some *starts* to the *sinks*, which are the vertices with `room`. A phase widens the cheaper of the two
searches by a layer until they meet, and then fills every shortest path. The worst case is Dinic's: n phases of n m
steps, or with weights of 1, √m phases of m steps.

Flows may be left in place. If a start keeps what it has sent as its own room, or becomes a sink without limit, then
the next flow has the value that it would have in a fresh graph, and often just takes the last one over.
"""

from typing import Any, NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, wide
from cutstream.worker.engine.store.view import View, arcs_of, target

UNLIMITED = 1 << 62
FORWARD, BACKWARD = range(2)  # the two searches: from the starts, and from the sinks

_DEAD = -2  # the level of a vertex through which no shortest path is left
_NODE = np.dtype(
    [
        ("mark", np.int64),  # the stamp of the last search that came to it
        ("room", np.int64),
        ("level", Index),
        ("parent", Index),  # the neighbour that is tried for the way back to level 0,
        ("edge", Index),  # the edge to it,
        ("tried", Index),  # and how many arcs have had their turn
    ]
)
_SEARCH = np.dtype([(name, np.int64) for name in ("stamp", "done", "queued", "volume")])
_TALLY = np.dtype([(name, np.int64) for name in ("sinks", "volume", "used", "stuck", "work")])


class Flow(NamedTuple):
    graph: View
    piece: Indices  # NONE for a vertex that no path may use
    nodes: Records
    carried: Longs  # by edge: from its lower vertex number to its higher
    used: Indices  # the edges that carry something, unless more were used than this holds
    sinks: Indices
    queues: Indices  # a row for each search
    stack: Indices
    searches: Records  # `volume` is the cost of the next layer
    tally: Records  # one record; `volume` is the sinks' own, `stuck` the search that ran dry, `work` the arcs read


def new_flow(view: View, piece: Indices, edge_limit: int) -> Flow:
    """The arrays take memory and time only where they are written."""
    n = len(piece)
    return Flow(
        view,
        piece,
        np.zeros(n, _NODE),
        np.zeros(edge_limit, np.int64),
        np.empty(edge_limit, Index),
        np.empty(n, Index),
        np.empty((2, n + 1), Index),
        np.empty(n, Index),
        np.zeros(2, _SEARCH),
        np.zeros(1, _TALLY),
    )


@helper
def add_sink(flow: Flow, vertex: int, room: int) -> None:
    """A vertex is added at most once between two calls of `clear`."""
    tally = flow.tally[0]
    flow.sinks[tally.sinks], flow.nodes[vertex].room = vertex, room
    tally.sinks += 1
    tally.volume += flow.graph.rows[vertex].degree + 1


@helper
def clear(flow: Flow) -> None:
    """Take all flow and all sinks away, in the time that it took to add them."""
    tally = flow.tally[0]
    for at in range(min(tally.used, len(flow.used))):
        flow.carried[flow.used[at] if tally.used <= len(flow.used) else at] = 0
    for at in range(tally.sinks):
        flow.nodes[flow.sinks[at]].room = 0
    tally.used = tally.sinks = tally.volume = 0


@helper
def send(flow: Flow, starts: Indices, needed: int) -> int:
    """Send up to `needed` from `starts`, which are not sinks, and return how much got through.

    If that is less, the search `tally.stuck` has found one side of a least cut: see `found`. The forward search finds
    the smallest side that holds the starts.
    """
    sent = 0
    while sent < needed and not interrupted():
        more = _phase(flow, starts, needed - sent, flow.tally[0].volume)
        if more == 0:
            break
        sent += more
    return sent


@helper
def find_smallest_side(flow: Flow, starts: Indices) -> None:
    """After a flow that fell short, see that it is the forward search that is stuck."""
    if flow.tally[0].stuck != FORWARD:
        _phase(flow, starts, wide(1), wide(UNLIMITED))


@helper
def found(flow: Flow) -> int:
    """Return how many vertices the stuck search has in its queue."""
    return wide(flow.searches[flow.tally[0].stuck].queued)


@helper
def carried(flow: Flow, tail: int, head: int, edge: int) -> Any:
    return flow.carried[edge] if tail < head else -flow.carried[edge]


@helper
def carry(flow: Flow, tail: int, head: int, edge: int, amount: int) -> None:
    tally = flow.tally[0]
    if flow.carried[edge] == 0:
        if tally.used < len(flow.used):
            flow.used[tally.used] = edge
        tally.used += 1
    flow.carried[edge] += amount if tail < head else -amount


@helper
def _spare(flow: Flow, side: int, near: int, far: int, edge: int) -> Any:
    """Return what an edge can still carry, in the direction that suits a search which came to `near` first."""
    capacity = flow.graph.weights[edge] if len(flow.graph.weights) else 1
    return capacity - carried(flow, near, far, edge) * (1 - 2 * side)


@helper
def _visit(flow: Flow, side: int, vertex: int, level: int, parent: int, edge: int) -> None:
    search, node = flow.searches[side], flow.nodes[vertex]
    node.mark, node.level, node.parent, node.edge, node.tried = search.stamp, level, parent, edge, 0
    flow.queues[side, search.queued] = vertex
    search.queued += 1
    search.volume += flow.graph.rows[vertex].degree + 1


@helper
def _phase(flow: Flow, starts: Indices, needed: int, sinks_volume: int) -> int:
    """Fill the shortest paths, and return what they took. The sinks are read only if that looks cheaper."""
    view, tally, searches, none = flow.graph, flow.tally[0], flow.searches, wide(NONE)
    forward, backward = searches[FORWARD], searches[BACKWARD]
    forward.stamp, backward.stamp = backward.stamp + 1, backward.stamp + 2
    forward.done = forward.queued = forward.volume = backward.done = backward.queued = sent = 0
    backward.volume = sinks_volume
    for vertex in starts:
        _visit(flow, wide(FORWARD), wide(vertex), wide(0), none, none)
    while sent == 0:
        side = wide(backward.volume < forward.volume)
        search, other_stamp = searches[side], searches[1 - side].stamp
        if side == BACKWARD and search.queued == 0:
            for at in range(tally.sinks):
                if flow.nodes[flow.sinks[at]].room > 0:
                    _visit(flow, side, wide(flow.sinks[at]), wide(0), none, none)
        start, stop = search.done, search.queued
        if start == stop:
            tally.stuck = side
            break
        tally.work += search.volume
        search.done, search.volume, level = stop, 0, flow.nodes[flow.queues[side, start]].level + 1
        for at in range(start, stop):
            vertex = wide(flow.queues[side, at])
            for arc in arcs_of(view.rows, vertex):
                other = target(view.targets, arc)
                node = flow.nodes[other]
                if node.mark == search.stamp or flow.piece[other] == NONE:
                    continue
                edge = wide(view.arc_edges[arc])
                if _spare(flow, side, vertex, other, edge) == 0:
                    continue
                if node.room > 0 and node.mark != other_stamp:
                    node.mark, node.level = other_stamp, 0
                if node.mark == other_stamp:
                    tail, head = (vertex, other) if side == FORWARD else (other, vertex)
                    sent += _fill(flow, tail, head, edge, needed - sent)
                    if sent == needed:
                        return sent
                elif sent == 0:
                    _visit(flow, side, other, level, vertex, edge)
    return sent


@helper
def _fill(flow: Flow, tail: int, head: int, edge: int, most: int) -> int:
    """Send all that can go through the edge where the searches met."""
    sent = 0
    while True:
        amount = min(most - sent, _spare(flow, wide(FORWARD), tail, head, edge))
        for side in range(2):
            amount = min(amount, _trace(flow, side, head if side else tail)) if amount else 0
        if amount == 0:
            return sent
        carry(flow, tail, head, edge, amount)
        for side in range(2):
            vertex = head if side else tail
            while flow.nodes[vertex].level > 0:
                parent = wide(flow.nodes[vertex].parent)
                carry(flow, parent, vertex, wide(flow.nodes[vertex].edge), -amount if side else amount)
                vertex = parent
            flow.nodes[vertex].room -= amount * side
        sent += amount


@helper
def _trace(flow: Flow, side: int, vertex: int) -> int:
    """Make the parents a way from `vertex` to level 0 with something to spare. Return how much, or else 0."""
    height = 0
    while flow.nodes[vertex].level != 0 or (side == BACKWARD and flow.nodes[vertex].room == 0):
        if _has_parent(flow, side, vertex):
            flow.stack[height], vertex = vertex, wide(flow.nodes[vertex].parent)
            height += 1
        else:
            flow.nodes[vertex].level = _DEAD
            if height == 0:
                return 0
            height -= 1
            vertex = wide(flow.stack[height])
    amount = flow.nodes[vertex].room if side == BACKWARD else UNLIMITED
    for at in range(height):
        node = flow.nodes[flow.stack[at]]
        amount = min(amount, _spare(flow, side, wide(node.parent), wide(flow.stack[at]), wide(node.edge)))
    return wide(amount)


@helper
def _has_parent(flow: Flow, side: int, vertex: int) -> bool:
    node, row = flow.nodes[vertex], flow.graph.rows[vertex]
    while node.level > 0:
        parent = flow.nodes[node.parent]
        is_nearer = parent.mark == node.mark and parent.level == node.level - 1
        if is_nearer and _spare(flow, side, wide(node.parent), vertex, wide(node.edge)) > 0:
            return True
        if node.tried == row.degree:
            break
        arc = row.start + node.tried
        node.parent, node.edge = flow.graph.targets[arc], flow.graph.arc_edges[arc]
        node.tried += 1
    return False
