"""The least cut between two sets of vertices, by one maximum flow."""

from typing import NamedTuple, cast

from cutstream.protocol.model.names import Name, name_order
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Separation
from cutstream.worker.engine.algorithms.flows.connectivity import flow_in
from cutstream.worker.engine.algorithms.flows.dinic import UNLIMITED
from cutstream.worker.engine.algorithms.flows.routes import Routes, greatest, least_cut, routes
from cutstream.worker.engine.compiling.jit import Flags
from cutstream.worker.engine.queries.naming import edge_fields, slices
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.terminals import locate
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges


class _Solution(NamedTuple):
    side: Flags
    edges: Edges
    paths: Routes  # through places
    absent: list[Name]


def _solve(scope: Scope, query: Query) -> _Solution:
    (sources, targets), absent = locate(scope, query["sources"], query["targets"])
    flow, rank, sources = flow_in(scope), scope.roster.rank, scope.members.take(sources)
    greatest(flow, sources, scope.members.take(targets), UNLIMITED)
    side, ends, weights = least_cut(flow, sources, rank, len(scope))
    paths = routes(flow, sources)
    return _Solution(side, Edges(ends, weights), paths._replace(vertices=rank.take(paths.vertices)), absent)


def _result(scope: Scope, query: Query, solution: _Solution) -> Separation:
    names, (side, edges, paths, absent) = scope.roster.names, solution
    amounts = [scope.amount(units) for units in paths.amounts.tolist()]

    def listed() -> list[tuple[float, list[Name]]]:
        found = zip(amounts, slices(names.take(paths.vertices).tolist(), paths.starts), strict=True)
        return sorted(found, key=lambda path: (-path[0], len(path[1]), *map(name_order, path[1][:2])))

    return Separation(
        size=len(scope),
        value=scope.amount(int(paths.amounts.sum())),
        side=lambda: cast(list[Name], names[side].tolist()),
        paths=listed,
        absent=absent,
        **edge_fields(scope, edges),
    )


RECIPE = Recipe(solve=_solve, result=_result, warm_up=lambda graph: graph.between(2, 10).to_fields())
