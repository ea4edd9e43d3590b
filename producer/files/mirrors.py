"""Edges that a file lists from both of their ends, as LLDP and OSPF do.

Some devices report no neighbours, so a pair has as many edges as there are rows in its more frequent direction. The
rows that run *forward*, from the lesser name to the greater, all count. Of the backward rows only the surplus counts.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.cells.column import Mask
from cutstream.protocol.model.names import name_order
from cutstream.protocol.model.updates import Update

Hashes = NDArray[np.uint64]
MIRRORED = "each edge is listed in both directions, and counts once"


def end_keys(edges: Update) -> Hashes:
    """Return a number for each end that is the same for its name in every update."""
    if edges.table is None:
        return edges.codes.view(np.uint64)
    keys: Iterator[int] = map(hash, edges.table)
    if int in set(map(type, edges.table)):  # an integer is its own key, as it is in an update without a table
        keys = (name if isinstance(name, int) else hash(name) for name in edges.table)
    return np.fromiter(keys, np.int64, len(edges.table)).view(np.uint64).take(edges.codes)


def pair_hashes(keys: Hashes) -> Hashes:
    """Return a hash of each row of `end_keys` that is the same for either order of its ends."""
    return _mixed(_mixed(np.minimum(keys[:, 0], keys[:, 1])) + np.maximum(keys[:, 0], keys[:, 1]))


def _mixed(values: Hashes) -> Hashes:
    for shift, factor in ((31, 0x9E3779B97F4A7C15), (29, 0xD6E8FEB86659FD93)):
        values ^= values >> np.uint64(shift)
        values *= np.uint64(factor)
    return values


def runs_forward(edges: Update) -> Mask:
    """Tell which rows run forward. A loop does."""
    ranks = edges.codes
    if edges.table is not None:
        order = {name: rank for rank, name in enumerate(sorted(edges.table, key=name_order))}
        ranks = np.array(list(map(order.__getitem__, edges.table)))[ranks]
    return ranks[:, 0] <= ranks[:, 1]


def surplus(pairs: Hashes, details: Hashes, is_forward: Mask) -> Mask:
    """Tell which of all the backward rows count, given each row's pair and a hash of its id and weight.

    Where a pair has too many backward rows, those count whose details no forward row has.
    """
    forward, backward = np.sort(pairs[is_forward]), pairs[~is_forward]
    described = _mixed(pairs + details)
    has_twin = np.isin(described[~is_forward], described[is_forward])
    order = np.lexsort((~has_twin, backward))
    backward = backward[order]
    rank_in_pair = np.arange(len(backward)) - np.searchsorted(backward, backward)
    counts = np.empty(len(backward), np.bool_)
    counts[order] = rank_in_pair >= np.searchsorted(forward, backward, "right") - np.searchsorted(forward, backward)
    return counts


def unmirrored(ends: NDArray[np.int64], values: NDArray[Any]) -> int | None:
    """Return the index of a row (u, v, value) that lacks its (v, u, value), or None. The ends must be below 2³¹."""
    low, high = np.minimum(ends[:, 0], ends[:, 1]), np.maximum(ends[:, 0], ends[:, 1])
    pairs = (low << 32) | high
    order = np.lexsort((values, pairs)) if len(values) and values.min() != values.max() else np.argsort(pairs)
    pairs, values, direction = pairs[order], values[order], np.sign(ends[:, 1] - ends[:, 0])[order]
    if not len(order):
        return None
    starts = np.flatnonzero(np.r_[True, (pairs[1:] != pairs[:-1]) | (values[1:] != values[:-1])])
    odd = starts[np.add.reduceat(direction, starts) != 0]
    return int(order[odd].min()) if len(odd) else None
