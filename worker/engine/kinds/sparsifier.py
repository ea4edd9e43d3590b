"""The recipe for the sparsifier: a partition of the vertices that no non-trivial minimum cut splits.

The exact method gives the coarsest such partition, from the cactus. A vote gives the contraction that it has found.
"""

from dataclasses import replace

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Sparsifier
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts import coarsest
from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.kinds import cactus
from cutstream.worker.engine.queries.naming import component_numbers, edge_fields, parts
from cutstream.worker.engine.queries.voting import lone_component, vote_on_cuts
from cutstream.worker.engine.scopes.scope import Scope, numbered_by_first
from cutstream.worker.engine.scopes.solutions import NO_EDGES, AllCuts, Apart, Edges


def _result(scope: Scope, query: Query, cuts: AllCuts | Apart | None) -> Sparsifier:
    if not isinstance(cuts, AllCuts):
        return _sparsifier(scope, component_numbers(scope), NO_EDGES)
    part_of = coarsest(cuts.cactus)
    return _sparsifier(scope, part_of, cuts.edges.between(part_of))


def _voted(scope: Scope, query: Query, contracted: Contracted | None) -> Sparsifier:
    if contracted is None:
        return _result(scope, query, None)
    return _sparsifier(scope, numbered_by_first(contracted.node_of), Edges(contracted.ends, contracted.weights))


def _sparsifier(scope: Scope, part_of: Indices, edges: Edges) -> Sparsifier:
    return Sparsifier(size=len(scope), nodes=parts(scope, part_of), **edge_fields(scope, edges))


RECIPE = replace(
    cactus.RECIPE,
    result=_result,
    vote=vote_on_cuts(lambda scope, contracted: contracted, _voted, lone_component),
    warm_up=lambda graph: graph.sparsifier().to_fields(),
)
