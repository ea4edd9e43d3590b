"""The recipe of `refine`. The cores of all clusters are found at once, and the other vertices are then attached."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from cutstream.protocol.api import GraphAPI
from cutstream.protocol.kinds.refine import LOG10, PEAKS
from cutstream.protocol.model.attributes import Value
from cutstream.protocol.model.names import Name, shown, sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.results import Refinement
from cutstream.protocol.watches.groups import inherited_labels
from cutstream.worker.engine.algorithms.clustering.attaching import attach, join_apart
from cutstream.worker.engine.algorithms.clustering.nesting import nest_groups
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
    """A solution: the groups, and the edges of the clusters that lie in none."""

    labels: Indices  # by place in the scope. A vertex that is in no group has a label of its own, or NONE.
    edges: Edges


class _Clusters(NamedTuple):
    """The clusters to split, in the form that the kernels take."""

    members: Indices  # the numbers of their vertices, in name order
    piece: Indices  # by vertex number: a label for its cluster, or NONE
    degrees: Longs  # by vertex number: its weighted degree within its cluster


def _solve(scope: Scope, query: Query) -> _Split:
    clusters, attaches = _clusters(scope, query), query["attach"] or query.k == PEAKS
    members, min_size = clusters.members, max(query["min_size"], 2)
    found = _cores(scope, clusters, query.k, min_size)
    in_core = (found != NONE) & (np.bincount(found + 1).take(found + 1) >= min_size)
    part = np.full(len(clusters.piece), NONE, Index)
    part[members] = np.where(in_core, found, members)
    nodes, node_of, ends, weights = contract_parts(scope.view, *clusters, part)
    if attaches:
        is_core = np.zeros(nodes, bool)
        is_core[node_of] = in_core
        node_of = attach(is_core, node_of, ends, weights).take(node_of)
    places, labels = scope.roster.rank.take(members), np.full(len(scope), NONE, Index)
    labels[places] = node_of
    if lists := [*query["apart"], *_sharing_a_value(scope, query["one_per"])]:
        part[members] = members
        _, _, ends, weights = contract_parts(scope.view, *clusters, part)  # with the edges inside the cores
        labels = join_apart(
            labels, places.take(ends), weights, *_listed_places(scope, lists), 2 if attaches else min_size
        )
    return _Split(labels, Edges(places.take(ends), weights).between(labels))


def _cores(scope: Scope, clusters: _Clusters, k: float | str, min_size: int) -> Indices:
    """Label each of the clusters' members by a vertex number of its core, or by NONE. A core may still be too small."""
    members = clusters.members
    if k == LOG10:
        return split_well_connected(scope.view, members, clusters.piece, scope.units(1), min_size).take(members)
    if not isinstance(k, str):
        return find_groups(scope.view, *clusters, scope.units(k)).take(members)
    return nest_groups(scope.view, *clusters).peaks(members, min_size)


def _clusters(scope: Scope, query: Query) -> _Clusters:
    """Return the query's clusters, or else the whole scope as one."""
    if query.clusters is None:
        return _Clusters(scope.members, scope.piece, scope.degrees)
    places, owners = _listed_places(scope, [names for _, names in query.clusters])
    vertices, leaders = scope.members.take(places), np.empty(len(query.clusters), Index)
    leaders[owners] = vertices
    piece = np.full(len(scope.piece), NONE, Index)
    piece[vertices] = leaders.take(owners)
    members = scope.members[piece.take(scope.members) != NONE]
    return _Clusters(members, piece, degrees_within(scope.view, members, piece))


def _listed_places(scope: Scope, lists: Sequence[Sequence[Name]]) -> tuple[Indices, Longs]:
    """Return the place of each name in the lists that is in the scope, and the index of its list."""
    places = scope.places(list(chain.from_iterable(lists)))
    owners = np.arange(len(lists)).repeat(np.fromiter(map(len, lists), np.int64, len(lists)))
    return places[places != NONE], owners[places != NONE]


def _sharing_a_value(scope: Scope, key: str | None) -> list[list[Name]]:
    """Return, for each value of a vertex attribute, the names that have it. Each item of a list counts as a value."""
    attributes, sharing = scope.core.vertex_attributes, defaultdict[Value, list[Name]](list)
    if key is None:
        return []
    if len(scope) and not attributes.column(key):
        known = f"they have only {shown(sorted(attributes.keys()))}" if attributes.keys() else "they have no other"
        raise ValueError(
            f"one_per (--one-per) names the attribute {shown(key)}, which no vertex has, and {known}; "
            "set it with set_vertex_attributes, or give --sites FILE with a column of that name"
        )
    for name, value in attributes.column(key).items():
        for item in value if isinstance(value, tuple) else (value,):
            sharing[item].append(name)
    return list(sharing.values())


def _refinement(scope: Scope, query: Query, split: _Split) -> Refinement:
    names = scope.roster.names

    def groups() -> list[list[Name]]:
        found = group_lists(names, split.labels)
        if query["singletons"]:
            asked = [names.tolist()] if query.clusters is None else [members for _, members in query.clusters]
            found += [[name] for name in sorted_names(set().union(*asked).difference(*found))]
        return found

    def kept_labels() -> list[Name]:
        return [] if query["previous"] is None else inherited_labels(query["previous"], groups())

    return Refinement(
        size=len(scope), k=query.k, groups=groups, kept_labels=kept_labels, **edge_fields(scope, split.edges)
    )


def _warm_up(graph: GraphAPI[None]) -> None:
    graph.refine(3, [range(12)], attach=True).to_fields()
    graph.refine(LOG10)
    graph.refine(PEAKS, apart=[range(12)])


RECIPE = Recipe(solve=_solve, result=_refinement, warm_up=_warm_up, seconds_an_edge=5e-7)
