"""Copying the scope of a query out of the graph, so that a job worker can answer the query in another process."""

from dataclasses import replace

import numpy as np

from cutstream.protocol.model.query import SCOPE, Query
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.queries.doubts import NameChecker, mentions_names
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
    return state, _for_copy(core, query, is_whole=len(scope) == len(core.names))


def _for_copy(core: Core, query: Query, is_whole: bool) -> Query:
    """Return the query without its scope, which the copy has applied, and with the whole graph's warnings."""
    doubts = NameChecker(core).doubts(query)
    bare = Query(query.kind)
    for_copy = replace(query, **{option: getattr(bare, option) for option in SCOPE if option != "weighted"})
    would_differ = doubts.warnings or (mentions_names(for_copy) and not is_whole)
    return replace(for_copy, doubts=tuple(doubts)) if would_differ else for_copy
