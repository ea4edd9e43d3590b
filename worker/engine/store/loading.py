"""Filling a store that has never had an edge, several times faster than inserting the rows one by one would.

The distinct pairs are numbered first, which gives each vertex's degree. So each block gets its size before any arc is
written, as in a counting sort, and none has to move. Indices are unsigned, which spares the test for a negative one.
"""

import numpy as np

from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, prefetch
from cutstream.worker.engine.store.layout import (
    CHANGED,
    COUNT,
    LIMIT,
    POOL_USED,
    SLACK,
    TOTAL_WEIGHT,
    Outcome,
    StoreArrays,
    locate_hashed,
    pair_hash,
)
from cutstream.worker.engine.store.slots import Slots, fill, home, item_at

_GROUP = 256  # rows that are hashed, and whose slots are prefetched, before any of them is looked up
_CACHED_EDGES = 2**19  # the pool of a smaller graph stays in the cache, so prefetching it would only cost time
_AHEAD = 16  # edges to prefetch


@kernel
def load_batch(arrays: StoreArrays, ends: Indices, amounts: Longs, outcome: Outcome, vertex_limit: int) -> None:
    """Insert the rows. The arrays must have room for all of them. A MemoryError comes before anything has changed."""
    hashes, degrees, starts = (
        np.empty(_GROUP, np.uint64),
        np.zeros(vertex_limit, Index),
        np.empty(vertex_limit, np.int64),
    )
    count = 0
    for first in range(0, len(ends), _GROUP):
        count = _number_pairs(
            arrays.slots,
            arrays.edges,
            ends[first : first + _GROUP],
            count,
            hashes,
            outcome.edges[first:],
            outcome.amounts[first:],
        )
    for edge in range(count):
        outcome.changed[edge] = edge
    counters = arrays.counters
    counters[COUNT] = counters[LIMIT] = counters[CHANGED] = count
    counters[POOL_USED] = _lay_out_blocks(arrays.edges[:count], arrays.rows, degrees, starts)
    _write_arcs(arrays.edges[:count], starts, arrays.targets, arrays.arc_edges)
    counters[TOTAL_WEIGHT] = _add_weights(arrays, amounts, outcome) if len(arrays.weights) else count


@helper
def _number_pairs(
    slots: Slots, edges: Records, group: Indices, count: int, hashes: Slots, touched: Indices, added: Longs
) -> int:
    """Make the new pairs in a group of rows the edges from `count` on, and return the next number.

    `touched` and `added` are the rows' items of the `Outcome`.
    """
    for row in range(len(group)):
        hashes[row] = hashed = pair_hash(np.uint32(group[row, 0]), np.uint32(group[row, 1]))
        prefetch(slots, home(slots, hashed))
    for row in range(len(group)):
        u, v = min(group[row, 0], group[row, 1]), max(group[row, 0], group[row, 1])
        at = locate_hashed(slots, edges, u, v, hashes[row])
        if u == v or slots[at] != 0:
            touched[row] = item_at(slots, at)
        else:
            record = edges[np.uint64(count)]
            record.u, record.v, touched[row], added[row] = u, v, count, 1
            fill(slots, at, hashes[row], count)
            count += 1
    return count


@helper
def _lay_out_blocks(edges: Records, rows: Records, degrees: Indices, starts: Longs) -> int:
    """Give each edge its places, and each vertex its block. Return where the last block ends.

    `degrees` and `starts` get copies of those columns of `rows`, which take less of the cache.
    """
    for edge in range(len(edges)):
        record = edges[edge]
        u, v = np.uint32(record.u), np.uint32(record.v)
        at_u, at_v = degrees[u], degrees[v]
        record.at_u, record.at_v, degrees[u], degrees[v] = at_u, at_v, at_u + 1, at_v + 1
    used = 0
    for vertex in range(len(degrees)):
        row, degree = rows[vertex], degrees[vertex]
        row.start, row.degree, row.capacity = used, degree, max(degree + degree // SLACK, 2)
        starts[vertex] = used
        used += row.capacity
    return used


@helper
def _write_arcs(edges: Records, starts: Longs, targets: Indices, arc_edges: Indices) -> None:
    for edge in range(len(edges)):
        if len(edges) > _CACHED_EDGES and edge + _AHEAD < len(edges):
            record = edges[edge + _AHEAD]
            for arc in (starts[record.u] + record.at_u, starts[record.v] + record.at_v):
                prefetch(targets, arc)
                prefetch(arc_edges, arc)
        record = edges[edge]
        u, v = np.uint32(record.u), np.uint32(record.v)
        at_u, at_v = np.uint64(starts[u] + record.at_u), np.uint64(starts[v] + record.at_v)
        targets[at_u], arc_edges[at_u], targets[at_v], arc_edges[at_v] = v, edge, u, edge


@helper
def _add_weights(arrays: StoreArrays, amounts: Longs, outcome: Outcome) -> int:
    """Add each row's amount, or 1, to its edge and to both ends of that. Return the sum."""
    total = 0
    for row, edge in enumerate(outcome.edges):
        if edge != NONE:
            amount = outcome.amounts[row] = amounts[row] if len(amounts) else 1
            arrays.weights[edge] += amount
            arrays.strengths[arrays.edges[edge].u] += amount
            arrays.strengths[arrays.edges[edge].v] += amount
            total += amount
    return total
