"""Counts what a file's updates hold that the graph will not show: loops, repeats, and names that look mistyped.

Memory is bounded: repeats are found among 64-bit hashes of the first rows.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.doubts import NameDoubts
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import count

HASHED_ROWS = 5_000_000


def _mixed(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    values = (values ^ (values >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return (values ^ (values >> np.uint64(29))) * np.uint64(0xD6E8FEB86659FD93)


class Tally:
    def __init__(self) -> None:
        self.rows = self.removals = self.loops = self.vertices = 0
        self._hashes: list[NDArray[np.uint64]] = []
        self._hashed = 0
        self._latest = -np.inf
        self._late = 0
        self._names = NameDoubts()

    def add(self, update: Update) -> None:
        if update.op == "add_vertices":
            self.vertices += len(update)
            return
        self.rows += len(update)
        if update.times is not None:
            latest = np.maximum.accumulate(np.maximum(update.times, self._latest))
            self._late, self._latest = self._late + int((update.times < latest).sum()), latest[-1]
        if update.op == "delete":
            self.removals += len(update)
            self._hashes.clear()  # an edge that returns is no repeat
        keys = self._keys(update)
        proper = keys[:, 0] != keys[:, 1]
        self.loops += len(keys) - int(proper.sum())
        if not self.removals and self._hashed < HASHED_ROWS:
            low, high = np.minimum(keys[:, 0], keys[:, 1]), np.maximum(keys[:, 0], keys[:, 1])
            self._hashes.append(_mixed(_mixed(low) + high)[proper])
            self._hashed += len(keys)
            if len(self._hashes) > 1000:
                self._hashes = [np.concatenate(self._hashes)]

    def _keys(self, update: Update) -> NDArray[np.uint64]:
        """Return a number for each end that is the same in every batch."""
        if update.table is None:
            self._names.add_integers(len(update))
            return update.codes.view(np.uint64)
        self._names.add(update.table)
        keys: Iterator[int] = map(hash, update.table)
        if int in set(map(type, update.table)):
            keys = (name if isinstance(name, int) else hash(name) for name in update.table)
        return np.fromiter(keys, np.int64, len(update.table))[update.codes].view(np.uint64)

    def repeats(self) -> str | None:
        """Say how many rows repeat an earlier pair, in either order."""
        if not self._hashes:
            return None
        hashes = np.concatenate(self._hashes)
        hashes.sort()
        found = int((hashes[1:] == hashes[:-1]).sum())
        return f"{'at least ' if self._hashed < self.rows else ''}{count(found, 'repeat')}" if found else None

    def doubts(self) -> list[str]:
        doubts = self._names.notices()
        if self._late:
            doubts.append(f"the times go backwards in {count(self._late, 'row')}")
        return doubts
