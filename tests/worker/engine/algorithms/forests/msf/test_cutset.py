import random
from itertools import combinations

import numpy as np
import pytest

from cutstream.worker.engine.algorithms.forests.msf.cutset import MsfCutset
from cutstream.worker.engine.algorithms.forests.msf.layout import IN_TREE, empty_forest
from cutstream.worker.engine.algorithms.forests.structure import (
    DELETE_F,
    DELETE_G,
    FIND_CUTEDGE,
    INSERT_F,
    INSERT_G,
    on_cutset,
)
from cutstream.worker.engine.compiling.jit import NONE
from cutstream.worker.engine.store.adjacency import Store
from tests import oracle


class Checked:
    """A cutset structure beside its definition. `forest` lists F, oldest edge first."""

    def __init__(self):
        self.store, self.pairs, self.graph, self.forest = Store(), [], set(), []
        self.cutset = MsfCutset(self.store)

    def extend(self, pairs):
        self.store.reserve_vertices(max(map(max, pairs)) + 1)
        self.pairs += pairs
        for edge in self.store.insert(np.array(pairs, np.int32)).changed.tolist():
            self.do(INSERT_G, edge)

    def tree_of(self, vertex):
        parts = oracle.components(range(self.store.vertex_limit), [self.pairs[edge] for edge in self.forest])
        return next(part for part in parts if vertex in part)

    def do(self, operation, item):
        answer = on_cutset(self.cutset.arrays(), operation, np.array([item], np.int32))
        if operation == FIND_CUTEDGE:
            tree = self.tree_of(item)
            assert answer in ({edge for edge in self.graph if len(tree & set(self.pairs[edge])) == 1} or {NONE})
        elif operation == INSERT_F:
            assert answer == (self.pairs[item][1] not in self.tree_of(self.pairs[item][0]))
            self.forest += [item] * answer
        elif operation == INSERT_G:
            self.graph.add(item)
        else:
            assert operation == DELETE_G or answer == (item in self.forest)
            self.forest = [edge for edge in self.forest if edge != item]
            self.graph -= {item} if operation == DELETE_G else set()
        return answer

    def light_edges(self):
        states = self.cutset.arrays().forest.states
        return {edge for edge in self.graph if states["weight"][edge] == 0}


@pytest.mark.parametrize("out_of_order", [0, 0.03, 0.7])
@pytest.mark.parametrize("count", [45, 200])
def test_every_mix_of_recent_and_settled_edges_answers_by_the_definition_while_the_store_grows(count, out_of_order):
    rng = random.Random(count)
    coming = sorted(rng.sample(list(combinations(range(40), 2)), count), key=max)
    graph = Checked()
    for step in range(1500):
        if step % 100 == 0 and len(graph.pairs) < count:
            graph.extend(coming[len(graph.pairs) :][: count // 5])
        edge, roll = rng.randrange(len(graph.pairs)), rng.random()
        if edge not in graph.graph:
            graph.do(INSERT_G, edge)
        elif roll < 0.55:
            graph.do(INSERT_F, edge)
        elif roll < 0.7 and edge not in graph.forest:
            graph.do(rng.choice([DELETE_G, DELETE_F]), edge)
        elif graph.forest:
            chosen = rng.choice(graph.forest) if rng.random() < out_of_order else graph.forest[-1]
            graph.do(rng.choice([DELETE_G, DELETE_F]), chosen)
        found = graph.do(FIND_CUTEDGE, rng.randrange(graph.store.vertex_limit))
        if found != NONE and rng.random() < 0.2:
            graph.do(DELETE_G, found)
        assert graph.light_edges() <= set(graph.forest)


def test_edges_of_the_forest_become_light_only_when_one_leaves_out_of_order():
    graph = Checked()
    graph.extend(list(combinations(range(8), 2)))
    path = [graph.pairs.index((vertex, vertex + 1)) for vertex in range(7)]
    for edge in path:
        graph.do(INSERT_F, edge)
    graph.do(DELETE_F, path[-1])
    assert graph.light_edges() == set()
    graph.do(DELETE_F, path[0])
    assert graph.light_edges() == set(path[1:-1])
    assert (graph.cutset.arrays().forest.states["role"][path[1:-1]] == IN_TREE).all()


def test_a_graph_whose_nodes_would_not_fit_an_index_is_refused():
    with pytest.raises(ValueError, match=r'too many.*method="exact"'):
        empty_forest(Store().edges, 100_000_000, 400_000_000)
