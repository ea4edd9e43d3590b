"""A spanning forest from any cutset structure, within the same bounds (the paper's Appendix B).

The paper looks for a replacement before it deletes the edge from G, and may then be given that very edge. Here it
leaves G first.
"""

from typing import Any, NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.operations import (
    Arrays,
    delete_F,
    delete_G,
    find_cutedge,
    insert_F,
    insert_G,
)
from cutstream.worker.engine.algorithms.forests.structure import Cutset, SpanningForest
from cutstream.worker.engine.compiling.jit import NONE, Indices, Longs, Records, implements, wide


class ReducedArrays(NamedTuple):
    cutset: Arrays
    edges: Records
    tree_edges: Longs  # one number


class CutsetForest(SpanningForest):
    def __init__(self, cutset: Cutset) -> None:
        super().__init__(cutset.store)
        self.cutset = cutset
        self._tree_edges = np.zeros(1, np.int64)

    @property
    def tree_edges(self) -> int:
        return self._tree_edges.item()

    def arrays(self) -> ReducedArrays:
        return ReducedArrays(self.cutset.arrays(), self.store.edges, self._tree_edges)


@implements(operations.insert, ReducedArrays)
def _insert(forest: ReducedArrays, edge: int) -> Any:
    insert_G(forest.cutset, edge)
    joins = insert_F(forest.cutset, edge)
    forest.tree_edges[0] += joins
    return joins


@implements(operations.delete, ReducedArrays)
def _delete(forest: ReducedArrays, edge: int) -> Any:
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


@implements(operations.connected, ReducedArrays)
def _connected(forest: ReducedArrays, first: int, second: int) -> Any:
    return operations.connected(forest.cutset, first, second)


@implements(operations.list_tree, ReducedArrays)
def _list_tree(forest: ReducedArrays, vertex: int, vertices: Indices, edges: Indices) -> Any:
    return operations.list_tree(forest.cutset, vertex, vertices, edges)
