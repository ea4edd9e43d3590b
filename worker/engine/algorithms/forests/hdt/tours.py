"""The Euler tours of the levels, in splay trees whose nodes count vertices and carry marks.

Invariant: a node's `count` is the number of vertices in its splay subtree, and `below` unites the marks in it. Node 0
stands for no node, and its sums stay 0. Each operation is amortized O(log n).
"""

import numpy as np

from cutstream.worker.engine.algorithms.forests.splay import splay_operations
from cutstream.worker.engine.compiling.jit import Index, Indices, Records, helper, wide

# `owner` is the vertex or edge, and `up` its node on the next level. `other` is an edge node's twin, or the first of a
# vertex node's non-tree arcs.
_FIELDS = [(name, Index) for name in ("left", "right", "parent", "count", "owner", "up", "other")]
NODE = np.dtype([*_FIELDS, ("is_vertex", np.uint8), ("marks", np.uint8), ("below", np.uint8)], align=True)


@helper
def refresh(nodes: Records, at: int) -> None:
    """Compute a node's sums from its own fields and its children's sums."""
    node = nodes[at]
    left, right = nodes[node.left], nodes[node.right]
    node.count = left.count + right.count + node.is_vertex
    node.below = left.below | right.below | node.marks


splay, adopt, link, cut = splay_operations(refresh)


@helper
def connected(nodes: Records, first: int, second: int) -> bool:
    """Tell whether two different nodes are in one tour."""
    splay(nodes, first)
    splay(nodes, second)
    return bool(nodes[first].parent != 0)


@helper
def set_marks(nodes: Records, at: int, marks: np.uint8) -> None:
    splay(nodes, at)
    nodes[at].marks = marks
    refresh(nodes, at)


@helper
def first_marked(nodes: Records, at: int, mark: np.uint8) -> int:
    """Return the first node with `mark` in the splay subtree of `at` after splaying it, or 0 if there is none."""
    if not nodes[at].below & mark:
        return 0
    while nodes[nodes[at].left].below & mark or not nodes[at].marks & mark:
        at = wide(nodes[at].left if nodes[nodes[at].left].below & mark else nodes[at].right)
    splay(nodes, at)
    return at


@helper
def list_tour(nodes: Records, at: int, vertices: Indices, edges: Indices) -> int:
    """Write the vertices and edges of a node's tour, and return the number of vertices."""
    while nodes[at].parent:
        at = wide(nodes[at].parent)
    vertex_count = edge_count = came_from = 0
    while at:
        node = nodes[at]
        following = node.parent
        if came_from == node.parent:
            if node.is_vertex:
                vertices[vertex_count] = node.owner
                vertex_count += 1
            elif at < node.other:
                edges[edge_count] = node.owner
                edge_count += 1
            if node.left or node.right:
                following = node.left if node.left else node.right
        elif came_from == node.left and node.right:
            following = node.right
        came_from, at = at, wide(following)
    return vertex_count
