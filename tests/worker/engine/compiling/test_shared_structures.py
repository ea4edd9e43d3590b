"""The union-find and the heap, against Python's sets and sorting."""

import numpy as np

from cutstream.worker.engine.compiling import heap, union_find
from cutstream.worker.engine.compiling.jit import Index, helper, kernel, wide


@kernel
def merge_pairs(count, pairs):
    sets, seen = union_find.singletons(count), np.empty((len(pairs), 3), np.int64)
    for row in range(len(pairs)):
        one, other = pairs[row, 0], pairs[row, 1]
        seen[row, 0] = union_find.same(sets, one, other)
        seen[row, 1] = union_find.merge(sets, one, other)
        seen[row, 2] = union_find.size(sets, other)
    return seen


def test_the_union_find_agrees_with_plain_sets():
    pairs = np.random.default_rng(0).integers(0, 200, (300, 2))
    set_of = [{element} for element in range(200)]
    for (one, other), (were_together, leader, size) in zip(pairs, merge_pairs(200, pairs), strict=True):
        assert were_together == (other in set_of[one])
        united = set_of[one] | set_of[other]
        for element in united:
            set_of[element] = united
        assert leader in united and size == len(united)


@helper
def is_smaller(keys, one, other):
    return keys[one] < keys[other]


@kernel
def sort_with_changes(keys, lowered):
    """Heapify half of the items and push the others, lower some keys, and pop everything."""
    items, places, size = np.empty(len(keys), Index), np.empty(len(keys), Index), len(keys) // 2
    for item in range(size):
        items[item] = item
    heap.heapify(items, size, is_smaller, keys, places)
    for item in range(size, len(keys)):
        size = heap.push(items, size, item, is_smaller, keys, places)
    for item in lowered:
        keys[item] -= 30
        heap.sift_up(items, wide(places[item]), is_smaller, keys, places)
    while size > 0:
        size = heap.pop(items, size, is_smaller, keys, None)
    return items


def test_the_heap_gives_up_its_items_in_order_of_their_latest_keys():
    rng = np.random.default_rng(0)
    for count in (1, 2, 3, 100):
        keys = rng.integers(0, 50, count)
        items = sort_with_changes(keys, rng.integers(0, count, count))[::-1]
        assert sorted(items) == list(range(count)) and keys[items].tolist() == sorted(keys)
