"""A naive forest, from the definitions, and the graphs that the forests are tried on."""

import random

import numpy as np

from cutstream.worker.engine.algorithms.forests.structure import FIND_CUTEDGE, on_cutset
from cutstream.worker.engine.store.adjacency import Store


def labels(count, pairs):
    """Return the smallest vertex of each vertex's component."""
    neighbours = [[] for _ in range(count)]
    for u, v in pairs:
        neighbours[u].append(v)
        neighbours[v].append(u)
    found = [None] * count
    for start in range(count):
        stack = [start]
        while stack:
            vertex = stack.pop()
            if found[vertex] is None:
                found[vertex] = start
                stack += neighbours[vertex]
    return found


def canonical(numbers):
    """Rename each number to the first place where it stands."""
    first = {}
    return [first.setdefault(number, place) for place, number in enumerate(list(numbers))]


def assert_spans(count, tree, pairs):
    expected = labels(count, pairs)
    assert set(tree) <= set(pairs)
    assert labels(count, tree) == expected
    assert len(tree) == count - len(set(expected))


def random_pairs(rng, count, size):
    return sorted({tuple(sorted(rng.sample(range(count), 2))) for _ in range(size)}, key=lambda _: rng.random())


def cliques(count, size):
    """A ring of cliques, with one edge between neighbours."""
    inside = [(c * size + u, c * size + v) for c in range(count) for v in range(size) for u in range(v)]
    return inside + [(c * size, (c + 1) * size + 1) for c in range(count - 1)] + [(1, (count - 1) * size)]


def grid(side):
    across = [(v, v + 1) for v in range(side * side) if (v + 1) % side]
    return across + [(v, v + side) for v in range(side * side - side)]


FAMILIES = {
    "random": (60, random_pairs(random.Random(1), 60, 150)),
    "dense": (24, random_pairs(random.Random(2), 24, 400)),
    "cliques": (64, cliques(8, 8)),
    "cycle": (50, [(v, v + 1) for v in range(49)] + [(0, 49)]),
    "grid": (49, grid(7)),
    "star": (70, [(0, v) for v in range(1, 70)]),
    "two": (2, [(0, 1)]),
}


def ends(pairs):
    return np.array(pairs, np.int32).reshape(-1, 2)


def loaded(count, pairs):
    store = Store()
    store.reserve_vertices(count)
    store.insert(ends(pairs))
    return store


def pairs_of(store, edges):
    return [tuple(pair) for pair in store.ends(edges).tolist()]


def forest_pairs(structure):
    store = structure.store
    return pairs_of(store, structure.survey(np.arange(store.vertex_limit))[1])


def cut_edge(cutset, vertex):
    return on_cutset(cutset.arrays(), FIND_CUTEDGE, np.array([vertex], np.int32))
