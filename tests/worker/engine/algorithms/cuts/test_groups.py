import random

from cutstream.worker.engine.algorithms.cuts import bridges, split_below
from tests import oracle
from tests.worker.engine.algorithms.cuts.small_graphs import arrays, every_minimum_cut, random_graph


def groups_by_definition(members, edges, k):
    if len(members) > 1:
        inside = [(members.index(u), members.index(v), w) for u, v, w in edges if u in members and v in members]
        value, sides = every_minimum_cut(len(members), inside)
        if value < k:
            side = next(iter(sides))
            halves = [[v for i, v in enumerate(members) if (i in side) == half] for half in (False, True)]
            return sorted(group for half in halves for group in groups_by_definition(half, edges, k))
    return [members]


def test_groups_are_what_is_left_when_no_cut_is_below_k():
    rng = random.Random(5)
    for _ in range(1500):
        n, edges = random_graph(rng, 11)
        k = max(1, sum(weight for _, _, weight in rng.sample(edges, min(len(edges), rng.randint(1, 7)))))
        labels = split_below(n, *arrays(edges), k).tolist()
        groups = [[v for v in range(n) if labels[v] == label] for label in range(max(labels) + 1)]
        assert groups == groups_by_definition(list(range(n)), edges, k), (edges, k)


def test_graphs_without_edges_have_no_groups_and_no_bridges():
    for n in range(3):
        assert len(bridges(n, *arrays([]))) == 0
        for k in (1, 2, 3, 2**62):
            assert split_below(n, *arrays([]), k).tolist() == list(range(n))


def test_a_bridge_has_weight_one_and_its_loss_splits_a_component():
    rng = random.Random(6)
    found = 0
    for _ in range(600):
        n, edges = random_graph(rng)
        pairs = [edge[:2] for edge in edges]
        whole = oracle.components(range(n), pairs)
        light = [row for row, edge in enumerate(edges) if edge[2] == 1]
        expected = [row for row in light if oracle.components(range(n), pairs[:row] + pairs[row + 1 :]) != whole]
        assert bridges(n, *arrays(edges)).tolist() == expected, edges
        found += len(expected)
    assert found > 100
