"""Trees of cuts, the form in which the kernel reports what it found.

The graph's nodes are the first items of a tree, and any further item is a junction. Removing the link from an item to
its parent splits the nodes as a cut of the graph does. Everything here takes linear time.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel

LINK = np.dtype([("one", Index), ("other", Index), ("value", np.int64)])
SPAN = np.dtype([("start", Index), ("stop", Index), ("low", Index), ("high", Index)])


class CutTree(NamedTuple):
    """A rooted forest. `order` lists parents before children, and `value[i]` belongs to the link above item i."""

    order: Indices
    parent: Indices
    value: Longs


@helper
def put(links: Records, at: int, one: int, other: int, value: int) -> int:
    """Write a link, and return the place after it."""
    links[at].one = one
    links[at].other = other
    links[at].value = value
    return at + 1


@kernel
def hang(links: Records, items: int, root: int) -> tuple[Indices, Indices, Longs]:
    """Root a forest, the tree of `root` at that item, and return the fields of its `CutTree`.

    Leaves are plucked one by one. An item keeps the XOR of its neighbours and of its links' values, so that a leaf
    knows its parent without an adjacency list.
    """
    degree, parent, order = filled(items, 0), filled(items, 0), filled(items, 0)
    value = np.empty(items, np.int64)
    for item in range(items):
        value[item] = 0
    for i in range(len(links)):
        one, other = links[i].one, links[i].other
        degree[one] += 1
        degree[other] += 1
        parent[one] ^= other
        parent[other] ^= one
        value[one] ^= links[i].value
        value[other] ^= links[i].value
    free = items
    for item in range(items):
        leaf = item
        while degree[leaf] == 1 and leaf != root:
            above = parent[leaf]
            degree[leaf] = NONE
            degree[above] -= 1
            parent[above] ^= leaf
            value[above] ^= value[leaf]
            free -= 1
            order[free] = leaf
            leaf = above
    for item in range(items):
        if degree[item] != NONE:
            parent[item] = NONE
            free -= 1
            order[free] = item
    return order, parent, value


@kernel
def classes(order: Indices, parent: Indices, value: Longs, least: int, n: int) -> Indices:
    """Label the first n items by the parts that links of value `least` or more hold together, lowest item first."""
    top, label, labels = filled(len(order), 0), filled(len(order), NONE), filled(n, 0)
    for i in range(len(order)):
        item = order[i]
        top[item] = item if parent[item] == NONE or value[item] < least else top[parent[item]]
    count = 0
    for node in range(n):
        if label[top[node]] == NONE:
            label[top[node]] = count
            count += 1
        labels[node] = label[top[node]]
    return labels


@kernel
def spans(order: Indices, parent: Indices, ends: Indices, item_of: Indices) -> Records:
    """Number a forest in preorder, and find how far the edges from each subtree reach.

    A subtree holds the numbers from `start` up to `stop`. Its edges, whose ends lie at the items `item_of`, lead to
    numbers from `low` to `high`.
    """
    span = np.empty(len(order), SPAN)
    size = filled(len(order), 1)
    for i in range(len(order) - 1, -1, -1):
        if parent[order[i]] != NONE:
            size[parent[order[i]]] += size[order[i]]
    taken = 0
    for i in range(len(order)):
        item = order[i]
        if parent[item] == NONE:
            start = taken
            taken += size[item]
        else:
            start = span[parent[item]].stop
            span[parent[item]].stop += size[item]
        span[item].start = span[item].low = span[item].high = start
        span[item].stop = start + 1
    for edge in range(len(ends)):
        one, other = span[item_of[ends[edge, 0]]], span[item_of[ends[edge, 1]]]
        one.low, one.high = min(one.low, other.start), max(one.high, other.start)
        other.low, other.high = min(other.low, one.start), max(other.high, one.start)
    for i in range(len(order) - 1, -1, -1):
        if parent[order[i]] != NONE:
            below, above = span[order[i]], span[parent[order[i]]]
            above.low, above.high = min(above.low, below.low), max(above.high, below.high)
    return span
