"""Contracting a graph so that its wanted cuts survive, and listing the edges that are left.

`clusters` defines the wanted cuts, and grows clusters around centres that none of them separates. Here the other
members of each cluster are checked against the lemma below. Those that fail are ejected, which may make others fail.
A vertex that is left alone then joins a cluster that holds most of its weight, by the proof's argument for s = 1.
A sparse graph is contracted by the tests in `sparse` instead.

Lemma. For each member x of a cluster that is not a centre, let k(x) be its weight into the centres, i(x) its weight
into the cluster, and W(x) at least its heaviest edge. Let k(x) > bound, or else i(x) > min(bound, deg(x) / 2) and
i(x) > bound / s + (s - 1) W(x) for every s from 2 to bound / k(x). Then no wanted cut splits the cluster.

Proof. Let s members lie across the cut from the centres. If there is just x, then i(x) <= bound crosses, which is most
of its weight, and moving x gives a lighter cut. Otherwise each sends across at least k(x), and at least i(x) less its
s - 1 edges to the others. One of the two is more than bound / s, so more than bound crosses.
"""

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.exact.clusters import grow_clusters
from cutstream.worker.engine.algorithms.exact.sparse import (
    Listing,
    contract_all_but,
    list_breadth_first,
    may_be_in_small_cuts,
)
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Index,
    Indices,
    Longs,
    Records,
    allocating_helper,
    kernel,
    sized_by,
    wide,
)
from cutstream.worker.engine.compiling.kernels import rehearsal
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import (
    View,
    arcs_of,
    edges_between,
    most_arcs,
    target,
    view_of,
    weight,
    weight_into,
)

SPARSE_DEGREE = 4.5  # below this mean degree nearly every vertex would be a centre, and clusters do not pay
FEW_VERTICES = 1000  # a sparse graph with fewer goes to the cut solver as it is

_SAMPLE, _NEAR = 256, 4096  # the vertices that are sampled, and the difference in number up to which two are near


def contract(view: View, members: Indices, piece: Indices, degrees: Longs, bound: int) -> Contracted:
    """Contract every piece. Each minimum cut up to the weight `bound` survives, unless one side is a single vertex."""
    if is_contractible(view, members, degrees):
        return contract_clusters(view, members, piece, degrees, bound)
    return contract_edges(view, members, piece, degrees, bound, by_labels=bound <= 2)


def contract_clusters(view: View, members: Indices, piece: Indices, degrees: Longs, bound: int) -> Contracted:
    """Do `contract` by growing clusters, which suits a dense graph."""
    cluster, needs = grow_clusters(*view, members, piece, degrees, bound)
    between = edges_between(view, members, piece, degrees, cluster)
    return Contracted(*_number(members, cluster, *_certify(*view, members, piece, degrees, cluster, needs, *between)))


def contract_edges(
    view: View, members: Indices, piece: Indices, degrees: Longs, bound: int, by_labels: bool
) -> Contracted:
    """Contract the edges that are heavier than `bound`, and `by_labels` those in no cut of up to `bound` <= 2 edges."""
    if len(members) < FEW_VERTICES:
        return contract_nothing(view, members, piece, degrees)
    if by_labels or not _is_numbered_locally(view.rows, view.targets, members):
        listing, reached_by = list_breadth_first(view, members, piece, count_arcs(view.rows, members, degrees))
    else:
        whole = contract_nothing(view, members, piece, degrees)
        if whole.weights.max(initial=0) <= bound:
            return whole
        listing = Listing(whole.node_of, whole.ends, whole.weights)
    kept = listing.weights <= bound
    if by_labels and bound > 0:
        kept &= may_be_in_small_cuts(listing.ends, reached_by, bound)
    return contract_all_but(listing, kept)


