"""The default spanning forest, with deterministic updates in amortized O(log² n).

It has two forms, and is in one at a time. It starts as plain rooted trees (`rooted`), which are fastest on most graphs
but have no bound. Their steps are counted. Each operation pays for `_PAY` steps, and a caller may `prepay` more. When
the unpaid steps pass a few times the size of the graph, the same forest is moved in O(n + m) to the levels of Holm, de
Lichtenberg and Thorup (`levels`), which have the bound.

A batch may instead build the rooted trees anew, but only if a constant share of n + m updates has come since the last
time, and n + m of them if it gives up the levels. Those updates pay for the rebuilding and for the levels that may
follow it, so the bound still holds.
"""

from typing import Any, NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.forests import operations
from cutstream.worker.engine.algorithms.forests.hdt import levels, rooted, tours
from cutstream.worker.engine.algorithms.forests.hdt.state import (
    ABSENT,
    COUNTERS,
    CREDIT,
    DEBT,
    FREE_LABEL,
    FREE_NODE,
    LEVELLED,
    LIVE_NODES,
    NODE_LIMIT,
    NON_TREE,
    TREE,
    TREE_EDGES,
    WORK,
    States,
)
from cutstream.worker.engine.algorithms.forests.structure import SpanningForest
from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Index,
    Indices,
    Longs,
    Records,
    direct,
    helper,
    implements,
    kernel,
    prefetch,
    sized_by,
    wide,
)
from cutstream.worker.engine.store.adjacency import Store

_PAY = 64  # steps on the rooted trees that each operation pays for; they cost about as much as one update of the levels
_NO_LIMIT = 1 << 62
_STAGES = 32  # in which a batch of deletes spends its allowance; after each, it estimates the work that is left
_MOST_NODES = np.iinfo(Index).max
_AHEAD = 2  # edges between the stages of prefetching


class HdtArrays(NamedTuple):
    trees: rooted.Trees
    levels: levels.Levels
    graph: rooted.Adjacency
    edges: Records
    counters: Longs


