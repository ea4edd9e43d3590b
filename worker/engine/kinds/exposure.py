"""Each vertex's link-disjoint paths to the sources, counted up to k."""

import math
from typing import NamedTuple

import numpy as np

from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Exposure
from cutstream.worker.engine.algorithms.flows.connectivity import paths_to
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, kernel
from cutstream.worker.engine.queries.naming import edge_fields
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.terminals import locate
from cutstream.worker.engine.repair.deletion_check import still_holds
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges
from cutstream.worker.engine.store.view import arcs_of, target, weight


class _Solution(NamedTuple):
    sources: Indices
    absent: list[Name]
    paths: Longs
    labels: Indices


def _solve(scope: Scope, query: Query) -> _Solution:
    (sources,), absent = locate(scope, query["sources"])
    return _Solution(sources, absent, *paths_to(scope, sources, math.ceil(query["k"])))


def _repair(scope: Scope, query: Query, earlier: Earlier) -> _Solution | None:
    old: _Solution = earlier.solution
    return old if still_holds(scope, earlier, old.labels, old.paths, old.sources) else None


def _result(scope: Scope, query: Query, solution: _Solution) -> Exposure:
    names, paths, k = scope.roster.names, solution.paths, math.ceil(query["k"])
    sites = np.flatnonzero(paths < k)
    edges = Edges(*_edges_upwards(*scope.view, scope.members, scope.roster.rank, paths, sites))

    def listed() -> list[tuple[Name, int]]:
        return list(zip(names.take(sites).tolist(), paths.take(sites).tolist(), strict=True))

    result = Exposure(size=len(scope), k=k, sites=listed, absent=solution.absent, **edge_fields(scope, edges))
    result.members = names
    return result


@kernel
def _edges_upwards(
    rows: Records,
    targets: Indices,
    arc_edges: Indices,
    weights: Longs,
    members: Indices,
    rank: Indices,
    paths: Longs,
    sites: Longs,
) -> tuple[Indices, Longs]:
    """Return the edges from a site to a vertex with more paths."""
    room = count = 0
    for site in sites:
        room += min(paths[site], rows[members[site]].degree)
    ends, amounts = np.empty((room, 2), Index), np.empty(room, np.int64)
    for site in sites:
        if paths[site] > 0:
            for arc in arcs_of(rows, members[site]):
                other = rank[target(targets, arc)]
                if other != NONE and paths[other] > paths[site]:
                    ends[count, 0], ends[count, 1], amounts[count] = site, other, weight(arc_edges, weights, arc)
                    count += 1
    return ends[:count], amounts[:count]


RECIPE = Recipe(
    solve=_solve,
    repair=_repair,
    result=_result,
    warm_up=lambda graph: (graph.exposure(1).to_fields(), graph.exposure(1, k=4), graph.between(2, 10).to_fields()),
)
