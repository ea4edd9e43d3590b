"""The recipe of `components`. A solution has a label for each member, which two share if k paths join them."""

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Components
from cutstream.worker.engine.algorithms.flows.connectivity import edge_connected_components
from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.queries.naming import group_lists
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.repair.deletion_check import still_holds
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.scopes.scope import Scope


def _solve(scope: Scope, query: Query) -> Indices:
    return edge_connected_components(scope.subgraph, lambda: scope.member_degrees, scope.units(query.k))


def _repair(scope: Scope, query: Query, earlier: Earlier) -> Indices | None:
    labels: Indices = earlier.solution
    return labels if still_holds(scope, earlier, labels, scope.units(query.k)) else None


def _result(scope: Scope, query: Query, labels: Indices) -> Components:
    names = scope.roster.names
    return Components(size=len(scope), k=query.k, groups=lambda: group_lists(names, labels))


RECIPE = Recipe(
    solve=_solve,
    repair=_repair,
    result=_result,
    warm_up=lambda graph: graph.components(4).to_fields(),
    seconds_an_edge=3e-7,
)
