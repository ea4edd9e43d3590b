import random
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

from cutstream.protocol.model import cactus_cuts
from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.cuts import all_minimum_cuts, coarsest
from tests.worker.engine.algorithms.cuts.small_graphs import arrays, every_minimum_cut, random_graph


def cactus_of(n, edges, node_of=None):
    node_of = np.arange(n, dtype=np.int32) if node_of is None else np.array(node_of, np.int32)
    ends, weights = arrays([edge for edge in edges if edge[0] != edge[1]])
    degrees = np.zeros(n, np.int64)
    np.add.at(degrees, ends.ravel(), weights.repeat(2))
    between = node_of[ends[:, 0]] != node_of[ends[:, 1]]
    return all_minimum_cuts(Contracted(int(node_of.max()) + 1, node_of, ends[between], weights[between]), degrees)


def as_lists(cactus):
    nodes = [np.flatnonzero(cactus.node_of == node).tolist() for node in range(cactus.nodes)]
    cycles = [cactus.cycle_nodes[start:stop].tolist() for start, stop in pairwise(cactus.cycle_starts)]
    return nodes, list(map(tuple, cactus.tree_edges.tolist())), cycles


def inseparable(n, cuts):
    """Label the vertices, in order, by the non-trivial cuts that they lie in."""
    labels, wide = {}, [side for side in cuts if 1 < len(side) < n - 1]
    return [labels.setdefault(tuple(vertex in side for side in wide), len(labels)) for vertex in range(n)]


@pytest.fixture(scope="module")
def cases():
    rng = random.Random(1)
    graphs = [random_graph(rng, 11) for _ in range(3000)]
    solved = [(n, edges, *every_minimum_cut(n, edges)) for n, edges in graphs]
    return [(n, edges, value, cuts, cactus_of(n, edges)) for n, edges, value, cuts in solved if value > 0]


def test_the_cactus_shows_each_minimum_cut_once_by_its_smaller_side(cases):
    for n, edges, value, cuts, cactus in cases:
        smaller = [sorted(side if 2 * len(side) < n else set(range(n)) - side) for side in cuts]
        assert (cactus.value, cactus.count) == (value, len(cuts)), edges
        assert sorted(cactus_cuts.sides(*as_lists(cactus))) == sorted(smaller), edges


def test_the_most_balanced_cut_is_a_minimum_cut_with_the_largest_smaller_side(cases):
    for n, edges, _, cuts, cactus in cases:
        side = frozenset(cactus_cuts.most_balanced_side(*as_lists(cactus)))
        assert side in cuts or frozenset(range(n)) - side in cuts, edges
        assert len(side) == max(min(len(cut), n - len(cut)) for cut in cuts), edges


def test_the_form_is_canonical(cases):
    shapes = Counter()
    for _, edges, _, _, cactus in cases:
        nodes, tree_edges, cycles = as_lists(cactus)
        assert all(len(cycle) > 3 for cycle in cycles), edges
        assert len(tree_edges) + sum(len(cycle) - 1 for cycle in cycles) == len(nodes) - 1, edges
        assert nodes == sorted(nodes, key=lambda node: (not node, node)), edges
        for empty in (index for index, node in enumerate(nodes) if not node):
            shapes[sum(empty in edge for edge in tree_edges), sum(empty in cycle for cycle in cycles)] += 1
    assert all(edges + cycles > 2 or cycles == 2 for edges, cycles in shapes)
    assert {(3, 0), (0, 2), (2, 1)} <= set(shapes), "the cases should hold each kind of empty node"


def test_any_legal_contraction_and_edge_order_give_the_same_arrays(cases):
    rng = random.Random(2)
    for n, edges, _, cuts, cactus in cases:
        for pieces in (1, 2, 3):
            keys = [(part, rng.randrange(pieces)) for part in inseparable(n, cuts)]
            nodes = rng.sample(sorted(set(keys)), len(set(keys)))
            again = cactus_of(n, rng.sample(edges, len(edges)), [nodes.index(key) for key in keys])
            assert all(map(np.array_equal, again, cactus)), (edges, keys)


def test_the_coarsest_parts_are_what_no_non_trivial_minimum_cut_separates(cases):
    for n, edges, _, cuts, cactus in cases:
        assert coarsest(cactus).tolist() == inseparable(n, cuts), edges


def test_a_long_cycle_is_one_cycle():
    n = 100_000
    cactus = cactus_of(n, [(v, (v + 1) % n, 1) for v in range(n)])
    assert (cactus.value, cactus.count, len(cactus.tree_edges)) == (2, n * (n - 1) // 2, 0)
    assert cactus.cycle_nodes.tolist() == list(range(n))


def test_a_clique_is_a_star_around_an_empty_node():
    nodes, tree_edges, cycles = as_lists(cactus_of(30, [(u, v, 1) for u, v in combinations(range(30), 2)]))
    assert (nodes, cycles) == ([[v] for v in range(30)] + [[]], [])
    assert sorted(map(sorted, tree_edges)) == [[v, 30] for v in range(30)]


def test_the_heaviest_weights_do_not_overflow():
    cactus = cactus_of(4, [(v, (v + 1) % 4, 10**18 // 4) for v in range(4)])
    assert (cactus.value, cactus.count) == (10**18 // 2, 6)
