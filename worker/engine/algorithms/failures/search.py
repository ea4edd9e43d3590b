"""A depth-first forest, with sums that tell which links leave each subtree. Everything here takes linear time.

Vertices are numbered in preorder from 1, so the subtree of v is v..stop, and "link v" is the one from v to its parent.
Number 0 is the parent of every tree. Sources are tied to it by links that cannot fail, and what reaches no source is
left out. Without sources, each tree starts at its first member.

A weight is a number of parallel links. A link that is not in the forest *covers* the forest's links between its ends.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import Index, Indices, Longs, Records, helper, kernel, prefetch, wide
from cutstream.worker.engine.store.view import View, arcs_of, target, weight

MANY = 3  # so many parallel links never fail together

_NODE = np.dtype(
    [
        ("leaving", np.int64),  # the links that leave its subtree, up to MANY for a pair
        ("uppers", np.int64),  # the sum of their upper ends
        ("lowers", Index),  # the exclusive or of their lower ends
        ("low", Index),  # their highest upper end
        ("parent", Index),
        ("stop", Index),
        ("arc", np.int64),  # during the search: the next arc to read,
        ("last", np.int64),  # and where its arcs end
    ]
)


class Forest(NamedTuple):
    nodes: Records
    places: Indices  # of each node among the members; the first item means nothing
    size: int  # the members, with those that reach no source
    has_sources: bool

    def by_place(self, values: Indices, unreached: int) -> Indices:
        """Turn an item for each node into one for each member."""
        spread = np.full(self.size, unreached, Index)
        spread[self.places[1:]] = values[1:]
        return spread


def search(view: View, members: Indices, rank: Indices, sources: Indices | None) -> Forest:
    """`rank` gives each vertex number's place in `members`, or NONE. `sources` are places."""
    nodes, places = np.empty(len(members) + 1, _NODE), np.zeros(len(members) + 1, Index)
    is_source = np.zeros(0 if sources is None else len(rank), bool)
    roots = members if sources is None else members.take(sources)
    if sources is not None:
        is_source[roots] = True
    count = _search(*view, roots, is_source, np.minimum(rank, 0), nodes, places)
    return Forest(
        nodes[:count], rank.take(places[:count]) if count > 1 else places[:1], len(members), sources is not None
    )


@helper
def _open(view: View, number: Indices, node: Records, vertex: int, parent: int) -> None:
    node.leaving, node.uppers, node.lowers, node.low, node.parent = 0, 0, 0, parent, parent
    node.arc, node.last = view.rows[vertex].start, view.rows[vertex].start + view.rows[vertex].degree
    for arc in arcs_of(view.rows, vertex):
        prefetch(number, target(view.targets, arc))
        prefetch(view.rows, target(view.targets, arc))


@kernel
def _search(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    roots: Indices,
    is_source: np.ndarray,
    number: Indices,
    nodes: Records,
    vertices: Indices,
) -> int:
    """Fill `nodes`, and each one's vertex. `number` starts as 0 for a member, and NONE otherwise. Return the nodes."""
    view = View(rows, targets, arc_edges, weights)
    top, count = nodes[0], 1
    top.leaving, top.uppers, top.lowers, top.low, top.parent = 0, 0, 0, 0, 0
    for root in roots:
        here, found = 0, wide(root)
        if number[found] != 0:
            continue
        while True:
            if found >= 0:
                if interrupted_at(count):
                    return 1
                _open(view, number, nodes[count], found, here)
                if len(is_source) and is_source[found]:
                    nodes[count].leaving, nodes[count].low = MANY, 0
                number[found], vertices[count], here = count, found, count
                count += 1
            node, found = nodes[here], -1
            arc, leaving, uppers, lowers, low = node.arc, node.leaving, node.uppers, wide(node.lowers), wide(node.low)
            while arc < node.last and found < 0:  # a link is added at its lower end, and taken off at its upper one
                vertex = target(targets, arc)
                other, links = wide(number[vertex]), min(weight(arc_edges, weights, arc), MANY)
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
                above = nodes[here]
                above.leaving, above.uppers = above.leaving + leaving, above.uppers + uppers
                above.lowers, above.low = above.lowers ^ lowers, min(above.low, low)
    top.stop = count
    return count


@kernel
def series(nodes: Records) -> tuple[Indices, Indices]:
    """Return for each link the next one above, and the next one below, that has the same covering links; or 0.

    Any two links of such a *series* are a cut. If one link covers them, it belongs to the series too. There are no
    other minimal cuts of two links.

    Of two links on one way to the root, what covers only the lower one ends lower than what covers only the upper
    one. So if as many cover both, and the sums of their upper ends agree, they are the same. And only the nearest
    link above with as many needs a look.
    """
    most = 0
    for node in nodes:
        most = max(most, node.leaving)
    latest, rival = np.zeros(most + 1, Index), np.empty(len(nodes), Index)
    above, below = np.zeros(len(nodes), Index), np.zeros(len(nodes), Index)
    for link in range(1, len(nodes)):
        node = nodes[link]
        if node.leaving > 1:
            other = latest[node.leaving]
            while nodes[other].stop <= link:
                other = rival[other]
            rival[link], latest[node.leaving] = other, link
            if other != 0 and nodes[other].uppers - nodes[other].parent == node.uppers - node.parent:
                above[link], below[other] = other, link
    return above, below
