"""The bridges, by one depth-first search."""

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Bridges
from cutstream.worker.engine.cuts import bridges
from cutstream.worker.engine.queries.answers import edge_fields
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.scope import Scope
from cutstream.worker.engine.queries.solutions import Edges


def _solve(scope: Scope, query: Query) -> Edges:
    nodes, _, ends, weights = scope.whole()
    rows = bridges(nodes, ends, weights)
    return Edges(ends[rows], weights[rows])


RECIPE = Recipe(
    solve=_solve,
    result=lambda scope, query, edges: Bridges(size=len(scope), **edge_fields(scope, edges)),
    warm_up=lambda graph: graph.bridges().to_fields(),
)
