"""Named families, whose answers are known, and the hard cases that other tools got wrong."""

import json
from itertools import combinations, islice

import pytest

from cutstream.worker.engine import DynamicGraph


def loaded(edges, multigraph=False):
    graph = DynamicGraph(multigraph)
    graph.insert(edges)
    return graph


def cycle(n):
    return [(v, (v + 1) % n) for v in range(n)]


def ring_of_cliques(count, size):
    inside = [(c * size + u, c * size + v) for c in range(count) for u, v in combinations(range(size), 2)]
    return inside + [(c * size, d * size + 1) for c, d in cycle(count)]


def grid(side, wrap):
    steps = [((r, c), (r + dr, c + dc)) for r in range(side) for c in range(side) for dr, dc in ((0, 1), (1, 0))]
    return [(r * side + c, s % side * side + d % side) for (r, c), (s, d) in steps if wrap or max(s, d) < side]


@pytest.mark.parametrize(
    ("edges", "value", "count", "sparsifier_nodes", "k", "group_sizes"),
    [
        pytest.param([("a", "b")], 1, 1, 1, 1, [2], id="two vertices"),
        pytest.param(cycle(3), 2, 3, 1, 2, [3], id="triangle"),
        pytest.param(cycle(2000), 2, 2000 * 1999 // 2, 2000, 3, [], id="cycle"),
        pytest.param(list(combinations(range(30), 2)), 29, 30, 1, 29, [30], id="clique"),
        pytest.param(ring_of_cliques(12, 7), 2, 66, 12, 3, [7] * 12, id="ring of cliques"),
        pytest.param(grid(20, wrap=False), 2, 4, 1, 3, [], id="grid"),
        pytest.param(grid(20, wrap=True), 4, 400, 1, 4, [400], id="torus"),
        pytest.param([(0, leaf) for leaf in range(1, 500)], 1, 499, 1, 2, [], id="star"),
    ],
)
@pytest.mark.parametrize("multigraph", [False, True])
def test_a_family_has_its_known_answers(edges, value, count, sparsifier_nodes, k, group_sizes, multigraph):
    graph = loaded(edges, multigraph)
    cut, cactus = graph.mincut(), graph.cactus()
    assert (cut.value, len(cut.edges), cactus.value, cactus.count) == (value, value, value, count)
    assert len(set(map(tuple, islice(cactus.cuts(), 500)))) == min(count, 500)
    assert len(graph.sparsifier().nodes) == sparsifier_nodes
    assert list(map(len, graph.kecs(k).groups)) == group_sizes
    assert (cut.failure, cut.position) == (0, None)


def test_the_hard_cases_give_their_answers(shared):
    cases = [case for case in json.loads((shared / "cases.json").read_text()) if "edges" in case]
    assert cases
    for case in cases:
        graph, expected = loaded(case["edges"], case["multigraph"]), case["expected"]
        graph.add_vertices(case["vertices"])
        stats = graph.stats()
        assert (stats.vertices, stats.edges) == (expected["vertices"], expected["edges"]), case["name"]
        assert (graph.mincut().value, graph.cactus().count) == (expected["mincut"], expected.get("cuts")), case["name"]
        for k, groups in expected["kecs"].items():
            assert sorted(graph.kecs(int(k)).groups) == sorted(groups), case["name"]
