"""Finding the vertex connectivity of many graphs, the *pieces*, or else cutting them where it is too low.

This is Even's test. The vertices of a piece are *accepted* one at a time. Each of the first k must have k disjoint
paths to each earlier one that is not its neighbour. Each later vertex needs k disjoint paths that end at different
accepted vertices. If all pass, the piece is k-connected; and a vertex that fails has found a cut of fewer vertices.

The next vertex is always one with the most accepted neighbours. So most have k of them, and need no search. Most others
have k paths of one or two edges, which are found greedily. Only the rest needs a flow, in the split graph of
`flows.vertex_flow`, where vertex v has the entry 2 v and the exit 2 v + 1.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.blocks.biconnected import VertexSets
from cutstream.worker.engine.algorithms.flows.dinic import (
    FORWARD,
    UNLIMITED,
    Flow,
    add_sink,
    augment,
    clear,
    is_on_source_side,
    queue_source_side,
)
from cutstream.worker.engine.algorithms.flows.vertex_flow import split_flow
from cutstream.worker.engine.algorithms.subgraph import view_from_edges
from cutstream.worker.engine.compiling import heap
from cutstream.worker.engine.compiling.arrays import filled, mix, with_room
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Index,
    Indices,
    Longs,
    Records,
    allocating_helper,
    helper,
    kernel,
    wide,
)
from cutstream.worker.engine.store.view import View, arcs_of, target

_WAITING, _ACCEPTED, _CUT_OFF = range(3)
_VERTEX = np.dtype(
    [
        ("touched", np.int64),  # when it last gained an accepted neighbour
        ("used", np.int64),  # the last greedy search that laid a path through it
        ("neighbours", Index),  # how many accepted neighbours it has. The count stops at k.
        ("beside", Index),  # the last vertex of a pair under test that had it as a neighbour, plus 1
        ("state", Index),
    ],
    align=True,
)


class Examined(NamedTuple):
    """What became of the pieces.

    Attributes:
        connectivities: For each piece, its vertex connectivity, or NONE if that is below the piece's `least`.
        parts: What the pieces fall into. A piece that has a connectivity is its own only part. For any other, each
            subgraph whose connectivity is at least `least` lies inside exactly one of its parts, which are smaller.
        origins: For each part, the piece that it came from.
    """

    connectivities: Indices
    parts: VertexSets
    origins: Indices


class _Test(NamedTuple):
    """The state of the test. Only `vertices` is kept from one piece to the next."""

    graph: View
    flow: Flow
    vertices: Records
    accepted: Indices  # in the order of their acceptance
    waiting: Indices  # a heap of the vertices that are yet to be tested
    heap_places: Indices
    start: Indices  # one item: the exit from which the last flow was sent
    clock: Longs  # one item, which gives the numbers for `touched` and `used`


def examine(ends: Indices, starts: Longs, least: Longs) -> Examined:
    """Find the connectivity of each piece, or cut it at sets of fewer than `least` vertices.

    The pieces lie side by side in one simple graph with the edges `ends`. Piece i has the vertices from starts[i] up to
    starts[i + 1], and each of them has least[i] neighbours or more.
    """
    size = int(starts[-1])
    test = _Test(
        graph=view_from_edges(size, ends),
        flow=split_flow(ends, np.full(len(ends), size), np.ones(size, np.int64)),  # so that no cut holds an edge
        vertices=np.zeros(size, _VERTEX),
        accepted=np.empty(size, Index),
        waiting=np.empty(size, Index),
        heap_places=np.empty(size, Index),
        start=np.empty(1, Index),
        clock=np.zeros(1, np.int64),
    )
    connectivities, listed = _examine(test, starts, least)
    is_end = listed < 0
    ends_at = np.flatnonzero(is_end)
    parts = VertexSets(listed[~is_end], np.append(0, ends_at - np.arange(len(ends_at))))
    return Examined(connectivities, parts, -1 - listed[is_end])


def minimum_vertex_cut(size: int, ends: Indices) -> Indices | None:
    """Return the fewest vertices whose loss disconnects a simple graph, or leaves one vertex.

    The graph has these edges on the vertices below `size`. If it is disconnected already, the answer is None.
    """
    degrees, starts = np.bincount(ends.ravel(), minlength=size), np.array([0, size])
    weakest = degrees.argmin()
    if degrees[weakest] == 0:
        return np.zeros(0, Index) if size == 1 else None
    [connectivity] = examine(ends, starts, np.array([1])).connectivities.tolist()
    if connectivity == NONE:
        return None
    if connectivity == degrees[weakest]:
        return np.extract(ends == weakest, ends[:, ::-1])
    vertices, part_starts = examine(ends, starts, np.array([connectivity + 1])).parts
    return np.intersect1d(vertices[: part_starts[1]], vertices[part_starts[1] :])  # what the first part shares


@kernel
def _examine(test: _Test, starts: Longs, least: Longs) -> tuple[Indices, Indices]:
    """Return the connectivities, and a list of the parts: the vertices of each, and then -1 - its piece.

    The test begins with k at the piece's least degree, and lowers it with each cut that is found, down to `least`. The
    far side of a smaller cut is listed as a part, and is not tested. What is left at the end is a part too.
    """
    vertices, flow = test.vertices, test.flow
    connectivities, listed, length = filled(len(least), NONE), np.empty(64, Index), 0
    for piece in range(len(least)):
        first, stop = starts[piece], starts[piece + 1]
        k, waiting, accepted = _begin(test, first, stop), stop - first, wide(0)
        has_sinks, is_whole = False, True  # whether the accepted vertices are the flow's sinks; whether no cut is known
        while waiting > 0 and not interrupted():
            vertex = wide(test.waiting[0])
            waiting = heap.pop(test.waiting, waiting, _is_tested_first, vertices, test.heap_places)
            if vertices[vertex].state == _CUT_OFF:
                continue
            if accepted >= k and not has_sinks:
                clear(flow)
                for other in test.accepted[:accepted]:
                    add_sink(flow, 2 * wide(other) + 1, wide(UNLIMITED))
                has_sinks = True
            paths = _count_paths(test, vertex, wide(0) if has_sinks else accepted, k, least[piece], has_sinks)
            k = max(paths, least[piece])
            if paths < k:
                listed, length = _cut_off(test, piece, listed, length)
                is_whole = False
            else:
                test.accepted[accepted], accepted = vertex, accepted + 1
                _accept(test, vertex, k)
            if has_sinks:  # the flow stays in place, so its start must be able to take back what it has sent
                add_sink(flow, 2 * vertex + 1, paths if paths < k else wide(UNLIMITED))
        listed = with_room(listed, length + accepted + 1)
        for at in range(accepted):
            listed[length + at] = test.accepted[at]
        listed[length + accepted], length = -1 - piece, length + accepted + 1
        connectivities[piece] = k if is_whole else NONE
    return connectivities, listed[:length]


@helper
def _begin(test: _Test, first: int, stop: int) -> int:
    """Put the vertices of a piece in the heap, and return their least degree.

    The end of a random edge comes first. A chain of cuts is then split as quicksort splits a list.
    """
    rows, least_degree = test.graph.rows, stop - first
    arcs = rows[stop - 1].start + rows[stop - 1].degree - rows[first].start
    seed = target(test.graph.targets, rows[first].start + wide(mix(arcs + stop) % np.uint64(arcs)))
    for vertex in range(first, stop):
        test.waiting[vertex - first], test.heap_places[vertex] = vertex, vertex - first
        least_degree = min(least_degree, wide(rows[vertex].degree))
    test.vertices[seed].touched = 1
    heap.sift_up(test.waiting, seed - first, _is_tested_first, test.vertices, test.heap_places)
    return least_degree


@helper
def _is_tested_first(vertices: Records, one: int, other: int) -> bool:
    """A tie goes to the vertex that was touched last, whose flow can often take over the one before."""
    first, second = vertices[one], vertices[other]
    if first.neighbours != second.neighbours:
        return bool(first.neighbours > second.neighbours)
    return bool(first.touched > second.touched)


@helper
def _accept(test: _Test, vertex: int, k: int) -> None:
    """Accept a vertex, and move its waiting neighbours up in the heap."""
    test.vertices[vertex].state = _ACCEPTED
    test.clock[0] += 1
    for arc in arcs_of(test.graph.rows, vertex):
        other = target(test.graph.targets, arc)
        record = test.vertices[other]
        if record.state == _WAITING and record.neighbours < k:
            record.neighbours, record.touched = record.neighbours + 1, test.clock[0]
            heap.sift_up(test.waiting, wide(test.heap_places[other]), _is_tested_first, test.vertices, test.heap_places)


@helper
def _count_paths(test: _Test, vertex: int, accepted: int, k: int, least: int, has_sinks: bool) -> int:
    """Count the disjoint paths from `vertex`, up to k. If they are fewer than `least`, the flow has shown that.

    With `has_sinks` the paths lead to different accepted vertices. Otherwise the count is the least of those to each
    of the `accepted` ones alone.
    """
    graph, vertices = test.graph, test.vertices
    if vertices[vertex].neighbours >= (k if has_sinks else accepted):
        return k
    test.start[0] = 2 * vertex + 1
    for at in range(1 if has_sinks else accepted):
        goal = wide(NONE) if has_sinks else wide(test.accepted[at])
        if goal != NONE:
            for arc in arcs_of(graph.rows, goal):
                vertices[target(graph.targets, arc)].beside = goal + 1
        if (goal != NONE and vertices[vertex].beside == goal + 1) or _has_short_paths(test, vertex, goal, k):
            continue
        if goal != NONE:
            clear(test.flow)
            add_sink(test.flow, 2 * goal, wide(UNLIMITED))
        k = augment(test.flow, test.start, k)
        if k < least:
            break
    return k


@helper
def _has_short_paths(test: _Test, vertex: int, goal: int, k: int) -> bool:
    """Tell whether a greedy search finds k disjoint paths of one or two edges from `vertex`.

    They end at neighbours of `goal`, or at accepted vertices if that is NONE. False means only that none were found.
    """
    rows, targets, vertices = test.graph.rows, test.graph.targets, test.vertices
    test.clock[0] += 1
    search, paths = test.clock[0], 0
    for arc in arcs_of(rows, vertex):
        record = vertices[target(targets, arc)]
        record.used = search
        paths += _ends_path(record, goal)
    for arc in arcs_of(rows, vertex):
        if paths >= k:
            break
        middle = target(targets, arc)
        if not _ends_path(vertices[middle], goal):
            for onward in arcs_of(rows, middle):
                record = vertices[target(targets, onward)]
                if record.used != search and _ends_path(record, goal):
                    record.used, paths = search, paths + 1
                    break
    return paths >= k


@helper
def _ends_path(record: Records, goal: int) -> bool:
    return bool(record.state == _ACCEPTED if goal == NONE else record.beside == goal + 1)


@allocating_helper
def _cut_off(test: _Test, piece: int, listed: Indices, length: int) -> tuple[Indices, int]:
    """List the cut that stopped the last flow, with the side that it came from, as a part. Mark that side as cut off.

    Whatever an earlier cut has taken away is left out.
    """
    side = test.flow.queues[FORWARD, : queue_source_side(test.flow, test.start)]
    listed = with_room(listed, length + len(side) + 1)
    for node in side:
        vertex = wide(node) // 2
        is_behind_cut = is_on_source_side(test.flow, 2 * vertex + 1)
        if test.vertices[vertex].state != _CUT_OFF:
            listed[length], length = vertex, length + 1
            if is_behind_cut:
                test.vertices[vertex].state = _CUT_OFF
    listed[length] = -1 - piece
    return listed, length + 1
