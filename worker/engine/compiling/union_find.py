"""The engine's union-find, for use in kernels: disjoint sets of the numbers from 0 to n - 1.

The structure is one array, `sets`. Each set has one *leader*, whose entry is the set's size, negated. Any other entry
is the number of an element nearer to the leader. So an array that is filled with -1 holds each element in a set of its
own. Union by size and path halving make each operation take almost constant amortized time.
"""

from cutstream.worker.engine.compiling.arrays import filled
from cutstream.worker.engine.compiling.jit import Indices, allocating_helper, helper, wide


@allocating_helper
def singletons(count: int) -> Indices:
    """Return a union-find in which each of `count` elements is a set of its own."""
    return filled(count, -1)


@helper
def leader(sets: Indices, element: int) -> int:
    """Return the leader of the set that holds `element`."""
    at = wide(element)
    parent = wide(sets[at])
    while parent >= 0:
        grandparent = wide(sets[parent])
        if grandparent < 0:
            return parent
        sets[at] = at = grandparent
        parent = wide(sets[at])
    return at


@helper
def same(sets: Indices, one: int, other: int) -> bool:
    """Tell whether two elements are in the same set."""
    return leader(sets, one) == leader(sets, other)


@helper
def size(sets: Indices, element: int) -> int:
    """Return the size of the set that holds `element`."""
    return -wide(sets[leader(sets, element)])


@helper
def merge(sets: Indices, one: int, other: int) -> int:
    """Unite the sets of two elements, and return the new leader: that of the larger set, or in a tie that of `one`."""
    large, small = leader(sets, one), leader(sets, other)
    if large != small:
        if sets[large] > sets[small]:
            large, small = small, large
        merge_into(sets, large, small)
    return large


@helper
def merge_into(sets: Indices, kept: int, absorbed: int) -> None:
    """Unite the sets of two different leaders under `kept`, whatever their sizes. `leader` then takes O(log n)."""
    sets[kept] += sets[absorbed]
    sets[absorbed] = kept
