"""The bridges that a multigraph's weights hide from a query that counts links, since those may be capacities."""

from typing import NamedTuple

import numpy as np

from cutstream.protocol.kinds.bridges import Bridges
from cutstream.protocol.model.query import Query
from cutstream.worker.engine.algorithms.failures.labels import classes
from cutstream.worker.engine.algorithms.failures.search import search
from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries.naming import edge_fields
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.repair.deletion_check import still_holds
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS


class _Solution(NamedTuple):
    edges: Edges
    labels: Indices  # of the parts between all pairs that are bridges, hidden or not


def may_hide_bridges(core: Core, query: Query) -> bool:
    return core.store.multigraph and core.links is None and query.weighted


def _unweighted(scope: Scope) -> Scope:
    return Scope(scope.core, scope.weighing._replace(view=scope.view._replace(weights=NO_WEIGHTS)), scope.roster, False)


def _solve(scope: Scope, query: Query) -> _Solution:
    forest = search(_unweighted(scope).view, scope.members, scope.roster.rank, None)
    lower = np.flatnonzero(forest.nodes["leaving"] == 1)
    ends = forest.places.take(np.column_stack([lower, forest.nodes["parent"][lower]]))
    links = scope.view.weights.take(scope.core.store.find(scope.members.take(ends)))
    return _Solution(Edges(ends[links > 1], links[links > 1]), classes(forest, 2))


def _repair(scope: Scope, query: Query, earlier: Earlier) -> _Solution | None:
    old: _Solution = earlier.solution
    return old if still_holds(_unweighted(scope), earlier, old.labels, 2) else None


HIDDEN_BRIDGES = Recipe(
    solve=_solve,
    repair=_repair,
    result=lambda scope, query, solution: Bridges(size=len(scope), **edge_fields(scope, solution.edges)),
    warm_up=lambda graph: None,  # its kernels are those of `outages`
)
