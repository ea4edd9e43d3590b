"""Growing clusters around centres that no small cut separates.

A cut is *wanted* if it is a minimum cut of its component, has two or more vertices on each side, and weighs at most
`bound`. `bound` is at most the minimum degree.

Invariant: no wanted cut separates two centres of one cluster, and every other member is *held*: its edges to the
centres weigh well over its heaviest edge, which in a simple graph means that there are two. A neighbour that is not
held becomes a centre itself if a flow of `bound` + 1 leads from it to the centres. Only the centres' edges and those
flows' short paths are read: in a dense graph, a few percent of all edges. No edge counts for more than `bound` + 1.
"""

import numpy as np

from cutstream.worker.engine.algorithms.exact.paths import (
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
from cutstream.worker.engine.compiling.arrays import bucketed, filled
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
from cutstream.worker.engine.store.view import View, arcs_of, most_arcs, target, weight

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
) -> tuple[Indices, Longs]:
    """Return, by vertex number, each member's cluster (named by its first centre) and what it needs within that.

    That is the least weight into the cluster with which the lemma of `contraction` holds for the member.
    """
    view = View(rows, targets, arc_edges, weights)
    cluster, needs = filled(len(piece), NONE), np.zeros(len(piece), np.int64)
    order, arcs = _by_falling_arcs(rows, members, degrees)
    heaviest = _heaviest_of_all(weights, arcs)
    free = len(members) - _take_small_pieces(members, piece, degrees, bound, heaviest, cluster)
    paths = new_paths(view, piece, _EFFORT * arcs)
    tally, to_waste = paths.tally[0], arcs // 2
    tally.cap, heaviest = bound + 1, min(heaviest, bound + 1)
    for root in order:
        if cluster[root] != NONE:
            continue
        cluster[root] = root
        free -= 1
        if _is_left_over(view, wide(root), cluster):
            continue
        add_end(paths, wide(root))
        tried = 0
        while tried < tally.touched and tally.probes < tally.budget:
            vertex = wide(paths.touched[tried])
            tried += 1
            if _holds(paths.spare[vertex], heaviest) or cluster[vertex] != NONE:
                continue
            if interrupted():
                return cluster, needs
            own = _heaviest_edge(view, vertex, heaviest)
            if _holds(paths.spare[vertex], own):
                needs[vertex] = own  # until the cluster is complete
                continue
            # In an expander, about one probe in n / links meets a neighbour of the centres.
            patience = _PATIENCE + min(6 * free // tally.links, max(to_waste, 0) // 32)
            began = tally.probes
            if degrees[vertex] > bound:
                joined = is_joined(paths, vertex, bound + 1, patience)
            else:
                joined = _is_joined_but_for_itself(paths, vertex, wide(root), degrees[root], bound, patience)
            if joined:
                cluster[vertex] = root
                free -= 1
                add_end(paths, vertex)
            else:
                to_waste -= tally.probes - began
        for vertex in paths.touched[: tally.touched]:
            own = needs[vertex] if needs[vertex] > 0 else heaviest
            if cluster[vertex] == NONE and _holds(paths.spare[vertex], own):
                cluster[vertex], needs[vertex] = root, _needed_inside(paths.spare[vertex], own, degrees[vertex], bound)
                free -= 1
        clear_ends(paths)
    return cluster, needs


@helper
def _holds(to_centres: int, heaviest: int) -> bool:
    """With less to spare than this, a member of the least degree would need nearly all its edges in the cluster."""
    return to_centres > heaviest + (heaviest >> 2)


@helper
def _needed_inside(to_centres: int, heaviest: int, degree: int, bound: int) -> int:
    """The lemma's bound is convex in s, so its ends decide. Nothing overflows, since `heaviest` < `to_centres`."""
    if to_centres > bound:
        return 0
    needed = min(bound, degree // 2)
    if 2 * to_centres <= bound:
        most = bound // to_centres
        needed = max(needed, bound // 2 + heaviest, bound // most + (most - 1) * heaviest)
    return needed + 1


@helper
def _heaviest_of_all(weights: Longs, arcs: int) -> int:
    """Return a bound on every weight, without reading far more weights than there are arcs to contract."""
    if len(weights) > 8 * arcs:
        return 1 << 61
    heaviest = 1
    for edge in range(len(weights)):
        heaviest = max(heaviest, weights[edge])
    return heaviest


@helper
def _heaviest_edge(view: View, vertex: int, cap: int) -> int:
    if cap == 1:
        return 1
    heaviest = 0
    for arc in arcs_of(view.rows, vertex):
        heaviest = max(heaviest, view.weights[view.arc_edges[arc]])
    return min(heaviest, cap)


@helper
def _is_left_over(view: View, vertex: int, cluster: Indices) -> bool:
    """Tell whether earlier clusters surround a vertex. Its own would cost long searches, and win next to nothing."""
    taken = 0
    for arc in arcs_of(view.rows, vertex):
        taken += cluster[target(view.targets, arc)] != NONE
    return 4 * taken > 3 * wide(view.rows[vertex].degree)


@allocating_helper
def _by_falling_arcs(rows: Records, members: Indices, degrees: Longs) -> tuple[Indices, int]:
    """Also return the number of arcs in all."""
    keys, highest, arcs = np.empty(len(members), Index), 0, 0
    for place in range(len(members)):
        keys[place] = count = most_arcs(rows, degrees, wide(members[place]))
        highest, arcs = max(highest, count), arcs + count
    for place in range(len(members)):
        keys[place] = highest - keys[place]
    return bucketed(members, keys, highest + 1)[0], arcs


@allocating_helper
def _take_small_pieces(
    members: Indices, piece: Indices, degrees: Longs, bound: int, heaviest: int, cluster: Indices
) -> int:
    """Make a cluster of each piece that is too small for a wanted cut. Return the number of their vertices.

    A side of one has at least δ / `heaviest` vertices, and more if `bound` < δ.
    """
    sizes, weakest, taken = np.zeros(len(piece), Index), np.empty(len(piece), Index), 0
    for vertex in members:
        label = piece[vertex]
        if sizes[label] == 0 or degrees[vertex] < degrees[weakest[label]]:
            weakest[label] = vertex
        sizes[label] += 1
    for vertex in members:
        least = degrees[weakest[piece[vertex]]]
        if sizes[piece[vertex]] // 2 <= (least - (bound == least)) // heaviest:
            cluster[vertex] = weakest[piece[vertex]]
            taken += 1
    return taken


@helper
def _is_joined_but_for_itself(
    paths: Paths, vertex: int, root: int, root_degree: int, bound: int, patience: int
) -> bool:
    """Certify a vertex of degree `bound`, which is a cut by itself and so cannot send `bound` + 1.

    Send `bound`. Whatever still reaches the centres in the residual graph is on their side of every cut that
    small. If most of the vertex's weight leads there, a wanted cut with the vertex opposite would shrink by moving it.
    """
    view, tally = paths.graph, paths.tally[0]
    held = 0
    if send(paths, vertex, bound, patience):
        limit = tally.probes + 4 * patience * (min(bound, view.rows[vertex].degree) + 4)
        needs_stand_in = root_degree == bound and tally.links == view.rows[root].degree
        for arc in arcs_of(view.rows, vertex):
            other = target(view.targets, arc)
            if paths.piece[other] != paths.piece[vertex] or 2 * held > bound:
                continue
            if paths.spare[other] != 0:
                held += weight(view.arc_edges, view.weights, arc)
                continue
            if needs_stand_in:
                needs_stand_in = False
                reaches = _reaches_most_neighbours(paths, other, root, bound, limit - tally.probes)
            else:
                reaches = search(paths, other, limit - tally.probes, wide(1)) != NONE
            if reaches:
                held += weight(view.arc_edges, view.weights, arc)
                spend(paths, other, wide(-1))
    undo(paths)
    return 2 * held > bound


@helper
def _reaches_most_neighbours(paths: Paths, source: int, root: int, degree: int, allowed: int) -> bool:
    """A lone centre of degree `bound` has no edge to spare. What reaches most of its neighbours is on its side."""
    view, reaches = paths.graph, False
    for sign in (-1, 1):
        for arc in arcs_of(view.rows, root):
            spend(paths, target(view.targets, arc), sign * weight(view.arc_edges, view.weights, arc))
        reaches = reaches or (sign < 0 and search(paths, source, allowed, degree // 2 + 1) != NONE)
    return reaches
