"""Counts what a file's updates hold that the graph will not show: loops, repeats, and names that look mistyped.

Memory is bounded: repeats are found among 64-bit hashes of the first rows.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.doubts import NameDoubts
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import count, quoted

HASHED_ROWS = 5_000_000


def mixed(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    values = (values ^ (values >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return (values ^ (values >> np.uint64(29))) * np.uint64(0xD6E8FEB86659FD93)


def end_keys(update: Update) -> NDArray[np.uint64]:
    """Return a number for each end that is the same in every batch."""
    if update.table is None:
        return update.codes.view(np.uint64)
    keys: Iterator[int] = map(hash, update.table)
    if int in set(map(type, update.table)):
        keys = (name if isinstance(name, int) else hash(name) for name in update.table)
    return np.fromiter(keys, np.int64, len(update.table))[update.codes].view(np.uint64)


def _pair_hashes(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Return a hash of each row that is the same for either order of its ends."""
    return mixed(mixed(np.minimum(keys[:, 0], keys[:, 1])) + np.maximum(keys[:, 0], keys[:, 1]))


class Tally:
    """With `doubts_ids`, it also finds ids that name several links, of which a graph keeps only the last."""

    def __init__(self, doubts_ids: bool = False) -> None:
        self._links: dict[Name, int] | None = {} if doubts_ids else None
        self._reused: Name | None = None
        self.rows = self.removals = self.loops = self.vertices = 0
        self._hashes: list[NDArray[np.uint64]] = []
        self._hashed = 0
        self._latest = -np.inf
        self._late = 0
        self._names = NameDoubts()

    def add(self, update: Update, declared: bool = True) -> None:
        if update.op == "add_vertices":
            self.vertices += len(update) * declared
            return
        self.rows += len(update)
        if update.times is not None:
            latest = np.maximum.accumulate(np.maximum(update.times, self._latest))
            self._late, self._latest = self._late + int((update.times < latest).sum()), latest[-1]
        if update.op not in ("insert", "links_up"):
            self.removals += len(update) if update.removes is None else int(update.removes.sum())
            self._hashes.clear()  # an edge that returns is no repeat
            if update.op == "links_down":
                return
            if update.ids is not None and update.removes is not None:
                update = update.rows(~update.removes)
        if update.table is None:
            self._names.add_integers(len(update))
        else:
            self._names.add(update.table)
        keys = end_keys(update)
        proper = keys[:, 0] != keys[:, 1]
        self.loops += len(keys) - int(proper.sum())
        if not self.removals and self._hashed < HASHED_ROWS:
            hashes = _pair_hashes(keys)
            self._hashes.append(hashes[proper])
            self._hashed += len(keys)
            self._compare_ids(update.ids or [], hashes)
            if len(self._hashes) > 1000:
                self._hashes = [np.concatenate(self._hashes)]

    def _compare_ids(self, ids: list[Name], hashes: NDArray[np.uint64]) -> None:
        if self._links is not None and self._reused is None and ids:
            known = np.array(list(map(self._links.setdefault, ids, hashes.tolist())), np.uint64)
            self._reused = next((ids[at] for at in np.flatnonzero(known != hashes)), None)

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
        if self._reused is not None and not self.removals:
            doubts.append(
                f"the id {quoted(self._reused)} names links between different ends, and only the last one counts "
                "(give --id several columns, if it only tells parallel links apart)"
            )
        if self._late:
            doubts.append(f"the times go backwards in {count(self._late, 'row')}")
        return doubts
