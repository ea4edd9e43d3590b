"""From a scope's numbering to lists of the user's names. `names` is the scope's, so number order is name order."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Edge, Name
from cutstream.worker.engine.compiling.arrays import bucketed
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, kernel
from cutstream.worker.engine.scopes.solutions import Edges


def smaller_side(names: NDArray[Any], side: Flags) -> list[Name]:
    """Of two equal sides, the one with the smallest name."""
    excess = 2 * np.count_nonzero(side) - len(side)
    return list(names[side if excess < 0 or (excess == 0 and side[0]) else ~side].tolist())


def edge_list(names: NDArray[Any], edges: Edges, weighted: bool) -> list[Edge]:
    keys = pair_keys(edges.ends)
    if weighted:
        order = keys.argsort()
        keys = keys.take(order)
    else:
        keys.sort()
    columns = [names.take(keys >> 32).tolist(), names.take(keys & 0xFFFFFFFF).tolist()]
    if weighted:
        columns.append(edges.weights.take(order).tolist())
    return list(zip(*columns, strict=True))


def part_lists(names: NDArray[Any], part_of: Indices, parts: int) -> list[list[Name]]:
    """Return the names in each of the parts 0 to `parts` - 1. Label `parts` is for vertices that are in none."""
    places, starts = _by_part(part_of, parts + 1)
    return slices(names.take(places[: starts[parts]]).tolist(), starts[: parts + 1])


def group_lists(names: NDArray[Any], labels: Indices) -> list[list[Name]]:
    """Return the names with each label but NONE, where there are two or more: largest first, then by smallest name."""
    return part_lists(names, *_rank_groups(labels))


def slices(items: list[Any], starts: NDArray[Any]) -> list[list[Any]]:
    return [items[start:end] for start, end in pairwise(starts.tolist())]


@kernel
def pair_keys(ends: Indices) -> Longs:
    keys = np.empty(len(ends), np.int64)
    for row in range(len(ends)):
        keys[row] = np.int64(min(ends[row, 0], ends[row, 1])) << 32 | max(ends[row, 0], ends[row, 1])
    return keys


@kernel
def _by_part(part_of: Indices, parts: int) -> tuple[Indices, Longs]:
    places = np.empty(len(part_of), Index)
    for place in range(len(places)):
        places[place] = place
    return bucketed(places, part_of, parts)


@kernel
def _rank_groups(labels: Indices) -> tuple[Indices, int]:
    """Return each vertex's group by rank, or the number of groups if it has none; and that number."""
    limit = 0
    for label in labels:
        limit = max(limit, label + 1)
    sizes = np.zeros(limit + 1, Index)  # the last item stands for NONE
    for label in labels:
        sizes[label] += 1
    sizes[NONE] = 0
    found, keys, groups = np.empty(len(labels), Index), np.empty(len(labels), Index), 0
    for label in labels:
        if sizes[label] >= 2:
            found[groups], keys[groups], sizes[label] = label, len(labels) - sizes[label], 0
            groups += 1
    ordered = bucketed(found[:groups], keys[:groups], len(labels))[0]
    rank_of = sizes
    for label in range(len(rank_of)):
        rank_of[label] = groups
    for rank in range(groups):
        rank_of[ordered[rank]] = rank
    for place in range(len(labels)):
        keys[place] = rank_of[labels[place]]
    return keys, groups
