"""The edges that a graph lost last, so that a notice can say which failures weakened a cut."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from cutstream.protocol.model.names import Name, sorted_names
from cutstream.protocol.model.updates import Update

REMEMBERED = 10_000  # edges


class Deletions:
    """Holds the last `REMEMBERED` lost edges, and fewer than twice as many. `total` counts all that it was told of."""

    def __init__(self) -> None:
        self.total = 0
        self._updates: deque[Update] = deque()
        self._count = 0

    def note(self, change: object) -> None:
        """Take note of the pairs that an update deletes, such as one that a graph gives its `on_loss`."""
        if not isinstance(update := change, Update):
            return
        if update.removes is not None and update.ids is None:
            update = replace(update.rows(update.removes), op="delete", removes=None)
        if update.op == "delete" and len(update):
            self._updates.append(update if len(update) <= REMEMBERED else update.rows(slice(-REMEMBERED, None)))
            self._count += len(self._updates[-1])
            self.total += len(update)
            while self._count - len(self._updates[0]) >= REMEMBERED:
                self._count -= len(self._updates.popleft())

    def after(self, total: int) -> list[Any]:
        """Return the pairs that were noted since `total` had this value, in order, as far as they are held."""
        return list(islice(self._latest_first(), self.total - total if total <= self.total else None))[::-1]

    def leaving(self, parts: list[list[Name]]) -> list[tuple[Name, Name]]:
        """Return the lost edges that lead out of one of the disjoint `parts`, the latest first, each once."""
        if not self._updates:
            return []
        part_of = {name: index for index, part in enumerate(parts) for name in part}
        crossing = (sorted_names(pair) for pair in self._latest_first() if part_of.get(pair[0]) != part_of.get(pair[1]))
        return list(dict.fromkeys((first, second) for first, second in crossing))

    def _latest_first(self) -> Iterator[Any]:
        return (pair for update in reversed(self._updates) for pair in reversed(update.names()))
