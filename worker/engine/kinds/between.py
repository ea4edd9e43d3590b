"""The least cut between two sets of vertices, by one maximum flow."""

from typing import NamedTuple

import numpy as np

from cutstream.protocol.model.names import Name, name_order, sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Separation
from cutstream.worker.engine.flows.connectivity import flow_in
from cutstream.worker.engine.flows.routes import Routes, least_cut, routes
from cutstream.worker.engine.jit import Flags, Index
from cutstream.worker.engine.queries.answers import edge_fields
from cutstream.worker.engine.queries.naming import slices
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.scope import Scope
from cutstream.worker.engine.queries.solutions import Edges
from cutstream.worker.engine.queries.terminals import absent, present


class _Solution(NamedTuple):
    side: Flags
    paths: Routes  # through places


def _solve(scope: Scope, query: Query) -> _Solution:
    sources, targets = (scope.members.take(present(scope, query[name])) for name in ("sources", "targets"))
    flow, side = flow_in(scope), np.zeros(len(scope), bool)
    side[scope.roster.rank.take(least_cut(flow, sources, targets))] = True
    paths = routes(flow, sources)
    return _Solution(side, paths._replace(vertices=scope.roster.rank.take(paths.vertices)))


def _filled_edges(side: Flags, paths: Routes) -> Edges:
    """Each path crosses the cut once, and together they fill its edges."""
    inside = side.take(paths.vertices)
    last = np.flatnonzero(inside[:-1] & ~inside[1:])
    keys, edge = np.unique(
        paths.vertices.take(last).astype(np.int64) << 32 | paths.vertices.take(last + 1), False, True
    )
    weights = np.zeros(len(keys), np.int64)
    np.add.at(weights, edge, paths.amounts)
    return Edges(np.column_stack([keys >> 32, keys]).astype(Index), weights)


def _result(scope: Scope, query: Query, solution: _Solution) -> Separation:
    names, (side, paths) = scope.roster.names, solution
    amounts = [scope.amount(units) for units in paths.amounts.tolist()]

    def listed() -> list[tuple[float, list[Name]]]:
        found = zip(amounts, slices(names.take(paths.vertices).tolist(), paths.starts), strict=True)
        return sorted(found, key=lambda path: (-path[0], len(path[1]), *map(name_order, path[1][:2])))

    return Separation(
        size=len(scope),
        value=scope.amount(int(paths.amounts.sum())),
        side=lambda: list(names[side].tolist()),
        paths=listed,
        absent=sorted_names(absent(scope, query["sources"] + query["targets"])),
        **edge_fields(scope, _filled_edges(side, paths)),
    )


RECIPE = Recipe(solve=_solve, result=_result, warm_up=lambda graph: graph.between(2, 10).to_fields())
