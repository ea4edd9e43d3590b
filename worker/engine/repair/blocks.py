"""Showing that the latest changes left the cut vertices as they were: those whose loss alone parts two others.

They separate the graph's *blocks*, its biconnected components. An edge that is inserted within a block changes none of
them. One that is deleted within a block makes no new cut vertex if no single vertex lies on all paths between its ends.
The sources count as one vertex. `deletion_check` does the same for cuts of edges.
"""

import numpy as np

from cutstream.worker.engine.algorithms.failures.labels import Blocks
from cutstream.worker.engine.algorithms.flows.paths import arcs_with_flow
from cutstream.worker.engine.compiling.jit import NONE, Indices
from cutstream.worker.engine.repair.detours import Detours, demands
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS


def blocks_hold(scope: Scope, earlier: Earlier, sources: Indices, blocks: Blocks) -> bool:
    """Tell whether the changes since `earlier` were shown to leave its `blocks` as they are. `sources` are places."""
    if not earlier.has_names_of(scope):
        return False
    inserted, deleted = (scope.roster.rank.take(pairs) for pairs in earlier.changes)
    inserted, deleted = (pairs[(pairs != NONE).all(axis=1)] for pairs in (inserted, deleted))
    if not (_lie_in_blocks(blocks, inserted) and _lie_in_blocks(blocks, deleted)):
        return False
    deleted = deleted[blocks.block.take(deleted[:, 0]) != NONE]  # the others reach no source anyway
    if len(deleted) == 0:
        return True
    detours = Detours(scope, earlier.scratch, scope.view._replace(weights=NO_WEIGHTS))
    return all(_avoid_every_vertex(detours, start, ends) for _, start, ends in demands(scope, deleted, sources))


def _lie_in_blocks(blocks: Blocks, pairs: Indices) -> bool:
    labels = blocks.block.take(pairs)
    return bool(((labels[:, 0] == labels[:, 1]) | (blocks.head.take(pairs) == pairs[:, ::-1]).any(axis=1)).all())


def _avoid_every_vertex(detours: Detours, start: Indices, ends: Indices) -> bool:
    """Tell whether it was shown that no vertex, other than ends[0], lies on all paths from `start` to the `ends`.

    Such a vertex would carry all of any flow. So find a flow of two, and try a way round each vertex that does.
    """
    if (value := detours.paths(start, ends, 2)) == 0:
        return False
    entered, times = np.unique(arcs_with_flow(detours.flow, start).ends[:, 1], return_counts=True)
    bottlenecks = entered[(times >= value) & (entered != ends[0])].tolist()
    return all(detours.paths(start, ends[ends != vertex], 1, avoiding=vertex) for vertex in bottlenecks)
