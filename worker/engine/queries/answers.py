"""The lists of a result. They are built on first use, from arrays that no update writes to."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cutstream.protocol.model.names import Name
from cutstream.worker.engine.jit import Index, Indices
from cutstream.worker.engine.queries.naming import edge_list, part_lists
from cutstream.worker.engine.queries.scope import Scope
from cutstream.worker.engine.queries.solutions import Edges


def edge_fields(scope: Scope, edges: Edges) -> dict[str, Any]:
    """Return the `edges` and the `links` of an `EdgeResult`."""
    names, weighted = scope.roster.names, scope.core.store.multigraph
    return {"edges": lambda: edge_list(names, edges, weighted), "links": scope.links(edges.ends)}


def parts(scope: Scope, part_of: Indices) -> Callable[[], list[list[Name]]]:
    """Return the names in each part, where `part_of` numbers the members' parts from 0."""
    names = scope.roster.names
    return lambda: part_lists(names, part_of, int(part_of.max(initial=-1)) + 1)


def component_numbers(scope: Scope) -> Indices:
    """Return each member's component, numbered from 0."""
    return np.zeros(len(scope), Index) if scope.components is None else scope.components
