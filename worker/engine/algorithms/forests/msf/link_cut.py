"""Link-cut trees (Sleator and Tarjan): a rooted forest under links, cuts and rerooting, with searches along paths.

Invariant: each tree is split into paths, and each path is a splay tree in order from the root down, whose root's
parent is the node above the path. A node also has one label in each of up to 15 columns, and a whole path is labelled
at once. Bit c of `pending` says that the node's label in column c is yet to be handed to its children.

Each operation is amortized O(log n), times the number of columns that it finds pending.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests.msf.nodes import refresh, splay
from cutstream.worker.engine.algorithms.forests.splay import NIL, is_root
from cutstream.worker.engine.compiling.jit import Longs, Records, helper, wide

MOST_COLUMNS = 15
_REVERSED = 1 << MOST_COLUMNS


class LinkCutTrees(NamedTuple):
    nodes: Records
    labels: Longs  # by node and column


@helper
def hand_down(trees: LinkCutTrees, at: int) -> None:
    """Bring a node's children up to date. Call it on each node of a descent."""
    nodes, labels = trees
    node = nodes[at]
    if node.pending == 0:
        return
    if node.pending & _REVERSED:
        node.left, node.right = node.right, node.left
    columns = node.pending & (_REVERSED - 1)
    for child in (node.left, node.right):
        if child != NIL:
            nodes[child].pending = (nodes[child].pending ^ (node.pending & _REVERSED)) | columns
            column = 0
            while columns >> column:
                if (columns >> column) & 1:
                    labels[child, column] = labels[at, column]
                column += 1
    node.pending = 0


@helper
def lift(trees: LinkCutTrees, at: int) -> None:
    """Make a node the root of its splay tree, with its labels and its children up to date."""
    nodes, above = trees.nodes, at
    while not is_root(nodes, above):
        nodes[nodes[above].parent].note = above  # the way back down
        above = nodes[above].parent
    while above != at:
        hand_down(trees, above)
        above = nodes[above].note
    hand_down(trees, at)
    splay(nodes, at)


@helper
def expose(trees: LinkCutTrees, at: int) -> None:
    """Make the path from the root to a node one splay tree, with that node on top."""
    nodes, below, above = trees.nodes, NIL, at
    while above != NIL:
        lift(trees, above)
        nodes[above].right = below
        refresh(nodes, above)
        below, above = above, nodes[above].parent
    lift(trees, at)


@helper
def reroot(trees: LinkCutTrees, at: int) -> None:
    """Make a node the root of its tree."""
    expose(trees, at)
    trees.nodes[at].pending ^= _REVERSED


@helper
def expose_path(trees: LinkCutTrees, start: int, end: int) -> None:
    """Make the path between two nodes of one tree a splay tree, in order from `start`, with `end` on top."""
    reroot(trees, start)
    expose(trees, end)


@helper
def link(trees: LinkCutTrees, first: int, middle: int, second: int) -> None:
    """Join the trees of `first` and `second` through `middle`, a node that is on its own."""
    reroot(trees, first)
    expose(trees, second)
    trees.nodes[first].parent, trees.nodes[middle].parent = middle, second


@helper
def cut(trees: LinkCutTrees, first: int, middle: int, second: int) -> None:
    """Undo `link`. The labels of `middle` are left up to date."""
    expose_path(trees, first, second)
    lift(trees, middle)
    trees.nodes[first].parent = trees.nodes[second].parent = NIL
    trees.nodes[middle].left = trees.nodes[middle].right = NIL


@helper
def set_key(trees: LinkCutTrees, at: int, key: int) -> None:
    trees.nodes[at].key = key
    lift(trees, at)


@helper
def find_greatest(trees: LinkCutTrees, top: int, last: np.bool_) -> int:
    """Return, lifted, the first or `last` node with the greatest key in the splay subtree of `top`."""
    nodes, at = trees.nodes, top
    key = nodes[top].greatest
    while True:
        hand_down(trees, at)
        near, far = (nodes[at].right, nodes[at].left) if last else (nodes[at].left, nodes[at].right)
        if near != NIL and nodes[near].greatest == key:
            at = near
        elif nodes[at].key != key:
            at = far
        else:
            lift(trees, at)
            return at


@helper
def set_label(trees: LinkCutTrees, top: int, column: int, label: int) -> None:
    """Label the splay subtree of `top`, whose ancestors must have nothing pending."""
    trees.labels[top, column] = label
    trees.nodes[top].pending |= 1 << column


@helper
def label_to_root(trees: LinkCutTrees, start: int, column: int, label: int) -> int:
    """Label the path from `start` to the root, and return its lowest node that had the label already.

    The first call in a tree makes `start` the root and returns it. The root must stay while the label is in use.
    """
    expose(trees, start)
    nodes, met, at, visited = trees.nodes, wide(NIL), start, start
    while at != NIL:
        hand_down(trees, at)
        visited = at
        if trees.labels[at, column] == label:
            met, at = at, nodes[at].right
        else:
            at = nodes[at].left
    lift(trees, visited)
    if met == NIL:
        reroot(trees, start)
        expose(trees, start)
        met = visited = start
    set_label(trees, visited, column, label)
    return met
