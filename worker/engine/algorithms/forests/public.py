"""The dynamic spanning forest and cutset structure as plain Python classes, for study and experiment."""

from collections.abc import Callable, Hashable
from typing import TypeAlias

import numpy as np

from cutstream.protocol.model.names import is_integer, shown
from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.choice import new_cutset, new_spanning_forest
from cutstream.worker.engine.algorithms.forests.operations import Arrays
from cutstream.worker.engine.algorithms.forests.structure import (
    DELETE,
    DELETE_F,
    DELETE_G,
    FIND_CUTEDGE,
    INSERT,
    INSERT_F,
    INSERT_G,
    Structure,
    on_cutset,
    on_forest,
)
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, kernel
from cutstream.worker.engine.store.adjacency import Store

Edge: TypeAlias = tuple[Hashable, Hashable]


class _NamedForest:
    """A simple graph G with a forest F in it. A vertex is any hashable value, and exists from its first edge on."""

    def __init__(self, new: Callable[[str, Store, int | None], Structure], forest: str, seed: int | None) -> None:
        if seed is not None and not (is_integer(seed) and seed >= 0):
            raise ValueError(f"seed must be a non-negative integer or None, not {shown(seed)}")
        self.forest = forest
        self._store = Store()
        self._structure = new(forest, self._store, seed)
        self._numbers: dict[Hashable, int] = {}
        self._names: list[Hashable] = []
        self._edges: dict[int, Edge] = {}  # each as it was inserted

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.forest}: {len(self._names)} vertices, {len(self._edges)} edges>"

    def has_edge(self, u: Hashable, v: Hashable) -> bool:
        """Tell whether (u, v) is an edge of G."""
        return self._find(u, v) != NONE

    def tree(self, vertex: Hashable) -> set[Hashable]:
        """Return the vertices of the tree of F that holds `vertex`, in time for that tree.

        Raises:
            ValueError: If no edge at `vertex` has ever been inserted.
        """
        return {self._names[number] for number in self._structure.tree(self._number(vertex))[0].tolist()}

    def forest_edges(self) -> list[Edge]:
        """Return the edges of F, in O(n)."""
        edges = self._structure.survey(np.arange(len(self._names), dtype=Index))[1]
        return [self._edges[edge] for edge in edges.tolist()]

    def _number(self, vertex: Hashable) -> int:
        if vertex not in self._numbers:
            raise ValueError(f"unknown vertex {vertex!r}: a vertex exists once an edge at it has been inserted")
        return self._numbers[vertex]

    def _ends(self, u: Hashable, v: Hashable) -> Indices:
        return np.array([[self._numbers.get(u, NONE), self._numbers.get(v, NONE)]], Index)

    def _find(self, u: Hashable, v: Hashable) -> int:
        return self._store.find(self._ends(u, v)).item()

    def _add(self, u: Hashable, v: Hashable) -> int:
        if len({u, v}) == 1:
            raise ValueError(f"cannot insert {(u, v)!r}: an edge needs two different ends")
        if self.has_edge(u, v):
            raise ValueError(f"cannot insert {(u, v)!r}: the graph has that edge already")
        for vertex in (u, v):
            if vertex not in self._numbers:
                self._numbers[vertex] = len(self._names)
                self._names.append(vertex)
        self._store.reserve_vertices(len(self._names))
        edge: int = self._store.insert(self._ends(u, v)).changed.item()
        self._edges[edge] = u, v
        return edge

    def _remove(self, u: Hashable, v: Hashable) -> int:
        if not self.has_edge(u, v):
            raise ValueError(f"cannot delete {(u, v)!r}: the graph has no such edge")
        edge: int = self._store.delete(self._ends(u, v)).changed.item()
        del self._edges[edge]
        return edge


