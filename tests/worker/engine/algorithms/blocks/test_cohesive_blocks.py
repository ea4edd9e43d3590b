"""`cohesive_blocks` against its definition: by trying every set on small graphs, and by networkx on larger ones."""

import random
from itertools import combinations

import networkx as nx
import pytest

from cutstream import DynamicGraph
from tests import oracle
from tests.model import ordered
from tests.worker.engine.kinds.changing import Changing


def by_every_set(vertices, edges):
    """Return {block: its largest k}. A connected set's k is 1 more than the least that it has without a vertex."""
    connectivity = {}
    for size in range(1, len(vertices) + 1):
        for members in map(frozenset, combinations(vertices, size)):
            is_connected = size > 1 and len(oracle.components(members, oracle.induced(edges, members))) == 1
            connectivity[members] = 1 + min(connectivity[members - {v}] for v in members) if is_connected else 0
    sets = {members: k for members, k in connectivity.items() if k}
    return {members: k for members, k in sets.items() if not any(members < it and sets[it] >= k for it in sets)}


def by_cutting(network):
    """Return the same, by splitting at networkx's minimum vertex cuts, as Moody and White do."""
    found, pending = {}, [frozenset(part) for part in nx.connected_components(network)]
    while pending:
        if len(members := pending.pop()) > 1 and members not in found:
            inside = network.subgraph(members).copy()
            is_clique = nx.density(inside) == 1
            cut = set(list(members)[1:]) if is_clique else nx.minimum_node_cut(inside, backend="networkx")
            found[members] = len(cut)
            inside.remove_nodes_from(cut)
            pending += [frozenset(part | cut) for part in nx.connected_components(inside)]
    return {members: k for members, k in found.items() if not any(members < it and found[it] >= k for it in found)}


def check(graph, levels, **options):
    listed = sorted(levels, key=lambda members: (-len(members), sorted(map(oracle.order, members))))

    def parent(members):
        around = [index for index, other in enumerate(listed) if members < other]
        return max(around, key=lambda index: levels[listed[index]], default=None)

    blocks = graph.cohesive_blocks(**options).blocks
    assert [block.vertices for block in blocks] == list(map(ordered, listed))
    assert [(block.k, block.parent) for block in blocks] == [(levels[members], parent(members)) for members in listed]
    for k in range(1, max(levels.values(), default=0) + 2):
        due = [it for it in blocks if it.k >= k and (it.parent is None or blocks[it.parent].k < k)]
        found = graph.cohesive_blocks(k, **options).blocks
        assert [(it.vertices, it.k, it.parent) for it in found] == [(it.vertices, it.k, None) for it in due]


@pytest.mark.parametrize("seed", range(16))
def test_the_blocks_of_changing_graphs_are_those_of_the_definition(seed):
    changing = Changing(seed)
    for _ in changing.steps(3):
        scope = changing.scope(counts_links=False)
        check(changing.graph, by_every_set(scope.vertices, scope.edges), **changing.options)


def glued(rng):
    """Return dense and sparse graphs that share a few vertices with those before them, so that blocks overlap."""
    network = nx.empty_graph(1)
    for _ in range(rng.randint(2, 5)):
        size, seed = 2 * rng.randint(2, 6), rng.random()
        part = rng.choice(
            [
                nx.gnp_random_graph(size, rng.uniform(0.4, 1), random.Random(seed)),
                nx.random_regular_graph(rng.randint(2, min(5, size - 1)), size, random.Random(seed)),
                nx.circular_ladder_graph(size // 2 + 1),
            ]
        )
        shared = rng.sample(list(network), min(rng.randint(1, 4), len(network)))
        names = [*shared, *range(len(network), len(network) + len(part) - len(shared))]
        network.add_nodes_from(names)
        network.add_edges_from((names[u], names[v]) for u, v in part.edges)
    return nx.relabel_nodes(network, dict(enumerate(rng.sample(range(len(network)), len(network)))))


@pytest.mark.parametrize("seed", range(10))
def test_overlapping_blocks_are_those_that_repeated_cutting_finds(seed):
    network, graph = glued(random.Random(seed)), DynamicGraph()
    graph.insert(network.edges)
    check(graph, by_cutting(network))


def test_a_graph_without_edges_has_no_block():
    graph = DynamicGraph()
    assert graph.cohesive_blocks().blocks == []
    graph.add_vertices(["a", "b"])
    assert graph.cohesive_blocks().blocks == graph.cohesive_blocks(2**62).blocks == []
