"""The Python side of a spanning forest or a cutset structure, which owns the arrays, makes room and applies batches.

A kernel takes seconds to compile for each structure that it meets, so one kernel serves all operations of a structure.
"""

from abc import ABC, abstractmethod

import numpy as np

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.operations import Arrays, list_tree
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, kernel, wide
from cutstream.worker.engine.store.adjacency import Store

INSERT, DELETE = range(2)
INSERT_G, DELETE_G, INSERT_F, DELETE_F, FIND_CUTEDGE = range(5)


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

    def add_all(self) -> None:
        """Add all the edges of the store to a structure that is new."""
        if self.store.edge_count:
            self.inserted(self.store.live_edges())

    def tree(self, vertex: int) -> tuple[Indices, Indices]:
        """Return the vertices and the edges of the tree that holds `vertex`, in time for that tree."""
        tree_of, vertices, edges = np.empty((3, self.store.vertex_limit), Index)
        count = _survey(self.arrays(), np.array([vertex], Index), tree_of, vertices, edges)
        return vertices[: count + 1].copy(), edges[:count].copy()

    def survey(self, members: Indices) -> tuple[Indices, Indices]:
        """Return each member's tree, numbered from 0, and the trees' edges. `members` is a union of trees."""
        tree_of, vertices, edges = np.empty((3, self.store.vertex_limit), Index)
        count = _survey(self.arrays(), np.ascontiguousarray(members, Index), tree_of, vertices, edges)
        return tree_of[members], edges[:count]

    def labels(self) -> Indices:
        """Return a number below `store.vertex_limit` for each vertex, the same for just those of one tree, in O(n)."""
        return self.survey(np.arange(self.store.vertex_limit, dtype=Index))[0]


class Cutset(Structure):
    """A dynamic cutset structure. Batches change its graph G, and leave the choice of its forest F to the caller."""

    def inserted(self, edges: Indices) -> None:
        on_cutset(self.arrays(), INSERT_G, edges)

    def deleted(self, edges: Indices) -> None:
        on_cutset(self.arrays(), DELETE_G, edges)


class SpanningForest(Structure):
    """A dynamic spanning forest. Unlike a single operation, a batch may exchange any tree edges for others."""

    @property
    @abstractmethod
    def tree_edges(self) -> int:
        """The number of edges in the forest."""

    def inserted(self, edges: Indices) -> None:
        self.restore(edges)

    def restore(self, edges: Indices) -> None:
        """Insert absent edges one by one. Unlike `inserted`, this never rebuilds, and so keeps the edges' levels."""
        on_forest(self.arrays(), INSERT, edges)

    def deleted(self, edges: Indices) -> None:
        on_forest(self.arrays(), DELETE, edges)

    def parents(self) -> Indices | None:
        """Return each vertex's parent, or NONE for a root, in O(1). Return None if the forest does not keep those."""
        return None

    def prepay(self, operations: int) -> None:
        """Tell an amortized forest that the caller's time bound covers this many operations beyond those it performs.

        The forest may spend that time instead of reorganizing itself. Each call replaces the last one's allowance.
        """


@kernel
def on_forest(forest: Arrays, operation: int, edges: Indices) -> int:
    """Apply INSERT or DELETE to each edge. Return the sum of the results, which for one edge is its result."""
    total = 0
    for edge in edges:
        if operation == INSERT:
            total += operations.insert(forest, wide(edge))
        else:
            total += operations.delete(forest, wide(edge))
    return total


@kernel
def on_cutset(cutset: Arrays, operation: int, items: Indices) -> int:
    """Apply an operation of a cutset structure to each item, and return the sum of the results.

    The items are edges, except that those of FIND_CUTEDGE are vertices.
    """
    total = 0
    for item in items:
        if operation == INSERT_G:
            operations.insert_G(cutset, wide(item))
        elif operation == DELETE_G:
            operations.delete_G(cutset, wide(item))
        elif operation == INSERT_F:
            total += operations.insert_F(cutset, wide(item))
        elif operation == DELETE_F:
            total += operations.delete_F(cutset, wide(item))
        else:
            total += operations.find_cutedge(cutset, wide(item))
    return total


@kernel
def _survey(structure: Arrays, members: Indices, tree_of: Indices, vertices: Indices, edges: Indices) -> int:
    """Write the number of each member's tree to `tree_of`, and all those trees' edges to `edges`.

    Return the number of edges. `vertices` is left holding the vertices of the last tree.
    """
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
