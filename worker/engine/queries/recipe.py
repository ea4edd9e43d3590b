"""A recipe tells the solver how to answer one kind of query. Each file in `engine/kinds` holds one, as its `RECIPE`.

A query is answered in two steps. A *solution* is the answer as arrays, over the numbers that a scope gives its
vertices. The solver remembers it, so that it can be repaired after the graph has changed. A *result* is made from a
solution, and has the user's names.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.kind import module_for
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.repair.lone_change import Harmless
from cutstream.worker.engine.scopes.scope import Scope


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How to answer one kind of query. Only the first three attributes are required.

    Attributes:
        solve: Finds a solution from scratch: an array, a tuple of arrays and numbers, or None. Kinds that have the
            same `solve` share their solutions.
        result: Turns a solution into a result.
        warm_up: Asks a small graph whatever it takes to compile all of this kind's kernels.
        repair: Brings an earlier solution up to date. It returns that same solution if it still holds, and None if
            a fresh one is needed.
        repair_base: Is tried where `repair` has failed after an insertion. It is given the *base*: the last solution
            that was not made by `repair`.
        harmless: Says which changes of one edge leave a solution as it is, so that they need not go to `repair`.
        seconds_an_edge: The time to expect for each edge, until a query of this kind has been timed.
        look_up: Answers at once where the graph keeps the answer anyway. Otherwise it returns None.
        finish: May replace the result just before it is returned. What it returns is not remembered.
        vote: Answers by the randomized method.
        remembered: Whether the solver keeps the solution. If not, each query is answered from scratch.
    """

    solve: Callable[[Scope, Query], Any]
    result: Callable[[Scope, Query, Any], Result]
    warm_up: Callable[[GraphAPI[None]], object]
    repair: Callable[[Scope, Query, Earlier], Any] | None = None
    repair_base: Callable[[Scope, Query, Earlier], Any] | None = None
    harmless: Callable[[Any], Harmless] | None = None
    seconds_an_edge: float = 1e-7
    look_up: Callable[[Core, Query], Result | None] | None = None
    finish: Callable[[Core, Query, Any], Result] | None = None
    vote: Callable[[Core, Query], Result] | None = None
    remembered: bool = True


@cache
def recipe_of(name: str) -> Recipe:
    """Return the recipe for the query that is called `name`. Its file is imported on first use."""
    recipe: Recipe = module_for(name, "cutstream.worker.engine.kinds").RECIPE
    return recipe


def no_solution(scope: Scope, query: Query) -> None:
    """Serve as the `solve` of a kind whose result is made straight from the scope."""
