"""Counts what a file's updates hold that the graph will not show: loops, repeats, and names that look mistyped.

Memory is bounded: repeats are found among 64-bit hashes of the first rows, and look-alikes among the first names.
"""

import unicodedata

import numpy as np
from numpy.typing import NDArray

from cutstream.producer.files.errors import counted, quoted
from cutstream.protocol.updates import Update

HASHED_ROWS = 5_000_000
_COMPARED_NAMES = 50_000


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
        self._integer_ends = 0
        self._first_text: str | None = None
        self._spellings: dict[str, str] = {}
        self._names_compared = 0
        self._alike: tuple[str, str] | None = None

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
            self._integer_ends += update.codes.size
            return update.codes.view(np.uint64)
        keys = np.array([name if isinstance(name, int) else hash(name) for name in update.table], dtype=np.int64)
        texts = [name for name in update.table if isinstance(name, str)]
        if len(texts) < len(keys):
            self._integer_ends += int(np.array([type(name) is int for name in update.table])[update.codes].sum())
        self._first_text = self._first_text or next(iter(texts), None)
        for text in texts[: max(0, _COMPARED_NAMES - self._names_compared)]:
            known = self._spellings.setdefault(unicodedata.normalize("NFKC", text).casefold().rstrip("."), text)
            if known != text and len(text) > 1:
                self._alike = self._alike or (known, text)
        self._names_compared += len(texts)
        return keys[update.codes].view(np.uint64)

    def repeats(self) -> str | None:
        """Say how many rows repeat an earlier pair, in either order."""
        if not self._hashes:
            return None
        hashes = np.concatenate(self._hashes)
        hashes.sort()
        count = int((hashes[1:] == hashes[:-1]).sum())
        return f"{'at least ' if self._hashed < self.rows else ''}{counted(count, 'repeat')}" if count else None

    def doubts(self) -> list[str]:
        doubts = []
        if self._first_text is not None and self._integer_ends >= 1.5 * self.rows:
            doubts.append(f"most names are integers, but {quoted(self._first_text)} is text, and a vertex of its own")
        if self._alike:
            doubts.append(f"{quoted(self._alike[0])} and {quoted(self._alike[1])} look alike, but are two vertices")
        if self._late:
            doubts.append(
                f"the times go backwards in {counted(self._late, 'row')}; sort the file to replay it in order"
            )
        return doubts