@kernel
def _is_numbered_locally(rows: Records, targets: Indices, members: Indices) -> bool:
    """Tell from a sample whether most edges join vertices with near numbers, as in a mesh in its file's order."""
    lead = 0
    for vertex in members[:: len(members) // _SAMPLE + 1]:
        for arc in range(rows[vertex].start, rows[vertex].start + min(rows[vertex].degree, 8)):
            lead += 1 if abs(target(targets, arc) - vertex) < _NEAR else -1
    return lead > 0


def is_contractible(view: View, members: Indices, degrees: Longs) -> bool:
    """Tell whether `contract` would look for clusters."""
    return count_arcs(view.rows, members, degrees) >= SPARSE_DEGREE * len(members)


@kernel
def count_arcs(rows: Records, members: Indices, degrees: Longs) -> int:
    """Return twice the number of edges within the pieces; in a multigraph, a bound on that."""
    arcs = 0
    for vertex in members:
        arcs += most_arcs(rows, degrees, wide(vertex))
    return arcs


def contract_nothing(view: View, members: Indices, piece: Indices, degrees: Longs) -> Contracted:
    """Return the pieces as they are, with a node for each member."""
    return contract_parts(view, members, piece, degrees, np.arange(len(piece), dtype=Index))


def contract_parts(view: View, members: Indices, piece: Indices, degrees: Longs, part: Indices) -> Contracted:
    """Contract each of the given parts to a node. `part` labels the vertices as for `view.edges_between`."""
    return Contracted(*_number(members, part, *edges_between(view, members, piece, degrees, part)))


@kernel
def _certify(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    members: Indices,
    piece: Indices,
    degrees: Longs,
    cluster: Indices,
    needs: Longs,
    ends: Indices,
    amounts: Longs,
) -> tuple[Indices, Longs]:
    """Eject the members that fail the lemma, and absorb lone vertices. This changes `cluster` and `needs`.

    `ends` and `amounts` are the edges between the clusters. Return them with those that the ejections have exposed.
    """
    for row in range(len(ends)):  # an edge that leaves the cluster raises the degree that a member must have
        for side in range(2):
            needs[ends[row, side]] += amounts[row] * (needs[ends[row, side]] > 0)
    ejected, count, exposed = np.empty(len(members), Index), 0, len(ends)
    for vertex in members:
        if needs[vertex] > degrees[vertex]:
            ejected[count], needs[vertex] = vertex, 0
            count += 1
    done = 0
    while done < count:
        vertex = ejected[done]
        done += 1
        exposed += rows[vertex].degree
        for arc in arcs_of(rows, vertex):
            other = target(targets, arc)
            if cluster[other] == cluster[vertex] and needs[other] > 0:
                needs[other] += weight(arc_edges, weights, arc)
                if needs[other] > degrees[other]:
                    ejected[count], needs[other] = other, 0
                    count += 1
    all_ends, all_amounts, listed = np.empty((exposed, 2), Index), np.empty(exposed, np.int64), len(ends)
    for row in range(len(ends)):
        all_ends[row, 0], all_ends[row, 1], all_amounts[row] = ends[row, 0], ends[row, 1], amounts[row]
    for vertex in ejected[:count]:
        for arc in arcs_of(rows, vertex):
            if cluster[targets[arc]] == cluster[vertex]:
                all_ends[listed, 0], all_ends[listed, 1] = vertex, targets[arc]
                all_amounts[listed] = weight(arc_edges, weights, arc)
                listed += 1
        cluster[vertex] = vertex
    _absorb(View(rows, targets, arc_edges, weights), members, piece, degrees, cluster)
    return all_ends[:listed], all_amounts[:listed]


@allocating_helper
def _absorb(view: View, members: Indices, piece: Indices, degrees: Longs, cluster: Indices) -> None:
    """Move each vertex that is a cluster by itself into the cluster that holds most of its weight, if there is one."""
    sizes = np.zeros(len(piece), Index)
    for vertex in members:
        sizes[cluster[vertex]] += 1
    for vertex in members:
        if sizes[cluster[vertex]] > 1:
            continue
        leader, lead = wide(NONE), 0  # Boyer and Moore's majority vote
        for arc in arcs_of(view.rows, vertex):
            other = target(view.targets, arc)
            if piece[other] == piece[vertex]:
                votes = weight(view.arc_edges, view.weights, arc)
                lead += votes if cluster[other] == leader else -votes
                if lead < 0:
                    leader, lead = wide(cluster[other]), -lead
        if leader != NONE and 2 * weight_into(view, vertex, cluster, leader) > degrees[vertex]:
            cluster[vertex] = leader
            sizes[leader] += 1


@sized_by("members", "ends")
@kernel
def _number(members: Indices, part: Indices, ends: Indices, weights: Longs) -> tuple[int, Indices, Indices, Longs]:
    """Return the fields of a `Contracted`. It renumbers `ends`, and drops the edges inside a part, in place."""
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


@rehearsal
def _rehearse() -> None:
    store, none = Store(), np.zeros(0, Index)
    _is_numbered_locally(store.rows, store.targets, none)
    listing, reached_by = list_breadth_first(view_of(store), none, none, 0)
    contract_all_but(listing, may_be_in_small_cuts(listing.ends, reached_by, 2))
