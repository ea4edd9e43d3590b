"""What the rooted trees and the levels share: the states of an edge, and the positions in the array of counters."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

States: TypeAlias = NDArray[np.uint8]  # one of these three for each edge
ABSENT, NON_TREE, TREE = np.uint8(0), np.uint8(1), np.uint8(2)

(
    TREE_EDGES,
    LEVELLED,  # 1 once the levels have taken over from the rooted trees
    WORK,  # steps spent on the rooted trees since they were built
    DEBT,  # the part of that work which updates have not paid for
    CREDIT,  # steps that a caller has paid for in advance
    FREE_LABEL,  # the first of the unused labels of rooted trees
    NODE_LIMIT,  # the highest tour node ever used
    LIVE_NODES,  # tour nodes in use
    FREE_NODE,  # the first of the tour nodes that can be used again
) = COUNTERS = range(9)
