"""Trees of cuts, the form in which the cut solver reports what it has found.

The points of such a tree are called *items*. The first n items are the graph's nodes, and any further item is a
junction that holds no node. Removing a tree edge splits the nodes as some cut of the graph does, and the edge's value
is the weight of that cut. Everything here takes linear time.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, kernel

EDGE = np.dtype([("one", Index), ("other", Index), ("value", np.int64)])
SPAN = np.dtype([("start", Index), ("stop", Index), ("low", Index), ("high", Index)])


class CutTree(NamedTuple):
    """A rooted forest. `order` lists parents before children, and `value[i]` is that of the edge above item i."""

    order: Indices
    parent: Indices
    value: Longs


@helper
def put_edge(edges: Records, at: int, one: int, other: int, value: int) -> int:
    """Write an `EDGE` record at the index `at`, and return the next index."""
    edges[at].one = one
    edges[at].other = other
    edges[at].value = value
    return at + 1


@kernel
def root_forest(edges: Records, items: int, root: int) -> tuple[Indices, Indices, Longs]:
    """Give a forest roots, of which the item `root` is one, and return the fields of its `CutTree`.

    Leaves are removed one by one. Each item keeps the XOR of its neighbours and the XOR of its edges' values, so a leaf
    knows its parent without an adjacency list.
    """
    degree, parent, order = filled(items, 0), filled(items, 0), filled(items, 0)
    value = np.empty(items, np.int64)
    for item in range(items):
        value[item] = 0
    for i in range(len(edges)):
        one, other = edges[i].one, edges[i].other
        degree[one] += 1
        degree[other] += 1
        parent[one] ^= other
        parent[other] ^= one
        value[one] ^= edges[i].value
        value[other] ^= edges[i].value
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
def label_parts(order: Indices, parent: Indices, value: Longs, least: int, n: int) -> Indices:
    """Label the first n items by the parts that edges of value `least` or more join, in order of lowest item."""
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
def subtree_spans(order: Indices, parent: Indices, ends: Indices, item_of: Indices) -> Records:
    """Number a forest in preorder, and return a `SPAN` for each item: how far the edges from its subtree reach.

    The subtree holds the numbers from `start` up to `stop`. The graph's edges from it lead to numbers from `low` to
    `high`. Those edges are `ends`, and `item_of` gives the item of each end.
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
