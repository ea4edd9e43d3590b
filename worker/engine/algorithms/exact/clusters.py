"""Growing clusters of vertices that no light cut separates, as the first step of `contraction`.

A cut is *wanted* if it is a minimum cut of its component, has two or more vertices on each side, and weighs at most
`bound`, which is at most the minimum degree.

A cluster consists of *centres* and of *held* vertices. No wanted cut separates two centres of one cluster. A vertex is
held if its edges to the centres together weigh well over its heaviest edge; in a simple graph, if it has two of them. A
neighbour that is not held becomes a centre itself if a flow of `bound` + 1 leads from it to the centres. Only the
centres' edges and the short paths of those flows are read, which in a dense graph is a few percent of all edges. No
edge counts for more than `bound` + 1.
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

_PATIENCE = 48  # arcs that a search may read for each path that it needs, where paths are short
_EFFORT = 6  # arcs that all searches may read for each arc of the graph; the cut solver gets what is left then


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
    """Return two arrays by vertex number: each member's cluster, named by its first centre, and what it *needs*.

    A held vertex needs the least weight into its cluster with which the lemma in `contraction` holds for it.
    """
    view = View(rows, targets, arc_edges, weights)
    cluster, needs = filled(len(piece), NONE), np.zeros(len(piece), np.int64)
    order, arcs = _by_falling_arcs(rows, members, degrees)
    heaviest = _heaviest_of_all(weights, arcs)
    free = len(members) - _take_small_pieces(members, piece, degrees, bound, heaviest, cluster)
    paths = new_paths(view, piece, _EFFORT * arcs)
    tally, to_waste = paths.tally[0], arcs // 2  # long searches that fail may read this many arcs in all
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
            if _is_held(paths.spare[vertex], heaviest) or cluster[vertex] != NONE:
                continue
            if interrupted():
                return cluster, needs
            own = _heaviest_edge(view, vertex, heaviest)
            if _is_held(paths.spare[vertex], own):
                needs[vertex] = own  # its heaviest edge, until the cluster is complete
                continue
            # In an expander, about one arc in n / (the centres' arcs) leads to a neighbour of the centres.
            patience = _PATIENCE + min(6 * free // tally.end_arcs, max(to_waste, 0) // 32)
            began = tally.probes
            if degrees[vertex] > bound:
                joined = is_joined(paths, vertex, bound + 1, patience)
            else:
                joined = _is_joined_at_bound(paths, vertex, wide(root), degrees[root], bound, patience)
            if joined:
                cluster[vertex] = root
                free -= 1
                add_end(paths, vertex)
            else:
                to_waste -= tally.probes - began
        for vertex in paths.touched[: tally.touched]:
            own = needs[vertex] if needs[vertex] > 0 else heaviest
            if cluster[vertex] == NONE and _is_held(paths.spare[vertex], own):
                cluster[vertex], needs[vertex] = root, _needed_inside(paths.spare[vertex], own, degrees[vertex], bound)
                free -= 1
        clear_ends(paths)
    return cluster, needs


@helper
def _is_held(to_centres: int, heaviest: int) -> bool:
    """Tell whether a vertex is held. With less, one of the least degree would need nearly all its edges inside."""
    return to_centres > heaviest + (heaviest >> 2)


@helper
def _needed_inside(to_centres: int, heaviest: int, degree: int, bound: int) -> int:
    """Return the weight into its cluster that the lemma in `contraction` asks of a held vertex.

    The lemma's bound is convex in s, so its two ends decide. Nothing overflows, since `heaviest` < `to_centres`.
    """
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
    """Return the weight of the heaviest edge of `vertex`, or `cap` if that is less."""
    if cap == 1:
        return 1
    heaviest = 0
    for arc in arcs_of(view.rows, vertex):
        heaviest = max(heaviest, view.weights[view.arc_edges[arc]])
    return min(heaviest, cap)


@helper
def _is_left_over(view: View, vertex: int, cluster: Indices) -> bool:
    """Tell whether earlier clusters surround a vertex. A cluster of its own would cost long searches for little."""
    taken = 0
    for arc in arcs_of(view.rows, vertex):
        taken += cluster[target(view.targets, arc)] != NONE
    return 4 * taken > 3 * wide(view.rows[vertex].degree)


@allocating_helper
def _by_falling_arcs(rows: Records, members: Indices, degrees: Longs) -> tuple[Indices, int]:
    """Return the members in order of falling number of arcs, and the number of all their arcs."""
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

    With a least degree of δ, each side of a wanted cut has at least δ / `heaviest` vertices, and more if `bound` < δ.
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
def _is_joined_at_bound(paths: Paths, vertex: int, root: int, root_degree: int, bound: int, patience: int) -> bool:
    """Tell whether a vertex of degree `bound` may become a centre, though it cannot send a flow of `bound` + 1.

    It sends `bound`. Any neighbour that still reaches the centres in the residual graph is then on their side of every
    cut that light. If most of the vertex's weight leads to such neighbours, no wanted cut has the vertex on the other
    side, since moving it across would give a lighter cut.
    """
    view, tally = paths.graph, paths.tally[0]
    held = 0
    if send(paths, vertex, bound, patience):
        limit = tally.probes + 4 * patience * (min(bound, view.rows[vertex].degree) + 4)
        needs_stand_in = root_degree == bound and tally.end_arcs == view.rows[root].degree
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
    """Tell whether `source` reaches most of the weight around `root`, a lone centre of degree `bound`.

    All of that centre's edges are full, so no search can reach it. But what reaches most of its neighbours is on its
    side.
    """
    view, reaches = paths.graph, False
    for sign in (-1, 1):
        for arc in arcs_of(view.rows, root):
            spend(paths, target(view.targets, arc), sign * weight(view.arc_edges, view.weights, arc))
        reaches = reaches or (sign < 0 and search(paths, source, allowed, degree // 2 + 1) != NONE)
    return reaches
