"""A network as the searches for failures see it: its links one by one, its risk groups, and all that can fail."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.failures.search import Forest, depth_first_forest
from cutstream.worker.engine.algorithms.lists import Lists
from cutstream.worker.engine.algorithms.subgraph import Subgraph, view_from_edges
from cutstream.worker.engine.compiling.jit import NONE, Flags, Index, Indices, Longs

LINK, VERTEX, RISK = range(3)  # the types of failure

# A failure is described by a row of four integers:
TYPE = 0
ONE = 1  # the place of a vertex or of a link's first end, or the index of a risk group
OTHER = 2  # the place of a link's second end
NUMBER = 3  # the caller's number for a link, or NONE if the row stands for all parallel links between the two ends


class TooLarge(ValueError):
    """A search would pass its limit. The message says by how much, and the caller adds what to do about it."""


class Links(NamedTuple):
    """A network's links, sorted by their ends, and its risk groups. A link's index here is its *row*.

    Three or more parallel links that have no ids share one row, since no two failures take them all.
    """

    ends: Indices  # two places for each row, the smaller first
    counts: Longs  # the links in each row
    numbers: Indices  # the caller's number for each row
    risk_links: Lists  # by risk group: the rows that it takes
    risk_vertices: Lists  # by risk group: the places that it takes


class Losses(NamedTuple):
    """What each of some failures, or sets of failures, takes away. The `links` include those at its `vertices`."""

    links: Lists
    vertices: Lists

    def combined(self, sets: Lists) -> "Losses":
        """Return what each of these sets of failures takes together. A link or vertex may then be listed twice."""
        return Losses(self.links.gathered(sets), self.vertices.gathered(sets))


class Failures(NamedTuple):
    """All that can fail, in order: first the links by their rows, then the vertices, then the risk groups."""

    rows: Indices  # as described at the top of this file
    losses: Losses

    def index_of(self, failure_type: int) -> int:
        """Return the index of the first failure of a type, or of where it would stand."""
        return int(self.rows[:, TYPE].searchsorted(failure_type))


@dataclass(frozen=True)
class Network:
    """A graph and its sources.

    Attributes:
        graph: An edge's weight is its number of parallel links.
        list_links: Lists the links. That takes longer than the linear searches do, so it is called only if needed.
        sources: The places of the sources, or None if the question has none.
        spared: The places of vertices that never fail, not even with their risk groups.
    """

    graph: Subgraph
    list_links: Callable[[], Links]
    sources: Indices | None = None
    spared: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return len(self.graph.members)

    @cached_property
    def links(self) -> Links:
        return self.list_links()

    @cached_property
    def forest(self) -> Forest:
        return depth_first_forest(self.graph, self.sources)

    @cached_property
    def is_source(self) -> Flags:
        flags = np.zeros(self.size, bool)
        flags[[] if self.sources is None else self.sources] = True
        return flags

    @cached_property
    def _links_at(self) -> Lists:
        """By place: the rows of its links."""
        view = view_from_edges(self.size, self.links.ends)
        return Lists.of_sizes(view.rows["degree"], view.arc_edges)

    def failures(self, types: Collection[int]) -> Failures:
        """List every failure of these types. One that cannot happen, as of a spared vertex, takes nothing."""
        parts = [self._failures_of(failure_type) for failure_type in sorted(types)]
        rows, losses = np.concatenate([part.rows for part in parts]), [part.losses for part in parts]
        return Failures(rows, Losses(*(Lists.concatenated(list(lists)) for lists in zip(*losses, strict=True))))

    def _failures_of(self, failure_type: int) -> Failures:
        links = self.links
        if failure_type == LINK:
            taken = Lists.of_sizes(links.counts == 1, np.flatnonzero(links.counts == 1).astype(Index))
            return Failures(link_rows(links.ends, links.numbers), Losses(taken, Lists.empty(len(links.ends))))
        if failure_type == VERTEX:
            taken, vertices = Lists.empty(self.size), Lists(np.arange(self.size + 1), np.arange(self.size, dtype=Index))
        else:
            taken, vertices = links.risk_links, links.risk_vertices
        vertices = vertices.only(np.isin(vertices.items, self.spared, invert=True))
        if len(vertices.items):
            taken = taken.joined(self._links_at.gathered(vertices))
        return Failures(failure_rows(failure_type, np.arange(len(taken.starts) - 1)), Losses(taken, vertices))


def failure_rows(failure_type: int, items: Indices | Longs) -> Indices:
    """Return rows that describe the failures of these vertices, or of these risk groups."""
    rows = np.full((len(items), 4), NONE, Index)
    rows[:, TYPE], rows[:, ONE] = failure_type, items
    return rows


def link_rows(ends: Indices | Longs, numbers: Indices | int = NONE) -> Indices:
    """Return rows that describe the failures of the links with these ends and numbers, or of all between the ends."""
    rows = failure_rows(LINK, ends[:, 0])
    rows[:, OTHER], rows[:, NUMBER] = ends[:, 1], numbers
    return rows
