from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from cutstream import DynamicGraph
from tests import failure_oracle
from tests.model import ordered, pair
from tests.worker.engine.kinds.changing import NAMES, Changing


def check_paths(cut, edges, sources, targets):
    used = Counter()
    for amount, path in cut.paths:
        assert amount > 0 and path[0] in sources and path[-1] in targets and len(set(path)) == len(path)
        for step in pairwise(path):
            used[pair(*step)] += amount
    assert all(amount <= edges[step] for step, amount in used.items())
    assert sum(amount for amount, _ in cut.paths) == cut.value


def check_between(changing):
    chosen, split, model = changing.rng.sample(NAMES, 4), changing.rng.choice([1, 1, 2]), changing.scope(False)
    sources, targets = chosen[:split], chosen[split : split + changing.rng.choice([1, 1, 2])]
    cut = changing.graph.between(sources, targets, **changing.options)
    values = failure_oracle.cuts(model.vertices, model.edges)
    value, side = failure_oracle.least_cut(values, model.vertices & set(sources), targets)
    assert (cut.value, cut.side) == (value, ordered(side))
    assert (cut.edges, cut.links) == model.fields(lambda u, v: (u in side) != (v in side))
    assert cut.absent == ordered({*sources, *targets} - model.vertices)
    check_paths(cut, model.edges, sources, targets)


@pytest.mark.parametrize("seed", range(48))
def test_it_agrees_with_brute_force_on_a_changing_graph(seed):
    for _ in (changing := Changing(seed)).steps(4):
        check_between(changing)


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_networkx_on_weighted_meshes(seed):
    rng = np.random.default_rng(seed)
    mesh = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12))
    mesh.add_edges_from((u, v) for u, v in rng.integers(144, size=(seed * 8, 2)).tolist() if u != v)
    edges = {pair(u, v): int(rng.integers(1, 50)) for u, v in mesh.edges}
    graph = DynamicGraph(multigraph=True)
    graph.insert([(*ends, weight) for ends, weight in edges.items()])
    sources, targets = range(12), range(132, 144)
    nx.set_edge_attributes(mesh, edges, "capacity")
    mesh.add_edges_from([*(("s", name) for name in sources), *(("t", name) for name in targets)])
    cut = graph.between(sources, targets)
    assert cut.value == nx.maximum_flow_value(mesh, "s", "t") == sum(weight for *_, weight in cut.edges)
    check_paths(cut, edges, sources, targets)


@pytest.mark.parametrize(
    ("sources", "targets", "message"),
    [
        (["a", "7"], 7, "7 is both a source and a target"),
        ([], "a", "sources: expected a vertex name"),
        ("a", 2.5, "2.5"),
    ],
)
def test_ends_that_make_no_sense_are_refused(sources, targets, message):
    with pytest.raises(ValueError, match=message):
        DynamicGraph().between(sources, targets)


def test_paths_that_share_a_long_trunk_are_built_only_if_they_are_read(monkeypatch):
    monkeypatch.setattr("cutstream.worker.engine.kinds.between.MOST_PATH_NAMES", 1000)
    graph, customers = DynamicGraph(multigraph=True), range(1000, 1100)
    graph.insert([(at, at + 1, 100) for at in range(100)] + [(name - 999, name, 1) for name in customers])
    cut = graph.between(0, customers)
    assert cut.value == 100 and cut.paths_left_out and cut.to_fields()["paths"] == []
    assert callable(vars(cut)["paths"]) and len(cut.paths) == 100
    assert not graph.between(0, customers[:10]).paths_left_out


@pytest.mark.parametrize("seed", range(8))
def test_customers_along_a_trunk_are_served_in_either_direction(seed):
    """Each lies at another distance, which is the case that the flow fills whole trees for."""
    rng, n = np.random.default_rng(seed), 150
    edges = {(at, at + 1): int(rng.integers(300 - 2 * at, 400)) for at in range(n)}
    edges |= {(at, n + 1 + at): int(rng.integers(1, 4)) for at in range(n)}
    edges |= {pair(*rng.choice(n, 2, replace=False).tolist()): 2 for _ in range(seed)}
    graph, network = DynamicGraph(multigraph=True), nx.Graph()
    graph.insert([(*ends, weight) for ends, weight in edges.items()])
    network.add_weighted_edges_from([(*ends, weight) for ends, weight in edges.items()], "capacity")
    customers = range(n + 1, 2 * n + 1)
    network.add_edges_from(("all", name) for name in customers)
    for ends in (([0], customers), (customers, [0])):
        cut = graph.between(*ends)
        assert cut.value == nx.maximum_flow_value(network, 0, "all") == sum(weight for *_, weight in cut.edges)
        check_paths(cut, edges, *ends)


def test_an_empty_graph_joins_nothing():
    cut = DynamicGraph().between("NL", "IT")
    assert (cut.value, cut.side, cut.edges, cut.paths, cut.absent) == (0, [], [], [], ["IT", "NL"])