class DynamicSpanningForest(_NamedForest):
    """A spanning forest F of a changing graph. F changes only as `insert` and `delete` report.

    Args:
        forest: The implementation: "hdt" (amortized O(log² n) for an update), "sketch" (randomized, worst-case O(log⁴
            n)) or "chunked" (worst-case O(√n log² n)).
        seed: A non-negative integer that makes "sketch" repeatable.

    Raises:
        ValueError: If `forest` is none of these, or `seed` is no such integer.

    >>> forest = DynamicSpanningForest()
    >>> forest.insert("a", "b"), forest.insert("b", "c"), forest.insert("a", "c")
    (True, True, False)
    >>> forest.delete("a", "b")
    ('a', 'c')
    """

    def __init__(self, forest: str = "hdt", seed: int | None = None) -> None:
        super().__init__(new_spanning_forest, forest, seed)

    def insert(self, u: Hashable, v: Hashable) -> bool:
        """Add an edge between the vertices `u` and `v`. Return whether it joined two trees, and so entered F.

        Raises:
            ValueError: If `u` equals `v`, or the graph has that edge already.
        """
        return bool(self._perform(INSERT, self._add(u, v)))

    def delete(self, u: Hashable, v: Hashable) -> Edge | None:
        """Remove the edge between `u` and `v`. Return the edge that took its place in F, or None.

        Raises:
            ValueError: If the graph has no such edge.
        """
        return self._edges.get(self._perform(DELETE, self._remove(u, v)))

    def connected(self, u: Hashable, v: Hashable) -> bool:
        """Tell whether a path joins the vertices `u` and `v`, in O(log n).

        Raises:
            ValueError: If no edge at one of them has ever been inserted.
        """
        return bool(_connected(self._structure.arrays(), self._number(u), self._number(v)))

    def _perform(self, operation: int, edge: int) -> int:
        return on_forest(self._structure.arrays(), operation, np.array([edge], Index))


class DynamicCutset(_NamedForest):
    """A graph G and a forest F in it that the caller chooses. It finds edges of G between the trees of F.

    Args:
        forest: The implementation: "hdt" (amortized O(log⁴ n) for an operation), "sketch" (randomized, worst-case
            O(log³ n)) or "chunked" (worst-case O(√m log m)).
        seed: A non-negative integer that makes "sketch" repeatable.

    Raises:
        ValueError: If `forest` is none of these, or `seed` is no such integer.

    >>> cutset = DynamicCutset()
    >>> cutset.insert_G("a", "b")
    >>> cutset.insert_G("b", "c")
    >>> cutset.insert_F("a", "b")
    True
    >>> cutset.find_cutedge("a")
    ('b', 'c')
    """

    def __init__(self, forest: str = "hdt", seed: int | None = None) -> None:
        super().__init__(new_cutset, forest, seed)

    def insert_G(self, u: Hashable, v: Hashable) -> None:
        """Add an edge between the vertices `u` and `v` to G.

        Raises:
            ValueError: If `u` equals `v`, or the graph has that edge already.
        """
        self._perform(INSERT_G, self._add(u, v))

    def insert_F(self, u: Hashable, v: Hashable) -> bool:
        """Add (u, v) to F if it is an edge of G between two trees. Return whether it was."""
        edge = self._find(u, v)
        return edge != NONE and bool(self._perform(INSERT_F, edge))

    def delete_G(self, u: Hashable, v: Hashable) -> None:
        """Remove the edge between `u` and `v` from G, and from F if it is there.

        Raises:
            ValueError: If the graph has no such edge.
        """
        self._perform(DELETE_G, self._remove(u, v))

    def delete_F(self, u: Hashable, v: Hashable) -> bool:
        """Remove (u, v) from F alone. Return whether it was in F."""
        edge = self._find(u, v)
        return edge != NONE and bool(self._perform(DELETE_F, edge))

    def find_cutedge(self, vertex: Hashable) -> Edge | None:
        """Return an edge of G with exactly one end in the tree of `vertex`, or None if there is none.

        Raises:
            ValueError: If no edge at `vertex` has ever been inserted.
        """
        return self._edges.get(self._perform(FIND_CUTEDGE, self._number(vertex)))

    def _perform(self, operation: int, item: int) -> int:
        return on_cutset(self._structure.arrays(), operation, np.array([item], Index))


@kernel
def _connected(forest: Arrays, first: int, second: int) -> bool:
    return operations.connected(forest, first, second)
