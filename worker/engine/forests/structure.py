"""The Python side of a forest or cutset structure: it owns the arrays, makes room, and applies batches."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from cutstream.worker.engine.forests.operations import Arrays, delete, delete_G, insert, insert_G, list_tree, wide
from cutstream.worker.engine.jit import NONE, Index, Indices, kernel
from cutstream.worker.engine.store.adjacency import Store


class Structure(ABC):
    """A structure over the vertices of `store`. It starts with no edges, whatever the store holds."""

    def __init__(self, store: Store, seed: int | None = None) -> None:
        self.store = store

    @abstractmethod
    def arrays(self) -> Arrays:
        """Return the named tuple for compiled code, with room for any operations on the store's vertices and edges.

        This is the only place where arrays grow, and is O(1) when none does. Ask anew for each call of a kernel.
        """

    @abstractmethod
    def inserted(self, edges: Indices) -> None:
        """Add distinct absent edges."""

    @abstractmethod
    def deleted(self, edges: Indices) -> None:
        """Remove distinct present edges. The store may have dropped them already, if it still has their ends."""

    def tree(self, vertex: int) -> tuple[Indices, Indices]:
        """Return the vertices and the edges of the tree that holds `vertex`, in time for that tree."""
        vertices, edges = np.empty((2, self.store.vertex_limit), Index)
        size = _list_tree(self.arrays(), int(vertex), vertices, edges)
        return vertices[:size].copy(), edges[: size - 1].copy()

    def survey(self, members: Indices) -> tuple[Indices, Indices]:
        """Return each member's tree, numbered from 0, and the trees' edges. `members` is a union of trees."""
        tree_of = np.empty(self.store.vertex_limit, Index)
        vertices, edges = np.empty((2, self.store.vertex_limit), Index)
        count = _survey(self.arrays(), np.ascontiguousarray(members, Index), tree_of, vertices, edges)
        return tree_of[members], edges[:count]

    def labels(self) -> Indices:
        """Return a number below `store.vertex_limit` for each vertex, the same for just those of one tree, in O(n)."""
        return self.survey(np.arange(self.store.vertex_limit, dtype=Index))[0]


class Cutset(Structure):
    """A DCS. Batches change the graph G; a structure may override them to build in bulk."""

    def inserted(self, edges: Indices) -> None:
        _insert_all(self.arrays(), edges)

    def deleted(self, edges: Indices) -> None:
        _delete_all(self.arrays(), edges)


class SpanningForest(Structure):
    """A DSF. Unlike a single operation, a batch may exchange any tree edges for others."""

    @property
    @abstractmethod
    def tree_edges(self) -> int:
        """The number of edges in the forest."""

    def inserted(self, edges: Indices) -> None:
        self.restore(edges)

    def restore(self, edges: Indices) -> None:
        """Insert edges one by one, which never starts the forest afresh, and so keeps what it has learned."""
        _insert_each(self.arrays(), edges)

    def deleted(self, edges: Indices) -> None:
        _delete_each(self.arrays(), edges)


@kernel
def _insert_each(forest: Arrays, edges: Indices) -> None:
    for edge in edges:
        insert(forest, edge)


@kernel
def _delete_each(forest: Arrays, edges: Indices) -> None:
    for edge in edges:
        delete(forest, edge)


@kernel
def _insert_all(cutset: Arrays, edges: Indices) -> None:
    for edge in edges:
        insert_G(cutset, edge)


@kernel
def _delete_all(cutset: Arrays, edges: Indices) -> None:
    for edge in edges:
        delete_G(cutset, edge)


@kernel
def _list_tree(structure: Arrays, vertex: int, vertices: Indices, edges: Indices) -> Any:
    return list_tree(structure, vertex, vertices, edges)


@kernel
def _survey(structure: Arrays, members: Indices, tree_of: Indices, vertices: Indices, edges: Indices) -> int:
    for vertex in members:
        tree_of[vertex] = NONE
    trees = count = 0
    for vertex in members:
        if tree_of[vertex] == NONE:
            size = list_tree(structure, wide(vertex), vertices, edges[count:])
            for index in range(size):
                tree_of[vertices[index]] = trees
            trees += 1
            count += size - 1
    return count
