"""The recipe that lists the edges of a scope."""

from cutstream.protocol.kinds.edges import EdgeList
from cutstream.protocol.model.query import Query
from cutstream.worker.engine.queries.naming import edge_fields
from cutstream.worker.engine.queries.recipe import Recipe, no_solution
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges


def _result(scope: Scope, query: Query, solution: None) -> EdgeList:
    _, _, ends, weights = scope.whole()
    isolated = scope.roster.names[scope.member_degrees == 0]
    return EdgeList(size=len(scope), isolated=isolated.tolist, **edge_fields(scope, Edges(ends, weights)))


RECIPE = Recipe(solve=no_solution, result=_result, remembered=False, warm_up=lambda graph: graph.edges().to_fields())
