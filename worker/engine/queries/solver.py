"""Answering a query in the cheapest way that is right: a look-up, a repair of the last answer, or from scratch."""

from collections import OrderedDict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import MinCut, Result, Stats
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries import answers, exact
from cutstream.worker.engine.queries.audit import audit
from cutstream.worker.engine.queries.journal import Changes, Journal
from cutstream.worker.engine.queries.scope import Scope, resolve
from cutstream.worker.engine.queries.solutions import cut_around
from cutstream.worker.engine.store.names import Roster

_CUTS = ("mincut", "cactus", "sparsifier")
_WHOLE_STATS = Query("stats")
_MOST_MEMORIES = 256
_MEMORY_FLOOR = 1 << 20  # items that may be remembered whatever the size of the graph


@dataclass(slots=True)
class _Memory:
    """A solution, the version and members that it is for, and the results made from it, by kind of query."""

    version: int
    roster: Roster
    solution: Any
    results: dict[str, Result]
    items: int  # the vertices and edges in its arrays


class Solver:
    """Remembers the exact answers that were used last, in memory that is linear in the graph's size."""

    def __init__(self, core: Core, journal: Journal) -> None:
        self._core, self._journal = core, journal
        self._memories: OrderedDict[Any, _Memory] = OrderedDict()
        self._items = 0

    def is_known(self, query: Query) -> bool:
        memory = self._memories.get(_key(query)) if query.method == "exact" else None
        return query == _WHOLE_STATS or (memory is not None and memory.version == self._journal.version)

    def answer(self, query: Query) -> Result:
        if query.kind == "clusters":
            return audit(resolve(self._core, query), query.clusters or ())
        result = self._exact(query).copy() if query.method == "exact" else self._vote(query)
        if query.prefer and isinstance(result, MinCut) and tuple(result.side) != query.prefer:
            return self._preferred(query, result)
        return result

    def _vote(self, query: Query) -> Result:
        from cutstream.worker.engine.queries.voting import answer_by_vote  # most processes never need its kernels

        return answer_by_vote(self._core, query)

    def _exact(self, query: Query) -> Result:
        key = _key(query)
        memory = self._memories.get(key)
        if memory is not None and memory.version == self._journal.version and query.kind in memory.results:
            self._memories.move_to_end(key)
            return memory.results[query.kind]
        if query.kind == "stats" and query == _WHOLE_STATS:
            return self._whole_stats()
        scope = resolve(self._core, query)
        solution = self._solve(scope, query, memory)
        if memory is None or solution is None or solution is not memory.solution or scope.roster is not memory.roster:
            edges = len(solution.edges.ends) if hasattr(solution, "edges") else 0
            memory = _Memory(0, scope.roster, solution, {}, len(scope.roster.rank) + edges)
        memory.version = self._journal.version
        if query.kind not in memory.results:
            memory.results[query.kind] = _result(scope, query, solution)
        self._remember(key, memory)
        return memory.results[query.kind]

    def _solve(self, scope: Scope, query: Query, memory: _Memory | None) -> Any:
        """Return a Cut, AllCuts or group labels; or None where the result comes straight from the scope."""
        if query.k is None and (query.kind not in _CUTS or len(scope) < 2 or scope.components is not None):
            return None
        if memory is not None and memory.solution is not None:
            if memory.version == self._journal.version:
                return memory.solution
            changes = None if query.without_edges else self._journal.since(memory.version)
            if changes is not None and (solution := _repair(scope, query, memory, changes)) is not None:
                return solution
        if query.k is not None:
            return exact.cold_groups(scope, query.k)
        return exact.cold_cut(scope) if query.kind == "mincut" else exact.cold_cuts(scope)

    def _remember(self, key: Any, memory: _Memory) -> None:
        replaced = self._memories.pop(key, None)
        self._memories[key] = memory
        self._items += memory.items - (replaced.items if replaced else 0)
        edges = self._core.store.edge_count
        allowed = _MEMORY_FLOOR + 8 * self._core.names.limit + edges
        while self._items > allowed or len(self._memories) > _MOST_MEMORIES:
            self._items -= self._memories.popitem(last=False)[1].items
        self._journal.capacity = 256 + edges // 16  # past that, a repair would cost more than a fresh start

    def _preferred(self, query: Query, best: MinCut) -> MinCut:
        scope = resolve(self._core, query)
        side = scope.flagged(query.prefer or ())
        if side.all() or not side.any() or (cut := cut_around(scope, side)).value != best.value:
            return best
        kept = answers.cut_answer(scope, cut)
        return replace(best, side=kept.side, edges=kept.edges)

    def _whole_stats(self) -> Stats:
        core = self._core
        return Stats(
            vertices=len(core.names),
            edges=core.store.edge_count,
            components=core.components,
            min_degree=core.min_degree(),
        )


def _key(query: Query) -> tuple[Any, ...]:
    """The cactus and the sparsifier share one solution."""
    kind = "cactus" if query.kind == "sparsifier" else query.kind
    what_if = query.without_edges, query.without_vertices
    return kind, query.k, *what_if, query.vertices, query.core, query.largest, query.component_of


def _repair(scope: Scope, query: Query, memory: _Memory, changes: Changes) -> Any:
    same_members = scope.roster is memory.roster or np.array_equal(scope.members, memory.roster.members)
    if query.k is not None:
        return exact.warm_groups(scope, query.k, memory.solution, changes, same_members)
    if not same_members:
        return None
    if query.kind == "mincut":
        return exact.warm_cut(scope, memory.solution, changes)
    return exact.warm_cuts(scope, memory.solution, changes)


def _result(scope: Scope, query: Query, solution: Any) -> Result:
    if query.k is not None:
        return answers.groups_answer(scope, query.k, solution.take(scope.members))
    if query.kind == "stats":
        return answers.stats_answer(scope)
    if query.kind == "bridges":
        return answers.bridges_answer(scope)
    if solution is None:
        return answers.unconnected_answer(scope, query.kind)
    if query.kind == "mincut":
        return answers.cut_answer(scope, solution)
    if query.kind == "cactus":
        return answers.cactus_answer(scope, solution)
    return answers.coarsest_answer(scope, solution)
