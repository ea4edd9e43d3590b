"""A flow of at most k from each vertex, into all that have passed the test before it.

The vertices come in depth-first order and the flows stay in place, so a flow is nearly always a few edges long. The
worst case is a search of the graph for each unit of each flow.
"""

import heapq

import numpy as np

from cutstream.worker.engine.algorithms.flows.dinic import (
    BACKWARD,
    FORWARD,
    UNLIMITED,
    Flow,
    add_sink,
    clear,
    find_smallest_side,
    found,
    send,
)
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, kernel, wide


@kernel
def count_paths(flow: Flow, sources: Indices, order: Indices, bounds: Longs, labels: Indices, known: int) -> None:
    """Lower the `bounds` of the vertices in `order` to their numbers of paths to the sources. All have `known` paths.

    Higher bounds are tested first, so whatever has passed is as good as a source to the rest. A vertex that fails
    finds a cut, which lowers the bounds of all behind it. They get its number as their label.
    """
    turn, exact = filled(len(bounds), NONE), filled(len(bounds), 0)
    for vertex in sources:
        add_sink(flow, wide(vertex), wide(UNLIMITED))
    for at in range(len(order)):
        turn[order[at]] = at
    waiting = [(-bounds[order[at]], at) for at in range(len(order))]
    heapq.heapify(waiting)
    while waiting and -waiting[0][0] > known:
        bound, at = heapq.heappop(waiting)
        vertex, start = wide(order[at]), order[at : at + 1]
        if -bound != bounds[vertex]:
            continue
        if exact[vertex]:
            flow.nodes[vertex].room = UNLIMITED
            continue
        sent = send(flow, start, -bound)
        if interrupted():
            return
        if sent == -bound:
            add_sink(flow, vertex, wide(UNLIMITED))
            continue
        find_smallest_side(flow, start)
        add_sink(flow, vertex, sent)
        exact[vertex] = 1
        for other in flow.queues[FORWARD, : found(flow)]:
            if turn[other] != NONE and bounds[other] > sent:
                bounds[other], labels[other] = sent, vertex
                heapq.heappush(waiting, (-sent, wide(turn[other])))


@kernel
def split_classes(flow: Flow, order: Indices, labels: Indices, k: int) -> None:
    """Refine the `labels` of the vertices in `order`, until two agree only if k paths join them.

    Equal labels must be next to each other in `order`. Labels are below len(labels), and no other vertex has theirs.
    A vertex that fails finds a cut, and those of its class on the side that was cheaper to search are put off.
    """
    waiting = [(vertex, labels[vertex]) for vertex in order]
    fresh, present, done, start = len(labels), NONE, 0, np.empty(1, Index)
    while done < len(waiting):
        start[0], label = waiting[done]
        vertex, done = wide(start[0]), done + 1
        if labels[vertex] != label:
            continue
        sent = send(flow, start, k) if label == present else k
        if interrupted():
            return
        if sent < k:
            stuck = flow.tally[0].stuck
            for other in flow.queues[stuck, : found(flow)]:
                if labels[other] == label:
                    labels[other] = fresh
                    waiting.append((other, labels[other]))
            fresh += 1
            if stuck == BACKWARD:  # all that had passed is put off, so this vertex is the first of what is left
                present, sent = NONE, k
        if label != present:
            clear(flow)
            present = label
        add_sink(flow, vertex, wide(UNLIMITED) if sent == k else sent)
