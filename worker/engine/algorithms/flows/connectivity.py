"""How many paths join vertices, counted up to k: in linear time for k up to 3, and by flows above that."""

import numpy as np

from cutstream.worker.engine.algorithms.failures.labels import classes, detours, pockets
from cutstream.worker.engine.algorithms.failures.search import MANY, Forest, search
from cutstream.worker.engine.algorithms.flows.dinic import Flow, new_flow
from cutstream.worker.engine.algorithms.flows.growth import count_paths, split_classes
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.store.adjacency import Store
from cutstream.worker.engine.store.view import view_of

_LONG_RING = 64  # pieces, from which on a copy of the graph costs less than the ways round


def flow_in(scope: Scope) -> Flow:
    return new_flow(scope.view, scope.piece, scope.core.store.edge_limit)


def paths_to(scope: Scope, sources: Indices, k: int) -> tuple[Longs, Indices]:
    """Return each member's paths to the sources, which are places, and a label.

    Members with one label have as many paths; and those are k, or one least cut holds them all back.
    """
    forest = search(scope.view, scope.members, scope.roster.rank, sources)
    few, labels = pockets(forest, min(k, MANY))
    paths = few.astype(np.int64)
    if k <= MANY:
        return paths, labels
    few[sources], paths[sources] = 0, k
    places = forest.places[1:][few.take(forest.places[1:]) == MANY]
    order, bounds = scope.members.take(places), np.minimum(scope.degrees, k)
    cuts = np.arange(len(bounds), dtype=Index)
    count_paths(flow_in(scope), scope.members.take(sources), order, bounds, cuts, MANY)
    paths[places] = bounds.take(order)
    labels[places] = np.where(paths.take(places) < k, len(scope) + 1 + cuts.take(order), 0)
    return paths, labels


def joined_by(scope: Scope, k: int) -> Indices:
    """Label the members, so that two agree exactly if k paths join them."""
    forest = search(scope.view, scope.members, scope.roster.rank, None)
    labels = classes(forest, min(k, MANY))
    if k <= MANY:
        return labels
    places = forest.places[1:][scope.member_degrees.take(forest.places[1:]) >= k]
    places = places.take(labels.take(places).argsort(kind="stable"))
    order, refined = scope.members.take(places), np.full(len(scope.piece), NONE, Index)
    refined[order] = labels.take(places) - 1
    split_classes(_flow_within(scope, forest, labels), order, refined, k)
    labels = refined.take(scope.members)
    return np.where(labels == NONE, np.arange(len(scope), dtype=Index), labels + len(scope))


def _flow_within(scope: Scope, forest: Forest, labels: Indices) -> Flow:
    """Return a flow for pairs that three paths join. Each might go round a long ring, so that is cut short."""
    shortcuts, longest = detours(forest)
    if longest < _LONG_RING:
        return flow_in(scope)
    _, _, ends, weights = scope.whole()
    inside = labels.take(ends[:, 0]) == labels.take(ends[:, 1])
    ends, weights = np.concatenate([ends[inside], shortcuts]), np.append(weights[inside], np.ones_like(shortcuts[:, 0]))
    store = Store(multigraph=True)
    store.reserve_vertices(len(scope.piece))
    store.insert(scope.members.take(ends), weights)
    return new_flow(view_of(store), scope.piece, store.edge_limit)
