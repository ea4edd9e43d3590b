"""The weakest cuts of a graph that is being added to, as a tree in which every subtree but the whole is one of them."""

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


class Network(NamedTuple):
    """Two or more nodes, and the numbers of links between them. A pair may be repeated, but there are no loops."""

    n: int
    ends: Indices
    links: Longs

    def plus(self, ends: Indices, links: int = 1) -> "Network":
        return Network(self.n, np.concatenate([self.ends, ends]), np.append(self.links, np.full(len(ends), links)))

    def leaving(self, labels: Indices, count: int) -> Longs:
        """Return the links that leave each of the sets that the labels from 0 to `count` - 1 make. NONE is no set."""
        return _leaving(self.ends, self.links, labels, count)

    def degrees(self) -> Longs:
        return self.leaving(np.arange(self.n, dtype=Index), self.n)

    def components(self) -> Indices:
        return split_below(self.n, self.ends, self.links, 1)


class Weakest(NamedTuple):
    """The places of the tree are in preorder. Each side of every weakest cut of a connected graph holds a stretch of
    the `leaves`, taken as a circle, and at least one. The leaves of a disconnected graph are its components."""

    value: int
    parent: Indices
    place_of: Indices  # by node
    is_leaf: Flags  # by place; the root may be one too

    def leaves(self) -> tuple[Indices, int]:
        """Return the number of each node's leaf, or NONE, and how many leaves there are."""
        numbers = np.where(self.is_leaf, self.is_leaf.cumsum(dtype=Index) - 1, Index(NONE))
        return numbers.take(self.place_of), int(np.count_nonzero(self.is_leaf))


def weakest(network: Network) -> Weakest:
    labels = network.components()
    if count := int(labels.max()):
        return Weakest(0, np.zeros(count + 2, Index), labels + 1, np.arange(count + 2) > 0)
    whole = Contracted(network.n, np.arange(network.n, dtype=Index), network.ends, network.links)
    cactus = all_minimum_cuts(whole, network.degrees())
    parent, place, is_leaf = _unfold(cactus.nodes, cactus.tree_edges, cactus.cycle_starts, cactus.cycle_nodes)
    return Weakest(int(cactus.value), parent, place.take(cactus.node_of), is_leaf)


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
    """Hang each cycle of a cactus on a place of its own, below its first node. Return the parents in preorder, each
    node's place, and which places are leaves of the cactus."""
    size = nodes + len(starts) - 1
    children, above, ways, count = np.empty(size - 1, Index), np.empty(size - 1, Index), filled(size, 0), 0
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
        ways[above[at]] += 1
        ways[children[at]] += 1
    children, first = bucketed(children, above, size)
    parent, place, is_leaf = np.empty(size, Index), filled(size, 0), np.empty(size, np.bool_)
    stack, height = filled(size, 0), 1
    for at in range(size):
        height -= 1
        item = stack[height]
        parent[at], place[item], is_leaf[at] = place[item], at, ways[item] == 1
        for child in range(first[item + 1] - 1, first[item] - 1, -1):
            stack[height], place[children[child]] = children[child], at
            height += 1
    return parent, place, is_leaf
