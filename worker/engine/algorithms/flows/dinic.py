"""Maximum flows by Dinic's method. It searches from both ends, so a short flow reads little more than its surroundings.

A flow goes from some *starts* to the *sinks*, which are the vertices that have `room` to take flow in. One *phase* runs
two breadth-first searches, forward from the starts and backward from the sinks. It always widens the cheaper one by a
layer, until the two meet, and then fills every shortest path. The worst case is Dinic's: n phases of n m steps, or
with capacities of 1, √m phases of m steps.

A flow may be left in place for the next one. If its start becomes a sink, either without limit or with as much room as
it has sent, then the next flow has the value that it would have in an empty graph. It is often far shorter, because it
only takes the earlier flow over.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.interrupts import interrupted, interrupted_at
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Flags,
    Index,
    Indices,
    Longs,
    Records,
    allocating_helper,
    helper,
    kernel,
    prefetch,
    sized_by,
    wide,
)
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS
from cutstream.worker.engine.store.view import CACHED_VERTICES, View, arcs_of, target

UNLIMITED = 1 << 62
FORWARD, BACKWARD = range(2)  # the two searches: from the starts, and from the sinks

_READINGS = 4  # of the whole graph by phases, after which a tree is filled
_POLL = 4096  # arcs that `augment` reads before it polls for interrupts, so that short flows pay for no poll
_AHEAD = 4  # vertices between the stages of prefetching
_DEAD = -2  # the level of a vertex through which no shortest path is left
_NODE = np.dtype(
    [
        ("mark", np.int64),  # the stamp of the last search that came to the vertex
        ("room", np.int64),  # how much more it can take in as a sink
        ("level", Index),  # its distance from where that search began
        ("parent", Index),  # the neighbour through which the way back to level 0 is being tried
        ("edge", Index),  # the edge to that neighbour
        ("tried", Index),  # how many of its arcs have been tried for that way
    ]
)
_SEARCH = np.dtype(
    [
        ("stamp", np.int64),  # a number that no earlier search has had
        ("done", np.int64),  # how many vertices of its queue it has read
        ("queued", np.int64),  # how many are in its queue
        ("volume", np.int64),  # the arcs that its next layer would read
    ]
)
_TALLY = np.dtype(
    [
        ("sinks", np.int64),  # how many sinks there are
        ("volume", np.int64),  # the arcs of those sinks
        ("used", np.int64),  # how often an empty edge has been given flow
        ("stuck", np.int64),  # the search that last ran out of vertices
        ("work", np.int64),  # the arcs that all searches have read
    ]
)


class Flow(NamedTuple):
    """A flow in a graph, with the space that its searches work in."""

    graph: View  # an edge's weight is its capacity
    reverse: Longs  # in a directed graph: each edge's capacity from its higher vertex to its lower. Otherwise empty.
    piece: Indices  # by vertex: NONE if no path may use it
    nodes: Records  # by vertex
    carried: Longs  # by edge: the flow from its lower vertex to its higher
    used: Indices  # the edges that carry something, unless `tally.used` says that there are more than this holds
    sinks: Indices
    queues: Indices  # a row for each search
    stack: Indices  # the path that is being traced
    searches: Records
    tally: Records  # one record


def new_flow(view: View, piece: Indices, edge_limit: int, reverse: Longs = NO_WEIGHTS) -> Flow:
    """Return an empty flow in a graph whose edge numbers are below `edge_limit`.

    Its arrays take memory and time only where they are written.
    """
    size = len(piece)
    return Flow(
        graph=view,
        reverse=reverse,
        piece=piece,
        nodes=np.zeros(size, _NODE),
        carried=np.zeros(edge_limit, np.int64),
        used=np.empty(edge_limit, Index),
        sinks=np.empty(size, Index),
        queues=np.empty((2, size + 1), Index),
        stack=np.empty(size, Index),
        searches=np.zeros(2, _SEARCH),
        tally=np.zeros(1, _TALLY),
    )


@sized_by("starts")
@kernel
def max_flow(flow: Flow, starts: Indices, sinks: Indices, limit: int) -> int:
    """Replace the flow by a maximum one of at most `limit`, and return its value. No vertex may be given twice.

    Where sinks lie at many different distances, as customers along a trunk do, each would take a phase of its own. So
    whenever the phases have read the graph a few times over, `_fill_tree` serves all distances at once.
    """
    clear(flow)
    for vertex in sinks:
        add_sink(flow, wide(vertex), wide(UNLIMITED))
    tally, allowance, sent, side = flow.tally[0], _READINGS * len(flow.graph.targets), 0, wide(FORWARD)
    patience = tally.work + allowance
    while sent < limit and not interrupted():
        more = _phase(flow, starts, limit - sent, tally.volume)
        if more == 0:
            break
        sent += more
        if tally.work > patience:
            roots, leaves = (starts, sinks) if side == FORWARD else (sinks, starts)
            sent += _fill_tree(flow, side, roots, leaves, limit - sent)
            patience, side = tally.work + allowance, 1 - side
    return sent


def source_side(flow: Flow, starts: Indices) -> Flags:
    """After a maximum flow, flag the vertices on the smallest side of a minimum cut that holds the starts."""
    return _flag_reached(flow, starts, flow.piece != NONE)


@sized_by("starts")
@kernel
def _flag_reached(flow: Flow, starts: Indices, is_unseen: Flags) -> Flags:
    """Flag the vertices that more flow could reach from the starts. `is_unseen` begins true for those it may use.

    They are often most of the graph, so the search reads the flow only at vertices that a phase has come to.
    """
    view, queue = flow.graph, flow.queues[FORWARD]
    side, done, queued = np.zeros(len(flow.piece), np.bool_), 0, 0
    for vertex in starts:
        queue[queued], is_unseen[vertex] = vertex, False
        queued += 1
    while done < queued and not interrupted_at(done):
        vertex = target(queue, done)
        side[vertex], done = True, done + 1
        may_be_full = flow.nodes[vertex].mark != 0 or len(flow.reverse) > 0
        for arc in arcs_of(view.rows, vertex):
            other = target(view.targets, arc)
            if may_be_full and _residual(flow, wide(FORWARD), vertex, other, wide(view.arc_edges[arc])) == 0:
                continue
            queue[queued] = other
            queued += is_unseen[other]
            is_unseen[other] = False
    return side


@helper
def add_sink(flow: Flow, vertex: int, room: int) -> None:
    """Let a vertex take in up to `room`. A vertex is added at most once between two calls of `clear`."""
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
def augment(flow: Flow, starts: Indices, needed: int) -> int:
    """Send up to `needed` more from `starts`, which are not sinks, and return how much got through."""
    tally, sent = flow.tally[0], 0
    next_poll = tally.work + _POLL
    while sent < needed:
        more = _phase(flow, starts, needed - sent, tally.volume)
        if more == 0 or (tally.work > next_poll and interrupted()):
            break
        sent += more
    return sent


@helper
def queue_source_side(flow: Flow, starts: Indices) -> int:
    """After `augment` fell short, put the smallest side of a minimum cut that holds the starts in the forward queue.

    Return its size. Unlike `source_side`, this takes no time for the rest of the graph.
    """
    if flow.tally[0].stuck != FORWARD:
        _phase(flow, starts, wide(1), wide(UNLIMITED))
    return wide(flow.searches[FORWARD].queued)


@helper
def is_on_source_side(flow: Flow, vertex: int) -> bool:
    """Tell whether the last `queue_source_side` queued a vertex."""
    return bool(flow.nodes[vertex].mark == flow.searches[FORWARD].stamp)


@helper
def capacity(flow: Flow, tail: int, head: int, edge: int) -> int:
    """Return what an edge can carry from `tail` to `head` while it is empty."""
    if len(flow.reverse) and tail > head:
        return wide(flow.reverse[edge])
    return wide(flow.graph.weights[edge] if len(flow.graph.weights) else 1)


@helper
def carried(flow: Flow, tail: int, head: int, edge: int) -> int:
    """Return what an edge carries from `tail` to `head`. Flow the other way is negative."""
    return wide(flow.carried[edge] if tail < head else -flow.carried[edge])


@helper
def _push(flow: Flow, tail: int, head: int, edge: int, amount: int) -> None:
    tally = flow.tally[0]
    if flow.carried[edge] == 0 and amount != 0:
        if tally.used < len(flow.used):
            flow.used[tally.used] = edge
        tally.used += 1
    flow.carried[edge] += amount if tail < head else -amount


@helper
def _residual(flow: Flow, side: int, near: int, far: int, edge: int) -> int:
    """Return what an edge can still carry: away from `near` in the forward search, towards it in the backward one."""
    tail, head = (near, far) if side == FORWARD else (far, near)
    return capacity(flow, tail, head, edge) - carried(flow, tail, head, edge)


@helper
def _enqueue(flow: Flow, side: int, vertex: int, level: int, parent: int, edge: int) -> None:
    search, node = flow.searches[side], flow.nodes[vertex]
    node.mark, node.level, node.parent, node.edge, node.tried = search.stamp, level, parent, edge, 0
    flow.queues[side, search.queued] = vertex
    search.queued += 1
    search.volume += flow.graph.rows[vertex].degree + 1


@helper
def _phase(flow: Flow, starts: Indices, needed: int, sinks_volume: int) -> int:
    """Fill the shortest paths with up to `needed`, and return what they took.

    The backward search begins only once the forward one would read more than `sinks_volume` arcs for its next layer.
    """
    view, tally, searches, none = flow.graph, flow.tally[0], flow.searches, wide(NONE)
    forward, backward = searches[FORWARD], searches[BACKWARD]
    forward.stamp, backward.stamp = backward.stamp + 1, backward.stamp + 2
    forward.done = forward.queued = forward.volume = backward.done = backward.queued = sent = 0
    backward.volume = sinks_volume
    for vertex in starts:
        _enqueue(flow, wide(FORWARD), wide(vertex), wide(0), none, none)
    while sent == 0:
        side = wide(backward.volume < forward.volume)
        search, other_stamp = searches[side], searches[1 - side].stamp
        if side == BACKWARD and search.queued == 0:
            for at in range(tally.sinks):
                if flow.nodes[flow.sinks[at]].room > 0:
                    _enqueue(flow, side, wide(flow.sinks[at]), wide(0), none, none)
        start, stop = search.done, search.queued
        if start == stop:
            tally.stuck = side
            break
        tally.work += search.volume
        search.done, search.volume, level = stop, 0, flow.nodes[flow.queues[side, start]].level + 1
        for at in range(start, stop):
            if interrupted_at(at):
                return 0
            if len(view.rows) > CACHED_VERTICES:
                _prefetch_queued(flow, side, at)
            vertex = wide(flow.queues[side, at])
            for arc in arcs_of(view.rows, vertex):
                other = target(view.targets, arc)
                node = flow.nodes[other]
                if node.mark == search.stamp or flow.piece[other] == NONE:
                    continue
                edge = wide(view.arc_edges[arc])
                if _residual(flow, side, vertex, other, edge) == 0:
                    continue
                if node.room > 0 and node.mark != other_stamp:  # a sink that the backward search has not queued
                    node.mark, node.level = other_stamp, 0
                if node.mark == other_stamp:
                    tail, head = (vertex, other) if side == FORWARD else (other, vertex)
                    sent += _fill_paths(flow, tail, head, edge, needed - sent)
                    if sent == needed:
                        return sent
                elif sent == 0:
                    _enqueue(flow, side, other, level, vertex, edge)
    return sent


@helper
def _prefetch_queued(flow: Flow, side: int, at: int) -> None:
    """Prefetch the arcs of a vertex further on in the queue, and for a nearer one all that its arcs lead to."""
    view, queued = flow.graph, flow.searches[side].queued
    if at + 2 * _AHEAD < queued:
        start = view.rows[flow.queues[side, at + 2 * _AHEAD]].start
        prefetch(view.targets, start)
        prefetch(view.arc_edges, start)
    if at + _AHEAD < queued:
        for arc in arcs_of(view.rows, flow.queues[side, at + _AHEAD]):
            other = target(view.targets, arc)
            prefetch(flow.nodes, other)
            prefetch(flow.piece, other)
            prefetch(view.rows, other)
            prefetch(flow.carried, view.arc_edges[arc])


@helper
def _fill_paths(flow: Flow, tail: int, head: int, edge: int, most: int) -> int:
    """Send up to `most` along the shortest paths through the edge where the searches met. Return how much went."""
    sent = 0
    while True:
        amount = min(most - sent, _residual(flow, wide(FORWARD), tail, head, edge))
        for side in range(2):
            amount = min(amount, _trace_back(flow, side, head if side else tail)) if amount else 0
        if amount == 0:
            return sent
        _push(flow, tail, head, edge, amount)
        for side in range(2):
            vertex = head if side else tail
            while flow.nodes[vertex].level > 0:
                parent = wide(flow.nodes[vertex].parent)
                _push(flow, parent, vertex, wide(flow.nodes[vertex].edge), -amount if side else amount)
                vertex = parent
            flow.nodes[vertex].room -= amount * side
        sent += amount


@helper
def _trace_back(flow: Flow, side: int, vertex: int) -> int:
    """Point the parents along a path from `vertex` to level 0 that is not full. Return what it can carry, or else 0."""
    height = 0
    while flow.nodes[vertex].level != 0 or (side == BACKWARD and flow.nodes[vertex].room == 0):
        if _find_parent(flow, side, vertex):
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
        amount = min(amount, _residual(flow, side, wide(node.parent), wide(flow.stack[at]), wide(node.edge)))
    return wide(amount)


@helper
def _find_parent(flow: Flow, side: int, vertex: int) -> bool:
    """Make the vertex's parent a neighbour one level nearer whose edge is not full. Tell whether there is one."""
    node, row = flow.nodes[vertex], flow.graph.rows[vertex]
    while node.level > 0:
        parent = flow.nodes[node.parent]
        is_nearer = parent.mark == node.mark and parent.level == node.level - 1
        if is_nearer and _residual(flow, side, wide(node.parent), vertex, wide(node.edge)) > 0:
            return True
        if node.tried == row.degree:
            break
        arc = row.start + node.tried
        node.parent, node.edge = flow.graph.targets[arc], flow.graph.arc_edges[arc]
        node.tried += 1
    return False


