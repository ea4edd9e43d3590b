"""The paper's Proposition 2: find the edges that a contraction keeps, without reading those that it contracts.

Tree edges that may be kept are deleted, and their replacements likewise, until the trees are the nodes of the
contraction. Then they are put back. That is O(s) time for s vertices, and two updates for each edge returned.
"""

from typing import Any

import numpy as np

from cutstream.worker.engine.arrays import grown
from cutstream.worker.engine.forests.operations import Arrays, delete, insert
from cutstream.worker.engine.forests.structure import SpanningForest
from cutstream.worker.engine.jit import NONE, Flags, Index, Indices, Records, kernel

_NO_NODES = np.zeros(0, Index)
_NO_FLAGS = np.zeros(0, np.bool_)


def crossing_edges(forest: SpanningForest, members: Indices, node_of: Indices) -> Indices:
    """Return the edges among `members`, a union of components, whose ends differ in `node_of` (by vertex)."""
    removed = _take_out(forest, members, np.ascontiguousarray(node_of, Index), _NO_FLAGS)
    _put_back(forest.arrays(), removed)
    return removed


def contract(forest: SpanningForest, members: Indices, checked: Flags) -> tuple[Indices, Indices]:
    """Contract every edge among `members`, a union of components, that is not `checked` (by edge).

    Return each member's node, numbered from 0, and checked edges that include all those between two nodes.
    """
    removed = _take_out(forest, members, _NO_NODES, checked)
    try:
        return forest.survey(members)[0], removed
    finally:
        _put_back(forest.arrays(), removed)


def _take_out(forest: SpanningForest, members: Indices, node_of: Indices, checked: Flags) -> Indices:
    stack = forest.survey(members)[1]
    height, removed, count = len(stack), np.zeros(0, Index), 0
    try:
        while height:
            removed = grown(removed, count + len(stack))
            height, count = _delete_kept(
                forest.arrays(), forest.store.edges, node_of, checked, stack, height, removed, count
            )
    except MemoryError:
        _put_back(forest.arrays(), removed[:count])
        raise
    return removed[:count]


@kernel
def _delete_kept(
    forest: Arrays,
    edges: Records,
    node_of: Indices,
    checked: Flags,
    stack: Indices,
    height: int,
    removed: Indices,
    count: int,
) -> tuple[int, int]:
    """Work off the stack of tree edges until it is empty or `removed` is full. Return the lengths of the two."""
    while height and count < len(removed):
        edge = stack[height - 1]
        replacement: Any = NONE
        if node_of[edges[edge].u] != node_of[edges[edge].v] if len(node_of) else checked[edge]:
            replacement = delete(forest, edge)
            removed[count] = edge
            count += 1
        stack[height - 1] = replacement
        if replacement == NONE:
            height -= 1
    return height, count


@kernel
def _put_back(forest: Arrays, edges: Indices) -> None:
    for edge in edges:
        insert(forest, edge)
