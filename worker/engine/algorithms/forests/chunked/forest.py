"""A spanning forest whose updates take O(√n log² n) time in the worst case, deterministically.

It applies sparsification (Eppstein, Galil, Italiano and Nissenzweig, J. ACM 44, 1997) to the chunked cutset structure.
The edge numbers are divided among the leaves of a balanced tree, 8n to a leaf. Each node of that tree keeps a spanning
forest of its own small graph. A leaf's graph is its share of the edges, and any other node's graph is the union of the
forests of its eight children. So the root's forest spans the whole graph, and no node holds more than 8n edges.

An update of a node's graph takes at most one edge out of its forest, and puts at most one in. So it causes at most one
deletion and one insertion in each of the O(log(m/n)) nodes above it, and each of those takes O(√n log n) time.

A node knows an edge by a number below 8n, its *slot*. In a leaf that follows from the store's number. Higher up, it
follows from the child that supplies the edge, and from the number that the edge has among that child's tree edges.
"""

from typing import Any, NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.balanced.cycles import Cycles
from cutstream.worker.engine.algorithms.forests.balanced.tours import Tours
from cutstream.worker.engine.algorithms.forests.chunked.chunks import Chunks
from cutstream.worker.engine.algorithms.forests.chunked.cutset import ChunkedArrays, empty_cutset
from cutstream.worker.engine.algorithms.forests.reduction import ReducedArrays
from cutstream.worker.engine.algorithms.forests.structure import INSERT, SpanningForest, on_forest
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, Records, helper, implements, wide
from cutstream.worker.engine.store.adjacency import Store

_CHILDREN = 8  # of a node. Node 0 is the root, and the children of node i start at 8i + 1.
SLOT = np.dtype([("u", Index), ("v", Index), ("edge", Index)], align=True)  # `edge` is the store's number


class SparsifiedArrays(NamedTuple):
    cutsets: ChunkedArrays  # those of all nodes: each array has one more axis in front, for the node
    tree_edges: Longs  # for each node, a row with the size of its forest
    first_leaf: int
    edges: Records  # the store's


class SparsifiedForest(SpanningForest):
    """The spanning forest of forest="chunked".

    When the store doubles its room for vertices or edges, this is built anew with the same forest. The cost of that
    one update is only amortized.
    """

    def __init__(self, store: Store, seed: int | None = None) -> None:
        super().__init__(store, seed)
        self._arrays = _empty(len(store.rows), store.edges)

    @property
    def tree_edges(self) -> int:
        return self._arrays.tree_edges.item(0)

    def arrays(self) -> SparsifiedArrays:
        old, store = self._arrays, self.store
        tours = old.cutsets.tours
        if len(old.edges) != len(store.edges) or tours.capacity != len(store.rows):
            present = np.flatnonzero(old.cutsets.present[old.first_leaf :]).astype(Index)
            in_forest = tours.edges[0]["edge"][tours.pair_of[0] != NONE]
            larger = _empty(len(store.rows), store.edges)
            if len(present):  # The tree edges go in first, so that the root chooses them again.
                on_forest(larger, INSERT, np.concatenate([in_forest, np.setdiff1d(present, in_forest)]))
            self._arrays = larger
        elif old.edges is not store.edges:
            self._arrays = old._replace(edges=store.edges)
        return self._arrays


