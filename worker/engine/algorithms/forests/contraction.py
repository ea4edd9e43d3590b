"""The paper's Proposition 2: find the edges that a contraction keeps, without reading those that it contracts.

Tree edges that may be kept are deleted, and their replacements likewise, until the trees are the nodes of the
contraction. Then they are put back. That is O(s) time for s vertices, and two updates for each edge returned.
"""

import numpy as np

from cutstream.worker.engine.algorithms.forests.operations import Arrays, delete
from cutstream.worker.engine.algorithms.forests.structure import SpanningForest
from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, kernel, wide


def contract(forest: SpanningForest, members: Indices, checked: Flags) -> tuple[Indices, Indices]:
    """Contract every edge among `members`, a union of components, that is not `checked` (by edge).

    Return each member's node, numbered from 0, and checked edges that include all those between two nodes.
    """
    stack = forest.survey(members)[1]
    removed, progress = np.zeros(0, Index), np.array([len(stack), 0])
    try:
        while progress[0]:
            removed = grown(removed, progress[1] + len(stack))
            _delete_checked(forest.arrays(), checked, stack, removed, progress)
        return forest.survey(members)[0], removed[: progress[1]]
    finally:
        forest.restore(removed[: progress[1]])


@kernel
def _delete_checked(forest: Arrays, checked: Flags, stack: Indices, removed: Indices, progress: Indices) -> None:
    """Work off the stack of tree edges until it is empty or `removed` is full. `progress` has the lengths of both."""
    height, count = progress[0], progress[1]
    while height and count < len(removed):
        edge, replacement = stack[height - 1], NONE
        if checked[edge]:
            replacement, removed[count] = delete(forest, wide(edge)), edge
            count += 1
        stack[height - 1] = replacement
        if replacement == NONE:
            height -= 1
    progress[0], progress[1] = height, count
