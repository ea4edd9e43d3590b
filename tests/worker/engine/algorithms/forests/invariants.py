"""Checks of each structure's invariants, read from its arrays."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from cutstream.worker.engine.algorithms.forests.chunked import forest as sparsified
from cutstream.worker.engine.algorithms.forests.hdt import levels, state
from tests.worker.engine.algorithms.forests import naive


def check(structure):
    """The cutset of "hdt" has checks of its own, beside its tests."""
    checks = {
        "HdtForest": check_hdt,
        "SketchForest": _check_tiers,
        "SketchCutset": _check_sketch,
        "ChunkedCutset": lambda cutset: _check_chunks(cutset.arrays()),
        "SparsifiedForest": _check_sparsified,
        "MsfCutset": lambda cutset: None,
    }
    checks[type(structure).__name__](structure)


def use_levels(forest):
    """Make an HDT forest turn to its levels at the next change of a tree."""
    forest.arrays().counters[state.DEBT] = 1 << 40


def check_hdt(forest):
    """Return the number of levels in use."""
    return _check_levels(forest) if forest.levelled else _check_rooted(forest)


def _check_rooted(forest):
    arrays, count = forest.arrays(), forest.store.vertex_limit
    trees = arrays.trees
    children = np.flatnonzero(trees.places["parent"] >= 0)
    upwards = trees.vertices["edge"][children]
    assert sorted(upwards) == list(np.flatnonzero(arrays.graph.states == state.TREE))
    pairs = [tuple(sorted(pair)) for pair in zip(children, trees.places["parent"][children], strict=True)]
    assert pairs == naive.pairs_of(forest.store, upwards)
    labels = trees.labels[:count]
    assert naive.canonical(labels) == naive.labels(count, pairs)
    assert np.array_equal(trees.sizes[labels], np.bincount(labels)[labels])
    return 0


def _check_levels(forest):
    arrays, store = forest.arrays(), forest.store
    nodes = [dict(zip(arrays.levels.nodes.dtype.names, row, strict=True)) for row in arrays.levels.nodes.tolist()]
    arcs, states = arrays.levels.arcs.tolist(), arrays.graph.states
    tree_edges = np.flatnonzero(states == state.TREE)
    by_level = defaultdict(list)
    for at in [*arrays.levels.anchors, *(arcs[2 * edge][0] for edge in tree_edges)]:
        for level in range(64):
            if not at:
                break
            node = nodes[at]
            by_level[level] += [at] if node["is_vertex"] else [at, node["other"]]
            assert node["is_vertex"] or (node["marks"] == levels.TOP_OF_EDGE) == (node["up"] == 0)
            at = node["up"]
    assert sum(map(len, by_level.values())) == arrays.counters[state.LIVE_NODES]

    def tour(at):
        if not at:
            return []
        node = nodes[at]
        assert all(nodes[child]["parent"] == at for child in (node["left"], node["right"]) if child)
        inside = [*tour(node["left"]), at, *tour(node["right"])]
        assert node["count"] == sum(nodes[other]["is_vertex"] for other in inside)
        assert node["below"] == node["marks"] | nodes[node["left"]]["below"] | nodes[node["right"]]["below"]
        return inside

    listed = []
    for level, members in by_level.items():
        for root in (at for at in members if not nodes[at]["parent"]):
            inside = [nodes[at] for at in tour(root)]
            check_euler_tour(store.edges, [(node["is_vertex"], node["owner"]) for node in inside])
            vertices = {node["owner"]: node for node in inside if node["is_vertex"]}
            assert len(vertices) <= store.vertex_limit >> level
            for vertex, node in vertices.items():
                assert (node["marks"] == levels.HAS_ARCS) == (node["other"] >= 0)
                arc = node["other"]
                while arc >= 0:
                    pair = store.edges[arc >> 1].item()[:2]
                    assert pair[arc & 1] == vertex and pair[1 - (arc & 1)] in vertices
                    listed.append((arc, level))
                    arc = arcs[arc][0]
    listed.sort()
    assert [arc >> 1 for arc, _ in listed] == list(np.repeat(np.flatnonzero(states == state.NON_TREE), 2))
    assert [level for _, level in listed[::2]] == [level for _, level in listed[1::2]]
    return len(by_level)


def check_euler_tour(edges, items):
    """`items` are (is a vertex, number). They must be a closed walk that takes each edge twice."""
    start = next(place for place, (is_vertex, _) in enumerate(items) if is_vertex)
    here = items[start][1]
    for is_vertex, number in items[start:] + items[: start + 1]:
        if is_vertex:
            assert number == here
        else:
            u, v = edges[number].item()[:2]
            assert here in (u, v)
            here = u + v - here
    assert len(items) == 3 * sum(is_vertex for is_vertex, _ in items) - 2


def check_cycles(cycles):
    """Check the AVL trees and their sums. Return each cycle's nodes, in order, by its root."""
    nodes = cycles.nodes
    left, right = nodes["left"][1:], nodes["right"][1:]
    heights = nodes["height"][left], nodes["height"][right]
    assert (abs(heights[0] - heights[1]) <= 1).all()
    assert np.array_equal(nodes["height"][1:], np.maximum(*heights) + 1)
    assert np.array_equal(nodes["count"][1:], nodes["count"][left] + nodes["count"][right] + 1)
    for children in (left, right):
        assert np.array_equal(nodes["parent"][children[children > 0]], np.flatnonzero(children) + 1)
    add = np.bitwise_xor if cycles.exclusive else np.bitwise_or
    assert np.array_equal(cycles.sums[1:], add(add(cycles.sums[left], cycles.sums[right]), cycles.own[1:]))
    rows = nodes.tolist()

    def inside(at):
        return [*inside(rows[at][0]), at, *inside(rows[at][1])] if at else []

    return {root: inside(root) for root in range(1, len(rows)) if not rows[root][2]}


