import random
from itertools import combinations

import numpy as np
import pytest

from cutstream.worker.engine.algorithms.forests.msf import forest as msf
from cutstream.worker.engine.algorithms.forests.msf.decremental import GONE, MAX_WEIGHT
from cutstream.worker.engine.algorithms.forests.msf.layout import IN_TREE, empty_forest
from cutstream.worker.engine.compiling.jit import NONE, kernel
from cutstream.worker.engine.store.layout import EDGE

DELETE = -1


@kernel
def update(forest, edge, weight):
    return msf.delete(forest, edge) if weight == DELETE else msf.insert(forest, edge, weight)


def kruskal(vertices, pairs, weights):
    """Return the edges of a minimum spanning forest of the edges in `weights`."""
    part, chosen = list(range(vertices)), []

    def find(vertex):
        while part[vertex] != vertex:
            part[vertex] = vertex = part[part[vertex]]
        return vertex

    for edge in sorted(weights, key=weights.get):
        u, v = map(find, pairs[edge])
        if u != v:
            part[u] = v
            chosen.append(edge)
    return chosen


class Checked:
    """A forest whose tree edges, as its operations report them, are compared with Kruskal's."""

    def __init__(self, vertices, pairs):
        ends = np.zeros(len(pairs), EDGE)
        ends["u"], ends["v"] = np.array(pairs).T
        self.vertices, self.pairs, self.weights, self.tree = vertices, pairs, {}, set()
        self.forest = empty_forest(ends, vertices, len(pairs))

    def insert(self, edge, weight):
        self.weights[edge] = weight
        self.tree = (self.tree | {edge}) - {update(self.forest, edge, weight)}

    def delete(self, edge):
        del self.weights[edge]
        self.tree = (self.tree | {update(self.forest, edge, DELETE)}) - {edge, NONE}

    def check(self):
        assert self.tree == set(np.flatnonzero(self.forest.states["role"] == IN_TREE))
        acyclic = kruskal(self.vertices, self.pairs, {edge: self.weights[edge] for edge in self.tree})
        assert len(acyclic) == len(self.tree)
        best = kruskal(self.vertices, self.pairs, self.weights)
        assert sorted(map(self.weights.get, self.tree)) == sorted(map(self.weights.get, best))


def clustered_pairs(rng, vertices, count):
    """Most edges are short, so that many spares do not reconnect a deleted edge, and levels rise."""
    pairs = list(combinations(range(vertices), 2))
    return sorted(pairs, key=lambda pair: (pair[1] - pair[0]) * rng.random())[:count]


@pytest.mark.parametrize("heaviest", [0, 1, 5, MAX_WEIGHT])
@pytest.mark.parametrize(("vertices", "count"), [(6, 15), (40, 500), (150, 450)])
def test_the_forest_stays_minimum_under_churn(vertices, count, heaviest):
    rng = random.Random(vertices + heaviest)
    graph = Checked(vertices, clustered_pairs(rng, vertices, count))
    for step in range(1500):
        absent = sorted(set(range(count)) - set(graph.weights))
        if absent and (not graph.weights or rng.random() < (0.9, 0.5, 0.2)[step // 500]):
            graph.insert(rng.choice(absent), rng.choice([heaviest, rng.randint(0, heaviest)]))
        else:
            graph.delete(rng.choice(sorted(graph.tree if rng.random() < 0.8 else graph.weights)))
        graph.check()


@pytest.mark.parametrize("heaviest", [0, 3, 1000])
def test_deleting_only_tree_edges_keeps_it_minimum_and_raises_levels_within_their_bound(heaviest):
    rng = random.Random(heaviest)
    graph = Checked(128, clustered_pairs(rng, 128, 900))
    for edge, (u, v) in enumerate(graph.pairs):
        graph.insert(edge, min(heaviest, (u ^ v) + rng.randrange(3)))
    highest = 0
    while graph.tree:
        graph.delete(max(graph.tree, key=lambda edge: graph.pairs[edge][0] ^ graph.pairs[edge][1]))
        graph.check()
        levels = graph.forest.pool.copies["level"]
        highest = max(highest, levels[levels != GONE].max(initial=0))
    assert 2 <= highest <= 7


def test_a_few_new_edges_build_a_small_tier_of_super_edges_beside_the_large_one():
    path = [(vertex, vertex + 1) for vertex in range(1999)]
    chords = [(vertex, vertex + 2) for vertex in range(1998)]
    graph = Checked(2000, path + chords + [(vertex, 1999 - vertex) for vertex in range(10, 910, 30)])
    for edge in range(len(graph.pairs)):
        if edge == len(path + chords):
            graph.delete(0)
        graph.insert(edge, 1 if edge < len(path) else 3 if edge < len(path + chords) else 2)
    graph.delete(1000)
    graph.check()
    sizes = graph.forest.pool.tiers["vertices"]
    assert 60 <= sizes[0] <= 120
    assert sizes.max() == 2000
