"""`hierarchy`, `refine` and the audit's seams on small changing graphs, with every scope, against brute force."""

import random

import pytest

from cutstream import DynamicGraph
from tests import oracle
from tests.model import Model
from tests.service import served
from tests.worker.engine.algorithms.clustering import definitions
from tests.worker.engine.test_streams import NAMES, random_edges, random_scope, step


def check_all(rng, graph, model, names, options, unit=1, weighted=True):
    scope, options = model.scope(**options), options | {"weighted": weighted}
    definitions.check_hierarchy(scope, graph.hierarchy(**options), unit)
    labels = {name: rng.choice(["x", "x", "x", 4, None]) for name in [*names, "unknown"]}
    given = [[name for name in labels if labels[name] == label] for label in ("x", 4)]
    for argument, clusters in ((None, [scope.vertices]), (labels, given)):
        k, min_size = rng.choice([1, 2, 3, 4, 9, 2 * 10**9 + 1] if unit == 1 else [3, 9, 10, 25]), rng.randint(1, 4)
        for attach in (False, True):
            result = graph.refine(k / unit, argument, min_size, attach, **options)
            assert result.groups == definitions.refined(scope, k, clusters, min_size, attach)
            assert [edge[:2] for edge in result.edges] == definitions.edges_that_go(scope, clusters, result)
        result = graph.refine("peaks", argument, min_size, **options)
        assert result.groups == definitions.peaks(scope, clusters, min_size)
        lists = [rng.choices(names, k=rng.choice([2, 2, 3, 5])) for _ in range(rng.randint(1, 4))]
        for level, least in (("peaks", 2), (k / unit, min_size)):
            plain = graph.refine(level, argument, min_size, **options).groups
            result = graph.refine(level, argument, min_size, apart=lists, **options)
            assert result.groups == definitions.kept_apart(scope, plain, lists, least)
            assert [edge[:2] for edge in result.edges] == definitions.edges_that_go(scope, clusters, result)
        result = graph.refine("log10", argument, min_size, **options)
        definitions.check_well_connected(scope, clusters, result, unit, min_size)
    min_side, clusters = rng.randint(1, 3), [names, *given]
    for cluster, cut in zip(clusters, graph.clusters(clusters, min_side, **options).clusters, strict=True):
        value, size = definitions.least_seam(scope, cluster, min_side)
        assert (cut.value, len(cut.side), cut.exact) == (None if value is None else value / unit, size, True)
        inside = oracle.induced(scope.edges, set(cluster))
        assert {edge[:2] for edge in cut.edges} == {(u, v) for u, v in inside if (u in cut.side) != (v in cut.side)}


def follow(rng, graph, multigraph, steps):
    names, model = rng.sample(NAMES, rng.randint(4, 9)), Model(multigraph)
    check_all(rng, graph, model, names, {})
    start = random_edges(rng, names, rng.randrange(30), multigraph)
    graph.insert(start)
    model.insert(start)
    for _ in range(steps):
        step(rng, names, graph, model)
        for options in ({}, random_scope(rng, names, multigraph)):
            check_all(rng, graph, model, names, options)


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_every_answer_agrees_with_brute_force(seed, multigraph):
    follow(random.Random(seed), DynamicGraph(multigraph), multigraph, steps=6)


@pytest.mark.parametrize("links", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_so_does_every_answer_with_decimals_and_links(seed, links):
    rng = random.Random(seed)
    names, graph, rows = rng.sample(NAMES, rng.randint(4, 8)), DynamicGraph(True, links=links), {}
    for _ in range(8):
        rows |= {rng.randrange(20): (*rng.sample(names, 2), rng.choice([1, 2, 3, 7, 8, 20])) for _ in range(4)}
        rows.pop(rng.randrange(20), None)
        graph.add_vertices(names)
        graph.replace([(link, u, v, tenths / 10)[not links :] for link, (u, v, tenths) in rows.items()])
        model, counted = Model(True, names), Model(links, names)
        model.insert(rows.values())
        counted.insert(row[:2] for row in rows.values())
        check_all(rng, graph, model, names, {}, unit=10)
        check_all(rng, graph, counted, names, {}, weighted=False)
        for cut in (graph.refine(0.8), *graph.clusters([names, names[1:]], min_side=2).clusters):
            pairs = {frozenset(edge[:2]) for edge in cut.edges}
            assert cut.links == sorted(link for link, row in rows.items() if links and frozenset(row[:2]) in pairs)
            assert all(weight == model.edges[u, v] / 10 for u, v, weight in cut.edges)


@pytest.mark.parametrize("multigraph", [False, True])
def test_so_does_every_answer_of_the_service(real, multigraph):
    with served(real, multigraph) as client:
        follow(random.Random(5), client, multigraph, steps=3)


def test_a_served_graph_takes_new_scores_and_keeps_labels(real):
    with served(real, True) as client:
        client.insert([("a", "x", 0.9), ("a", "y", 0.8)])
        client.set_vertex_attributes({"x": {"shop": ["web"]}, "y": {"shop": ["web", "mail"]}})
        assert client.refine("peaks", one_per="shop", previous={"a": "k"}).labels() == {"a": "k", "x": "k"}
        client.set_weights([("x", "a", 0.6)])
        assert client.refine("peaks", one_per="shop", previous={"x": 7}).labels() == {"a": 8, "y": 8}
        assert [block.vertices for block in client.cohesive_blocks().blocks] == [["a", "x", "y"]]
