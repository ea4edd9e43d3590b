"""The bridges. A solution is the scope with its bridgeless parts contracted."""

from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Bridges
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts.groups import bridge_tree
from cutstream.worker.engine.algorithms.cuts.trees import label_parts
from cutstream.worker.engine.queries.naming import edge_fields
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.repair.bridges import repair_bridges
from cutstream.worker.engine.repair.lone_change import Harmless
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges


def _solve(scope: Scope, query: Query) -> Contracted:
    nodes, _, ends, weights = scope.whole()
    part_of = label_parts(*bridge_tree(nodes, ends, weights), 2, nodes)
    return Contracted(int(part_of.max(initial=-1)) + 1, part_of, *Edges(ends, weights).between(part_of))


def _result(scope: Scope, query: Query, blocks: Contracted) -> Bridges:
    return Bridges(size=len(scope), **edge_fields(scope, Edges(blocks.ends, blocks.weights)))


RECIPE = Recipe(
    solve=_solve,
    harmless=lambda blocks: Harmless(blocks.node_of),
    repair=lambda scope, query, earlier: repair_bridges(scope, earlier, earlier.solution),
    result=_result,
    warm_up=lambda graph: graph.bridges().to_fields(),
)
