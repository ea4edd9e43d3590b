"""Creating and forgetting names in a way that can be taken back."""

from functools import partial

import numpy as np

from cutstream.protocol.model.names import Name
from cutstream.worker.engine.compiling.jit import NONE, Indices, Longs
from cutstream.worker.engine.store.adjacency import Undo
from cutstream.worker.engine.store.names import Names


class Register:
    """The names of vertices or of links during an update. One that leaves keeps its number until `release`."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.leaving: set[int] = set()

    def __len__(self) -> int:
        return len(self.names) - len(self.leaving)

    def create(self, codes: Longs, table: list[Name] | None, undo: Undo) -> Indices:
        """Return the numbers of coded names, of which the unknown ones are created."""
        names = self.names
        numbers = names.numbers(codes, table) if len(names) < names.limit else None  # else new ones are past the limit
        if numbers is None or numbers.min(initial=0) == NONE:
            undo.append(partial(self._take_back, codes, table, names.limit, numbers))
            numbers = names.numbers(codes, table, create=True)
        if self.leaving:
            self.leaving.difference_update(numbers.ravel().tolist())
        return numbers

    def forget(self, numbers: Indices) -> None:
        self.leaving.update(numbers.tolist())

    def release(self) -> None:
        self.names.remove(np.array(sorted(self.leaving), np.int32))
        self.leaving.clear()

    def _take_back(self, codes: Longs, table: list[Name] | None, limit: int, before: Indices | None) -> None:
        now = self.names.numbers(codes, table)
        new = np.zeros(self.names.limit, bool)
        new[now[now >= limit if before is None else now != before]] = True
        self.names.remove(np.flatnonzero(new).astype(np.int32))
