"""The three structures that every update keeps in step: the names, the edges, and the forests over them."""

from functools import cached_property

import numpy as np

from cutstream.protocol.model.updates import Update
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.compiling.jit import Indices, Longs
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS, Outcome, Undo
from cutstream.worker.engine.store.growth import GrowingStore
from cutstream.worker.engine.store.links import Links
from cutstream.worker.engine.store.names import Names


class Core:
    """A graph over vertex numbers. It checks nothing and remembers no answers: `DynamicGraph` does both.

    A weight of 1 is `unit` in the store, which is a million once there are decimals. In a graph of `links`, the store
    is a multigraph of their capacities.
    """

    def __init__(self, multigraph: bool, forest: str, rng: np.random.Generator, links: bool = False) -> None:
        self.forest = forest
        self.rng = rng
        self.names = Names()
        self.store = GrowingStore(multigraph)
        self.links = Links() if links else None
        self.unit = 1
        self._forest_seed = int(rng.integers(2**62))

    @cached_property
    def forests(self) -> Forests:
        return Forests(self.store, self.forest, self._forest_seed)

    def drop_forests(self) -> None:
        """Have the forests built afresh from the store, when they are next needed."""
        vars(self).pop("forests", None)

    @property
    def components(self) -> int:
        return len(self.names) - self.forests.tree_edges

    def min_degree(self) -> float | None:
        """One vectorized look at the degrees, which is cheaper than keeping them ordered through every update."""
        degrees = self.store.degrees()
        if len(self.names) < self.names.limit:
            degrees = degrees[self.names.in_use()]
        if not len(degrees):
            return None
        return int(degrees.min()) if self.unit == 1 else int(degrees.min()) / self.unit

    def deletion(self, ends: Indices) -> Update:
        """Return pairs of vertex numbers by name, as a "delete"."""
        names = self.names.named(ends)
        if names.dtype != object:
            return Update("delete", names)
        return Update("delete", np.arange(names.size).reshape(-1, 2), names.ravel().tolist())

    def insert(self, ends: Indices, amounts: Longs = NO_WEIGHTS, undo: Undo | None = None) -> Outcome:
        forests = self.forests
        outcome = self.store.insert(ends, amounts, undo)
        forests.inserted(outcome.changed)
        return outcome

    def delete(self, ends: Indices, amounts: Longs = NO_WEIGHTS, undo: Undo | None = None) -> Outcome:
        forests = self.forests
        outcome = self.store.delete(ends, amounts, undo)
        forests.deleted(outcome.changed)
        return outcome
