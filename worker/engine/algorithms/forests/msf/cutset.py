"""A cutset structure made of a minimum spanning forest, after the paper's Appendix B.

The structure keeps a graph G and a forest F that the caller chooses. In the paper, the edges of F weigh 0 and all
others 1, so the minimum spanning forest F' of G contains F. An edge that leaves a tree of F is then the first heavy
edge on the path in F' to another tree.

Here the weights are set lazily. An edge of F is *settled* or *recent*. Settled edges weigh 0, and have Euler tours of
their own. Recent edges still weigh 1, and are kept as a stack of unions over the settled trees. Taking the top one off
again is cheap, and that is all that a trial does. Any other deletion from F first settles them all.

Each tree of F has one *leader* vertex, which has a key in the tours of F'. To leave a tree, take another leader in the
same tree of F', and the path to it in the link-cut trees. If there are recent edges, the path is bisected for an edge
that leaves, in O(log² n). Every operation is amortized O(log⁴ n).
"""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.msf import forest as msf
from cutstream.worker.engine.algorithms.forests.msf import link_cut, tours
from cutstream.worker.engine.algorithms.forests.msf.layout import ABSENT, Forest, empty_forest
from cutstream.worker.engine.algorithms.forests.msf.nodes import singletons
from cutstream.worker.engine.algorithms.forests.splay import NIL
from cutstream.worker.engine.algorithms.forests.structure import INSERT_F, Cutset, on_cutset
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Records, helper, implements, wide
from cutstream.worker.engine.store.adjacency import Store

_LIGHT, _HEAVY = 0, 1
# A settled tree is known by its greatest vertex. A recent edge `by` has put it under `parent`, or else it is a leader.
SET = np.dtype([("parent", Index), ("by", Index), ("count", Index), ("is_stale", np.bool_)], align=True)
COUNTS = np.dtype([(field, np.int64) for field in ("recent", "settled", "stale")], align=True)


class MsfArrays(NamedTuple):
    forest: Forest
    settled: Records  # tours, numbered as those of F'; a vertex's key is its node
    sets: Records
    recent: Indices  # the stack of sets that have a parent
    stale: Indices  # the vertices whose key in F' may be out of date
    counts: Records  # one item


class MsfCutset(Cutset):
    """The cutset structure of forest="hdt". When the store outgrows it, it is built anew with room to spare."""

    def __init__(self, store: Store, seed: int | None = None) -> None:
        super().__init__(store, seed)
        self._arrays = _empty(store)

    def arrays(self) -> MsfArrays:
        store, old = self.store, self._arrays
        if store.vertex_limit > len(old.sets) or store.edge_limit > len(old.forest.states):
            present = np.flatnonzero(old.forest.states["role"] != ABSENT).astype(Index)
            settled = present[old.forest.states["weight"][present] == _LIGHT]
            recent = old.sets["by"][old.recent[: old.counts[0]["recent"]]]
            larger = MsfCutset(store)
            larger.inserted(present)
            on_cutset(larger._arrays, INSERT_F, np.concatenate([settled, recent]))
            self._arrays = larger._arrays
        elif old.forest.ends is not store.edges:
            self._arrays = old._replace(forest=old.forest._replace(ends=store.edges))
        return self._arrays


def _empty(store: Store) -> MsfArrays:
    vertices, edges = store.vertex_limit * 5 // 4 + 16, store.edge_limit * 3 // 2 + 16
    forest, settled, sets = (
        empty_forest(store.edges, vertices, edges),
        singletons(3 * vertices),
        np.zeros(vertices, SET),
    )
    for field in ("key", "greatest"):
        forest.tours[field][1 : 1 + vertices] = 1
        settled[field][: 1 + vertices] = np.arange(1 + vertices)
    sets["parent"], sets["count"] = NONE, 1
    return MsfArrays(forest, settled, sets, np.zeros(vertices, Index), np.zeros(vertices, Index), np.zeros(1, COUNTS))


@helper
def _set_of(settled: Records, counts: Records, vertex: int) -> int:
    """Return the vertex that stands for the settled tree of `vertex`."""
    return settled[tours.root_of(settled, 1 + vertex)].greatest - 1 if counts[0].settled else vertex


@helper
def _leader(settled: Records, sets: Records, counts: Records, vertex: int) -> int:
    """Return the leader of the tree of F that holds `vertex`."""
    at = _set_of(settled, counts, vertex)
    while sets[at].parent != NONE:
        at = sets[at].parent
    return at


@helper
def _mark_stale(sets: Records, stale: Indices, counts: Records, vertex: int) -> None:
    """Note that `vertex` may have become a leader, or ceased to be one. Its key is corrected when it is next needed."""
    if not sets[vertex].is_stale:
        sets[vertex].is_stale = True
        stale[counts[0].stale] = vertex
        counts[0].stale += 1


@helper
def _mark_ends_stale(cutset: MsfArrays, edge: int) -> None:
    forest, settled, sets, _, stale, counts = cutset
    for end in (forest.ends[edge].u, forest.ends[edge].v):
        _mark_stale(sets, stale, counts, _set_of(settled, counts, wide(end)))


@helper
def _undo_recent(sets: Records, recent: Indices, stale: Indices, counts: Records) -> None:
    """Take the latest recent edge out of F."""
    counts[0].recent -= 1
    child = wide(recent[counts[0].recent])
    sets[sets[child].parent].count -= sets[child].count
    sets[child].parent = NONE
    _mark_stale(sets, stale, counts, child)


@helper
def _reweigh(forest: Forest, edge: int, weight: int) -> None:
    msf.delete(forest, edge)
    msf.insert(forest, edge, weight)


