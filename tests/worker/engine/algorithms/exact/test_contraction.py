"""Graphs too large for brute force. The kernel alone, without a contraction, serves as the reference."""

import math
import random
from itertools import combinations

import networkx as nx
import pytest

from benchmarks.graphs import cascade_of_cliques
from cutstream.protocol.model.query import Query
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.algorithms.exact import contraction, groups
from cutstream.worker.engine.queries import exact
from cutstream.worker.engine.scopes.scope import resolve


def block(rng, degree):
    size = rng.randint(degree + 1, 3 * degree + 3)
    kind = rng.randrange(4)
    if kind == 0:
        return nx.random_regular_graph(degree, size + size * degree % 2, seed=rng)
    if kind == 1:
        return nx.complete_graph(rng.randint(degree, degree + 2))
    if kind == 2:
        return nx.circulant_graph(size + 1, range(1, (degree + 3) // 2))
    return nx.gnp_random_graph(size, rng.uniform(0.5, 1), seed=rng)


def planted(rng):
    """Blocks held together by about as many edges as their degree, with loose vertices between them."""
    degree = rng.randint(2, 9)
    blocks = [block(rng, degree) for _ in range(rng.randint(1, 6))]
    graph = nx.Graph([((index, u), (index, v)) for index, part in enumerate(blocks) for u, v in part.edges])
    for index, part in enumerate(blocks):
        for other in {(index + 1) % len(blocks), rng.randrange(len(blocks))} - {index}:
            near = rng.sample(list(part), rng.choice([1, 2, len(part)]))
            for _ in range(rng.randint(degree // 2, degree)):
                graph.add_edge((index, rng.choice(near)), (other, rng.choice(list(blocks[other]))))
    for loose in range(rng.randrange(4)):
        graph.add_edges_from((loose, other) for other in rng.sample(list(graph), min(degree, len(graph))))
    if rng.random() < 0.4:  # swapping the ends of edges between regular blocks keeps the graph regular
        graph = nx.disjoint_union_all(nx.random_regular_graph(degree, 2 * degree + 2, seed=rng) for _ in blocks)
        if len(blocks) > 1:
            nx.double_edge_swap(graph, rng.randint(1, degree * len(blocks)), max_tries=10**5, seed=rng)
    names = dict(zip(graph, rng.sample(range(10 * len(graph)), len(graph)), strict=True))
    return [(names[u], names[v]) for u, v in rng.sample(list(graph.edges), len(graph.edges))], degree


def loaded(edges, multigraph=False, vertices=()):
    graph = DynamicGraph(multigraph)
    graph.add_vertices(vertices)
    graph.insert(edges)
    return graph


def answers(graph, degree, **options):
    cactus, sparsifier = graph.cactus(**options), graph.sparsifier(**options)
    cut = graph.mincut(**options)
    assert len(cut.edges) == (cut.value or 0) or graph.multigraph
    return {
        "value": (cut.value, cactus.value, cactus.count),
        "cactus": (cactus.nodes, cactus.tree_edges, cactus.cycles, cactus.edges),
        "sparsifier": (sparsifier.nodes, sparsifier.edges),
        "groups": [graph.kecs(k, **options).groups for k in range(max(degree - 2, 1), degree + 3)],
    }


@pytest.mark.parametrize("seed", range(12))
def test_the_contraction_loses_no_cut_and_no_group(seed, monkeypatch):
    rng = random.Random(seed)
    for _ in range(40):
        edges, degree = planted(rng)
        lightest = rng.randint(1, 4)
        weighted = [(*edge, lightest + (rng.random() < 0.1)) for edge in edges]
        for options in ({"largest": True}, {"core": degree, "largest": True}):
            rows, k = rng.choice([(edges, degree), (weighted, degree * lightest)])
            monkeypatch.setattr(contraction, "SPARSE_DEGREE", math.inf)
            expected = answers(loaded(rows, rows is weighted), k, **options)
            monkeypatch.setattr(contraction, "SPARSE_DEGREE", 0)
            assert answers(loaded(rows, rows is weighted), k, **options) == expected


@pytest.mark.parametrize("near", [0, 4096], ids=["renumbered", "in place"])
@pytest.mark.parametrize("heaviest", [1, 2, 9])
def test_contracting_the_edges_of_a_sparse_graph_loses_no_cut_and_no_group(heaviest, near, monkeypatch):
    rng = random.Random(heaviest)
    monkeypatch.setattr(contraction, "_NEAR", near)
    for _ in range(12):
        n = rng.randint(6, 40)
        edges = nx.gnm_random_graph(n, rng.randint(n, 2 * n), seed=rng).edges
        rows = [(*edge, rng.randint(1, heaviest)) if heaviest > 1 else edge for edge in edges]
        options = rng.choice([{}, {"largest": True}, {"core": 2, "largest": True}, {"core": 3, "largest": True}])
        monkeypatch.setattr(contraction, "FEW_VERTICES", math.inf)
        expected = answers(loaded(rows, heaviest > 1), 3, **options)
        monkeypatch.setattr(contraction, "FEW_VERTICES", 0)
        assert answers(loaded(rows, heaviest > 1), 3, **options) == expected


@pytest.mark.parametrize("seed", range(15))
def test_the_value_agrees_with_stoer_and_wagner(seed):
    edges, _ = planted(random.Random(seed))
    peer = nx.Graph(edges)
    assert loaded(edges).mincut().value == (nx.stoer_wagner(peer)[0] if nx.is_connected(peer) else 0)


@pytest.mark.parametrize(
    "peer",
    [
        nx.gnp_random_graph(400, 0.1, seed=1),
        nx.random_regular_graph(12, 500, seed=1),
        nx.complete_graph(40),
    ],
    ids=["random", "regular", "clique"],
)
@pytest.mark.parametrize("weights", [None, (7, 7), (1, 100), (10**11, 10**12)])
def test_a_graph_without_a_small_cut_contracts_to_almost_nothing(peer, weights):
    rng = random.Random(0)
    rows = [(*edge, rng.randint(*weights)) if weights else edge for edge in peer.edges]
    scope = resolve(loaded(rows, bool(weights))._core, Query("cactus"))
    bound = int(scope.member_degrees.min())
    assert contraction.contract(scope.view, scope.members, scope.piece, scope.degrees, bound).nodes <= 5


def test_cliques_are_contracted_though_they_have_cuts_as_small_as_their_degree(monkeypatch):
    solved, solve = [], exact.all_cuts
    monkeypatch.setattr(
        exact, "all_cuts", lambda scope, contracted: solved.append(contracted) or solve(scope, contracted)
    )
    assert list(loaded(list(nx.barbell_graph(30, 0).edges)).cactus().cuts()) == [list(range(30))]
    assert [contracted.nodes for contracted in solved] == [2]


def test_a_cascade_of_cuts_takes_few_rounds(monkeypatch):
    rounds, split = [], groups.split_below
    monkeypatch.setattr(groups, "split_below", lambda *arguments: rounds.append(1) or split(*arguments))
    assert [len(group) for group in loaded(cascade_of_cliques(200).edges).kecs(3).groups] == [5] * 200
    assert len(rounds) <= groups.CONTRACTING_ROUNDS + 1


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_warm_answers_equal_cold_ones(seed, multigraph):
    rng = random.Random(seed)
    for _ in range(5):
        edges, degree = planted(rng)
        options = rng.choice([{}, {}, {"core": degree - 1, "largest": True}])
        names = sorted({name for edge in edges for name in edge})
        graph, gone = loaded(edges, multigraph), []
        for _ in range(12):
            assert answers(graph, degree, **options) == answers(
                DynamicGraph.from_state(graph.state()), degree, **options
            )
            graph.insert(gone + [rng.sample(names, 2) for _ in range(rng.randrange(3))])
            graph.delete(gone := rng.sample(edges, rng.randrange(3)))
            if rng.random() < 0.1:
                graph.remove_vertices([rng.choice(names)])


def test_harmless_changes_are_answered_without_starting_afresh(monkeypatch):
    cliques = [pair for start in (0, 10, 20) for pair in combinations(range(start, start + 10), 2)]
    graph = loaded([*cliques, (0, 10), (1, 11), (12, 20), (13, 21), (30, 0), (30, 1), (30, 2), (30, 3)])
    assert (graph.mincut().value, graph.cactus().count, len(graph.kecs(4).groups[0])) == (2, 2, 11)
    for cold in ("fresh_cut", "fresh_cactus", "fresh_groups"):
        monkeypatch.setattr(exact, cold, None)
    graph.delete([(4, 5), (30, 3)])
    assert (graph.mincut().value, graph.cactus().count, len(graph.sparsifier().nodes)) == (2, 2, 3)
    assert [len(group) for group in graph.kecs(4).groups] == [10, 10, 10]
    graph.insert([(5, 15), (6, 16)])
    assert list(graph.cactus().cuts()) == [list(range(20, 30))]
    assert [len(group) for group in graph.kecs(4).groups] == [20, 10]
