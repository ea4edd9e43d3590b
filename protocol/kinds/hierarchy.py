"""The k-edge-connected groups for every k, as one tree."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from cutstream.protocol.model.asking import Asker, method
from cutstream.protocol.model.deferred import Deferred
from cutstream.protocol.model.kind import Kind
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.query import QueryOptions
from cutstream.protocol.model.result import ScopedResult, Table
from cutstream.protocol.watches.tracking import Tracker


@dataclass(frozen=True, eq=False)
class NestedGroup:
    """A group for every k above that of its `parent`, up to its own `k`."""

    k: float
    parent: int | None
    size: int
    _names: Sequence[Name] = field(repr=False)
    _places: Any = field(repr=False)  # a view of an array that all groups share

    @property
    def vertices(self) -> list[Name]:
        """Its sorted names. They are listed anew at each use, since all groups' lists may outgrow the graph."""
        return list(map(self._names.__getitem__, np.sort(self._places).tolist()))

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, NestedGroup) and (self.k, self.parent) == (other.k, other.parent)
        return same and self.vertices == other.vertices  # type: ignore[attr-defined]


@dataclass(kw_only=True, repr=False)
class Hierarchy(ScopedResult):
    """Every distinct group of `kecs`, once. `groups` is the way to read it, and the fields are its compact form.

    `innermost` has, for each of the scope's `vertices`, the index of the smallest group that holds it, or None.
    `levels`, `parents` and `sizes` have an item for each group.
    """

    kind = "hierarchy"
    vertices: Deferred[list[Name]] = Deferred()
    innermost: Deferred[list[int | None]] = Deferred()
    levels: Deferred[list[float]] = Deferred()
    parents: Deferred[list[int | None]] = Deferred()
    sizes: Deferred[list[int]] = Deferred()

    @cached_property
    def groups(self) -> list[NestedGroup]:
        """The groups, largest first, so that each comes after its parent."""
        starts: list[int] = []
        free: dict[int | None, int] = {None: 0}  # where the next child goes; a group's own vertices follow them all
        for group, (parent, size) in enumerate(zip(self.parents, self.sizes, strict=True)):
            starts.append(free[parent])
            free[group], free[parent] = free[parent], free[parent] + size
        order = np.argsort(list(map(free.__getitem__, self.innermost)), kind="stable")
        records = zip(self.levels, self.parents, self.sizes, starts, strict=True)
        return [NestedGroup(k, parent, size, self.vertices, order[at : at + size]) for k, parent, size, at in records]

    def cohesion(self) -> dict[Name, float]:
        """Map each vertex to the largest k for which it is in a group, or to 0, in time for their number.

        >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> graph.hierarchy().cohesion()
        {'a': 2, 'b': 2, 'c': 2, 'd': 1}
        """
        levels: dict[int | None, float] = {None: 0, **dict(enumerate(self.levels))}
        return dict(zip(self.vertices, map(levels.__getitem__, self.innermost), strict=True))

    def labels(self, k: float | None = None) -> dict[Name, int]:
        """Map each vertex to the index of its smallest group, or of its group for `k`, in time for their number.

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
        """A row for each vertex, with the index of its smallest group."""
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

    >>> graph.insert([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    >>> [(group.k, group.vertices, group.parent) for group in graph.hierarchy().groups]
    [(1, ['a', 'b', 'c', 'd'], None), (2, ['a', 'b', 'c'], 0)]
    """
    return self._ask("hierarchy", **options)


KIND = Kind(result=Hierarchy, tracker=Tracker())
