"""Short maximum flows around deleted edges, which stop once they have cost about as much as a fresh answer would."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cutstream.worker.engine.algorithms.flows.dinic import Flow, max_flow, new_flow
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices
from cutstream.worker.engine.repair.corridors import move_corridor, new_corridor
from cutstream.worker.engine.repair.earlier import Scratch
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import View, view_of

_FREE_FLOWS = 8  # are always allowed, which is enough for one deleted edge
LARGE_GRAPH = 2**16  # vertices, from which a flow is first tried in a corridor
_CALL = 2000  # arcs that could be read in the time that it takes to start a flow


class Detours:
    """Runs flows in `view`, among the vertices of the scope. `flow` holds the last one."""

    def __init__(self, scope: Scope, scratch: Scratch, view: View) -> None:
        store, self._piece = scope.core.store, scratch.piece(scope.roster)
        space = scratch.space(_flow_space, max(len(self._piece), store.edge_limit))
        self.flow, self._scratch = Flow(view, space.reverse, self._piece, *space[3:]), scratch
        self._calls, self._most_work = 0, self._work() + 2 * store.edge_count
        self._parents = scope.core.forests.spanning.parents() if len(scope.members) >= LARGE_GRAPH else None

    def paths(self, start: Indices, ends: Indices, limit: int, avoiding: int = NONE) -> int:
        """Return the number of edge-disjoint paths up to `limit`, or 0 if the budget is used up.

        They lead from the one vertex in `start` to any of the `ends`, and none passes the vertex `avoiding`.
        """
        self._calls += 1
        if self._calls > _FREE_FLOWS and self._calls * _CALL + self._work() > self._most_work:
            return 0
        if self._parents is not None and self._fit_in_corridor(self._parents, start, ends, limit, avoiding):
            return limit
        if avoiding == NONE:
            return max_flow(self.flow, start, ends, limit)
        self._own_piece[avoiding] = NONE
        found = max_flow(self.flow._replace(piece=self._own_piece), start, ends, limit)
        self._own_piece[avoiding] = 0
        return found

    def _fit_in_corridor(self, parents: Indices, start: Indices, ends: Indices, limit: int, avoiding: int) -> bool:
        """Tell whether all the paths were found within the corridor of the start and the first end."""
        view, corridor = self.flow.graph, self._scratch.space(new_corridor, len(self._piece))
        if not move_corridor(corridor, view.rows, view.targets, parents, self._piece, start.item(), ends.item(0)):
            return False
        if avoiding != NONE:
            corridor.piece[avoiding] = NONE
        return max_flow(self.flow._replace(piece=corridor.piece), start, ends, limit) == limit

    @cached_property
    def _own_piece(self) -> Indices:
        return self._piece.copy()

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
