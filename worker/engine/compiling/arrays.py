"""Small functions on arrays and bits that the whole engine shares."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cutstream.worker.engine.compiling.jit import Index, Indices, Longs, allocating_helper, helper

Item = TypeVar("Item", bound=np.generic)


def grown(array: NDArray[Item], length: int, fill: float | None = None) -> NDArray[Item]:
    """Return `array` if it holds `length` items, or else a copy with room to spare. New items are `fill`, or zero."""
    if length <= len(array):
        return array
    larger = np.zeros(max(length, 2 * len(array)), array.dtype)  # zero pages cost no memory until they are written
    if len(array):
        _whole_items(larger)[: len(array)] = _whole_items(array)
    if fill is not None:
        _whole_items(larger)[len(array) :] = _whole_items(np.array([fill], array.dtype))
    return larger


def _whole_items(array: NDArray[Any]) -> NDArray[Any]:
    """View records as plain bytes, which NumPy copies far faster than it does field by field."""
    return array.view(f"V{array.itemsize}") if array.dtype.names else array


@allocating_helper
def with_room(array: NDArray[Item], length: int) -> NDArray[Item]:
    """Like `grown`, for kernels: return `array` if it holds `length` items, or else a longer copy with unset items."""
    if length <= len(array):
        return array
    larger = np.empty(2 * length, array.dtype)
    for at in range(len(array)):
        larger[at] = array[at]
    return larger


@helper
def mix(value: int | np.integer) -> np.uint64:
    """Hash a 64-bit integer, so that no two have the same hash. This is the finalizer of SplitMix64."""
    bits = np.uint64(value)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@allocating_helper
def bucketed(items: Indices, keys: Indices, buckets: int) -> tuple[Indices, Longs]:
    """Sort `items` stably by their `keys`, which are below `buckets`. Return them, and where each bucket starts."""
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
    """Return `length` copies of `value` as an array of indices. `np.full` does the same, but is slow to compile."""
    array = np.empty(length, Index)
    for at in range(length):
        array[at] = value
    return array
