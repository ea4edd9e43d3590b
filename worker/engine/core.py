"""The three structures that every update keeps in step: the names, the edges, and the forests over them."""

import numpy as np

from cutstream.worker.engine.forests.forests import Forests
from cutstream.worker.engine.jit import Indices, Longs
from cutstream.worker.engine.store.adjacency import NO_WEIGHTS, Outcome, Store
from cutstream.worker.engine.store.names import Names


class Core:
    """A graph over vertex numbers. It checks nothing and remembers no answers: `DynamicGraph` does both."""

    def __init__(self, multigraph: bool, forest: str, rng: np.random.Generator) -> None:
        self.forest = forest
        self.rng = rng
        self.names = Names()
        self.store = Store(multigraph)
        self.forests = Forests(self.store, forest, int(rng.integers(2**62)))

    @property
    def components(self) -> int:
        return len(self.names) - self.forests.tree_edges

    def min_degree(self) -> int | None:
        """One vectorized look at the degrees, which is cheaper than keeping them ordered through every update."""
        degrees = self.store.degrees()
        if len(self.names) < self.names.limit:
            degrees = degrees[self.names.in_use()]
        return int(degrees.min()) if len(degrees) else None

    def insert(self, ends: Indices, amounts: Longs = NO_WEIGHTS) -> Outcome:
        outcome = self.store.insert(ends, amounts)
        self.forests.inserted(outcome.changed)
        return outcome

    def delete(self, ends: Indices, amounts: Longs = NO_WEIGHTS) -> Outcome:
        outcome = self.store.delete(ends, amounts)
        self.forests.deleted(outcome.changed)
        return outcome
