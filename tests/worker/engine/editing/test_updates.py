"""Decimals, links, the clock and reports of losses, each at its edges."""

from decimal import Decimal
from itertools import islice

import numpy as np
import pytest

from cutstream.protocol.model.rows import rows_update
from cutstream.worker.engine import DynamicGraph
from tests.model import pair
from tests.streams import KINDS, Plain, calls, contents, new_graph, perform

NOW = 1.7e9


@pytest.mark.parametrize("edges", [[(1, 2)], np.array([[1, 2]]), "edges.csv", "hdt"])
def test_edges_in_place_of_a_flag_are_refused(edges):
    with pytest.raises(ValueError, match=r"multigraph must be True or False.*graph\.insert"):
        DynamicGraph(edges)


@pytest.mark.parametrize(
    ("kind", "call", "advice"),
    [
        ("links", ("insert", [(1, 2)]), "takes links_up"),
        ("links", ("replace", [(1, 2)]), r"link 0: .*\(id, u, v\)"),
        ("links", ("links_up", [(1, 2, 3), (None, 2, 3)]), "link 1: a link's id"),
        ("links", ("links_up", [(1, 2, 3, 0)]), "link 0: a capacity"),
        ("links", ("links_down", "east"), "iterable of ids"),
        ("simple", ("links_up", [(1, 2, 3)]), "links=True"),
        ("simple", ("replace", [(1, 2, 3)]), "multigraph=True"),
        ("multigraph", ("insert", [(1, 2), (1, 2, 4e-7)]), "edge 1: .*rounds to 0"),
        ("multigraph", ("insert", [(1, 2, float("nan"))]), "edge 0: a weight"),
        ("multigraph", ("insert", [(1, 2, 1e12), (1, 3, 0.5)]), "with decimals.*1,000,000,000,000$"),
        ("multigraph", ("apply", [(1, 2)]), "checked form"),
    ],
)
def test_a_mistake_is_refused_with_advice(kind, call, advice):
    graph = new_graph(kind)
    with pytest.raises(ValueError, match=advice):
        perform(graph, [call])
    assert graph.vertex_count == 0


def test_decimals_are_summed_exactly_and_whole_numbers_stay_integers():
    graph = DynamicGraph(True)
    graph.insert([(1, 2, 2.0), (2, 3, 5)])
    assert repr(graph.mincut().value) == "2" and graph.mincut(without_edges=[(1, 2, 0.25)]).value == 1.75
    for _ in range(10):
        graph.insert([(1, 2, 0.1)])
    graph.insert(np.array([[2, 3, 0.0000014]]))
    graph.delete([(2, 3, Decimal("0.000002"))])
    assert repr(graph.sparsifier().edges + graph.cactus().edges) == "[(1, 2, 3.0)]"
    assert (graph.kecs(4.999999).groups, graph.kecs(5).groups, graph.stats().min_degree) == ([[2, 3]], [], 3.0)
    graph.replace([(1, 2, 10**12), (2, 3, 10**12)])
    assert repr(graph.mincut().value) == "1000000000000"
    with pytest.raises(ValueError, match="with decimals"):
        graph.insert([(1, 2, 0.5)])
    graph.replace([(1, 2, 0.5), (2, 3)])
    assert graph.mincut().value == 0.5


def test_a_repeat_of_links_or_of_a_replace_keeps_the_version():
    graph, rows = DynamicGraph(links=True), [("x", "a", "b", 2.5), ("y", "a", "b")]
    graph.links_up(rows)
    version = graph.version
    perform(graph, [("links_up", rows), ("replace", rows[::-1]), ("links_down", ["z"])])
    assert graph.version == version and graph.link_ends(["y", "z"]) == [("a", "b"), None]
    assert graph.mincut(without_links=["x", "z"]).unknown == {"without_links": ["z"]}
    with pytest.raises(ValueError, match="use without_links"):
        graph.mincut(without_edges=[("a", "b", 1)])
    with pytest.raises(ValueError, match="links=True"):
        DynamicGraph().mincut(without_links=["x"])


def test_a_batch_does_not_see_later_writes_to_an_array():
    graph, edges = DynamicGraph(), np.array([[1, 2]])
    with graph.batch() as batch:
        batch.insert(edges)
        edges += 1
        batch.insert(edges)
    assert graph.bridges().edges == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    "call",
    [
        ("insert", [(3, 4)], 1000 * NOW),
        ("insert", [(3, 4), (4, 5)], [1000 * NOW, NOW + 1]),
        ("replace", [(3, 4)], 5 * NOW),
        ("advance", 1000 * NOW),
    ],
)
def test_milliseconds_for_seconds_are_refused(call):
    graph = DynamicGraph()
    graph.set_window(60)
    graph.insert([(1, 2)], NOW)
    with pytest.raises(ValueError, match=r"times the clock.*reset_clock"):
        perform(graph, [call])
    assert (graph.clock, graph.vertex_count, graph.edge_count) == (NOW, 2, 1)
    graph.advance(2 * NOW)
    graph.refuses_jumps = False
    graph.insert([(3, 4)], 1000 * NOW)
    assert graph.clock == 1000 * NOW


