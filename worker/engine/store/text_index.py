"""A compiled cache in front of the dict from text names to numbers.

Looking a string up in a large dict misses the processor's cache four times in a row, and nothing can be done meanwhile.
A kernel that has a whole batch of names as bytes can prefetch for the later ones, which makes it several times faster.
The dict stays the authority: this index learns a name only from it, and may forget any name at any time.
"""

import secrets
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Name
from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, helper, kernel, prefetch, wide
from cutstream.worker.engine.compiling.kernels import rehearsal
from cutstream.worker.engine.store.slots import Slots, candidate, fill, hash_of, home, item_at, with_room

Bytes: TypeAlias = NDArray[np.uint8]

_AHEAD = 8  # names between the stages of prefetching
_FNV_PRIME = np.uint64(0x100000001B3)
_ENTRIES, _BYTES = range(2)  # the items of `counters`: how many names were added, and how many bytes


class _Batch(NamedTuple):
    """Some names in UTF-8, each followed by a zero byte, with the start and the hash of each."""

    data: Bytes
    starts: Longs
    hashes: NDArray[np.uint64]


class _Arrays(NamedTuple):
    """The index.

    Attributes:
        slots: The hash index, whose items are the names' numbers. A slot may be stale, so a hit is always compared.
        starts: For each number, where its name starts in `spellings`, or NONE.
        spellings: The names in UTF-8, each followed by a zero byte.
        counters: The numbers that `_ENTRIES` and `_BYTES` name.
    """

    slots: Slots
    starts: Longs
    spellings: Bytes
    counters: Longs


class TextIndex:
    """The cache for one table of names."""

    def __init__(self) -> None:
        self._seed = np.uint64(secrets.randbits(64))  # so that nobody can choose names that collide
        self._arrays = _empty()

    def numbers(self, names: list[Name], look_up: Callable[[list[Name]], Indices], limit: int) -> Indices:
        """Return what `look_up` would for `names`, and ask it only about those that are not cached.

        It returns NONE or a number below `limit` for each name.
        """
        try:
            data = np.frombuffer(bytearray("\0".join(names) + "\0", "utf-8"), np.uint8)  # type: ignore[arg-type]
        except (TypeError, UnicodeError):  # they are not all valid strings
            return look_up(names)
        batch = _Batch(data, np.empty(len(names) + 1, np.int64), np.empty(len(names), np.uint64))
        if not _split(batch, self._seed):  # a name has a zero byte of its own
            return look_up(names)
        numbers = _find_all(self._arrays, batch)
        if len(missing := np.flatnonzero(numbers == NONE)):
            numbers[missing] = found = look_up(list(map(names.__getitem__, missing.tolist())))
            if len(known := missing[found != NONE]):
                self._make_room(len(known), int(np.diff(batch.starts)[known].sum()), limit)
                _learn(self._arrays, batch, known, numbers)
        return numbers

    def forget(self, numbers: Indices) -> None:
        """Forget the names that have these numbers. The owner must call this before it frees a number."""
        starts = self._arrays.starts
        starts[numbers[numbers < len(starts)]] = NONE

    def _make_room(self, names: int, size: int, limit: int) -> None:
        """Make room for so many more names, of this size in all. If most entries are stale, start afresh."""
        slots, starts, spellings, counters = self._arrays if self._arrays.counters[_ENTRIES] <= 2 * limit else _empty()
        self._arrays = _Arrays(
            with_room(slots, 2 * (counters.item(_ENTRIES) + names)),
            grown(starts, limit, NONE),
            grown(spellings, counters.item(_BYTES) + size),
            counters,
        )


@rehearsal
def _rehearse() -> None:
    TextIndex().numbers(["name"], lambda names: np.zeros(1, Index), 1)


def _empty() -> _Arrays:
    return _Arrays(np.zeros(8, np.uint64), np.zeros(0, np.int64), np.zeros(0, np.uint8), np.zeros(2, np.int64))


@kernel
def _split(batch: _Batch, seed: np.uint64) -> bool:
    """Fill in the starts and the hashes (FNV-1a, then mixed). Return False if there are more zero bytes than names."""
    data, starts, hashes = batch
    at = np.uint64(0)
    for index in range(len(hashes)):
        starts[index], state = at, seed
        while data[at] != 0:
            state = (state ^ np.uint64(data[at])) * _FNV_PRIME
            at += np.uint64(1)
        hashes[index] = hash_of(state)
        at += np.uint64(1)
    starts[len(hashes)] = at
    return wide(at) == len(data)


@helper
def _is_spelled(spellings: Bytes, start: int, batch: _Batch, index: int) -> bool:
    """Tell whether the name that starts at `start` is the batch's name at `index`."""
    first, length = np.uint64(batch.starts[index]), batch.starts[index + 1] - batch.starts[index]
    if start == NONE or start + length > len(spellings):
        return False
    for offset in range(np.uint64(length)):
        if spellings[np.uint64(start) + offset] != batch.data[first + offset]:
            return False
    return True


@kernel
def _find_all(arrays: _Arrays, batch: _Batch) -> Indices:
    """Return each name's number, or NONE. The first loop makes a guess from the hash, and the second checks it."""
    slots, starts, spellings, _ = arrays
    hashes, numbers = batch.hashes, np.empty(len(batch.hashes), Index)
    for index in range(len(hashes)):
        if index + 2 * _AHEAD < len(hashes):
            prefetch(slots, home(slots, hashes[index + 2 * _AHEAD]))
        numbers[index] = item_at(slots, candidate(slots, hashes[index], home(slots, hashes[index])))
    for index in range(len(hashes)):
        if index + 2 * _AHEAD < len(hashes) and numbers[index + _AHEAD] != NONE:
            prefetch(starts, numbers[index + 2 * _AHEAD])
            prefetch(spellings, starts[numbers[index + _AHEAD]])
        if numbers[index] != NONE and not _is_spelled(spellings, wide(starts[numbers[index]]), batch, index):
            numbers[index] = NONE
    return numbers


@kernel
def _learn(arrays: _Arrays, batch: _Batch, indices: Longs, numbers: Indices) -> None:
    """Add the batch's names at `indices`, with their `numbers`. Each replaces any entry that has the same hash."""
    slots, starts, spellings, counters = arrays
    for index in indices:
        number, hashed = wide(numbers[index]), batch.hashes[index]
        if starts[number] == NONE:
            starts[number] = counters[_BYTES]
            for at in range(batch.starts[index], batch.starts[index + 1]):
                spellings[counters[_BYTES]] = batch.data[at]
                counters[_BYTES] += 1
            counters[_ENTRIES] += 1
            fill(slots, candidate(slots, hashed, home(slots, hashed)), hashed, number)
