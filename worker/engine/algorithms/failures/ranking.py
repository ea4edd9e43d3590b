"""The outages of one or two links, or of one vertex: how many there are, which are the worst, and what those cut off.

An *outage* is a minimal set of failures that cuts some vertices off. If there are sources, those are the vertices that
then reach none. Otherwise the heaviest piece stays, and the others are cut off. Each vertex has a *load*, 1 by default.
An outage is worse if it cuts off more load, and then if it cuts off more vertices. Ties go to the smallest names of
what fails. A vertex is given by its *place*, which is its index in the order of names.

All of it is read off a depth-first forest, whose fields `search` describes. Its *nodes* are the vertices, numbered in
preorder from 1, so the subtree of a node is the range from it up to its `stop`. Counting takes linear time, though a
ring has a quadratic number of outages. Each outage that is listed costs a logarithm more, and the time to sort what it
cuts off.

A link outside the forest *covers* the tree edges between its ends. Tree edges that the same links cover form a
*series*, and any two of them are an outage. The links of each series are laid out as *entries*, from the top down, each
with the size and the load of its subtree. If a single link covers the series, it comes last, and its subtree is empty.
Losing two entries parts the first one's subtree, less the second one's, from the rest of the tree. A bridge is laid out
as a series of itself and an entry that is no link. For a fixed first entry, the outages therefore form at most two
sorted *runs*, one for each of the two sides that may be the one cut off. A heap merges all runs.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.search import NO_SERIES, Forest, series_of
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.compiling.heap import heapify, pop, sift_down
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel, wide

# An outage is a row of integers, which are compared in this order to rank it:
LOST = 0  # the load that it cuts off
SIZE = 1  # the number of vertices that it cuts off
KEY = 2  # the place of the vertex that fails, or the first link's ends as smaller place << 32 | larger place
OTHER_KEY = 3  # the second link's ends, or NONE
# The remaining columns say where the outage lies in the forest.
_FIRST = 4  # the first link's entry, or the vertex's node
_SECOND = 5  # the second link's entry; or the child of the vertex whose subtree is the piece that stays, or 0
_STEP = 6  # leads to the run's next _SECOND: -1 if the side below _FIRST is cut off, 1 if the rest is; 0 for a vertex
_COLUMNS = 7

_ENTRY = np.dtype(
    [
        ("load", np.int64),  # of its subtree
        ("key", np.int64),  # its ends, as in KEY
        ("node", Index),  # the node below it, or 0 if it is not in the forest
        ("size", Index),  # of its subtree
        ("root", Index),  # of its tree
        ("stop", Index),  # the first entry after its series
    ]
)


class Runs(NamedTuple):
    """All outages of a forest, in sorted runs. Each vertex's outage is a run by itself."""

    forest: Forest
    outages: int  # how many there are in all runs together
    heads: Longs  # the worst outage of each run
    entries: Records
    sums: Longs  # by node: the load of all nodes before it

    def worst(self, top: int) -> Longs:
        """Return the `top` worst outages, in order. This uses the runs up."""
        return _merge_runs(self.forest.nodes, self.sums, self.entries, self.heads, min(top, self.outages))

    def cut_off(self, outages: Longs) -> Lists:
        """Return the places that each of these outages cuts off, sorted."""
        starts = np.concatenate([np.zeros(1, np.int64), outages[:, SIZE].cumsum()])
        keys = np.empty(starts[-1], np.int64)
        _list_cut_off(self.forest.nodes, self.forest.places, self.entries, outages, keys)
        keys.sort()
        return Lists(starts, keys.astype(Index))  # which keeps the low 32 bits


def link_runs(forest: Forest, loads: Longs | None, depth: int) -> Runs:
    """Find the outages of up to `depth` links, 1 or 2. `loads` has an item for each member, or each counts 1."""
    sums, nodes = _load_sums(forest, loads), forest.nodes
    above, below = series_of(forest) if depth == 2 else NO_SERIES
    entries = np.empty(2 * len(nodes), _ENTRY)
    entries = entries[: _lay_out(nodes, forest.places, sums, above, below, entries)]
    heads = np.empty((2 * len(entries), _COLUMNS), np.int64)
    outages, runs = _start_runs(nodes, sums, entries, forest.has_sources, heads)
    return Runs(forest, outages, heads[:runs], entries, sums)


