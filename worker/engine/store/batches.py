"""The kernels that insert and delete batches of edges, and that move the blocks to make room.

Each row of a batch touches a few unrelated places in memory. So the loops prefetch for the rows that come next, which
lets the processor wait for many places at once. Indices are unsigned, so that Numba adds no test for negative ones.
"""

import numpy as np

from cutstream.worker.engine.compiling.jit import (
    NONE,
    Indices,
    Longs,
    Records,
    helper,
    kernel,
    prefetch,
    sized_by,
    wide,
)
from cutstream.worker.engine.store.layout import (
    CHANGED,
    COUNT,
    FREE,
    LIMIT,
    POOL_END,
    POOL_USED,
    TOTAL_WEIGHT,
    Outcome,
    StoreArrays,
    locate,
    pair_hash,
)
from cutstream.worker.engine.store.slots import candidate, fill, home, item_at, prefetch_run, vacate

_AHEAD = 8  # rows between the stages of prefetching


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
    at = np.uint64(row.start + row.degree)
    targets[at], arc_edges[at] = target, edge
    row.degree += 1
    return wide(row.degree) - 1


@helper
def _remove_arc(rows: Records, targets: Indices, arc_edges: Indices, edges: Records, vertex: int, at: int) -> None:
    """Remove the arc at a place in a vertex's block, by moving the block's last arc there."""
    row = rows[np.uint32(vertex)]
    row.degree -= 1
    hole, last = np.uint64(row.start + at), np.uint64(row.start + row.degree)
    target, moved = targets[last], np.uint32(arc_edges[last])
    targets[hole], arc_edges[hole] = target, moved
    if vertex < target:
        edges[moved].at_u = at
    else:
        edges[moved].at_v = at


@sized_by("ends")
@kernel
def insert_batch(arrays: StoreArrays, ends: Indices, amounts: Longs, outcome: Outcome, first_row: int) -> int:
    """Insert from `first_row` on. Return the row at which the pool was full, or the number of rows."""
    rows, targets, arc_edges, edges, slots, weights, strengths, counters = arrays
    created, touched, added = outcome
    for index in range(first_row, len(ends)):
        if index + 2 * _AHEAD < len(ends):
            far, near = index + 2 * _AHEAD, index + _AHEAD
            prefetch_run(slots, pair_hash(ends[far, 0], ends[far, 1]))
            for side in range(2):
                prefetch(rows, ends[far, side])
                row = rows[np.uint32(ends[near, side])]
                prefetch(targets, row.start + row.degree)
                prefetch(arc_edges, row.start + row.degree)
        u, v = min(ends[index, 0], ends[index, 1]), max(ends[index, 0], ends[index, 1])
        touched[index] = NONE
        if u == v:
            continue
        at = locate(slots, edges, u, v)
        edge = item_at(slots, at)
        if edge == NONE:
            u_row, v_row = rows[np.uint32(u)], rows[np.uint32(v)]
            if u_row.degree == u_row.capacity and not _make_room(u_row, targets, arc_edges, counters):
                return index
            if v_row.degree == v_row.capacity and not _make_room(v_row, targets, arc_edges, counters):
                return index
            edge = counters[FREE]
            if edge == NONE:
                edge = counters[LIMIT]
                counters[LIMIT] += 1
            else:
                counters[FREE] = edges[edge].at_v
            record = edges[edge]
            record.u, record.v = u, v
            record.at_u = _append_arc(u_row, targets, arc_edges, v, edge)
            record.at_v = _append_arc(v_row, targets, arc_edges, u, edge)
            fill(slots, at, pair_hash(u, v), edge)
            created[counters[CHANGED]] = edge
            counters[CHANGED] += 1
            counters[COUNT] += 1
            added[index] = 1
        touched[index] = edge
        if len(weights):
            added[index] = amounts[index] if len(amounts) else 1
            weights[edge] += added[index]
            strengths[u] += added[index]
            strengths[v] += added[index]
        counters[TOTAL_WEIGHT] += added[index]
    return len(ends)


@sized_by("ends")
@kernel
def delete_batch(arrays: StoreArrays, ends: Indices, amounts: Longs, outcome: Outcome) -> None:
    """Take the pairs out of the hash, and then out of the blocks, so that each loop can prefetch what it needs."""
    rows, targets, arc_edges, edges, slots, weights, strengths, counters = arrays
    vanished, touched, removed = outcome
    count = 0
    for index in range(len(ends)):
        if index + 2 * _AHEAD < len(ends):
            far, near = index + 2 * _AHEAD, index + _AHEAD
            prefetch_run(slots, pair_hash(ends[far, 0], ends[far, 1]))
            hashed = pair_hash(ends[near, 0], ends[near, 1])
            prefetch(edges, item_at(slots, candidate(slots, hashed, home(slots, hashed))))
        at = locate(slots, edges, ends[index, 0], ends[index, 1])
        edge = touched[index] = item_at(slots, at)
        if edge == NONE:
            continue
        removed[index] = 1
        if len(weights):
            removed[index] = min(weights[edge], amounts[index] if len(amounts) else 1)
            weights[edge] -= removed[index]
            strengths[edges[edge].u] -= removed[index]
            strengths[edges[edge].v] -= removed[index]
        counters[TOTAL_WEIGHT] -= removed[index]
        if len(weights) == 0 or weights[edge] == 0:
            vacate(slots, at)
            vanished[count] = edge
            count += 1
    for index in range(count):
        if index + 4 * _AHEAD < count:
            prefetch(edges, vanished[index + 4 * _AHEAD])
            _prefetch_removal(rows, targets, arc_edges, edges, vanished, index)
        record = edges[vanished[index]]
        _remove_arc(rows, targets, arc_edges, edges, record.u, record.at_u)
        _remove_arc(rows, targets, arc_edges, edges, record.v, record.at_v)
        record.at_u, record.at_v = NONE, counters[FREE]
        counters[FREE] = vanished[index]
    counters[COUNT] -= count
    counters[CHANGED] = count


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
        row = rows[np.uint32(middle_end)]
        prefetch(targets, row.start + at)
        prefetch(arc_edges, row.start + at)
        prefetch(targets, row.start + row.degree - 1)
        prefetch(arc_edges, row.start + row.degree - 1)
        row = rows[np.uint32(near_end)]
        prefetch(edges, arc_edges[row.start + row.degree - 1])
