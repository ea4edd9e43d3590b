import random

import numpy as np

from cutstream.worker.engine.algorithms.cuts import minimum_cut, minimum_cuts
from tests import oracle
from tests.worker.engine.algorithms.cuts.small_graphs import arrays, cut_value, every_minimum_cut, random_graph


def test_a_minimum_cut_is_returned_exactly_when_it_is_below_the_bound():
    rng = random.Random(3)
    for _ in range(2000):
        n, edges = random_graph(rng)
        least, _ = every_minimum_cut(n, edges)
        assert minimum_cut(n, *arrays(edges), least) is None, edges
        for bound in (least + 1, 2**62):
            value, side = minimum_cut(n, *arrays(edges), bound)
            assert value == least == cut_value(edges, side), edges
            assert 0 < side.sum() <= n / 2, edges


def test_fewer_than_two_nodes_have_no_cut():
    assert minimum_cut(0, *arrays([]), 5) is None
    assert minimum_cut(1, *arrays([(0, 0, 1)]), 5) is None


def test_many_graphs_are_solved_at_once():
    rng = random.Random(4)
    graphs = [random_graph(rng) if rng.random() < 0.9 else (rng.randrange(2), []) for _ in range(1500)]
    starts = np.cumsum([0] + [n for n, _ in graphs])
    edge_starts = np.cumsum([0] + [len(edges) for _, edges in graphs])
    together = [(u + starts[g], v + starts[g], weight) for g, (_, edges) in enumerate(graphs) for u, v, weight in edges]
    values, sides = minimum_cuts(starts, edge_starts, *arrays(together))
    for (n, edges), value, side in zip(graphs, values, np.split(sides, starts[1:-1]), strict=True):
        if n < 2:
            assert value == -1 and not side.any()
            continue
        assert value == every_minimum_cut(n, edges)[0] == cut_value(edges, side), edges
        assert 0 < 2 * side.sum() < n + side[0], edges
        if value == 0:
            parts = oracle.components(range(n), [edge[:2] for edge in edges])
            assert set(np.flatnonzero(side)) == min(parts, key=lambda part: (len(part), min(part))), edges


def test_no_graphs_give_no_cuts():
    values, sides = minimum_cuts(np.zeros(1, np.int32), np.zeros(1, np.int32), *arrays([]))
    assert len(values) == len(sides) == 0
