"""A hash index with linear probing, which maps a key to the number of an *item* that holds the key.

The keys themselves live with the items, such as the edges or the names. A slot is 0 if it is empty. Otherwise its high
half is a key's 32-bit hash, and its low half is the item's number plus one. The hash alone fixes the *home* slot at
which probing starts, so removal and growth never read a key. Removal shifts later slots back and leaves no tombstones,
so churn does not slow the index down. Each operation takes expected O(1).
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.arrays import mix
from cutstream.worker.engine.compiling.jit import helper, kernel, prefetch, wide

Slots: TypeAlias = NDArray[np.uint64]
_HALF = np.uint64(32)
_LOW = np.uint64(0xFFFFFFFF)
_STRETCH = 512  # slots that are moved to a larger index at a time


def with_room(slots: Slots, items: int) -> Slots:
    """Return `slots`, or a larger index of the same items, so that `items` fill at most two thirds."""
    if 3 * items < 2 * len(slots):
        return slots
    larger = np.zeros(max(8 * items // 5 + 8, 7 * len(slots) // 4), np.uint64)  # a bulk load leaves a little room
    _rehash(slots, larger, np.empty(_STRETCH, np.uint64))
    return larger


@helper
def hash_of(key: int | np.integer) -> np.uint64:
    """Return the 32-bit hash of a 64-bit key."""
    return mix(key) >> _HALF


@helper
def home(slots: Slots, hashed: np.uint64) -> int:
    """Return the slot at which probing for a hash starts. Larger hashes have later homes."""
    return wide((hashed * np.uint64(len(slots))) >> _HALF)


@helper
def following(slots: Slots, at: int) -> int:
    """Return the slot to probe after `at`."""
    return wide(np.uint32(at + 1)) if at + 1 < len(slots) else 0  # the conversion tells Numba that it is not negative


@helper
def prefetch_run(slots: Slots, hashed: np.uint64) -> None:
    """Prefetch the first few slots that probing for a hash reads, which may lie on two lines of the cache."""
    prefetch(slots, home(slots, hashed))
    prefetch(slots, home(slots, hashed) + 3)


@helper
def candidate(slots: Slots, hashed: np.uint64, at: int) -> int:
    """Return the first slot from `at` on that is empty or holds this hash."""
    while slots[at] != 0 and hash_in(slots[at]) != hashed:
        at = following(slots, at)
    return at


@helper
def item_at(slots: Slots, at: int) -> int:
    """Return the item in a slot, or NONE if it is empty."""
    return wide(slots[at] & _LOW) - 1


@helper
def fill(slots: Slots, at: int, hashed: np.uint64, item: int) -> None:
    """Put an item into an empty slot."""
    slots[at] = (hashed << _HALF) | np.uint64(item + 1)


@helper
def hash_in(slot: np.uint64) -> np.uint64:
    """Return the hash that a slot holds."""
    return slot >> _HALF


@helper
def vacate(slots: Slots, hole: int) -> None:
    """Empty a slot. Each later item of its run moves into the hole, unless that would put it before its home."""
    at = following(slots, hole)
    while slots[at] != 0:
        wanted = home(slots, hash_in(slots[at]))
        stays = hole < wanted <= at if hole < at else wanted > hole or wanted <= at
        if not stays:
            slots[hole] = slots[at]
            hole = at
        at = following(slots, at)
    slots[hole] = 0


@kernel
def _rehash(old: Slots, new: Slots, filled: Slots) -> None:
    """Put the items of `old` into the empty index `new`.

    The processor cannot predict which slots are empty. So the full ones are first gathered in `filled`, a stretch at a
    time and without a branch.
    """
    for first in range(0, len(old), len(filled)):
        count = np.uint64(0)
        for slot in old[first : first + len(filled)]:
            filled[count] = slot
            count += np.uint64(slot != 0)
        for slot in filled[:count]:
            at = home(new, hash_in(slot))
            while new[at] != 0:
                at = following(new, at)
            new[at] = slot
