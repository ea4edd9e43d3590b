"""A finished flow as a list of arcs, and those arcs taken apart into paths.

The arcs take no more memory than the graph. The paths can take its square, when many of them share a long way. So a
caller keeps the arcs, and asks for the paths only if someone reads them.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.flows.dinic import FORWARD, UNLIMITED, Flow, carried
from cutstream.worker.engine.compiling.arrays import bucketed, filled, with_room
from cutstream.worker.engine.compiling.interrupts import interrupted, interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, kernel, sized_by, wide
from cutstream.worker.engine.store.view import arcs_of, target


class Paths(NamedTuple):
    """Path i carries amounts[i] along vertices[starts[i] : starts[i + 1]], and meets no vertex twice."""

    amounts: Longs
    starts: Longs
    vertices: Indices


class Arcs(NamedTuple):
    """A flow from `sources` in which amounts[i] goes from ends[i, 0] to ends[i, 1]. None enters a source."""

    ends: Indices
    amounts: Longs
    sources: Indices

    def paths(self, most_vertices: int = UNLIMITED) -> Paths:
        """Take the flow apart into paths, and drop its cycles. Stop once the paths hold over `most_vertices`."""
        return Paths(*_decompose(self.ends, self.amounts, self.sources, most_vertices))

    def has_more_than(self, most_vertices: int) -> bool:
        """Tell whether the paths hold more than so many vertices in all. Each of them uses up an arc."""
        if len(self.ends) * (len(self.ends) + 1) <= most_vertices:
            return False
        return len(self.paths(most_vertices).vertices) > most_vertices


def arcs_with_flow(flow: Flow, sources: Indices) -> Arcs:
    """Return the arcs that carry a flow from `sources`, in time for the edges at the vertices that it passes."""
    return Arcs(*_follow(flow, sources), sources)


@sized_by("sources")
@kernel
def _follow(flow: Flow, sources: Indices) -> tuple[Indices, Longs]:
    view, queue, is_seen = flow.graph, flow.queues[FORWARD], np.zeros(len(flow.piece), np.bool_)
    most = min(flow.tally[0].used, len(flow.carried))
    ends, amounts, count, done, queued = np.empty((most, 2), Index), np.empty(most, np.int64), 0, 0, 0
    for vertex in sources:
        queue[queued], is_seen[vertex] = vertex, True
        queued += 1
    while done < queued and not interrupted_at(done):
        tail, done = target(queue, done), done + 1
        for arc in arcs_of(view.rows, tail):
            head = target(view.targets, arc)
            amount = carried(flow, tail, head, wide(view.arc_edges[arc]))
            if amount > 0:
                ends[count, 0], ends[count, 1], amounts[count] = tail, head, amount
                count += 1
                queue[queued] = head
                queued += not is_seen[head]
                is_seen[head] = True
    return ends[:count], amounts[:count]


@kernel
def _decompose(ends: Indices, flows: Longs, sources: Indices, most_vertices: int) -> tuple[Longs, Longs, Indices]:
    """Walk from each source along arcs that have flow left, until the walk ends at a sink or closes a cycle.

    Either way, the walk's flow is taken off its arcs. Those are sorted by their tails first, so that the arcs of vertex
    v are first_arcs[v] up to first_arcs[v + 1].
    """
    tails, heads, left, size = np.empty(len(ends), Index), np.empty(len(ends), Index), flows.copy(), 0
    for arc in range(len(ends)):
        tails[arc], heads[arc], size = ends[arc, 0], arc, max(size, wide(max(ends[arc, 0], ends[arc, 1])) + 1)
    order, first_arcs = bucketed(heads, tails, size)
    for arc in range(len(ends)):
        heads[arc], left[arc] = ends[order[arc], 1], flows[order[arc]]
    next_arc, walk, step_of = first_arcs.copy(), np.empty(size, Index), filled(size, NONE)
    amounts, starts, vertices = np.empty(len(heads), np.int64), np.zeros(len(heads) + 1, np.int64), np.empty(64, Index)
    paths = 0
    for source in sources:
        length, vertex = 0, wide(source)
        while source < size and starts[paths] <= most_vertices:
            while next_arc[vertex] < first_arcs[vertex + 1] and left[next_arc[vertex]] == 0:
                next_arc[vertex] += 1
            closes_cycle = step_of[vertex] != NONE
            if not closes_cycle and next_arc[vertex] < first_arcs[vertex + 1]:
                walk[length], step_of[vertex] = vertex, length
                length, vertex = length + 1, wide(heads[next_arc[vertex]])
                continue
            if length == 0 or interrupted():
                break
            first, amount = wide(step_of[vertex]) if closes_cycle else 0, UNLIMITED
            for passed in walk[first:length]:
                amount = min(amount, left[next_arc[passed]])
            for passed in walk[first:length]:
                left[next_arc[passed]] -= amount
                step_of[passed] = NONE
            if not closes_cycle:
                start = starts[paths]
                vertices = with_room(vertices, start + length + 1)
                for step in range(length):
                    vertices[start + step] = walk[step]
                vertices[start + length], amounts[paths], starts[paths + 1] = vertex, amount, start + length + 1
                paths += 1
            length, vertex = first, wide(walk[first])
    return amounts[:paths], starts[: paths + 1], vertices[: starts[paths]]
