"""What the two forms of the forest share: each edge's state, and the names of the counters."""

import numpy as np

ABSENT, NON_TREE, TREE = np.uint8(0), np.uint8(1), np.uint8(2)

(
    TREE_EDGES,
    LEVELLED,  # 1 once the levels have taken over from the rooted trees
    WORK,  # steps spent on the rooted trees since they were built
    DEBT,  # the part of that work which updates have not paid for
    FREE_LABEL,
    NODE_LIMIT,  # the highest tour node ever used
    LIVE_NODES,
    FREE_NODE,
) = COUNTERS = range(8)
