import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from cutstream.worker.engine import DynamicGraph
from tests.model import Model, pair


def contents(graph):
    state = graph.state()
    names = [*state.integers.tolist(), *state.texts]
    weights = [1] * len(state.ends) if state.weights is None else state.weights.tolist()
    model = Model(graph.multigraph, names)
    model.insert((names[u], names[v], weight) for (u, v), weight in zip(state.ends.tolist(), weights, strict=True))
    assert (graph.stats().vertices, graph.stats().edges) == (len(model.vertices), len(model.edges))
    return model.vertices, model.edges


@pytest.mark.parametrize("drop_isolated", [False, True])
@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_graph_is_what_was_seen_within_the_window(seed, multigraph, drop_isolated):
    rng = random.Random(seed)
    graph, seen, vertices, clock = DynamicGraph(multigraph), [], set(), 0
    graph.set_window(20, drop_isolated)
    graph.advance(0)
    for _ in range(300):
        edges = [(rng.randrange(9), rng.randrange(9)) for _ in range(rng.choice([1, 3, 30]))]
        if rng.random() < 0.75:
            times = [clock + rng.randint(-25, 6) for _ in edges]
            graph.insert(edges, times)
            seen += [(time, pair(*edge)) for time, edge in zip(times, edges, strict=True) if edge[0] != edge[1]]
            vertices.update(*edges)
            clock = max(clock, *times)
        else:
            graph.delete(edges)
            for edge in edges:
                for sighting in sorted(item for item in seen if item[1] == pair(*edge))[: 1 if multigraph else None]:
                    seen.remove(sighting)
        seen = [item for item in seen if item[0] > clock - 20]
        expected = Model(multigraph, () if drop_isolated else vertices)
        expected.insert(edge for _, edge in seen)
        assert contents(graph) == (expected.vertices, expected.edges)
        if rng.random() < 0.02:
            graph = DynamicGraph.from_state(graph.state())


def test_an_edge_expires_exactly_one_window_after_it_was_last_seen():
    graph, noon = DynamicGraph(), datetime(2020, 1, 1, 12, tzinfo=UTC)
    graph.set_window("30m")
    graph.insert([("a", "b"), ("b", "c")], noon)
    graph.insert([("b", "a")], np.array(["2020-01-01T12:10"], "datetime64[m]"))
    graph.advance(noon + timedelta(minutes=30))
    assert contents(graph) == ({"a", "b", "c"}, {("a", "b"): 1})
    graph.advance(noon + timedelta(minutes=40))
    assert graph.edge_count == 0


@pytest.mark.parametrize("multigraph", [False, True])
def test_edges_without_a_time_count_from_the_first_time_that_is_known(multigraph):
    graph = DynamicGraph(multigraph)
    graph.insert([(1, 2)])
    graph.set_window(10)
    graph.insert([(2, 3)])
    graph = DynamicGraph.from_state(graph.state())
    graph.insert([(3, 4), (4, 5)], [1000, 1009])
    assert graph.edge_count == 4
    graph.advance(1010)
    assert contents(graph)[1] == {(4, 5): 1}
    graph.set_window(None)
    graph.advance(5000)
    assert graph.edge_count == 1


def test_removing_a_vertex_drops_the_neighbours_that_it_leaves_alone():
    graph = DynamicGraph()
    graph.set_window(10, drop_isolated=True)
    graph.insert([(1, 2), (2, 3), (3, 4)], 0)
    graph.add_vertices([8, 9])
    graph.remove_vertices([2, 9])
    assert contents(graph) == ({3, 4, 8}, {(3, 4): 1})
