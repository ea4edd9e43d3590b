"""A spanning forest as plain rooted trees, which is all that a well-connected graph needs.

Invariant: two vertices have the same label just when they are in one tree, so a non-tree insertion is O(1). Joining
or splitting trees relabels the smaller. The trees are built breadth-first, so most tree edges hold a leaf or little
more, and a replacement is found among a few of the store's neighbours. One operation can cost O(n + m); each adds its
steps to the counter WORK, by which the caller knows when to turn to the levels.
"""

from typing import Any, NamedTuple

import numpy as np

from cutstream.worker.engine.forests.hdt.state import ABSENT, FREE_LABEL, NON_TREE, TREE, TREE_EDGES, WORK
from cutstream.worker.engine.forests.operations import wide
from cutstream.worker.engine.jit import NONE, Index, Indices, Longs, Records, helper, kernel, prefetch

# `edge` leads to the parent. `depth` is only a hint: it goes stale when an ancestor moves.
VERTEX = np.dtype([("edge", Index), ("child", Index), ("next", Index), ("previous", Index)], align=True)
PLACE = np.dtype([("parent", Index), ("depth", Index)], align=True)
_NEIGHBOURS = 8  # looked at for a replacement, before any tree is listed
_FIRST_BUDGET = 16
_AHEAD = 4  # vertices between the stages of prefetching


class Trees(NamedTuple):
    vertices: Records
    places: Records
    labels: Indices
    sizes: Indices  # by label; for a free label, the next free one
    queue: Indices


class Adjacency(NamedTuple):
    """The store's blocks, and the state in this forest of each edge in them."""

    rows: Records
    targets: Indices
    arc_edges: Indices
    states: Any


@helper
def _attach(vertices: Records, places: Records, vertex: int, parent: int, edge: int) -> None:
    record, sibling = vertices[vertex], vertices[parent].child
    record.edge, record.next, record.previous = edge, sibling, NONE
    if sibling != NONE:
        vertices[sibling].previous = vertex
    vertices[parent].child = vertex
    places[vertex].parent, places[vertex].depth = parent, places[parent].depth + 1


@helper
def _detach(vertices: Records, places: Records, vertex: int) -> None:
    record = vertices[vertex]
    if record.next != NONE:
        vertices[record.next].previous = record.previous
    if record.previous != NONE:
        vertices[record.previous].next = record.next
    else:
        vertices[places[vertex].parent].child = record.next
    places[vertex].parent = NONE


@helper
def climb(places: Records, vertex: Any, budget: int) -> tuple[Any, int]:
    """Go at most `budget` steps towards the root. Return the vertex reached, and the steps taken."""
    steps = 0
    while steps < budget and places[vertex].parent != NONE:
        vertex = wide(places[vertex].parent)
        steps += 1
    return vertex, steps


@helper
def collect(vertices: Records, root: int, queue: Indices, budget: int) -> int:
    """Write the subtree of `root`, parents first, and return its size. Return 0 if that exceeds `budget`."""
    queue[0], done, count = root, 0, 1
    while done < count:
        child = vertices[queue[done]].child
        done += 1
        while child != NONE:
            if count == budget:
                return 0
            queue[count] = child
            count += 1
            child = vertices[child].next
    return count


@helper
def _hang(trees: Trees, vertex: Any, parent: Any, edge: Any) -> int:
    """Make `vertex` the root of its tree, hang it below `parent`, and give it that label. Return the tree's size."""
    vertices, places, labels, _, queue = trees
    top, label = vertex, labels[parent]
    while vertex != NONE:
        above, upwards = wide(places[vertex].parent), wide(vertices[vertex].edge)
        if above != NONE:
            _detach(vertices, places, vertex)
        _attach(vertices, places, vertex, parent, edge)
        vertex, parent, edge = above, vertex, upwards
    count = collect(vertices, top, queue, len(queue))
    for index in range(count):
        place = places[queue[index]]
        labels[queue[index]], place.depth = label, places[place.parent].depth + 1
    return count


@helper
def join(trees: Trees, counters: Longs, first: int, second: int, edge: int) -> None:
    """Link two trees by an edge."""
    labels, sizes = trees.labels, trees.sizes
    if sizes[labels[first]] < sizes[labels[second]]:
        first, second = second, first
    freed = labels[second]
    count = _hang(trees, second, first, edge)
    sizes[labels[first]] += count
    sizes[freed], counters[FREE_LABEL] = counters[FREE_LABEL], freed
    counters[WORK] += count