def vertex_runs(forest: Forest, loads: Longs | None) -> Runs:
    """Find the outages of one vertex. `loads` has an item for each member, or each counts 1."""
    sums, heads = _load_sums(forest, loads), np.empty((len(forest.nodes), _COLUMNS), np.int64)
    outages = _cut_vertices(forest.nodes, forest.places, sums, forest.has_sources, heads)
    return Runs(forest, outages, heads[:outages], np.empty(0, _ENTRY), sums)


def _load_sums(forest: Forest, loads: Longs | None) -> Longs:
    if loads is None:
        return np.arange(len(forest.nodes) + 1)
    return np.concatenate([np.zeros(2, np.int64), loads.take(forest.places[1:]).cumsum()])


@helper
def _link_key(places: Indices, one: int, other: int) -> int:
    return wide(min(places[one], places[other])) << 32 | wide(max(places[one], places[other]))


@kernel
def _lay_out(nodes: Records, places: Indices, sums: Longs, above: Indices, below: Indices, entries: Records) -> int:
    """Write the entries of the bridges, and those of the series unless `above` is empty. Return their number."""
    count = root = 0
    for top in range(1, len(nodes)):
        node = nodes[top]
        root = top if node.parent == 0 else root
        # `leaving` counts the links out of the subtree: 1 below a bridge, and 2 where one link covers the tree edge.
        starts_series = len(above) > 0 and above[top] == 0 and (below[top] != 0 or node.leaving == 2)
        if node.leaving != 1 and not starts_series:
            continue
        start, edge = count, top
        while edge:
            entry, stop = entries[count], nodes[edge].stop
            entry.load, entry.size, entry.node = sums[stop] - sums[edge], stop - edge, edge
            entry.key, edge = _link_key(places, edge, wide(nodes[edge].parent)), wide(below[edge]) if len(below) else 0
            count += 1
        if node.leaving <= 2:  # the sums, less the tree edge's own share, are the ends of the one link that covers it
            entry = entries[count]
            entry.load, entry.size, entry.node = 0, 0, 0
            entry.key = NONE if node.leaving == 1 else _link_key(places, node.lowers ^ top, node.uppers - node.parent)
            count += 1
        for at in range(start, count):
            entries[at].root, entries[at].stop = root, count
    return count


@helper
def _harm(nodes: Records, sums: Longs, entries: Records, first: int, second: int, step: int) -> tuple[int, int]:
    """Return the load and the size of the side between two entries if `step` is -1, or else of the rest of the tree."""
    load, size = entries[first].load - entries[second].load, wide(entries[first].size) - entries[second].size
    if step < 0:
        return load, size
    root = entries[first].root
    return sums[nodes[root].stop] - sums[root] - load, wide(nodes[root].stop) - root - size


@helper
def _is_root_cut_off(nodes: Records, sums: Longs, entries: Records, first: int, second: int) -> bool:
    """Tell whether the side with the root is the lighter one. It has the smallest name, so in a tie it stays."""
    return _harm(nodes, sums, entries, first, second, wide(1)) < _harm(nodes, sums, entries, first, second, wide(-1))


@helper
def _write(nodes: Records, sums: Longs, entries: Records, row: Longs, first: int, second: int, step: int) -> None:
    row[LOST], row[SIZE] = _harm(nodes, sums, entries, first, second, step)
    one, other = entries[first].key, entries[second].key
    row[KEY], row[OTHER_KEY] = (one, other) if other == NONE or one < other else (other, one)
    row[_FIRST], row[_SECOND], row[_STEP] = first, second, step


@kernel
def _start_runs(nodes: Records, sums: Longs, entries: Records, has_sources: bool, heads: Longs) -> tuple[int, int]:
    """Write the worst outage of each run of links. Return the numbers of outages and of runs."""
    outages = runs = 0
    turn = 0  # the first second entry with which the root's side is the one cut off
    for first in range(len(entries)):
        stop = wide(entries[first].stop)
        outages += stop - first - 1
        turn = stop if has_sources else max(turn, first + 1)
        while turn < stop and not _is_root_cut_off(nodes, sums, entries, first, turn):
            turn += 1
        if turn > first + 1:
            _write(nodes, sums, entries, heads[runs], first, turn - 1, wide(-1))
            runs += 1
        if turn < stop:
            _write(nodes, sums, entries, heads[runs], first, turn, wide(1))
            runs += 1
    return outages, runs


