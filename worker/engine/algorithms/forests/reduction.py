"""A spanning forest made of any cutset structure, within the same time bounds (the paper's Appendix B).

The structure's forest F is kept maximal: a new edge enters F if it can, and a deleted tree edge is replaced by any edge
that leaves one of its two sides. The paper looks for that replacement before it deletes the edge from the graph, and
may then be given that very edge. Here the edge is deleted first.
"""

from typing import NamedTuple

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.operations import (
    Arrays,
    delete_F,
    delete_G,
    find_cutedge,
    insert_F,
    insert_G,
)
from cutstream.worker.engine.compiling.jit import NONE, Longs, Records, implements, wide


class ReducedArrays(NamedTuple):
    cutset: Arrays
    edges: Records  # with the ends of each edge in the fields `u` and `v`
    tree_edges: Longs  # one number, the size of the forest


@implements(operations.insert, ReducedArrays)
def _insert(forest: ReducedArrays, edge: int) -> bool:
    insert_G(forest.cutset, edge)
    joins = insert_F(forest.cutset, edge)
    forest.tree_edges[0] += joins
    return joins


@implements(operations.delete, ReducedArrays)
def _delete(forest: ReducedArrays, edge: int) -> int:
    was_tree_edge = delete_F(forest.cutset, edge)
    delete_G(forest.cutset, edge)
    if not was_tree_edge:
        return NONE
    replacement = find_cutedge(forest.cutset, wide(forest.edges[edge].u))
    if replacement == NONE:
        forest.tree_edges[0] -= 1
    else:
        insert_F(forest.cutset, replacement)
    return replacement
