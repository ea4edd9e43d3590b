"""A compiled cache in front of the dict from text names to numbers.

Looking a string up in a large dict misses the processor's cache four times in a row, and nothing can be done meanwhile.
A kernel that has the spellings of a whole batch can prefetch for the later ones, which makes it several times faster.
The dict stays the authority: this index holds only names that the dict has, and may forget any of them at any time.
"""

import secrets
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.arrays import grown, mix
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, helper, kernel, prefetch, wide
from cutstream.worker.engine.compiling.kernels import rehearsal
from cutstream.worker.engine.store.slots import Slots, candidate, fill, hash_of, home, item_at, with_room
from cutstream.worker.engine.store.spellings import Spellings, Words, spell

_AHEAD = 16  # names to prefetch
_ENTRIES, _WORDS = range(2)  # the items of `counters`: how many entries were added, and how many words they have
_MOST_WORDS = 2**31  # so that the start of an entry fits an `Index`; later names are left to the dict


class _Arrays(NamedTuple):
    """The index.

    Attributes:
        slots: The hash index, whose items are the starts of entries. A hit is always compared with its entry.
        entries: One after the other, each a word with a name's number plus one, and then that name's spelling. The
            first word of a forgotten entry is 0.
        starts: For each number, where its entry starts, or NONE.
        counters: The numbers that `_ENTRIES` and `_WORDS` name.
    """

    slots: Slots
    entries: Words
    starts: Indices
    counters: Longs


class TextIndex:
    """The cache for one table of names."""

    def __init__(self) -> None:
        self._seed = secrets.randbits(63)  # so that nobody can choose names that collide
        self._arrays = _empty()

    def numbers(self, batch: Spellings, look_up: Callable[[Longs], Indices], limit: int) -> Indices:
        """Return the number of each name in `batch`, or NONE. All numbers are below `limit`.

        `look_up` is given the indices of the names that are not cached, and returns their numbers likewise.
        """
        numbers, hashes = _find_all(self._arrays, batch, self._seed)
        if len(missing := np.flatnonzero(numbers == NONE)):
            numbers[missing] = found = look_up(missing)
            known = missing[found != NONE]
            if len(known) and self._make_room(len(known), int(np.diff(batch.starts)[known].sum()) + len(known), limit):
                _learn(self._arrays, batch, hashes, known, numbers)
        return numbers

    def forget(self, numbers: Indices) -> None:
        """Forget the names that have these numbers. The owner must call this before it frees a number."""
        _, entries, starts, _ = self._arrays
        numbers = numbers[numbers < len(starts)]
        entries[starts[numbers[starts[numbers] != NONE]]] = 0
        starts[numbers] = NONE

    def _make_room(self, names: int, words: int, limit: int) -> bool:
        """Make room for so many more entries and words, or return False. If most entries are stale, start afresh."""
        slots, entries, starts, counters = self._arrays if self._arrays.counters[_ENTRIES] <= 2 * limit else _empty()
        if counters.item(_WORDS) + words >= _MOST_WORDS:
            return False
        self._arrays = _Arrays(
            with_room(slots, 2 * (counters.item(_ENTRIES) + names)),
            grown(entries, counters.item(_WORDS) + words),
            grown(starts, limit, NONE),
            counters,
        )
        return True


@rehearsal
def _rehearse() -> None:
    if batch := spell(["name"], in_pairs=False):
        TextIndex().numbers(batch, lambda missing: np.zeros(1, Index), 1)


def _empty() -> _Arrays:
    return _Arrays(np.zeros(8, np.uint64), np.zeros(0, np.uint64), np.zeros(0, Index), np.zeros(2, np.int64))


@kernel
def _find_all(arrays: _Arrays, batch: Spellings, seed: int) -> tuple[Indices, Words]:
    """Return each name's number or NONE, and its hash. One loop hashes, one finds a likely entry, and one checks it."""
    slots, entries, _, _ = arrays
    (words, starts), count = batch, len(batch.starts) - 1
    numbers, hashes = np.empty(count, Index), np.empty(count, np.uint64)
    for index in range(count):
        state = np.uint64(seed) + words[np.uint64(starts[index])]
        for at in range(np.uint64(starts[index] + 1), np.uint64(starts[index + 1])):
            state = mix(state ^ words[at])
        hashes[index] = hash_of(state)
    for index in range(count):
        if index + 2 * _AHEAD < count:
            prefetch(slots, home(slots, hashes[index + 2 * _AHEAD]))
        numbers[index] = item_at(slots, candidate(slots, hashes[index], home(slots, hashes[index])))
    for index in range(count):
        if index + _AHEAD < count:
            prefetch(entries, numbers[index + _AHEAD])
            prefetch(entries, numbers[index + _AHEAD] + starts[index + _AHEAD + 1] - starts[index + _AHEAD])
        if numbers[index] != NONE:
            numbers[index] = _number_in(entries, wide(numbers[index]), words, starts[index], starts[index + 1])
    return numbers, hashes


@helper
def _number_in(entries: Words, entry: int, words: Words, start: int, stop: int) -> int:
    """Return the number in an entry if its spelling is `words[start:stop]`, and else NONE.

    The first words are the lengths, so the loop never reads past the entry.
    """
    for offset in range(np.uint64(stop - start)):
        if entries[np.uint64(entry + 1) + offset] != words[np.uint64(start) + offset]:
            return wide(NONE)
    return wide(entries[np.uint64(entry)]) - 1


@kernel
def _learn(arrays: _Arrays, batch: Spellings, hashes: Words, indices: Longs, numbers: Indices) -> None:
    """Add the batch's names at `indices`, with their `numbers`. Each replaces any entry that has the same hash."""
    slots, entries, starts, counters = arrays
    for index in indices:
        number, hashed = wide(numbers[index]), hashes[index]
        if starts[number] == NONE:
            starts[number], entries[counters[_WORDS]] = counters[_WORDS], number + 1
            for at in range(batch.starts[index], batch.starts[index + 1]):
                counters[_WORDS] += 1
                entries[counters[_WORDS]] = batch.words[at]
            counters[_WORDS] += 1
            counters[_ENTRIES] += 1
            fill(slots, candidate(slots, hashed, home(slots, hashed)), hashed, wide(starts[number]))
