"""All minimum cuts, of a contraction that keeps the non-trivial ones. Three more queries read this solution."""

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Cactus
from cutstream.worker.engine.queries import exact
from cutstream.worker.engine.queries.answers import component_numbers, edge_fields, link_edges, parts
from cutstream.worker.engine.queries.naming import part_lists, slices
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.queries.voting import vote_on_cuts
from cutstream.worker.engine.repair.cuts import cactus_from_base, repair_cactus, standing
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import NO_EDGES, AllCuts, Apart, all_cuts


def _solve(scope: Scope, query: Query) -> AllCuts | Apart:
    return exact.fresh_cactus(scope) if scope.has_cuts else Apart.of(scope)


def cactus_result(scope: Scope, query: Query, cuts: AllCuts | Apart | None) -> Cactus:
    """Without `cuts`, the nodes are the components."""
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
        link_edges=link_edges(scope, cuts.edges),
        **edge_fields(scope, cuts.edges),
    )


RECIPE = Recipe(
    solve=_solve,
    standing=standing,
    repair=repair_cactus,
    repair_base=cactus_from_base,
    result=cactus_result,
    vote=vote_on_cuts(all_cuts, cactus_result),
    warm_up=lambda graph: graph.cactus().to_fields(),
)
