"""Labels that the cuts of one or two links, and the cut vertices, give to the members. Each takes linear time."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.search import MANY, Forest, series
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Records, kernel, wide


class Blocks(NamedTuple):
    """No one vertex parts two members that have the same `block`, or a member from its `head`, which may be NONE."""

    block: Indices
    head: Indices


def classes(forest: Forest, k: int) -> Indices:
    """Label the members so that two agree exactly if k paths join them, for k up to MANY.

    The sources count as one vertex. What reaches none of them has the label NONE.
    """
    return forest.by_place(_label(forest, k, nested=True)[1], NONE)


def pockets(forest: Forest, k: int) -> tuple[Indices, Indices]:
    """Return each member's paths to the sources, counted up to k <= MANY, and a label.

    Two members have one label exactly if they have as many paths, and those are k, or one least cut holds both back.
    """
    paths, labels = _label(forest, k, nested=False)
    return forest.by_place(paths, 0), forest.by_place(labels, NONE)


def blocks(forest: Forest) -> Blocks:
    """The sources count as joined through a vertex that cannot fail. What reaches none of them is in block NONE."""
    block, head = _blocks(forest.nodes, forest.places, forest.has_sources)
    return Blocks(forest.by_place(block, NONE), forest.by_place(head, NONE))


def detours(forest: Forest) -> tuple[Indices, int]:
    """Return the places at which a series meets each of the pieces that it parts, and the length of the longest.

    To one piece, the rest of its series is as good as a link between those two places.
    """
    ends, longest = _detours(forest.nodes, *series(forest.nodes))
    return forest.places.take(ends), longest


def _label(forest: Forest, k: int, nested: bool) -> tuple[Indices, Indices]:
    above, below = series(forest.nodes) if k == MANY else (np.zeros(0, Index),) * 2
    return _label_nodes(forest.nodes, above, below, k, nested)


@kernel
def _label_nodes(nodes: Records, above: Indices, below: Indices, k: int, nested: bool) -> tuple[Indices, Indices]:
    """A cut below k starts a new label: always if `nested`, and otherwise only if it lowers the number of paths."""
    paths, labels, outside = np.empty(len(nodes), Index), np.empty(len(nodes), Index), np.empty(len(above), Index)
    paths[0], labels[0] = k, 0
    for link in range(1, len(nodes)):
        like, cut = nodes[link].parent, nodes[link].leaving
        if len(above):
            outside[link] = outside[above[link]] if above[link] else like
            if below[link]:
                cut = 2
            elif above[link] and cut > 2:  # below a series' last link, we are back in the piece above its first
                like = outside[link]
        paths[link] = min(paths[like], cut)
        labels[link] = link if cut < (k if nested else paths[like]) else labels[like]
    return paths, labels


@kernel
def _detours(nodes: Records, above: Indices, below: Indices) -> tuple[Indices, int]:
    ends, count, longest = np.empty((2 * len(nodes), 2), Index), 0, 0
    for top in range(1, len(nodes)):
        node, link, start = nodes[top], top, count
        if above[top] or not (below[top] or node.leaving == 2):
            continue
        while below[link]:
            ends[count, 0], ends[count, 1] = link, nodes[below[link]].parent
            link, count = wide(below[link]), count + 1
        if node.leaving == 2:  # the one link that covers the series is part of it
            ends[count, 0], ends[count, 1] = link, node.lowers ^ top
            link, count = node.uppers - node.parent, count + 1
        ends[count, 0], ends[count, 1] = link, node.parent
        count += 1
        longest = max(longest, count - start)
    return ends[:count], longest


@kernel
def _blocks(nodes: Records, places: Indices, has_sources: bool) -> tuple[Indices, Indices]:
    block, head = np.empty(len(nodes), Index), np.empty(len(nodes), Index)
    for link in range(1, len(nodes)):
        parent = nodes[link].parent
        if parent == 0:
            block[link], head[link] = 0 if has_sources else link, NONE
        elif nodes[link].low >= parent:
            block[link], head[link] = link, places[parent]
        else:
            block[link], head[link] = block[parent], head[parent]
    return block, head
