"""A cactus of any size, folded to one that is small enough to draw.

The cactus is taken as a tree, rooted at its largest node, in which every cycle is a knot between its members. The
heaviest paths of that tree are kept, each by its ends and its largest nodes. Every connected piece of the rest becomes
one fold, and the folds that hang from one node, or side by side on one cycle, become one.

Invariant: the result is a cactus, and each vertex is in exactly one of its shapes. The cost is O(n log n).
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import nlargest
from itertools import groupby, pairwise

from cutstream.protocol.results import Cactus

_DRAWN_WHOLE = 48  # nodes
_BUDGETS = (48, 34, 24, 16, 8)  # nodes and knots, after which no further path is kept
_BRANCHES = 15  # kept at one node or on one cycle
_PATH_ENDS = 2  # kept at either end of a path
_ROOT_PARENT = -1


@dataclass
class Shape:
    """One node of the cactus, or a fold of several. `size` counts vertices; `low` puts it on one side of the cut."""

    nodes: list[int]
    size: int
    low: bool = False

    @property
    def folded(self) -> bool:
        return len(self.nodes) > 1


@dataclass
class Folded:
    """The cactus to draw. Edges and cycles hold indices into `shapes`; a parent comes before its children."""

    shapes: list[Shape] = field(default_factory=list)
    tree_edges: list[tuple[int, int]] = field(default_factory=list)
    cycles: list[list[int]] = field(default_factory=list)

    def lines(self) -> list[tuple[int, int]]:
        """Return the tree edges and the edges of the cycles."""
        return [*self.tree_edges, *(pair for cycle in self.cycles for pair in pairwise([*cycle, cycle[0]]))]


class _Tree:
    """Items 0 to n - 1 are the cactus's nodes, and the rest are knots. A knot's children are in cyclic order."""

    def __init__(self, cactus: Cactus) -> None:
        self.node_count = len(cactus.nodes)
        self.size = [*map(len, cactus.nodes), *[0] * len(cactus.cycles)]
        around: list[list[int]] = [[] for _ in cactus.nodes] + [list(cycle) for cycle in cactus.cycles]
        for first, second in cactus.tree_edges:
            around[first].append(second)
            around[second].append(first)
        for knot, cycle in enumerate(cactus.cycles, self.node_count):
            for member in cycle:
                around[member].append(knot)

        self.order = [max(range(self.node_count), key=self.size.__getitem__)]
        self.parent = [_ROOT_PARENT] * len(around)
        self.children = around
        for item in self.order:  # it grows as we go
            if self.parent[item] != _ROOT_PARENT:
                back = around[item].index(self.parent[item])
                self.children[item] = around[item][back + 1 :] + around[item][:back]
            for child in self.children[item]:
                self.parent[child] = item
            self.order += self.children[item]
        self.weight = self.summed(self.size)

    def summed(self, values: list[int]) -> list[int]:
        """Return, for each item, the sum of `values` over its subtree."""
        sums = list(values)
        for item in reversed(self.order[1:]):
            sums[self.parent[item]] += sums[item]
        return sums

    def heavy_path(self, head: int) -> list[int]:
        path = [head]
        while self.children[path[-1]]:
            path.append(max(self.children[path[-1]], key=self.weight.__getitem__))
        return path


def foldings(cactus: Cactus, side: set[int]) -> Iterator[Folded]:
    """Yield ever smaller foldings of a connected cactus; the first is the cactus itself, if that is small.

    `side` holds the non-empty nodes on one side of a minimum cut, which stays in sight.
    """
    tree = _Tree(cactus)
    low = _low_items(tree, side)
    if tree.node_count <= _DRAWN_WHOLE:
        yield _quotient(tree, set(tree.order), low)
    for budget in _BUDGETS:
        yield _quotient(tree, _kept(tree, low, budget), low)


def _low_items(tree: _Tree, side: set[int]) -> list[bool]:
    """Mark the items whose whole subtree is on the side of the cut that the root is not on."""
    root_inside = tree.order[0] in side
    across = tree.summed([size * ((item in side) != root_inside) for item, size in enumerate(tree.size)])
    return [0 < weight == far for weight, far in zip(tree.weight, across, strict=True)]


def _kept(tree: _Tree, low: list[bool], budget: int) -> set[int]:
    pinned = {item for item in tree.order[1:] if low[item] and not low[tree.parent[item]]}
    for knot in {tree.parent[item] for item in pinned if tree.parent[item] >= tree.node_count}:
        members = tree.children[knot]  # the cut takes an arc of this cycle: keep only what is beside the arc's ends
        arc = [index for index, member in enumerate(members) if low[member]]
        pinned -= set(members)
        pinned.update(members[max(arc[0] - 1, 0) : arc[0] + 1], members[arc[-1] : arc[-1] + 2])
    leads_to_pin = tree.summed([item in pinned for item in range(len(tree.size))])
    largest = nlargest(budget // 4, range(tree.node_count), tree.size.__getitem__)
    landmarks = {node for node in largest if tree.size[node] > 1} | pinned | {tree.parent[item] for item in pinned}

    kept: set[int] = set()
    reached = {_ROOT_PARENT}
    branches: Counter[int] = Counter()
    for head in sorted(tree.order, key=lambda item: (not leads_to_pin[item], -tree.weight[item])):
        above = tree.parent[head]
        full = len(kept) >= budget or branches[above] >= _BRANCHES
        if head in reached or above not in reached or (full and not leads_to_pin[head]):
            continue
        path = tree.heavy_path(head)
        branches[above] += 1
        reached.update(path)
        kept.update([above], path[:_PATH_ENDS], path[-_PATH_ENDS:], landmarks.intersection(path))
    kept.discard(_ROOT_PARENT)
    for knot in [item for item in kept if item >= tree.node_count]:
        kept.add(tree.parent[knot])
    return kept


def _quotient(tree: _Tree, kept: set[int], low: list[bool]) -> Folded:
    folded = Folded()
    shape_of: dict[int, int] = {}
    kept_below = tree.summed([item in kept for item in range(len(tree.size))])

    def new_shape(items: list[int]) -> int:
        shape_of.update(dict.fromkeys(items, len(folded.shapes)))
        folded.shapes.append(Shape([], 0, low[items[0]]))
        return len(folded.shapes) - 1

    new_shape(tree.order[:1])
    for item in tree.order:
        children, is_knot = tree.children[item], item >= tree.node_count
        here = shape_of[item]
        if not is_knot:
            folded.shapes[here].nodes.append(item)
            folded.shapes[here].size += tree.size[item]
        if item not in kept:
            shape_of.update(dict.fromkeys(children, here))
            folded.tree_edges += [(here, new_shape([child])) for child in children if child in kept]
        elif is_knot:
            runs = groupby(children, lambda member: member if kept_below[member] else -1 - low[member])
            folded.cycles.append([here, *(new_shape(list(run)) for _, run in runs)])
        else:
            knots = [child for child in children if child in kept and child >= tree.node_count]
            shape_of.update(dict.fromkeys(knots, here))
            bunches = [[child] for child in children if kept_below[child] and child not in knots]
            bunches.append([child for child in children if not kept_below[child]])
            folded.tree_edges += [(here, new_shape(bunch)) for bunch in bunches if bunch]
    return folded
