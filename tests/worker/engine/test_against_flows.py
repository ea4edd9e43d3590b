"""Graphs of 20 to 400 vertices, on which searches give up and budgets run out, against plain flows."""

import random

import networkx as nx
import pytest

from benchmarks import graphs
from cutstream.worker.engine import DynamicGraph
from tests import flows
from tests.worker.engine.algorithms.exact.test_contraction import planted

WEIGHTS = {
    "simple": None,
    "equal": lambda rng: 10**6,
    "few": lambda rng: rng.choice((1, 1, 1, 2)),
    "uniform": lambda rng: rng.randint(1, 100),
    "narrow": lambda rng: rng.randint(8, 10),
    "heavy-tailed": lambda rng: int(rng.paretovariate(1)),
    "huge": lambda rng: 10**12 - rng.choice((0, 1, 5 * 10**11)),
}


def _communities(rng):
    sizes = [rng.randint(10, 60) for _ in range(rng.randint(2, 5))]
    return nx.random_partition_graph(sizes, rng.uniform(0.2, 0.6), rng.uniform(1, 8) / sum(sizes) / 30, seed=rng)


SHAPES = (
    lambda rng: nx.Graph(planted(rng)[0]),
    lambda rng: nx.Graph(planted(rng)[0]),
    _communities,
    lambda rng: nx.random_geometric_graph(n := rng.randint(20, 400), (rng.uniform(2, 5) / n) ** 0.5, seed=rng),
    lambda rng: nx.random_regular_graph(rng.randint(3, 8), 2 * rng.randint(10, 50), seed=rng),
    lambda rng: nx.grid_2d_graph(rng.randint(4, 14), rng.randint(5, 14), periodic=rng.random() < 0.5),
    lambda rng: nx.connected_watts_strogatz_graph(rng.randint(20, 120), rng.choice((4, 6, 10)), 0.03, seed=rng),
    lambda rng: nx.powerlaw_cluster_graph(rng.randint(20, 200), rng.randint(2, 6), 0.5, seed=rng),
)


def random_rows(rng, weigh):
    """Return the edges of a connected graph, in no order."""
    peer = rng.choice(SHAPES)(rng)
    peer = peer.subgraph(max(nx.connected_components(peer), key=len))
    names = dict(zip(peer, rng.sample(range(len(peer)), len(peer)), strict=True))
    edges = rng.sample(list(peer.edges), len(peer.edges))
    return [(names[u], names[v], *([weigh(rng)] if weigh else [])) for u, v in edges]


def check(graph, rows, ks):
    plain = flows.graph_of(rows)
    value, sides = flows.minimum_cuts(plain)
    cut, cactus, everything = graph.mincut(), graph.cactus(), frozenset(plain)

    def far(side):
        return everything.difference(side) if min(plain) in side else frozenset(side)

    assert (cut.value, cactus.value, cactus.count) == (value, value, len(sides))
    assert far(cut.side) in sides
    assert set(map(far, cactus.cuts())) == sides
    crossing = {(min(u, v), max(u, v), plain[u][v]) for side in sides for u in side for v in plain[u].keys() - side}
    assert cactus.edges == sorted(edge[: len(rows[0])] for edge in crossing)
    for k in ks(value, sorted(sum(edges.values()) for edges in plain.values())):
        assert sorted(graph.kecs(k).groups) == flows.groups(plain, k), k


def telling_ks(value, degrees):
    return {value + 1, degrees[len(degrees) // 10], degrees[len(degrees) // 2] * 2 // 3 + 1}


def loaded(rows):
    graph = DynamicGraph(multigraph=len(rows[0]) == 3)
    graph.insert(rows)
    return graph


@pytest.mark.parametrize("weights", WEIGHTS)
def test_cuts_and_groups_are_those_that_flows_find(weights):
    rng = random.Random(weights)
    for _ in range(12):
        rows = random_rows(rng, WEIGHTS[weights])
        check(loaded(rows), rows, telling_ks)


THIN_FLOWS = {
    "hubs": lambda rng: graphs.rim_with_turning_hubs(rng.randint(2, 4), weight=rng.randint(15, 40)),
    "stretches": lambda rng: graphs.rim_with_hubs(rng.randint(100, 300), rng.randint(2, 5)),
    "rows": lambda rng: graphs.heavy_rows(side := rng.randint(8, 18), weight=rng.choice((side - 1, side, 1000))),
    "matching": lambda rng: graphs.ring_with_matching(2 * rng.randint(30, 150), weight=rng.randint(2, 100)),
    "mesh": lambda rng: graphs.weighted_mesh(rng.randint(10, 20)),
    "picture": lambda rng: graphs.picture(rng.randint(15, 20)),
    "cascade": lambda rng: graphs.weighted(graphs.grid_of_cliques(rng.randint(3, 8), 8, 5), 8, 10),
}


@pytest.mark.parametrize("family", THIN_FLOWS)
def test_thin_flows_and_cascades_give_what_plain_flows_do(family):
    rng = random.Random(family)
    for noise in (0, 0.01, 0.1):
        graph = THIN_FLOWS[family](rng)
        names = rng.sample(range(graph.n), graph.n)
        rows = [(names[u], names[v], weight + (rng.random() < noise)) for u, v, weight in graph.rows.tolist()]
        check(loaded(rows), rows, telling_ks)
