import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import checks, graphs, reference
from cutstream.worker.engine import DynamicGraph
from tests.worker.engine.algorithms.cuts.small_graphs import every_minimum_cut, random_graph
from tests.worker.engine.algorithms.cuts.test_groups import groups_by_definition

GRAPH = graphs.chain_of_cliques(5, 6, 2, closed=True)


def loaded(graph):
    dynamic = DynamicGraph(multigraph=graph.weights is not None)
    dynamic.insert(graph.rows)
    return dynamic


def rejected(check, *arguments):
    with pytest.raises(SystemExit, match="wrong answer"):
        check(GRAPH, *arguments)


def test_the_reference_agrees_with_brute_force():
    rng = random.Random(0)
    for _ in range(150):
        n, edges = random_graph(rng, 9)
        edges = [(u, v, weight % 1000 + 1) for u, v, weight in edges if u != v]
        table = np.array(edges, np.int64).reshape(-1, 3)
        graph, (value, sides) = graphs.Graph(n, table[:, :2], table[:, 2]), every_minimum_cut(n, edges)
        if value > 0:
            assert reference.minimum_cuts(graph, int(graph.degrees().min())) == (value, len(sides)), edges
        labels = reference.groups(graph, value + 1)
        groups = sorted(np.flatnonzero(labels == label).tolist() for label in set(labels))
        assert groups == groups_by_definition(list(range(n)), edges, value + 1), edges


def test_a_wrong_cut_is_rejected():
    cut = loaded(GRAPH).mincut()
    checks.check_mincut(GRAPH, cut, 4)
    for wrong in ({"value": 3}, {"side": cut.side[1:]}, {"side": []}, {"edges": cut.edges[1:]}):
        rejected(checks.check_mincut, replace(cut, **wrong), 4)
    around = sorted(tuple(sorted(edge)) for edge in GRAPH.edges.tolist() if 0 in edge)
    rejected(checks.check_mincut, replace(cut, value=len(around), side=[0], edges=around), 4)


def test_a_wrong_cactus_is_rejected():
    cactus = loaded(GRAPH).cactus()
    checks.check_cactus(GRAPH, cactus)
    a, b, c, d, e = cactus.cycles[0]
    for wrong in ({"value": 5}, {"count": 9}, {"cycles": [[a, c, b, d, e]]}, {"edges": cactus.edges[1:]}):
        rejected(checks.check_cactus, replace(cactus, **wrong))


def test_a_cactus_of_true_cuts_that_misses_some_is_rejected():
    dynamic = loaded(GRAPH)
    cut = dynamic.mincut()
    nodes = [cut.side, sorted(set(range(GRAPH.n)) - set(cut.side))]
    partial = replace(dynamic.cactus(), count=1, nodes=nodes, tree_edges=[(0, 1)], cycles=[], edges=cut.edges)
    with pytest.raises(SystemExit, match="there are 10 minimum cuts"):
        checks.check_cactus(GRAPH, partial)


def test_a_sparsifier_that_is_too_coarse_or_too_fine_is_rejected():
    dynamic = loaded(GRAPH)
    sparsifier, cactus = dynamic.sparsifier(), dynamic.cactus()
    checks.check_sparsifier(GRAPH, sparsifier, cactus)
    every_edge = sorted(map(tuple, np.sort(GRAPH.edges).tolist()))
    for nodes, edges in (([list(range(GRAPH.n))], []), ([[v] for v in range(GRAPH.n)], every_edge)):
        rejected(checks.check_sparsifier, replace(sparsifier, nodes=nodes, edges=edges), cactus)


@pytest.mark.parametrize("known_sizes", [None, [6] * 5])
def test_wrong_groups_are_rejected(known_sizes):
    answer = loaded(GRAPH).kecs(5)
    checks.check_groups(GRAPH, answer, known_sizes)
    first, second, *rest = answer.groups
    swapped = [[second[0], *first[1:]], [first[0], *second[1:]], *rest]
    for groups in ([first + second, *rest], [second, *rest], swapped):
        rejected(checks.check_groups, replace(answer, groups=groups), known_sizes)
