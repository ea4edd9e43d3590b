import numpy as np
import pytest

from benchmarks.families import FAMILIES, SLOWEST
from benchmarks.graphs import shuffled
from cutstream.worker.engine.algorithms.cuts import minimum_cut
from cutstream.worker.engine.algorithms.cuts.state import EVERY, GROUPS, LEAST
from cutstream.worker.engine.algorithms.cuts.sweep import sweep_graphs


def reads_an_edge(member):
    graph = member.graph
    ends, weights = np.ascontiguousarray(graph.edges, np.int32), graph.capacities.copy()
    value = minimum_cut(graph.n, ends, weights, 2**62)[0]
    goals = (LEAST, 2**62), (EVERY, value + 1), (GROUPS, member.k)
    bounds = np.array([0, graph.n]), np.array([0, len(ends)])
    return np.array([sweep_graphs(*bounds, ends, weights, *goal)[2] for goal in goals]) / len(ends)


@pytest.mark.parametrize("name", FAMILIES)
def test_ten_times_the_edges_take_far_less_than_a_hundred_times_the_work(name):
    small, large = reads_an_edge(FAMILIES[name](4_000)), reads_an_edge(FAMILIES[name](40_000))
    assert (large < 3 * small + 10).all(), (small, large)


@pytest.mark.parametrize("name", SLOWEST)
def test_thin_flows_read_an_edge_at_most_150_times(name):
    assert reads_an_edge(SLOWEST[name].family(80_000)).max() < 150


@pytest.mark.parametrize("seed", range(3))
def test_a_cascade_does_not_search_through_its_hub_for_each_cut(seed):
    member = FAMILIES["cascade of cliques"](30_000)
    assert reads_an_edge(member._replace(graph=shuffled(member.graph.edges, seed=seed))).max() < 60
