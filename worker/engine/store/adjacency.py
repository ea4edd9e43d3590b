"""The edges, over numbered vertices: one block of a shared pool for each vertex, and a hash from pair to edge.

Invariant: the neighbours of v are `targets[rows[v].start:][:rows[v].degree]`, in no order, and `arc_edges` holds their
edge numbers at the same places. An edge keeps its number while it lives, and knows its place in both blocks, so
removal swaps in the last arc. Insertion, removal, look-up and sampling a neighbour are O(1), amortized over the growth
of blocks. When the pool is full it is packed anew, which also returns the space of deleted edges.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, prefetch
from cutstream.worker.engine.store.slots import (
    Slots,
    candidate,
    fill,
    following,
    hash_of,
    home,
    item_at,
    vacate,
    with_room,
)

ROW = np.dtype([("start", np.int64), ("degree", Index), ("capacity", Index)], align=True)
# u < v. A deleted edge keeps its ends until its number is reused; its at_u is NONE, and at_v is the next free number.
EDGE = np.dtype([("u", Index), ("v", Index), ("at_u", Index), ("at_v", Index)], align=True)
NO_WEIGHTS = np.zeros(0, np.int64)

# What takes back a series of changes, if called from the last to the first. One that fails may be called again.
Undo: TypeAlias = list[Callable[[], object]]

_COUNT, _LIMIT, _FREE, POOL_USED, POOL_END, _TOTAL_WEIGHT, _CHANGED = range(7)
_UNDONE_AT_ONCE = 16_384  # rows, so that undoing needs little memory
_SLACK = 16  # a bulk load leaves this share of room, so that the next few edges do not have everything copied
_AHEAD = 8  # rows between the stages of prefetching


class Outcome(NamedTuple):
    """What a batch did. `edges` and `amounts` have an item for each row: its edge or NONE, and the weight moved."""

    changed: Indices  # the edges that were created, or that disappeared
    edges: Indices
    amounts: Longs


class Store:
    """`weights` (by edge) and `strengths` (weighted degrees, by vertex) are empty in a simple graph.

    The arrays are replaced when they grow, so read them from here for each call.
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
        self._counters[_FREE] = NONE

    @property
    def edge_count(self) -> int:
        return self._counters.item(_COUNT)

    @property
    def edge_limit(self) -> int:
        """Every edge number is below this."""
        return self._counters.item(_LIMIT)

    @property
    def total_weight(self) -> int:
        return self._counters.item(_TOTAL_WEIGHT)

    def degrees(self) -> Any:
        """Return every vertex's degree, counting weights, as a view."""
        return (self.strengths if self.multigraph else self.rows["degree"])[: self.vertex_limit]

    def live_edges(self) -> Indices:
        return np.flatnonzero(self.edges["at_u"][: self.edge_limit] != NONE).astype(Index)

    def ends(self, edges: Indices) -> Indices:
        """Return the ends of `edges`, with shape (m, 2)."""
        return np.ascontiguousarray(self.edges.view(Index).reshape(-1, 4).take(edges, axis=0)[:, :2])

    def reserve_vertices(self, limit: int) -> None:
        if limit > self.vertex_limit:
            self.rows = grown(self.rows, limit)
            if self.multigraph:
                self.strengths = grown(self.strengths, limit)
            self.vertex_limit = limit

    def find(self, ends: Indices) -> Indices:
        """Return the edge between each pair of `ends`, or NONE."""
        found = np.empty(len(ends), Index)
        _find_all(self.slots, self.edges, ends, found)
        return found

    def insert(self, ends: Indices, amounts: Longs = NO_WEIGHTS, undo: Undo | None = None) -> Outcome:
        """Insert pairs of reserved vertices. Loops are skipped. `amounts` are a multigraph's weights, 1 if empty.

        Short of memory, it may stop after some rows. `undo` takes those back too.
        """
        outcome = self._start(len(ends))
        if undo is not None:
            undo.append(partial(self._take_back, True, ends, outcome.amounts))
        self._insert_all(ends, amounts, outcome)
        return self._finish(outcome)

    def delete(self, ends: Indices, amounts: Longs = NO_WEIGHTS, undo: Undo | None = None) -> Outcome:
        """Delete pairs, or in a multigraph up to `amounts` of each. Missing pairs and NONE ends are skipped."""
        outcome = self._start(len(ends))
        if undo is not None:
            undo.append(partial(self._take_back, False, ends, outcome.amounts))
        _delete(*self._arrays(), ends, amounts, *outcome)
        return self._finish(outcome)

    def change_one(self, removes: bool, ends: Indices, amounts: Longs, outcome: Outcome) -> int:
        """Insert or delete one pair in a single kernel call, which nothing can interrupt, and fill in `outcome`.

        Return the number of edges that came or went. If an array would have to grow, do nothing and return NONE.
        """
        counters = self._counters
        if removes:
            _delete(*self._arrays(), ends, amounts, *outcome)
        else:
            needed = counters.item(_COUNT) + 1
            counters[_CHANGED] = 0
            full = needed > len(self.edges) or 3 * needed >= 2 * len(self.slots)
            if full or not _insert(*self._arrays(), ends, amounts, *outcome, 0):
                return NONE
        return counters.item(_CHANGED)

    def rescale(self, times: int, divisor: int) -> None:
        """Give all weights another unit, in place."""
        for array in (self.weights[: self.edge_limit], self.strengths, self._counters[_TOTAL_WEIGHT:][:1]):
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
        while (row := _insert(*self._arrays(), ends, amounts, *outcome, row)) < len(ends):
            self._repack(ends[row:])

    def _take_back(self, inserted: bool, ends: Indices, moved: Longs) -> None:
        """Undo a batch, last row first, so that the free list gives each edge its old number."""
        for start in reversed(range(0, len(ends), _UNDONE_AT_ONCE)):
            rows = start + np.flatnonzero(moved[start : start + _UNDONE_AT_ONCE])[::-1]
            pairs, amounts, outcome = ends[rows], moved[rows], self._start(len(rows))
            try:
                if inserted:
                    _delete(*self._arrays(), pairs, amounts, *outcome)
                else:
                    self._insert_all(pairs, amounts, outcome)
            finally:
                moved[rows] = np.subtract(amounts, outcome.amounts, out=amounts)

    def _reserve_edges(self, needed: int) -> None:
        self.slots = with_room(self.slots, needed)
        if needed > len(self.edges):
            edges = grown(self.edges, needed + needed // _SLACK)
            if self.multigraph:
                self.weights = grown(self.weights, len(edges))
            self.edges = edges

    def _arrays(self) -> tuple[Records, Indices, Indices, Records, Slots, Longs, Longs, Longs]:
        graph = self.rows, self.targets, self.arc_edges, self.edges, self.slots
        return *graph, self.weights, self.strengths, self._counters

    def _start(self, rows: int) -> Outcome:
        self._counters[_CHANGED] = 0
        return Outcome(np.empty(rows, Index), np.empty(rows, Index), np.zeros(rows, np.int64))

    def _finish(self, outcome: Outcome) -> Outcome:
        return Outcome(outcome.changed[: self._counters.item(_CHANGED)], outcome.edges, outcome.amounts)

    def _repack(self, coming: Indices) -> None:
        """Pack the blocks in vertex order, each with room to grow and at least enough for the `coming` pairs."""
        rows = self.rows[: self.vertex_limit]
        degrees = rows["degree"].astype(np.int64)
        needed = degrees + np.bincount(coming.ravel(), minlength=len(rows))
        capacities = np.minimum(np.maximum(degrees + degrees // 2 + 2, needed + needed // _SLACK), len(rows)).astype(
            Index
        )
        used = int(capacities.sum(dtype=np.int64))
        targets, arc_edges = self._new_pool(used + used // 4 + 1024)
        rows["capacity"] = capacities
        copy_blocks(rows, self.targets, self.arc_edges, targets, arc_edges, 0)
        self.targets, self.arc_edges = targets, arc_edges
        self._counters[POOL_USED], self._counters[POOL_END] = used, len(targets)

    def _new_pool(self, size: int) -> tuple[Indices, Indices]:
        return np.empty(size, Index), np.empty(size, Index)


@helper
def pair_hash(first: int, second: int) -> np.uint64:
    return hash_of((np.int64(min(first, second)) << 32) | max(first, second))


@helper
def _locate(slots: Slots, edges: Records, first: int, second: int) -> int:
    """Return the slot of the pair's edge, or the empty slot where it belongs."""
    hashed = pair_hash(first, second)
    at = candidate(slots, hashed, home(slots, hashed))
    while slots[at] != 0:
        edge = edges[item_at(slots, at)]
        if edge.u == min(first, second) and edge.v == max(first, second):
            break
        at = candidate(slots, hashed, following(slots, at))
    return at


@helper
def find_edge(slots: Slots, edges: Records, first: int, second: int) -> Any:
    """Return the edge between two vertices, or NONE."""
    return item_at(slots, _locate(slots, edges, first, second))


@kernel
def _find_all(slots: Slots, edges: Records, ends: Indices, found: Indices) -> None:
    for row in range(len(ends)):
        found[row] = find_edge(slots, edges, ends[row, 0], ends[row, 1])


@kernel
def copy_blocks(
    rows: Records, targets: Indices, arc_edges: Indices, new_targets: Indices, new_edges: Indices, start: int
) -> None:
    """Move the blocks of `rows` to follow each other from `start` on."""
    for row in rows:
        _move_block(row, targets, arc_edges, new_targets, new_edges, start)
        start += row.capacity


@helper
def _move_block(
    row: Records, targets: Indices, arc_edges: Indices, new_targets: Indices, new_edges: Indices, start: int
) -> None:
    old, new = np.uint64(row.start), np.uint64(start)
    for offset in range(np.uint64(row.degree)):
        new_targets[new + offset] = targets[old + offset]
        new_edges[new + offset] = arc_edges[old + offset]
    row.start = start


@helper
def _make_room(row: Records, targets: Indices, arc_edges: Indices, counters: Longs) -> bool:
    """Move a full block to a larger one at the end of the pool. Return False if the pool is full."""
    capacity = row.degree + row.degree // 2 + 4
    if counters[POOL_USED] + capacity > counters[POOL_END]:
        return False
    _move_block(row, targets, arc_edges, targets, arc_edges, counters[POOL_USED])
    row.capacity = capacity
    counters[POOL_USED] += capacity
    return True


@helper
def _append_arc(row: Records, targets: Indices, arc_edges: Indices, target: int, edge: int) -> Any:
    targets[row.start + row.degree] = target
    arc_edges[row.start + row.degree] = edge
    row.degree += 1
    return row.degree - 1


@helper
def _remove_arc(row: Records, targets: Indices, arc_edges: Indices, edges: Records, vertex: int, at: int) -> None:
    row.degree -= 1
    target, moved = targets[row.start + row.degree], arc_edges[row.start + row.degree]
    targets[row.start + at], arc_edges[row.start + at] = target, moved
    if vertex < target:
        edges[moved].at_u = at
    else:
        edges[moved].at_v = at


@kernel
def _insert(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    edges: Records,
    slots: Slots,
    weights: Longs,
    strengths: Longs,
    counters: Longs,
    ends: Indices,
    amounts: Longs,
    created: Indices,
    touched: Indices,
    added: Longs,
    first_row: int,
) -> int:
    """Insert from `first_row` on. Return the row at which the pool was full, or the number of rows."""
    for index in range(first_row, len(ends)):
        if index + 2 * _AHEAD < len(ends):
            far, near = index + 2 * _AHEAD, index + _AHEAD
            prefetch(slots, home(slots, pair_hash(ends[far, 0], ends[far, 1])))
            for side in range(2):
                prefetch(rows, ends[far, side])
                row = rows[ends[near, side]]
                prefetch(targets, row.start + row.degree)
                prefetch(arc_edges, row.start + row.degree)
        u, v = min(ends[index, 0], ends[index, 1]), max(ends[index, 0], ends[index, 1])
        touched[index] = NONE
        if u == v:
            continue
        at = _locate(slots, edges, u, v)
        edge = item_at(slots, at)
        if edge == NONE:
            if rows[u].degree == rows[u].capacity and not _make_room(rows[u], targets, arc_edges, counters):
                return index
            if rows[v].degree == rows[v].capacity and not _make_room(rows[v], targets, arc_edges, counters):
                return index
            edge = counters[_FREE]
            if edge == NONE:
                edge = counters[_LIMIT]
                counters[_LIMIT] += 1
            else:
                counters[_FREE] = edges[edge].at_v
            record = edges[edge]
            record.u, record.v = u, v
            record.at_u = _append_arc(rows[u], targets, arc_edges, v, edge)
            record.at_v = _append_arc(rows[v], targets, arc_edges, u, edge)
            fill(slots, at, pair_hash(u, v), edge)
            created[counters[_CHANGED]] = edge
            counters[_CHANGED] += 1
            counters[_COUNT] += 1
            added[index] = 1
        touched[index] = edge
        if len(weights):
            added[index] = amounts[index] if len(amounts) else 1
            weights[edge] += added[index]
            strengths[u] += added[index]
            strengths[v] += added[index]
        counters[_TOTAL_WEIGHT] += added[index]
    return len(ends)


@kernel
def _delete(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    edges: Records,
    slots: Slots,
    weights: Longs,
    strengths: Longs,
    counters: Longs,
    ends: Indices,
    amounts: Longs,
    vanished: Indices,
    touched: Indices,
    removed: Longs,
) -> None:
    """Take the pairs out of the hash, and then out of the blocks, so that each loop can prefetch what it needs."""
    count = 0
    for index in range(len(ends)):
        if index + 2 * _AHEAD < len(ends):
            far, near = index + 2 * _AHEAD, index + _AHEAD
            prefetch(slots, home(slots, pair_hash(ends[far, 0], ends[far, 1])))
            hashed = pair_hash(ends[near, 0], ends[near, 1])
            prefetch(edges, item_at(slots, candidate(slots, hashed, home(slots, hashed))))
        at = _locate(slots, edges, ends[index, 0], ends[index, 1])
        edge = touched[index] = item_at(slots, at)
        if edge == NONE:
            continue
        removed[index] = 1
        if len(weights):
            removed[index] = min(weights[edge], amounts[index] if len(amounts) else 1)
            weights[edge] -= removed[index]
            strengths[edges[edge].u] -= removed[index]
            strengths[edges[edge].v] -= removed[index]
        counters[_TOTAL_WEIGHT] -= removed[index]
        if len(weights) == 0 or weights[edge] == 0:
            vacate(slots, at)
            vanished[count] = edge
            count += 1
    for index in range(count):
        if index + 3 * _AHEAD < count:
            _prefetch_removal(rows, targets, arc_edges, edges, vanished, index)
        record = edges[vanished[index]]
        _remove_arc(rows[record.u], targets, arc_edges, edges, record.u, record.at_u)
        _remove_arc(rows[record.v], targets, arc_edges, edges, record.v, record.at_v)
        record.at_u, record.at_v = NONE, counters[_FREE]
        counters[_FREE] = vanished[index]
    counters[_COUNT] -= count
    counters[_CHANGED] = count


@helper
def _prefetch_removal(
    rows: Records, targets: Indices, arc_edges: Indices, edges: Records, vanished: Indices, index: int
) -> None:
    far, middle = edges[vanished[index + 3 * _AHEAD]], edges[vanished[index + 2 * _AHEAD]]
    near = edges[vanished[index + _AHEAD]]
    for far_end, middle_end, at, near_end in (
        (far.u, middle.u, middle.at_u, near.u),
        (far.v, middle.v, middle.at_v, near.v),
    ):
        prefetch(rows, far_end)
        row = rows[middle_end]
        prefetch(targets, row.start + at)
        prefetch(arc_edges, row.start + at)
        prefetch(targets, row.start + row.degree - 1)
        prefetch(arc_edges, row.start + row.degree - 1)
        row = rows[near_end]
        prefetch(edges, arc_edges[row.start + row.degree - 1])
