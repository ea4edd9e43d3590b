"""A repaired answer is the one that a fresh graph gives, and a small change is repaired rather than solved."""

import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from cutstream import DynamicGraph
from cutstream.protocol.model.query import Query
from cutstream.worker.engine.algorithms.exact.contraction import contract
from cutstream.worker.engine.kinds import bridges
from cutstream.worker.engine.queries import exact
from cutstream.worker.engine.scopes.scope import resolve
from tests.worker.engine.stops import despite_stops


def clusters(rng, count, size, density, links):
    """Dense clusters in a ring."""
    parts = [range(size * index, size * index + size) for index in range(count)]
    inside = [pair for part in parts for pair in combinations(part, 2) if rng.random() < density]
    return inside + [(rng.choice(parts[at - 1]), rng.choice(parts[at])) for at in range(count) for _ in range(links)]


def sparse(rng, size, chords):
    tree = [(rng.randrange(max(0, vertex - 4), vertex), vertex) for vertex in range(1, size)]
    return tree + [(start := rng.randrange(size), (start + rng.randrange(2, 12)) % size) for _ in range(chords)]


SHAPES = {
    "clusters": lambda rng: clusters(rng, rng.randint(2, 4), 24, 0.9, rng.randint(1, 3)),
    "loose clusters": lambda rng: clusters(rng, 5, 8, 0.7, 2),
    "bridged": lambda rng: sparse(rng, 60, rng.choice([15, 40])),
    "ring": lambda rng: [(at, (at + step) % 30) for at in range(30) for step in (1, 2)[: rng.randint(1, 2)]],
}


class Stream:
    """Changes that aim at the weak spots, and are often taken back."""

    def __init__(self, rng, pairs, heaviest):
        self.rng, self.heaviest, self.gone = rng, heaviest, []
        self.graph, self.weights, self.vertices = DynamicGraph(heaviest > 1), Counter(), set()
        self.insert(pairs)

    def row(self, pair, weight):
        return (*pair, weight) if self.heaviest > 1 else pair

    def insert(self, pairs):
        rows = [(tuple(sorted(pair)), self.rng.randint(1, self.heaviest)) for pair in pairs if pair[0] != pair[1]]
        self.graph.insert([self.row(*row) for row in rows])
        for pair, weight in rows:
            self.weights[pair] = self.weights[pair] + weight if self.heaviest > 1 else 1
            self.vertices.update(pair)

    def step(self, weak):
        rng, roll, vertices = self.rng, self.rng.random(), sorted(self.vertices)
        if roll < 0.4:
            pair = tuple(rng.choice(weak if weak and roll < 0.15 else sorted(self.weights))[:2])
            weight = rng.randint(1, self.heaviest)
            self.graph.delete([self.row(pair, weight)])
            self.weights -= Counter({pair: weight})
            self.gone.append(pair)
        elif roll < 0.75 and self.gone:
            self.insert([self.gone.pop()])
        elif roll < 0.85:
            self.insert([rng.sample(vertices, 2)])
        elif roll < 0.95:
            new, start = rng.randrange(-1000, 1000), rng.randrange(len(vertices))
            self.insert([(new, other) for other in (2 * vertices)[start : start + rng.choice([1, 2, 12])]])
        else:
            self.graph.remove_vertices([vertex := rng.choice(vertices)])
            self.vertices.remove(vertex)
            self.weights = Counter({pair: weight for pair, weight in self.weights.items() if vertex not in pair})

    def fresh(self):
        graph = DynamicGraph(self.heaviest > 1)
        graph.add_vertices(self.vertices)
        graph.insert([self.row(*item) for item in self.weights.items()])
        return graph


