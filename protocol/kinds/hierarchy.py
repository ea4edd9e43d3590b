"""The query `hierarchy`: the maximal k-edge-connected subgraphs, called groups, for every k as one tree."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import ScopedResult, Table
from cutstream.protocol.watches.tracking import Tracker


@dataclass(frozen=True, eq=False)
class NestedGroup:
    """A set of vertices that is a group of `kecs` for every k above that of its parent, up to its own `k`.

    Attributes:
        k: The largest k for which it is a group. That is the weight of its own minimum cut.
        parent: The index of the smallest larger group that holds it, or None if it is a whole component.
        size: The number of its vertices.
    """

    k: float
    parent: int | None
    size: int
    _names: Sequence[Name] = field(repr=False)
    _places: NDArray[np.intp] = field(repr=False)  # indices into `_names`: a slice of an array that all groups share

    @property
    def vertices(self) -> list[Name]:
        """Its sorted names. They are listed anew at each use, since the lists of all groups can be very long."""
        return list(map(self._names.__getitem__, np.sort(self._places).tolist()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, NestedGroup):
            return False
        return (self.k, self.parent) == (other.k, other.parent) and self.vertices == other.vertices


@dataclass(kw_only=True, repr=False)
class Hierarchy(ScopedResult):
    """Every distinct group of `kecs`, once. Read them from `groups`; the attributes hold the tree in linear space.

    Attributes:
        vertices: The sorted names of all vertices in the scope.
        innermost: For each of the `vertices`, the index of the smallest group that holds it, or None.
        levels: For each group, the largest k for which it is one.
        parents: For each group, the index of the smallest larger group that holds it, or None.
        sizes: For each group, the number of its vertices.
    """

    kind = "hierarchy"
    vertices: Deferred[list[Name]] = Deferred()
    innermost: Deferred[list[int | None]] = Deferred()
    levels: Deferred[list[float]] = Deferred()
    parents: Deferred[list[int | None]] = Deferred()
    sizes: Deferred[list[int]] = Deferred()

    @cached_property
    def groups(self) -> list[NestedGroup]:
        """The groups, largest first, so that each comes after its parent.

        The vertices are put in an order in which each group is one slice: first its children, then its other vertices.
        """
        starts: list[int] = []
        free: dict[int | None, int] = {None: 0}  # by group: where the unused rest of its slice begins
        for group, (parent, size) in enumerate(zip(self.parents, self.sizes, strict=True)):
            starts.append(free[parent])
            free[group], free[parent] = free[parent], free[parent] + size
        order = np.argsort(list(map(free.__getitem__, self.innermost)), kind="stable")
        records = zip(self.levels, self.parents, self.sizes, starts, strict=True)
        return [NestedGroup(k, parent, size, self.vertices, order[at : at + size]) for k, parent, size, at in records]

    def cohesion(self) -> dict[Name, float]:
        """Map each vertex to the largest k for which it is in a group, or to 0 if it has no edge.

        >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> graph.hierarchy().cohesion()
        {'a': 2, 'b': 2, 'c': 2, 'd': 1}
        """
        levels: dict[int | None, float] = {None: 0, **dict(enumerate(self.levels))}
        return dict(zip(self.vertices, map(levels.__getitem__, self.innermost), strict=True))

    def labels(self, k: float | None = None) -> dict[Name, int]:
        """Map each vertex to the index of its smallest group, or to that of its group for `k`.

        Args:
            k: If it is given, the labels are those of the groups of `kecs(k)`. A vertex in none of them is left out.

        >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> graph.hierarchy().labels(), graph.hierarchy().labels(2)
        ({'a': 1, 'b': 1, 'c': 1, 'd': 0}, {'a': 1, 'b': 1, 'c': 1})
        """
        chosen: dict[int | None, int] = {}
        for group, (level, parent) in enumerate(zip(self.levels, self.parents, strict=True)):
            if k is None or level >= k:
                chosen[group] = group if k is None else chosen.get(parent, group)
        pairs = zip(self.vertices, self.innermost, strict=True)
        return {vertex: chosen[group] for vertex, group in pairs if group in chosen}

    def table(self) -> Table:
        """Return a row for each vertex, with its cohesion and the index of its smallest group."""
        rows = zip(self.vertices, self.cohesion().values(), self.innermost, strict=True)
        return Table(("vertex", "cohesion", "group"), list(rows))

    def measure(self, below: float | None = None) -> tuple[str, float | None]:
        return "highest cohesion", max(self.levels, default=0)

    def _summary(self) -> str:
        return f"{len(self.levels)} groups of {self.size} vertices, k up to {self.measure()[1]}"


@method(Hierarchy)
def hierarchy(self: Asker, **options: Unpack[QueryOptions]) -> Any:
    """Find the groups of `kecs` for every k at once, as a tree, in memory linear in the graph.

    A real graph costs a few readings of its edges. With weights, it costs about a `kecs` for each halving of the number
    of distinct k.

    Args:
        options: The scope, a what-if, and the other keywords of every query. `QueryOptions` defines them.

    Raises:
        ValueError: An option is not valid, or the query is `strict` and names what the graph lacks.
        ServiceError: Through a client, the service cannot answer.
        TimeoutError: Through a client, no answer came within `timeout`.

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> [(group.k, group.vertices, group.parent) for group in graph.hierarchy().groups]
    [(1, ['a', 'b', 'c', 'd'], None), (2, ['a', 'b', 'c'], 0)]
    """
    return self._ask("hierarchy", **options)


KIND = Kind(result=Hierarchy, tracker=Tracker())
