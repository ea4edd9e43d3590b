"""The recipe that counts vertices, edges and components. For the whole graph those counts are always at hand."""

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Stats
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries.naming import component_numbers
from cutstream.worker.engine.queries.recipe import Recipe, no_solution
from cutstream.worker.engine.scopes.scope import Scope

_WHOLE = Query("stats")


def _look_up(core: Core, query: Query) -> Stats | None:
    if query != _WHOLE:
        return None
    edges = core.store.edge_count
    return Stats(vertices=len(core.names), edges=edges, components=core.components, min_degree=core.min_degree())


def _result(scope: Scope, query: Query, solution: None) -> Stats:
    return Stats(
        vertices=len(scope),
        edges=scope.edge_count(),
        components=int(component_numbers(scope).max(initial=-1)) + 1,
        min_degree=scope.amount(scope.member_degrees.min()) if len(scope) else None,
    )


RECIPE = Recipe(solve=no_solution, result=_result, look_up=_look_up, warm_up=lambda graph: graph.stats(core=1))
