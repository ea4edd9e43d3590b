"""Splay trees in one array of nodes: the sequences that link-cut trees and Euler tours are both made of.

Invariant: a node's `size`, `greatest` and `any_flagged` sum up its subtree. Node 0 stands for no node and stays all
zero. A root's parent is NIL, or, in a link-cut tree, a node that does not have it as a child. Each operation is
amortized O(log n).
"""

from typing import Any

import numpy as np

from cutstream.worker.engine.compiling.jit import Index, Records, helper, wide

NIL = 0
NODE = np.dtype(
    [
        ("parent", Index),
        ("left", Index),
        ("right", Index),
        ("size", Index),
        ("key", Index),  # 0 for none
        ("greatest", Index),
        ("note", Index),  # the owner's to use
        ("pending", np.uint16),  # what a link-cut tree has yet to hand down to the children
        ("flagged", np.bool_),
        ("any_flagged", np.bool_),
    ],
    align=True,
)


def singletons(count: int) -> Records:
    """Return NIL and `count` trees of one node."""
    nodes = np.zeros(1 + count, NODE)
    nodes["size"][1:] = 1
    return nodes


@helper
def reset(node: Records) -> None:
    """Make a node a tree of its own, with no key."""
    node.parent = node.left = node.right = NIL
    node.key = node.greatest = node.pending = 0
    node.flagged = node.any_flagged = False
    node.size = 1


@helper
def refresh(nodes: Records, at: int) -> None:
    node = nodes[at]
    left, right = nodes[node.left], nodes[node.right]
    node.size = left.size + right.size + 1
    node.greatest = max(node.key, max(left.greatest, right.greatest))
    node.any_flagged = node.flagged | left.any_flagged | right.any_flagged


@helper
def is_root(nodes: Records, at: int) -> Any:
    parent = nodes[nodes[at].parent]
    return (parent.left != at) & (parent.right != at)


@helper
def _rotate(nodes: Records, at: int) -> None:
    """Lift a node over its parent. Only the parent's sums are renewed."""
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
    """Make a node the root of its tree."""
    while not is_root(nodes, at):
        parent = wide(nodes[at].parent)
        if not is_root(nodes, parent):
            straight = (nodes[parent].left == at) == (nodes[nodes[parent].parent].left == parent)
            _rotate(nodes, parent if straight else at)
        _rotate(nodes, at)
    refresh(nodes, at)
