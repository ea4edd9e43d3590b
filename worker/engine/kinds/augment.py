"""The recipe of `augment`: the candidates that can be built, the search that suits the question, and its plan."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol import words
from cutstream.protocol.api import GraphAPI
from cutstream.protocol.model.attributes import LATITUDE, LONGITUDE, X, Y
from cutstream.protocol.model.failures import DISTANCE
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Augmentation
from cutstream.worker.engine.algorithms.augment.free import add_freely
from cutstream.worker.engine.algorithms.augment.priced import Uncovered, add_cheaply
from cutstream.worker.engine.algorithms.augment.protect import Unprotectable, protect
from cutstream.worker.engine.algorithms.augment.weakest import Plan
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.exposure import exposure
from cutstream.worker.engine.algorithms.failures.network import LINK, VERTEX, Network
from cutstream.worker.engine.algorithms.flows.connectivity import edge_connected_components
from cutstream.worker.engine.algorithms.subgraph import pair_keys
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs
from cutstream.worker.engine.queries.figures import Figures, figures
from cutstream.worker.engine.queries.naming import named_edges, smaller_side
from cutstream.worker.engine.queries.network import (
    NEEDS_SOURCES,
    Terminals,
    locate,
    name_failures,
    narrowing,
    network_of,
    risk_warnings,
    sources_of,
    types_of,
)
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.scopes.scope import Scope, numbered_by_first
from cutstream.worker.engine.scopes.solutions import cut_around

MOST_PAIRS = 3_000_000  # that are offered where the query lists no candidates

_EARTH_RADIUS = 6371.0  # km
_NO_PLAN = Plan(np.zeros((0, 2), Index), np.zeros(0, np.int64), 0)


class _Offers(NamedTuple):
    """The links that could be built, cheapest first."""

    ends: Indices
    costs: Figures
    unusable: int = 0  # how many of the query's candidates are not among them


class _Coordinates(NamedTuple):
    points: NDArray[np.float64]  # by place; NaN for a vertex that has none
    is_geographic: bool

    @property
    def is_known(self) -> Flags:
        return np.asarray(~np.isnan(self.points).any(axis=1))


class _Solution(NamedTuple):
    plan: Plan
    offers: _Offers  # without their ends and units, which the plan has
    sources: Terminals
    protected: int | None
    unit: str | None
    warnings: list[str]


def _solve(scope: Scope, query: Query) -> _Solution:
    k, needs_sources = math.ceil(query.k), query["sources"] or query["protect"] or query["fail"] != "links"
    sources = sources_of(scope, query) if needs_sources else locate(scope, ())
    if needs_sources and not sources.names:
        raise ValueError(f"with protect, or with failures of more than links, augment {NEEDS_SOURCES}")
    is_protected = scope.flagged(query["protect"]) if query["protect"] else np.ones(len(scope), bool)
    coordinates, warnings = _coordinates(scope) if query["candidates"] == DISTANCE else None, []
    if coordinates is not None and (unplaced := scope.roster.names[is_protected & ~coordinates.is_known].tolist()):
        lacking = f"{words.count(len(unplaced), 'site')} without coordinates"
        warnings.append(f"The plan leaves out {lacking}: {words.names(unplaced, 10, 40)}.")
        is_protected &= coordinates.is_known
    if sources.names:
        network = network_of(scope, types_of(query), sources.places, sources.lone)
        plan, offers = _protect_sites(scope, query, network, is_protected, coordinates)
    elif warnings:  # k paths join any two of the other sites if they join each of them to the first
        network = network_of(scope, [LINK], np.flatnonzero(is_protected)[:1].astype(Index))
        plan, offers = _protect_sites(scope, query, network, is_protected, coordinates)
    else:
        plan, offers = _raise_all_cuts(scope, query, k, coordinates)
    warnings += offers.costs.warnings("cost")
    offers = _Offers(_NO_PLAN.ends, offers.costs._replace(units=plan.costs), offers.unusable)
    protected = None if is_protected.all() else int(np.count_nonzero(is_protected))
    return _Solution(
        plan, offers, sources, protected, "km" if coordinates and coordinates.is_geographic else None, warnings
    )


def _raise_all_cuts(scope: Scope, query: Query, k: int, coordinates: _Coordinates | None) -> tuple[Plan, _Offers]:
    """Plan so that no cut has fewer than k links."""
    parallel = _may_be_parallel(scope, query)
    if not parallel and k >= len(scope) > 1:
        way = "leave the weights in" if scope.core.store.multigraph else "use a multigraph or a graph of links"
        raise ValueError(
            f"a vertex has at most {words.count(len(scope) - 1, 'link')} here, so k = {k:,} is impossible; "
            f"lower k, or {way}, so that links may be parallel"
        )
    graph = _contracted(scope, k)
    if query["candidates"] is None:
        plan = add_freely(graph, scope.member_degrees, k, parallel) if graph else _NO_PLAN
        return plan, _Offers(plan.ends, Figures(plan.costs, None))
    is_weak = np.zeros(len(scope), bool) if graph is None else graph.node_of != np.bincount(graph.node_of).argmax()
    offers = _offers(scope, query, is_weak, coordinates)
    try:
        return add_cheaply(graph, offers.ends, offers.costs.units, k) if graph else _NO_PLAN, offers
    except Uncovered as error:
        raise ValueError(_no_plan_for_cut(scope, error.side, offers, k)) from None


def _protect_sites(
    scope: Scope, query: Query, network: Network, is_protected: Flags, coordinates: _Coordinates | None
) -> tuple[Plan, _Offers]:
    """Plan so that none of the protected vertices is exposed."""
    k, types = math.ceil(query.k), types_of(query)
    if is_protected.any() and not network.is_source.any():
        raise ValueError("no source is in the graph or in the chosen part of it, so no link can protect a site")
    sources = int(np.count_nonzero(network.is_source))
    if VERTEX in types and not network.spared and k > sources and (is_protected & ~network.is_source).any():
        raise ValueError(
            f"of several sources each can fail, so with {sources:,} of them here no plan reaches k = {k:,}; "
            "lower k, name more sources, or name a single one, which never fails"
        )
    with narrowing("lower k to 2, let fewer types fail"):
        is_exposed = exposure(network, types, k)[0].counts < k
        offers = _offers(scope, query, is_exposed & (is_exposed & is_protected).any(), coordinates)
        try:
            return protect(network, types, k, is_protected, offers.ends, offers.costs.units), offers
        except Unprotectable as error:
            raise ValueError(_no_plan_for_sites(scope, error, is_protected, offers)) from None


def _may_be_parallel(scope: Scope, query: Query) -> bool:
    """Unweighted, a multigraph's pair counts once, so a second link there would add nothing."""
    return scope.core.links is not None or (scope.core.store.multigraph and query.weighted)


