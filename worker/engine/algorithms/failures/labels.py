"""The parts into which cuts of one or two links, and cut vertices, divide a graph, read off a depth-first forest.

Every function takes linear time, and returns arrays that have an item for each member of the graph.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.search import MANY, NO_SERIES, Forest, series_of
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Records, kernel


class Blocks(NamedTuple):
    """The biconnected components. No one vertex parts two members of the same `block`, or a member from its `head`.

    The head is the block's vertex nearest to the root, which has the label of the block above. The sources count as
    joined through a vertex that cannot fail, so their block is 0 and its head NONE. A member that reaches no source
    is in block NONE.
    """

    block: Indices
    head: Indices


def edge_classes(forest: Forest, k: int) -> Indices:
    """Label the members so that two have the same label exactly if k link-disjoint paths join them, for k up to MANY.

    The sources count as one vertex. A member that reaches none of them has the label NONE.
    """
    return forest.by_place(_label(forest, k, at_every_cut=True)[1], NONE)


def paths_to_sources(forest: Forest, k: int) -> tuple[Indices, Indices]:
    """Return each member's link-disjoint paths to the sources, counted up to k, which is at most MANY; and a label.

    Two members have the same label exactly if both have k paths, or the same minimum cut holds both back. That cut
    consists of the links from the label's members to members with more paths.
    """
    paths, labels = _label(forest, k, at_every_cut=False)
    return forest.by_place(paths, 0), forest.by_place(labels, NONE)


def blocks_of(forest: Forest) -> Blocks:
    """Find the biconnected components."""
    block, head = _label_blocks(forest.nodes, forest.places, forest.has_sources)
    return Blocks(forest.by_place(block, NONE), forest.by_place(head, NONE))


def outermost_cut_vertices(forest: Forest, spared: int) -> Indices:
    """Return for each member the vertex nearest to the sources whose loss cuts it off from them, or NONE.

    The member at the place `spared`, which is a source or NONE, cannot fail.
    """
    return forest.by_place(_outermost(forest.nodes, forest.places, spared), NONE)


def _label(forest: Forest, k: int, at_every_cut: bool) -> tuple[Indices, Indices]:
    return _label_nodes(forest.nodes, *(series_of(forest) if k == MANY else NO_SERIES), k, at_every_cut)


@kernel
def _label_nodes(nodes: Records, above: Indices, below: Indices, k: int, at_every_cut: bool) -> tuple[Indices, Indices]:
    """Return each node's paths to node 0, and its label, which it takes over from the node that it is `like`.

    A cut below k starts a new label: always if `at_every_cut`, and otherwise only if it lowers the number of paths.
    """
    paths, labels = np.empty(len(nodes), Index), np.empty(len(nodes), Index)
    outside = np.empty(len(above), Index)  # by tree edge: the node just above the first edge of its series
    paths[0], labels[0] = k, 0
    for node in range(1, len(nodes)):
        like, cut = nodes[node].parent, nodes[node].leaving
        if len(above):
            outside[node] = outside[above[node]] if above[node] else like
            if below[node]:
                cut = 2
            elif above[node] and cut > 2:  # the links that cover a series join what is below it to what is above it
                like = outside[node]
        paths[node] = min(paths[like], cut)
        labels[node] = node if cut < (k if at_every_cut else paths[like]) else labels[like]
    return paths, labels


@kernel
def _label_blocks(nodes: Records, places: Indices, has_sources: bool) -> tuple[Indices, Indices]:
    block, head = np.empty(len(nodes), Index), np.empty(len(nodes), Index)
    for node in range(1, len(nodes)):
        parent = nodes[node].parent
        if parent == 0:
            block[node], head[node] = 0 if has_sources else node, NONE
        elif nodes[node].low >= parent:
            block[node], head[node] = node, places[parent]
        else:
            block[node], head[node] = block[parent], head[parent]
    return block, head


@kernel
def _outermost(nodes: Records, places: Indices, spared: int) -> Indices:
    outermost = np.empty(len(nodes), Index)
    outermost[0] = NONE
    for node in range(1, len(nodes)):
        parent = nodes[node].parent
        outermost[node] = outermost[parent]
        if outermost[node] == NONE and 0 < parent <= nodes[node].low and places[parent] != spared:
            outermost[node] = places[parent]
    return outermost
