"""Contracting a sparse graph, in which clusters do not pay, so that every cut up to a weight of `bound` survives.

An edge is contracted if it is shown to lie in no such cut, by one of two tests:

- It is heavier than `bound` by itself.
- `bound` is at most 2, and the edge's *label* is neither 0 nor that of another edge. Each edge outside a spanning
  forest gets a hash as its label, and each edge of the forest gets the XOR of the labels of those whose cycles pass
  through it. A cycle crosses a cut an even number of times, so the labels of a cut's edges cancel out (Pritchard and
  Thurimella, 2011). Labels that agree by chance only leave an edge uncontracted, so the result is always exact.

The nodes are numbered in breadth-first order. That puts neighbours close together in memory, which spares the cut
solver most of its cache misses if the vertices were numbered at random.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.compiling import union_find
from cutstream.worker.engine.compiling.arrays import filled, mix
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, helper, kernel, prefetch, wide
from cutstream.worker.engine.store.view import View, arcs_of, target, weight

_AHEAD = 8  # vertices between the stages of prefetching
_COUNTERS = 8  # for each edge, in the table that finds repeated labels


class Listing(NamedTuple):
    """A graph with its vertices numbered from 0 in some order. `places` gives each one's index among the members."""

    places: Indices
    ends: Indices
    weights: Longs


def list_breadth_first(view: View, members: Indices, piece: Indices, arcs: int) -> tuple[Listing, Indices]:
    """List the edges within the pieces, which have at most so many `arcs`, with the vertices in breadth-first order.

    Also return, for each vertex, the row of the edge by which the search reached it, or NONE for a root.
    """
    places, ends, weights, reached_by = _list_breadth_first(view, members, piece, arcs // 2 + 1)
    return Listing(places, ends, weights), reached_by


@kernel
def _list_breadth_first(
    view: View, members: Indices, piece: Indices, room: int
) -> tuple[Indices, Indices, Longs, Indices]:
    rows, targets, arc_edges, weights = view
    known = np.empty((len(piece), 2), Index)  # each vertex's piece and new number side by side, to be fetched as one
    for vertex in range(len(piece)):
        known[vertex, 0], known[vertex, 1] = piece[vertex], NONE
    queue, reached_by = np.empty(len(members), Index), np.empty(len(members), Index)
    ends, amounts = np.empty((room, 2), Index), np.empty(room, np.int64)
    done = queued = listed = 0
    for root in members:
        if known[root, 1] != NONE:
            continue
        label, known[root, 1], queue[queued], reached_by[queued] = piece[root], queued, root, NONE
        queued += 1
        while done < queued:
            if interrupted_at(done):
                return queue, ends, amounts, reached_by
            if done + 2 * _AHEAD < queued:
                prefetch(targets, rows[queue[done + 2 * _AHEAD]].start)
                for arc in arcs_of(rows, queue[done + _AHEAD]):
                    prefetch(known, 2 * target(targets, arc))
            for arc in arcs_of(rows, queue[done]):
                other = target(targets, arc)
                if known[other, 0] != label:
                    continue
                if known[other, 1] == NONE:
                    known[other, 1], queue[queued], reached_by[queued] = queued, other, listed
                    queued += 1
                    prefetch(rows, other)
                ends[listed, 0], ends[listed, 1], amounts[listed] = done, known[other, 1], arc
                listed += known[other, 1] > done
            done += 1
    for row in range(listed):
        amounts[row] = weight(arc_edges, weights, amounts[row])
    for place in range(len(members)):
        queue[known[members[place], 1]] = place
    return queue, ends[:listed], amounts[:listed], reached_by


@kernel
def may_be_in_small_cuts(ends: Indices, reached_by: Indices, most_edges: int) -> Flags:
    """Flag every edge that lies in a cut of at most `most_edges` edges, which is 1 or 2, and a few others by chance.

    `reached_by` is the spanning forest of `list_breadth_first`, in which each edge's first end is the parent.
    """
    labels, sums = np.empty(len(ends), np.uint64), np.zeros(len(reached_by), np.uint64)
    for row in range(len(ends) - 1, -1, -1):  # a vertex's edges to later ones come after the edge that reached it
        near, far = ends[row, 0], ends[row, 1]
        labels[row] = label = sums[far] if reached_by[far] == row else mix(row + 1)
        sums[near] ^= label
        sums[far] ^= label
    flags = np.empty(len(ends), np.bool_)
    counts = np.zeros(_COUNTERS * len(ends) * (most_edges - 1) + 1, np.uint8)
    for label in labels:
        counts[_counter_of(label, len(counts))] = min(counts[_counter_of(label, len(counts))] + 1, 2)
    for row in range(len(ends)):
        flags[row] = labels[row] == 0 or (most_edges == 2 and counts[_counter_of(labels[row], len(counts))] == 2)
    return flags


@helper
def _counter_of(label: np.uint64, counters: int) -> int:
    return wide(((label >> np.uint64(36)) * np.uint64(counters)) >> np.uint64(28))


def contract_all_but(listing: Listing, kept: Flags) -> Contracted:
    """Contract each edge that is not flagged as `kept`. Nodes are numbered in the order of the listing's vertices."""
    return Contracted(*_contract_all_but(*listing, kept))


@kernel
def _contract_all_but(
    places: Indices, ends: Indices, weights: Longs, kept: Flags
) -> tuple[int, Indices, Indices, Longs]:
    """Return the fields of a `Contracted`. It overwrites `ends` and `weights`."""
    sets = union_find.singletons(len(places))
    for row in range(len(ends)):
        if not kept[row]:
            union_find.merge(sets, wide(ends[row, 0]), wide(ends[row, 1]))
    number, node_of, nodes = filled(len(places), NONE), np.empty(len(places), Index), 0
    for vertex in range(len(places)):
        leader = union_find.leader(sets, vertex)
        if number[leader] == NONE:
            number[leader], nodes = nodes, nodes + 1
        number[vertex] = node_of[places[vertex]] = number[leader]
    count = 0
    for row in range(len(ends)):
        one, other = ends[row, 0], ends[row, 1]
        ends[count, 0], ends[count, 1], weights[count] = places[one], places[other], weights[row]
        count += number[one] != number[other]
    return nodes, node_of, ends[:count], weights[:count]