def _check_tours(tours):
    """Return the trees of each tier, as {root node: vertices}."""
    capacity, pairs = tours.capacity, tours.pairs.tolist()
    trees = [{} for _ in range(tours.tiers)]
    for root, members in check_cycles(tours.cycles).items():
        tier, slots = (root - 1) // (3 * capacity), [(at - 1) % (3 * capacity) for at in members]
        if min(slots) < capacity:
            stubs = {slot: pairs[(slot - capacity) // 2] for slot in slots if slot >= capacity}
            walked = [slot for slot in slots if slot < capacity or stubs[slot][1] <= tier]
            check_euler_tour(
                tours.edges, [(slot < capacity, slot if slot < capacity else stubs[slot][0]) for slot in walked]
            )
            trees[tier][root] = {slot for slot in slots if slot < capacity}
    return trees


def _check_sketch(cutset):
    """Each column of a vertex holds the names of its edges."""
    arrays, store = cutset.arrays(), cutset.store
    _check_tours(arrays.tours)
    edges = np.flatnonzero(arrays.present)
    expected = np.zeros(arrays.tours.capacity, np.int64)
    np.bitwise_xor.at(expected, store.ends(edges), edges[:, None] + 1)
    own = arrays.tours.cycles.own[1 : len(expected) + 1, 2:].reshape(len(expected), arrays.columns, arrays.height)
    assert (np.bitwise_xor.reduce(own, axis=2) == expected[:, None]).all()


def _check_tiers(forest):
    """A tree whose column names an edge that leaves it has grown on the next tier."""
    _check_sketch(forest.cutset)
    arrays, store = forest.arrays(), forest.store
    tours, edges = arrays.tiers.tours, np.flatnonzero(arrays.cutset.present)
    by_name = dict(zip((edges + 1).tolist(), naive.pairs_of(store, edges), strict=True))
    assert arrays.cutset.present[tours.pair_of >= 0].all()
    trees = _check_tours(tours)
    for lower, upper in pairwise(trees):
        unchanged = set(map(frozenset, upper.values()))
        for root, vertices in lower.items():
            named = [by_name[name] for name in tours.cycles.sums[root].tolist() if name in by_name]
            assert frozenset(vertices) not in unchanged or all((u in vertices) == (v in vertices) for u, v in named)


def _check_sparsified(forest):
    """Each node's forest spans that node's graph, which above the leaves is the union of its children's forests."""
    arrays, store = forest.arrays(), forest.store
    nodes = [sparsified._node(arrays, at).cutset for at in range(len(arrays.tree_edges))]
    graphs = [node.tours.edges["edge"][node.present] for node in nodes]
    trees = [node.tours.edges["edge"][node.tours.pair_of >= 0] for node in nodes]
    for at, node in enumerate(nodes):
        _check_chunks(node)
        naive.assert_spans(store.vertex_limit, naive.pairs_of(store, trees[at]), naive.pairs_of(store, graphs[at]))
        if at < arrays.first_leaf:
            assert sorted(graphs[at]) == sorted(np.concatenate(trees[8 * at + 1 : 8 * at + 9]))


def _check_chunks(arrays):
    lists, limit = arrays.lists, len(arrays.lists.counts)
    _check_tours(arrays.tours)
    arcs = np.flatnonzero(np.repeat(arrays.present, 2))
    live = np.concatenate([arcs, np.arange(lists.first_vertex, len(lists.items))])
    chunk_of, sizes = lists.items["chunk"], lists.chunks["count"]
    assert np.array_equal(lists.items["previous"][lists.items["next"][live]], live)
    assert np.array_equal(np.bincount(chunk_of[live], minlength=len(sizes)), sizes)
    assert (sizes[limit:] < lists.least).all()
    assert all(size == 0 or lists.least <= size <= 3 * lists.least for size in sizes[:limit])
    number, counts = np.where(chunk_of < limit, chunk_of, 0), np.zeros_like(lists.counts)
    np.add.at(counts, (number[arcs], number[arcs ^ 1]), 1)
    counts[0] = 0
    np.fill_diagonal(counts, 0)
    assert np.array_equal(counts, lists.counts)
    assert np.array_equal(np.unpackbits(lists.cycles.own.view(np.uint8), 1, limit, "little"), counts > 0)
    for cycle in check_cycles(lists.cycles).values():
        if sizes[cycle[0]]:
            assert list(chunk_of[lists.items["next"][lists.chunks["last"][cycle]]]) == cycle[1:] + cycle[:1]
