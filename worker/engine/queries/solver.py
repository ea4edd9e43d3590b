"""Answering a query in the cheapest way that is right: a look-up, a repair of the last answer, or from scratch."""

from collections import OrderedDict
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from cutstream.protocol.kinds.bridges import Bridges
from cutstream.protocol.model.query import VOTE, Query
from cutstream.protocol.model.result import LinkCount, Result
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries.hidden import HIDDEN_BRIDGES, may_hide_bridges
from cutstream.worker.engine.queries.recipe import Earlier, Recipe, recipe_of
from cutstream.worker.engine.queries.unknown import unknown_names
from cutstream.worker.engine.repair.journal import Journal
from cutstream.worker.engine.repair.scratch import Scratch
from cutstream.worker.engine.scopes.scope import Scope, resolve
from cutstream.worker.engine.store.names import Roster

if TYPE_CHECKING:
    from cutstream.worker.engine.repair.standing import Standing

_MOST_MEMORIES = 256
_MEMORY_FLOOR = 1 << 20  # items that may be remembered whatever the size of the graph
_problem = attrgetter(*(field.name for field in fields(Query) if field.name not in ("kind", "prefer", *VOTE)))
_WHOLE = _problem(Query("stats"))


class _Base(NamedTuple):
    """A solution as it was found, kept while repairs move on from it."""

    version: int
    roster: Roster
    solution: Any


@dataclass(slots=True)
class _Memory:
    """A solution, the version and members that it is for, and the results made from it, by kind of query."""

    version: int
    roster: Roster
    solution: Any
    results: dict[str, Result]
    base: _Base | None
    items: int  # about the rows of its arrays, and of its base's
    standing: "Standing | None" = None  # once it has been asked for


class Solver:
    """Remembers the exact answers that were used last, in memory that is linear in the graph's size."""

    def __init__(self, core: Core, journal: Journal) -> None:
        self._core, self._journal = core, journal
        self._memories: OrderedDict[Any, _Memory] = OrderedDict()
        self._items = 0
        self._scratch = Scratch()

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
        if isinstance(result, LinkCount) and may_hide_bridges(self._core, query):
            hidden = cast(Bridges, self._exact(HIDDEN_BRIDGES, query.as_kind("bridges")).copy())
            result.hidden = lambda: hidden.edges
        result.unknown = unknown_names(self._core, query)
        return result

    def _exact(self, recipe: Recipe, query: Query) -> Result:
        """A memory changes by single assignments, each of which leaves it right, since any line may be interrupted."""
        key, version = (recipe.solve, _problem(query)), self._journal.version
        memory = last = self._memories.get(key) if recipe.remembered else None
        if memory is not None:
            self._memories.move_to_end(key)
            if memory.version != version and key[1] == _WHOLE and self._stands(recipe, memory):
                memory.version = version
            if memory.version == version and (result := memory.results.get(query.kind)) is not None:
                return result
        if recipe.look_up is not None and (result := recipe.look_up(self._core, query)) is not None:
            return result
        scope = resolve(self._core, query)
        memory = self._repaired(recipe, scope, query, last) or self._found(recipe, scope, recipe.solve(scope, query))
        memory.version = version
        if query.kind not in memory.results:
            memory.results[query.kind] = recipe.result(scope, query, memory.solution)
        if memory is not last and recipe.remembered:
            self._remember(key, memory)
        return memory.results[query.kind]

    def _stands(self, recipe: Recipe, memory: _Memory) -> bool:
        change, core = self._journal.lone_change(memory.version), self._core
        if change is None or recipe.standing is None or core.names.roster() is not memory.roster:
            return False
        standing = memory.standing = memory.standing or recipe.standing(memory.solution)
        return standing.outlasts(core, memory.roster, self._scratch, *change)

    def _repaired(self, recipe: Recipe, scope: Scope, query: Query, memory: _Memory | None) -> _Memory | None:
        if memory is None or memory.solution is None:
            return None
        if memory.version == self._journal.version:
            return memory
        if recipe.repair is None or (changes := self._journal.since(memory.version)) is None:
            return None
        solution = recipe.repair(scope, query, Earlier(memory.solution, memory.roster, changes, self._scratch))
        if solution is memory.solution and scope.roster is memory.roster:
            return memory
        base = memory.base
        if solution is not None:
            items = memory.items + 4 * (len(scope.roster.rank) - len(memory.roster.rank))
            return _Memory(0, scope.roster, solution, {}, base, items)
        if base and recipe.repair_base and len(changes.inserted) and (changes := self._journal.since(base.version)):
            solution = recipe.repair_base(scope, query, Earlier(base.solution, base.roster, changes, self._scratch))
        return None if solution is None else self._found(recipe, scope, solution)

    def _found(self, recipe: Recipe, scope: Scope, solution: Any) -> _Memory:
        items = len(scope.roster.rank) + _rows(solution)
        base = _Base(self._journal.version, scope.roster, solution) if recipe.repair_base else None
        return _Memory(0, scope.roster, solution, {}, base, 2 * items if base else items)

    def _remember(self, key: Any, memory: _Memory) -> None:
        replaced = self._memories.get(key)
        self._memories[key] = memory
        self._items += memory.items - (replaced.items if replaced else 0)
        edges = self._core.store.edge_count
        self._journal.capacity = 256 + edges // 16  # past that, a repair would cost more than a fresh start
        if len(self._memories) > 1 and (self._items > _MEMORY_FLOOR or len(self._memories) > _MOST_MEMORIES):
            self._items = sum(kept.items for kept in self._memories.values())  # an interrupt may have come between
            allowed = max(memory.items, _MEMORY_FLOOR + 16 * self._core.names.limit + 2 * edges)
            while self._items > allowed or len(self._memories) > _MOST_MEMORIES:
                self._items -= self._memories.popitem(last=False)[1].items


def _rows(solution: Any) -> int:
    if isinstance(solution, tuple):
        return sum(map(_rows, solution))
    return len(solution) if isinstance(solution, np.ndarray) else 0
