"""Answering a query in the cheapest way that is right: a look-up, a repair of the last answer, or from scratch."""

from collections import OrderedDict
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

import numpy as np

from cutstream.protocol.model.query import VOTE, Query
from cutstream.protocol.model.result import Result
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries.journal import Journal
from cutstream.worker.engine.queries.recipe import Earlier, Recipe, recipe_of
from cutstream.worker.engine.queries.scope import Scope, resolve
from cutstream.worker.engine.queries.unknown import unknown_names
from cutstream.worker.engine.store.names import Roster

_MOST_MEMORIES = 256
_MEMORY_FLOOR = 1 << 20  # items that may be remembered whatever the size of the graph
_problem = attrgetter(*(field.name for field in fields(Query) if field.name not in ("kind", "prefer", *VOTE)))


@dataclass(slots=True)
class _Memory:
    """A solution, the version and members that it is for, and the results made from it, by kind of query."""

    version: int
    roster: Roster
    solution: Any
    results: dict[str, Result]
    items: int  # the rows of its arrays


class Solver:
    """Remembers the exact answers that were used last, in memory that is linear in the graph's size."""

    def __init__(self, core: Core, journal: Journal) -> None:
        self._core, self._journal = core, journal
        self._memories: OrderedDict[Any, _Memory] = OrderedDict()
        self._items = 0

    def is_known(self, query: Query) -> bool:
        recipe = recipe_of(query.kind)
        memory = self._memories.get((recipe.solve, _problem(query))) if query.method == "exact" else None
        if memory is not None and memory.version == self._journal.version:
            return memory.solution is not None or query.kind in memory.results
        return recipe.look_up is not None and recipe.look_up(self._core, query) is not None

    def answer(self, query: Query) -> Result:
        recipe = recipe_of(query.kind)
        if query.method == "exact":
            result = self._exact(recipe, query).copy()
        else:
            assert recipe.vote is not None
            result = recipe.vote(self._core, query)
        if recipe.finish is not None:
            result = recipe.finish(self._core, query, result)
        result.unknown = unknown_names(self._core, query)
        return result

    def _exact(self, recipe: Recipe, query: Query) -> Result:
        key = recipe.solve, _problem(query)
        memory = self._memories.get(key) if recipe.remembered else None
        if memory is not None and memory.version == self._journal.version and query.kind in memory.results:
            self._memories.move_to_end(key)
            return memory.results[query.kind]
        if recipe.look_up is not None and (result := recipe.look_up(self._core, query)) is not None:
            return result
        scope = resolve(self._core, query)
        solution = self._solve(recipe, scope, query, memory)
        if memory is None or solution is None or solution is not memory.solution or scope.roster is not memory.roster:
            memory = _Memory(0, scope.roster, solution, {}, len(scope.roster.rank) + _rows(solution))
        if query.kind not in memory.results:
            memory.results[query.kind] = recipe.result(scope, query, solution)
        memory.version = self._journal.version
        if recipe.remembered:
            self._remember(key, memory)
        return memory.results[query.kind]

    def _solve(self, recipe: Recipe, scope: Scope, query: Query, memory: _Memory | None) -> Any:
        if memory is not None and memory.solution is not None:
            if memory.version == self._journal.version:
                return memory.solution
            if recipe.repair is not None and not (query.without_edges or query.without_links):
                changes = self._journal.since(memory.version)
                earlier = changes and Earlier(memory.solution, memory.roster, changes)
                if earlier and (solution := recipe.repair(scope, query, earlier)) is not None:
                    return solution
        return recipe.solve(scope, query)

    def _remember(self, key: Any, memory: _Memory) -> None:
        replaced = self._memories.pop(key, None)
        self._memories[key] = memory
        self._items += memory.items - (replaced.items if replaced else 0)
        edges = self._core.store.edge_count
        allowed = max(memory.items, _MEMORY_FLOOR + 16 * self._core.names.limit + 2 * edges)
        while self._items > allowed or len(self._memories) > _MOST_MEMORIES:
            self._items -= self._memories.popitem(last=False)[1].items
        self._journal.capacity = 256 + edges // 16  # past that, a repair would cost more than a fresh start


def _rows(solution: Any) -> int:
    if isinstance(solution, tuple):
        return sum(map(_rows, solution))
    return len(solution) if isinstance(solution, np.ndarray) else 0
