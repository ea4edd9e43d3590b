"""The form in which the searches and flows read a graph: a part of the store, or a graph built from a list of edges."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.jit import Index, Indices, Longs, Records, kernel
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS
from cutstream.worker.engine.store.layout import ROW
from cutstream.worker.engine.store.view import View


class Subgraph(NamedTuple):
    """The subgraph that some vertices, its `members`, induce. A member's index in `members` is its *place*."""

    view: View  # the adjacency lists of the whole graph
    members: Indices
    rank: Indices  # by vertex: its place, or NONE if it is no member
    edge_limit: int  # every edge's number is below this

    @classmethod
    def from_edges(cls, size: int, ends: Indices | Longs, weights: Longs = NO_WEIGHTS) -> "Subgraph":
        """Return all of the graph that `view_from_edges` builds. Each vertex is its own place."""
        vertices = np.arange(size, dtype=Index)
        return cls(view_from_edges(size, ends, weights), vertices, vertices, len(ends))

    @property
    def piece(self) -> Indices:
        """A new array that has, by vertex, 0 for a member and NONE for any other."""
        return np.minimum(self.rank, 0)


def view_from_edges(size: int, ends: Indices | Longs, weights: Longs = NO_WEIGHTS) -> View:
    """Return the adjacency lists of a graph on the vertices 0 to `size` - 1.

    Edge i joins ends[i] and weighs weights[i], or 1 if there are no weights. A pair may be repeated, but an edge may
    not be a loop.
    """
    rows = np.zeros(size, ROW)
    targets, arc_edges = _fill_lists(np.ascontiguousarray(ends, Index), rows)
    return View(rows, targets, arc_edges, np.ascontiguousarray(weights, np.int64))


@kernel
def _fill_lists(ends: Indices, rows: Records) -> tuple[Indices, Indices]:
    """Sort the arcs by their tails, by counting. Return each arc's head and its edge."""
    for edge in range(len(ends)):
        rows[ends[edge, 0]].capacity += 1
        rows[ends[edge, 1]].capacity += 1
    for vertex in range(1, len(rows)):
        rows[vertex].start = rows[vertex - 1].start + rows[vertex - 1].capacity
    targets, arc_edges = np.empty(2 * len(ends), Index), np.empty(2 * len(ends), Index)
    for edge in range(len(ends)):
        for end in range(2):
            row = rows[ends[edge, end]]
            targets[row.start + row.degree], arc_edges[row.start + row.degree] = ends[edge, 1 - end], edge
            row.degree += 1
    return targets, arc_edges


@kernel
def pair_keys(ends: Indices) -> Longs:
    """Pack each pair into one integer, with its smaller end in the high 32 bits, so that keys sort as edges do."""
    keys = np.empty(len(ends), np.int64)
    for row in range(len(ends)):
        keys[row] = np.int64(min(ends[row, 0], ends[row, 1])) << 32 | max(ends[row, 0], ends[row, 1])
    return keys


def key_pairs(keys: Longs) -> Indices:
    """Unpack the pairs that `pair_keys` has packed."""
    ends = np.empty((len(keys), 2), Index)
    ends[:, 0], ends[:, 1] = keys >> 32, keys & 0xFFFFFFFF
    return ends
