"""Splitting clusters: their cores are found in place, all at once, and the edges outside the cores are listed."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cutstream.protocol.kinds.refine import LOG10
from cutstream.protocol.model.names import Name, sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Refinement
from cutstream.worker.engine.algorithms.clustering.attaching import attach
from cutstream.worker.engine.algorithms.clustering.well_connected import split_well_connected
from cutstream.worker.engine.algorithms.exact.contraction import contract_parts
from cutstream.worker.engine.algorithms.exact.groups import find_groups
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs
from cutstream.worker.engine.queries.naming import edge_fields, group_lists
from cutstream.worker.engine.queries.recipe import Recipe
from cutstream.worker.engine.scopes.scope import Scope
from cutstream.worker.engine.scopes.solutions import Edges
from cutstream.worker.engine.store.view import degrees_within


class _Split(NamedTuple):
    labels: Indices  # by place in the scope: NONE outside the clusters
    edges: Edges


def _solve(scope: Scope, query: Query) -> _Split:
    places, piece, degrees = _clusters(scope, query)
    view, members, min_size = scope.view, scope.members.take(places), max(query["min_size"], 2)
    if query.k == LOG10:
        found = split_well_connected(view, members, piece, scope.units(1), min_size).take(members)
    else:
        found = find_groups(view, members, piece, degrees, scope.units(query.k)).take(members)
    in_core = (found != NONE) & (np.bincount(found + 1).take(found + 1) >= min_size)
    part = np.full(len(piece), NONE, Index)
    part[members] = np.where(in_core, found, members)
    nodes, node_of, ends, weights = contract_parts(view, members, piece, degrees, part)
    if query["attach"]:
        is_core = np.zeros(nodes, bool)
        is_core[node_of] = in_core
        node_of = attach(is_core, node_of, ends, weights).take(node_of)
    labels = np.full(len(scope), NONE, Index)
    labels[places] = node_of
    return _Split(labels, Edges(places.take(ends), weights).between(labels))


def _clusters(scope: Scope, query: Query) -> tuple[Indices, Indices, Longs]:
    """Return the places of the clusters' vertices; and by vertex number, a label for each cluster, and the degrees."""
    if query.clusters is None:
        return np.arange(len(scope), dtype=Index), scope.piece, scope.degrees
    listed = [names for _, names in query.clusters]
    places = scope.places(list(chain.from_iterable(listed)))
    owners = np.repeat(np.arange(len(listed)), np.fromiter(map(len, listed), np.int64, len(listed)))[places != NONE]
    vertices, leaders = scope.members.take(places[places != NONE]), np.empty(len(listed), Index)
    leaders[owners] = vertices
    piece = np.full(len(scope.piece), NONE, Index)
    piece[vertices] = leaders.take(owners)
    places = np.flatnonzero(piece.take(scope.members) != NONE).astype(Index)
    return places, piece, degrees_within(scope.view, scope.members.take(places), piece)


def _refinement(scope: Scope, query: Query, split: _Split) -> Refinement:
    names = scope.roster.names

    def groups() -> list[list[Name]]:
        found = group_lists(names, split.labels)
        if query["singletons"]:
            asked = [names.tolist()] if query.clusters is None else [members for _, members in query.clusters]
            found += [[name] for name in sorted_names(set().union(*asked).difference(*found))]
        return found

    return Refinement(size=len(scope), k=query.k, groups=groups, **edge_fields(scope, split.edges))


def _warm_up(graph: Any) -> None:
    graph.refine(3, [range(12)], attach=True).to_fields()
    graph.refine(LOG10)


RECIPE = Recipe(
    solve=_solve,
    result=_refinement,
    warm_up=_warm_up,
    seconds_an_edge=5e-7,
)
