"""The bridges that a multigraph's weights hide.

A query that counts links takes an edge of weight 100 for 100 parallel links, which is no bridge. If the weights are
really capacities, that answer is a false "all clear". So such a result also lists the edges that would then be bridges.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

from cutstream.protocol.kinds.bridges import Bridges
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.result import LinkCount, Result
from cutstream.worker.engine.algorithms.failures.labels import edge_classes
from cutstream.worker.engine.algorithms.failures.search import depth_first_forest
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
    labels: Indices  # by place: its part, if all edges that would be bridges at a weight of 1 are taken away


def add_hidden(result: LinkCount, core: Core, query: Query, answer: Callable[[Recipe, Query], Result]) -> None:
    """Fill in `result.hidden`, if the query takes the weights of a graph without link ids for numbers of links.

    `answer` gives the solver's result for a recipe and a query.
    """
    if core.store.multigraph and core.links is None and query.weighted:
        hidden = cast(Bridges, answer(_RECIPE, query.as_kind("bridges")))
        result.hidden = lambda: hidden.edges


def _unweighted(scope: Scope) -> Scope:
    return Scope(scope.core, scope.weighing._replace(view=scope.view._replace(weights=NO_WEIGHTS)), scope.roster, False)


def _solve(scope: Scope, query: Query) -> _Solution:
    forest = depth_first_forest(_unweighted(scope).subgraph)
    ends = forest.bridges()
    links = scope.weights(ends)
    return _Solution(Edges(ends[links > 1], links[links > 1]), edge_classes(forest, 2))


def _repair(scope: Scope, query: Query, earlier: Earlier) -> _Solution | None:
    old: _Solution = earlier.solution
    return old if still_holds(_unweighted(scope), earlier, old.labels, 2) else None


_RECIPE = Recipe(
    solve=_solve,
    repair=_repair,
    result=lambda scope, query, solution: Bridges(size=len(scope), **edge_fields(scope, solution.edges)),
    warm_up=lambda graph: None,  # its kernels are those of `outages`
)