@allocating_helper
def _fill_tree(flow: Flow, side: int, roots: Indices, leaves: Indices, most: int) -> int:
    """Send as much as one breadth-first tree can carry between its `roots` and the `leaves`, up to `most`.

    The roots are the starts in the forward search, and the sinks in the backward one. All paths of the tree are
    shortest ones, so the phases keep their bound. It takes linear time, however long those paths are.
    """
    view, search, queue, none = flow.graph, flow.searches[side], flow.queues[side], wide(NONE)
    is_leaf, amounts = np.zeros(len(flow.piece), np.bool_), np.zeros(len(flow.piece), np.int64)
    flow.searches[BACKWARD].stamp += 1
    search.stamp, search.done, search.queued = flow.searches[BACKWARD].stamp, 0, 0
    for vertex in leaves:
        is_leaf[vertex] = flow.piece[vertex] != NONE
    for vertex in roots:
        if side == FORWARD or flow.piece[vertex] != NONE:
            _enqueue(flow, side, wide(vertex), wide(0), none, none)
    while search.done < search.queued:  # each vertex's amount becomes what it can pass straight to the leaves
        near, search.done = wide(queue[search.done]), search.done + 1
        for arc in arcs_of(view.rows, near):
            far, edge = target(view.targets, arc), wide(view.arc_edges[arc])
            residual = _residual(flow, side, near, far, edge) if flow.piece[far] != NONE else 0
            if is_leaf[far]:
                amounts[near] += residual
            elif residual > 0 and flow.nodes[far].mark != search.stamp:
                _enqueue(flow, side, far, flow.nodes[near].level + 1, near, edge)
    for at in range(search.queued - 1, -1, -1):  # then what its whole subtree can pass on
        far, node = wide(queue[at]), flow.nodes[queue[at]]
        if node.level > 0:
            amounts[far] = min(amounts[far], _residual(flow, side, wide(node.parent), far, wide(node.edge)))
            amounts[node.parent] += amounts[far]
    sent = 0
    for at in range(search.queued):  # and last what it was given, and has not yet passed on
        near, node = wide(queue[at]), flow.nodes[queue[at]]
        if node.level == 0:
            amounts[near] = min(amounts[near], most - sent)
            sent += amounts[near]
        else:
            amount = amounts[near] = min(amounts[near], amounts[node.parent])
            amounts[node.parent] -= amount
            _push(flow, wide(node.parent), near, wide(node.edge), -amount if side else amount)
        for arc in arcs_of(view.rows, near):
            far, edge = target(view.targets, arc), wide(view.arc_edges[arc])
            if is_leaf[far] and amounts[near] > 0:
                amount = min(amounts[near], _residual(flow, side, near, far, edge))
                amounts[near] -= amount
                _push(flow, near, far, edge, -amount if side else amount)
    return sent
