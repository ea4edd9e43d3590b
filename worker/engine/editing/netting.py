"""What the deletes of a mixed update take, once all its inserts are in the store. Expected O(1) a row."""

import numpy as np

from cutstream.worker.engine.compiling.arrays import mix
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, kernel


def net_deletes(edges: Indices, amounts: Longs, removes: Flags, weights: Longs) -> Longs:
    """Return, by row, how much to delete so that the store ends as if the rows had come one by one.

    `edges` holds each row's edge, or NONE. A simple graph has neither `amounts` nor `weights`.
    """
    size = 4 << len(edges).bit_length()
    taken = np.zeros(len(edges), np.int64)
    _net(edges, amounts, removes, weights, np.full(size, NONE, Index), np.empty(len(edges), Index), taken.copy(), taken)
    return taken


@kernel
def _net(
    edges: Indices,
    amounts: Longs,
    removes: Flags,
    weights: Longs,
    table: Indices,
    lasts: Indices,
    levels: Longs,
    taken: Longs,
) -> None:
    """An edge goes by the last row that names it. Its level is its weight as of the row at hand."""
    for row in range(len(edges) - 1, -1, -1):
        if edges[row] == NONE:
            continue
        at = np.int64(mix(edges[row]) >> np.uint64(1)) & (len(table) - 1)
        while table[at] != NONE and edges[table[at]] != edges[row]:
            at = (at + 1) & (len(table) - 1)
        if table[at] == NONE:
            table[at] = row
            if len(weights):
                levels[row] = weights[edges[row]]
            else:
                taken[row] = removes[row]
        lasts[row] = table[at]
        if len(weights) and not removes[row]:
            levels[lasts[row]] -= amounts[row]
    for row in range(len(edges) if len(weights) else 0):
        if edges[row] != NONE:
            if removes[row]:
                taken[row] = min(levels[lasts[row]], amounts[row])
            levels[lasts[row]] += -taken[row] if removes[row] else amounts[row]
