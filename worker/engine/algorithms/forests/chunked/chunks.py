"""Cyclic lists of vertices and arcs, cut into chunks, with a matrix of the edges between chunks.

An *item* is an arc or a vertex. The two arcs of an edge are the items 2 * edge and 2 * edge + 1, and the vertices
follow all arcs. Let K be `least`, the least size of a chunk. A list of fewer than K items is *short*, and is one chunk
that is named after a vertex in it. Every other chunk has K to 3K items and a number below some J, and the chunks of a
list form a cycle of AVL nodes. A chunk's row has a bit for each chunk that it has an edge to, where bit 0 stands for
all short lists, and then a bit for itself. The rows are summed by OR, so the root of a list's AVL tree shows whether an
edge leaves the list.

K and J are both about the square root of the number of items. Each operation moves O(K) items between chunks, at O(log
J) each, and splices O(1) cycles. With room for m items it takes O(√m log m) time in the worst case.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.algorithms.forests.balanced import cycles as avl
from cutstream.worker.engine.compiling.jit import NONE, Index, Records, helper, wide

ITEM = np.dtype([("next", Index), ("previous", Index), ("chunk", Index)], align=True)
CHUNK = np.dtype([("last", Index), ("count", Index)], align=True)  # from chunk 0, `last` links the free ones
_SPARE = 8  # chunks that exist only during an operation


class Chunks(NamedTuple):
    items: Records
    chunks: Records
    counts: NDArray[np.int32]  # J by J: the arcs from one chunk to another
    cycles: avl.Cycles
    first_vertex: int  # the item of vertex 0
    least: int


def new_chunks(vertices: int, edges: int) -> Chunks:
    """Return a list for each vertex, with no arcs."""
    least = max(4, isqrt(vertices + 2 * edges) // 2)
    limit = (vertices + 2 * edges) // least + _SPARE
    items, chunks = np.zeros(2 * edges + vertices, ITEM), np.zeros(limit + vertices, CHUNK)
    alone, numbers = items[2 * edges :], np.arange(1, limit)
    alone["next"] = alone["previous"] = np.arange(2 * edges, len(items))
    alone["chunk"] = np.arange(limit, len(chunks))
    chunks["last"][: limit - 1], chunks["count"][limit:] = numbers, 1
    half = limit // 32 + 1
    cycles = avl.new_cycles(limit, 2 * half, exclusive=False)
    cycles.own[numbers, half + numbers // 32] = cycles.sums[numbers, half + numbers // 32] = 1 << numbers % 32
    return Chunks(items, chunks, np.zeros((limit, limit), np.int32), cycles, 2 * edges, least)


@helper
def number_of(lists: Chunks, item: int) -> int:
    """Return the number of an item's chunk, or 0 if its list is short."""
    chunk = wide(lists.items[item].chunk)
    return chunk if chunk < len(lists.counts) else 0


@helper
def _flip(cycles: avl.Cycles, at: int, other: int) -> None:
    """Flip the bit for chunk `other` in the row of chunk `at`, and correct the sums above it."""
    nodes, own, sums, _ = cycles
    word = other >> 5
    own[at, word] ^= 1 << (other & 31)
    while at:
        total = own[at, word] | sums[nodes[at].left, word] | sums[nodes[at].right, word]
        if total == sums[at, word]:
            return
        sums[at, word], at = total, wide(nodes[at].parent)


@helper
def _count(lists: Chunks, arc: int, change: int) -> None:
    """Add an arc and its twin to the matrix (`change` is 1), or take them off (-1)."""
    here, there = number_of(lists, arc), number_of(lists, arc ^ 1)
    for row, column in ((here, there), (there, here)):
        if row and row != column:
            before = lists.counts[row, column]
            lists.counts[row, column] = before + change
            if before == 0 or before + change == 0:
                _flip(lists.cycles, row, column)


@helper
def _move(lists: Chunks, item: int, length: int, chunk: int) -> None:
    """Give `length` items of one chunk, from `item` backwards, to another."""
    items = lists.items
    lists.chunks[items[item].chunk].count -= length
    lists.chunks[chunk].count += length
    for _ in range(length):
        if item < lists.first_vertex:
            _count(lists, item, -1)
        items[item].chunk = chunk
        if item < lists.first_vertex:
            _count(lists, item, 1)
        item = wide(items[item].previous)


@helper
def _new_chunk(lists: Chunks, last: int, length: int) -> int:
    """Make a numbered chunk of the `length` items that end at `last`."""
    chunks, chunk = lists.chunks, wide(lists.chunks[0].last)
    chunks[0].last, chunks[chunk].last = chunks[chunk].last, last
    _move(lists, last, length, chunk)
    return chunk


