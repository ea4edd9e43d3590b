"""The Python side of a forest or cutset structure: it owns the arrays, makes room, and applies batches."""

from abc import ABC, abstractmethod

from cutstream.worker.engine.forests.operations import Arrays, delete_G, insert_G
from cutstream.worker.engine.jit import Indices, kernel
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


@kernel
def _insert_all(cutset: Arrays, edges: Indices) -> None:
    for edge in edges:
        insert_G(cutset, edge)


@kernel
def _delete_all(cutset: Arrays, edges: Indices) -> None:
    for edge in edges:
        delete_G(cutset, edge)
