"""What either method hands to the kernel: a scope, contracted so that the cuts of interest survive."""

from typing import NamedTuple

from cutstream.worker.engine.compiling.jit import Indices, Longs


class Contracted(NamedTuple):
    """`node_of[i]` is the node, from 0 to `nodes` - 1, that holds the scope's i-th vertex.

    `ends` (shape (m, 2), in the scope's numbering) and `weights` list every edge between different nodes, once.
    """

    nodes: int
    node_of: Indices
    ends: Indices
    weights: Longs
