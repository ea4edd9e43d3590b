"""Joining vertices into groups along their heaviest edges, as Kruskal's algorithm does, except where a rule forbids it.

`attach` never joins two cores, and `join_apart` never joins two vertices of one list. Ties between edges are decided
by their ends.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.subgraph import pair_keys
from cutstream.worker.engine.compiling import union_find
from cutstream.worker.engine.compiling.arrays import filled, mix
from cutstream.worker.engine.compiling.interrupts import interrupted_at
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, helper, kernel, wide


class _Entries(NamedTuple):
    """Which parts have a vertex of which lists. An *entry* stands for one vertex in one list."""

    lists: Longs  # by entry: its list
    holders: Indices  # by entry: the leader of the part that holds its vertex
    next_in_part: Indices  # by entry: the next one of the same part, or NONE
    firsts: Indices  # by leader: the first entry of its part, or NONE
    counts: Indices  # by leader: the number of those entries
    buckets: Indices  # a hash table of the entries by holder and list: the first entry of each bucket, or NONE
    next_in_bucket: Indices


def attach(is_core: Flags, node_of: Indices, ends: Indices, weights: Longs) -> Indices:
    """Join the nodes of a contracted graph into parts with at most one core each. Return a label for each node.

    Each edge joins the parts at its ends unless both hold a core. `ends` are vertices, and `node_of` gives the node of
    each vertex.
    """
    return _join_in_order(is_core, node_of.take(ends), _heaviest_first(ends, weights))


def _heaviest_first(ends: Indices, weights: Longs) -> Longs:
    return np.lexsort((pair_keys(ends), -weights))


@kernel
def _join_in_order(is_core: Flags, ends: Indices, order: Longs) -> Indices:
    """A part that holds a core keeps that core as its leader."""
    parts, labels = union_find.singletons(len(is_core)), np.empty(len(is_core), Index)
    for edge in order:
        one, other = union_find.leader(parts, wide(ends[edge, 0])), union_find.leader(parts, wide(ends[edge, 1]))
        if one != other and not is_core[one]:
            union_find.merge_into(parts, other, one)
        elif one != other and not is_core[other]:
            union_find.merge_into(parts, one, other)
    for node in range(len(labels)):
        labels[node] = union_find.leader(parts, node)
    return labels


def join_apart(labels: Indices, ends: Indices, weights: Longs, listed: Indices, lists: Longs, min_size: int) -> Indices:
    """Build again each group that holds two vertices of one list, and return the new labels.

    Each edge of such a group joins the parts at its ends unless both hold a vertex of one list. A part of fewer than
    `min_size` vertices then falls apart. Testing an edge costs O(1) for each list that the smaller part is in.

    Args:
        labels: For each vertex, a label below their number, or NONE.
        ends, weights: The edges. Those between two groups are ignored.
        listed, lists: Vertex listed[i] is in the list lists[i].
        min_size: The fewest vertices of a part that is kept.
    """
    keys = np.unique(lists << 32 | listed)
    keys = keys[labels.take(keys & 0xFFFFFFFF) != NONE]
    listed = (keys & 0xFFFFFFFF).astype(Index)
    _, lists, counts = np.unique(keys >> 32 << 32 | labels.take(listed), return_inverse=True, return_counts=True)
    clashes = counts.take(lists) > 1
    is_broken = np.isin(labels, labels.take(listed[clashes]))
    inside = np.flatnonzero(is_broken.take(ends[:, 0]) & np.equal(*labels.take(ends).T))
    ends = ends.take(inside, axis=0)
    ends = ends.take(_heaviest_first(ends, weights.take(inside)), axis=0)
    parts = _join_unless_listed(len(labels), ends, listed[clashes], lists[clashes])
    vertices, leaders = np.arange(len(labels), dtype=Index), np.full(len(labels) + 1, NONE, Index)
    leaders[labels[labels != NONE]] = vertices[labels != NONE]
    parts = np.where(np.bincount(parts).take(parts) >= min_size, parts, vertices)
    return np.where(is_broken, parts, leaders.take(labels))


@kernel
def _join_unless_listed(size: int, ends: Indices, listed: Indices, lists: Longs) -> Indices:
    """Take the edges in their order, and label each vertex by the leader of its part."""
    count, none, parts = len(listed), wide(NONE), union_find.singletons(size)
    firsts, counts, buckets = filled(size, none), filled(size, wide(0)), filled(2 * count + 1, none)
    entries = _Entries(lists, listed.copy(), filled(count, none), firsts, counts, buckets, filled(count, none))
    for entry in range(count):
        _give_entry(entries, entry, wide(listed[entry]))
    for edge in range(len(ends)):
        if interrupted_at(edge):
            break
        small, large = union_find.leader(parts, wide(ends[edge, 0])), union_find.leader(parts, wide(ends[edge, 1]))
        if counts[small] > counts[large]:
            small, large = large, small
        if small != large and not _share_a_list(entries, small, large):
            union_find.merge_into(parts, large, small)
            while firsts[small] != NONE:
                _give_entry(entries, _take_entry(entries, small), large)
    labels = np.empty(size, Index)
    for vertex in range(size):
        labels[vertex] = union_find.leader(parts, vertex)
    return labels


@helper
def _bucket(entries: _Entries, entry: int, holder: int) -> int:
    """Return the bucket in which a part's entry for the list of `entry` would be."""
    return wide(mix(entries.lists[entry] << 32 | holder) % np.uint64(len(entries.buckets)))


@helper
def _give_entry(entries: _Entries, entry: int, holder: int) -> None:
    bucket = _bucket(entries, entry, holder)
    entries.holders[entry], entries.counts[holder] = holder, entries.counts[holder] + 1
    entries.next_in_part[entry], entries.firsts[holder] = entries.firsts[holder], entry
    entries.next_in_bucket[entry], entries.buckets[bucket] = entries.buckets[bucket], entry


@helper
def _take_entry(entries: _Entries, holder: int) -> int:
    """Remove the first entry of a part, and return it."""
    entry = wide(entries.firsts[holder])
    entries.firsts[holder], bucket = entries.next_in_part[entry], _bucket(entries, entry, holder)
    before = wide(entries.buckets[bucket])
    if before == entry:
        entries.buckets[bucket] = entries.next_in_bucket[entry]
        return entry
    while entries.next_in_bucket[before] != entry:
        before = wide(entries.next_in_bucket[before])
    entries.next_in_bucket[before] = entries.next_in_bucket[entry]
    return entry


@helper
def _share_a_list(entries: _Entries, small: int, large: int) -> bool:
    entry = wide(entries.firsts[small])
    while entry != NONE:
        other = wide(entries.buckets[_bucket(entries, entry, large)])
        while other != NONE:
            if entries.holders[other] == large and entries.lists[other] == entries.lists[entry]:
                return True
            other = wide(entries.next_in_bucket[other])
        entry = wide(entries.next_in_part[entry])
    return False
