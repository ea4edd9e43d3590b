"""A copy of the part of the graph that a query is about, for another process to answer it on."""

import numpy as np

from cutstream.protocol.model.query import Query
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries.unknown import unscoped
from cutstream.worker.engine.scopes.scope import resolve
from cutstream.worker.engine.state import GraphState


def frozen(core: Core, query: Query) -> tuple[GraphState, Query]:
    """Return the scope as a graph of its own, and the query that gives the same answer there."""
    scope = resolve(core, query)
    _, _, ends, weights = scope.whole()
    names = scope.roster.names
    count = len(names) if names.dtype != object else list(map(type, names)).count(int)
    vertices = names[:count].astype(np.int64), names[count:].tolist()
    if core.links is not None:
        links, rows = scope.links_between(ends)
        ids, capacities = core.links.ids.named(links).tolist(), core.links.capacities[links]
        unit = scope.weighing.weights_unit if query.weighted else core.unit
        state = GraphState(True, *vertices, ends[rows], capacities * (unit // core.unit), decimal=unit != 1, ids=ids)
    elif core.store.multigraph:
        state = GraphState(True, *vertices, ends, scope.listed(ends, weights), decimal=scope.weighing.weights_unit != 1)
    else:
        state = GraphState(False, *vertices, ends)
    return state, unscoped(core, query)
