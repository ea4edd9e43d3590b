"""The splay tree nodes of which the minimum spanning forest's link-cut trees and Euler tours are both made.

Invariant: over a node's splay subtree, `count` is the number of nodes, `greatest` is the largest key, and `any_flagged`
tells whether one is flagged. A root's parent is NIL or, in a link-cut tree, a node that does not have it as a child.
"""

import numpy as np

from cutstream.worker.engine.algorithms.forests.splay import NIL, splay_operations
from cutstream.worker.engine.compiling.jit import Index, Records, helper

NODE = np.dtype(
    [
        ("parent", Index),
        ("left", Index),
        ("right", Index),
        ("count", Index),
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
    nodes["count"][1:] = 1
    return nodes


@helper
def reset(node: Records) -> None:
    """Make a node a tree of its own, with no key."""
    node.parent = node.left = node.right = NIL
    node.key = node.greatest = node.pending = 0
    node.flagged = node.any_flagged = False
    node.count = 1


@helper
def refresh(nodes: Records, at: int) -> None:
    """Compute a node's sums from its own fields and its children's sums."""
    node = nodes[at]
    left, right = nodes[node.left], nodes[node.right]
    node.count = left.count + right.count + 1
    node.greatest = max(node.key, max(left.greatest, right.greatest))
    node.any_flagged = node.flagged | left.any_flagged | right.any_flagged


splay, _, link_tours, cut_tour = splay_operations(refresh)
