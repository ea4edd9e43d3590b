"""Growing cores back into whole clusters, so that only the seams between cores are cut."""

import numpy as np

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import Flags, Indices, Longs, helper, kernel, wide


def attach(is_core: Flags, node_of: Indices, ends: Indices, weights: Longs) -> Indices:
    """Take the edges heaviest first, then by their ends; each joins its two sides unless both hold a core.

    `ends` are vertices, which lie in the nodes `node_of`. Return a label for each node.
    """
    pairs = np.minimum(ends[:, 0], ends[:, 1]).astype(np.int64) << 32 | np.maximum(ends[:, 0], ends[:, 1])
    return _join(is_core.copy(), node_of.take(ends), np.lexsort((pairs, -weights)))


@helper
def root_of(leader: Indices, item: int) -> int:
    """Find in a union-find forest, with path halving."""
    while leader[item] != item:
        leader[item] = leader[leader[item]]
        item = wide(leader[item])
    return item


@kernel
def _join(has_core: Flags, ends: Indices, order: Longs) -> Indices:
    leader = filled(len(has_core), 0)
    for node in range(len(leader)):
        leader[node] = node
    for edge in order:
        one, other = root_of(leader, wide(ends[edge, 0])), root_of(leader, wide(ends[edge, 1]))
        if not has_core[one]:
            leader[one] = other
        elif not has_core[other]:
            leader[other] = one
    for node in range(len(leader)):
        leader[node] = root_of(leader, node)
    return leader
