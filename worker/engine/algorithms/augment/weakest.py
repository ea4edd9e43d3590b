"""What the plans share: a graph that grows by new links, and its weakest cuts as a tree."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts import all_minimum_cuts, split_below
from cutstream.worker.engine.compiling.arrays import bucketed, filled
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs, kernel


class Plan(NamedTuple):
    """New links between vertices, the cost of each, and a cost that no plan is below."""

    ends: Indices
    costs: Longs
    lower_bound: int


class Multigraph(NamedTuple):
    """A graph of two or more nodes, in which links[i] parallel links join ends[i]. Pairs may repeat; loops may not."""

    n: int
    ends: Indices
    links: Longs

    def plus(self, ends: Indices, links: int = 1) -> "Multigraph":
        """Return the graph with so many more `links` between each of these pairs."""
        return Multigraph(self.n, np.concatenate([self.ends, ends]), np.append(self.links, np.full(len(ends), links)))

    def leaving(self, labels: Indices, count: int) -> Longs:
        """Return the links that leave each of the sets that the labels from 0 to `count` - 1 make. NONE is no set."""
        return _leaving(self.ends, self.links, labels, count)

    def degrees(self) -> Longs:
        return self.leaving(np.arange(self.n, dtype=Index), self.n)

    def components(self) -> Indices:
        return split_below(self.n, self.ends, self.links, 1)


class WeakestCuts(NamedTuple):
    """The minimum cuts of a graph, as a tree of *items* in preorder. Every subtree but the whole is a side of one.

    If the graph is connected, take the `leaves` in their order as a circle. Each side of every minimum cut then holds
    an unbroken stretch of one or more of them. The leaves of a disconnected graph are its components.
    """

    value: int
    parent: Indices  # by item
    item_of: Indices  # by node of the graph
    is_leaf: Flags  # by item; the root may be one too

    def leaves(self) -> tuple[Indices, int]:
        """Return the number of each node's leaf, or NONE, and how many leaves there are."""
        numbers = np.where(self.is_leaf, self.is_leaf.cumsum(dtype=Index) - 1, Index(NONE))
        return numbers.take(self.item_of), int(np.count_nonzero(self.is_leaf))


def weakest_cuts(graph: Multigraph) -> WeakestCuts:
    """Find all minimum cuts. That costs a cactus."""
    labels = graph.components()
    if count := int(labels.max()):
        return WeakestCuts(0, np.zeros(count + 2, Index), labels + 1, np.arange(count + 2) > 0)
    whole = Contracted(graph.n, np.arange(graph.n, dtype=Index), graph.ends, graph.links)
    cactus = all_minimum_cuts(whole, graph.degrees())
    parent, item, is_leaf = _unfold(cactus.nodes, cactus.tree_edges, cactus.cycle_starts, cactus.cycle_nodes)
    return WeakestCuts(int(cactus.value), parent, item.take(cactus.node_of), is_leaf)


@kernel
def _leaving(ends: Indices, links: Longs, labels: Indices, count: int) -> Longs:
    sums = np.zeros(count + 1, np.int64)
    for row in range(len(ends)):
        one, other = labels[ends[row, 0]], labels[ends[row, 1]]
        if one != other:
            sums[one] += links[row]
            sums[other] += links[row]
    return sums[:count]


@kernel
def _unfold(nodes: int, tree_edges: Indices, starts: Indices, members: Indices) -> tuple[Indices, Indices, Flags]:
    """Turn a cactus into a tree, in which each cycle is an item of its own below the cycle's first node.

    Return the parents in preorder, each node's item, and which items are leaves of the cactus.
    """
    size = nodes + len(starts) - 1
    children, above, degree, count = np.empty(size - 1, Index), np.empty(size - 1, Index), filled(size, 0), 0
    for edge in range(len(tree_edges)):
        above[count], children[count] = tree_edges[edge, 0], tree_edges[edge, 1]
        count += 1
    for cycle in range(len(starts) - 1):
        above[count], children[count] = members[starts[cycle]], nodes + cycle
        count += 1
        for at in range(starts[cycle] + 1, starts[cycle + 1]):
            above[count], children[count] = nodes + cycle, members[at]
            count += 1
    for at in range(count):
        degree[above[at]] += 1
        degree[children[at]] += 1
    children, first = bucketed(children, above, size)
    parent, item, is_leaf = np.empty(size, Index), filled(size, 0), np.empty(size, np.bool_)
    stack, height = filled(size, 0), 1
    for at in range(size):
        height -= 1
        node = stack[height]  # until its turn, its entry of `item` is that of its parent
        parent[at], item[node], is_leaf[at] = item[node], at, degree[node] == 1
        for child in range(first[node + 1] - 1, first[node] - 1, -1):
            stack[height], item[children[child]] = children[child], at
            height += 1
    return parent, item, is_leaf
