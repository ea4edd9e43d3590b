"""Dividing a graph into tightly knit chunks of a bounded size.

A chunk starts from one vertex, and grows by the vertex that has the most weight into it (maximum adjacency).
"""

import numpy as np

from cutstream.worker.engine.compiling import heap
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Records, helper, kernel, wide
from cutstream.worker.engine.store.view import View, arcs_of, target, weight

# For each vertex: its weight into the growing chunk, and its index in the order that decides ties.
_CANDIDATE = np.dtype([("pull", np.int64), ("rank", np.int64)])


@kernel
def grow_chunks(view: View, order: Indices, piece: Indices, most: int) -> Indices:
    """Label each vertex of `order` by the first vertex of its chunk, in O(m log n). Other vertices get NONE.

    A chunk has at most `most` vertices, all with the same label in `piece`. It starts from the earliest vertex of
    `order` that is still free, and ties go to the earlier vertex too.
    """
    rows, targets, arc_edges, weights = view
    chunk, candidates = filled(len(piece), NONE), np.empty(len(piece), _CANDIDATE)
    frontier, places = np.empty(len(order), Index), np.empty(len(piece), Index)
    for rank in range(len(order)):
        candidates[order[rank]].pull, candidates[order[rank]].rank = 0, rank
    for seed in order:
        if chunk[seed] != NONE:
            continue
        frontier[0], waiting, size = seed, 1, 0
        while waiting > 0 and size < most:
            vertex = frontier[0]
            waiting = heap.pop(frontier, waiting, _pulls_harder, candidates, places)
            chunk[vertex], size = seed, size + 1
            for arc in arcs_of(rows, vertex):
                other = target(targets, arc)
                if piece[other] == piece[vertex] and chunk[other] == NONE:
                    is_new = candidates[other].pull == 0
                    candidates[other].pull += weight(arc_edges, weights, arc)
                    if is_new:
                        waiting = heap.push(frontier, waiting, other, _pulls_harder, candidates, places)
                    else:
                        heap.sift_up(frontier, wide(places[other]), _pulls_harder, candidates, places)
        for vertex in frontier[:waiting]:
            candidates[vertex].pull = 0
    return chunk


@helper
def _pulls_harder(candidates: Records, one: int, other: int) -> bool:
    first, second = candidates[one], candidates[other]
    return bool(first.pull > second.pull or (first.pull == second.pull and first.rank < second.rank))
