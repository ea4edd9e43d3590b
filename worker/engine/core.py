"""The data of one graph: its names, edges, links, attributes and marks, and the spanning forests over the edges."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import shown
from cutstream.protocol.model.updates import Update
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS, Undo
from cutstream.worker.engine.store.attributes import AttributeTable, Marks
from cutstream.worker.engine.store.growth import GrowingStore
from cutstream.worker.engine.store.layout import Outcome
from cutstream.worker.engine.store.links import Links
from cutstream.worker.engine.store.names import Names


class RiskGroups(NamedTuple):
    """All risk groups, by vertex and link numbers.

    Attributes:
        names: The groups' names, sorted.
        link_starts: Where each group starts in `links`, followed by the length of that.
        links: The usable links of each group in turn, each group's in rising order.
        vertex_starts: Where each group starts in `vertices`, followed by the length of that.
        vertices: The vertices of each group in turn, each group's in rising order.
    """

    names: list[str]
    link_starts: Longs
    links: Indices
    vertex_starts: Longs
    vertices: Indices


class Core:
    """What queries read and updates write. It checks nothing and remembers no answers, which `DynamicGraph` sees to.

    Attributes:
        names: The number of each vertex name. The store and the algorithms know only these numbers.
        store: The edges. In a graph of links it is a multigraph, whose weights are the capacities of the usable links.
        links: The links, or None in a graph of another type.
        unit: What a weight of 1 is in the store: 1, or a million once the graph has decimal weights.
        vertex_attributes: The attributes by vertex name. In a copy for a job worker, some of those may be no vertices.
        link_attributes: The attributes by link id, including the ids of links that are not in the graph.
        marks: What is out of service. A query need not read them, since unusable links are not in the store.
        forest: The name of the spanning forest's implementation.
        rng: The random numbers for votes.
    """

    def __init__(self, multigraph: bool, forest: str, rng: np.random.Generator, links: bool = False) -> None:
        self.forest = forest
        self.rng = rng
        self.names = Names()
        self.store = GrowingStore(multigraph)
        self.links = Links(self.store) if links else None
        self.unit = 1
        self.vertex_attributes, self.link_attributes = AttributeTable(), AttributeTable()
        self.marks = Marks()
        self._forest_seed = int(rng.integers(2**62))

    @cached_property
    def forests(self) -> Forests:
        """The spanning forest, and any other dynamic forests. They are built from the store on first use."""
        return Forests(self.store, self.forest, self._forest_seed)

    def drop_forests(self) -> None:
        """Have the forests built afresh from the store, when they are next needed."""
        vars(self).pop("forests", None)

    @property
    def components(self) -> int:
        """The number of connected components."""
        return len(self.names) - self.forests.spanning.tree_edges

    def insert(self, ends: Indices, amounts: Longs = NO_WEIGHTS, undo: Undo | None = None) -> Outcome:
        """Insert pairs of vertex numbers into the store, and tell the forests."""
        if not self.store.edge_limit and len(ends) > 1:  # building the forests is quicker than growing them
            self.drop_forests()
            outcome = self.store.insert(ends, amounts, undo)
            self.forests = Forests(self.store, self.forest, self._forest_seed)
            return outcome
        forests = self.forests
        outcome = self.store.insert(ends, amounts, undo)
        forests.inserted(outcome.changed)
        return outcome

    def delete(self, ends: Indices, amounts: Longs = NO_WEIGHTS, undo: Undo | None = None) -> Outcome:
        """Delete pairs of vertex numbers from the store, and tell the forests."""
        forests = self.forests
        outcome = self.store.delete(ends, amounts, undo)
        forests.deleted(outcome.changed)
        return outcome

    def min_degree(self) -> float | None:
        """Return the least weighted degree. Reading all degrees is cheaper than keeping them ordered in each update."""
        degrees = self.store.degrees()
        if len(self.names) < self.names.limit:
            degrees = degrees[self.names.in_use()]
        if not len(degrees):
            return None
        return int(degrees.min()) if self.unit == 1 else int(degrees.min()) / self.unit

    def deletion(self, ends: Indices, links: Indices | None = None) -> Update:
        """Return pairs of vertex numbers as a "delete" that has their names, and the ids of any `links` beside them."""
        names = self.names.named(ends)
        ids = None if links is None or self.links is None else self.links.ids.named(links).tolist()
        if names.dtype != object:
            return Update("delete", names, ids=ids)
        return Update("delete", np.arange(names.size).reshape(-1, 2), names.ravel().tolist(), ids=ids)

    def numeric_attribute(self, key: str) -> NDArray[np.float64] | None:
        """Return a vertex attribute by vertex number, with NaN where it is missing, or None if no vertex has it.

        Raises:
            ValueError: One of its values is not a number.
        """
        if not (column := self.vertex_attributes.column(key)):
            return None
        if not set(map(type, column.values())) <= {int, float}:
            name, value = next(item for item in column.items() if type(item[1]) not in (int, float))
            raise ValueError(f"the attribute {shown(key)} of {shown(name)} must be a number, not {shown(value)}")
        values = np.full(self.names.limit + 1, np.nan)  # the last item stands for NONE
        values[self.names.numbers_of(column)] = list(column.values())
        return values[:-1]

    def has_risk(self, name: str) -> bool:
        """Tell whether a risk group is known: it has a member, or a mark."""
        return name in self.link_attributes.groups or name in self.vertex_attributes.groups or name in self.marks.risks

    def risk_members(self, risks: Iterable[str]) -> tuple[Indices, Indices]:
        """Return the numbers of the usable links, and of the vertices, that belong to any of these risk groups."""
        risks = list(risks)
        vertices = self.names.numbers_of(self.vertex_attributes.members(risks))
        links = np.zeros(0, Index)
        if self.links is not None:
            links = self.links.usable(self.links.ids.numbers_of(self.link_attributes.members(risks)))
        return np.sort(links), np.sort(vertices[vertices != NONE])

    def risk_groups(self) -> RiskGroups:
        """Return all risk groups that have members. It costs a look-up for each membership."""
        of_links, of_vertices = self.link_attributes.memberships, self.vertex_attributes.memberships
        names = sorted({*of_links.groups, *of_vertices.groups})
        index = dict(zip(names, range(len(names)), strict=True))
        links = np.zeros(0, Index)
        if self.links is not None:
            links = self.links.ids.numbers(of_links.codes, of_links.table)
            known = np.flatnonzero(links != NONE)
            links[known[self.links.edges[links[known]] == NONE]] = NONE
        vertices = self.names.numbers(of_vertices.codes, of_vertices.table)
        return RiskGroups(
            names,
            *_by_group(index, of_links.groups, of_links.sizes, links),
            *_by_group(index, of_vertices.groups, of_vertices.sizes, vertices),
        )


def _by_group(index: dict[str, int], groups: list[str], sizes: Longs, numbers: Indices) -> tuple[Longs, Indices]:
    """Sort members by the `index` of their group, and drop those that are NONE. Return each group's start, and them."""
    owners = np.repeat(np.fromiter(map(index.__getitem__, groups), np.int64, len(groups)), sizes)
    keys = np.sort((owners << 32 | numbers)[numbers != NONE])
    return keys.searchsorted(np.arange(len(index) + 1) << 32), (keys & 0xFFFFFFFF).astype(Index)
