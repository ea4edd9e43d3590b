"""Checks of each structure's invariants, read from its arrays."""

from collections import defaultdict

import numpy as np

from cutstream.worker.engine.forests.hdt import levels, state
from tests.worker.engine.forests import naive


def records(array):
    return array.view(np.recarray)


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
        assert node["size"] == sum(nodes[other]["is_vertex"] for other in inside)
        assert node["below"] == node["marks"] | nodes[node["left"]]["below"] | nodes[node["right"]]["below"]
        return inside

    listed = []
    for level, members in by_level.items():
        for root in (at for at in members if not nodes[at]["parent"]):
            inside = [nodes[at] for at in tour(root)]
            check_euler_tour(store, [(node["is_vertex"], node["item"]) for node in inside])
            vertices = {node["item"]: node for node in inside if node["is_vertex"]}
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


def check_euler_tour(store, items):
    """`items` are (is a vertex, number). They must be a closed walk that takes each edge twice."""
    start = next(place for place, (is_vertex, _) in enumerate(items) if is_vertex)
    here = items[start][1]
    for is_vertex, number in items[start:] + items[: start + 1]:
        if is_vertex:
            assert number == here
        else:
            u, v = store.edges[number].item()[:2]
            assert here in (u, v)
            here = u + v - here
    assert len(items) == 3 * sum(is_vertex for is_vertex, _ in items) - 2
