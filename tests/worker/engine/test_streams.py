"""Random streams of updates, with every query and scope checked against brute force."""

import random
from itertools import combinations

import pytest

from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.algorithms.exact import contraction
from tests import oracle
from tests.model import Model

NAMES = [3, "b", -7, "007", 2**63 - 1, "a", 0, "é", 12, 5]


def random_edges(rng, names, count, multigraph):
    weights = rng.choice([[1], [1, 2, 3], [10**9, 10**9 + 1]])
    return [(*rng.choices(names, k=2), *rng.choices(weights, k=multigraph)) for _ in range(count)]


def random_scope(rng, names, multigraph):
    options = {
        "without_edges": random_edges(rng, names, 2, multigraph) + random_edges(rng, names, 2, False),
        "without_vertices": [rng.choice(names), "unknown"],
        "vertices": [*rng.choices(names, k=14), "unknown"],
        "core": rng.randint(1, 4),
        **rng.choice([{"largest": True}, {"component_of": rng.choice(names)}]),
    }
    return {option: value for option, value in options.items() if rng.random() < 0.35}


def step(rng, names, graph, model):
    roll = rng.random()
    if roll < 0.85:
        method = "insert" if roll < 0.5 else "delete"
        argument = random_edges(rng, names, rng.choice([1, 2, 6]), model.multigraph)
    else:
        method, argument = rng.choice(["add_vertices", "remove_vertices"]), rng.choices(names, k=2)
    getattr(graph, method)(argument)
    getattr(model, method)(argument)


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_every_answer_agrees_with_brute_force(seed, multigraph, monkeypatch):
    monkeypatch.setattr(contraction, "SPARSE_DEGREE", seed % 2 * contraction.SPARSE_DEGREE)
    rng = random.Random(seed)
    names = rng.sample(NAMES, rng.randint(3, 9))
    graph, model = DynamicGraph(multigraph), Model(multigraph)
    standing = random_scope(rng, names, multigraph)
    model.check_all(graph)
    start = random_edges(rng, names, rng.randrange(40), multigraph)
    graph.insert(start)
    model.insert(start)
    for _ in range(25):
        step(rng, names, graph, model)
        for options in ({}, standing, random_scope(rng, names, multigraph)):
            if rng.random() < 0.7:
                model.check_all(graph, ks=(1, 2, 3, 4), **options)


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_each_cluster_gets_the_cut_of_its_own_subgraph(seed, multigraph):
    rng = random.Random(seed)
    graph, model = DynamicGraph(multigraph), Model(multigraph)
    edges = random_edges(rng, NAMES, 35, multigraph)
    graph.insert(edges)
    model.insert(edges)
    clusters = {f"c{index}": rng.choices([*NAMES, "unknown"], k=rng.randrange(12)) for index in range(12)}
    cuts = graph.clusters(clusters, without_vertices=["b"]).clusters
    assert [cut.label for cut in cuts] == list(clusters)
    for cut in cuts:
        scope = model.scope(vertices=clusters[cut.label], without_vertices=["b"])
        assert cut.size == len(scope.vertices)
        scope.check_mincut(cut, oracle.minimum_cuts(scope.vertices, scope.edges)[0])


def test_an_answer_keeps_its_moment_and_its_own_lists():
    graph = DynamicGraph()
    graph.insert([*combinations("abcd", 2), ("d", "e")])
    cut, cactus, groups = graph.mincut(), graph.cactus(), graph.kecs(3)
    graph.mincut().side.append("scribble")
    assert graph.mincut().side == ["e"]
    graph.remove_vertices(["e", "a"])
    graph.insert([("x", "y")])
    assert (cut.side, cut.edges) == (["e"], [("d", "e")])
    assert (cactus.nodes, groups.groups) == ([list("abcd"), ["e"]], [list("abcd")])