def test_a_jump_within_the_first_update_is_refused_and_another_unit_throughout_is_not():
    graph = DynamicGraph()
    with pytest.raises(ValueError, match=r"edge 0, \(1, 2\)"):
        graph.insert([(1, 2), (2, 3)], [1000 * NOW, NOW])
    graph.insert([(1, 2), (2, 3), (3, 4)], [9e9, 1e9, 3e9])
    graph.insert([(1, 2)], 1000 * NOW)
    assert graph.clock == 1000 * NOW


def test_max_jump_counts_from_the_clock_as_it_moves():
    graph = DynamicGraph()
    graph.set_window(100, max_jump=10)
    for time in range(0, 60, 10):
        graph.insert([(0, time + 1)], time)
    for refused in (lambda: graph.insert([(8, 9)], 60.5), lambda: graph.insert([(8, 9)] * 2, [60, 71])):
        with pytest.raises(ValueError, match="max_jump is 10 s"):
            refused()
    with graph.batch() as batch:
        batch.reset_clock(140)
        batch.insert([(8, 9)], 145)
    assert (graph.clock, graph.edge_count) == (145, 2)


def test_a_mixed_update_near_a_limit_is_judged_row_by_row():
    graph = DynamicGraph(True)
    graph.insert([(1, 2, 0.5)])
    rows = [(removes, 2, 3, 9e11, float(time)) for time, removes in enumerate([False, True] * 2)]
    graph.apply(rows_update(rows))
    assert (graph.edge_count, graph.clock) == (1, 3)


@pytest.mark.parametrize("kind", KINDS)
def test_the_pairs_that_lost_weight_are_reported_and_foreseen(kind):
    graph, plain, reports, expired = new_graph(kind), Plain(kind), [], 0
    graph.on_loss = lambda update: reports.extend(pair(*ends) for ends in update.names())
    for call in islice(calls(kind, 2), 600):
        before = plain.model().edges
        foreseen = graph.expiring(call[1]) if call[0] == "advance" and graph.clock is not None else None
        reports.clear()
        perform(graph, [call])
        plain.call(*call)
        after = contents(graph)[1]
        lost = {ends for ends, weight in before.items() if after.get(ends, 0) < weight}
        if call[0] in ("insert", "links_up", "replace"):  # a pair may lose one part and gain another
            assert set(reports) >= lost
        else:
            assert set(reports) == lost
        if foreseen is not None:
            expired += len(lost)
            assert {pair(*ends) for ends in foreseen.names()} == lost
    assert expired


@pytest.mark.parametrize("multigraph", [False, True])
def test_a_long_window_of_shuffled_events_holds_the_latest(multigraph):
    rng, graph = np.random.default_rng(0), DynamicGraph(multigraph)
    edges, times = rng.integers([0, 40], [40, 80], (30_000, 2)), rng.permutation(30_000).astype(float)
    graph.set_window(30_000)
    for start in range(0, 30_000, 1000):
        graph.insert(edges[start : start + 1000], times[start : start + 1000])
    graph.delete([(0, v, 10**6)[: 2 + multigraph] for v in range(80)])
    for cutoff in (15_000, 29_000):
        graph.advance(30_000 + cutoff)
        pairs, counts = np.unique(edges[(times > cutoff) & (edges[:, 0] > 0)], axis=0, return_counts=True)
        weights = counts.tolist() if multigraph else [1] * len(pairs)
        assert contents(graph)[1] == dict(zip(map(tuple, pairs.tolist()), weights, strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_set_weights_replaces_what_insert_would_add_to(seed):
    graph, plain = new_graph("multigraph"), Plain("multigraph")
    for turn, (method, *arguments) in zip(range(120), calls("multigraph", seed), strict=False):
        method = "set_weights" if method == "insert" and turn % 2 else method
        getattr(graph, method)(*arguments)
        plain.call(method, *arguments)
        assert contents(graph) == plain.contents()
    for other, advice in (("simple", "multigraph=True"), ("links", "links_up")):
        with pytest.raises(ValueError, match=advice):
            new_graph(other).set_weights([("a", "b", 2)])
