"""The Python side of a cutset structure whose shape depends on the store's capacity."""

from abc import abstractmethod

import numpy as np

from cutstream.worker.engine.algorithms.forests.operations import Arrays
from cutstream.worker.engine.algorithms.forests.structure import INSERT_F, INSERT_G, Cutset, on_cutset
from cutstream.worker.engine.compiling.jit import NONE, Index
from cutstream.worker.engine.store.adjacency import Store


class FittedCutset(Cutset):
    """A cutset structure that is built anew, with the same G and F, whenever the store doubles its room.

    That is the one update whose cost is only amortized. Its named tuple must have `tours`, which hold the forest F, and
    `present`, which flags the edges of the graph G.
    """

    def __init__(self, store: Store, seed: int | None = None) -> None:
        super().__init__(store, seed)
        self._arrays = self._empty()

    @abstractmethod
    def _empty(self) -> Arrays:
        """Return a structure without edges that fits the store."""

    def arrays(self) -> Arrays:
        tours = self._arrays.tours
        if tours.edges is not self.store.edges or tours.capacity != len(self.store.rows):
            larger = self._empty()
            in_graph, in_forest = np.flatnonzero(self._arrays.present), np.flatnonzero(tours.pair_of != NONE)
            if len(in_graph):
                on_cutset(larger, INSERT_G, in_graph.astype(Index))
                on_cutset(larger, INSERT_F, in_forest.astype(Index))
            self._arrays = larger
        return self._arrays
