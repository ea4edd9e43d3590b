"""The recent updates are those that a worker has applied since the last snapshot.

They wait in its memory, as the newest part of the graph's history. `worker/history` has the rest.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

import msgpack

from cutstream.protocol.redis.gateway import Record, as_records
from cutstream.protocol.wire.positions import Position


class Run(NamedTuple):
    """Some entries of the log that are updates, in order, and the version of the protocol that they came under."""

    rules: int
    records: list[Record]


@dataclass
class RecentUpdates:
    """Every update of the log after the position `after`, up to and including `through`."""

    after: Position
    through: Position
    _packed: list[tuple[Position, bytes]] = field(default_factory=list)  # each run, after a position at or past its end

    def add(self, updates: list[Record], rules: int, through: Position) -> None:
        """Take the updates among the entries that were applied, under version `rules`, up to a new position."""
        if updates:
            self._packed.append((through, msgpack.packb((rules, updates))))
        self.through = through

    def forget_through(self, position: Position) -> None:
        """Let go of the updates that a snapshot at `position` covers."""
        if position > self.after:
            self.after = min(position, self.through)
            del self._packed[: self._first_after(self.after)]

    def copy(self) -> "RecentUpdates":
        """Return a copy that another thread may read."""
        return RecentUpdates(self.after, self.through, self._packed.copy())

    def packed_after(self, position: Position) -> list[bytes]:
        """Return the updates after `position`, for `unpack_runs`. The first run may begin with earlier ones."""
        return [packed for _, packed in self._packed[self._first_after(position) :]]

    def _first_after(self, position: Position) -> int:
        return bisect_right(self._packed, position, key=itemgetter(0))


def unpack_runs(pieces: Iterable[bytes]) -> Iterator[Run]:
    """Yield the runs in packed updates, whose bytes may be cut into pieces anywhere."""
    unpacker = msgpack.Unpacker(max_buffer_size=0)
    for piece in pieces:
        unpacker.feed(piece)
        for rules, entries in unpacker:
            yield Run(rules, as_records(entries))
