"""A spanning forest as plain rooted trees, which is all that a well-connected graph needs.

Invariant: two vertices have the same label just when they are in one tree, so a non-tree insertion is O(1). Joining
or splitting trees relabels the smaller. The trees are built breadth-first, so most tree edges hold a leaf or little
more, and a replacement is found among a few of the store's neighbours. One operation can cost O(n + m); each adds its
steps to the counter WORK, by which the caller knows when to turn to the levels.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests.hdt.state import (
    ABSENT,
    FREE_LABEL,
    NON_TREE,
    TREE,
    TREE_EDGES,
    WORK,
    States,
)
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, prefetch, wide

# A vertex's `edge` leads to its parent, `child` is its first child, and `next` and `previous` are its siblings. Its
# `depth` is only a hint, which goes stale when an ancestor moves.
VERTEX = np.dtype([("edge", Index), ("child", Index), ("next", Index), ("previous", Index)], align=True)
PLACE = np.dtype([("parent", Index), ("depth", Index)], align=True)
_NEIGHBOURS = 8  # looked at for a replacement, before any tree is listed
_FIRST_BUDGET = 64  # steps of each search for a replacement, before its budget grows
_BREADTH = 2  # vertices that wait in the search for a replacement nearby
ARCS_A_STEP = 8  # Reading this many adjacent arcs counts as one step, since it is cheaper than following pointers.
_AHEAD = 8  # vertices between the stages of prefetching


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
    states: States


@helper
def _attach(vertices: Records, places: Records, vertex: int, parent: int, edge: int) -> None:
    """Make a root the first child of `parent`, by `edge`."""
    record, sibling = vertices[vertex], vertices[parent].child
    record.edge, record.next, record.previous = edge, sibling, NONE
    if sibling != NONE:
        vertices[sibling].previous = vertex
    vertices[parent].child = vertex
    places[vertex].parent, places[vertex].depth = parent, places[parent].depth + 1


@helper
def _detach(vertices: Records, places: Records, vertex: int) -> None:
    """Take a vertex out of its parent's children, which makes it a root."""
    record = vertices[vertex]
    if record.next != NONE:
        vertices[record.next].previous = record.previous
    if record.previous != NONE:
        vertices[record.previous].next = record.next
    else:
        vertices[places[vertex].parent].child = record.next
    places[vertex].parent = NONE


@helper
def climb(places: Records, vertex: int, budget: int) -> tuple[int, int]:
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
def _reroot_below(vertices: Records, places: Records, vertex: int, parent: int, edge: int) -> None:
    """Make `vertex` the root of its tree, and put it below `parent`."""
    while vertex != NONE:
        above, upwards = wide(places[vertex].parent), wide(vertices[vertex].edge)
        if above != NONE:
            _detach(vertices, places, vertex)
        _attach(vertices, places, vertex, parent, edge)
        vertex, parent, edge = above, vertex, upwards


@helper
def _hang(trees: Trees, top: int, parent: int, edge: int) -> int:
    """Hang a tree by its vertex `top` below `parent`, with new labels and depths. Return its size."""
    vertices, places, labels, _, queue = trees
    label = labels[parent]
    _reroot_below(vertices, places, top, parent, edge)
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
def _shallow_neighbour(places: Records, graph: Adjacency, vertex: int) -> tuple[int, int]:
    """Among a vertex's first few non-tree edges, return the neighbour nearest to a root and its edge, or NONE twice."""
    row = graph.rows[vertex]
    best, best_edge, least = wide(NONE), wide(NONE), 1 << 32
    for arc in range(row.start, row.start + min(row.degree, _NEIGHBOURS)):
        target, edge = graph.targets[arc], graph.arc_edges[arc]
        depth = places[target].depth + (wide(graph.states[edge] != NON_TREE) << 40)
        if depth < least:
            best, best_edge, least = target, edge, depth
    return best, best_edge


@helper
def _replace_nearby(trees: Trees, graph: Adjacency, root: int, budget: int) -> tuple[int, int]:
    """Look near `root` for an edge to another tree, and hang the tree of `root` on it.

    Return that edge or NONE, and the steps spent, which are about `budget` at most.
    """
    vertices, places, queue = trees.vertices, trees.places, trees.queue
    queue[0], done, count, spent = root, 0, 1, 0
    while done < count and spent < budget:
        vertex = wide(queue[done])
        done += 1
        neighbour, edge = _shallow_neighbour(places, graph, vertex)
        if neighbour != NONE:
            outside = vertices[root].child == NONE
            if not outside:
                top, steps = climb(places, neighbour, budget)
                outside = top != root and places[top].parent == NONE
                spent += steps
                places[neighbour].depth = steps if outside else places[neighbour].depth
            if outside:
                _reroot_below(vertices, places, vertex, neighbour, edge)
                return edge, spent
        child = vertices[vertex].child
        while child != NONE and count - done < _BREADTH:
            prefetch(graph.rows, child)
            queue[count] = child
            count += 1
            child = vertices[child].next
        spent += 1
    return NONE, spent


