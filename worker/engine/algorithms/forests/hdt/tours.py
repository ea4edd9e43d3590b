"""Euler tours in splay trees.

A tree's tour has one node for each vertex and two for each edge, and is read cyclically. Invariant: a node's `size`
counts the vertices in its splay subtree, and `below` joins the marks in it. Node 0 stands for no node, and its size and
marks stay 0. Each operation is amortized O(log n).
"""

from typing import Any

import numpy as np

from cutstream.worker.engine.compiling.jit import Index, Indices, Records, helper, wide

# `item` is the vertex or edge, and `up` its node on the next level. `other` is an edge node's twin, or the first of a
# vertex node's non-tree arcs.
_FIELDS = [(name, Index) for name in ("left", "right", "parent", "size", "item", "up", "other")]
NODE = np.dtype([*_FIELDS, ("is_vertex", np.uint8), ("marks", np.uint8), ("below", np.uint8)], align=True)


@helper
def refresh(nodes: Records, at: int) -> None:
    node = nodes[at]
    left, right = nodes[node.left], nodes[node.right]
    node.size = left.size + right.size + node.is_vertex
    node.below = left.below | right.below | node.marks


@helper
def adopt(nodes: Records, at: int, left: int, right: int) -> None:
    """Give a node these two subtrees."""
    nodes[at].left, nodes[at].right = left, right
    nodes[left].parent = nodes[right].parent = at
    refresh(nodes, at)


@helper
def _rotate(nodes: Records, at: int) -> None:
    """Lift a node above its parent. Its own sums are left to the caller."""
    node = nodes[at]
    above = wide(node.parent)
    parent = nodes[above]
    if parent.left == at:
        moved = parent.left = node.right
        node.right = above
    else:
        moved = parent.right = node.left
        node.left = above
    nodes[moved].parent = above
    grandparent = nodes[parent.parent]
    if grandparent.left == above:
        grandparent.left = at
    elif grandparent.right == above:
        grandparent.right = at
    node.parent, parent.parent = parent.parent, at
    refresh(nodes, above)


@helper
def splay(nodes: Records, at: int) -> None:
    while nodes[at].parent:
        parent = wide(nodes[at].parent)
        grandparent = nodes[parent].parent
        if grandparent:
            _rotate(nodes, parent if (nodes[grandparent].left == parent) == (nodes[parent].left == at) else at)
        _rotate(nodes, at)
    refresh(nodes, at)


@helper
def connected(nodes: Records, first: int, second: int) -> Any:
    """Tell whether two different nodes are in one tour."""
    splay(nodes, first)
    splay(nodes, second)
    return nodes[first].parent != 0


@helper
def _children(nodes: Records, at: int) -> tuple[Any, Any]:
    """Return the roots of the parts of the tour before and after a node. The node itself is left stale."""
    splay(nodes, at)
    left, right = wide(nodes[at].left), wide(nodes[at].right)
    nodes[left].parent = nodes[right].parent = 0
    return left, right


@helper
def _concatenate(nodes: Records, left: Any, right: int) -> Any:
    if left == 0 or right == 0:
        return left + right
    while nodes[left].right:
        left = wide(nodes[left].right)
    splay(nodes, left)
    adopt(nodes, left, wide(nodes[left].left), right)
    return left


@helper
def link(nodes: Records, first: int, second: int, there: int, back: int) -> None:
    """Join the tours of two vertex nodes by an edge's two fresh nodes."""
    before_first, after_first = _children(nodes, first)
    before_second, after_second = _children(nodes, second)
    adopt(nodes, first, before_first, 0)
    adopt(nodes, second, 0, _concatenate(nodes, after_second, before_second))
    adopt(nodes, back, second, after_first)
    adopt(nodes, there, first, back)


@helper
def cut(nodes: Records, there: int, back: int) -> None:
    """Take an edge's two nodes out of their tour, which falls in two."""
    before, after = _children(nodes, there)
    splay(nodes, back)
    comes_first = before == back or (before != 0 and nodes[before].parent != 0)
    left, right = _children(nodes, back)
    _concatenate(nodes, left if comes_first else before, after if comes_first else right)


@helper
def set_marks(nodes: Records, at: int, marks: Any) -> None:
    splay(nodes, at)
    nodes[at].marks = marks
    refresh(nodes, at)


@helper
def first_marked(nodes: Records, at: Any, mark: Any) -> Any:
    """Return the first node with `mark` in the splay subtree of `at`, now the root, or 0."""
    if not nodes[at].below & mark:
        return 0
    while nodes[nodes[at].left].below & mark or not nodes[at].marks & mark:
        at = wide(nodes[at].left if nodes[nodes[at].left].below & mark else nodes[at].right)
    splay(nodes, at)
    return at


@helper
def list_tour(nodes: Records, at: Any, vertices: Indices, edges: Indices) -> int:
    """Write the vertices and edges of a node's tour, and return the number of vertices."""
    while nodes[at].parent:
        at = wide(nodes[at].parent)
    vertex_count = edge_count = came_from = 0
    while at:
        node = nodes[at]
        following = node.parent
        if came_from == node.parent:
            if node.is_vertex:
                vertices[vertex_count] = node.item
                vertex_count += 1
            elif at < node.other:
                edges[edge_count] = node.item
                edge_count += 1
            if node.left or node.right:
                following = node.left if node.left else node.right
        elif came_from == node.left and node.right:
            following = node.right
        came_from, at = at, wide(following)
    return vertex_count