@helper
def _shallow_neighbour(places: Records, graph: Adjacency, vertex: int) -> tuple[Any, Any]:
    """Return the highest of a few neighbours by non-tree edges, and the edge; or NONE twice."""
    row = graph.rows[vertex]
    best, best_edge, least = wide(NONE), wide(NONE), 1 << 32
    for arc in range(row.start, row.start + min(row.degree, _NEIGHBOURS)):
        target, edge = graph.targets[arc], graph.arc_edges[arc]
        depth = places[target].depth + (wide(graph.states[edge] != NON_TREE) << 40)
        if depth < least:
            best, best_edge, least = target, edge, depth
    return best, best_edge


@helper
def delete_tree_edge(trees: Trees, graph: Adjacency, counters: Longs, first: int, second: int) -> Any:
    """Remove the tree edge between two vertices. Return the edge that replaces it, or NONE.

    Three searches race, on a growing budget: from a neighbour up to another root, and through each of the two trees.
    """
    vertices, places, queue = trees.vertices, trees.places, trees.queue
    child, rest = (first, second) if places[first].parent == second else (second, first)
    _detach(vertices, places, child)
    neighbour, edge = _shallow_neighbour(places, graph, child)
    outside = neighbour != NONE and vertices[child].child == NONE
    top, budget = neighbour, wide(_FIRST_BUDGET)
    while True:
        if top != NONE and not outside:
            top, steps = climb(places, top, budget)
            outside = top != child and places[top].parent == NONE
            counters[WORK] += steps
        if outside:
            _attach(vertices, places, child, neighbour, edge)
            return edge
        count = collect(vertices, child, queue, budget)
        if not count:
            rest, _ = climb(places, rest, budget)
            count = collect(vertices, rest, queue, budget) if places[rest].parent == NONE else 0
        if count:
            return _split_or_mend(trees, graph, counters, count)
        counters[WORK] += 2 * budget
        budget *= 4


@helper
def _split_or_mend(trees: Trees, graph: Adjacency, counters: Longs, count: int) -> Any:
    """Hang the tree in the queue on an edge that leaves it, and return that; or give it a label, and return NONE."""
    labels, sizes, queue = trees.labels, trees.sizes, trees.queue
    old, new = labels[queue[0]], counters[FREE_LABEL]
    for index in range(count):
        labels[queue[index]] = new
    counters[WORK] += count
    for index in range(count):
        row = graph.rows[queue[index]]
        for arc in range(row.start, row.start + row.degree):
            edge = wide(graph.arc_edges[arc])
            if labels[graph.targets[arc]] == old and graph.states[edge] == NON_TREE:
                counters[WORK] += arc - row.start
                _hang(trees, wide(queue[index]), wide(graph.targets[arc]), edge)
                return edge
        counters[WORK] += row.degree
    counters[FREE_LABEL], sizes[new] = sizes[new], count
    sizes[old] -= count
    return NONE


@kernel
def plant(trees: Trees, graph: Adjacency, counters: Longs, vertex_limit: int) -> None:
    """Build breadth-first trees, in O(n + m). No edge's state may be TREE."""
    vertices, places, labels, sizes, queue = trees
    rows, targets, arc_edges, states = graph
    for vertex in range(vertex_limit):
        labels[vertex] = vertices[vertex].child = NONE
    counters[FREE_LABEL], counters[TREE_EDGES] = NONE, 0
    done = count = 0
    for root in range(vertex_limit):
        if labels[root] != NONE:
            sizes[root], counters[FREE_LABEL] = counters[FREE_LABEL], root
            continue
        labels[root], places[root].parent, places[root].depth, queue[count] = root, NONE, 0, root
        start, count = count, count + 1
        while done < count < vertex_limit:
            if done + 2 * _AHEAD < count:
                prefetch(rows, queue[done + 2 * _AHEAD])
                prefetch(targets, rows[queue[done + _AHEAD]].start)
                prefetch(arc_edges, rows[queue[done + _AHEAD]].start)
            vertex = wide(queue[done])
            done += 1
            for arc in range(rows[vertex].start, rows[vertex].start + rows[vertex].degree):
                target = wide(targets[arc])
                if labels[target] == NONE and states[arc_edges[arc]] != ABSENT:
                    labels[target], states[arc_edges[arc]], queue[count] = root, TREE, target
                    count += 1
                    _attach(vertices, places, target, vertex, wide(arc_edges[arc]))
        sizes[root] = count - start
        counters[TREE_EDGES] += count - start - 1
