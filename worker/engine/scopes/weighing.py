"""The edges and weights that a query sees: after its what-if, and as capacities or as counts of links."""

from typing import NamedTuple

import numpy as np

from cutstream.protocol.model.limits import MAX_TOTAL_WEIGHT
from cutstream.protocol.model.names import encode_names, shown
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.updates import WEIGHT_IN_SIMPLE_GRAPH
from cutstream.protocol.model.weights import MILLION, millionths
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS
from cutstream.worker.engine.store.view import View, view_of, view_without

_NO_LINKS = np.zeros(0, Index)


class Weighing(NamedTuple):
    """The graph as a query sees it.

    Attributes:
        view: The adjacency and the weights that the algorithms read. The weights are whole numbers.
        unit: What stands in the view for the user's weight of 1: either 1, or a million if there are decimals.
        weights: By edge, the weight that a result lists. It differs from the view's where the query counts links.
        weights_unit: The `unit` of those weights.
        absent_links: The numbers of the links that the what-if takes away.
    """

    view: View
    unit: int
    weights: Longs
    weights_unit: int
    absent_links: Indices = _NO_LINKS


def as_stored(core: Core) -> Weighing:
    """Return the graph as it is, in O(1)."""
    return Weighing(view_of(core.store), core.unit, core.store.weights, core.unit)


def loses_edges(query: Query) -> bool:
    """Tell whether a query's what-if may take edges or links away."""
    return bool(query.without_edges or query.without_links or query.without_risks)


def weigh(core: Core, query: Query) -> Weighing:
    """Return the graph as `query` sees it. A what-if, or rounding decimals up, takes time linear in the edges.

    Raises:
        ValueError: The what-if does not suit the type of graph.
    """
    if not (core.store.multigraph or loses_edges(query)):
        return as_stored(core)
    view, unit, weights, _, absent = as_stored(core)
    counts = None if core.links is None else core.links.counts
    if loses_edges(query):
        view, unit, weights, counts, absent = _what_if(core, query)
    if not query.weighted:
        weights, unit = NO_WEIGHTS if counts is None else counts, 1
    elif query.counts_links:
        if counts is None:
            counts = weights if unit == 1 else (weights[: core.store.edge_limit + 1] + (unit - 1)) // unit
        return Weighing(view._replace(weights=counts), 1, weights, unit, absent)
    return Weighing(view._replace(weights=weights), unit, weights, unit, absent)


def link_numbers(core: Core, query: Query) -> Indices:
    """Return the number of each of the query's `without_links`, or NONE."""
    if not query.without_links:
        return _NO_LINKS
    if core.links is None:
        raise ValueError("without_links needs a graph of links (links=True, --id); name a pair with without_edges")
    return core.links.ids.numbers(*encode_names(list(query.without_links)))


def _what_if(core: Core, query: Query) -> tuple[View, int, Longs, Longs | None, Indices]:
    """Return copies without what the what-if names: the view, the unit, the weights, and in a graph of links each
    edge's number of links. The last item is the numbers of the links that are left out."""
    store, links, unit = core.store, core.links, core.unit
    parts = [edge[2] for edge in query.without_edges if len(edge) > 2]
    if parts and not store.multigraph:
        raise ValueError(f"without_edges: {WEIGHT_IN_SIMPLE_GRAPH}")
    weights = store.weights[: store.edge_limit + 1].copy()
    if unit == 1 and any(part % 1 for part in parts):
        if store.total_weight * MILLION > MAX_TOTAL_WEIGHT:
            raise ValueError(f"without_edges: decimals need a total weight of at most {MAX_TOTAL_WEIGHT // MILLION:,}")
        weights, unit = weights * MILLION, MILLION
    absent, counts = np.union1d(link_numbers(core, query), core.risk_members(query.without_risks)[0]), None
    names = [name for edge in query.without_edges for name in edge[:2]]
    edges = store.find(core.names.numbers(*encode_names(names)).reshape(-1, 2))
    touched = edges[edges != NONE]
    if links is not None:
        absent = links.usable(absent)
        counts, touched = links.counts[: len(weights) + 1].copy(), np.concatenate([touched, links.edges[absent]])
        np.subtract.at(counts, links.edges[absent], 1)
        np.subtract.at(weights, links.edges[absent], links.capacities[absent] * (unit // core.unit))
    if store.multigraph:
        for row, edge in zip(query.without_edges, edges.tolist(), strict=True):
            if edge != NONE:
                weights[edge] = max(int(weights[edge]) - millionths(row[2]) * unit // MILLION, 0) if row[2:] else 0
                if links is not None and weights[edge]:
                    raise ValueError(f"without_edges: {shown(row)} is part of a pair's capacity; use without_links")
        touched = touched[weights[touched] == 0]
    return view_without(store, touched), unit, weights, counts, absent
