"""A spanning forest on Kapron, King and Mountjoy's tiers, with updates in O(log⁴ n) in the worst case.

The tiers exchange tree edges as they please, but our spanning forest may only replace a deleted edge. So it is kept
apart, in a cutset structure that has fingerprints and no sketch columns, and the tiers supply its replacements. If they
have failed, which a caller that deletes the replacements can bring about, the smaller tree is scanned. That, and the
rebuilding when the store doubles its room, are the exceptions to the bound.
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.balanced.tours import ends_of, tree_of
from cutstream.worker.engine.algorithms.forests.operations import delete_F, delete_G, insert_F, insert_G
from cutstream.worker.engine.algorithms.forests.sketch.columns import new_salt
from cutstream.worker.engine.algorithms.forests.sketch.cutset import SketchArrays, SketchCutset, is_closed, scan
from cutstream.worker.engine.algorithms.forests.sketch.tiers import Tiers, crossing, load, new_tiers, update
from cutstream.worker.engine.algorithms.forests.structure import INSERT_F, INSERT_G, SpanningForest, on_cutset
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, implements
from cutstream.worker.engine.store.adjacency import Store


class TieredArrays(NamedTuple):
    cutset: SketchArrays
    tiers: Tiers
    tree_edges: Longs  # one number


class SketchForest(SpanningForest):
    """The spanning forest of forest="sketch"."""

    def __init__(self, store: Store, seed: int | None = None) -> None:
        super().__init__(store, seed)
        random = np.random.default_rng(seed)
        self.cutset = SketchCutset(store, new_salt(random), columns=0)
        self._tiers = new_tiers(0, store.edges, new_salt(random))
        self._tree_edges = np.zeros(1, np.int64)

    @property
    def tree_edges(self) -> int:
        return self._tree_edges.item()

    def arrays(self) -> TieredArrays:
        cutset, tours = self.cutset.arrays(), self._tiers.tours
        if tours.edges is not self.store.edges or tours.capacity != len(self.store.rows):
            self._rebuild_tiers(cutset)
        return TieredArrays(cutset, self._tiers, self._tree_edges)

    def inserted(self, edges: Indices) -> None:
        if 2 * len(edges) < self.store.edge_count or len(edges) < self.store.vertex_limit // 2:
            super().inserted(edges)
        else:
            cutset = self.cutset.arrays()
            on_cutset(cutset, INSERT_G, edges)
            self._tree_edges += on_cutset(cutset, INSERT_F, edges)
            self._rebuild_tiers(cutset)

    def deleted(self, edges: Indices) -> None:
        """Delete the non-tree edges first: a scan reads the store, which may have dropped them already."""
        in_forest = self.cutset.arrays().tours.pair_of[edges] != NONE
        super().deleted(np.concatenate([edges[~in_forest], edges[in_forest]]))

    def _rebuild_tiers(self, cutset: SketchArrays) -> None:
        tiers = new_tiers(len(self.store.rows), self.store.edges, self._tiers.salt)
        load(tiers, cutset.present, np.flatnonzero(cutset.present).astype(Index))
        self._tiers = tiers


@implements(operations.insert, TieredArrays)
def _insert(forest: TieredArrays, edge: int) -> bool:
    insert_G(forest.cutset, edge)
    update(forest.tiers, forest.cutset.present, edge)
    joins = insert_F(forest.cutset, edge)
    forest.tree_edges[0] += joins
    return joins


@implements(operations.delete, TieredArrays)
def _delete(forest: TieredArrays, edge: int) -> int:
    cutset, tours = forest.cutset, forest.cutset.tours
    was_tree_edge = delete_F(cutset, edge)
    delete_G(cutset, edge)
    update(forest.tiers, cutset.present, edge)
    if not was_tree_edge:
        return NONE
    u, v = ends_of(tours.edges, edge)
    first, second = tree_of(tours, 0, u), tree_of(tours, 0, v)
    if is_closed(cutset, first):
        forest.tree_edges[0] -= 1
        return NONE
    replacement = crossing(forest.tiers, tours, u, v)
    if replacement == NONE:
        replacement = scan(
            cutset, first if tours.cycles.nodes[first].count < tours.cycles.nodes[second].count else second
        )
    insert_F(cutset, replacement)
    return replacement


@implements(operations.connected, TieredArrays)
def _connected(forest: TieredArrays, first: int, second: int) -> bool:
    return operations.connected(forest.cutset, first, second)


@implements(operations.list_tree, TieredArrays)
def _list_tree(forest: TieredArrays, vertex: int, vertices: Indices, edges: Indices) -> int:
    return operations.list_tree(forest.cutset, vertex, vertices, edges)
