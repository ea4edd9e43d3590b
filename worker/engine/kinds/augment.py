"""The links to build. Vertices that no cut below k parts are one node to the search."""

import math
from typing import Any, NamedTuple

import numpy as np

from cutstream.protocol import words
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Augmentation
from cutstream.worker.engine.algorithms.augment.free import add_freely
from cutstream.worker.engine.algorithms.augment.priced import Uncovered, add_cheaply
from cutstream.worker.engine.algorithms.augment.weakest import Plan
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.flows.connectivity import joined_by
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs
from cutstream.worker.engine.queries.figures import Figures, figures
from cutstream.worker.engine.queries.naming import edge_fields, pair_keys, smaller_side
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.scopes.scope import Scope, numbered_by_first
from cutstream.worker.engine.scopes.solutions import cut_around

_NO_PLAN = Plan(np.zeros((0, 2), Index), np.zeros(0, np.int64), 0)


class _Solution(NamedTuple):
    plan: Plan
    scale: int | None  # of the costs
    unusable: int


def _solve(scope: Scope, query: Query) -> _Solution:
    k, parallel = math.ceil(query.k), _may_be_parallel(scope, query)
    if not parallel and k >= len(scope) > 1:
        way = "leave the weights in" if scope.core.store.multigraph else "use a multigraph or a graph of links"
        raise ValueError(
            f"a vertex has at most {words.count(len(scope) - 1, 'link')} here, so k = {k:,} is impossible; "
            f"lower k, or {way}, so that links may be parallel"
        )
    graph = _contracted(scope, k)
    if query["candidates"] is None:
        return _Solution(add_freely(graph, scope.member_degrees, k, parallel) if graph else _NO_PLAN, None, 0)
    ends, costs, unusable = _usable(scope, query["candidates"], parallel)
    try:
        return _Solution(add_cheaply(graph, ends, costs.units, k) if graph else _NO_PLAN, costs.scale, unusable)
    except Uncovered as error:
        raise ValueError(_hopeless(scope, error.side, ends, k, unusable)) from None


def _may_be_parallel(scope: Scope, query: Query) -> bool:
    """Unweighted, a multigraph's pair counts once, so a second link there would add nothing."""
    return scope.core.links is not None or (scope.core.store.multigraph and query.weighted)


def _contracted(scope: Scope, k: int) -> Contracted | None:
    """Merge all that no cut below k parts. Return None if that is everything."""
    labels = numbered_by_first(joined_by(scope, k))
    return scope.contracted_to(labels) if labels.any() else None


def _usable(scope: Scope, rows: tuple[Any, ...], parallel: bool) -> tuple[Indices, Figures, int]:
    """Return the ends and the costs of the candidates that could be built, cheapest first; and how many could not."""
    ones, others, amounts = zip(*rows, strict=True) if rows else ((), (), ())
    ends, costs = np.column_stack([scope.places(ones), scope.places(others)]), figures(amounts)
    keys = pair_keys(ends)
    usable = (ends != NONE).all(axis=1) & (ends[:, 0] != ends[:, 1])
    if not parallel:
        usable &= ~np.isin(keys, pair_keys(scope.whole().ends))
    order: Longs = np.lexsort((keys, costs.units))
    order = order[usable.take(order)]
    unusable = len(rows) - len(order)
    if not parallel:
        order = order.take(np.sort(np.unique(keys.take(order), return_index=True)[1]))
    return ends.take(order, axis=0), costs._replace(units=costs.units.take(order)), unusable


def _hopeless(scope: Scope, side: Flags, candidates: Indices, k: int, unusable: int) -> str:
    cut = cut_around(scope, side)
    edges = edge_fields(scope, cut.edges)["edges"]()
    crossing = int(np.count_nonzero(side.take(candidates[:, 0]) != side.take(candidates[:, 1])))
    has = f"{words.count(cut.value, 'link')} ({words.edges(edges, 10, 60)})" if edges else "no link"
    offered = f"only {words.count(crossing, 'candidate')}" if crossing else "no candidate"
    ignored = f" ({words.count(unusable, 'candidate')} could not be used: unknown ends, or no new pair)"
    return (
        f"the candidates cannot give every cut {words.count(k, 'link')}: the cut around "
        f"{words.names(smaller_side(scope.roster.names, side), 10, 60)} has {has}, and {offered} "
        f"{'cross' if crossing > 1 else 'crosses'} it; add candidates across it{ignored if unusable else ''}"
    )


def _result(scope: Scope, query: Query, solution: _Solution) -> Augmentation:
    names, plan = scope.roster.names, solution.plan
    order, costs = np.lexsort((plan.costs, pair_keys(plan.ends))), Figures(plan.costs, solution.scale)
    ends = np.sort(plan.ends.take(order, axis=0), axis=1)
    return Augmentation(
        size=len(scope),
        k=query.k,
        edges=lambda: list(zip(*names.take(ends.T).tolist(), strict=True)),
        costs=lambda: list(map(costs.amount, plan.costs.take(order).tolist())),
        cost=costs.amount(plan.costs.sum()),
        lower_bound=costs.amount(plan.lower_bound),
        unusable=solution.unusable,
    )


def _warm_up(graph: Any) -> None:
    graph.augment(4).to_fields()
    graph.augment(3, [(one, one + 8, one) for one in range(8)], vertices=range(16))


RECIPE = Recipe(solve=_solve, result=_result, warm_up=_warm_up, seconds_an_edge=3e-6)
