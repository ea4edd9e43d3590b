"""One minimum cut, of a contraction that keeps one."""

from dataclasses import replace

import numpy as np

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import MinCut
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries import exact
from cutstream.worker.engine.queries.answers import edge_fields
from cutstream.worker.engine.queries.naming import smaller_side
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.voting import vote_on_cuts
from cutstream.worker.engine.repair.cuts import cut_from_base, repair_cut, standing
from cutstream.worker.engine.scopes.scope import Scope, resolve
from cutstream.worker.engine.scopes.solutions import NO_EDGES, Apart, Cut, cut_around, one_cut


def _solve(scope: Scope, query: Query) -> Cut | Apart:
    return exact.fresh_cut(scope) if scope.has_cuts else Apart.of(scope)


def cut_result(scope: Scope, query: Query, cut: Cut | Apart | None) -> MinCut:
    """Without a `Cut`, the scope has under two vertices, or else its smallest component is the side."""
    if not isinstance(cut, Cut):
        if (components := scope.components) is None:
            return MinCut(size=len(scope), value=None, side=lambda: [], **edge_fields(scope, NO_EDGES))
        cut = Cut(0, components == np.bincount(components).argmin(), NO_EDGES)
    names, side, value = scope.roster.names, cut.side, scope.amount(cut.value)
    return MinCut(size=len(scope), value=value, side=lambda: smaller_side(names, side), **edge_fields(scope, cut.edges))


def _preferred(core: Core, query: Query, best: MinCut) -> MinCut:
    if not query.prefer or tuple(best.side) == query.prefer:
        return best
    scope = resolve(core, query)
    side = scope.flagged(query.prefer)
    if side.all() or not side.any() or (kept := cut_result(scope, query, cut_around(scope, side))).value != best.value:
        return best
    return replace(best, side=kept.side, edges=kept.edges, links=kept.links)


RECIPE = Recipe(
    solve=_solve,
    standing=standing,
    repair=repair_cut,
    repair_base=cut_from_base,
    result=cut_result,
    finish=_preferred,
    vote=vote_on_cuts(one_cut, cut_result),
    warm_up=lambda graph: graph.mincut().to_fields(),
)
