"""Reading the store in place: the degrees, cores, components and edges of induced subgraphs, without copying them.

Subgraphs are given by an array `piece`, which has a label for each vertex number. A vertex labelled NONE is in none,
and an edge counts only if both its ends have the same label. So one call can work on many disjoint subgraphs, the
*pieces*. `members` lists the vertices that are in them. Each function is linear in the arcs of the vertices it reads.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Flags,
    Index,
    Indices,
    Longs,
    Records,
    helper,
    kernel,
    sized_by,
    wide,
)
from cutstream.worker.engine.compiling.threads import in_shares
from cutstream.worker.engine.store.adjacency import Store

CACHED_VERTICES = 2**16  # a smaller graph stays in the processor's cache, so prefetching it would only cost time


class View(NamedTuple):
    """The arrays of a `Store` that a query reads, perhaps with other weights. They are valid until the next update."""

    rows: Records
    targets: Indices
    arc_edges: Indices
    weights: Longs


def view_of(store: Store) -> View:
    """Return the store as it is, in O(1)."""
    return View(store.rows, store.targets, store.arc_edges, store.weights)


def view_without(store: Store, edges: Indices) -> View:
    """Return a copy of the adjacency that lacks `edges`."""
    stays = np.ones(store.edge_limit, bool)
    stays[edges] = False
    rows, targets, arc_edges = store.adjacency_copy()
    touched = np.flatnonzero(np.bincount(store.ends(edges).ravel())).astype(Index)
    _drop_arcs(rows, targets, arc_edges, stays, touched)
    return View(rows, targets, arc_edges, store.weights)


@kernel
def _drop_arcs(rows: Records, targets: Indices, arc_edges: Indices, stays: Flags, vertices: Indices) -> None:
    for vertex in vertices:
        end = rows[vertex].start
        for arc in arcs_of(rows, vertex):
            if stays[arc_edges[arc]]:
                targets[end], arc_edges[end] = targets[arc], arc_edges[arc]
                end += 1
        rows[vertex].degree = end - rows[vertex].start


@helper
def arcs_of(rows: Records, vertex: int) -> range:
    """Return the range of a vertex's arcs. It is unsigned, so that indexing with it skips the test for a negative."""
    return range(np.uint64(rows[vertex].start), np.uint64(rows[vertex].start + rows[vertex].degree))


@helper
def arc_count(rows: Records, vertices: Indices) -> int:
    """Return the number of arcs that start at these vertices."""
    count = 0
    for vertex in vertices:
        count += rows[vertex].degree
    return count


@helper
def target(targets: Indices, arc: int) -> int:
    """Return the far end of an arc, in a way that tells the compiler that it is not negative."""
    return wide(np.uint32(targets[arc]))


@helper
def weight(arc_edges: Indices, weights: Longs, arc: int) -> int:
    """Return the weight of an arc's edge, which is 1 in a simple graph."""
    return wide(weights[arc_edges[arc]]) if len(weights) else 1


@helper
def weight_into(view: View, vertex: int, labels: Indices, label: int) -> int:
    """Return the weight of the edges from `vertex` to those with this label."""
    if len(view.weights) == 0:
        return arcs_into(view, vertex, labels, label)
    total = 0
    for arc in arcs_of(view.rows, vertex):
        total += view.weights[view.arc_edges[arc]] * (labels[target(view.targets, arc)] == label)
    return total


@helper
def arcs_into(view: View, vertex: int, labels: Indices, label: int) -> int:
    """Like `weight_into`, but count the edges. It is quicker, since a weight lies elsewhere in memory than its arc."""
    count = 0
    for arc in arcs_of(view.rows, vertex):
        count += labels[target(view.targets, arc)] == label
    return count


@helper
def most_arcs(rows: Records, degrees: Longs, vertex: int) -> int:
    """Return a bound on the number of a member's edges within its piece. It is exact in a simple graph."""
    return min(wide(degrees[vertex]), wide(rows[vertex].degree))


def degrees_within(view: View, members: Indices, piece: Indices) -> Longs:
    """Return, by vertex number, the weighted degree of each of `members` within its piece."""
    degrees, arcs = np.zeros(len(piece), np.int64), len(view.targets) * len(members) // max(len(view.rows), 1)
    sums = in_shares(lambda share: _sum_degrees(*view, share, piece), members, arcs)
    degrees.put(members, np.concatenate(sums))
    return degrees


@sized_by("members")
@kernel
def _sum_degrees(
    rows: Records, targets: Indices, arc_edges: Indices, weights: Longs, members: Indices, piece: Indices
) -> Longs:
    view, sums = View(rows, targets, arc_edges, weights), np.empty(len(members), np.int64)
    for at, vertex in enumerate(members):
        if interrupted_at(at):
            break
        sums[at] = weight_into(view, vertex, piece, piece[vertex])
    return sums


