"""Attaching the vertices outside a cluster's cores to those cores, so that only edges between two cores are cut."""

import numpy as np

from cutstream.worker.engine.compiling import union_find
from cutstream.worker.engine.compiling.jit import Flags, Index, Indices, Longs, kernel, wide


def attach(is_core: Flags, node_of: Indices, ends: Indices, weights: Longs) -> Indices:
    """Join the nodes of a contracted graph into parts with at most one core each. Return a label for each node.

    As in Kruskal's algorithm, the edges are taken heaviest first, with ties decided by their ends. Each joins the parts
    at its ends unless both hold a core. `ends` are vertices, and `node_of` gives the node of each vertex.
    """
    pairs = np.minimum(ends[:, 0], ends[:, 1]).astype(np.int64) << 32 | np.maximum(ends[:, 0], ends[:, 1])
    return _join_in_order(is_core, node_of.take(ends), np.lexsort((pairs, -weights)))


@kernel
def _join_in_order(is_core: Flags, ends: Indices, order: Longs) -> Indices:
    """A part that holds a core keeps that core as its leader."""
    parts, labels = union_find.singletons(len(is_core)), np.empty(len(is_core), Index)
    for edge in order:
        one, other = union_find.leader(parts, wide(ends[edge, 0])), union_find.leader(parts, wide(ends[edge, 1]))
        if one != other and not is_core[one]:
            union_find.merge_into(parts, other, one)
        elif one != other and not is_core[other]:
            union_find.merge_into(parts, one, other)
    for node in range(len(labels)):
        labels[node] = union_find.leader(parts, node)
    return labels
