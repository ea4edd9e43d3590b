"""Short maximum flows around deleted edges, which stop once they have cost about as much as a fresh answer would."""

from collections.abc import Iterator

import numpy as np

from cutstream.worker.engine.algorithms.flows.dinic import Flow, max_flow, new_flow
from cutstream.worker.engine.compiling.jit import Index, Indices
from cutstream.worker.engine.repair.earlier import Scratch
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import View, view_of

_FREE_FLOWS = 8  # are always allowed, which is enough for one deleted edge
_CALL = 2000  # arcs that could be read in the time that it takes to start a flow


class Detours:
    """Runs flows in `view`, among the vertices whose `piece` is not NONE. `flow` holds the last one."""

    def __init__(self, scope: Scope, scratch: Scratch, view: View, piece: Indices) -> None:
        store = scope.core.store
        space = scratch.space(_flow_space, max(len(piece), store.edge_limit))
        self.flow = Flow(view, space.reverse, piece, *space[3:])
        self._calls, self._most_work = 0, self._work() + 2 * store.edge_count

    def paths(self, start: Indices, ends: Indices, limit: int) -> int:
        """Return the number of edge-disjoint paths up to `limit`, or 0 if the budget is used up."""
        self._calls += 1
        if self._calls > _FREE_FLOWS and self._calls * _CALL + self._work() > self._most_work:
            return 0
        return max_flow(self.flow, start, ends, limit)

    def _work(self) -> int:
        """Return the arcs that all flows in this working space have read."""
        return int(self.flow.tally["work"][0])


def _flow_space(size: int) -> Flow:
    return new_flow(view_of(Store()), np.empty(size, Index), size)


def demands(scope: Scope, pairs: Indices, sources: Indices) -> Iterator[tuple[int, Indices, Indices]]:
    """Yield each end of a deleted pair that could be cut off, and what it must reach: the other end, or a source.

    `pairs` and `sources` are places. Each item is the end's place, and then the start and the ends of a flow.
    """
    listed = sources.tolist()
    for one, other in dict.fromkeys(map(tuple, pairs.tolist())):
        for start, end in ((one, other), (other, one))[: 1 + bool(listed)]:
            if start not in listed:
                yield start, scope.members[start : start + 1], scope.members.take(list(dict.fromkeys([end, *listed])))
