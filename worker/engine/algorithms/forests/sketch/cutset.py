"""The cutset structure of Kapron, King and Mountjoy (SODA 2013): O(log n) sketch columns summed over Euler tours.

Changing G is O(log² n), and changing F or finding an edge O(log³ n), in the worst case. The columns all fail with
probability below 1/n, if the caller's choices do not depend on the edges that were found. A caller that deletes those
edges does make them fail. So each tour also sums a 64-bit fingerprint of its edges: if that is not 0, an edge leaves,
and the tree's adjacency is scanned for it. The scan is the exception to the bound. An edge that is returned is always
right, and "none" is wrong with probability 2^-64.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.balanced.cutset import FittedCutset
from cutstream.worker.engine.algorithms.forests.balanced.cycles import at_rank, following
from cutstream.worker.engine.algorithms.forests.balanced.tours import (
    Tours,
    connects,
    cut,
    link,
    list_tour,
    new_tours,
    tree_of,
)
from cutstream.worker.engine.algorithms.forests.sketch.columns import (
    cell_of,
    column_height,
    hashed,
    new_salt,
    recover,
    toggle,
)
from cutstream.worker.engine.compiling.jit import NONE, Flags, Indices, Longs, Records, helper, implements, wide
from cutstream.worker.engine.store.adjacency import Store

_FINGERPRINT_WORDS = 2  # they come first in a row
_FINGERPRINT_COLUMN = -1


class SketchArrays(NamedTuple):
    tours: Tours
    present: Flags
    columns: int
    height: int
    salt: int
    scans: Longs  # one number
    rows: Records  # these three are the store's
    targets: Indices
    arc_edges: Indices


class SketchCutset(FittedCutset):
    """The cutset structure of forest="sketch". By default it has about log₂ n `columns`."""

    def __init__(self, store: Store, seed: int | None = None, columns: int | None = None) -> None:
        self._salt, self._columns = new_salt(np.random.default_rng(seed)), columns
        self._scans = np.zeros(1, np.int64)
        super().__init__(store, seed)

    @property
    def scans(self) -> int:
        """How often the sketches have failed."""
        return self._scans.item()

    def arrays(self) -> SketchArrays:
        arrays: SketchArrays = super().arrays()
        if arrays.targets is not self.store.targets:
            arrays = self._arrays = arrays._replace(targets=self.store.targets, arc_edges=self.store.arc_edges)
        return arrays

    def _empty(self) -> SketchArrays:
        store = self.store
        columns = len(store.rows).bit_length() if self._columns is None else self._columns
        height = column_height(len(store.edges))
        tours = new_tours(len(store.rows), store.edges, words=_FINGERPRINT_WORDS + columns * height)
        present, adjacency = np.zeros(len(store.edges), np.bool_), (store.rows, store.targets, store.arc_edges)
        return SketchArrays(tours, present, columns, height, self._salt, self._scans, *adjacency)


@helper
def _toggle_edge(cutset: SketchArrays, edge: int) -> None:
    """Add an edge to the graph if it is absent, and otherwise remove it."""
    cutset.present[edge] = not cutset.present[edge]
    fingerprint = hashed(cutset.salt, _FINGERPRINT_COLUMN, edge)
    for word in range(_FINGERPRINT_WORDS):
        toggle(cutset.tours, 0, edge, word, wide((fingerprint >> np.uint64(32 * word)) & np.uint64(0xFFFFFFFF)))
    for column in range(cutset.columns):
        word = _FINGERPRINT_WORDS + column * cutset.height + cell_of(cutset.salt, column, edge, cutset.height)
        toggle(cutset.tours, 0, edge, word, edge + 1)


@implements(operations.insert_G, SketchArrays)
def _insert_G(cutset: SketchArrays, edge: int) -> None:
    _toggle_edge(cutset, edge)


@implements(operations.insert_F, SketchArrays)
def _insert_F(cutset: SketchArrays, edge: int) -> bool:
    joins = connects(cutset.tours, 0, edge)
    if joins:
        link(cutset.tours, edge, 0)
    return joins


@implements(operations.delete_F, SketchArrays)
def _delete_F(cutset: SketchArrays, edge: int) -> bool:
    was_there = cutset.tours.pair_of[edge] != NONE
    if was_there:
        cut(cutset.tours, edge)
    return bool(was_there)


@implements(operations.delete_G, SketchArrays)
def _delete_G(cutset: SketchArrays, edge: int) -> None:
    _delete_F(cutset, edge)
    _toggle_edge(cutset, edge)


@helper
def is_closed(cutset: SketchArrays, root: int) -> bool:
    """Tell whether no edge leaves the tour under `root`."""
    return bool(cutset.tours.cycles.sums[root, 0] == 0 and cutset.tours.cycles.sums[root, 1] == 0)


@implements(operations.find_cutedge, SketchArrays)
def _find_cutedge(cutset: SketchArrays, vertex: int) -> int:
    root = tree_of(cutset.tours, 0, vertex)
    if is_closed(cutset, root):
        return NONE
    stop = _FINGERPRINT_WORDS + cutset.columns * cutset.height
    edge = recover(cutset.tours, cutset.present, 0, root, _FINGERPRINT_WORDS, stop)
    return edge if edge != NONE else scan(cutset, root)


@helper
def scan(cutset: SketchArrays, root: int) -> int:
    """Read the edges of the tour under `root` until one leaves it, and return that, or NONE.

    It starts at a random node, so that repeated scans do not all reread a part whose edges are used up.
    """
    tours, nodes = cutset.tours, cutset.tours.cycles.nodes
    cutset.scans[0] += 1
    start = hashed(cutset.salt, _FINGERPRINT_COLUMN - 1, cutset.scans[0]) % np.uint64(nodes[root].count)
    at = at_rank(nodes, root, wide(start))
    for _ in range(nodes[root].count):
        if at <= tours.capacity:
            row = cutset.rows[at - 1]
            for arc in range(row.start, row.start + row.degree):
                if cutset.present[cutset.arc_edges[arc]] and tree_of(tours, 0, wide(cutset.targets[arc])) != root:
                    return wide(cutset.arc_edges[arc])
        at = following(nodes, at)
    return NONE


@implements(operations.connected, SketchArrays)
def _connected(cutset: SketchArrays, first: int, second: int) -> bool:
    return tree_of(cutset.tours, 0, first) == tree_of(cutset.tours, 0, second)


@implements(operations.list_tree, SketchArrays)
def _list_tree(cutset: SketchArrays, vertex: int, vertices: Indices, edges: Indices) -> int:
    return list_tour(cutset.tours, vertex, vertices, edges)
