"""How the store's arrays are laid out, and how an edge is found in them.

Vertices and edges are known by number. All neighbour lists live in one *pool*, in which each vertex has a *block*. An
edge appears in the blocks of both its ends, and each appearance is an *arc*. A hash index finds the edge of a pair.

Invariant: the neighbours of v are `targets[rows[v].start:][:rows[v].degree]`, in no order, and `arc_edges` holds the
numbers of those edges at the same places. An edge keeps its number for as long as it exists, and records its place in
both blocks, so removing it only swaps in each block's last arc.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.compiling.jit import Index, Indices, Longs, Records, helper, kernel, sized_by
from cutstream.worker.engine.store.slots import Slots, following, hash_in, hash_of, home, item_at

# A vertex's block: where it starts in the pool, how many arcs it has, and how many it has room for.
ROW = np.dtype([("start", np.int64), ("degree", Index), ("capacity", Index)], align=True)
# An edge's ends, with u < v, and the places of its arcs within their blocks. A deleted edge keeps its ends until its
# number is used again. Its `at_u` is NONE, and its `at_v` is the next number in the list of free ones.
EDGE = np.dtype([("u", Index), ("v", Index), ("at_u", Index), ("at_v", Index)], align=True)

# The items of the array `counters`, in which kernels keep the store's numbers.
COUNT = 0  # of edges
LIMIT = 1  # every edge number is below this
FREE = 2  # the first free edge number below the limit, or NONE
POOL_USED = 3  # the end of the last block
POOL_END = 4  # the size of the pool
TOTAL_WEIGHT = 5
CHANGED = 6  # how many edges the present batch has created or removed

SLACK = 16  # a large batch leaves one part in so many free, so that the next few edges do not have everything copied


class Outcome(NamedTuple):
    """What a batch of inserts or deletes did.

    Attributes:
        changed: The edges that were created, or that disappeared.
        edges: For each row, its edge, or NONE if it has none.
        amounts: For each row, the weight that it added or took away. It is 0 for a row that changed nothing.
    """

    changed: Indices
    edges: Indices
    amounts: Longs


class StoreArrays(NamedTuple):
    """A store's arrays, as the kernels that change it take them."""

    rows: Records
    targets: Indices
    arc_edges: Indices
    edges: Records
    slots: Slots
    weights: Longs
    strengths: Longs
    counters: Longs


@helper
def pair_hash(first: int | np.integer, second: int | np.integer) -> np.uint64:
    """Return the hash of an unordered pair of vertices."""
    return hash_of((np.int64(min(first, second)) << 32) | max(first, second))


@helper
def locate(slots: Slots, edges: Records, first: int, second: int) -> int:
    """Return the slot of the pair's edge, or the empty slot where it belongs."""
    return locate_hashed(slots, edges, min(first, second), max(first, second), pair_hash(first, second))


@helper
def locate_hashed(slots: Slots, edges: Records, u: int, v: int, hashed: np.uint64) -> int:
    """Like `locate`, for a pair with u <= v whose hash is known."""
    at = home(slots, hashed)
    while slots[at] != 0:
        if hash_in(slots[at]) == hashed:
            edge = edges[item_at(slots, at)]
            if edge.u == u and edge.v == v:
                break
        at = following(slots, at)
    return at


@sized_by("ends")
@kernel
def find_edges(slots: Slots, edges: Records, ends: Indices, found: Indices) -> None:
    """Write the edge between each pair of `ends` to `found`, or NONE."""
    for row in range(len(ends)):
        found[row] = item_at(slots, locate(slots, edges, ends[row, 0], ends[row, 1]))
