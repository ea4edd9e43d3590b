"""XOR sketches of the edges that leave a tree.

A *column* is a run of cells in the row of words that each tour node has. An edge falls into cell i of a column with
probability 2^-(i+1), and its name, which is its number plus one, is XORed into that cell at both its ends. In a tour's
sum the edges inside the tree cancel. If any edge leaves, then with probability about 2/3 or more some cell holds just
one name. A cell may also hold a mixture, so each name is checked before it is used.
"""

import numpy as np

from cutstream.worker.engine.algorithms.forests.balanced.cycles import Cycles
from cutstream.worker.engine.algorithms.forests.balanced.tours import Tours, ends_of, node_at, tree_of
from cutstream.worker.engine.compiling.arrays import mix
from cutstream.worker.engine.compiling.jit import NONE, Flags, helper, wide


def column_height(edge_capacity: int) -> int:
    return edge_capacity.bit_length() + 2


def new_salt(random: np.random.Generator) -> int:
    return int(random.integers(1 << 62))


@helper
def hashed(salt: int, column: int, edge: int) -> np.uint64:
    return mix(mix(salt + column) ^ mix(edge))


@helper
def cell_of(salt: int, column: int, edge: int, height: int) -> int:
    """Return the cell of a column that an edge falls into."""
    bits, cell = wide(hashed(salt, column, edge) >> np.uint64(1)), 0
    while bits & 1 and cell < height - 1:
        bits, cell = bits >> 1, cell + 1
    return cell


@helper
def _toggle_at(cycles: Cycles, at: int, word: int, value: int) -> None:
    cycles.own[at, word] ^= value
    while at:
        cycles.sums[at, word] ^= value
        at = wide(cycles.nodes[at].parent)


@helper
def toggle(tours: Tours, tier: int, edge: int, word: int, value: int) -> None:
    """XOR 32 bits into a word at both ends of an edge, in O(log n)."""
    for vertex in ends_of(tours.edges, edge):
        _toggle_at(tours.cycles, node_at(tours.capacity, tier, vertex), word, value)


@helper
def leaves(tours: Tours, tier: int, root: int, edge: int) -> bool:
    """Tell whether just one end of an edge is in the tour under `root`."""
    u, v = ends_of(tours.edges, edge)
    return (tree_of(tours, tier, u) == root) != (tree_of(tours, tier, v) == root)


@helper
def recover(tours: Tours, present: Flags, tier: int, root: int, start: int, stop: int) -> int:
    """Return an edge that leaves the tour under `root` and is named in the words from `start` to `stop`, or NONE."""
    for word in range(stop - 1, start - 1, -1):
        edge = wide(tours.cycles.sums[root, word]) - 1
        if 0 <= edge < len(present) and present[edge] and leaves(tours, tier, root, edge):
            return edge
    return NONE
