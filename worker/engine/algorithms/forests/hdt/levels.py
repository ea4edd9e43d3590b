"""The levels of Holm, de Lichtenberg and Thorup (J. ACM 48, 2001): a spanning forest in amortized O(log² n).

Every edge has a level, and level i keeps the Euler tours of the tree edges of level i or more. Invariants: a tree of
level i has at most n / 2^i vertices, and the ends of a non-tree edge are connected on its level. The search for a
replacement reads the smaller side, and raises the edges that it reads in vain, which pays for them. It first tries a
few edges without raising any, and usually ends there. Nodes above level 0 exist only where edges have been raised.

An arc is 2 * edge at the edge's end u, and 2 * edge + 1 at v. A non-tree edge's arcs are listed at the vertex nodes of
its level. A tree edge is in no list, and `next` of its first arc holds its node on level 0.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests.hdt.state import FREE_NODE, LIVE_NODES, NODE_LIMIT, NON_TREE, States
from cutstream.worker.engine.algorithms.forests.hdt.tours import (
    NODE,
    adopt,
    connected,
    cut,
    first_marked,
    link,
    set_marks,
    splay,
)
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, wide

ARC = np.dtype([("next", Index), ("previous", Index)], align=True)  # The first arc's `previous` is ~node.
NO_MARK = np.uint8(0)
HAS_ARCS = np.uint8(1)  # on a vertex node with non-tree edges of its level
TOP_OF_EDGE = np.uint8(2)  # on the first node of a tree edge, on the edge's own level
_TRIES = 16  # edges read on a level before any is raised


class Levels(NamedTuple):
    nodes: Records
    arcs: Records
    anchors: Indices  # each vertex's node on level 0, or 0 until it has one


def unused(node_count: int, arc_count: int) -> Levels:
    """Return levels that hold no vertex. Only node 0 is set; any other node or arc is written before it is read."""
    nodes = np.empty(node_count, NODE)
    nodes[0] = 0
    return Levels(nodes, np.empty(arc_count, ARC), np.zeros(0, Index))


@helper
def has_room(levels: Levels, counters: Longs) -> bool:
    """Tell whether there are nodes enough to raise any tree by a level, and still to complete level 0."""
    return bool(counters[LIVE_NODES] + 5 * len(levels.anchors) < len(levels.nodes))


@helper
def _new_node(nodes: Records, counters: Longs, item: int) -> int:
    """Return a vertex node that is a tour by itself."""
    at = counters[FREE_NODE]
    if at:
        counters[FREE_NODE] = nodes[at].up
    else:
        at = counters[NODE_LIMIT] = counters[NODE_LIMIT] + 1
    counters[LIVE_NODES] += 1
    node = nodes[at]
    node.left = node.right = node.parent = node.up = node.marks = node.below = 0
    node.owner, node.other, node.count, node.is_vertex = item, NONE, 1, 1
    return wide(at)


@helper
def _pair(nodes: Records, there: int, back: int) -> None:
    """Turn two new nodes into the two nodes of one edge."""
    nodes[there].other, nodes[back].other = back, there
    nodes[there].is_vertex = nodes[back].is_vertex = 0


@helper
def vertex_node(levels: Levels, counters: Longs, vertex: int, level: int) -> int:
    """Return the tour node of a vertex on a level, creating it and those below it if need be."""
    nodes = levels.nodes
    if not levels.anchors[vertex]:
        levels.anchors[vertex] = _new_node(nodes, counters, vertex)
    at = wide(levels.anchors[vertex])
    for _ in range(level):
        if not nodes[at].up:
            nodes[at].up = _new_node(nodes, counters, vertex)
        at = wide(nodes[at].up)
    return at


@helper
def _end_nodes(levels: Levels, counters: Longs, record: Records, level: int) -> tuple[int, int]:
    """Return the tour nodes of an edge's two ends on a level."""
    first = vertex_node(levels, counters, wide(record.u), level)
    return first, vertex_node(levels, counters, wide(record.v), level)


@helper
def _list_arc(nodes: Records, arcs: Records, arc: int, at: int) -> None:
    """Put an arc first in the list of non-tree arcs at the vertex node `at`."""
    following = nodes[at].other
    nodes[at].other, arcs[arc].next, arcs[arc].previous = arc, following, ~at
    if following == NONE:
        set_marks(nodes, at, HAS_ARCS)
    else:
        arcs[following].previous = arc


@helper
def unlist(nodes: Records, arcs: Records, edge: int) -> None:
    """Remove the two arcs of a non-tree edge from their lists."""
    for arc in range(2 * edge, 2 * edge + 2):
        previous, following = wide(arcs[arc].previous), arcs[arc].next
        if following != NONE:
            arcs[following].previous = previous
        if previous >= 0:
            arcs[previous].next = following
        else:
            nodes[~previous].other = following
            if following == NONE:
                set_marks(nodes, ~previous, NO_MARK)


@helper
def _link_on(levels: Levels, counters: Longs, record: Records, edge: int, level: int, marks: np.uint8) -> int:
    """Link a tree edge on one level, and return its first node there."""
    nodes = levels.nodes
    there, back = _new_node(nodes, counters, edge), _new_node(nodes, counters, edge)
    _pair(nodes, there, back)
    nodes[there].marks = marks
    first, second = _end_nodes(levels, counters, record, level)
    link(nodes, first, second, there, back)
    return there


