"""The recipe of `outages`. Links alone, or single vertices, take one depth-first search. All else is tried out."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cutstream.protocol.api import GraphAPI
from cutstream.protocol.kinds.outages import ALL
from cutstream.protocol.model.failures import Failure
from cutstream.protocol.model.names import Name, sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Outage, Outages
from cutstream.worker.engine.algorithms.failures.labels import Blocks, blocks_of, edge_classes
from cutstream.worker.engine.algorithms.failures.network import (
    LINK,
    ONE,
    OTHER,
    RISK,
    TYPE,
    VERTEX,
    Network,
    failure_rows,
    link_rows,
)
from cutstream.worker.engine.algorithms.failures.outages import rank_outages
from cutstream.worker.engine.algorithms.failures.ranking import KEY, LOST, OTHER_KEY, SIZE, link_runs, vertex_runs
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.algorithms.subgraph import key_pairs, pair_keys
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs
from cutstream.worker.engine.queries.naming import named_edges, slices
from cutstream.worker.engine.queries.network import (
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

MOST_LISTED = 1_000_000  # outages in one answer
MOST_NAMES = 50_000_000  # in all their `cut_off` together, unless that is under 20 for each member


class _Worst(NamedTuple):
    """The number of outages, and the worst ones. Each of the lists has an item for each of those."""

    outages: int
    pairs: int
    lost: Longs
    cut_off: Lists  # places
    rows: Indices  # failures, as `failures.network` describes them
    failures: Lists  # indices of `rows`
    losses: Lists  # indices of `rows`: the links and vertices that fail, by themselves or with their risk group
    parts: Indices | Blocks | None  # what `_repair` checks: labels between which all cuts of links run, or the blocks


class _Solution(NamedTuple):
    worst: _Worst
    sources: Terminals
    loads: Loads


def _solve(scope: Scope, query: Query) -> _Solution:
    sources, loads, types = sources_of(scope, query), loads_of(scope, query), types_of(query)
    network = network_of(scope, types, sources.places if sources.names else None)
    units = None if loads.figures is None else loads.figures.units
    if types == [LINK] or (types == [VERTEX] and query["depth"] == 1 and not query["own_load"]):
        return _Solution(_from_forest(network, query, units), sources, loads)
    with narrowing("lower the depth to 1, let fewer types fail"):
        return _Solution(_tried_out(network, query, units), sources, loads)


def _from_forest(network: Network, query: Query, loads: Longs | None) -> _Worst:
    forest, depth, of_links = network.forest, query["depth"], query["fail"] == "links"
    runs = link_runs(forest, loads, depth) if of_links else vertex_runs(forest, loads)
    worst = runs.worst(_top(query, runs.outages))
    _check_names(network, worst[:, SIZE])
    keys = worst[:, KEY : OTHER_KEY + 1]
    is_failure = keys != NONE
    is_failure[:, 1] &= keys[:, 0] != keys[:, 1]  # one row stands for both links of a pair
    keys = keys[is_failure]
    rows = link_rows(key_pairs(keys)) if of_links else failure_rows(VERTEX, keys)
    failures = Lists.of_sizes(is_failure.sum(axis=1), np.arange(len(rows), dtype=Index))
    pairs = runs.outages - len(forest.bridges()) if depth == 2 else 0
    parts = edge_classes(forest, depth + 1) if of_links else blocks_of(forest)
    return _Worst(runs.outages, pairs, worst[:, LOST], runs.cut_off(worst), rows, failures, failures, parts)


def _tried_out(network: Network, query: Query, loads: Longs | None) -> _Worst:
    ranked, lost = rank_outages(network, types_of(query), query["depth"], loads, query["own_load"])
    top = _top(query, len(lost))
    _check_names(network, ranked.sizes[:top])
    sets, links = ranked.failure_sets(top), network.links
    failing, indices = np.unique(sets.items, return_inverse=True)
    rows, failures = ranked.failures.rows.take(failing, axis=0), Lists(sets.starts, indices.astype(Index))
    # The members of the risk groups get rows too, after those of the failures.
    is_risk = rows[:, TYPE] == RISK
    groups = Lists.of_sizes(is_risk, rows[is_risk, ONE])
    taken_links, taken_vertices = links.risk_links.gathered(groups), links.risk_vertices.gathered(groups)
    members = link_rows(links.ends.take(taken_links.items, axis=0), links.numbers.take(taken_links.items))
    losses, count = Lists.of_sizes(~is_risk, np.flatnonzero(~is_risk).astype(Index)), len(rows)
    for taken in (taken_links, taken_vertices):
        losses = losses.joined(Lists(taken.starts, np.arange(count, count := count + len(taken.items), dtype=Index)))
    rows = np.concatenate([rows, members, failure_rows(VERTEX, taken_vertices.items)])
    pairs = int(np.count_nonzero(ranked.members[:, 1] != NONE))
    return _Worst(
        len(lost), pairs, lost[:top].copy(), ranked.cut_off(top), rows, failures, losses.gathered(failures), None
    )


def _top(query: Query, outages: int) -> int:
    """Return how many outages to list."""
    top: int = outages if query["top"] == ALL else min(query["top"], outages)
    if top > MOST_LISTED:
        raise ValueError(f"there are {outages:,} outages, and an answer lists at most {MOST_LISTED:,}; lower top")
    return top


def _check_names(network: Network, sizes: Longs) -> None:
    if (names := int(sizes.sum())) > max(MOST_NAMES, 20 * network.size):
        raise ValueError(
            f"these {len(sizes):,} outages cut off {names:,} names, and the limit is {MOST_NAMES:,}; lower top"
        )


def _repair(scope: Scope, query: Query, earlier: Earlier) -> _Solution | None:
    old: _Solution = earlier.solution
    parts, sources = old.worst.parts, old.sources.places
    if isinstance(parts, Blocks):
        return old if blocks_hold(scope, earlier, sources, parts) else None
    return old if parts is not None and still_holds(scope, earlier, parts, query["depth"] + 1, sources) else None


def _result(scope: Scope, query: Query, solution: _Solution) -> Outages:
    worst, sources, loads = solution
    result = Outages(
        size=len(scope),
        count=worst.outages,
        pairs=worst.pairs,
        outages=_name_outages(scope, worst, int if loads.figures is None else loads.figures.amount),
        absent=sources.absent,
        stray_loads=loads.stray,
        sources=list(sources.names),
        has_loads=loads.figures is not None,
        from_attributes=[*sources.from_attributes, *loads.from_attributes],
        warnings=[*risk_warnings(scope, query), *loads.warnings],
    )
    result.revision = object()
    return result


def _name_outages(scope: Scope, worst: _Worst, amount: Callable[[int], float]) -> Callable[[], list[Outage]]:
    """Return what lists the outages in the user's names, also after the graph has changed."""
    names, named, rows = scope.roster.names, name_failures(scope, worst.rows), worst.rows
    is_link, edge_of_row = rows[:, TYPE] == LINK, np.full(len(rows), NONE)
    keys, edge_of_row[is_link] = np.unique(pair_keys(rows[is_link, ONE : OTHER + 1].copy()), return_inverse=True)
    ends, has_ids = key_pairs(keys), scope.core.links is not None
    all_edges = named_edges(scope, Edges(ends, scope.weights(ends)))

    def listed() -> list[Outage]:
        by_row, edges, indices = slices(*named()[:2]), all_edges(), edge_of_row.tolist()

        def outage(failing: list[int], losses: list[int], cut_off: list[Name], lost: int) -> Outage:
            failures: list[Failure] = []
            for row in failing:
                failures += by_row[row]
            vertices: set[Any] = set()
            edge_of: dict[Any, int] = {}  # for each link that is lost, by its id or else by its ends
            for row in losses:
                for what, name in by_row[row]:
                    if what == "link":
                        edge_of[name] = indices[row]
                    elif what == "vertex":
                        vertices.add(name)
            own_edges, links = sorted(set(edge_of.values())), sorted_names(edge_of) if has_ids else []
            index_of = dict(zip(own_edges, range(len(own_edges)), strict=True))
            return Outage(
                edges=[edges[edge] for edge in own_edges],
                links=links,
                vertex=next(iter(vertices)) if len(failures) == 1 and failures[0][0] == "vertex" else None,
                cut_off=cut_off,
                lost=amount(lost),
                failures=in_order(failures),
                vertices=sorted_names(vertices) if vertices else [],
                link_edges=[index_of[edge_of[link]] for link in links],
            )

        failing, losses = (slices(lists.items.tolist(), lists.starts) for lists in (worst.failures, worst.losses))
        cut_off = slices(names.take(worst.cut_off.items).tolist(), worst.cut_off.starts)
        return list(map(outage, failing, losses, cut_off, worst.lost.tolist()))

    return listed


def _warm_up(graph: GraphAPI[None]) -> None:
    graph.set_vertex_attributes({3: {"risks": ["east"]}, 4: {"risks": ["west"]}})
    graph.outages(depth=2).to_fields()
    graph.outages(fail="vertices")
    graph.outages(depth=2, fail="all")


RECIPE = Recipe(solve=_solve, repair=_repair, result=_result, warm_up=_warm_up)