class HdtForest(SpanningForest):
    """The spanning forest of forest="hdt"."""

    def __init__(self, store: Store, seed: int | None = None) -> None:
        super().__init__(store)
        self._counters = np.zeros(len(COUNTERS), np.int64)
        self._counters[FREE_LABEL] = NONE
        self._updates = 0  # in batches, since the rooted trees were built
        dtypes = rooted.VERTEX, rooted.PLACE, Index, Index, Index
        trees = rooted.Trees(*(np.zeros(0, dtype) for dtype in dtypes))
        self._arrays = self._fitted(trees, None, np.zeros(0, np.uint8))

    @property
    def tree_edges(self) -> int:
        return self._counters.item(TREE_EDGES)

    @property
    def levelled(self) -> bool:
        """Whether the forest is in the form of levels, and not of rooted trees."""
        return bool(self._counters.item(LEVELLED))

    def arrays(self) -> HdtArrays:
        arrays, store = self._arrays, self.store
        graph = arrays.graph
        moved = arrays.edges is not store.edges or graph.rows is not store.rows or graph.targets is not store.targets
        if moved or (self._counters.item(LEVELLED) and not levels.has_room(arrays.levels, self._counters)):
            self._arrays = self._fitted(arrays.trees, arrays.levels if self.levelled else None, graph.states)
        return self._arrays

    def add_all(self) -> None:
        store = self.store
        if 0 < store.edge_count == store.edge_limit:  # no number is free, so the edges need not be listed
            self._arrays.graph.states[: store.edge_limit] = NON_TREE
            rooted.build(self._arrays.trees, self._arrays.graph, self._counters, store.vertex_limit)
        else:
            super().add_all()

    def inserted(self, edges: Indices) -> None:
        arrays, done = self.arrays(), 0
        if len(edges) == 1 and not self._counters.item(LEVELLED):  # The usual case costs less than a kernel call.
            u, v, *_ = arrays.edges.item(edge := edges.item())
            if arrays.trees.labels.item(u) == arrays.trees.labels.item(v):
                arrays.graph.states[edge], self._updates = NON_TREE, self._updates + 1
                return
        allowance = self._allowance(len(edges))
        if 2 * len(edges) < self.store.edge_count + self.store.vertex_limit:
            done = direct(_insert_batch, arrays, np.ascontiguousarray(edges, Index), allowance)
        if done < len(edges):
            arrays.graph.states[edges[done:].astype(np.intp)] = NON_TREE  # NumPy is slow with narrower indices
            self._rebuild_trees()

    def deleted(self, edges: Indices) -> None:
        states = self._arrays.graph.states
        if len(edges) == 1 and not self._counters.item(LEVELLED) and states.item(edge := edges.item()) != TREE:
            states[edge], self._updates = ABSENT, self._updates + 1
            return
        allowance, counters = self._allowance(len(edges)), self._counters
        edges, pending = np.ascontiguousarray(edges, Index), np.empty(len(edges), Index)
        work = counters.item(WORK)
        while left := direct(_delete_batch, self.arrays(), edges, pending, min(allowance, work + allowance // _STAGES)):
            spent, work = counters.item(WORK) - work, counters.item(WORK)
            foreseen = spent * left // max(len(edges) - left, 1)
            edges = pending[:left]
            if work + foreseen > allowance:
                self._arrays.graph.states[edges] = ABSENT
                self._rebuild_trees()
                return

    def parents(self) -> Indices | None:
        return None if self.levelled else self.arrays().trees.places["parent"]

    def prepay(self, operations: int) -> None:
        self._counters[CREDIT] = operations * _PAY

    def labels(self) -> Indices:
        return super().labels() if self.levelled else self.arrays().trees.labels[: self.store.vertex_limit].copy()

    def _allowance(self, updates: int) -> int:
        """Count a batch of updates. Return the value of WORK at which it should stop and rebuild the rooted trees."""
        self._updates += updates
        vertices, edges = self.store.vertex_limit, self.store.edge_count
        if self._counters.item(LEVELLED):
            return -1 if self._updates >= vertices + edges else _NO_LIMIT
        rebuilding = vertices + edges // rooted.ARCS_A_STEP
        return 2 * rebuilding if self._updates * _PAY >= rebuilding else _NO_LIMIT

    def _rebuild_trees(self) -> None:
        """Build new rooted trees of all present edges, and give up the levels if they were in use."""
        trees, _, graph, _, counters = self._arrays
        if self.levelled:
            self._arrays = self._fitted(trees, None, graph.states)
        counters[[LEVELLED, WORK, DEBT, NODE_LIMIT, LIVE_NODES, FREE_NODE]] = self._updates = 0
        states = graph.states[: self.store.edge_limit]
        np.minimum(states, NON_TREE, out=states)
        rooted.build(trees, graph, counters, self.store.vertex_limit)

    def _fitted(self, trees: rooted.Trees, used: levels.Levels | None, states: States) -> HdtArrays:
        """Return arrays that fit the store. Levels that are not in use are never written, and so cost no memory."""
        store, known = self.store, len(trees.labels)
        if len(store.rows) > known:
            trees = rooted.Trees(
                *(grown(array, len(store.rows), fill) for array, fill in zip(trees, _ISOLATED, strict=True))
            )
            trees.labels[known:] = np.arange(known, len(trees.labels))
        states = grown(states, len(store.edges))
        node_count = min(8 * len(trees.labels) + 2 * self._counters.item(LIVE_NODES) + 1, _MOST_NODES)
        nodes, arcs, anchors = used or levels.unused(node_count, 2 * len(states))
        fitted = levels.Levels(
            grown(nodes, node_count), grown(arcs, 2 * len(states)), grown(anchors, len(trees.labels))
        )
        graph = rooted.Adjacency(store.rows, store.targets, store.arc_edges, states)
        return HdtArrays(trees, fitted, graph, store.edges, self._counters)


# What each array of `Trees` holds for an isolated vertex.
_ISOLATED: tuple[Any, ...] = (NONE, NONE, NONE, NONE), (NONE, 0), None, 1, None


@helper
def _charge(forest: HdtArrays, work_before: int) -> None:
    """Add the unpaid steps of an operation on the rooted trees to the debt. Turn to the levels if that is too high."""
    trees, counters, states = forest.trees, forest.counters, forest.graph.states
    unpaid = counters[WORK] - work_before - _PAY
    prepaid = min(max(unpaid, 0), counters[CREDIT])
    counters[CREDIT] -= prepaid
    counters[DEBT] = max(0, counters[DEBT] + unpaid - prepaid)
    if counters[DEBT] > 4 * (len(trees.labels) + len(states) // rooted.ARCS_A_STEP):
        levels.build(forest.levels, counters, forest.edges, states, trees.vertices, trees.places)
        counters[LEVELLED] = 1


@implements(operations.insert, HdtArrays)
def _insert(forest: HdtArrays, edge: int) -> bool:
    record, counters, states = forest.edges[edge], forest.counters, forest.graph.states
    if counters[LEVELLED]:
        joins = levels.insert_edge(forest.levels, counters, record, edge)
    else:
        joins = forest.trees.labels[record.u] != forest.trees.labels[record.v]
    states[edge] = TREE if joins else NON_TREE
    counters[TREE_EDGES] += joins
    if joins and not counters[LEVELLED]:
        work = counters[WORK]
        rooted.join(forest.trees, counters, wide(record.u), wide(record.v), edge)
        _charge(forest, work)
    return joins


@implements(operations.delete, HdtArrays)
def _delete(forest: HdtArrays, edge: int) -> int:
    record, counters, states = forest.edges[edge], forest.counters, forest.graph.states
    state, work = states[edge], counters[WORK]
    states[edge] = ABSENT
    if state == NON_TREE:
        if counters[LEVELLED]:
            levels.unlist(forest.levels.nodes, forest.levels.arcs, edge)
        return NONE
    if counters[LEVELLED]:
        found = levels.delete_tree_edge(forest.levels, counters, forest.edges, edge)
    else:
        found = rooted.delete_tree_edge(forest.trees, forest.graph, counters, wide(record.u), wide(record.v))
    if found == NONE:
        counters[TREE_EDGES] -= 1
    else:
        states[found] = TREE
    if not counters[LEVELLED]:
        _charge(forest, work)
    return found


@implements(operations.connected, HdtArrays)
def _connected(forest: HdtArrays, first: int, second: int) -> bool:
    if first == second or not forest.counters[LEVELLED]:
        return bool(forest.trees.labels[first] == forest.trees.labels[second])
    anchor = levels.vertex_node(forest.levels, forest.counters, first, 0)
    return tours.connected(forest.levels.nodes, anchor, levels.vertex_node(forest.levels, forest.counters, second, 0))


@implements(operations.list_tree, HdtArrays)
def _list_tree(forest: HdtArrays, vertex: int, vertices: Indices, edges: Indices) -> int:
    if forest.counters[LEVELLED]:
        anchor = levels.vertex_node(forest.levels, forest.counters, vertex, 0)
        return tours.list_tour(forest.levels.nodes, anchor, vertices, edges)
    root, _ = rooted.climb(forest.trees.places, vertex, len(vertices))
    count = rooted.collect(forest.trees.vertices, root, vertices, len(vertices))
    for index in range(1, count):
        edges[index - 1] = forest.trees.vertices[vertices[index]].edge
    return count


@sized_by("batch")
@kernel
def _insert_batch(forest: HdtArrays, batch: Indices, allowance: int) -> int:
    """Insert until WORK exceeds `allowance`, and return the number of edges done."""
    edges, counters, trees = forest.edges, forest.counters, forest.trees
    for index in range(len(batch)):
        if index + 2 * _AHEAD < len(batch):
            far, near = edges[batch[index + 2 * _AHEAD]], edges[batch[index + _AHEAD]]
            prefetch(trees.labels, far.u)
            prefetch(trees.labels, far.v)
            if trees.labels[near.u] != trees.labels[near.v]:
                _prefetch_ends(trees, near)
        edge = wide(batch[index])
        if not counters[LEVELLED] and trees.labels[edges[edge].u] == trees.labels[edges[edge].v]:
            forest.graph.states[edge] = NON_TREE
        elif counters[WORK] > allowance:
            return index
        else:
            _insert(forest, edge)
    return len(batch)


@sized_by("batch")
@kernel
def _delete_batch(forest: HdtArrays, batch: Indices, pending: Indices, allowance: int) -> int:
    """Delete the non-tree edges, so that none is taken as a replacement, and then the tree edges.

    Stop when WORK exceeds `allowance` or the levels need room. Return the number of tree edges left in `pending`.
    """
    edges, counters, graph = forest.edges, forest.counters, forest.graph
    count = 0
    for edge in batch:
        pending[count] = edge
        if graph.states[edge] == TREE:
            count += 1
        else:
            graph.states[edge] = ABSENT
            if counters[LEVELLED]:
                levels.unlist(forest.levels.nodes, forest.levels.arcs, wide(edge))
    while count and counters[WORK] <= allowance:
        count -= 1
        if count >= 4 * _AHEAD:
            prefetch(edges, pending[count - 4 * _AHEAD])
            far, middle = edges[pending[count - 3 * _AHEAD]], edges[pending[count - 2 * _AHEAD]]
            rooted.prefetch_cuts(forest.trees, graph, far, middle, edges[pending[count - _AHEAD]])
        _delete(forest, wide(pending[count]))
        if not levels.has_room(forest.levels, counters):
            break
    return count


@helper
def _prefetch_ends(trees: rooted.Trees, record: Records) -> None:
    for vertex in (record.u, record.v):
        prefetch(trees.vertices, vertex)
        prefetch(trees.places, vertex)
