"""The maximal k-edge-connected subgraphs."""

from cutstream.worker.engine.algorithms.cuts.bridging import bridge_tree
from cutstream.worker.engine.algorithms.cuts.state import GROUPS
from cutstream.worker.engine.algorithms.cuts.sweep import cut_tree
from cutstream.worker.engine.algorithms.cuts.trees import classes
from cutstream.worker.engine.compiling.jit import Indices, Longs


def split_below(n: int, ends: Indices, weights: Longs, k: int) -> Indices:
    """Label each node by its maximal k-edge-connected subgraph, from 0 in order of lowest node. It may be alone."""
    tree = bridge_tree(n, ends, weights) if k <= 2 else cut_tree(n, ends, weights, GROUPS, k)
    return classes(*tree, k, n)
