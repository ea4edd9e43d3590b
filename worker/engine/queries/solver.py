"""Answering a query in the cheapest way that is right.

The solver remembers its latest solutions. If the graph has not changed since, a query is a look-up. If it has, the
kind's recipe tries to repair the remembered solution, and only if that fails is the query solved from scratch.
"""

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from cutstream.protocol.model.query import VOTE, WARNINGS, Query
from cutstream.protocol.model.result import LinkCount, Result
from cutstream.protocol.model.warnings import raise_or_warn
from cutstream.worker.engine.compiling.kernels import unless_compiling
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries.doubts import NO_DOUBTS, NameChecker, mentions_names
from cutstream.worker.engine.queries.hidden import add_hidden
from cutstream.worker.engine.queries.recipe import Recipe, recipe_of
from cutstream.worker.engine.repair.earlier import Earlier, Scratch
from cutstream.worker.engine.repair.journal import Journal
from cutstream.worker.engine.repair.lone_change import Harmless
from cutstream.worker.engine.scopes.scope import Scope, resolve
from cutstream.worker.engine.store.names import Roster

_MOST_MEMORIES = 256
_MEMORY_FLOOR = 1 << 20  # array items that may be remembered, however small the graph is

# The fields of a query that its solution depends on. Kinds that share a solution ask the same problem.
_NOT_THE_PROBLEM = ("kind", "prefer", *VOTE, *WARNINGS)
_problem = attrgetter(*(field.name for field in fields(Query) if field.name not in _NOT_THE_PROBLEM))
_WHOLE_GRAPH = _problem(Query(""))  # the problem of a query without any argument


class _Plan(NamedTuple):
    """What follows from a query alone. A caller who asks after every update passes the same query again and again."""

    query: Query
    recipe: Recipe
    key: object  # of the solution's memory
    is_whole: bool  # whether it has no argument, and so is about the whole graph
    may_be_doubted: bool  # whether it has names that the graph may lack

    @classmethod
    def of(cls, recipe: Recipe, query: Query) -> "_Plan":
        problem, has_names = _problem(query), query.doubts is not None or mentions_names(query)
        is_whole = problem == _WHOLE_GRAPH
        key = recipe.solve if is_whole else (recipe.solve, problem)  # a long tuple is slow to hash
        return cls(query, recipe, key, is_whole, has_names)


class _Base(NamedTuple):
    """The last solution that was computed in full. It is kept for `Recipe.repair_base` while repairs move on."""

    version: int
    roster: Roster
    solution: Any


@dataclass(slots=True)
class _Memory:
    """A remembered solution. Ctrl-C may strike between any two lines, so each assignment must leave it right."""

    version: int  # of the graph for which the solution is known to hold
    roster: Roster  # the vertices of the scope, whose places the solution refers to
    solution: Any
    results: dict[str, Callable[[], Result]]  # by kind of query: what copies the result that was made from it
    base: _Base | None
    items: int  # roughly the number of array items that all this keeps alive
    harmless: Harmless | None = None  # from the recipe, once it has been needed


