"""One flow between two sets of vertices: its paths, and the least cut that it fills."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.arrays import filled
from cutstream.worker.engine.flows.dinic import (
    BACKWARD,
    FORWARD,
    UNLIMITED,
    Flow,
    add_sink,
    carried,
    carry,
    clear,
    find_smallest_side,
    found,
    send,
)
from cutstream.worker.engine.interrupts import interrupted
from cutstream.worker.engine.jit import Index, Indices, Longs, allocating_helper, kernel, wide
from cutstream.worker.engine.store.view import target


class Routes(NamedTuple):
    """Path i carries amounts[i] along vertices[starts[i] : starts[i + 1]], and meets no vertex twice."""

    amounts: Longs
    starts: Indices
    vertices: Indices


def greatest(flow: Flow, sources: Indices, targets: Indices, limit: int) -> int:
    """Replace the flow by a greatest one up to `limit`, and return its value. No vertex may be given twice."""
    return _send(flow, sources, targets, limit, False)[0]


def least_cut(flow: Flow, sources: Indices, targets: Indices) -> Indices:
    """Like `greatest` without a limit, but return the smallest side of a least cut that holds the sources."""
    return flow.queues[FORWARD, : _send(flow, sources, targets, UNLIMITED, True)[1]].copy()


def routes(flow: Flow, sources: Indices) -> Routes:
    """Take the flow apart into paths."""
    return Routes(*_paths(flow, sources))


@kernel
def _send(flow: Flow, sources: Indices, targets: Indices, limit: int, with_side: bool) -> tuple[int, int]:
    clear(flow)
    for vertex in targets:
        add_sink(flow, wide(vertex), wide(UNLIMITED))
    sent = send(flow, sources, limit)
    if with_side and not interrupted():
        find_smallest_side(flow, sources)
    return sent, found(flow)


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
                node.parent, node.edge = (
                    target(view.targets, row.start + node.tried),
                    view.arc_edges[row.start + node.tried],
                )
                if carried(flow, vertex, wide(node.parent), wide(node.edge)) > 0:
                    break
                node.tried += 1
            if node.tried == row.degree:  # which only the source can come to
                break
            node.level, walk[length], vertex = length, vertex, wide(node.parent)
            length += 1
    return amounts[:paths], starts[: paths + 1], vertices[: starts[paths]]
