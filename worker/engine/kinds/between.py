"""The recipe of `between`: a maximum flow, with capacities on the edges or on the vertices, or a search over risks."""

from itertools import compress
from typing import NamedTuple, cast

import numpy as np

from cutstream.protocol.api import GraphAPI
from cutstream.protocol.kinds.between import MOST_PATH_NAMES
from cutstream.protocol.model.failures import MOST_REPEATS, Failure
from cutstream.protocol.model.names import Name, name_order, sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Separation
from cutstream.worker.engine.algorithms.failures.network import (
    LINK,
    ONE,
    OTHER,
    RISK,
    TYPE,
    VERTEX,
    failure_rows,
    link_rows,
)
from cutstream.worker.engine.algorithms.flows.dinic import UNLIMITED, max_flow, new_flow, source_side
from cutstream.worker.engine.algorithms.flows.paths import Arcs, arcs_with_flow
from cutstream.worker.engine.algorithms.flows.vertex_flow import VertexFlow
from cutstream.worker.engine.algorithms.separation import fewest_failures
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices
from cutstream.worker.engine.queries.naming import edge_fields, slices
from cutstream.worker.engine.queries.network import (
    in_order,
    name_failures,
    narrowing,
    network_of,
    risk_warnings,
    types_of,
)
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import NO_EDGES, Edges

_NO_ROWS = link_rows(NO_EDGES.ends)
_NO_FLOW = Arcs(*NO_EDGES, np.zeros(0, Index))


class _Cut(NamedTuple):
    value: int | None
    side: Flags
    edges: Edges  # those of the links that fail
    failures: Indices  # as `failures.network` describes them; none if only links can fail
    flow: Arcs  # between places


class _Solution(NamedTuple):
    cut: _Cut
    absent: list[Name]


def _solve(scope: Scope, query: Query) -> _Solution:
    names, count, types = query["sources"] + query["targets"], len(query["sources"]), types_of(query)
    places = scope.places(names)
    sources, targets = (some[some != NONE] for some in (places[:count], places[count:]))
    if types == [LINK]:
        cut = _of_edges(scope, sources, targets)
    elif RISK not in types:
        cut = _of_vertices(scope, sources, targets)
    else:
        cut = _of_risks(scope, sources, targets, types)
    return _Solution(cut, sorted_names(compress(names, (places == NONE).tolist())))


def _of_edges(scope: Scope, sources: Indices, targets: Indices) -> _Cut:
    flow, starts = new_flow(scope.view, scope.piece, scope.core.store.edge_limit), scope.members.take(sources)
    value = max_flow(flow, starts, scope.members.take(targets), UNLIMITED)
    side, (ends, amounts, _) = source_side(flow, starts).take(scope.members), arcs_with_flow(flow, starts)
    arcs = Edges(scope.roster.rank.take(ends), amounts)
    return _Cut(value, side, arcs.between(side), _NO_ROWS, Arcs(*arcs, sources))  # the flow fills each edge of the cut


def _of_vertices(scope: Scope, sources: Indices, targets: Indices) -> _Cut:
    _, _, ends, links = scope.whole()
    flow = VertexFlow(len(scope), ends, links)
    value, arcs = flow.max_flow(sources, targets), flow.arcs()
    is_direct = np.isin(arcs.ends[:, 0], sources) & np.isin(arcs.ends[:, 1], targets)
    direct = Edges(arcs.ends[is_direct], arcs.amounts[is_direct])
    failures = np.concatenate([link_rows(direct.ends), failure_rows(VERTEX, flow.cut_vertices())])
    return _Cut(value, flow.source_side(), direct, failures, arcs)


def _of_risks(scope: Scope, sources: Indices, targets: Indices, types: list[int]) -> _Cut:
    network = network_of(scope, types, sources, [*sources.tolist(), *targets.tolist()])
    with narrowing("let only links and vertices fail"):
        parting = fewest_failures(network, targets, types)
    if parting is None:
        return _Cut(None, np.zeros(len(scope), bool), NO_EDGES, _NO_ROWS, _NO_FLOW)
    ends = np.unique(parting.rows[parting.rows[:, TYPE] == LINK, ONE : OTHER + 1], axis=0)
    return _Cut(parting.failures, parting.side, Edges(ends, scope.weights(ends)), parting.rows, _NO_FLOW)


def _result(scope: Scope, query: Query, solution: _Solution) -> Separation:
    (value, side, edges, rows, flow), names, of_edges = solution.cut, scope.roster.names, query["fail"] == "links"
    unit, named = scope.weighing.unit, name_failures(scope, rows) if len(rows) else None

    def paths() -> list[tuple[float, list[Name]]]:
        amounts, starts, places = flow.paths()
        walks = slices(names.take(places).tolist(), starts)
        found = list(zip((amounts if unit == 1 else amounts / unit).tolist(), walks, strict=True))
        if not of_edges:  # parallel direct links are a path each
            found = [
                (amount // repeats, list(walk))
                for amount, walk in found
                for repeats in [amount if amount <= MOST_REPEATS else 1]
                for _ in range(repeats)
            ]
        return sorted(found, key=lambda path: (-path[0], len(path[1]), *map(name_order, path[1][:2])))

    def failures() -> list[Failure]:
        return in_order(named().failures) if named else []

    return Separation(
        size=len(scope),
        value=None if value is None else scope.amount(value),
        side=lambda: cast(list[Name], names[side].tolist()),
        paths=paths,
        absent=solution.absent,
        vertices=lambda: cast(list[Name], names.take(rows[rows[:, TYPE] == VERTEX, ONE]).tolist()),
        failures=failures,
        warnings=risk_warnings(scope, query),
        paths_left_out=flow.has_more_than(MOST_PATH_NAMES),
        **edge_fields(scope, edges),
    )


def _warm_up(graph: GraphAPI[None]) -> None:
    graph.between(2, 10).to_fields()
    graph.between(2, 10, fail="all")


RECIPE = Recipe(solve=_solve, result=_result, warm_up=_warm_up)
