"""`hierarchy`, `refine` and the audit's seams on small changing graphs, with every scope, against brute force."""

import random

import pytest

from cutstream import DynamicGraph
from tests import oracle
from tests.model import Model
from tests.service import served
from tests.worker.engine.clustering import definitions
from tests.worker.engine.test_streams import NAMES, random_edges, random_scope, step


def check_all(rng, graph, model, names, options, unit=1):
    scope = model.scope(**options)
    definitions.check_hierarchy(scope, graph.hierarchy(**options), unit)
    labels = {name: rng.choice(["x", "x", "x", 4, None]) for name in [*names, "unknown"]}
    given = [[name for name in labels if labels[name] == label] for label in ("x", 4)]
    for argument, clusters in ((None, [scope.vertices]), (labels, given)):
        k, min_size = rng.choice([1, 2, 3, 4, 2 * 10**9 + 1]), rng.randint(1, 4)
        for attach in (False, True):
            result = graph.refine(k / unit, argument, min_size, attach, **options)
            assert result.groups == definitions.refined(scope, k, clusters, min_size, attach)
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


@pytest.mark.parametrize("multigraph", [False, True])
def test_so_does_every_answer_of_the_service(real, multigraph):
    with served(real, multigraph) as client:
        follow(random.Random(5), client, multigraph, steps=3)
