"""The recipe for all minimum cuts, as a cactus. `balanced`, `weak-edges` and `sparsifier` share its solution."""

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Cactus
from cutstream.worker.engine.queries import exact
from cutstream.worker.engine.queries.naming import component_numbers, edge_fields, part_lists, parts, slices
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.voting import vote_on_cuts
from cutstream.worker.engine.repair.cuts import cactus_from_base, harmless_to_cuts, repair_cactus
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import NO_EDGES, AllCuts, Apart, all_cuts


def _solve(scope: Scope, query: Query) -> AllCuts | Apart:
    return exact.fresh_cactus(scope) if scope.has_cuts else Apart.of(scope)


def cactus_result(scope: Scope, query: Query, cuts: AllCuts | Apart | None) -> Cactus:
    """Turn the cuts into a result. If the scope is disconnected or has no cut, the nodes are its components."""
    if not isinstance(cuts, AllCuts):
        return Cactus(
            size=len(scope),
            value=None if scope.components is None else scope.amount(0),
            count=None,
            nodes=parts(scope, component_numbers(scope)),
            tree_edges=lambda: [],
            cycles=lambda: [],
            **edge_fields(scope, NO_EDGES),
        )
    names, cactus = scope.roster.names, cuts.cactus
    return Cactus(
        size=len(scope),
        value=scope.amount(cactus.value),
        count=int(cactus.count),
        nodes=lambda: part_lists(names, cactus.node_of, cactus.nodes),
        tree_edges=lambda: list(zip(*cactus.tree_edges.T.tolist(), strict=True)),
        cycles=lambda: slices(cactus.cycle_nodes.tolist(), cactus.cycle_starts),
        **edge_fields(scope, cuts.edges),
    )


RECIPE = Recipe(
    solve=_solve,
    harmless=harmless_to_cuts,
    repair=repair_cactus,
    repair_base=cactus_from_base,
    result=cactus_result,
    vote=vote_on_cuts(all_cuts, cactus_result),
    warm_up=lambda graph: graph.cactus().to_fields(),
)
