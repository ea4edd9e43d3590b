"""A hash index with linear probing, whose keys live elsewhere.

A slot is 0, or holds a key's 32-bit hash above the index of its item plus one. The hash alone fixes the home slot, so
removal and growth never read a key. Removal shifts slots back and leaves no tombstones, so churn does not slow it.
Each operation is expected O(1).
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.arrays import mix
from cutstream.worker.engine.compiling.jit import helper, kernel

Slots: TypeAlias = NDArray[np.uint64]
_HALF = np.uint64(32)
_LOW = np.uint64(0xFFFFFFFF)


def with_room(slots: Slots, items: int) -> Slots:
    """Return `slots`, or a larger index of the same items, so that `items` fill at most two thirds."""
    if 3 * items < 2 * len(slots):
        return slots
    larger = np.zeros(max(8 * items // 5 + 8, 7 * len(slots) // 4), np.uint64)  # a bulk load leaves a little room
    _rehash(slots, larger)
    return larger


@helper
def hash_of(key: Any) -> np.uint64:
    return mix(key) >> _HALF


@helper
def home(slots: Slots, hashed: np.uint64) -> Any:
    return np.int64((hashed * np.uint64(len(slots))) >> _HALF)


@helper
def following(slots: Slots, at: int) -> int:
    return at + 1 if at + 1 < len(slots) else 0


@helper
def candidate(slots: Slots, hashed: np.uint64, at: int) -> int:
    """Return the first slot from `at` on that is empty or holds this hash."""
    while slots[at] != 0 and slots[at] >> _HALF != hashed:
        at = following(slots, at)
    return at


@helper
def item_at(slots: Slots, at: int) -> Any:
    """Return the item in a slot, or NONE if it is empty."""
    return np.int64(slots[at] & _LOW) - 1


@helper
def fill(slots: Slots, at: int, hashed: np.uint64, item: int) -> None:
    slots[at] = (hashed << _HALF) | np.uint64(item + 1)


@helper
def vacate(slots: Slots, hole: int) -> None:
    at = following(slots, hole)
    while slots[at] != 0:
        wanted = home(slots, slots[at] >> _HALF)
        stays = hole < wanted <= at if hole < at else wanted > hole or wanted <= at
        if not stays:
            slots[hole] = slots[at]
            hole = at
        at = following(slots, at)
    slots[hole] = 0


@kernel
def _rehash(old: Slots, new: Slots) -> None:
    for slot in old:
        if slot != 0:
            at = home(new, slot >> _HALF)
            while new[at] != 0:
                at = following(new, at)
            new[at] = slot
