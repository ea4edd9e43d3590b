"""Working space that a graph's repairs share, so that none of them allocates or clears an array of n items."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.store.roster import NOBODY, Roster

Space = TypeVar("Space")


class Scratch:
    """Whoever uses a space leaves it as it was, or tells its old marks from new ones by a stamp."""

    def __init__(self) -> None:
        self._spaces: dict[Callable[[int], Any], tuple[int, Any]] = {}
        self._piece = NOBODY, NOBODY.rank

    def space(self, make: Callable[[int], Space], vertices: int) -> Space:
        """Return what `make(size)` gave for at least so many vertices."""
        kept = self._spaces.get(make)
        if kept is None or kept[0] < vertices:
            size = vertices + vertices // 4 + 16
            kept = self._spaces[make] = size, make(size)
        space: Space = kept[1]
        return space

    def piece(self, roster: Roster) -> Indices:
        """Return the scope's `piece`, which must not be written to."""
        if self._piece[0] is not roster:
            self._piece = roster, np.minimum(roster.rank, 0)
        return self._piece[1]
