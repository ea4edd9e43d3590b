"""The recipe for the most balanced minimum cut, which is read off the cactus of all minimum cuts."""

from dataclasses import replace

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import MinCut
from cutstream.worker.engine.kinds import cactus
from cutstream.worker.engine.kinds.mincut import cut_result
from cutstream.worker.engine.queries.voting import vote_on_cuts
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import NO_EDGES, AllCuts, Apart, Cut, all_cuts


def _result(scope: Scope, query: Query, cuts: AllCuts | Apart | None) -> MinCut:
    side = scope.flagged(cactus.cactus_result(scope, query, cuts).most_balanced().side)
    if not isinstance(cuts, AllCuts):
        return cut_result(scope, query, None if scope.components is None else Cut(0, side, NO_EDGES))
    return cut_result(scope, query, Cut(cuts.cactus.value, side, cuts.edges.between(side)))


RECIPE = replace(
    cactus.RECIPE,
    result=_result,
    vote=vote_on_cuts(all_cuts, _result),
    warm_up=lambda graph: graph.balanced().to_fields(),
)