def _contracted(scope: Scope, k: int) -> Contracted | None:
    """Merge all that no cut below k parts. Return None if that is everything."""
    labels = numbered_by_first(edge_connected_components(scope.subgraph, lambda: scope.member_degrees, k))
    return scope.contracted_to(labels) if labels.any() else None


def _offers(scope: Scope, query: Query, is_weak: Flags, coordinates: _Coordinates | None) -> _Offers:
    """Return the query's candidates, or else every pair that has a weak end. Other pairs cross no cut below k."""
    parallel, rows = _may_be_parallel(scope, query), query["candidates"]
    if isinstance(rows, tuple):
        ones, others, amounts = zip(*rows, strict=True) if rows else ((), (), ())
        ends, costs = np.column_stack([scope.places(ones), scope.places(others)]), figures(amounts)
    elif coordinates is not None:
        ends = _pairs(is_weak, coordinates.is_known)
        costs = figures(_distances(coordinates, ends))
    else:
        ends = _pairs(is_weak, np.ones(len(scope), bool))
        if parallel and LINK in types_of(query):
            ends = _with_parallels(scope, query, ends)
        costs = Figures(np.ones(len(ends), np.int64), None)
    keys = pair_keys(ends)
    usable = (ends != NONE).all(axis=1) & (ends[:, 0] != ends[:, 1])
    if not parallel:
        usable &= ~np.isin(keys, pair_keys(scope.whole().ends))
    order: Longs = np.lexsort((keys, costs.units))
    order = order[usable.take(order)]
    unusable = len(ends) - len(order) if isinstance(rows, tuple) else 0
    if not parallel:  # only the cheapest offer for a pair can be of use
        order = order.take(np.sort(np.unique(keys.take(order), return_index=True)[1]))
    return _Offers(ends.take(order, axis=0), costs._replace(units=costs.units.take(order)), unusable)


