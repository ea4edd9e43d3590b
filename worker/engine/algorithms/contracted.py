"""The input of the cut solver: a graph whose vertices are merged into nodes, so that the cuts of interest survive."""

from typing import NamedTuple

from cutstream.worker.engine.compiling.jit import Indices, Longs


class Contracted(NamedTuple):
    """A contracted graph. A vertex is named by its *place*: its index in the list of the vertices that were contracted.

    Attributes:
        nodes: The number of nodes.
        node_of: For each place, the node that holds it, from 0 to `nodes` - 1.
        ends: The places at the two ends of every edge between different nodes, with shape (m, 2). Each is listed once.
        weights: The weight of each of those edges.
    """

    nodes: int
    node_of: Indices
    ends: Indices
    weights: Longs
