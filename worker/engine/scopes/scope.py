"""The scope of a query: the part of the graph that it is about, after its what-if and its other keywords.

A scope reads the store in place, so it is valid only until the next update. A vertex has two numbers here. Its *vertex
number* is the store's. Its *place* is its index among the scope's vertices, the *members*, which are in name order.
Solutions use places.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Name, encode_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.weights import MILLION, millionths
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.exact.contraction import contract_nothing, contract_parts
from cutstream.worker.engine.algorithms.subgraph import Subgraph
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.scopes.weighing import Weighing, loses_edges, weigh
from cutstream.worker.engine.store.names import Roster
from cutstream.worker.engine.store.view import components, degrees_within, peel

_MOST_UNITS = 2**62


class Scope:
    """An induced subgraph, with the weights that a query sees.

    Attributes:
        core: The whole graph.
        weighing: The weights after the query's what-if, and their unit.
        view: The adjacency with those weights, for kernels. It includes the vertices outside the scope.
        roster: The members' vertex numbers and names, and the place of each vertex number (its `rank`).
        members: The vertex number at each place.
        closed: Whether the scope consists of whole components of the graph, with all their edges. The spanning forest
            then tells its components.
    """

    def __init__(self, core: Core, weighing: Weighing, roster: Roster, closed: bool) -> None:
        self.core, self.weighing, self.roster, self.closed = core, weighing, roster, closed
        self.view, self.members = weighing.view, roster.members

    def __len__(self) -> int:
        return len(self.members)

    @property
    def is_as_stored(self) -> bool:
        """Whether it is closed and has the store's own weights, so that the store's degrees hold for it too."""
        return self.closed and self.view.weights is self.core.store.weights

    @property
    def subgraph(self) -> Subgraph:
        """The scope in the form that the searches and flows take."""
        return Subgraph(self.view, self.members, self.roster.rank, self.core.store.edge_limit)

    @cached_property
    def piece(self) -> Indices:
        """By vertex number, 0 for a member and NONE for any other vertex. Kernels stay within one such label."""
        return np.minimum(self.roster.rank, 0)

    @cached_property
    def degrees(self) -> Longs:
        """By vertex number: the weighted degree within the scope."""
        if self.is_as_stored:
            return np.array(self.core.store.degrees()[: len(self.roster.rank)], np.int64)
        return degrees_within(self.view, self.members, self.piece)

    @cached_property
    def member_degrees(self) -> Longs:
        """By place: the weighted degree within the scope."""
        return self.degrees.take(self.members)

    @cached_property
    def components(self) -> Indices | None:
        """Each member's component, numbered from 0 by smallest name; or None if there is at most one."""
        if len(self) < 2 or (self.closed and self.core.components == 1):
            return None
        if self.closed:
            labels = self.core.forests.labels().take(self.members)
        else:
            labels = components(self.view.rows, self.view.targets, self.members, self.roster.rank)
        return None if (labels == labels[0]).all() else numbered_by_first(labels)

    @property
    def has_cuts(self) -> bool:
        """Whether it is connected and has two or more vertices, so that its cuts are worth a search."""
        return len(self.members) >= 2 and ((self.closed and self.core.components == 1) or self.components is None)

    def units(self, weight: float) -> int:
        """Convert a weight that the user gave into the view's whole units, rounding up."""
        if weight == int(weight):
            return min(int(weight) * self.weighing.unit, _MOST_UNITS)
        return -(-millionths(weight) * self.weighing.unit // MILLION)

    def amount(self, units: int) -> float:
        """Convert a weight in the view's whole units back into the user's number."""
        return int(units) if self.weighing.unit == 1 else int(units) / self.weighing.unit

    def amounts(self, units: Longs) -> NDArray[Any]:
        """Like `amount`, for an array."""
        return units if self.weighing.unit == 1 else units / self.weighing.unit

    def weights(self, ends: Indices) -> Longs:
        """Return the weights in the view of these pairs of places, each of which must be an edge."""
        return self.view.weights.take(self._edges(ends)) if len(self.view.weights) else np.ones(len(ends), np.int64)

    def listed(self, ends: Indices, units: Longs) -> Longs:
        """Return the weights that a result shows for these pairs of places, in `weighing.weights_unit`.

        Normally those are the given `units`, their weights in the view. If the view counts links, a result still
        shows their capacities.
        """
        weights = self.weighing.weights
        return units if weights is self.view.weights else weights.take(self._edges(ends))

    def links_between(self, ends: Indices) -> tuple[Indices, Longs]:
        """Return the numbers of the links between these pairs of places, and for each link its row of `ends`."""
        links, edges, absent = self.core.links, self._edges(ends), self.weighing.absent_links
        assert links is not None
        numbers, rows = links.on(edges), np.repeat(np.arange(len(edges)), links.counts.take(edges))
        if len(absent):
            kept = np.isin(numbers, absent, invert=True)
            return numbers[kept], rows[kept]
        return numbers, rows

    def suspended_links(self) -> tuple[Indices, Indices]:
        """Return the numbers of the links that a mark holds down between two members, and their pairs of places."""
        assert self.core.links is not None
        links = np.fromiter(self.core.links.suspended, Index)
        ends = self.roster.rank[self.core.links.ends(links)]
        inside = (ends != NONE).all(axis=1)
        return links[inside], ends[inside]

    def _edges(self, ends: Indices) -> Indices:
        return self.core.store.find(self.members.take(ends).reshape(-1, 2))

    def places(self, names: Sequence[Name]) -> Indices:
        """Return the place of each name, or NONE if it is not a member."""
        numbers = self.core.names.numbers(*encode_names(list(names)))
        rank = self.roster.rank
        return np.where(numbers == NONE, Index(NONE), rank.take(numbers)) if len(rank) else numbers

    def flagged(self, names: Sequence[Name]) -> Flags:
        """Flag the members that are among `names`."""
        flags = np.zeros(len(self) + 1, bool)
        flags[self.places(names)] = True
        return flags[:-1]

    def contracted_to(self, parts: Indices) -> Contracted:
        """Contract the parts, given as a label below len(self) for each member."""
        part = np.full(len(self.piece), NONE, Index)
        part[self.members] = parts
        return contract_parts(self.view, self.members, self.piece, self.degrees, part)

    def whole(self) -> Contracted:
        """List every edge of the scope, as a contraction in which each member is a node of its own."""
        return contract_nothing(self.view, self.members, self.piece, self.degrees)

    def edge_count(self) -> int:
        """Count the distinct pairs."""
        return len(self.whole().ends) if len(self.view.weights) else int(self.member_degrees.sum()) // 2

    def only(self, kept: Flags, closed: bool = False) -> "Scope":
        """Return the scope of the members that are flagged. Say `closed` if they are whole components of this one."""
        roster = self.roster.only(kept)
        return self if roster is self.roster else Scope(self.core, self.weighing, roster, closed and self.closed)

    def k_core(self, k: int) -> "Scope":
        """Return what is left once members with a degree below `k` units are removed, again and again."""
        piece, degrees = self.piece.copy(), self.degrees.copy()
        peel(*self.view, self.members, piece, degrees, k)
        core = self.only(piece.take(self.members) != NONE)
        core.degrees = degrees
        return core

    def component(self, place: int | None) -> "Scope":
        """Return the component of the member at `place`, or the largest one."""
        labels = self.components
        if labels is None:
            return self
        component = self.only(labels == (np.bincount(labels).argmax() if place is None else labels[place]), closed=True)
        component.degrees, component.components = self.degrees, None
        return component


def resolve(core: Core, query: Query) -> Scope:
    """Return the scope of a query."""
    closed = not loses_edges(query)
    scope = Scope(core, weigh(core, query), core.names.roster(), closed)
    if query.without_risks:
        scope = scope.only(np.isin(scope.members, core.risk_members(query.without_risks)[1], invert=True))
    if query.without_vertices:
        scope = scope.only(~scope.flagged(query.without_vertices))
    if query.vertices is not None:
        scope = scope.only(scope.flagged(query.vertices))
    if query.core:
        scope = scope.k_core(scope.units(query.core))
    if query.largest:
        scope = scope.component(None)
    if query.component_of is not None:
        scope = _component_of(scope, int(scope.places([query.component_of])[0]))
    return scope


def numbered_by_first(labels: Indices) -> Indices:
    """Rename non-negative labels to 0, 1, ... in the order in which they first appear."""
    places = np.arange(len(labels), dtype=Index)
    first = np.empty(labels.max(initial=0) + 1, Index)
    first[labels[::-1]] = places[::-1]
    leaders = first.take(labels)
    numbers: Indices = (np.cumsum(leaders == places, dtype=Index) - 1).take(leaders)
    return numbers


def _component_of(scope: Scope, place: int) -> Scope:
    """Return the component of the member at `place`, from the spanning forest if possible. NONE gives no vertex."""
    if place == NONE:
        return scope.only(np.zeros(len(scope), bool))
    if not scope.closed or scope.core.components == 1:
        return scope.component(place)
    kept = np.zeros(len(scope), bool)
    kept[scope.roster.rank[scope.core.forests.component(int(scope.members[place]))]] = True
    component = scope.only(kept, closed=True)
    component.components = None
    return component
