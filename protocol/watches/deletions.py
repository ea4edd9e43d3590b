"""The edges that were deleted last, so that a notice can say which failures weakened a cut."""

from collections import deque
from dataclasses import replace

from cutstream.protocol.model.names import Name, sorted_names
from cutstream.protocol.model.updates import Update

REMEMBERED = 10_000  # edges


class Deletions:
    """Holds the last `REMEMBERED` deleted edges, and fewer than twice as many. Noting an update copies no names."""

    def __init__(self) -> None:
        self._updates: deque[Update] = deque()
        self._count = 0

    def note(self, change: object) -> None:
        """Take note of any change that was applied."""
        if isinstance(change, Update) and change.removes is not None and change.ids is None:
            change = replace(change.rows(change.removes), op="delete", removes=None)
        if isinstance(change, Update) and change.op == "delete":
            self._updates.append(replace(change, codes=change.codes[-REMEMBERED:].copy(), weights=None, times=None))
            self._count += len(self._updates[-1])
            while self._count - len(self._updates[0]) >= REMEMBERED:
                self._count -= len(self._updates.popleft())

    def leaving(self, parts: list[list[Name]]) -> list[tuple[Name, Name]]:
        """Return the deleted edges that lead out of one of the disjoint `parts`, the latest first, each once."""
        if not self._updates:
            return []
        part_of = {name: index for index, part in enumerate(parts) for name in part}
        pairs = (pair for update in reversed(self._updates) for pair in reversed(update.names()))
        crossing = (sorted_names(pair) for pair in pairs if part_of.get(pair[0]) != part_of.get(pair[1]))
        return list(dict.fromkeys((first, second) for first, second in crossing))