@helper
def delete_tree_edge(trees: Trees, graph: Adjacency, counters: Longs, first: int, second: int) -> int:
    """Remove the tree edge between two vertices. Return the edge that replaces it, or NONE.

    Three searches race, on a growing budget: for a replacement nearby, and through each of the two trees.
    """
    vertices, places, queue = trees.vertices, trees.places, trees.queue
    child, rest = (first, second) if places[first].parent == second else (second, first)
    _detach(vertices, places, child)
    budget = _FIRST_BUDGET
    while True:
        edge, spent = _replace_nearby(trees, graph, child, budget)
        counters[WORK] += spent
        if edge != NONE:
            return edge
        count = collect(vertices, child, queue, budget)
        if not count:
            rest, _ = climb(places, rest, budget)
            count = collect(vertices, rest, queue, budget) if places[rest].parent == NONE else 0
        if count:
            return _replace_or_split(trees, graph, counters, count)
        counters[WORK] += budget
        budget *= 4


@helper
def _replace_or_split(trees: Trees, graph: Adjacency, counters: Longs, count: int) -> int:
    """Read all edges of the tree whose `count` vertices are in the queue, until one leaves it.

    Hang the tree on that edge and return it. If there is none, give the tree a label of its own and return NONE.
    """
    labels, sizes, queue = trees.labels, trees.sizes, trees.queue
    old, new = labels[queue[0]], counters[FREE_LABEL]
    for index in range(count):
        labels[queue[index]] = new
        prefetch(graph.rows, queue[index])
    counters[WORK] += count
    for index in range(count):
        ahead = graph.rows[queue[min(index + _AHEAD, count - 1)]].start
        prefetch(graph.targets, ahead)
        row = graph.rows[queue[index]]
        for arc in range(row.start, row.start + row.degree):
            if labels[graph.targets[arc]] == old and graph.states[graph.arc_edges[arc]] == NON_TREE:
                edge = wide(graph.arc_edges[arc])
                counters[WORK] += (arc - row.start) // ARCS_A_STEP
                _hang(trees, wide(queue[index]), wide(graph.targets[arc]), edge)
                return edge
        counters[WORK] += row.degree // ARCS_A_STEP
    counters[FREE_LABEL], sizes[new] = sizes[new], count
    sizes[old] -= count
    return NONE


@helper
def _prefetch_block(row: Records, targets: Indices, arc_edges: Indices) -> None:
    for arc in (row.start, row.start + min(row.degree, 16) - 1):
        prefetch(targets, arc)
        prefetch(arc_edges, arc)


@helper
def prefetch_cuts(trees: Trees, graph: Adjacency, far: Records, middle: Records, near: Records) -> None:
    """Prefetch what the deletions of three coming tree edges will read. The nearer the edge, the deeper it goes."""
    vertices, places, rows = trees.vertices, trees.places, graph.rows
    for vertex in (far.u, far.v):
        prefetch(vertices, vertex)
        prefetch(places, vertex)
        prefetch(rows, vertex)
    child = middle.u if places[middle.u].parent == middle.v else middle.v
    _prefetch_block(rows[child], graph.targets, graph.arc_edges)
    prefetch(trees.labels, child)
    for relative in (vertices[child].next, vertices[child].previous, vertices[child].child):
        prefetch(vertices, relative)
    prefetch(rows, vertices[child].child)
    child = near.u if places[near.u].parent == near.v else near.v
    for arc in range(rows[child].start, rows[child].start + min(rows[child].degree, _NEIGHBOURS)):
        prefetch(places, graph.targets[arc])
        prefetch(vertices, graph.targets[arc])
        prefetch(graph.states, graph.arc_edges[arc])
    _prefetch_block(rows[max(vertices[child].child, 0)], graph.targets, graph.arc_edges)


@kernel
def build(trees: Trees, graph: Adjacency, counters: Longs, vertex_limit: int) -> None:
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
                _prefetch_block(rows[queue[done + _AHEAD]], targets, arc_edges)
            vertex, row = wide(queue[done]), rows[queue[done]]
            done += 1
            for arc in range(np.uint64(row.start), np.uint64(row.start + row.degree)):
                target = np.uint32(targets[arc])
                if labels[target] == NONE and states[arc_edges[arc]] != ABSENT:
                    labels[target], states[arc_edges[arc]], queue[count] = root, TREE, target
                    count += 1
                    prefetch(rows, target)
                    _attach(vertices, places, wide(target), vertex, wide(arc_edges[arc]))
        sizes[root] = count - start
        counters[TREE_EDGES] += count - start - 1
