"""Small array tools that the whole engine shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.jit import Index, Indices, Longs, allocating_helper, helper


def grown(array: NDArray[Any], length: int, fill: Any = None) -> NDArray[Any]:
    """Return `array` if it holds `length` items, or else a copy with room to spare. New items are `fill`, or zero."""
    if length <= len(array):
        return array
    larger = np.zeros(max(length, 2 * len(array)), array.dtype)  # zero pages cost no memory until they are written
    larger[: len(array)] = array
    if fill is not None:
        larger[len(array) :] = fill
    return larger


@helper
def mix(value: Any) -> np.uint64:
    """Scramble 64 bits, one to one (the finalizer of SplitMix64)."""
    bits = np.uint64(value)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@allocating_helper
def bucketed(items: Indices, keys: Indices, buckets: int) -> tuple[Indices, Longs]:
    """Sort `items` stably by their `keys`, from 0 to `buckets` - 1. Return them, and where each bucket starts."""
    starts = np.zeros(buckets + 2, np.int64)
    for key in keys:
        starts[key + 2] += 1
    for bucket in range(2, buckets + 2):
        starts[bucket] += starts[bucket - 1]
    ordered = np.empty(len(items), Index)
    for at in range(len(items)):
        ordered[starts[keys[at] + 1]] = items[at]
        starts[keys[at] + 1] += 1
    return ordered, starts[:-1]


@allocating_helper
def filled(length: int, value: int) -> Indices:
    """Like `np.full`, which is slow to compile."""
    array = np.empty(length, Index)
    for at in range(length):
        array[at] = value
    return array