class Solver:
    """Answers the queries about one graph. What it remembers takes memory that is linear in the graph's size."""

    def __init__(self, core: Core, journal: Journal) -> None:
        self._core, self._journal = core, journal
        self._memories: OrderedDict[object, _Memory] = OrderedDict()  # the least recently used first
        self._items = 0
        self._scratch = Scratch()
        self._names = NameChecker(core)
        self._plan: _Plan | None = None  # of the last query

    def is_known(self, query: Query) -> bool:
        """Tell whether answering `query` would be a look-up."""
        recipe = recipe_of(query.kind)
        memory = self._memories.get(_Plan.of(recipe, query).key) if query.method == "exact" else None
        if memory is not None and memory.version == self._journal.version:
            return memory.solution is not None or query.kind in memory.results
        return recipe.look_up is not None and recipe.look_up(self._core, query) is not None

    def answer(self, query: Query) -> Result:
        """Return a result that is the caller's own. Raises ValueError, also for a warning if the query is strict."""
        if (plan := self._plan) is None or plan.query is not query:
            plan = self._plan = _Plan.of(recipe_of(query.kind), query)
        recipe, doubts = plan.recipe, self._names.doubts(query) if plan.may_be_doubted else NO_DOUBTS
        if doubts.warnings and query.strict:
            raise_or_warn(doubts.warnings, strict=True)
        if query.method == "exact":
            result = self._exact(plan)
        else:
            assert recipe.vote is not None
            result = recipe.vote(self._core, query)
        if recipe.finish is not None:
            result = recipe.finish(self._core, query, result)
        if isinstance(result, LinkCount):
            add_hidden(result, self._core, query, lambda *asked: self._exact(_Plan.of(*asked)))
        if query.strict:  # a recipe may have given the result warnings of its own
            raise_or_warn(result.warnings, strict=True)
        if doubts.warnings:
            result.warnings = [*doubts.warnings, *result.warnings]
            result.unknown |= {keyword: list(names) for keyword, names in doubts.unknown}
        return result

    def _exact(self, plan: _Plan) -> Result:
        """Return the exact result, which is the caller's own."""
        (query, recipe, key, is_whole, _), version = plan, self._journal.version
        last = self._memories.get(key) if recipe.remembered else None
        if last is not None:
            self._memories.move_to_end(key)
            if last.version != version and is_whole and unless_compiling(self._was_harmless, recipe, last):
                last.version = version
            if last.version == version and (copy := last.results.get(query.kind)) is not None:
                return copy()
        if recipe.look_up is not None and (result := recipe.look_up(self._core, query)) is not None:
            return result
        scope = resolve(self._core, query)
        memory = unless_compiling(self._repaired, recipe, scope, query, last)
        memory = memory or self._new(recipe, scope, recipe.solve(scope, query))
        memory.version = version
        if (copy := memory.results.get(query.kind)) is None:
            copy = memory.results[query.kind] = recipe.result(scope, query, memory.solution).copier()
        if memory is not last and recipe.remembered:
            self._remember(key, memory)
        return copy()

    def _was_harmless(self, recipe: Recipe, memory: _Memory) -> bool:
        """Tell whether just one edge has changed since `memory`, in a way that its solution is sure to outlast."""
        change, core = self._journal.lone_change(memory.version), self._core
        if change is None or recipe.harmless is None:
            return False
        harmless = memory.harmless = memory.harmless or recipe.harmless(memory.solution)
        return harmless.includes(core, memory.roster, self._scratch, *change)

    def _repaired(self, recipe: Recipe, scope: Scope, query: Query, memory: _Memory | None) -> _Memory | None:
        """Return `memory` itself if it still holds, a new one if it could be repaired, and otherwise None."""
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
        return None if solution is None else self._new(recipe, scope, solution)

    def _new(self, recipe: Recipe, scope: Scope, solution: object) -> _Memory:
        """Return the memory of a solution that becomes the base of later repairs."""
        items = len(scope.roster.rank) + _array_rows(solution)
        base = _Base(self._journal.version, scope.roster, solution) if recipe.repair_base else None
        return _Memory(0, scope.roster, solution, {}, base, 2 * items if base else items)

    def _remember(self, key: object, memory: _Memory) -> None:
        """Keep `memory`, and forget the least recently used ones if there are too many or they are too large."""
        replaced = self._memories.get(key)
        self._memories[key] = memory
        self._items += memory.items - (replaced.items if replaced else 0)
        edges = self._core.store.edge_count
        self._journal.capacity = 256 + edges // 16  # after more changes, a repair costs more than a fresh solution
        if len(self._memories) > 1 and (self._items > _MEMORY_FLOOR or len(self._memories) > _MOST_MEMORIES):
            self._items = sum(kept.items for kept in self._memories.values())  # Ctrl-C may have spoilt the count
            allowed = max(memory.items, _MEMORY_FLOOR + 16 * self._core.names.limit + 2 * edges)
            while self._items > allowed or len(self._memories) > _MOST_MEMORIES:
                self._items -= self._memories.popitem(last=False)[1].items


def _array_rows(solution: object) -> int:
    if isinstance(solution, tuple):
        return sum(map(_array_rows, solution))
    return len(solution) if isinstance(solution, np.ndarray) else 0
