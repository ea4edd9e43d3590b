"""The cut solver: exact cuts of a static weighted graph, which is usually the small one that a contraction has left.

A graph is given as `n`, its number of nodes; `ends`, a C-contiguous int32 array of shape (m, 2), in which loops and
parallel edges are allowed; and `weights`, an int64 array whose items are at least 1 and sum to at most 10^18.

Start reading at `sweep`, which finds the cuts and reports them as a tree (see `trees`). It works on the records in
`state`, with flows from `preflow`. `minimum`, `cactus` and `groups` read their answers off that tree.
"""

from cutstream.worker.engine.algorithms.cuts.cactus import CactusArrays, all_minimum_cuts, coarsest
from cutstream.worker.engine.algorithms.cuts.groups import bridges, split_below
from cutstream.worker.engine.algorithms.cuts.minimum import minimum_cut, minimum_cuts

__all__ = ["CactusArrays", "all_minimum_cuts", "bridges", "coarsest", "minimum_cut", "minimum_cuts", "split_below"]
