"""Cyclic sequences in AVL trees, where each node has a row of words, and the sum of the rows below it.

A sum is the XOR or the OR of rows. Invariants: the heights of siblings differ by at most one, and between operations
every `count` and sum is current. Node 0 stands for no node. With w words in a row, `splice` and `isolate` are
O(w log n) in the worst case, and the rest O(log n).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.jit import Index, Records, helper, wide

_FIELDS = [(name, Index) for name in ("left", "right", "parent", "count")]
NODE = np.dtype([*_FIELDS, ("height", np.int8), ("stale", np.bool_)], align=True)


class Cycles(NamedTuple):
    nodes: Records
    own: NDArray[np.uint32]
    sums: NDArray[np.uint32]
    exclusive: bool  # XOR, and not OR


def new_cycles(length: int, words: int, exclusive: bool) -> Cycles:
    """Return nodes 1 to `length` - 1, each a cycle by itself."""
    nodes = np.zeros(length, NODE)
    nodes["count"][1:] = nodes["height"][1:] = 1
    return Cycles(nodes, np.zeros((length, words), np.uint32), np.zeros((length, words), np.uint32), exclusive)


@helper
def root_of(nodes: Records, at: int) -> int:
    while nodes[at].parent:
        at = wide(nodes[at].parent)
    return at


@helper
def rank_of(nodes: Records, at: int) -> int:
    """Return the number of nodes before this one in its tree."""
    rank = wide(nodes[nodes[at].left].count)
    while nodes[at].parent:
        parent = wide(nodes[at].parent)
        if nodes[parent].right == at:
            rank += nodes[parent].count - nodes[at].count
        at = parent
    return rank


@helper
def at_rank(nodes: Records, at: int, rank: int) -> int:
    """Return the node that has `rank` nodes before it in the tree whose root is `at`."""
    while rank != nodes[nodes[at].left].count:
        before = nodes[nodes[at].left].count
        at, rank = (wide(nodes[at].left), rank) if rank < before else (wide(nodes[at].right), rank - before - 1)
    return at


@helper
def following(nodes: Records, at: int) -> int:
    """Return the next node of the cycle. Going all round takes O(1) a node."""
    if nodes[at].right:
        return at_rank(nodes, wide(nodes[at].right), 0)
    while nodes[at].parent and nodes[nodes[at].parent].right == at:
        at = wide(nodes[at].parent)
    return wide(nodes[at].parent) if nodes[at].parent else at_rank(nodes, at, 0)


@helper
def _adopt(nodes: Records, at: int, left: int, right: int) -> int:
    """Make a node the root above two trees, and return it."""
    node = nodes[at]
    nodes[left].parent = nodes[right].parent = at
    node.left, node.right, node.parent, node.stale = left, right, 0, True
    node.count = nodes[left].count + nodes[right].count + 1
    node.height = max(nodes[left].height, nodes[right].height) + 1
    return at


@helper
def _children(nodes: Records, at: int) -> tuple[int, int]:
    return wide(nodes[at].left), wide(nodes[at].right)


@helper
def _balanced(nodes: Records, at: int, left: int, right: int) -> int:
    """Like `_adopt`, with rotations if the heights differ by two. Return the root."""
    if nodes[left].height > nodes[right].height + 1:
        outer, inner = _children(nodes, left)
        if nodes[outer].height >= nodes[inner].height:
            return _adopt(nodes, left, outer, _adopt(nodes, at, inner, right))
        low, high = _children(nodes, inner)
        return _adopt(nodes, inner, _adopt(nodes, left, outer, low), _adopt(nodes, at, high, right))
    if nodes[right].height > nodes[left].height + 1:
        inner, outer = _children(nodes, right)
        if nodes[outer].height >= nodes[inner].height:
            return _adopt(nodes, right, _adopt(nodes, at, left, inner), outer)
        low, high = _children(nodes, inner)
        return _adopt(nodes, inner, _adopt(nodes, at, left, low), _adopt(nodes, right, high, outer))
    return _adopt(nodes, at, left, right)


@helper
def _join(nodes: Records, left: int, middle: int, right: int) -> int:
    """Return the root of one tree for the three parts, in time for the difference of their heights."""
    nodes[left].parent = nodes[right].parent = above = 0
    into_left = nodes[left].height > nodes[right].height
    while into_left and nodes[left].height > nodes[right].height + 1:
        above, left = left, wide(nodes[left].right)
    while not into_left and nodes[right].height > nodes[left].height + 1:
        above, right = right, wide(nodes[right].left)
    root = _adopt(nodes, middle, left, right)
    while above:
        at, above = above, wide(nodes[above].parent)
        left, right = _children(nodes, at)
        root = _balanced(nodes, at, left if into_left else root, root if into_left else right)
    return root


@helper
def _split(nodes: Records, at: int) -> tuple[int, int]:
    """Return the roots of what is before and after a node, which is left in neither."""
    before, after = _children(nodes, at)
    nodes[before].parent = nodes[after].parent = 0
    above = wide(nodes[at].parent)
    while above:
        child, at, above = at, above, wide(nodes[above].parent)
        left, right = _children(nodes, at)
        if left == child:
            after = _join(nodes, after, at, right)
        else:
            before = _join(nodes, left, at, before)
    return before, after


@helper
def _concatenate(nodes: Records, left: int, right: int) -> int:
    if left == 0 or right == 0:
        return left + right
    middle = at_rank(nodes, right, 0)
    return _join(nodes, left, middle, _split(nodes, middle)[1])


@helper
def _settle(cycles: Cycles, at: int) -> None:
    """Compute the sums of the stale nodes under a root, each once."""
    nodes, own, sums, exclusive = cycles
    while at:
        left, right = _children(nodes, at)
        if nodes[left].stale or nodes[right].stale:
            at = left if nodes[left].stale else right
            continue
        total, mine, first, second = sums[at], own[at], sums[left], sums[right]
        for word in range(len(total)):
            total[word] = (
                mine[word] ^ first[word] ^ second[word] if exclusive else mine[word] | first[word] | second[word]
            )
        nodes[at].stale = False
        at = wide(nodes[at].parent)


@helper
def splice(cycles: Cycles, first: int, second: int) -> None:
    """Let two nodes exchange their successors. That joins two cycles, or splits one; a second time undoes it."""
    nodes = cycles.nodes
    before_first, after_first = _split(nodes, first)
    holder = root_of(nodes, second)
    before_second, after_second = _split(nodes, second)
    if holder == before_first:
        _settle(cycles, _join(nodes, after_second, first, 0))
        root = _join(nodes, before_second, second, after_first)
    elif holder == after_first:
        _settle(cycles, _join(nodes, before_second, second, 0))
        root = _join(nodes, before_first, first, after_second)
    else:
        rest = _join(nodes, _concatenate(nodes, after_second, before_second), second, after_first)
        root = _join(nodes, before_first, first, rest)
    _settle(cycles, root)


@helper
def isolate(cycles: Cycles, at: int) -> None:
    """Take a node out of its cycle."""
    before, after = _split(cycles.nodes, at)
    _settle(cycles, _concatenate(cycles.nodes, before, after))
    _settle(cycles, _adopt(cycles.nodes, at, 0, 0))
