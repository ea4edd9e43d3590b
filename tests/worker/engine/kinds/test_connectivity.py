"""`exposure` and `components`, which both count paths up to k."""

import math
import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from cutstream import DynamicGraph
from cutstream.worker.engine.algorithms.flows import connectivity
from tests import failure_oracle, oracle
from tests.model import by_size, ordered
from tests.worker.engine.kinds.changing import NAMES, Changing

KS = (1, 2, 3, 4, 6)


def path_counts(model, sources):
    """Return each vertex's paths to the sources, by name. A source has any number."""
    values = failure_oracle.cuts(model.vertices, model.edges)
    return {
        name: math.inf if name in sources else failure_oracle.least_cut(values, [name], sources)[0]
        for name in ordered(model.vertices)
    }


def check_exposure(changing, sources):
    model = changing.scope(True)
    paths = path_counts(model, sources)
    for k in KS:
        result = changing.graph.exposure(sources, k, **changing.options)
        assert result.sites == [(name, count) for name, count in paths.items() if count < k]
        assert (result.edges, result.links) == model.fields(lambda u, v, k=k: min(paths[u], k) != min(paths[v], k))
        assert result.absent == ordered(set(sources) - model.vertices)
        assert [(site, len(cause)) for site, cause in result.causes.items()] == result.sites


def check_components(changing):
    model = changing.scope(False)
    values = failure_oracle.cuts(model.vertices, model.edges)
    for k in (*KS, 2.5):
        weak = [side for side, value in values.items() if value < k]
        joined = [two for two in combinations(model.vertices, 2) if all(len(side & {*two}) != 1 for side in weak)]
        groups = [part for part in oracle.components(model.vertices, joined) if len(part) > 1]
        assert changing.graph.components(k, **changing.options).groups == by_size(groups, largest_first=True)


@pytest.mark.parametrize("seed", range(60))
def test_they_agree_with_brute_force_on_a_changing_graph(seed):
    sources = random.Random(seed).sample(NAMES, 1 + seed % 3)
    for _ in (changing := Changing(seed)).steps(6):
        check_exposure(changing, sources)
        check_components(changing)


@pytest.mark.parametrize("seed", range(10))
def test_they_agree_with_a_gomory_hu_tree_on_larger_graphs(seed):
    rng = random.Random(seed)
    network = nx.connected_watts_strogatz_graph(45, 2 + 2 * (seed % 2), 0.3, seed=seed)
    network.add_edges_from(rng.sample(range(45), 2) for _ in range(seed * 2))
    rows = [(u, v, rng.randint(1, 1 + seed // 2)) for u, v in network.edges]
    network.add_weighted_edges_from(rows, "capacity")
    tree, graph = nx.gomory_hu_tree(network), DynamicGraph(multigraph=True)
    graph.insert(rows)
    paths = {0: float("inf")}
    for parent, child in nx.bfs_edges(tree, 0):
        paths[child] = min(paths[parent], tree[parent][child]["weight"])
    for k in range(2, 16):
        assert graph.exposure(0, k).sites == sorted((name, count) for name, count in paths.items() if count < k)
        strong = nx.Graph((u, v) for u, v, weight in tree.edges(data="weight") if weight >= k)
        assert graph.components(k).groups == by_size(nx.connected_components(strong), largest_first=True)


def test_a_ring_with_weights_costs_work_in_proportion_to_its_length(monkeypatch):
    flows, n = [], 4000
    monkeypatch.setattr(
        connectivity, "new_flow", lambda *on, new=connectivity.new_flow: flows.append(new(*on)) or flows[-1]
    )
    weights, graph = np.random.default_rng(0).integers(10, 100, n), DynamicGraph(multigraph=True)
    graph.insert(np.column_stack([np.arange(n), (np.arange(n) + 1) % n, weights]))
    heavy = nx.Graph((at, (at + 1) % n) for at in np.flatnonzero(weights + weights.min() >= 100).tolist())
    assert graph.components(100).groups == by_size(nx.connected_components(heavy), largest_first=True)
    assert sum(int(flow.tally["work"][0]) for flow in flows) < 200 * n


def test_an_empty_graph_has_no_sites_and_no_groups():
    for k in KS:
        assert DynamicGraph().exposure("a", k).sites == DynamicGraph().components(k).groups == []
