"""The pairs of vertices whose edges changed lately, from which an earlier solution can be repaired."""

from collections import deque
from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.jit import Index, Indices

_NO_PAIRS = np.zeros((0, 2), Index)
_MOST_BATCHES = 4096


class Changes(NamedTuple):
    """Rows of two vertex numbers. A pair may be among both the inserted and the deleted, and more than once."""

    inserted: Indices
    deleted: Indices


class Journal:
    """Numbers the versions of a graph, and keeps the batch of changed pairs that led to each of the latest ones.

    The oldest batches are forgotten once there are more than `capacity` pairs. The solver sets that number.
    """

    def __init__(self) -> None:
        self.version = 0
        self.capacity = 0
        self._batches: deque[tuple[bool, Indices]] = deque()  # one for each of the latest versions
        self._pairs = 0

    def record(self, inserted: bool = True, ends: Indices = _NO_PAIRS) -> None:
        """Start a new version. Without `ends`, only vertices came or went."""
        self.version += 1
        self._batches.append((inserted, ends))
        self._pairs += len(ends)
        while self._pairs > self.capacity or len(self._batches) > _MOST_BATCHES:
            self._pairs -= len(self._batches.popleft()[1])

    def lone_change(self, version: int) -> tuple[bool, Indices] | None:
        """If just one pair has changed after `version`, return whether it was inserted, and the pair as a row."""
        if self.version - version == 1 and self._batches and len((last := self._batches[-1])[1]) == 1:
            return last
        return None

    def forget(self) -> None:
        """Start a new version from which no repair leads back, so that every earlier solution is found afresh."""
        self.version += 1
        self._batches.clear()
        self._pairs = 0

    def since(self, version: int) -> Changes | None:
        """Return what changed after `version`, or None if that is forgotten."""
        if self.version - version > len(self._batches):
            return None
        if self.version - version == 1:
            was_inserted, ends = self._batches[-1]
            return Changes(ends, _NO_PAIRS) if was_inserted else Changes(_NO_PAIRS, ends)
        inserted: list[Indices] = []
        deleted: list[Indices] = []
        for _, (was_inserted, ends) in zip(range(self.version - version), reversed(self._batches), strict=False):
            (inserted if was_inserted else deleted).append(ends)
        return Changes(_joined(inserted), _joined(deleted))


def _joined(batches: list[Indices]) -> Indices:
    return np.concatenate(batches) if len(batches) > 1 else batches[0] if batches else _NO_PAIRS