def _pairs(is_weak: Flags, is_allowed: Flags) -> Indices:
    """Return each pair of allowed vertices of which one or both are weak."""
    weak, allowed = np.flatnonzero(is_weak & is_allowed).astype(Index), np.flatnonzero(is_allowed).astype(Index)
    _check_count(len(weak) * (len(allowed) - len(weak)) + len(weak) * (len(weak) - 1) // 2)
    ends = np.column_stack([weak.repeat(len(allowed)), np.tile(allowed, len(weak))])
    return ends[(ends[:, 0] < ends[:, 1]) | ~is_weak.take(ends[:, 1])]


def _with_parallels(scope: Scope, query: Query, ends: Indices) -> Indices:
    """Offer k links for each pair where more than one can help. They cannot if one failure of an end takes them all."""
    helps: Flags = np.ones(len(ends), bool)
    if VERTEX in types_of(query):
        helps = np.asarray(np.isin(ends, sources_of(scope, query).lone).any(axis=1))
    more = math.ceil(query.k) - 1
    _check_count(len(ends) + more * int(np.count_nonzero(helps)))
    return ends.repeat(1 + more * helps, axis=0)


def _check_count(links: int) -> None:
    if links > MOST_PAIRS:
        raise ValueError(
            f"{links:,} links could be built here, and a plan chooses among at most {MOST_PAIRS:,} that it makes up "
            "itself; list the ones on offer as candidates (--candidates FILE), or ask about a part of the graph"
        )


def _coordinates(scope: Scope) -> _Coordinates:
    """Return the vertices' longitudes and latitudes, or if none has those, their x and y."""
    for keys in ((LONGITUDE, LATITUDE), (X, Y)):
        first, second = map(scope.core.numeric_attribute, keys)
        if first is not None and second is not None:
            coordinates = _Coordinates(np.column_stack([first, second]).take(scope.members, axis=0), LATITUDE in keys)
            if coordinates.is_known.any():
                return coordinates
    raise ValueError(
        f'candidates: "{DISTANCE}" needs coordinates, and no vertex has the attributes longitude and latitude, or x '
        "and y (--sites FILE)"
    )


def _distances(coordinates: _Coordinates, ends: Indices) -> NDArray[np.float64]:
    """Return the straight distances in the plane, or those along the Earth's surface to the nearest millimetre."""
    (x, y), (other_x, other_y) = coordinates.points.take(ends, axis=0).transpose(1, 2, 0)
    if not coordinates.is_geographic:
        return np.asarray(np.hypot(x - other_x, y - other_y))
    x, y, other_x, other_y = np.radians([x, y, other_x, other_y])
    haversine = np.sin((y - other_y) / 2) ** 2 + np.cos(y) * np.cos(other_y) * np.sin((x - other_x) / 2) ** 2
    return np.asarray((2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))).round(6))


def _no_plan_for_cut(scope: Scope, side: Flags, offers: _Offers, k: int) -> str:
    cut = cut_around(scope, side)
    edges = named_edges(scope, cut.edges)()
    crossing = int(np.count_nonzero(side.take(offers.ends[:, 0]) != side.take(offers.ends[:, 1])))
    has = f"{words.count(cut.value, 'link')} ({words.edges(edges, 10, 60)})" if edges else "no link"
    offered = f"only {words.count(crossing, 'candidate')}" if crossing else "no candidate"
    return (
        f"the candidates cannot give every cut {words.count(k, 'link')}: the cut around "
        f"{words.names(smaller_side(scope.roster.names, side), 10, 60)} has {has}, and {offered} "
        f"{'cross' if crossing > 1 else 'crosses'} it; add candidates across it{_unusable(offers)}"
    )


def _no_plan_for_sites(scope: Scope, error: Unprotectable, is_protected: Flags, offers: _Offers) -> str:
    names, failures = scope.roster.names, name_failures(scope, error.rows)().failures
    without = f"without {words.failures(failures, {}, 60)}, " if failures else ""
    offered = f"only {error.offered:,}" if error.offered else "none"
    return (
        f"no plan protects {words.names(names[error.side & is_protected].tolist(), 10, 60)}: {without}"
        f"{words.count(error.needed, 'new link')} must lead out of {words.names(names[error.side].tolist(), 10, 60)}, "
        f"and {offered} can be built; add candidates there, or leave those sites out of protect (--protect)"
        f"{_unusable(offers)}"
    )


def _unusable(offers: _Offers) -> str:
    ignored = f" ({words.count(offers.unusable, 'candidate')} could not be used: unknown ends, or no new pair)"
    return ignored if offers.unusable else ""


def _result(scope: Scope, query: Query, solution: _Solution) -> Augmentation:
    names, plan, costs = scope.roster.names, solution.plan, solution.offers.costs
    order = np.lexsort((plan.costs, pair_keys(plan.ends)))
    ends = np.sort(plan.ends.take(order, axis=0), axis=1)
    return Augmentation(
        size=len(scope),
        k=query.k,
        edges=lambda: list(zip(*names.take(ends.T).tolist(), strict=True)),
        costs=lambda: list(map(costs.amount, plan.costs.take(order).tolist())),
        cost=costs.amount(plan.costs.sum()),
        lower_bound=costs.amount(plan.lower_bound),
        unusable=solution.offers.unusable,
        sources=list(solution.sources.names),
        protected=solution.protected,
        unit=solution.unit,
        from_attributes=list(solution.sources.from_attributes),
        warnings=[*risk_warnings(scope, query), *solution.warnings],
    )


def _warm_up(graph: GraphAPI[None]) -> None:
    graph.augment(4).to_fields()
    graph.augment(3, [(one, one + 8, one) for one in range(8)], vertices=range(16))
    graph.augment(3, fail="all", sources=1, vertices=range(16))


RECIPE = Recipe(solve=_solve, result=_result, warm_up=_warm_up, seconds_an_edge=3e-6)
