"""The kernel: exact cuts of a static weighted graph, usually a small one that a contraction left.

A graph is `n`, `ends` (C-contiguous int32 of shape (m, 2); loops and parallel pairs are allowed) and `weights` (int64,
each at least 1, and at most 10^18 in all). `sweep` finds the cuts, as a tree; the other modules read answers off it.
"""

from cutstream.worker.engine.algorithms.cuts.bridging import bridges
from cutstream.worker.engine.algorithms.cuts.cactus import CactusArrays, all_minimum_cuts, coarsest
from cutstream.worker.engine.algorithms.cuts.groups import split_below
from cutstream.worker.engine.algorithms.cuts.minimum import minimum_cut, minimum_cuts

__all__ = ["CactusArrays", "all_minimum_cuts", "bridges", "coarsest", "minimum_cut", "minimum_cuts", "split_below"]