@kernel
def _cut_vertices(nodes: Records, places: Indices, sums: Longs, has_sources: bool, heads: Longs) -> int:
    """Write the outage of each vertex that has one, and return their number.

    Losing a vertex makes a piece of each child's subtree from which no link leads above the vertex.
    """
    least = np.empty(len(nodes), Index)  # the smallest place in each subtree
    count = root = 0
    for vertex in range(len(nodes)):
        least[vertex] = places[vertex]
    for vertex in range(len(nodes) - 1, 0, -1):
        least[nodes[vertex].parent] = min(least[nodes[vertex].parent], least[vertex])
    for vertex in range(1, len(nodes)):
        root = vertex if nodes[vertex].parent == 0 else root
        load = size = stays = 0
        heaviest, child = (0, 0, 0), vertex + 1
        while child < nodes[vertex].stop:
            stop = wide(nodes[child].stop)
            if nodes[child].low >= vertex:
                piece = sums[stop] - sums[child], stop - child, -wide(least[child])
                load, size = load + piece[0], size + piece[1]
                if stays == 0 or piece > heaviest:
                    heaviest, stays = piece, child
            child = stop
        stop = wide(nodes[root].stop)
        rest = sums[stop] - sums[root] - (sums[vertex + 1] - sums[vertex]) - load, stop - root - 1 - size, 0
        if has_sources or rest >= heaviest:
            stays = 0
        else:
            load, size = load - heaviest[0] + rest[0], size - heaviest[1] + rest[1]
        if size > 0:
            row = heads[count]
            row[LOST], row[SIZE], row[KEY], row[OTHER_KEY] = load, size, places[vertex], NONE
            row[_FIRST], row[_SECOND], row[_STEP] = vertex, stays, 0
            count += 1
    return count


@helper
def _is_worse(heads: Longs, one: int, other: int) -> bool:
    for column in range(_FIRST):
        if heads[one, column] != heads[other, column]:
            return bool((heads[one, column] > heads[other, column]) == (column < KEY))
    return False


@kernel
def _merge_runs(nodes: Records, sums: Longs, entries: Records, heads: Longs, top: int) -> Longs:
    worst, heap, size = np.empty((top, _COLUMNS), np.int64), np.empty(len(heads), Index), len(heads)
    for run in range(size):
        heap[run] = run
    heapify(heap, size, _is_worse, heads, None)
    for rank in range(top):
        if interrupted_at(rank):
            break
        row = heads[heap[0]]
        for column in range(_COLUMNS):
            worst[rank, column] = row[column]
        first, second = row[_FIRST], row[_SECOND] + row[_STEP]
        if row[_STEP] != 0 and first < second < entries[first].stop:
            _write(nodes, sums, entries, row, first, second, row[_STEP])
            sift_down(heap, size, wide(0), _is_worse, heads, None)
        else:
            size = pop(heap, size, _is_worse, heads, None)
    return worst


@helper
def _append_nodes(places: Indices, start: int, stop: int, outage: int, keys: Longs, count: int) -> int:
    for node in range(start, stop):
        keys[count + node - start] = outage << 32 | wide(places[node])
    return count + stop - start


@kernel
def _list_cut_off(nodes: Records, places: Indices, entries: Records, outages: Longs, keys: Longs) -> None:
    """Write outage << 32 | place for each vertex that an outage cuts off. Those are a few ranges of nodes."""
    roots, count = np.empty(len(nodes) if len(entries) == 0 else 0, Index), 0
    for node in range(1, len(roots)):
        roots[node] = node if nodes[node].parent == 0 else roots[nodes[node].parent]
    for outage in range(len(outages)):
        first, second, step = outages[outage, _FIRST], outages[outage, _SECOND], outages[outage, _STEP]
        if step != 0:
            root, upper, lower = wide(entries[first].root), wide(entries[first].node), wide(entries[second].node)
            stop = wide(nodes[upper].stop)
            gap, after = (lower, wide(nodes[lower].stop)) if lower else (stop, stop)
            if step < 0:
                count = _append_nodes(places, upper, gap, outage, keys, count)
                count = _append_nodes(places, after, stop, outage, keys, count)
            else:
                count = _append_nodes(places, root, upper, outage, keys, count)
                count = _append_nodes(places, gap, after, outage, keys, count)
                count = _append_nodes(places, stop, wide(nodes[root].stop), outage, keys, count)
            continue
        child, stop, root = first + 1, wide(nodes[first].stop), wide(roots[first])
        while child < stop:
            if child != second and (second != 0 or nodes[child].low >= first):
                count = _append_nodes(places, child, wide(nodes[child].stop), outage, keys, count)
            child = wide(nodes[child].stop)
        if second != 0:
            count = _append_nodes(places, root, first, outage, keys, count)
            count = _append_nodes(places, stop, wide(nodes[root].stop), outage, keys, count)
