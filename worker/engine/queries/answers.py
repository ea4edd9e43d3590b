"""The lists of a result. They are built on first use, from arrays that no update writes to."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cutstream.protocol.model.names import Name, sorted_names
from cutstream.worker.engine.compiling.jit import Index, Indices
from cutstream.worker.engine.queries.naming import edge_list, part_lists
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges


def edge_fields(scope: Scope, edges: Edges) -> dict[str, Any]:
    """Return the `edges` and the `links` of an `EdgeResult`."""
    names, weighted = scope.roster.names, scope.core.store.multigraph
    if weighted:
        units, unit = scope.listed(*edges), scope.weighing.weights_unit
        edges = Edges(edges.ends, units if unit == 1 else units / unit)  # type: ignore[arg-type]
    return {"edges": lambda: edge_list(names, edges, weighted), "links": scope.links(edges.ends)}


def link_edges(scope: Scope, edges: Edges) -> Callable[[], list[int]]:
    """Return, for each of the `links` of `edge_fields`, the index of its edge there."""
    if scope.core.links is None:
        return list
    links, rows = scope.links_between(edges.ends)
    ids = scope.core.links.ids.named(links)

    def listed() -> list[int]:
        ranks = np.lexsort(np.sort(edges.ends, axis=1).T[::-1]).argsort()
        edge_of = dict(zip(ids.tolist(), ranks[rows].tolist(), strict=True))
        return [edge_of[link] for link in sorted_names(edge_of)]

    return listed


def parts(scope: Scope, part_of: Indices) -> Callable[[], list[list[Name]]]:
    """Return the names in each part, where `part_of` numbers the members' parts from 0."""
    names = scope.roster.names
    return lambda: part_lists(names, part_of, int(part_of.max(initial=-1)) + 1)


def component_numbers(scope: Scope) -> Indices:
    """Return each member's component, numbered from 0."""
    return np.zeros(len(scope), Index) if scope.components is None else scope.components
