"""Showing that the latest changes left the cut vertices as they were: those whose loss alone parts two others.

They separate the graph's *blocks*, its biconnected components. An edge that is inserted within a block changes none of
them. One that is deleted within a block makes no new cut vertex if no single vertex lies on all paths between its ends.
The sources count as one vertex. `deletion_check` does the same for cuts of edges.
"""

from collections.abc import Callable, Iterator

import numpy as np

from cutstream.worker.engine.algorithms.failures.labels import Blocks
from cutstream.worker.engine.algorithms.flows.connectivity import flow_in
from cutstream.worker.engine.algorithms.flows.dinic import Flow
from cutstream.worker.engine.algorithms.flows.routes import greatest, routes
from cutstream.worker.engine.compiling.jit import NONE, Flags, Indices
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS

_CALL = 2000  # arcs that could be read in the time that it takes to start a flow


def blocks_hold(scope: Scope, earlier: Earlier, sources: Indices, blocks: Blocks) -> bool:
    """A vertex that parts two others is on all their paths. So find two, and try a way round each vertex on both."""
    block, head = blocks

    def share_block(ones: Indices, others: Indices) -> Flags:
        same: Flags = (head.take(ones) == others) | (head.take(others) == ones)
        return same | np.equal(block.take(ones), block.take(others))

    deleted = _deleted(scope, earlier, share_block, block)
    if deleted is None or len(deleted) == 0:
        return deleted is not None
    flow, budget = flow_in(scope), _Budget(scope)
    flow = flow._replace(graph=flow.graph._replace(weights=NO_WEIGHTS), piece=flow.piece.copy())
    for _, start, ends in _demands(scope, deleted, sources):
        count = greatest(flow, start, ends, 2) if budget.allows(flow) else 0
        if count == 0:
            return False
        met, times = np.unique(routes(flow, start).vertices, return_counts=True)
        for vertex in met[(times == count) & (met != start[0]) & (met != ends[0])]:
            flow.piece[vertex] = NONE
            if not budget.allows(flow) or not greatest(flow, start, ends[ends != vertex], 1):
                return False
            flow.piece[vertex] = 0
    return True


class _Budget:
    """Allows flows until they have cost about as much as a fresh answer. Those of one edge are always allowed."""

    def __init__(self, scope: Scope) -> None:
        self._left, self._calls = 2 * scope.core.store.edge_count, 0

    def allows(self, flow: Flow) -> bool:
        self._calls += 1
        return self._calls <= 8 or self._calls * _CALL + int(flow.tally["work"][0]) <= self._left


def _deleted(
    scope: Scope, earlier: Earlier, agree: Callable[[Indices, Indices], Flags], labels: Indices
) -> Indices | None:
    """Return the deleted pairs that need paths, as places; or None if a member or a change may matter otherwise."""
    roster = scope.roster
    if not earlier.has_names_of(scope):
        return None
    inserted, deleted = (roster.rank.take(pairs) for pairs in earlier.changes)
    inserted, deleted = (pairs[(pairs != NONE).all(axis=1)] for pairs in (inserted, deleted))
    if not all(agree(pairs[:, 0], pairs[:, 1]).all() for pairs in (inserted, deleted) if len(pairs)):
        return None
    pairs: Indices = deleted[labels.take(deleted[:, 0]) != NONE]
    return pairs


def _demands(scope: Scope, pairs: Indices, sources: Indices) -> Iterator[tuple[int, Indices, Indices]]:
    """Yield a place, and the start and the ends of a flow, for each side of a cut that could part one of the pairs."""
    for one, other in dict.fromkeys(map(tuple, pairs.tolist())):
        for start, end in ((one, other), (other, one))[: 1 + bool(len(sources))]:
            if start not in sources:
                yield start, scope.members[start : start + 1], scope.members.take([end, *sources[sources != end]])
