"""What the solver needs to know of a kind of query. A kind's file, and so its kernels, is loaded on first use."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cutstream.protocol.model.kind import module_for
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import Result
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.repair.journal import Changes
from cutstream.worker.engine.repair.scratch import Scratch
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.names import Roster

if TYPE_CHECKING:
    from cutstream.worker.engine.graph import DynamicGraph
    from cutstream.worker.engine.repair.standing import Standing


class Earlier(NamedTuple):
    """The last solution to the same query, the members that it was for, and what has changed since.

    A listed pair may weigh the same as before, as under a what-if. So a repair reads the weights from the scope.
    """

    solution: Any
    roster: Roster
    changes: Changes
    scratch: Scratch

    def has_members_of(self, scope: Scope) -> bool:
        return scope.roster is self.roster or np.array_equal(scope.members, self.roster.members)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """`solve` finds a solution from scratch: arrays in the scope's numbering, or tuples of them, or None.

    `result` puts a solution into the user's names, and `repair` mends an earlier one, or returns None if it cannot.
    Kinds with the same `solve` share their solutions. `warm_up` asks a small graph all that compiles the kind's
    kernels, and `seconds_an_edge` is what to expect of a query that has not been timed yet.

    Where `repair` fails after an insertion, `repair_base` is given the last solution that `repair` did not make.
    `standing` says, of a solution for the whole graph, which changes of one edge need no repair at all.

    `look_up` answers at once where it can, without a scope. `finish` has the last word on a result, and `vote` is the
    randomized method. A result that is not `remembered` is found anew each time.
    """

    solve: Callable[[Scope, Query], Any]
    result: Callable[[Scope, Query, Any], Result]
    warm_up: Callable[["DynamicGraph"], object]
    repair: Callable[[Scope, Query, Earlier], Any] | None = None
    repair_base: Callable[[Scope, Query, Earlier], Any] | None = None
    standing: Callable[[Any], "Standing"] | None = None
    seconds_an_edge: float = 1e-7
    look_up: Callable[[Core, Query], Result | None] | None = None
    finish: Callable[[Core, Query, Any], Result] | None = None
    vote: Callable[[Core, Query], Result] | None = None
    remembered: bool = True


@cache
def recipe_of(name: str) -> Recipe:
    """Return the recipe for the query that is called `name`."""
    recipe: Recipe = module_for(name, "cutstream.worker.engine.kinds").RECIPE
    return recipe


def no_solution(scope: Scope, query: Query) -> None:
    """The `solve` of a kind whose result comes straight from the scope."""
