"""Graphs of up to thousands of vertices, on which pools, ranges of levels, chunks and budgets come into play."""

import math
import pickle
import random
from itertools import combinations

import networkx as nx
import pytest

from cutstream import DynamicGraph
from tests.model import Model
from tests.worker.engine.algorithms.clustering import definitions
from tests.worker.engine.stops import despite_stops
from tests.worker.engine.test_against_flows import WEIGHTS, random_rows


def both(rows):
    graph, model = DynamicGraph(len(rows[0]) == 3), Model(len(rows[0]) == 3)
    graph.insert(rows)
    model.insert(rows)
    return graph, model


def kept_by_balanced_cuts(graph, vertices):
    """Return how many vertices the plain loop keeps, which splits along a most balanced minimum cut."""
    kept, pending = 0, [list(vertices)]
    while pending:
        if len(cluster := pending.pop()) > 1:
            cut = graph.balanced(vertices=cluster)
            if cut.value > math.log10(len(cluster)):
                kept += len(cluster)
            else:
                pending += [cut.side, list(set(cluster) - set(cut.side))]
    return kept


@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_hierarchy_has_the_groups_of_every_k(weights):
    rng = random.Random(weights)
    for _ in range(8):
        graph, _ = both(random_rows(rng, WEIGHTS[weights]))
        tree = graph.hierarchy()
        levels = sorted({*tree.levels})
        for k in {level + more for level in rng.sample(levels, min(len(levels), 20)) for more in (0, 1)}:
            above = [group for group in tree.groups if group.k >= k]
            outermost = [group.vertices for group in above if group.parent is None or tree.levels[group.parent] < k]
            assert outermost == graph.kecs(k).groups
            assert tree.labels(k).keys() == graph.kecs(k).labels().keys()


@pytest.mark.parametrize("weights", ["simple", "few"])
def test_the_hierarchy_agrees_with_plain_flows(weights):
    graph, model = both(random_rows(random.Random(7), WEIGHTS[weights]))
    definitions.check_hierarchy(model, graph.hierarchy())


def test_a_chain_of_nested_groups_takes_linear_space():
    graph, n = DynamicGraph(multigraph=True), 20_000
    graph.insert([(at, at + 1, at + 1) for at in range(n)])
    tree = graph.hierarchy()
    assert [(group.k, group.size) for group in tree.groups] == [(k, n + 2 - k) for k in range(1, n + 1)]
    assert tree.groups[-2].vertices == [n - 2, n - 1, n]
    assert len(pickle.dumps(tree)) < 30 * n


SHAPES = {
    "tree": lambda: nx.random_labeled_tree(400, seed=1),
    "preferential tree": lambda: nx.barabasi_albert_graph(400, 1, seed=1),
    "two hubs": lambda: nx.complete_bipartite_graph(2, 150),
    "ring": lambda: nx.cycle_graph(150),
    "grid": lambda: nx.grid_2d_graph(12, 12),
    "sparse": lambda: nx.gnm_random_graph(300, 450, seed=1),
    "chain of cliques": lambda: nx.ring_of_cliques(30, 4),
    "core with stubs": lambda: nx.compose(nx.complete_graph(6), nx.complete_bipartite_graph(2, 150)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_log10_is_valid_and_keeps_as_much_as_a_loop_of_balanced_cuts(shape):
    graph, model = both(list(nx.convert_node_labels_to_integers(SHAPES[shape]()).edges))
    result = graph.refine("log10")
    definitions.check_well_connected(model, [model.vertices], result)
    assert len(result.labels()) >= 0.98 * kept_by_balanced_cuts(graph, model.vertices)


def test_log10_does_not_depend_on_the_order_of_the_updates():
    rows = list(SHAPES["sparse"]().edges)
    assert both(rows)[0].refine("log10") == both(random.Random(1).sample(rows, len(rows)))[0].refine("log10")


def test_a_seam_is_found_behind_many_lone_records():
    halves = [pair for start in (0, 40) for pair in combinations(range(start, start + 40), 2)]
    graph, _ = both([*halves, (0, 40), (1, 41), *((at % 80, 100 + at) for at in range(500))])
    everything = [[*range(80), *range(100, 600)]]
    assert len(graph.clusters(everything).clusters[0].side) == 1
    cut = graph.clusters(everything, min_side=3).clusters[0]
    assert (cut.value, cut.edges, cut.exact) == (2, [(0, 40), (1, 41)], True)


def test_a_search_that_runs_out_says_so_and_still_gives_a_cut():
    graph, _ = both(list(combinations(range(40), 2)))
    cut = graph.clusters([range(40)], min_side=15).clusters[0]
    assert (cut.value, len(cut.side), len(cut.edges), cut.exact) == (15 * 25, 15, 15 * 25, False)


@pytest.mark.parametrize("ask", [lambda graph: graph.hierarchy(), lambda graph: graph.refine("log10")])
def test_a_query_can_be_stopped_and_asked_again(ask):
    rows = random_rows(random.Random(3), WEIGHTS["few"])
    graph = both(rows)[0]
    result, stops = despite_stops(lambda: ask(graph))
    assert stops > 0 and result == ask(both(rows)[0])