def _empty(vertices: int, edges: Records) -> SparsifiedArrays:
    """Return a structure without edges that has room for this many vertices, and for every number in `edges`."""
    slots = max(1, min(len(edges), _CHILDREN * vertices))
    leaves = max(1, -(-len(edges) // slots))
    first_leaf = -(-(leaves - 1) // (_CHILDREN - 1))
    cutsets = _stacked(empty_cutset(vertices, np.zeros(slots, SLOT)), first_leaf + leaves)
    return SparsifiedArrays(cutsets, np.zeros((first_leaf + leaves, 1), np.int64), first_leaf, edges)


def _stacked(item: Any, count: int) -> Any:
    """Return nested named tuples like `item`, in which each array is repeated `count` times along a new first axis."""
    if isinstance(item, tuple):
        return type(item)(*(_stacked(part, count) for part in item))
    return np.repeat(item[None], count, axis=0) if isinstance(item, np.ndarray) else item


@helper
def _cycles_of(cycles: Cycles, at: int) -> Cycles:
    return Cycles(cycles.nodes[at], cycles.own[at], cycles.sums[at], cycles.exclusive)


@helper
def _node(forest: SparsifiedArrays, at: int) -> ReducedArrays:
    """Return the spanning forest of one node, as views of the arrays that all nodes share."""
    lists, tours, present = forest.cutsets
    items, chunks, counts, cycles, first_vertex, least = lists
    own_lists = Chunks(items[at], chunks[at], counts[at], _cycles_of(cycles, at), first_vertex, least)
    cycles, pairs, pair_of, slots, capacity, tiers = tours
    own_tours = Tours(_cycles_of(cycles, at), pairs[at], pair_of[at], slots[at], capacity, tiers)
    return ReducedArrays(ChunkedArrays(own_lists, own_tours, present[at]), slots[at], forest.tree_edges[at])


@helper
def _in_leaf(forest: SparsifiedArrays, edge: int) -> tuple[int, int]:
    """Return the leaf that holds an edge of the store, and the edge's slot there."""
    slots = forest.cutsets.present.shape[1]
    return forest.first_leaf + edge // slots, edge % slots


@helper
def _slot_in_parent(forest: SparsifiedArrays, at: int, slot: int) -> int:
    """Return the slot that the parent of node `at` has for one of its edges, or NONE if that is no tree edge."""
    tours = forest.cutsets.tours
    if slot == NONE or tours.pair_of[at, slot] == NONE:
        return NONE
    return wide((at + _CHILDREN - 1) % _CHILDREN * tours.capacity + tours.pair_of[at, slot])


@helper
def _add(node: ReducedArrays, slot: int, edges: Records, edge: int) -> bool:
    """Insert an edge of the store into a free slot of one node. Return whether it entered that node's forest."""
    record = node.edges[slot]
    record.u, record.v, record.edge = edges[edge].u, edges[edge].v, edge
    return operations.insert(node, slot)


@implements(operations.insert, SparsifiedArrays)
def _insert(forest: SparsifiedArrays, edge: int) -> bool:
    at, slot = _in_leaf(forest, edge)
    while _add(_node(forest, at), slot, forest.edges, edge):
        if at == 0:
            return True
        at, slot = (at - 1) // _CHILDREN, _slot_in_parent(forest, at, slot)
    return False


@implements(operations.delete, SparsifiedArrays)
def _delete(forest: SparsifiedArrays, edge: int) -> int:
    """Delete the edge from each node that holds it. The replacement that a child has found enters its parent."""
    at, slot = _in_leaf(forest, edge)
    replacement, replacement_slot = wide(NONE), wide(NONE)
    while slot != NONE:
        node, slot_above = _node(forest, at), _slot_in_parent(forest, at, slot)
        found = wide(operations.delete(node, slot))
        if replacement != NONE and _add(node, replacement_slot, forest.edges, replacement):
            found = replacement_slot
        replacement = NONE if found == NONE else wide(node.edges[found].edge)
        if at == 0:
            break
        at, slot, replacement_slot = (at - 1) // _CHILDREN, slot_above, _slot_in_parent(forest, at, found)
    return replacement


@implements(operations.connected, SparsifiedArrays)
def _connected(forest: SparsifiedArrays, first: int, second: int) -> bool:
    return operations.connected(_node(forest, wide(0)).cutset, first, second)


@implements(operations.list_tree, SparsifiedArrays)
def _list_tree(forest: SparsifiedArrays, vertex: int, vertices: Indices, edges: Indices) -> int:
    root = _node(forest, wide(0))
    size = operations.list_tree(root.cutset, vertex, vertices, edges)
    for index in range(size - 1):
        edges[index] = root.edges[edges[index]].edge
    return size
