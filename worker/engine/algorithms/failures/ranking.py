"""Counting the outages, and finding the worst without listing the rest: linear time, and a logarithm for each found.

An outage is worse if it cuts off more load, then more vertices. Ties go to the smallest names of what fails.

The links of a series are laid out from the top down, each with its subtree. The one link that covers them, if there is
just one, comes last and has an empty subtree. Two of them part the first's subtree, less the second's, from the rest.
A bridge is a series of itself and of no link. So for a fixed first link the outages are at most two sorted *runs*, one
for each side that may be cut off, and a heap merges all runs.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.search import Forest, series
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, wide

# The columns of an outage. KEY and OTHER_KEY are the links that fail, in order, each as `pair_key` of its ends' places,
# or else the vertex's place; NONE is nothing. The first four are the order of the outages.
LOST, SIZE, KEY, OTHER_KEY, FIRST, SECOND, STEP = range(7)
_COLUMNS = 7

ENTRY = np.dtype(
    [
        ("load", np.int64),  # of its subtree
        ("key", np.int64),
        ("link", Index),  # 0 if it is not in the forest
        ("size", Index),  # of its subtree
        ("root", Index),  # of its tree
        ("stop", Index),  # where its series ends
    ]
)


class Runs(NamedTuple):
    """`heads` has the worst outage of each run. For links, FIRST and SECOND index `entries`, and STEP leads on to the
    next SECOND: -1 where the side below FIRST is cut off, and 1 where the rest is. For a vertex, STEP is 0, FIRST is
    its node, and SECOND is the child whose subtree is not cut off though it hangs on the vertex, or 0."""

    outages: int
    heads: Longs
    entries: Records
    loads: Longs  # the sum over all earlier nodes

    def worst(self, forest: Forest, top: int) -> Longs:
        """Return the first `top` outages. This uses the runs up."""
        return _merge(forest.nodes, self.loads, self.entries, self.heads, min(top, self.outages))


def link_runs(forest: Forest, loads: Longs | None, depth: int) -> Runs:
    """`loads` has an item for each member; without it, each counts 1."""
    sums, nodes = _sums(forest, loads), forest.nodes
    above, below = series(nodes) if depth == 2 else (np.zeros(0, Index),) * 2
    entries = np.empty(2 * len(nodes), ENTRY)
    entries = entries[: _lay_out(nodes, forest.places, sums, above, below, entries)]
    heads = np.empty((2 * len(entries), _COLUMNS), np.int64)
    outages, runs = _start_runs(nodes, sums, entries, forest.has_sources, heads)
    return Runs(outages, heads[:runs], entries, sums)


def vertex_runs(forest: Forest, loads: Longs | None) -> Runs:
    sums, heads = _sums(forest, loads), np.empty((len(forest.nodes), _COLUMNS), np.int64)
    outages = _cut_vertices(forest.nodes, forest.places, sums, forest.has_sources, heads)
    return Runs(outages, heads[:outages], np.empty(0, ENTRY), sums)


def _sums(forest: Forest, loads: Longs | None) -> Longs:
    if loads is None:
        return np.arange(len(forest.nodes) + 1)
    return np.concatenate([np.zeros(2, np.int64), loads.take(forest.places[1:]).cumsum()])


@helper
def _pair_key(places: Indices, one: int, other: int) -> int:
    return wide(min(places[one], places[other])) << 32 | wide(max(places[one], places[other]))


@kernel
def _lay_out(nodes: Records, places: Indices, sums: Longs, above: Indices, below: Indices, entries: Records) -> int:
    """Write the bridges, and the series if `above` and `below` are given. Return the number of entries."""
    count = root = 0
    for top in range(1, len(nodes)):
        node = nodes[top]
        root = top if node.parent == 0 else root
        if node.leaving != 1 and (len(above) == 0 or above[top] or not (below[top] or node.leaving == 2)):
            continue
        start, link = count, top
        while link:
            entry, stop = entries[count], nodes[link].stop
            entry.load, entry.size, entry.link = sums[stop] - sums[link], stop - link, link
            entry.key, link = _pair_key(places, link, wide(nodes[link].parent)), wide(below[link]) if len(below) else 0
            count += 1
        if node.leaving <= 2:
            entry = entries[count]
            entry.load, entry.size, entry.link = 0, 0, 0
            entry.key = NONE if node.leaving == 1 else _pair_key(places, node.lowers ^ top, node.uppers - node.parent)
            count += 1
        for at in range(start, count):
            entries[at].root, entries[at].stop = root, count
    return count


@helper
def _harm(nodes: Records, sums: Longs, entries: Records, first: int, second: int, step: int) -> tuple[int, int]:
    """Return the load and the size of the side that `step` stands for."""
    load, size = entries[first].load - entries[second].load, wide(entries[first].size) - entries[second].size
    if step < 0:
        return load, size
    root = entries[first].root
    return sums[nodes[root].stop] - sums[root] - load, wide(nodes[root].stop) - root - size


@helper
def _is_outer(nodes: Records, sums: Longs, entries: Records, first: int, second: int) -> bool:
    """Tell whether the side with the root is the lighter one. It has the smallest name, so it wins a tie."""
    return _harm(nodes, sums, entries, first, second, wide(1)) < _harm(nodes, sums, entries, first, second, wide(-1))


@helper
def _describe(nodes: Records, sums: Longs, entries: Records, row: Longs, first: int, second: int, step: int) -> None:
    row[LOST], row[SIZE] = _harm(nodes, sums, entries, first, second, step)
    one, other = entries[first].key, entries[second].key
    row[KEY], row[OTHER_KEY] = (one, other) if other == NONE or one < other else (other, one)
    row[FIRST], row[SECOND], row[STEP] = first, second, step


@kernel
def _start_runs(nodes: Records, sums: Longs, entries: Records, has_sources: bool, heads: Longs) -> tuple[int, int]:
    """Return the numbers of outages and of runs."""
    outages = runs = turn = 0
    for first in range(len(entries)):
        stop = wide(entries[first].stop)
        outages += stop - first - 1
        turn = stop if has_sources else max(turn, first + 1)
        while turn < stop and not _is_outer(nodes, sums, entries, first, turn):
            turn += 1
        if turn > first + 1:
            _describe(nodes, sums, entries, heads[runs], first, turn - 1, wide(-1))
            runs += 1
        if turn < stop:
            _describe(nodes, sums, entries, heads[runs], first, turn, wide(1))
            runs += 1
    return outages, runs


@kernel
def _cut_vertices(nodes: Records, places: Indices, sums: Longs, has_sources: bool, heads: Longs) -> int:
    """Write the outage of each vertex that has one, and return their number."""
    least = np.empty(len(nodes), Index)  # the smallest place in each subtree
    count = root = 0
    for vertex in range(len(nodes)):
        least[vertex] = places[vertex]
    for vertex in range(len(nodes) - 1, 0, -1):
        least[nodes[vertex].parent] = min(least[nodes[vertex].parent], least[vertex])
    for vertex in range(1, len(nodes)):
        root = vertex if nodes[vertex].parent == 0 else root
        load = size = stays = 0
        best, child = (0, 0, 0), vertex + 1
        while child < nodes[vertex].stop:
            stop = wide(nodes[child].stop)
            if nodes[child].low >= vertex:
                piece = sums[stop] - sums[child], stop - child, -wide(least[child])
                load, size = load + piece[0], size + piece[1]
                if stays == 0 or piece > best:
                    best, stays = piece, child
            child = stop
        stop = wide(nodes[root].stop)
        rest = sums[stop] - sums[root] - (sums[vertex + 1] - sums[vertex]) - load, stop - root - 1 - size, 0
        if has_sources or rest >= best:
            stays = 0
        else:
            load, size = load - best[0] + rest[0], size - best[1] + rest[1]
        if size > 0:
            row = heads[count]
            row[LOST], row[SIZE], row[KEY], row[OTHER_KEY] = load, size, places[vertex], NONE
            row[FIRST], row[SECOND], row[STEP] = vertex, stays, 0
            count += 1
    return count


@helper
def _is_worse(heads: Longs, one: int, other: int) -> bool:
    for column in range(FIRST):
        if heads[one, column] != heads[other, column]:
            return bool((heads[one, column] > heads[other, column]) == (column < KEY))
    return False


@helper
def _sift(heads: Longs, heap: Indices, size: int, at: int) -> None:
    run = wide(heap[at])
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and _is_worse(heads, wide(heap[child + 1]), wide(heap[child])):
            child += 1
        if not _is_worse(heads, wide(heap[child]), run):
            break
        heap[at], at = heap[child], child
    heap[at] = run


@kernel
def _merge(nodes: Records, sums: Longs, entries: Records, heads: Longs, top: int) -> Longs:
    worst, heap, size = np.empty((top, _COLUMNS), np.int64), np.empty(len(heads), Index), len(heads)
    for at in range(size - 1, -1, -1):
        heap[at] = at
        _sift(heads, heap, size, at)
    for rank in range(top):
        if interrupted_at(rank):
            break
        row = heads[heap[0]]
        for column in range(_COLUMNS):
            worst[rank, column] = row[column]
        first, second = row[FIRST], row[SECOND] + row[STEP]
        if row[STEP] != 0 and first < second < entries[first].stop:
            _describe(nodes, sums, entries, row, first, second, row[STEP])
        else:
            size -= 1
            heap[0] = heap[size]
        _sift(heads, heap, size, wide(0))
    return worst
