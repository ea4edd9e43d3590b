"""The recipe for the maximal k-edge-connected subgraphs. A solution has a label for each vertex number."""

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Groups
from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.queries import exact
from cutstream.worker.engine.queries.naming import group_lists
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.voting import vote_on_groups
from cutstream.worker.engine.repair.earlier import Earlier
from cutstream.worker.engine.repair.groups import repair_groups
from cutstream.worker.engine.scopes.scope import Scope


def _solve(scope: Scope, query: Query) -> Indices:
    return exact.fresh_groups(scope, scope.units(query.k))


def _repair(scope: Scope, query: Query, earlier: Earlier) -> Indices | None:
    return repair_groups(scope, earlier, scope.units(query.k))


def _groups(scope: Scope, query: Query, labels: Indices) -> Groups:
    """Turn labels into a result. Here there is one for each place in the scope, and not for each vertex number."""
    names = scope.roster.names
    return Groups(size=len(scope), k=query.k, groups=lambda: group_lists(names, labels))


RECIPE = Recipe(
    solve=_solve,
    repair=_repair,
    result=lambda scope, query, labels: _groups(scope, query, labels.take(scope.members)),
    vote=lambda core, query: vote_on_groups(core, query, _groups),
    warm_up=lambda graph: [graph.kecs(k).to_fields() for k in (2, 3)],  # up to 2, bridges are enough
)