@helper
def _dissolve(lists: Chunks, chunk: int, heir: int) -> None:
    """Give all items of a numbered chunk to the chunk `heir`, and free its number."""
    chunks = lists.chunks
    _move(lists, wide(chunks[chunk].last), wide(chunks[chunk].count), heir)
    avl.isolate(lists.cycles, chunk)
    chunks[chunk].last, chunks[0].last = chunks[0].last, chunk


@helper
def _end_chunk_at(lists: Chunks, item: int) -> None:
    """Make an item the last of a numbered chunk."""
    items, chunks, chunk = lists.items, lists.chunks, wide(lists.items[item].chunk)
    if not number_of(lists, item):
        _new_chunk(lists, item, wide(chunks[chunk].count))
        return
    last, length = item, 0
    while last != chunks[chunk].last:
        last, length = wide(items[last].next), length + 1
    if length:
        chunks[chunk].last = item
        avl.splice(lists.cycles, chunk, _new_chunk(lists, last, length))


@helper
def _tidy(lists: Chunks, item: int) -> None:
    """Bring the size of an item's chunk within its bounds."""
    items, chunks, least = lists.items, lists.chunks, lists.least
    chunk = wide(items[item].chunk)
    while chunk < len(lists.counts) and chunks[chunk].count < least:
        heir = wide(items[items[chunks[chunk].last].next].chunk)
        if heir == chunk:
            while item < lists.first_vertex:
                item = wide(items[item].next)
            heir = len(lists.counts) + item - lists.first_vertex
        _dissolve(lists, chunk, heir)
        chunk = heir
    if chunk >= len(lists.counts):
        if chunks[chunk].count >= least:
            _end_chunk_at(lists, item)
    elif chunks[chunk].count > 3 * least:
        item = wide(chunks[chunk].last)
        for _ in range(chunks[chunk].count // 2):
            item = wide(items[item].previous)
        _end_chunk_at(lists, item)


@helper
def splice(lists: Chunks, edge: int) -> None:
    """Let an edge's arcs exchange their successors, which joins the two lists, or splits the one."""
    items, first, second = lists.items, 2 * edge, 2 * edge + 1
    for arc in (first, second):
        _end_chunk_at(lists, arc)
    avl.splice(lists.cycles, wide(items[first].chunk), wide(items[second].chunk))
    after_first, after_second = wide(items[first].next), wide(items[second].next)
    items[first].next, items[after_second].previous = after_second, first
    items[second].next, items[after_first].previous = after_first, second
    for item in (first, second, after_first, after_second):
        _tidy(lists, item)


@helper
def add_arcs(lists: Chunks, edge: int, u: int, v: int) -> None:
    """Put an edge's arcs just before its ends."""
    items = lists.items
    for arc, vertex in ((2 * edge, lists.first_vertex + u), (2 * edge + 1, lists.first_vertex + v)):
        before = items[vertex].previous
        items[arc].previous, items[arc].next, items[arc].chunk = before, vertex, items[vertex].chunk
        items[before].next = items[vertex].previous = arc
        lists.chunks[items[arc].chunk].count += 1
    _count(lists, 2 * edge, 1)
    for arc in (2 * edge, 2 * edge + 1):
        _tidy(lists, arc)


@helper
def remove_arcs(lists: Chunks, edge: int) -> None:
    """Take an edge's two arcs out of their lists."""
    items, chunks = lists.items, lists.chunks
    _count(lists, 2 * edge, -1)
    first, second = items[2 * edge].chunk, items[2 * edge + 1].chunk
    for arc in (2 * edge, 2 * edge + 1):
        item, chunk = items[arc], chunks[items[arc].chunk]
        items[item.previous].next, items[item.next].previous = item.next, item.previous
        chunk.count -= 1
        if chunk.last == arc:
            chunk.last = item.previous
    remaining = _last_numbered(lists, wide(first)), _last_numbered(lists, wide(second))
    for last in remaining:
        if last != NONE:
            _tidy(lists, last)


@helper
def _last_numbered(lists: Chunks, chunk: int) -> int:
    """Return the last item of a chunk, or NONE if it is a short list."""
    return wide(lists.chunks[chunk].last) if chunk < len(lists.counts) else NONE


@helper
def leaving_arc(lists: Chunks, chunk: int) -> int:
    """Return an arc from the list of a numbered chunk to another list, or NONE."""
    nodes, own, sums, _ = lists.cycles
    at, half = avl.root_of(nodes, chunk), sums.shape[1] // 2
    for word in range(half):
        outside = wide(sums[at, word]) & ~wide(sums[at, half + word])
        if outside:
            break
    else:
        return NONE
    bit = 0
    while not outside >> bit & 1:
        bit += 1
    while not own[at, word] >> bit & 1:
        at = wide(nodes[at].left if sums[nodes[at].left, word] >> bit & 1 else nodes[at].right)
    item = wide(lists.chunks[at].last)
    while item >= lists.first_vertex or number_of(lists, item ^ 1) != 32 * word + bit:
        item = wide(lists.items[item].previous)
    return item
