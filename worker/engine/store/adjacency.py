"""The edges of a graph, as adjacency arrays that can change.

Vertices and edges are known by number. All neighbour lists live in one *pool*, in which each vertex has a *block*. An
edge appears in the blocks of both its ends, and each appearance is an *arc*. A hash index finds the edge of a pair.

Invariant: the neighbours of v are `targets[rows[v].start:][:rows[v].degree]`, in no order, and `arc_edges` holds the
numbers of those edges at the same places. An edge keeps its number for as long as it exists, and records its place in
both blocks, so removing it only swaps in each block's last arc.

Inserting, removing, finding an edge and sampling a neighbour take O(1), amortized over the growth of blocks. When the
pool is full it is packed afresh, which also frees the space of deleted edges.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Index,
    Indices,
    Longs,
    Records,
    direct,
    helper,
    kernel,
    prefetch,
    wide,
)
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

# A vertex's block: where it starts in the pool, how many arcs it has, and how many it has room for.
ROW = np.dtype([("start", np.int64), ("degree", Index), ("capacity", Index)], align=True)
# An edge's ends, with u < v, and the places of its arcs within their blocks. A deleted edge keeps its ends until its
# number is used again. Its `at_u` is NONE, and its `at_v` is the next number in the list of free ones.
EDGE = np.dtype([("u", Index), ("v", Index), ("at_u", Index), ("at_v", Index)], align=True)
NO_WEIGHTS = np.zeros(0, np.int64)

# Functions that take back a series of changes, if called from last to first. One that fails may be called again.
Undo: TypeAlias = list[Callable[[], object]]

# The items of the array `counters`, in which kernels keep the store's numbers.
_COUNT = 0  # of edges
_LIMIT = 1  # every edge number is below this
_FREE = 2  # the first free edge number below the limit, or NONE
POOL_USED = 3  # the end of the last block
POOL_END = 4  # the size of the pool
_TOTAL_WEIGHT = 5
_CHANGED = 6  # how many edges the present batch has created or removed

_UNDONE_AT_ONCE = 16_384  # rows, so that undoing needs little memory
_SLACK = 16  # a large batch leaves one part in so many free, so that the next few edges do not have everything copied
_CACHED_EDGES = 2**19  # the pool of a smaller graph stays in the cache, so prefetching it would only cost time
_AHEAD = 8  # rows between the stages of prefetching


class Outcome(NamedTuple):
    """What a batch of inserts or deletes did.

    Attributes:
        changed: The edges that were created, or that disappeared.
        edges: For each row, its edge, or NONE if it has none.
        amounts: For each row, the weight that it added or took away. It is 0 for a row that changed nothing.
    """

    changed: Indices
    edges: Indices
    amounts: Longs


class _Arrays(NamedTuple):
    """A store's arrays, as the kernels that change it take them."""

    rows: Records
    targets: Indices
    arc_edges: Indices
    edges: Records
    slots: Slots
    weights: Longs
    strengths: Longs
    counters: Longs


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
        self._counters[_FREE] = NONE

    @property
    def edge_count(self) -> int:
        """The number of edges."""
        return self._counters.item(_COUNT)

    @property
    def edge_limit(self) -> int:
        """Every edge number is below this."""
        return self._counters.item(_LIMIT)

    @property
    def total_weight(self) -> int:
        """The sum of all weights. In a simple graph it is the number of edges."""
        return self._counters.item(_TOTAL_WEIGHT)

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
        _find_all(self.slots, self.edges, ends, found)
        return found

    def insert(self, ends: Indices, amounts: Longs = NO_WEIGHTS, undo: Undo | None = None) -> Outcome:
        """Insert pairs of reserved vertices. Loops are skipped. `amounts` are a multigraph's weights, 1 if empty.

        A MemoryError may stop it after some rows. What it adds to `undo` takes those back too.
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
        direct(_delete, self._arrays(), ends, amounts, outcome)
        return self._finish(outcome)

    def change_one(self, removes: bool, ends: Indices, amounts: Longs, outcome: Outcome) -> int:
        """Insert or delete one pair in a single kernel call, which nothing can interrupt, and fill in `outcome`.

        Return the number of edges that came or went. If an array would have to grow, do nothing and return NONE.
        """
        counters = self._counters
        if removes:
            direct(_delete, self._arrays(), ends, amounts, outcome)
        else:
            needed = counters.item(_COUNT) + 1
            counters[_CHANGED] = 0
            full = needed > len(self.edges) or 3 * needed >= 2 * len(self.slots)
            if full or not direct(_insert, self._arrays(), ends, amounts, outcome, 0):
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
        while (row := direct(_insert, self._arrays(), ends, amounts, outcome, row)) < len(ends):
            self._repack(ends[row:])

    def _load(self, ends: Indices, amounts: Longs, outcome: Outcome) -> None:
        """Insert into a store that has never had an edge. The result is that of `_insert_all`, but sooner.

        Each block is given its size before any arc is written, as in a counting sort. All memory is taken beforehand.
        """
        self._reserve_edges(len(ends))
        most = 2 * (len(ends) + len(ends) // _SLACK + self.vertex_limit) + 1
        degrees, starts = np.zeros(self.vertex_limit, Index), np.empty(self.vertex_limit, np.int64)
        self.targets, self.arc_edges = self._new_pool(most + most // 4 + 1024)
        self._counters[POOL_END] = len(self.targets)
        direct(_load, self._arrays(), ends, amounts, outcome, degrees, starts)

    def _take_back(self, inserted: bool, ends: Indices, moved: Longs) -> None:
        """Undo a batch, which has `moved` so much weight in each row. Its last row goes first, so that the list of free
        numbers gives each edge its old one. `moved` is counted down, so that a second call goes on where this fails.
        """
        for start in reversed(range(0, len(ends), _UNDONE_AT_ONCE)):
            rows = start + np.flatnonzero(moved[start : start + _UNDONE_AT_ONCE])[::-1]
            pairs, amounts, outcome = ends[rows], moved[rows], self._start(len(rows))
            try:
                if inserted:
                    direct(_delete, self._arrays(), pairs, amounts, outcome)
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

    def _arrays(self) -> _Arrays:
        adjacency = self.rows, self.targets, self.arc_edges
        return _Arrays(*adjacency, self.edges, self.slots, self.weights, self.strengths, self._counters)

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
        capacities = np.minimum(np.maximum(degrees + degrees // 2 + 2, needed + needed // _SLACK), len(rows))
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


@helper
def pair_hash(first: int, second: int) -> np.uint64:
    """Return the hash of an unordered pair of vertices."""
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
def find_edge(slots: Slots, edges: Records, first: int, second: int) -> int:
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
def _append_arc(row: Records, targets: Indices, arc_edges: Indices, target: int, edge: int) -> int:
    """Add an arc to a block that has room, and return its place there."""
    targets[row.start + row.degree] = target
    arc_edges[row.start + row.degree] = edge
    row.degree += 1
    return wide(row.degree) - 1


@helper
def _remove_arc(row: Records, targets: Indices, arc_edges: Indices, edges: Records, vertex: int, at: int) -> None:
    """Remove the arc at a place in a vertex's block, by moving the block's last arc there."""
    row.degree -= 1
    target, moved = targets[row.start + row.degree], arc_edges[row.start + row.degree]
    targets[row.start + at], arc_edges[row.start + at] = target, moved
    if vertex < target:
        edges[moved].at_u = at
    else:
        edges[moved].at_v = at


@kernel
def _insert(arrays: _Arrays, ends: Indices, amounts: Longs, outcome: Outcome, first_row: int) -> int:
    """Insert from `first_row` on. Return the row at which the pool was full, or the number of rows."""
    rows, targets, arc_edges, edges, slots, weights, strengths, counters = arrays
    created, touched, added = outcome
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
def _load(arrays: _Arrays, ends: Indices, amounts: Longs, outcome: Outcome, degrees: Indices, starts: Longs) -> None:
    """Number the distinct pairs and count the degrees, then lay the blocks out, and then write the arcs."""
    rows, targets, arc_edges, edges, slots, weights, strengths, counters = arrays
    created, touched, added = outcome
    count = total = 0
    for index in range(len(ends)):
        if index + 2 * _AHEAD < len(ends):
            prefetch(slots, home(slots, pair_hash(ends[index + 2 * _AHEAD, 0], ends[index + 2 * _AHEAD, 1])))
        u, v = min(ends[index, 0], ends[index, 1]), max(ends[index, 0], ends[index, 1])
        touched[index] = NONE
        if u == v:
            continue
        at = _locate(slots, edges, u, v)
        edge = item_at(slots, at)
        if edge == NONE:
            edge, created[count], added[index] = count, count, 1
            record = edges[edge]
            record.u, record.v, record.at_u, record.at_v = u, v, degrees[u], degrees[v]
            degrees[u] += 1
            degrees[v] += 1
            fill(slots, at, pair_hash(u, v), edge)
            count += 1
        touched[index] = edge
        if len(weights):
            added[index] = amounts[index] if len(amounts) else 1
            weights[edge] += added[index]
            strengths[u] += added[index]
            strengths[v] += added[index]
        total += added[index]
    used = 0
    for vertex in range(len(degrees)):
        row, degree = rows[vertex], degrees[vertex]
        row.start, row.degree, row.capacity = used, degree, max(degree + degree // _SLACK, 2)
        starts[vertex] = used
        used += row.capacity
    for edge in range(count):
        if count > _CACHED_EDGES and edge + 2 * _AHEAD < count:
            record = edges[edge + 2 * _AHEAD]
            for arc in (starts[record.u] + record.at_u, starts[record.v] + record.at_v):
                prefetch(targets, arc)
                prefetch(arc_edges, arc)
        record = edges[edge]
        at_u, at_v = np.uint64(starts[record.u] + record.at_u), np.uint64(starts[record.v] + record.at_v)
        targets[at_u], arc_edges[at_u], targets[at_v], arc_edges[at_v] = record.v, edge, record.u, edge
    counters[_COUNT] = counters[_LIMIT] = counters[_CHANGED] = count
    counters[_TOTAL_WEIGHT], counters[POOL_USED] = total, used


@kernel
def _delete(arrays: _Arrays, ends: Indices, amounts: Longs, outcome: Outcome) -> None:
    """Take the pairs out of the hash, and then out of the blocks, so that each loop can prefetch what it needs."""
    rows, targets, arc_edges, edges, slots, weights, strengths, counters = arrays
    vanished, touched, removed = outcome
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
    """Prefetch for three coming removals, each one step further along the chain from edge to block to moved edge."""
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
