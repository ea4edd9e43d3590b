"""Splay trees, and the Euler tours (Henzinger and King) that are stored in them.

A splay tree holds a sequence. Its nodes are records of one array, with the fields `parent`, `left` and `right`. Node 0
stands for no node, and stays all zero. The Euler tour of a tree is a cyclic sequence with one node for each vertex and
two for each edge, in the order of a walk around the tree. Each operation takes amortized O(log n) time.

A node also holds sums over its subtree. The spanning forest and the minimum spanning forest need different sums, so
each makes its own copy of the operations with `splay_operations`, and neither pays for the fields of the other.
"""

from collections.abc import Callable
from typing import NamedTuple

from cutstream.worker.engine.compiling.jit import Records, helper, wide

NIL = 0


class SplayOperations(NamedTuple):
    """The compiled operations on one type of node. Each takes the array of nodes first."""

    splay: Callable[[Records, int], None]
    adopt: Callable[[Records, int, int, int], None]
    link: Callable[[Records, int, int, int, int], None]
    cut: Callable[[Records, int, int], None]


@helper
def is_root(nodes: Records, at: int) -> bool:
    """Tell whether a node is the root of its splay tree. In a link-cut tree a root too may name a parent."""
    parent = nodes[nodes[at].parent]
    return bool((parent.left != at) & (parent.right != at))


def splay_operations(refresh: Callable[[Records, int], None]) -> SplayOperations:
    """Return the operations for nodes whose sums `refresh(nodes, at)` computes from those of the two children."""

    @helper
    def rotate(nodes: Records, at: int) -> None:
        """Lift a node above its parent. Only the parent's sums are refreshed."""
        node = nodes[at]
        above = wide(node.parent)
        parent = nodes[above]
        grandparent = nodes[parent.parent]
        if grandparent.left == above:
            grandparent.left = at
        elif grandparent.right == above:
            grandparent.right = at
        if parent.left == at:
            moved = parent.left = node.right
            node.right = above
        else:
            moved = parent.right = node.left
            node.left = above
        if moved != NIL:
            nodes[moved].parent = above
        node.parent, parent.parent = parent.parent, at
        refresh(nodes, above)

    @helper
    def splay(nodes: Records, at: int) -> None:
        """Make a node the root of its splay tree, and refresh its sums."""
        while not is_root(nodes, at):
            parent = wide(nodes[at].parent)
            if not is_root(nodes, parent):
                straight = (nodes[parent].left == at) == (nodes[nodes[parent].parent].left == parent)
                rotate(nodes, parent if straight else at)
            rotate(nodes, at)
        refresh(nodes, at)

    @helper
    def adopt(nodes: Records, at: int, left: int, right: int) -> None:
        """Give a node these two subtrees."""
        nodes[at].left, nodes[at].right = left, right
        nodes[left].parent = nodes[right].parent = at
        nodes[NIL].parent = NIL
        refresh(nodes, at)

    @helper
    def take_out(nodes: Records, at: int) -> tuple[int, int]:
        """Split a sequence at a node. Return the roots of the parts before and after it, which leave it out."""
        splay(nodes, at)
        node = nodes[at]
        before, after = wide(node.left), wide(node.right)
        node.left = node.right = nodes[before].parent = nodes[after].parent = NIL
        return before, after

    @helper
    def concatenate(nodes: Records, first: int, second: int) -> int:
        """Join the sequences under two roots, and return the new root."""
        if first == NIL or second == NIL:
            return max(first, second)
        while nodes[first].right != NIL:
            first = wide(nodes[first].right)
        splay(nodes, first)
        adopt(nodes, first, wide(nodes[first].left), second)
        return first

    @helper
    def link(nodes: Records, first: int, second: int, there: int, back: int) -> None:
        """Join the tours of the vertex nodes `first` and `second` by an edge, given its two unused nodes."""
        before_first, after_first = take_out(nodes, first)
        before_second, after_second = take_out(nodes, second)
        adopt(nodes, first, before_first, wide(NIL))
        adopt(nodes, second, wide(NIL), concatenate(nodes, after_second, before_second))
        adopt(nodes, back, second, after_first)
        adopt(nodes, there, first, back)

    @helper
    def cut(nodes: Records, there: int, back: int) -> None:
        """Take the two nodes of an edge out of their tour, which falls into the tours of the two sides."""
        before, after = take_out(nodes, there)
        splay(nodes, back)
        back_is_before = before == back or nodes[before].parent != NIL
        left, right = take_out(nodes, back)
        concatenate(nodes, left if back_is_before else before, after if back_is_before else right)

    return SplayOperations(splay, adopt, link, cut)
