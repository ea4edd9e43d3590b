"""The part of the graph that a query is about. It is a view of the store, and is valid until the next update."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Name, encode_names, sorted_names
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.weights import MILLION, millionths
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.exact.contraction import contract_nothing, contract_parts
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs
from cutstream.worker.engine.core import Core
from cutstream.worker.engine.scopes.weighing import Weighing, weigh
from cutstream.worker.engine.store.names import Roster
from cutstream.worker.engine.store.view import components, degrees_within, peel

_MOST_UNITS = 2**62


class Scope:
    """An induced subgraph. Its vertices are numbered by their places in `members`, which is in name order.

    It is `closed` if it consists of whole components of the graph, for which the spanning forest can speak.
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

    @cached_property
    def piece(self) -> Indices:
        """By vertex number: 0 inside, NONE outside."""
        return np.minimum(self.roster.rank, 0)

    @cached_property
    def degrees(self) -> Longs:
        """By vertex number: the weighted degree within the scope."""
        if self.is_as_stored:
            return np.array(self.core.store.degrees()[: len(self.roster.rank)], np.int64)
        return degrees_within(self.view, self.members, self.piece)

    @cached_property
    def member_degrees(self) -> Longs:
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
        """Return the least whole weight in the view that is as much as the user's `weight`."""
        if weight == int(weight):
            return min(int(weight) * self.weighing.unit, _MOST_UNITS)
        return -(-millionths(weight) * self.weighing.unit // MILLION)

    def amount(self, units: int) -> float:
        """Return a weight in the view as the user counts it."""
        return int(units) if self.weighing.unit == 1 else int(units) / self.weighing.unit

    def amounts(self, units: Longs) -> NDArray[Any]:
        """Like `amount`, for an array."""
        return units if self.weighing.unit == 1 else units / self.weighing.unit

    def listed(self, ends: Indices, units: Longs) -> Longs:
        """Return what a result lists as the weights of these pairs of places, in `weighing.weights_unit`.

        Those are their `units` in the view, unless that counts links.
        """
        weights = self.weighing.weights
        return units if weights is self.view.weights else weights.take(self._edges(ends))

    def links(self, ends: Indices) -> Callable[[], list[Name]]:
        """Return what lists the sorted ids of the links between these pairs of places, also after later updates."""
        if self.core.links is None:
            return list
        ids = self.core.links.ids.named(self.links_between(ends)[0])
        return lambda: sorted_names(ids.tolist())

    def links_between(self, ends: Indices) -> tuple[Indices, Longs]:
        """In a graph of links, return the numbers of those between these pairs of places, and the row of each."""
        links, edges, absent = self.core.links, self._edges(ends), self.weighing.absent_links
        assert links is not None
        numbers, rows = links.on(edges), np.repeat(np.arange(len(edges)), links.counts.take(edges))
        if len(absent):
            kept = np.isin(numbers, absent, invert=True)
            return numbers[kept], rows[kept]
        return numbers, rows

    def _edges(self, ends: Indices) -> Indices:
        return self.core.store.find(self.members.take(ends).reshape(-1, 2))

    def places(self, names: Sequence[Name]) -> Indices:
        """Return where each name stands in `members`, or NONE."""
        numbers = self.core.names.numbers(*encode_names(list(names)))
        return np.where(numbers == NONE, Index(NONE), np.append(self.roster.rank, Index(NONE))[numbers])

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
        """List every edge."""
        return contract_nothing(self.view, self.members, self.piece, self.degrees)

    def edge_count(self) -> int:
        """Count the distinct pairs."""
        return len(self.whole().ends) if len(self.view.weights) else int(self.member_degrees.sum()) // 2

    def only(self, kept: Flags, closed: bool = False) -> "Scope":
        roster = self.roster.only(kept)
        return self if roster is self.roster else Scope(self.core, self.weighing, roster, closed and self.closed)

    def k_core(self, k: int) -> "Scope":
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
    """Narrow the graph down as the query says."""
    closed = not (query.without_edges or query.without_links)
    scope = Scope(core, weigh(core, query), core.names.roster(), closed)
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
    if place == NONE:
        return scope.only(np.zeros(len(scope), bool))
    if not scope.closed or scope.core.components == 1:
        return scope.component(place)
    kept = np.zeros(len(scope), bool)
    kept[scope.roster.rank[scope.core.forests.component(int(scope.members[place]))]] = True
    component = scope.only(kept, closed=True)
    component.components = None
    return component
