"""The edges of a graph, as adjacency arrays that can change. `layout` describes the arrays, and defines the terms.

Inserting, removing, finding an edge and sampling a neighbour take O(1), amortized over the growth of blocks. When the
pool is full it is packed afresh, which also frees the space of deleted edges.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, direct
from cutstream.worker.engine.store.batches import copy_blocks, delete_batch, insert_batch
from cutstream.worker.engine.store.layout import (
    CHANGED,
    COUNT,
    EDGE,
    FREE,
    LIMIT,
    POOL_END,
    POOL_USED,
    ROW,
    SLACK,
    TOTAL_WEIGHT,
    Outcome,
    StoreArrays,
    find_edges,
)
from cutstream.worker.engine.store.loading import load_batch
from cutstream.worker.engine.store.slots import Slots, with_room

NO_WEIGHTS = np.zeros(0, np.int64)

# Functions that take back a series of changes, if called from last to first. One that fails may be called again.
Undo: TypeAlias = list[Callable[[], object]]

_ROOMY_EDGES = 2**19  # a smaller load gets twice the hash index, since collisions cost it more than memory does
_UNDONE_AT_ONCE = 16_384  # rows, so that undoing needs little memory


class Store:
    """The edges. An array is replaced when it grows, so read it from here for each use.

    Attributes:
        multigraph: Whether edges have weights.
        vertex_limit: Every vertex number is below this.
        rows: Each vertex's block, as a `ROW`.
        edges: Each edge's ends and places, as an `EDGE`.
        targets: The pool: the far end of each arc.
        arc_edges: The edge of each arc.
        weights: Each edge's weight. It is empty in a simple graph.
        strengths: Each vertex's weighted degree. It is empty in a simple graph.
        slots: The hash index from a pair of vertices to its edge.
    """

    def __init__(self, multigraph: bool = False) -> None:
        self.multigraph = multigraph
        self.vertex_limit = 0  # every vertex number is below it
        self.rows: Records = np.zeros(0, ROW)
        self.edges: Records = np.zeros(0, EDGE)
        self.targets: Indices = np.zeros(0, Index)
        self.arc_edges: Indices = np.zeros(0, Index)
        self.weights: Longs = NO_WEIGHTS
        self.strengths: Longs = NO_WEIGHTS
        self.slots: Slots = np.zeros(8, np.uint64)
        self._counters = np.zeros(7, np.int64)
        self._counters[FREE] = NONE

    @property
    def edge_count(self) -> int:
        """The number of edges."""
        return self._counters.item(COUNT)

    @property
    def edge_limit(self) -> int:
        """Every edge number is below this."""
        return self._counters.item(LIMIT)

    @property
    def total_weight(self) -> int:
        """The sum of all weights. In a simple graph it is the number of edges."""
        return self._counters.item(TOTAL_WEIGHT)

    def degrees(self) -> NDArray[np.integer]:
        """Return every vertex's degree, counting weights, as a view."""
        return (self.strengths if self.multigraph else self.rows["degree"])[: self.vertex_limit]

    def live_edges(self) -> Indices:
        """Return the numbers of all edges."""
        if self.edge_count == self.edge_limit:
            return np.arange(self.edge_count, dtype=Index)
        return np.flatnonzero(self.edges["at_u"][: self.edge_limit] != NONE).astype(Index)

    def ends(self, edges: Indices) -> Indices:
        """Return the ends of `edges`, with shape (m, 2)."""
        return np.ascontiguousarray(self.edges.view(Index).reshape(-1, 4).take(edges, axis=0)[:, :2])

    def reserve_vertices(self, limit: int) -> None:
        """Make room for vertex numbers below `limit`."""
        if limit > self.vertex_limit:
            self.rows = grown(self.rows, limit)
            if self.multigraph:
                self.strengths = grown(self.strengths, limit)
            self.vertex_limit = limit

    def find(self, ends: Indices) -> Indices:
        """Return the edge between each pair of `ends`, or NONE."""
        found = np.empty(len(ends), Index)
        find_edges(self.slots, self.edges, ends, found)
        return found

    def insert(self, ends: Indices, amounts: Longs = NO_WEIGHTS, undo: Undo | None = None) -> Outcome:
        """Insert pairs of reserved vertices. Loops are skipped. `amounts` are a multigraph's weights, 1 if empty.

        No end may be NONE. A MemoryError may stop it after some rows. What it adds to `undo` takes those back too.
        """
        ends, amounts = _contiguous(ends, amounts)
        outcome = self._start(len(ends))
        if undo is not None:
            undo.append(partial(self._take_back, True, ends, outcome.amounts))
        if self.edge_limit:
            self._insert_all(ends, amounts, outcome)
        elif len(ends):
            self._load(ends, amounts, outcome)
        return self._finish(outcome)

    def delete(self, ends: Indices, amounts: Longs = NO_WEIGHTS, undo: Undo | None = None) -> Outcome:
        """Delete pairs, or in a multigraph up to `amounts` of each. Missing pairs and NONE ends are skipped."""
        ends, amounts = _contiguous(ends, amounts)
        outcome = self._start(len(ends))
        if undo is not None:
            undo.append(partial(self._take_back, False, ends, outcome.amounts))
        direct(delete_batch, self._arrays(), ends, amounts, outcome)
        return self._finish(outcome)

    def change_one(self, removes: bool, ends: Indices, amounts: Longs, outcome: Outcome) -> int:
        """Insert or delete one pair in a single kernel call, which nothing can interrupt, and fill in `outcome`.

        Return the number of edges that came or went. If an array would have to grow, do nothing and return NONE.
        """
        counters = self._counters
        if removes:
            direct(delete_batch, self._arrays(), ends, amounts, outcome)
        else:
            needed = counters.item(COUNT) + 1
            counters[CHANGED] = 0
            full = needed > len(self.edges) or 3 * needed >= 2 * len(self.slots)
            if full or not direct(insert_batch, self._arrays(), ends, amounts, outcome, 0):
                return NONE
        return counters.item(CHANGED)

    def rescale(self, times: int, divisor: int) -> None:
        """Give all weights another unit, in place."""
        for array in (self.weights[: self.edge_limit], self.strengths, self._counters[TOTAL_WEIGHT:][:1]):
            array *= times
            array //= divisor

    def adjacency_copy(self) -> tuple[Records, Indices, Indices]:
        """Return `rows`, `targets` and `arc_edges` as copies that have no room to spare."""
        rows = self.rows.copy()
        rows["capacity"] = rows["degree"]
        targets, arc_edges = np.empty((2, 2 * self.edge_count), Index)
        copy_blocks(rows, self.targets, self.arc_edges, targets, arc_edges, 0)
        return rows, targets, arc_edges

    def _insert_all(self, ends: Indices, amounts: Longs, outcome: Outcome) -> None:
        self._reserve_edges(self.edge_count + len(ends))
        row = 0
        while (row := direct(insert_batch, self._arrays(), ends, amounts, outcome, row)) < len(ends):
            self._repack(ends[row:])

    def _load(self, ends: Indices, amounts: Longs, outcome: Outcome) -> None:
        """Insert into a store that has never had an edge. The result is that of `_insert_all`, but sooner."""
        self.slots = with_room(self.slots, min(2 * len(ends), _ROOMY_EDGES))
        self._reserve_edges(len(ends))
        most = 2 * (len(ends) + len(ends) // SLACK + self.vertex_limit) + 1
        self.targets, self.arc_edges = self._new_pool(most + most // 4 + 1024)
        self._counters[POOL_END] = len(self.targets)
        direct(load_batch, self._arrays(), ends, amounts, outcome, self.vertex_limit)

    def _take_back(self, inserted: bool, ends: Indices, moved: Longs) -> None:
        """Undo a batch, which has `moved` so much weight in each row. Its last row goes first, so that the list of free
        numbers gives each edge its old one. `moved` is counted down, so that a second call goes on where this fails.
        """
        for start in reversed(range(0, len(ends), _UNDONE_AT_ONCE)):
            rows = start + np.flatnonzero(moved[start : start + _UNDONE_AT_ONCE])[::-1]
            pairs, amounts, outcome = ends[rows], moved[rows], self._start(len(rows))
            try:
                if inserted:
                    direct(delete_batch, self._arrays(), pairs, amounts, outcome)
                else:
                    self._insert_all(pairs, amounts, outcome)
            finally:
                moved[rows] = np.subtract(amounts, outcome.amounts, out=amounts)

    def _reserve_edges(self, needed: int) -> None:
        self.slots = with_room(self.slots, needed)
        if needed > len(self.edges):
            edges = grown(self.edges, needed + needed // SLACK)
            if self.multigraph:
                self.weights = grown(self.weights, len(edges))
            self.edges = edges

    def _arrays(self) -> StoreArrays:
        return StoreArrays(
            self.rows,
            self.targets,
            self.arc_edges,
            self.edges,
            self.slots,
            self.weights,
            self.strengths,
            self._counters,
        )

    def _start(self, rows: int) -> Outcome:
        self._counters[CHANGED] = 0
        return Outcome(np.empty(rows, Index), np.empty(rows, Index), np.zeros(rows, np.int64))

    def _finish(self, outcome: Outcome) -> Outcome:
        return Outcome(outcome.changed[: self._counters.item(CHANGED)], outcome.edges, outcome.amounts)

    def _repack(self, coming: Indices) -> None:
        """Pack the blocks in vertex order, each with room to grow and at least enough for the `coming` pairs."""
        rows = self.rows[: self.vertex_limit]
        degrees = rows["degree"].astype(np.int64)
        needed = degrees + np.bincount(coming.ravel(), minlength=len(rows))
        capacities = np.minimum(np.maximum(degrees + degrees // 2 + 2, needed + needed // SLACK), len(rows))
        used = int(capacities.sum(dtype=np.int64))
        targets, arc_edges = self._new_pool(used + used // 4 + 1024)
        rows["capacity"] = capacities
        copy_blocks(rows, self.targets, self.arc_edges, targets, arc_edges, 0)
        self.targets, self.arc_edges = targets, arc_edges
        self._counters[POOL_USED], self._counters[POOL_END] = used, len(targets)

    def _new_pool(self, size: int) -> tuple[Indices, Indices]:
        return np.empty(size, Index), np.empty(size, Index)


def _contiguous(ends: Indices, amounts: Longs) -> tuple[Indices, Longs]:
    """Return the arrays in the one form that the kernels take, which `direct` does not check."""
    return np.ascontiguousarray(ends, Index), np.ascontiguousarray(amounts, np.int64)
