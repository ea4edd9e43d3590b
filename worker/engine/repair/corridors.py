"""Choosing the few vertices among which paths around a deleted edge are most likely to be found.

In a large graph with random edges, the searches from two vertices meet only after about √n steps. But the
spanning tree of such a graph is shallow. The *corridor* of some vertices holds them, their neighbours, and all that
lies between those and the root of the tree. It has O(log n) vertices, and usually several disjoint paths.

A corridor is only a guess. Any path in it is a path of the graph, whatever the tree looks like.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Records, helper, kernel, prefetch, wide
from cutstream.worker.engine.compiling.kernels import rehearsal
from cutstream.worker.engine.store.adjacency import Store

_NEIGHBOURS = 8  # of each end, at most
_HIGHEST = 40  # steps from a vertex to the root; a deeper tree is of no use
_MOST_VERTICES = 2 * (1 + _NEIGHBOURS) * _HIGHEST


class Corridor(NamedTuple):
    """One corridor at a time, in arrays that are used again for the next.

    Attributes:
        piece: By vertex number, 0 within the corridor and NONE outside it.
        vertices: Those within it, followed by NONE.
    """

    piece: Indices
    vertices: Indices


def new_corridor(size: int) -> Corridor:
    """Return an empty corridor in a graph of at most `size` vertices."""
    return Corridor(np.full(size, NONE, Index), np.full(_MOST_VERTICES + 1, NONE, Index))


@kernel
def move_corridor(
    corridor: Corridor, rows: Records, targets: Indices, parents: Indices, piece: Indices, one: int, other: int
) -> bool:
    """Make it the corridor of two vertices, without any whose `piece` is NONE. Return False if the tree is too deep."""
    count = 0
    while corridor.vertices[count] != NONE:
        corridor.piece[corridor.vertices[count]], corridor.vertices[count] = NONE, NONE
        count += 1
    count = 0
    for end in (one, other):
        count = _add(corridor, rows, piece, end, count)
        for arc in range(rows[end].start, rows[end].start + min(rows[end].degree, _NEIGHBOURS)):
            count = _add(corridor, rows, piece, wide(targets[arc]), count)
    done = 0
    for _ in range(_HIGHEST - 1):  # all climb in step, so that the processor waits for their parents together
        layer, done = corridor.vertices[done:count], count
        for vertex in layer:
            prefetch(targets, rows[vertex].start)
            if parents[vertex] != NONE:
                count = _add(corridor, rows, piece, wide(parents[vertex]), count)
    return done == count


@helper
def _add(corridor: Corridor, rows: Records, piece: Indices, vertex: int, count: int) -> int:
    """Add a vertex to the `count` that the corridor has, if it may have it and lacks it. Return the new count."""
    prefetch(rows, vertex)
    if piece[vertex] == NONE or corridor.piece[vertex] != NONE:
        return count
    corridor.piece[vertex], corridor.vertices[count] = 0, vertex
    return count + 1


@rehearsal
def _rehearse() -> None:
    store, parents = Store(), np.full((2, 2), NONE, Index)[:, 0]
    store.reserve_vertices(2)
    move_corridor(new_corridor(2), store.rows, store.targets, parents, np.zeros(2, Index), 0, 1)
