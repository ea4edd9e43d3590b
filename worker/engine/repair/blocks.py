"""Showing that the latest changes left the cut vertices as they were: those whose loss alone parts two others.

They separate the graph's *blocks*, its biconnected components. An edge that is inserted within a block changes none of
them. One that is deleted within a block makes no new cut vertex if no single vertex lies on all paths between its ends.
The sources count as one vertex. `deletion_check` does the same for cuts of edges.
"""

from collections.abc import Iterator

import numpy as np

from cutstream.worker.engine.algorithms.failures.labels import Blocks
from cutstream.worker.engine.algorithms.flows.dinic import max_flow, new_flow
from cutstream.worker.engine.algorithms.flows.paths import arcs_with_flow
from cutstream.worker.engine.compiling.jit import NONE, Indices
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS

_FREE_FLOWS = 8  # are always allowed, which is enough for one deleted edge
_CALL = 2000  # arcs that could be read in the time that it takes to start a flow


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
    detours = _Detours(scope)
    return all(detours.avoid_every_vertex(start, ends) for start, ends in _sides(scope, deleted, sources))


def _lie_in_blocks(blocks: Blocks, pairs: Indices) -> bool:
    labels = blocks.block.take(pairs)
    return bool(((labels[:, 0] == labels[:, 1]) | (blocks.head.take(pairs) == pairs[:, ::-1]).any(axis=1)).all())


def _sides(scope: Scope, pairs: Indices, sources: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Yield each end of a pair that could be cut off, and what it must then reach: the other end, or a source."""
    for one, other in dict.fromkeys(map(tuple, pairs.tolist())):
        for start, end in ((one, other), (other, one))[: 1 + bool(len(sources))]:
            if start not in sources:
                yield scope.members[start : start + 1], scope.members.take([end, *sources[sources != end]])


class _Detours:
    """Runs short flows in the store, until they have cost about as much as a fresh answer would."""

    def __init__(self, scope: Scope) -> None:
        store = scope.core.store
        self._flow = new_flow(scope.view._replace(weights=NO_WEIGHTS), scope.piece.copy(), store.edge_limit)
        self._budget, self._calls = 2 * store.edge_count, 0

    def avoid_every_vertex(self, start: Indices, ends: Indices) -> bool:
        """Tell whether it was shown that no vertex, other than ends[0], lies on all paths from `start` to the `ends`.

        Such a vertex would carry all of any flow. So find a flow of two, and try a way round each vertex that does.
        """
        if (value := self._paths(start, ends, 2)) == 0:
            return False
        entered, times = np.unique(arcs_with_flow(self._flow, start).ends[:, 1], return_counts=True)
        for vertex in entered[(times >= value) & (entered != ends[0])]:
            self._flow.piece[vertex] = NONE
            if not self._paths(start, ends[ends != vertex], 1):
                return False
            self._flow.piece[vertex] = 0
        return True

    def _paths(self, start: Indices, ends: Indices, limit: int) -> int:
        """Return the number of edge-disjoint paths up to `limit`, or 0 if the budget is used up."""
        self._calls += 1
        if self._calls > _FREE_FLOWS and self._calls * _CALL + int(self._flow.tally["work"][0]) > self._budget:
            return 0
        return max_flow(self._flow, start, ends, limit)
