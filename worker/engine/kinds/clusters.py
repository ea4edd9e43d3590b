"""The recipe for the minimum cut of each of many sets of vertices, which may overlap. One kernel solves them all."""

from itertools import chain

import numpy as np

from cutstream.protocol.kinds.clusters import ranked
from cutstream.protocol.model.names import sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import ClusterCut, ClusterCuts
from cutstream.worker.engine.algorithms.clustering.balanced_cut import lightest_balanced_cuts
from cutstream.worker.engine.algorithms.cuts import minimum_cuts
from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, kernel
from cutstream.worker.engine.queries.naming import edge_list, edge_ranks, in_id_order, slices
from cutstream.worker.engine.queries.recipe import Recipe, no_solution
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges
from cutstream.worker.engine.store.view import arcs_of, target, weight


def _audit(scope: Scope, query: Query, solution: None) -> ClusterCuts:
    """Copy the clusters side by side into one graph, and find the minimum cut of each.

    That graph has a node for each vertex of each cluster, numbered by cluster and then by name. `owners` gives each
    node's cluster, and `starts` the first node of each cluster.
    """
    clusters = query.clusters or ()
    labels, listed = [cluster[0] for cluster in clusters], [cluster[1] for cluster in clusters]
    owners = np.repeat(np.arange(len(clusters)), np.fromiter(map(len, listed), np.int64, len(listed)))
    places = scope.places(list(chain.from_iterable(listed)))
    keys = np.unique((owners << 32 | places)[places != NONE])
    owners, places = keys >> 32, keys & 0xFFFFFFFF
    bounds = np.arange(len(clusters) + 1)
    starts = np.searchsorted(owners, bounds)
    edge_starts, ends, weights = _induce(*scope.view, scope.members[places], starts)
    min_side = query["min_side"] or (1 if query["rank"] == "side" else None)  # that needs the most balanced cuts
    if min_side is None:
        (values, side), proved = minimum_cuts(starts, edge_starts, ends, weights), np.ones(len(clusters), bool)
    else:
        values, side, proved = lightest_balanced_cuts(starts, ends, weights, min_side)

    sizes = np.diff(starts)
    excess = (2 * np.bincount(owners[side], minlength=len(clusters)) - sizes)[owners]
    flip = (excess > 0) | ((excess == 0) & ~side[starts[owners]])
    side = (side ^ flip) & (values >= 0)[owners]
    crossing = Edges(ends, weights).between(side)
    crossing = crossing._replace(weights=scope.amounts(crossing.weights))
    names = scope.roster.names[places]
    sides = slices(names[side].tolist(), np.searchsorted(owners[side], bounds))
    edges = slices(
        edge_list(names, crossing, scope.core.store.multigraph), np.searchsorted(owners[crossing.ends[:, 0]], bounds)
    )
    cuts = [
        ClusterCut(label=label, size=size, value=None if value < 0 else scope.amount(value), side=smaller, edges=cut)
        for label, size, value, smaller, cut in zip(labels, sizes.tolist(), values.tolist(), sides, edges, strict=True)
    ]
    if scope.core.links is not None:
        links, rows = scope.links_between(places.take(crossing.ends).astype(Index))
        first_edges = np.searchsorted(owners[crossing.ends[:, 0]], bounds)
        link_owners = owners[crossing.ends[rows, 0]]
        first_links = np.searchsorted(link_owners, bounds)
        ids = slices(scope.core.links.ids.named(links).tolist(), first_links)
        indices = slices((edge_ranks(crossing.ends)[rows] - first_edges[link_owners]).tolist(), first_links)
        for cut, own_ids, own_edges in zip(cuts, ids, indices, strict=True):
            cut.links, cut.link_edges = sorted_names(own_ids), in_id_order(own_ids, own_edges)
    for cluster in np.flatnonzero(~proved):
        cuts[cluster].exact = False
    return ClusterCuts(size=len(scope), clusters=ranked(cuts, query["rank"]) if query["rank"] else cuts)


@kernel
def _induce(
    rows: Records, targets: Indices, arc_edges: Indices, weights: Longs, vertex_of: Indices, starts: Longs
) -> tuple[Longs, Indices, Longs]:
    """Return the edges inside each cluster, between its nodes, and where each cluster's edges start."""
    room = 0
    for cluster in range(len(starts) - 1):
        for node in range(starts[cluster], starts[cluster + 1]):
            room += min(rows[vertex_of[node]].degree, node - starts[cluster])
    node_of, edge_starts = filled(len(rows), NONE), np.zeros(len(starts), np.int64)
    ends, amounts, count = np.empty((room, 2), Index), np.empty(room, np.int64), 0
    for cluster in range(len(starts) - 1):
        for node in range(starts[cluster], starts[cluster + 1]):
            for arc in arcs_of(rows, vertex_of[node]):
                other = node_of[target(targets, arc)]
                if other >= starts[cluster]:
                    ends[count, 0], ends[count, 1], amounts[count] = other, node, weight(arc_edges, weights, arc)
                    count += 1
            node_of[vertex_of[node]] = node
        edge_starts[cluster + 1] = count
    return edge_starts, ends[:count], amounts[:count]


RECIPE = Recipe(
    solve=no_solution,
    result=_audit,
    remembered=False,
    warm_up=lambda graph: [graph.clusters([range(8)], min_side) for min_side in (None, 2)],
)
