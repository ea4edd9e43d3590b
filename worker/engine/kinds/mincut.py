"""The recipe for one minimum cut."""

from dataclasses import replace

import numpy as np

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import MinCut
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries import exact
from cutstream.worker.engine.queries.naming import edge_fields, smaller_side
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.voting import vote_on_cuts
from cutstream.worker.engine.repair.cuts import cut_from_base, harmless_to_cuts, repair_cut
from cutstream.worker.engine.scopes.scope import Scope, resolve
from cutstream.worker.engine.scopes.solutions import NO_EDGES, Apart, Cut, cut_around, one_cut


def _solve(scope: Scope, query: Query) -> Cut | Apart:
    return exact.fresh_cut(scope) if scope.has_cuts else Apart.of(scope)


def cut_result(scope: Scope, query: Query, cut: Cut | Apart | None) -> MinCut:
    """Turn a cut into a result. A disconnected scope has the value 0, with its smallest component as the side."""
    if not isinstance(cut, Cut):
        if (components := scope.components) is None:
            return MinCut(size=len(scope), value=None, side=lambda: [], **edge_fields(scope, NO_EDGES))
        cut = Cut(0, components == np.bincount(components).argmin(), NO_EDGES)
    names, side, value = scope.roster.names, cut.side, scope.amount(cut.value)
    return MinCut(size=len(scope), value=value, side=lambda: smaller_side(names, side), **edge_fields(scope, cut.edges))


def _preferred(core: Core, query: Query, best: MinCut) -> MinCut:
    """Return the cut around `query.prefer` if it is as light as the `best`, so that a watch shows a steady cut."""
    if not query.prefer or tuple(best.side) == query.prefer:
        return best
    scope = resolve(core, query)
    side = scope.flagged(query.prefer)
    if side.all() or not side.any() or (kept := cut_result(scope, query, cut_around(scope, side))).value != best.value:
        return best
    return replace(best, side=kept.side, edges=kept.edges, links=kept.links, link_edges=kept.link_edges)


RECIPE = Recipe(
    solve=_solve,
    harmless=harmless_to_cuts,
    repair=repair_cut,
    repair_base=cut_from_base,
    result=cut_result,
    finish=_preferred,
    vote=vote_on_cuts(one_cut, cut_result),
    warm_up=lambda graph: graph.mincut().to_fields(),
)
