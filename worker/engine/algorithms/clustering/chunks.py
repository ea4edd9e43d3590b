"""Dividing pieces into tight chunks of a bounded size, each grown by maximum adjacency from a vertex of high degree."""

import numpy as np

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Indices, Longs, Records, helper, kernel, wide
from cutstream.worker.engine.store.view import arcs_of, target, weight

_ENTRY = np.dtype([("pull", np.int64), ("rank", np.int64), ("slot", np.int64)])


@kernel
def grow_chunks(
    rows: Records, targets: Indices, arc_edges: Indices, weights: Longs, order: Indices, piece: Indices, most: int
) -> Indices:
    """Label each vertex of `order` by its chunk's first vertex, in O(m log n). Ties go to the earlier in `order`."""
    chunk, heap, entries = filled(len(piece), NONE), filled(len(order), 0), np.empty(len(piece), _ENTRY)
    for rank in range(len(order)):
        entry = entries[order[rank]]
        entry.pull, entry.rank = 0, rank
    for seed in order:
        if chunk[seed] != NONE:
            continue
        heap[0], waiting, size = seed, 1, 0
        while waiting > 0 and size < most:
            vertex, waiting, size = heap[0], waiting - 1, size + 1
            _sink(heap[:waiting], entries, wide(heap[waiting]))
            chunk[vertex] = seed
            for arc in arcs_of(rows, vertex):
                other = target(targets, arc)
                if piece[other] == piece[vertex] and chunk[other] == NONE:
                    if entries[other].pull == 0:
                        entries[other].slot, waiting = waiting, waiting + 1
                    entries[other].pull += weight(arc_edges, weights, arc)
                    _raise(heap, entries, other)
        for vertex in heap[:waiting]:
            entries[vertex].pull = 0
    return chunk


@helper
def _is_before(entries: Records, one: int, other: int) -> bool:
    first, second = entries[one], entries[other]
    return bool(first.pull > second.pull or (first.pull == second.pull and first.rank < second.rank))


@helper
def _raise(heap: Indices, entries: Records, vertex: int) -> None:
    slot = entries[vertex].slot
    while slot > 0 and _is_before(entries, vertex, wide(heap[(slot - 1) // 2])):
        heap[slot] = heap[(slot - 1) // 2]
        entries[heap[slot]].slot, slot = slot, (slot - 1) // 2
    heap[slot], entries[vertex].slot = vertex, slot


@helper
def _sink(heap: Indices, entries: Records, vertex: int) -> None:
    """Put `vertex` in place of the top."""
    slot = 0
    while 2 * slot + 1 < len(heap):
        child = 2 * slot + 1
        if child + 1 < len(heap) and _is_before(entries, wide(heap[child + 1]), wide(heap[child])):
            child += 1
        if _is_before(entries, vertex, wide(heap[child])):
            break
        heap[slot] = heap[child]
        entries[heap[slot]].slot, slot = slot, child
    if len(heap):
        heap[slot], entries[vertex].slot = vertex, slot