@helper
def insert_edge(levels: Levels, counters: Longs, record: Records, edge: int) -> bool:
    """Add an edge on level 0. Return whether it is a tree edge."""
    first, second = _end_nodes(levels, counters, record, 0)
    if connected(levels.nodes, first, second):
        _list_arc(levels.nodes, levels.arcs, 2 * edge, first)
        _list_arc(levels.nodes, levels.arcs, 2 * edge + 1, second)
        return False
    levels.arcs[2 * edge].next = _link_on(levels, counters, record, edge, 0, TOP_OF_EDGE)
    return True


@helper
def _raise_tree(levels: Levels, counters: Longs, edges: Records, at: int, level: int) -> None:
    """Move the tree edges of `level` in the tour of a node to the next level."""
    nodes = levels.nodes
    splay(nodes, at)
    while nodes[at].below & TOP_OF_EDGE:
        at = first_marked(nodes, at, TOP_OF_EDGE)
        set_marks(nodes, at, NO_MARK)
        edge = wide(nodes[at].owner)
        nodes[at].up = _link_on(levels, counters, edges[edge], edge, level + 1, TOP_OF_EDGE)


@helper
def _search(levels: Levels, counters: Longs, edges: Records, root: int, level: int) -> int:
    """Return a non-tree edge of `level` that leaves the tour under `root`, or NONE."""
    nodes, arcs = levels.nodes, levels.arcs
    tried, raising = 0, False
    at = first_marked(nodes, root, HAS_ARCS)
    while at:
        arc = wide(nodes[at].other)
        while arc != NONE:
            edge, following = arc >> 1, wide(arcs[arc].next)
            far = vertex_node(levels, counters, wide(edges[edge].u if arc & 1 else edges[edge].v), level)
            if not connected(nodes, at, far):
                return edge
            tried += 1
            if tried == _TRIES and has_room(levels, counters):
                _raise_tree(levels, counters, edges, at, level)
                raising = True
            if raising:
                unlist(nodes, arcs, edge)
                _list_arc(nodes, arcs, arc, wide(nodes[at].up))
                _list_arc(nodes, arcs, arc ^ 1, wide(nodes[far].up))
            arc = following
        splay(nodes, at)
        at = first_marked(nodes, wide(nodes[at].right), HAS_ARCS)
    return NONE


@helper
def delete_tree_edge(levels: Levels, counters: Longs, edges: Records, edge: int) -> int:
    """Remove a tree edge. Return the edge that replaces it, or NONE."""
    nodes, arcs = levels.nodes, levels.arcs
    there, height = wide(arcs[2 * edge].next), 0
    while there:
        back, above = wide(nodes[there].other), wide(nodes[there].up)
        cut(nodes, there, back)
        nodes[back].up, nodes[there].up, counters[FREE_NODE] = counters[FREE_NODE], back, there
        counters[LIVE_NODES] -= 2
        there, height = above, height + 1
    for level in range(height - 1, -1, -1):
        first, second = _end_nodes(levels, counters, edges[edge], level)
        splay(nodes, first)
        splay(nodes, second)
        found = _search(levels, counters, edges, first if nodes[first].count < nodes[second].count else second, level)
        if found != NONE:
            unlist(nodes, arcs, found)
            above = 0
            for lower in range(level, -1, -1):
                there = _link_on(levels, counters, edges[found], found, lower, NO_MARK if above else TOP_OF_EDGE)
                nodes[there].up, above = above, there
            arcs[2 * found].next = above
            return found
    return NONE


@helper
def build(levels: Levels, counters: Longs, edges: Records, states: States, vertices: Records, places: Records) -> None:
    """Put every edge on level 0, in O(n + m), with the rooted trees in `vertices` and `places` as the forest."""
    nodes, arcs, anchors = levels
    for vertex in range(len(vertices)):
        if places[vertex].parent == NONE and vertices[vertex].child != NONE:
            start = counters[NODE_LIMIT]
            _lay_out(levels, counters, vertices, places, vertex)
            _balance(nodes, start, counters[NODE_LIMIT] - start)
    for edge in range(len(states)):
        if states[edge] == NON_TREE:
            _list_arc(nodes, arcs, 2 * edge, wide(anchors[edges[edge].u]))
            _list_arc(nodes, arcs, 2 * edge + 1, wide(anchors[edges[edge].v]))


@helper
def _lay_out(levels: Levels, counters: Longs, vertices: Records, places: Records, root: int) -> None:
    """Give the tour of a rooted tree consecutive nodes."""
    nodes, arcs, anchors = levels
    anchors[root] = _new_node(nodes, counters, root)
    vertex, entering = wide(vertices[root].child), True
    while vertex != root:
        edge = wide(vertices[vertex].edge)
        at = _new_node(nodes, counters, edge)
        if entering:
            arcs[2 * edge].next, nodes[at].marks = at, TOP_OF_EDGE
            anchors[vertex] = _new_node(nodes, counters, vertex)
            entering = vertices[vertex].child != NONE
            vertex = wide(vertices[vertex].child) if entering else vertex
        else:
            _pair(nodes, wide(arcs[2 * edge].next), at)
            entering = vertices[vertex].next != NONE
            vertex = wide(vertices[vertex].next if entering else places[vertex].parent)


@helper
def _balance(nodes: Records, start: int, count: int) -> None:
    """Make a balanced tree of the `count` nodes after `start`. The k-th is as high as k has trailing zeros."""
    step = 1
    while step <= count:
        for rank in range(step, count + 1, 2 * step):
            reach = step >> 1
            while rank + reach > count:
                reach >>= 1
            at = start + rank
            adopt(nodes, at, at - (step >> 1) if step > 1 else 0, at + reach if reach else 0)
        step *= 2