@helper
def _settle(cutset: MsfArrays) -> None:
    """Turn every recent edge into a settled one."""
    forest, settled, sets, recent, stale, counts = cutset
    while counts[0].recent:
        edge = wide(sets[recent[counts[0].recent - 1]].by)
        _undo_recent(sets, recent, stale, counts)
        _mark_ends_stale(cutset, edge)
        _reweigh(forest, edge, wide(_LIGHT))
        tours.link(settled, 1 + forest.ends[edge].u, 1 + forest.ends[edge].v, msf.arc_of(forest, edge))
        counts[0].settled += 1


@helper
def _is_in_F(cutset: MsfArrays, edge: int) -> bool:
    forest, settled, sets, _, _, counts = cutset
    for end in (forest.ends[edge].u, forest.ends[edge].v):
        at = _set_of(settled, counts, wide(end))
        while sets[at].parent != NONE:
            if sets[at].by == edge:
                return True
            at = sets[at].parent
    return bool(forest.states[edge].weight == _LIGHT)


@helper
def _undo_if_last(sets: Records, recent: Indices, stale: Indices, counts: Records, edge: int) -> bool:
    """Take `edge` out of F if it is the latest recent edge. Return whether it was."""
    is_last = counts[0].recent > 0 and sets[recent[counts[0].recent - 1]].by == edge
    if is_last:
        _undo_recent(sets, recent, stale, counts)
    return bool(is_last)


@helper
def _cut_if_in_F(cutset: MsfArrays, edge: int) -> bool:
    """Remove an edge from F if it is there, and return whether it was. It is then still light in F'."""
    if not _is_in_F(cutset, edge):
        return False
    _settle(cutset)
    tours.cut(cutset.settled, msf.arc_of(cutset.forest, edge))
    cutset.counts[0].settled -= 1
    _mark_ends_stale(cutset, edge)
    return True


@implements(operations.insert_G, MsfArrays)
def insert_G(cutset: MsfArrays, edge: int) -> None:
    msf.insert(cutset.forest, edge, wide(_HEAVY))


@implements(operations.delete_G, MsfArrays)
def delete_G(cutset: MsfArrays, edge: int) -> None:
    if not _undo_if_last(cutset.sets, cutset.recent, cutset.stale, cutset.counts, edge):
        _cut_if_in_F(cutset, edge)
    msf.delete(cutset.forest, edge)


@implements(operations.insert_F, MsfArrays)
def insert_F(cutset: MsfArrays, edge: int) -> bool:
    forest, settled, sets, recent, stale, counts = cutset
    child = _leader(settled, sets, counts, wide(forest.ends[edge].u))
    parent = _leader(settled, sets, counts, wide(forest.ends[edge].v))
    if child == parent:
        return False
    if sets[child].count > sets[parent].count:
        child, parent = parent, child
    sets[child].parent, sets[child].by = parent, edge
    sets[parent].count += sets[child].count
    recent[counts[0].recent] = child
    counts[0].recent += 1
    _mark_stale(sets, stale, counts, child)
    return True


@implements(operations.delete_F, MsfArrays)
def delete_F(cutset: MsfArrays, edge: int) -> bool:
    if _undo_if_last(cutset.sets, cutset.recent, cutset.stale, cutset.counts, edge):
        return True
    if not _cut_if_in_F(cutset, edge):
        return False
    _reweigh(cutset.forest, edge, wide(_HEAVY))
    return True


@helper
def _other_leader(cutset: MsfArrays, leader: int) -> int:
    """Return the node of another leader in the same tree of F', or NIL."""
    forest, settled, sets, _, stale, counts = cutset
    _mark_stale(sets, stale, counts, leader)
    for place in range(counts[0].stale):
        vertex = wide(stale[place])
        sets[vertex].is_stale = False
        key = wide(vertex != leader and sets[vertex].parent == NONE and _set_of(settled, counts, vertex) == vertex)
        if forest.tours[1 + vertex].key != key:
            tours.set_key(forest.tours, 1 + vertex, key)
    counts[0].stale = 0
    _mark_stale(sets, stale, counts, leader)  # it stays hidden until another tree is asked about
    return tours.find_greatest(forest.tours, 1 + leader)


@implements(operations.find_cutedge, MsfArrays)
def find_cutedge(cutset: MsfArrays, vertex: int) -> int:
    forest, settled, sets, _, _, counts = cutset
    leader = _leader(settled, sets, counts, vertex)
    at = _other_leader(cutset, leader)
    if at == NIL:
        return wide(NONE)
    link_cut.expose_path(forest.paths, 1 + vertex, at)
    if not counts[0].recent:
        return msf.edge_at(forest, link_cut.find_greatest(forest.paths, at, np.bool_(False)))
    while True:  # the stretch of the path under `at` starts inside the tree and ends outside it
        link_cut.hand_down(forest.paths, at)
        edge = msf.edge_at(forest, at)
        inside = _leader(settled, sets, counts, at - 1 if edge == NONE else wide(forest.ends[edge].u)) == leader
        if edge != NONE and inside != (_leader(settled, sets, counts, wide(forest.ends[edge].v)) == leader):
            link_cut.lift(forest.paths, at)
            return edge
        at = forest.paths.nodes[at].right if inside else forest.paths.nodes[at].left


@implements(operations.list_tree, MsfArrays)
def list_tree(cutset: MsfArrays, vertex: int, vertices: Indices, edges: Indices) -> int:
    _settle(cutset)
    first_arc, size, listed = 1 + len(cutset.sets), 0, 0
    at = tours.root_of(cutset.settled, 1 + vertex)
    while at != NIL:
        if at < first_arc:
            vertices[size] = at - 1
            size += 1
        elif (at - first_arc) % 2 == 0:
            edges[listed] = cutset.forest.holders[(at - first_arc) // 2]
            listed += 1
        at = tours.next_in_tree(cutset.settled, at)
    return size
