"""The recipe of `hierarchy`. A solution is a `Nesting`: the tree of the k-edge-connected groups for every k."""

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Hierarchy
from cutstream.worker.engine.algorithms.clustering.nesting import Nesting, nest_groups
from cutstream.worker.engine.compiling.jit import NONE, Indices
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.scopes.scope import Scope


def _hierarchy(scope: Scope, query: Query, nesting: Nesting) -> Hierarchy:
    names, levels = scope.roster.names, list(map(scope.amount, nesting.levels.tolist()))
    return Hierarchy(
        size=len(scope),
        vertices=names.tolist,
        innermost=lambda: _indices(nesting.innermost),
        levels=levels.copy,
        parents=lambda: _indices(nesting.parents),
        sizes=nesting.sizes.tolist,
    )


def _indices(groups: Indices) -> list[int | None]:
    """Return the indices of groups as a list, with None in place of NONE."""
    listed = groups.astype(object)
    listed[groups == NONE] = None
    return list(listed.tolist())


RECIPE = Recipe(
    solve=lambda scope, query: nest_groups(scope.view, scope.members, scope.piece, scope.degrees),
    result=_hierarchy,
    warm_up=lambda graph: graph.hierarchy(),
    seconds_an_edge=5e-7,
)
