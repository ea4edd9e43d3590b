"""One flow between two sets of vertices: its paths, and the least cut that it fills."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.flows.dinic import (
    BACKWARD,
    FORWARD,
    UNLIMITED,
    Flow,
    add_sink,
    carried,
    carry,
    clear,
    send,
)
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, allocating_helper, kernel, wide
from cutstream.worker.engine.store.view import arcs_of, target, weight


class Routes(NamedTuple):
    """Path i carries amounts[i] along vertices[starts[i] : starts[i + 1]], and meets no vertex twice."""

    amounts: Longs
    starts: Indices
    vertices: Indices


@kernel
def greatest(flow: Flow, sources: Indices, targets: Indices, limit: int) -> int:
    """Replace the flow by a greatest one up to `limit`, and return its value. No vertex may be given twice."""
    clear(flow)
    for vertex in targets:
        add_sink(flow, wide(vertex), wide(UNLIMITED))
    return send(flow, sources, limit)


@kernel
def least_cut(flow: Flow, sources: Indices, rank: Indices, size: int) -> tuple[Flags, Indices, Longs]:
    """Return the smallest side of a cut that the flow fills, and the ends and weights of its edges.

    They are in places, which `rank` gives. Only a vertex that a search has met can have a full edge.
    """
    view, queue, unseen = flow.graph, flow.queues[FORWARD], np.empty(len(rank), np.bool_)
    ends, weights = np.empty((flow.tally[0].used, 2), Index), np.empty(flow.tally[0].used, np.int64)
    side, done, queued, full = np.zeros(size, np.bool_), 0, 0, 0
    for vertex in range(len(rank)):
        unseen[vertex] = rank[vertex] != NONE
    for vertex in sources:
        queue[queued], unseen[vertex] = vertex, False
        queued += 1
    while done < queued:
        vertex = target(queue, done)
        side[rank[vertex]], is_met, done = True, flow.nodes[vertex].mark != 0, done + 1
        for arc in arcs_of(view.rows, vertex):
            other = target(view.targets, arc)
            if is_met:
                capacity = weight(view.arc_edges, view.weights, arc)
                if carried(flow, vertex, other, wide(view.arc_edges[arc])) == capacity:
                    ends[full, 0], ends[full, 1], weights[full] = rank[vertex], rank[other], capacity
                    full += 1
                    continue
            queue[queued] = other
            queued += unseen[other]
            unseen[other] = False
    count = 0
    for row in range(full):
        ends[count, 0], ends[count, 1], weights[count] = ends[row, 0], ends[row, 1], weights[row]
        count += not side[ends[count, 1]]
    return side, ends[:count], weights[:count]


def routes(flow: Flow, sources: Indices) -> Routes:
    """Take the flow apart into paths."""
    return Routes(*_paths(flow, sources))


@allocating_helper
def _with_room(array: np.ndarray, length: int) -> np.ndarray:
    if length <= len(array):
        return array
    larger = np.empty(2 * length, array.dtype)
    for at in range(len(array)):
        larger[at] = array[at]
    return larger


@kernel
def _paths(flow: Flow, sources: Indices) -> tuple[Longs, Indices, Indices]:
    """Walk along the flow, and drop its cycles. A vertex's `level` is its place on the present walk."""
    view, nodes, walk = flow.graph, flow.nodes, flow.stack
    flow.searches[BACKWARD].stamp += 1
    stamp, paths = flow.searches[BACKWARD].stamp, 0
    amounts, starts, vertices = np.empty(8, np.int64), filled(8, 0), np.empty(64, Index)
    for source in sources:
        length, vertex = 0, wide(source)
        while True:
            node, row = nodes[vertex], view.rows[vertex]
            if node.mark != stamp:
                node.mark, node.tried, node.level = stamp, 0, 0
            closes = node.level < length and walk[node.level] == vertex
            if closes or node.room > 0:
                first, amount = wide(node.level) if closes else 0, UNLIMITED
                for at in range(first, length):
                    step = nodes[walk[at]]
                    amount = min(amount, carried(flow, wide(walk[at]), wide(step.parent), wide(step.edge)))
                for at in range(first, length):
                    step = nodes[walk[at]]
                    carry(flow, wide(walk[at]), wide(step.parent), wide(step.edge), -amount)
                if not closes:
                    start = starts[paths]
                    amounts, starts = _with_room(amounts, paths + 1), _with_room(starts, paths + 2)
                    vertices = _with_room(vertices, start + length + 1)
                    for at in range(length):
                        vertices[start + at] = walk[at]
                    vertices[start + length], amounts[paths], starts[paths + 1] = vertex, amount, start + length + 1
                    paths += 1
                length, vertex = first, wide(walk[first])
                if interrupted():
                    break
                continue
            while node.tried < row.degree:
                node.parent, node.edge = view.targets[row.start + node.tried], view.arc_edges[row.start + node.tried]
                if carried(flow, vertex, wide(node.parent), wide(node.edge)) > 0:
                    break
                node.tried += 1
            if node.tried == row.degree:  # which only the source can come to
                break
            node.level, walk[length], vertex = length, vertex, wide(node.parent)
            length += 1
    return amounts[:paths], starts[: paths + 1], vertices[: starts[paths]]
