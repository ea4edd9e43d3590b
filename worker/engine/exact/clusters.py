"""Growing clusters around centres that no small cut separates, in a simple graph.

A cut is *wanted* if it is a minimum cut of its component, has two or more vertices on each side, and has at most
`bound` edges. `bound` is at most the minimum degree.

Invariant: no wanted cut separates two centres of one cluster, and every other member has two neighbours among them.
A neighbour with only one becomes a centre itself if `bound` + 1 disjoint paths lead from it to the centres. Only the
centres' edges and those paths are read: in a dense graph, a few percent of all edges.
"""

import numpy as np

from cutstream.worker.engine.arrays import bucketed, filled
from cutstream.worker.engine.exact.paths import (
    Paths,
    add_end,
    clear_ends,
    is_joined,
    new_paths,
    search,
    send,
    spend,
    undo,
)
from cutstream.worker.engine.jit import (
    NONE,
    Flags,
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

_PATIENCE = 48  # probes for a path, where the way is short
_EFFORT = 6  # probes for each arc of the graph, after which the kernel gets what is left


@kernel
def grow_clusters(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    members: Indices,
    piece: Indices,
    degrees: Longs,
    bound: int,
) -> tuple[Indices, Flags]:
    """Return, by vertex number, each member's cluster (named by its first centre) and whether it is a centre."""
    cluster, is_centre = filled(len(piece), NONE), np.zeros(len(piece), np.bool_)
    order = _by_falling_degree(members, degrees)
    _take_small_pieces(order, piece, degrees, bound, cluster, is_centre)
    arcs = 0
    for vertex in members:
        arcs += degrees[vertex]
    paths = new_paths(View(rows, targets, arc_edges, weights), piece, _EFFORT * arcs)
    tally, to_waste = paths.tally[0], arcs // 2
    for root in order:
        if cluster[root] != NONE:
            continue
        cluster[root], is_centre[root] = root, True
        add_end(paths, wide(root))
        tried = 0
        while tried < tally.touched and tally.probes < tally.budget:
            vertex = wide(paths.touched[tried])
            tried += 1
            if cluster[vertex] != NONE or paths.spare[vertex] != 1:
                continue
            # In an expander, about one probe in n / links meets a neighbour of the centres.
            patience = _PATIENCE + min(6 * len(members) // tally.links, max(to_waste, 0) // 32)
            began = tally.probes
            if degrees[vertex] > bound:
                joined = is_joined(paths, vertex, bound + 1, patience)
            else:
                joined = _is_joined_but_for_itself(paths, vertex, wide(root), degrees[root], bound, patience)
            if joined:
                cluster[vertex], is_centre[vertex] = root, True
                add_end(paths, vertex)
            else:
                to_waste -= tally.probes - began
        for vertex in paths.touched[: tally.touched]:
            if cluster[vertex] == NONE and paths.spare[vertex] >= 2:
                cluster[vertex] = root
        clear_ends(paths)
    return cluster, is_centre


@allocating_helper
def _by_falling_degree(members: Indices, degrees: Longs) -> Indices:
    keys, highest = np.empty(len(members), Index), 0
    for vertex in members:
        highest = max(highest, degrees[vertex])
    for place in range(len(members)):
        keys[place] = highest - degrees[members[place]]
    return bucketed(members, keys, highest + 1)[0]


@allocating_helper
def _take_small_pieces(
    order: Indices, piece: Indices, degrees: Longs, bound: int, cluster: Indices, is_centre: Flags
) -> None:
    """A side of a wanted cut has at least δ vertices, and more if `bound` < δ. A piece too small for two has none."""
    sizes, weakest = np.zeros(len(piece), Index), np.empty(len(piece), Index)
    for vertex in order:
        sizes[piece[vertex]] += 1
        weakest[piece[vertex]] = vertex
    for vertex in order:
        least = degrees[weakest[piece[vertex]]]
        if sizes[piece[vertex]] < 2 * (least + (bound < least)):
            cluster[vertex], is_centre[vertex] = weakest[piece[vertex]], True


@helper
def _is_joined_but_for_itself(
    paths: Paths, vertex: int, root: int, root_degree: int, bound: int, patience: int
) -> bool:
    """Certify a vertex of degree `bound`, which is a cut by itself and so cannot have `bound` + 1 paths.

    Send `bound` paths. Whatever still reaches the centres in the residual graph is on their side of every cut that
    small. If most of the vertex's neighbours do, a wanted cut with the vertex opposite would shrink by moving it.
    """
    view, tally = paths.graph, paths.tally[0]
    held = 0
    if send(paths, vertex, bound, patience):
        limit = tally.probes + 4 * patience * (bound + 4)
        needs_stand_in = root_degree == bound and tally.links == view.rows[root].degree
        for arc in arcs_of(view.rows, vertex):
            other = target(view.targets, arc)
            if paths.piece[other] != paths.piece[vertex] or 2 * held > bound:
                continue
            if paths.spare[other] != 0:
                held += 1
                continue
            if needs_stand_in:
                needs_stand_in = False
                reaches = _reaches_most_neighbours(paths, other, root, bound, limit - tally.probes)
            else:
                reaches = search(paths, other, limit - tally.probes, wide(1)) != NONE
            if reaches:
                held += 1
                spend(paths, other, wide(-1))
    undo(paths)
    return 2 * held > bound


@helper
def _reaches_most_neighbours(paths: Paths, source: int, root: int, degree: int, allowed: int) -> bool:
    """A lone centre of degree `bound` has no edge to spare. What reaches most of its neighbours is on its side."""
    reaches = False
    for amount in (-1, 1):
        for arc in arcs_of(paths.graph.rows, root):
            spend(paths, target(paths.graph.targets, arc), amount)
        reaches = reaches or (amount < 0 and search(paths, source, allowed, degree // 2 + 1) != NONE)
    return reaches