@kernel
def peel(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    members: Indices,
    piece: Indices,
    degrees: Longs,
    k: int,
) -> Indices:
    """Remove members whose degree is below k until none is, and return those that are left: each piece's k-core.

    `piece` and `degrees` are updated. The loops write each vertex to the list, and count it only if it belongs there,
    which is faster than a branch.
    """
    doomed, count = np.empty(len(members) + 1, Index), 0
    for vertex in members:
        doomed[count] = vertex
        count += degrees[vertex] < k
    done = 0
    while done < count and not interrupted_at(done):
        vertex = doomed[done]
        done += 1
        label, piece[vertex] = piece[vertex], NONE
        for arc in arcs_of(rows, vertex):
            other = target(targets, arc)
            before = degrees[other]
            degrees[other] -= weight(arc_edges, weights, arc) * (piece[other] == label)
            doomed[count] = other
            count += (before >= k) & (degrees[other] < k)
    count = 0
    for vertex in members:
        doomed[count] = vertex
        count += piece[vertex] != NONE
    return doomed[:count]


@sized_by("members")
@kernel
def components(rows: Records, targets: Indices, members: Indices, rank: Indices) -> Indices:
    """Label the members, whose places `rank` gives, by connected component. It stops once all are reached."""
    labels, queue = filled(len(members), NONE), np.empty(len(members), Index)
    reached = done = 0
    for root in range(len(members)):
        if labels[root] != NONE:
            continue
        labels[root], queue[reached] = root, root
        reached += 1
        while done < reached < len(members):
            if interrupted_at(done):
                return labels
            for arc in arcs_of(rows, members[queue[done]]):
                place = rank[target(targets, arc)]
                if place != NONE and labels[place] == NONE:
                    labels[place], queue[reached] = root, place
                    reached += 1
            done += 1
    return labels


def edges_between(view: View, members: Indices, piece: Indices, degrees: Longs, part: Indices) -> tuple[Indices, Longs]:
    """Return the ends and weights of the edges that stay in a piece and join two of its parts, each edge once.

    `part` labels the members, from 0 to len(piece) - 1, and no other vertex has a member's label. `degrees` are those
    within the pieces. The largest part of each piece is not read, since its edges are seen from the other end.
    """
    volume, largest, others, arcs = _outside_largest(view.rows, members, piece, part)
    found = in_shares(lambda share: _leaving(view, share, piece, degrees, part, volume, largest), others, arcs)
    if len(found) == 1:
        return found[0]
    return np.concatenate([ends for ends, _ in found]), np.concatenate([amounts for _, amounts in found])


@sized_by("members")
@kernel
def _outside_largest(
    rows: Records, members: Indices, piece: Indices, part: Indices
) -> tuple[Longs, Indices, Indices, int]:
    """Return each part's arcs, each piece's largest part, the members of the other parts, and their arcs."""
    volume, largest = np.zeros(len(piece), np.int64), filled(len(piece), NONE)
    for vertex in members:
        volume[part[vertex]] += rows[vertex].degree
        rival = largest[piece[vertex]]
        if rival == NONE or volume[part[vertex]] > volume[rival]:
            largest[piece[vertex]] = part[vertex]
    others, count, arcs = np.empty(len(members), Index), 0, 0
    for vertex in members:
        if part[vertex] != largest[piece[vertex]]:
            others[count], count, arcs = vertex, count + 1, arcs + rows[vertex].degree
    return volume, largest, others[:count], arcs


@sized_by("members")
@kernel
def _leaving(
    view: View, members: Indices, piece: Indices, degrees: Longs, part: Indices, volume: Longs, largest: Indices
) -> tuple[Indices, Longs]:
    """Do the work of `edges_between` for some members. The first loop finds those that have an edge to another part."""
    rows, targets, arc_edges, weights = view
    leaky, count, room = np.empty(len(members), Index), 0, 0
    for at, vertex in enumerate(members):
        if interrupted_at(at):
            break
        alone = volume[part[vertex]] == rows[vertex].degree
        leaving = most_arcs(rows, degrees, vertex) - (0 if alone else arcs_into(view, vertex, part, part[vertex]))
        leaky[count] = vertex
        count += leaving > 0
        room += leaving
    ends, amounts, listed = np.empty((room + 1, 2), Index), np.empty(room + 1, np.int64), 0
    for at, vertex in enumerate(leaky[:count]):
        if interrupted_at(at):
            break
        label, own, unread = piece[vertex], part[vertex], largest[piece[vertex]]
        for arc in arcs_of(rows, vertex):
            other = target(targets, arc)
            ends[listed, 0], ends[listed, 1], amounts[listed] = vertex, other, arc
            listed += (piece[other] == label) & (part[other] != own) & ((vertex < other) | (part[other] == unread))
    for row in range(listed):
        amounts[row] = weight(arc_edges, weights, amounts[row])
    return ends[:listed], amounts[:listed]


@sized_by("vertices")
@kernel
def incident_pairs(rows: Records, targets: Indices, vertices: Indices) -> Indices:
    """Return (vertex, neighbour) for every arc of `vertices`."""
    ends, count = np.empty((arc_count(rows, vertices), 2), Index), 0
    for vertex in vertices:
        for arc in arcs_of(rows, vertex):
            ends[count, 0], ends[count, 1] = vertex, targets[arc]
            count += 1
    return ends
