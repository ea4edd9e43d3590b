"""The recipe of `exposure`: for each vertex, the fewest failures that cut it off from the sources."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.failures import FAILURE_TYPES, Failure
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Exposure
from cutstream.worker.engine.algorithms.exposure import Causes, edges_upwards, exposure
from cutstream.worker.engine.algorithms.failures.labels import Blocks, blocks_of
from cutstream.worker.engine.algorithms.failures.network import LINK, ONE, OTHER, RISK, VERTEX
from cutstream.worker.engine.algorithms.failures.search import MANY
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices
from cutstream.worker.engine.queries.naming import edge_fields
from cutstream.worker.engine.queries.network import (
    NEEDS_SOURCES,
    Loads,
    Terminals,
    in_order,
    loads_of,
    name_failures,
    narrowing,
    network_of,
    risk_warnings,
    sources_of,
    types_of,
)
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.repair.blocks import blocks_hold
from cutstream.worker.engine.repair.deletion_check import still_holds
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges


class _Solution(NamedTuple):
    sources: Terminals
    loads: Loads
    together: Causes
    alone: dict[int, Causes]  # by type of failure
    link_labels: Indices | None  # every cut of links in the answer runs between these labels
    blocks: Blocks | None  # if vertices can fail


def _solve(scope: Scope, query: Query) -> _Solution:
    sources, types, k = sources_of(scope, query), types_of(query), math.ceil(query["k"])
    if not sources.names:
        raise ValueError(f"exposure {NEEDS_SOURCES}")
    loads, network = loads_of(scope, query), network_of(scope, types, sources.places, sources.lone)
    with narrowing("lower k to 2, let fewer types fail"):
        together, alone = exposure(network, types, k)
    link_labels = _link_labels(alone[LINK], k) if LINK in types else None
    return _Solution(
        sources, loads, together, alone, link_labels, blocks_of(network.forest) if VERTEX in types else None
    )


def _link_labels(causes: Causes, k: int) -> Indices:
    """Above MANY, the cuts of different causes may cross each other. Each site then gets a label of its own."""
    if k <= MANY:
        return causes.labels.astype(Index)
    own = np.arange(1, len(causes.labels) + 1, dtype=Index)
    return np.where(causes.labels == NONE, Index(NONE), own * (causes.counts < k))


def _repair(scope: Scope, query: Query, earlier: Earlier) -> _Solution | None:
    old: _Solution = earlier.solution
    if RISK in old.alone or (old.blocks is not None and query["k"] > 2):
        return None
    sources = old.sources.places
    if old.link_labels is not None and not still_holds(
        scope, earlier, old.link_labels, old.alone[LINK].counts, sources
    ):
        return None
    if old.blocks is None:
        return old
    # An edge from a site to the vertex that it hangs on may have changed, so the result is made anew from a copy.
    return old._replace() if blocks_hold(scope, earlier, sources, old.blocks) else None


def _weak_edges(scope: Scope, solution: _Solution, k: int) -> Edges:
    """Return the edges from a site to a member with a higher count.

    If only links can fail and k is at most MANY, the rows of the causes are just these edges, so no search is needed.
    """
    if k > MANY or list(solution.alone) != [LINK]:
        return Edges(*edges_upwards(scope.subgraph, solution.together.counts, k))
    ends = solution.together.rows[:, ONE : OTHER + 1].copy()
    return Edges(ends, scope.weights(ends))


def _result(scope: Scope, query: Query, solution: _Solution) -> Exposure:
    names, k, loads = scope.roster.names, math.ceil(query["k"]), solution.loads.figures
    together, alone = solution.together, solution.alone if len(solution.alone) > 1 else {}
    every = [together, *alone.values()]
    rows = [causes.in_use() for causes in every]
    named = cache(name_failures(scope, np.concatenate([found for found, _ in rows])))

    def counts(causes: Causes) -> list[tuple[Name, int]]:
        sites = np.flatnonzero(causes.counts < k)
        return list(zip(names.take(sites).tolist(), causes.counts.take(sites).tolist(), strict=True))

    def causes_at(index: int) -> dict[Name, list[Failure]]:
        """The rows of all sets of causes were named together, each set's in the order of its labels."""
        labels, first = rows[index][1], sum(len(earlier) for _, earlier in rows[:index])
        failures, starts = named().failures.copy(), named().starts[first:]
        bounds = starts.take(np.append(np.flatnonzero(np.diff(labels, prepend=NONE)), len(labels)))
        for at in np.flatnonzero(np.diff(bounds) > 1).tolist():
            failures[bounds[at] : bounds[at + 1]] = in_order(failures[bounds[at] : bounds[at + 1]])
        sites = np.flatnonzero(every[index].counts < k)
        own = every[index].labels.take(sites)
        begins, stops = (starts.take(labels.searchsorted(own, side)).tolist() for side in ("left", "right"))
        return dict(zip(names.take(sites).tolist(), map(failures.__getitem__, map(slice, begins, stops)), strict=True))

    def site_loads() -> dict[Name, float]:
        if loads is None:
            return {}
        sites = np.flatnonzero(together.counts < k)
        return dict(zip(names.take(sites).tolist(), map(loads.amount, loads.units.take(sites).tolist()), strict=True))

    result = Exposure(
        size=len(scope),
        k=k,
        sites=lambda: counts(together),
        absent=solution.sources.absent,
        fail=[FAILURE_TYPES[failure_type] for failure_type in solution.alone],
        sources=lambda: list(solution.sources.names),
        causes=lambda: causes_at(0),
        alone=lambda: {FAILURE_TYPES[failure_type]: causes_at(index) for index, failure_type in enumerate(alone, 1)},
        alone_counts=lambda: {FAILURE_TYPES[which]: dict(counts(causes)) for which, causes in alone.items()},
        cause_ends=lambda: dict(named().ends),
        loads=site_loads,
        from_attributes=[*solution.sources.from_attributes, *solution.loads.from_attributes],
        warnings=[*risk_warnings(scope, query), *solution.loads.warnings],
        **edge_fields(scope, _weak_edges(scope, solution, k)),
    )
    result.members = names
    return result


def _warm_up(graph: GraphAPI[None]) -> None:
    graph.set_vertex_attributes({3: {"risks": ["east"]}, 4: {"risks": ["west"]}})
    graph.exposure(1, k=2)
    graph.exposure(1, k=4).to_fields()
    graph.exposure(1, k=3, fail="all")


RECIPE = Recipe(solve=_solve, repair=_repair, result=_result, warm_up=_warm_up)
