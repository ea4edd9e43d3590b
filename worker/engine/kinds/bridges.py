"""The recipe of `bridges`. A solution is the scope with its bridgeless parts contracted."""

import numpy as np

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Bridges
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.failures.labels import edge_classes
from cutstream.worker.engine.algorithms.failures.search import depth_first_forest
from cutstream.worker.engine.queries.naming import edge_fields
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.repair.bridges import repair_bridges
from cutstream.worker.engine.repair.lone_change import Harmless
from cutstream.worker.engine.scopes.scope import Scope, numbered_by_first
from cutstream.worker.engine.scopes.solutions import Edges


def _solve(scope: Scope, query: Query) -> Contracted:
    forest = depth_first_forest(scope.subgraph)
    part_of, ends = numbered_by_first(edge_classes(forest, 2)), forest.bridges()
    return Contracted(int(part_of.max(initial=-1)) + 1, part_of, ends, np.ones(len(ends), np.int64))


def _result(scope: Scope, query: Query, parts: Contracted) -> Bridges:
    return Bridges(size=len(scope), **edge_fields(scope, Edges(parts.ends, parts.weights)))


RECIPE = Recipe(
    solve=_solve,
    repair=lambda scope, query, earlier: repair_bridges(scope, earlier, earlier.solution),
    harmless=lambda parts: Harmless(parts.node_of),
    result=_result,
    warm_up=lambda graph: graph.bridges().to_fields(),
)
