"""A depth-first forest, with sums that tell which links leave each subtree. Everything here takes linear time.

The forest's *nodes* are the vertices, numbered in preorder from 1. So the subtree of node v is the range from v up to
`stop`, and "tree edge v" is the edge from v to its parent. Node 0 is no vertex, and is the parent of every tree. If
there are sources, each is tied to node 0 by an edge that cannot fail, and whatever reaches no source is left out.

An edge's weight is its number of parallel links. A link that is not in the forest *covers* the tree edges between its
two ends. One of those ends is always an ancestor of the other, and is called the upper end.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.subgraph import Subgraph
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import Flags, Index, Indices, Longs, Records, helper, kernel, prefetch, wide
from cutstream.worker.engine.store.view import CACHED_VERTICES, View, arcs_of, target, weight

MANY = 3  # the forest tells cuts of fewer links than this, so it counts the parallel links of a pair only up to here
_AHEAD = 4  # nodes to prefetch

_NODE = np.dtype(
    [
        ("leaving", np.int64),  # how many links leave the node's subtree, its tree edge among them
        ("uppers", np.int64),  # the sum of the upper ends of those links
        ("lowers", Index),  # the exclusive or of their lower ends
        ("low", Index),  # the least of their upper ends, which is the one nearest to the root
        ("parent", Index),
        ("stop", Index),  # the first node after its subtree
        ("arc", np.int64),  # during the search: the next arc to read
        ("last", np.int64),  # during the search: where its arcs end
    ]
)


class Forest(NamedTuple):
    """A depth-first forest of a subgraph."""

    nodes: Records
    places: Indices  # by node: its vertex's index among the subgraph's members. The item of node 0 means nothing.
    size: int  # the number of members, with those that reach no source
    has_sources: bool

    def by_place(self, values: Indices, unreached: int) -> Indices:
        """Turn an item for each node into one for each member. A member that is not in the forest gets `unreached`."""
        spread = np.full(self.size, unreached, Index)
        spread[self.places[1:].astype(np.intp)] = values[1:]  # NumPy is slow with narrower indices
        return spread

    def bridges(self) -> Indices:
        """Return the ends, as places, of each link whose loss alone splits its tree."""
        lower = np.flatnonzero(self.nodes["leaving"] == 1)
        return self.places.take(np.column_stack([lower, self.nodes["parent"].take(lower)]))


class Series(NamedTuple):
    """By tree edge: the next one `above` it, and the next one `below` it, that the same links cover; or 0.

    Such tree edges form a *series*, and any two of them are a cut. If only one link covers them, it belongs to the
    series too. There are no other minimal cuts of two links.
    """

    above: Indices
    below: Indices


NO_SERIES = Series(np.zeros(0, Index), np.zeros(0, Index))  # for a caller that needs only cuts of one link


def depth_first_forest(graph: Subgraph, sources: Indices | None = None, roots: Indices | None = None) -> Forest:
    """Search the graph from each of the `sources` in turn, or else from the `roots`, or else from all its members.

    Both are given as places.
    """
    members, rank = graph.members, graph.rank
    nodes, vertices = np.empty(len(members) + 1, _NODE), np.zeros(len(members) + 1, Index)
    is_source = np.zeros(0 if sources is None else len(rank), bool)
    roots = roots if sources is None else sources
    starts = members if roots is None else members.take(roots)
    if sources is not None:
        is_source[starts] = True
    count = _search(*graph.view, starts, is_source, graph.piece, nodes, vertices)
    places = rank.take(vertices[:count]) if count > 1 else vertices[:1]
    return Forest(nodes[:count], places, len(members), sources is not None)


def series_of(forest: Forest) -> Series:
    """Find the tree edges that the same links cover."""
    return Series(*_series(forest.nodes))


@helper
def _open_node(view: View, node_of: Indices, node: Records, vertex: int, parent: int) -> None:
    node.leaving, node.uppers, node.lowers, node.low, node.parent = 0, 0, 0, parent, parent
    node.arc, node.last = view.rows[vertex].start, view.rows[vertex].start + view.rows[vertex].degree
    if len(node_of) > CACHED_VERTICES:
        for arc in arcs_of(view.rows, vertex):
            prefetch(node_of, target(view.targets, arc))
            prefetch(view.rows, target(view.targets, arc))


@kernel
def _search(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    starts: Indices,
    is_source: Flags,
    node_of: Indices,
    nodes: Records,
    vertices: Indices,
) -> int:
    """Fill in `nodes` and the vertex of each, and return how many there are.

    `node_of` starts as 0 for a member and NONE for any other vertex. A link is added to the sums at its lower end and
    taken off at its upper end, so the sums over a subtree hold just the links that leave it.
    """
    view = View(rows, targets, arc_edges, weights)
    top, count = nodes[0], 1
    top.leaving, top.uppers, top.lowers, top.low, top.parent = 0, 0, 0, 0, 0
    for start in starts:
        here, found = 0, wide(start)  # `found` is a vertex that is about to become a child of `here`, or -1
        if node_of[found] != 0:
            continue
        while True:
            if found >= 0:
                if interrupted_at(count):
                    return 1
                _open_node(view, node_of, nodes[count], found, here)
                if len(is_source) and is_source[found]:
                    nodes[count].leaving, nodes[count].low = MANY, 0
                node_of[found], vertices[count], here = count, found, count
                count += 1
            node, found = nodes[here], -1
            arc, leaving, uppers, lowers, low = node.arc, node.leaving, node.uppers, wide(node.lowers), wide(node.low)
            while arc < node.last and found < 0:
                vertex = target(targets, arc)
                other, links = wide(node_of[vertex]), min(weight(arc_edges, weights, arc), MANY)
                arc += 1
                if other == 0:
                    other, found = count, vertex
                if other > 0:
                    signed = links if other < here else -links
                    leaving, uppers = leaving + signed, uppers + signed * min(other, here)
                    lowers, low = lowers ^ (max(other, here) * (links & 1)), min(low, other)
            node.arc, node.leaving, node.uppers, node.lowers, node.low = arc, leaving, uppers, lowers, low
            if found < 0:
                node.stop, here = count, wide(node.parent)
                if here == 0:
                    break
                if len(node_of) > CACHED_VERTICES:  # on a long path back, each node is the parent of the next
                    coming = nodes[max(here - _AHEAD, 1)]
                    prefetch(targets, coming.arc)
                    prefetch(targets, coming.last - 1)
                above = nodes[here]
                above.leaving, above.uppers = above.leaving + leaving, above.uppers + uppers
                above.lowers, above.low = above.lowers ^ lowers, min(above.low, low)
    top.stop = count
    return count


@kernel
def _series(nodes: Records) -> tuple[Indices, Indices]:
    """Compare each tree edge with its nearest ancestor that as many links cover.

    A link that covers only the lower of the two ends lower than one that covers only the upper. So if the sums of their
    upper ends agree too, the same links cover both.
    """
    most = 0
    for node in nodes:
        most = max(most, node.leaving)
    latest = np.zeros(most + 1, Index)  # by number of links: the last tree edge so far that has so many
    ancestor = np.empty(len(nodes), Index)  # by tree edge: the nearest one above it that has as many
    above, below = np.zeros(len(nodes), Index), np.zeros(len(nodes), Index)
    for edge in range(1, len(nodes)):
        node = nodes[edge]
        if node.leaving > 1:
            other = latest[node.leaving]
            while nodes[other].stop <= edge:
                other = ancestor[other]
            ancestor[edge], latest[node.leaving] = other, edge
            if other != 0 and nodes[other].uppers - nodes[other].parent == node.uppers - node.parent:
                above[edge], below[other] = other, edge
    return above, below
