"""The failures that cut vertices off, from one depth-first search."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cutstream.protocol.kinds.outages import ALL
from cutstream.protocol.model.names import Edge, Name, sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Outage, Outages
from cutstream.worker.engine.algorithms.failures.labels import Blocks, blocks, classes
from cutstream.worker.engine.algorithms.failures.listing import cut_off
from cutstream.worker.engine.algorithms.failures.ranking import KEY, LOST, OTHER_KEY, SIZE, link_runs, vertex_runs
from cutstream.worker.engine.algorithms.failures.search import search
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs
from cutstream.worker.engine.queries.figures import Figures, figures
from cutstream.worker.engine.queries.naming import edge_fields, slices
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.terminals import locate
from cutstream.worker.engine.repair.deletion_check import NO_SOURCES, still_holds
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.repair.unchanged import blocks_hold
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges

MOST_LISTED = 1_000_000  # outages in one answer
MOST_NAMES = 50_000_000  # in all their `cut_off`, unless that is under 20 for each member


class _Solution(NamedTuple):
    outages: int
    pairs: int
    worst: Longs
    cut_off: tuple[Longs, Longs]
    lost: list[float]
    stray_loads: int
    sources: Indices
    absent: list[Name]
    labels: Indices | Blocks


def _solve(scope: Scope, query: Query) -> _Solution:
    (sources,), absent = locate(scope, query["sources"]) if query["sources"] else ([NO_SOURCES], [])
    forest = search(scope.view, scope.members, scope.roster.rank, sources if query["sources"] else None)
    loads, stray = (None, 0) if query["loads"] is None else _loads(scope, query["loads"])
    units = None if loads is None else loads.units
    of_links = query["fail"] == "links"
    runs = link_runs(forest, units, query["depth"]) if of_links else vertex_runs(forest, units)
    top = runs.outages if query["top"] == ALL else min(query["top"], runs.outages)
    if top > MOST_LISTED:
        raise ValueError(f"there are {runs.outages:,} outages, and an answer lists at most {MOST_LISTED:,}; lower top")
    worst = runs.worst(forest, top)
    if (names := int(worst[:, SIZE].sum())) > max(MOST_NAMES, 20 * len(scope)):
        raise ValueError(f"these {top:,} outages cut off {names:,} names, and the limit is {MOST_NAMES:,}; lower top")
    lost = worst[:, LOST].tolist()
    return _Solution(
        runs.outages,
        runs.outages - link_runs(forest, None, 1).outages if query["depth"] == 2 else 0,
        worst,
        cut_off(forest, runs.entries, worst),
        lost if loads is None else list(map(loads.amount, lost)),
        stray,
        sources,
        absent,
        classes(forest, query["depth"] + 1) if of_links else blocks(forest),
    )


def _loads(scope: Scope, pairs: tuple[Any, ...]) -> tuple[Figures, int]:
    """Return each member's load, and how many names with a load are not members."""
    names, amounts = zip(*pairs, strict=True) if pairs else ((), ())
    given, places, units = figures(amounts), scope.places(names), np.zeros(len(scope) + 1, np.int64)
    np.add.at(units, places, given.units)
    return given._replace(units=units[:-1]), int(np.count_nonzero(given.units[places == NONE]))


def _repair(scope: Scope, query: Query, earlier: Earlier) -> _Solution | None:
    old: _Solution = earlier.solution
    if isinstance(old.labels, Blocks):
        return old if blocks_hold(scope, earlier, old.sources, old.labels) else None
    return old if still_holds(scope, earlier, old.labels, query["depth"] + 1, old.sources) else None


def _result(scope: Scope, query: Query, solution: _Solution) -> Outages:
    names, (places, starts) = scope.roster.names, solution.cut_off
    causes = _links(scope, solution.worst) if query["fail"] == "links" else _vertices(names, solution.worst)

    def listed() -> list[Outage]:
        found = zip(causes(), slices(names.take(places).tolist(), starts), solution.lost, strict=True)
        return [
            Outage(edges=edges, links=links, vertex=vertex, cut_off=cut, lost=lost)
            for (edges, links, vertex), cut, lost in found
        ]

    result = Outages(
        size=len(scope),
        count=solution.outages,
        pairs=solution.pairs,
        outages=listed,
        absent=solution.absent,
        stray_loads=solution.stray_loads,
    )
    result.revision = object()
    return result


def _vertices(names: Any, worst: Longs) -> Callable[[], list[Any]]:
    return lambda: [([], [], vertex) for vertex in names.take(worst[:, KEY]).tolist()]


def _links(scope: Scope, worst: Longs) -> Callable[[], list[Any]]:
    """An outage takes whole pairs: one or two of one link each, or one of two links."""
    pairs = worst[:, KEY : OTHER_KEY + 1]
    keys = np.unique(pairs[pairs != NONE])
    ends, weights = np.column_stack([keys >> 32, keys]).astype(Index), np.ones(len(keys), np.int64)
    weights[keys.searchsorted(pairs[pairs[:, 0] == pairs[:, 1], 0])] = 2
    edges = edge_fields(scope, Edges(ends, weights))["edges"]
    ids = rows = keys[:0]
    if scope.core.links is not None:
        links, rows = scope.links_between(ends)
        ids = scope.core.links.ids.named(links)

    def listed() -> list[Any]:
        edge_of: list[Edge] = edges()
        ids_of: list[list[Name]] = [[] for _ in edge_of]
        for link, row in zip(ids.tolist(), rows.tolist(), strict=True):
            ids_of[row].append(link)
        failing = keys.searchsorted(np.where(pairs == NONE, pairs[:, :1], pairs)).tolist()
        return [
            ([edge_of[one]], sorted_names(ids_of[one]), None)
            if one == other
            else ([edge_of[one], edge_of[other]], sorted_names(ids_of[one] + ids_of[other]), None)
            for one, other in failing
        ]

    return listed


RECIPE = Recipe(
    solve=_solve,
    repair=_repair,
    result=_result,
    warm_up=lambda graph: (graph.outages(depth=2).to_fields(), graph.outages(fail="vertices")),
)