@pytest.mark.parametrize("heaviest", [1, 3])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_repaired_answers_are_those_of_a_fresh_graph(seed, shape, heaviest):
    rng = random.Random(seed)
    stream, weak = Stream(rng, SHAPES[shape](rng), heaviest), []
    graph, scopes = stream.graph, [{}, rng.choice([{"largest": True}, {"core": 2, "largest": True}, {"core": 3}])]
    hidden = [stream.row(pair, 1) for pair in rng.sample(sorted(stream.weights), 4)]
    scopes[1] |= [{}, {}, {"weighted": False}, {"without_edges": hidden}][seed % 4]
    for _ in range(40):
        for _ in range(rng.choice([1, 1, 1, 2, 6])):
            stream.step(weak)
        fresh = stream.fresh()
        for scope in scopes:
            cactus, cut = fresh.cactus(**scope), graph.mincut(**scope)
            assert graph.cactus(**scope) == cactus
            assert graph.bridges(**scope) == fresh.bridges(**scope)
            assert graph.kecs(k := rng.choice([2, 4]), **scope) == fresh.kecs(k, **scope)
            assert (cut.value, cut.size) == (cactus.value, cactus.size)
            if cut.value:
                assert cut.side in cactus.cuts()
                assert cut.edges == [edge for edge in cactus.edges if (edge[0] in cut.side) != (edge[1] in cut.side)]
            else:
                assert cut == fresh.mincut(**scope)
        weak = cactus.edges


@pytest.mark.parametrize("heaviest", [1, 5])
@pytest.mark.parametrize("seed", range(8))
def test_no_cut_of_up_to_half_the_least_degree_splits_a_node_of_a_contraction(seed, heaviest):
    """The floor of a cold solution's skeleton rests on this, also for cuts that are not minimum cuts."""
    rng = random.Random(seed)
    stream = Stream(rng, [*clusters(rng, 4, 18, rng.choice([0.6, 1]), seed % 4 + 1), (17, 18)], heaviest)
    scope = resolve(stream.graph._core, Query("mincut"))
    least = int(scope.member_degrees.min())
    ends, weights = np.array(list(stream.weights)).T, np.array(list(stream.weights.values()), np.int32)
    matrix = csr_array((weights, tuple(ends.astype(np.int32))), shape=(72, 72))
    for bound in (least - 1, least):
        nodes, node_of, _, _ = contract(scope.view, scope.members, scope.piece, scope.degrees, bound)
        assert nodes < 72
        for first, *others in (np.flatnonzero(node_of == node) for node in range(nodes)):
            assert all(maximum_flow(matrix + matrix.T, first, other).flow_value > least // 2 for other in others)


@pytest.fixture
def solved(monkeypatch):
    """The names of the functions that have solved a scope from scratch."""
    calls = []
    for module, name in [
        (exact, "fresh_cut"),
        (exact, "fresh_cactus"),
        (exact, "fresh_groups"),
        (bridges, "depth_first_forest"),
    ]:
        function = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, function=function: calls.append(function) or function(*given))
    return calls


@pytest.mark.parametrize("heaviest", [1, 3])
def test_a_cut_that_falls_and_rises_and_new_vertices_are_repaired(solved, heaviest):
    rng = random.Random(0)
    stream = Stream(rng, clusters(rng, 4, 60, 0.9, 2), heaviest)
    graph = stream.graph
    first = graph.mincut().value
    graph.cactus()
    for edge in graph.mincut().edges:
        graph.delete([edge])
        assert graph.mincut().value == graph.cactus().value < first
        graph.insert([edge])
        assert graph.mincut().value == graph.cactus().value == first
    stream.insert([(-1, other) for other in range(0, 240, 12)])
    assert graph.mincut().value == graph.cactus().value > first
    assert len(solved) == 2


def test_bridges_that_come_and_go_are_repaired(solved):
    pairs = sparse(random.Random(0), 200, 120)
    graph, counts = DynamicGraph(), set()
    graph.insert([*pairs, (0, "leaf")])
    for pair in pairs:
        for change in (graph.delete, graph.insert):
            counts.add(len(graph.bridges().edges))
            assert graph.cactus().count in (None, len(graph.bridges().edges))
            change([pair])
    assert len(counts) > 3 and len(solved) < 10  # of 1,280: breaking a long cycle is past the budget


def test_a_stopped_repair_leaves_its_scratch_space_and_the_answers_right():
    rng = random.Random(0)
    stream = Stream(rng, clusters(rng, 3, 24, 0.9, 1) + sparse(rng, 120, 40), 1)
    stops = 0
    for _ in range(10):
        for _ in range(4):
            stream.step([])
        fresh = stream.fresh()
        for ask in (lambda graph: graph.cactus(core=4), lambda graph: graph.kecs(3), lambda graph: graph.bridges()):
            answer, count = despite_stops(lambda ask=ask: ask(stream.graph), growth=2)
            assert answer == ask(fresh)
            stops += count
    assert stops > 10
