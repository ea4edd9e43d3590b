"""The recipe for the edges that lie in some minimum cut, which are read off the cactus of all minimum cuts."""

from dataclasses import replace

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import WeakEdges
from cutstream.worker.engine.kinds import cactus
from cutstream.worker.engine.queries.naming import component_numbers, edge_fields
from cutstream.worker.engine.queries.voting import vote_on_cuts
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import NO_EDGES, AllCuts, Apart, all_cuts


def _result(scope: Scope, query: Query, cuts: AllCuts | Apart | None) -> WeakEdges:
    whole = cactus.cactus_result(scope, query, cuts)
    return WeakEdges(
        size=len(scope),
        value=whole.value,
        count=whole.count,
        components=int(component_numbers(scope).max(initial=-1)) + 1,
        **edge_fields(scope, cuts.edges if isinstance(cuts, AllCuts) else NO_EDGES),
    )


RECIPE = replace(
    cactus.RECIPE,
    result=_result,
    vote=vote_on_cuts(all_cuts, _result),
    warm_up=lambda graph: graph.weak_edges().to_fields(),
)
