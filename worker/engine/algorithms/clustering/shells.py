"""Peeling a graph into *shells*: the vertices of one core number, or with weights, of a narrow range of core numbers.

A vertex's core number is the largest k for which it lies in a subgraph whose degrees are all at least k. So it lies in
no k-edge-connected subgraph for a larger k. Each shell costs one look at the vertices that are left. Without weights,
that is linear in the edges in all. With weights, there are at most 700 shells.
"""

import numpy as np

from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, kernel
from cutstream.worker.engine.store.view import arcs_of, target

SHELL = np.dtype([("start", np.int64), ("stop", np.int64), ("low", np.int64), ("high", np.int64)])

_WIDTH = 16  # with weights, a shell that begins at k reaches to k + k // _WIDTH


@kernel
def peel_shells(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    members: Indices,
    piece: Indices,
    degrees: Longs,
) -> tuple[Records, Indices, Longs, Indices, Longs]:
    """Return `shells`, `order`, `firsts`, `heads` and `amounts`. The arrays `piece` and `degrees` are overwritten.

    `order` lists the vertices as they were peeled. A shell is `order[start:stop]`, with core numbers from `low` to
    `high`, and the lowest shell comes first. Each edge is listed at the end that was peeled first: those of `order[i]`
    lead to `heads[firsts[i] : firsts[i + 1]]`. Their weights are in `amounts`, which is empty for a graph without
    weights.
    """
    count, arcs, weighted = len(members), 0, len(weights) > 0
    left, least = np.empty(count + 1, Index), 1 << 62
    for at in range(count):
        left[at], least = members[at], min(least, degrees[members[at]])
        arcs += rows[members[at]].degree
    shells, order, firsts = np.empty(count, SHELL), np.empty(count + 1, Index), np.empty(count + 1, np.int64)
    heads, amounts = np.empty(arcs // 2 + 1, Index), np.empty(arcs // 2 + 1 if weighted else 0, np.int64)
    made = done = queued = listed = 0
    while count > 0:
        shell, high = shells[made], least + weighted * (least // _WIDTH)
        shell.start, shell.low, shell.high = done, least, high
        for at in range(count):
            order[queued] = left[at]
            queued += degrees[left[at]] <= high
        while done < queued:
            vertex = order[done]
            label, piece[vertex], firsts[done] = piece[vertex], NONE, listed
            for arc in arcs_of(rows, vertex):
                heads[listed] = target(targets, arc)
                if weighted:
                    amounts[listed] = weights[arc_edges[arc]]
                listed += piece[target(targets, arc)] == label
            for edge in range(np.uint64(firsts[done]), np.uint64(listed)):
                other = target(heads, edge)
                before = degrees[other]
                degrees[other] = after = before - (amounts[edge] if weighted else 1)
                order[queued] = other
                queued += (before > high) & (after <= high)
            done += 1
        shell.stop, made = done, made + 1
        kept, least = 0, 1 << 62
        for at in range(count):
            left[kept], stays = left[at], degrees[left[at]] > high
            least = min(least, degrees[left[at]] if stays else least)
            kept += stays
        count = kept
    firsts[done] = listed
    return shells[:made], order[:done], firsts, heads, amounts
