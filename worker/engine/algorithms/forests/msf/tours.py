"""Euler-tour trees (Henzinger and King): a forest under links and cuts, with sums over whole trees.

Invariant: each tree is one splay tree, which holds a node for every vertex and two adjacent nodes, `arc` and
`arc + 1`, for every edge, in the order of a walk around the tree. The caller numbers the nodes, so one array can hold
many forests. Each operation is amortized O(log n).
"""

import numpy as np

from cutstream.worker.engine.algorithms.forests.msf.nodes import cut_tour, link_tours, reset, splay
from cutstream.worker.engine.algorithms.forests.splay import NIL
from cutstream.worker.engine.compiling.jit import Records, helper, wide

_SHALLOW = 24  # a node this close to its root is cheaper to walk from than to splay


@helper
def root_of(nodes: Records, at: int) -> int:
    """Return the node that holds the sums of this tree, until the tree is next splayed."""
    root = at
    for _ in range(_SHALLOW):
        if nodes[root].parent == NIL:
            return root
        root = nodes[root].parent
    splay(nodes, at)
    return at


@helper
def connected(nodes: Records, first: int, second: int) -> bool:
    root = root_of(nodes, first)
    return root_of(nodes, second) == root or nodes[root].parent != NIL


@helper
def set_key(nodes: Records, at: int, key: int) -> None:
    nodes[at].key = key
    splay(nodes, at)


@helper
def set_flag(nodes: Records, at: int, flagged: np.bool_) -> None:
    nodes[at].flagged = flagged
    splay(nodes, at)


@helper
def find_greatest(nodes: Records, member: int) -> int:
    """Return a node with the greatest key in the tree of `member`, or NIL if none has a key."""
    at = root_of(nodes, member)
    key = nodes[at].greatest
    if key == 0:
        return NIL
    while nodes[at].key != key:
        at = nodes[at].left if nodes[nodes[at].left].greatest == key else nodes[at].right
    splay(nodes, at)
    return at


@helper
def find_flagged(nodes: Records, member: int) -> int:
    """Return a flagged node in the tree of `member`, or NIL."""
    at = root_of(nodes, member)
    if not nodes[at].any_flagged:
        return NIL
    while not nodes[at].flagged:
        at = nodes[at].left if nodes[nodes[at].left].any_flagged else nodes[at].right
    splay(nodes, at)
    return at


@helper
def next_in_tree(nodes: Records, at: int) -> int:
    """Return the node after `at` in preorder, or NIL. From the root on, this visits a tree in linear time."""
    if nodes[at].left != NIL:
        return wide(nodes[at].left)
    child = NIL
    while at != NIL and (nodes[at].right == NIL or nodes[at].right == child):
        child, at = at, nodes[at].parent
    return wide(nodes[at].right)


@helper
def link(nodes: Records, first: int, second: int, arc: int) -> None:
    """Join the trees of two vertex nodes by an edge, whose nodes `arc` and `arc + 1` must be unused."""
    reset(nodes[arc])
    reset(nodes[arc + 1])
    link_tours(nodes, first, second, arc, arc + 1)


@helper
def cut(nodes: Records, arc: int) -> None:
    """Remove the edge whose first node is `arc`."""
    cut_tour(nodes, arc, arc + 1)
