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
        suspended, suspended_ends = scope.suspended_links()
        links, ends = np.append(links, suspended), np.concatenate([ends[rows], suspended_ends])
        ids, capacities = core.links.ids.named(links).tolist(), core.links.capacities[links]
        unit = scope.weighing.weights_unit if query.weighted else core.unit
        state = GraphState(True, *vertices, ends, capacities * (unit // core.unit), decimal=unit != 1, ids=ids)
    elif core.store.multigraph:
        state = GraphState(True, *vertices, ends, scope.listed(ends, weights), decimal=scope.weighing.weights_unit != 1)
    else:
        state = GraphState(False, *vertices, ends)
    return _with_attributes(core, state), _for_copy(core, query, is_whole=len(scope) == len(core.names))


def _with_attributes(core: Core, state: GraphState) -> GraphState:
    """Add the attributes and marks to a copy.

    It gets those of all vertices, since a query that takes its sources from an attribute must know of one that its
    what-if has removed. It lacks those of the links outside the scope, which it would take for absent links.
    """
    link_attributes = core.link_attributes.columns()
    if core.links is not None and link_attributes:
        outside = set(core.links.ids.named(core.links.up()).tolist()).difference(state.ids or ())
        link_attributes = core.link_attributes.columns(core.link_attributes.names() - outside)
    vertex_attributes, marks = core.vertex_attributes.columns(), core.marks.as_step()
    return replace(state, vertex_attributes=vertex_attributes, link_attributes=link_attributes, marks=marks)


def _for_copy(core: Core, query: Query, is_whole: bool) -> Query:
    """Return the query without its scope, which the copy has applied, and with the whole graph's warnings."""
    doubts = NameChecker(core).doubts(query)
    bare = Query(query.kind)
    for_copy = replace(query, **{option: getattr(bare, option) for option in SCOPE if option != "weighted"})
    would_differ = doubts.warnings or (mentions_names(for_copy) and not is_whole)
    return replace(for_copy, doubts=tuple(doubts)) if would_differ else for_copy
