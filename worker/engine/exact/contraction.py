"""Certified contraction: merge what no wanted cut separates (see `clusters`), and list the edges that are left.

Lemma. Let every member x of a cluster that is not a centre have i(x) neighbours in the cluster, with
i(x) > min(bound, deg(x) / 2), and i(x) > bound / 2 + 1 if bound >= 4. Then no wanted cut splits the cluster.

Proof. Let X be the members across the cut from the centres. Each sends two edges to the centres, so |X| <= bound / 2.
If X = {x}, its i(x) <= bound edges cross, so they are most of its edges, and moving x gives a smaller cut. Otherwise
more than |X| (bound / 2 + 2 - |X|) >= bound edges cross.

Members that fail the lemma are ejected, repeatedly. A vertex left alone then joins a cluster that holds most of its
neighbours, by the same argument as for X = {x}.
"""

import numpy as np

from cutstream.worker.engine.arrays import filled
from cutstream.worker.engine.contracted import Contracted
from cutstream.worker.engine.exact.clusters import grow_clusters
from cutstream.worker.engine.jit import NONE, Flags, Index, Indices, Longs, Records, allocating_helper, helper, kernel
from cutstream.worker.engine.store.view import View, arcs_of, edges_between, target

SPARSE_DEGREE = 4.5  # below this mean degree nearly every vertex would be a centre, and the kernel is quicker


def contract(view: View, members: Indices, piece: Indices, degrees: Longs, bound: int) -> Contracted:
    """Contract every piece, keeping its wanted cuts. A multigraph, for which the lemma fails, is only listed."""
    if not is_contractible(view, members, degrees):
        return contract_nothing(view, members, piece, degrees)
    cluster, is_centre = grow_clusters(*view, members, piece, degrees, bound)
    ends, _ = edges_between(*view, members, piece, degrees, cluster)
    ends = _certify(view.rows, view.targets, members, piece, degrees, bound, cluster, is_centre, ends)
    return Contracted(*_number(members, cluster, ends, np.ones(len(ends), np.int64)))


def is_contractible(view: View, members: Indices, degrees: Longs) -> bool:
    """Tell whether `contract` would look for clusters."""
    return len(view.weights) == 0 and bool(degrees.take(members).sum() >= SPARSE_DEGREE * len(members))


def contract_nothing(view: View, members: Indices, piece: Indices, degrees: Longs) -> Contracted:
    """List every edge within a piece."""
    return contract_parts(view, members, piece, degrees, np.arange(len(piece), dtype=Index))


def contract_parts(view: View, members: Indices, piece: Indices, degrees: Longs, part: Indices) -> Contracted:
    """Contract the given parts, which are labelled as for `edges_between`."""
    return Contracted(*_number(members, part, *edges_between(*view, members, piece, degrees, part)))


@helper
def _holds(inside: int, degree: int, bound: int) -> bool:
    return (inside > bound or 2 * inside > degree) and (bound < 4 or 2 * inside > bound + 2)


@kernel
def _certify(
    rows: Records,
    targets: Indices,
    members: Indices,
    piece: Indices,
    degrees: Longs,
    bound: int,
    cluster: Indices,
    is_centre: Flags,
    ends: Indices,
) -> Indices:
    """Eject and absorb, changing `cluster`. Return `ends` with the edges that the ejections exposed."""
    lost = np.zeros(len(piece), np.int64)
    for row in range(len(ends)):
        lost[ends[row, 0]] += 1
        lost[ends[row, 1]] += 1
    ejected, count, exposed = np.empty(len(members), Index), 0, len(ends)
    is_ejected = np.zeros(len(piece), np.bool_)
    for vertex in members:
        if not is_centre[vertex] and not _holds(degrees[vertex] - lost[vertex], degrees[vertex], bound):
            ejected[count], is_ejected[vertex] = vertex, True
            count += 1
    done = 0
    while done < count:
        vertex = ejected[done]
        done += 1
        exposed += degrees[vertex] - lost[vertex]
        for arc in arcs_of(rows, vertex):
            other = target(targets, arc)
            if cluster[other] == cluster[vertex] and not is_centre[other] and not is_ejected[other]:
                lost[other] += 1
                if not _holds(degrees[other] - lost[other], degrees[other], bound):
                    ejected[count], is_ejected[other] = other, True
                    count += 1
    listed, count_listed = np.empty((exposed, 2), Index), len(ends)
    for row in range(len(ends)):
        listed[row, 0], listed[row, 1] = ends[row, 0], ends[row, 1]
    for vertex in ejected[:count]:
        for arc in arcs_of(rows, vertex):
            if cluster[targets[arc]] == cluster[vertex]:
                listed[count_listed, 0], listed[count_listed, 1] = vertex, targets[arc]
                count_listed += 1
        cluster[vertex] = vertex
    _absorb(rows, targets, members, piece, degrees, cluster)
    return listed[:count_listed]


@allocating_helper
def _absorb(
    rows: Records, targets: Indices, members: Indices, piece: Indices, degrees: Longs, cluster: Indices
) -> None:
    sizes = np.zeros(len(piece), Index)
    for vertex in members:
        sizes[cluster[vertex]] += 1
    for vertex in members:
        if sizes[cluster[vertex]] > 1:
            continue
        leader, lead = NONE, 0  # Boyer and Moore's majority vote
        for arc in arcs_of(rows, vertex):
            other = target(targets, arc)
            if piece[other] == piece[vertex]:
                leader = cluster[other] if lead == 0 else leader
                lead += 1 if cluster[other] == leader else -1
        votes = 0
        for arc in arcs_of(rows, vertex):
            votes += cluster[target(targets, arc)] == leader
        if leader != NONE and 2 * votes > degrees[vertex]:
            cluster[vertex] = leader
            sizes[leader] += 1


@kernel
def _number(members: Indices, part: Indices, ends: Indices, weights: Longs) -> tuple[int, Indices, Indices, Longs]:
    """Renumber parts and ends by their places in `members`, and drop the edges inside a part, in place."""
    node_of_part, place = filled(len(part), NONE), np.empty(len(part), Index)
    node_of, nodes = np.empty(len(members), Index), 0
    for at in range(len(members)):
        label = part[members[at]]
        if node_of_part[label] == NONE:
            node_of_part[label] = nodes
            nodes += 1
        node_of[at], place[members[at]] = node_of_part[label], at
    kept = 0
    for row in range(len(ends)):
        first, second = ends[row, 0], ends[row, 1]
        ends[kept, 0], ends[kept, 1], weights[kept] = place[first], place[second], weights[row]
        kept += part[first] != part[second]
    return nodes, node_of, ends[:kept], weights[:kept]
