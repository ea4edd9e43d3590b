"""The engine's binary heap, for use in kernels. It holds numbers, called *items*, in an order that the caller defines.

The heap is `heap[:size]`, and `heap[0]` is the item that comes first. Every function takes the order as two arguments:
`precedes`, a helper for which `precedes(keys, a, b)` tells whether item a comes before item b, and the `keys` that it
reads, which are an array or a tuple of arrays. The helper is compiled in, so it costs no call.

A caller that changes the keys of items in the heap passes an array `places`, in which the heap keeps each item's
index. Any other caller passes None. Nothing here allocates, and each operation takes O(log size).
"""

from collections.abc import Callable
from typing import TypeVar

from cutstream.worker.engine.compiling.jit import Indices, helper, wide

Keys = TypeVar("Keys")


@helper
def push(
    heap: Indices, size: int, item: int, precedes: Callable[[Keys, int, int], bool], keys: Keys, places: Indices | None
) -> int:
    """Add `item`, for which the array must have room. Return the new size."""
    heap[size] = item
    sift_up(heap, size, precedes, keys, places)
    return size + 1


@helper
def pop(
    heap: Indices, size: int, precedes: Callable[[Keys, int, int], bool], keys: Keys, places: Indices | None
) -> int:
    """Remove the first item, and leave it just past the heap's new end. Return the new size."""
    last = size - 1
    heap[0], heap[last] = heap[last], heap[0]
    if last > 0:
        sift_down(heap, last, wide(0), precedes, keys, places)
    return last


@helper
def heapify(
    heap: Indices, size: int, precedes: Callable[[Keys, int, int], bool], keys: Keys, places: Indices | None
) -> None:
    """Turn `heap[:size]`, which may be in any order, into a heap. This takes O(size)."""
    for at in range(size - 1, -1, -1):
        sift_down(heap, size, at, precedes, keys, places)


@helper
def sift_up(
    heap: Indices, at: int, precedes: Callable[[Keys, int, int], bool], keys: Keys, places: Indices | None
) -> None:
    """Restore the heap after the item at the index `at` has moved forward in the order."""
    item = wide(heap[at])
    while at > 0 and precedes(keys, item, wide(heap[(at - 1) >> 1])):
        _put(heap, at, wide(heap[(at - 1) >> 1]), places)
        at = (at - 1) >> 1
    _put(heap, at, item, places)


@helper
def sift_down(
    heap: Indices, size: int, at: int, precedes: Callable[[Keys, int, int], bool], keys: Keys, places: Indices | None
) -> None:
    """Restore the heap after the item at the index `at` has moved back in the order, or has been replaced."""
    item = wide(heap[at])
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and precedes(keys, wide(heap[child + 1]), wide(heap[child])):
            child += 1
        if not precedes(keys, wide(heap[child]), item):
            break
        _put(heap, at, wide(heap[child]), places)
        at = child
    _put(heap, at, item, places)


@helper
def _put(heap: Indices, at: int, item: int, places: Indices | None) -> None:
    heap[at] = item
    if places is not None:
        places[item] = at
