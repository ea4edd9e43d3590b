"""The edges that a graph has lost lately, so that a notice can say which failures weakened a cut."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, repeat
from typing import NamedTuple

from cutstream.protocol.model.names import Name, sorted_names
from cutstream.protocol.model.updates import Update

REMEMBERED = 10_000  # edges


class Loss(NamedTuple):
    """An edge that was lost: its ends in name order, and in a graph of links the id of the link."""

    pair: tuple[Name, Name]
    link: Name | None


class Deletions:
    """The last edges that a graph lost: at least `REMEMBERED` of them, and fewer than twice as many.

    Attributes:
        total: How many losses it has been told of, including those that it has forgotten.
    """

    def __init__(self) -> None:
        self.total = 0
        self._updates: deque[Update] = deque()
        self._count = 0

    def note(self, change: object) -> None:
        """Remember the edges that `change` deletes, if it is an update. A graph's `on_loss` can be this method."""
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

    def after(self, total: int) -> list[list[Name]]:
        """Return the ends of the edges lost since `self.total` was `total`, in order, as far as they are remembered."""
        return [ends for ends, _ in self._since(total)]

    def links_after(self, total: int) -> list[Name | None]:
        """Return the link id of each edge in `after(total)`."""
        return [link for _, link in self._since(total)]

    def leaving(self, parts: list[list[Name]]) -> list[tuple[Name, Name]]:
        """Return the lost edges that led out of one of the disjoint `parts`, the latest first, each once."""
        return list(dict.fromkeys(loss.pair for loss in self.losses_leaving(parts)))

    def losses_leaving(self, parts: list[list[Name]]) -> list[Loss]:
        """Like `leaving`, but with a row for each lost link."""
        if not self._updates:
            return []
        part_of = {name: index for index, part in enumerate(parts) for name in part}
        losses = []
        for ends, link in self._latest_first():
            if part_of.get(ends[0]) != part_of.get(ends[1]):
                first, second = sorted_names(ends)
                losses.append(Loss((first, second), link))
        return list(dict.fromkeys(losses))

    def _since(self, total: int) -> list[tuple[list[Name], Name | None]]:
        count = self.total - total if total <= self.total else None  # a larger total was counted by another worker
        return list(islice(self._latest_first(), count))[::-1]

    def _latest_first(self) -> Iterator[tuple[list[Name], Name | None]]:
        for update in reversed(self._updates):
            links = repeat(None) if update.ids is None else reversed(update.ids)
            yield from zip(reversed(update.names()), links, strict=False)
