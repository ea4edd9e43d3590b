import random
import signal
import sys
from contextlib import nullcontext

import numpy as np
import pytest

from cutstream.protocol.model.query import FORESTS, TRIALS
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.algorithms import vote
from tests.model import Model
from tests.worker.engine.algorithms.vote import shapes

STEPS = ("subgraphs.py", "ballot.py", "forests.py")


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("implementation", FORESTS)
def test_the_groups_of_a_changing_graph_agree_with_brute_force(implementation, multigraph):
    rng = random.Random(2)
    graph, model = shapes.loaded([], forest=implementation, multigraph=multigraph), Model(multigraph)
    for step in range(20 if implementation == "hdt" else 4):
        edges = shapes.clustered(rng, rng.choice([(5, 6), (4, 3, 4), (5, 1, 5)]), rng.randint(0, 2))
        edges = [(*edge, rng.choice([1, 1, 1, 1, 2, 3])) for edge in edges] if multigraph else edges
        gone = [(*edge, weight) if multigraph else edge for edge, weight in model.edges.items()]
        for each in (graph, model):
            each.delete(gone)
            each.insert(edges)
        if step % 4 == 2:
            graph = DynamicGraph.from_state(graph.state(), implementation, seed=step)
        for k, scope in ((1 + step % 2, {}), (3, shapes.random_scope(rng, edges)), (4 + step % 3, {})):
            answer = graph.kecs(k, method="vote", **scope)
            model.scope(**scope).check_groups(answer)
            assert answer.failure == (1e-6 if answer.q else 0)


def nested():
    """At k = 4, each clique comes loose only after the one before it, and a tail is peeled off first."""
    edges = [edge for start in range(0, 36, 6) for edge in shapes.clique(start, 6)]
    edges += [(start + turn, start + 8 + turn) for start in range(0, 30, 6) for turn in range(2)]
    return edges + [(start + 4, start + 17) for start in range(0, 24, 6)] + [(0, 36), (36, 37), (37, 35)]


@pytest.mark.parametrize("seed", range(3))
def test_on_larger_graphs_the_vote_gives_the_exact_groups(seed):
    rng = random.Random(seed)
    graph = shapes.loaded(shapes.clustered(rng, [rng.randint(1, 11) for _ in range(20)], 2), seed=seed)
    for k, scope in ((3, {}), (5, {"core": 4}), (6, {"largest": True}), (2**62, {})):
        for trial in TRIALS:
            assert graph.kecs(k, method="vote", trial=trial, **scope).groups == graph.kecs(k, **scope).groups


@pytest.mark.parametrize("seed", range(3))
def test_on_larger_multigraphs_the_vote_gives_the_exact_groups(seed):
    rng = random.Random(seed)
    edges = shapes.clustered(rng, [rng.randint(1, 5) for _ in range(16)], 1)
    graph = shapes.loaded([(*edge, rng.choice([1, 1, 2, 2, 3, 5])) for edge in edges], multigraph=True, seed=seed)
    for k in (3, 5, 7):
        assert graph.kecs(k, method="vote").groups == graph.kecs(k).groups


def test_edges_that_a_vote_took_out_still_expire_on_time():
    graph = DynamicGraph(seed=1)
    graph.set_window(1000)
    graph.insert(nested(), times=range(len(nested())))
    assert graph.kecs(4, method="vote").groups == graph.kecs(4).groups
    graph.advance(1095.5)
    assert graph.state().ends.shape == (len(nested()) - 96, 2)
    assert graph.bridges().edges == shapes.loaded(nested()[96:]).bridges().edges != []


def test_vertices_that_are_k_connected_only_through_what_is_cut_away_are_not_a_group():
    detours = [edge for start in (10, 15) for edge in [*shapes.clique(start, 5), (0, start), (5, start + 1)]]
    graph = shapes.loaded(shapes.clique(0, 5) + shapes.clique(5, 5) + [(1, 6), (2, 7)] + detours)
    assert graph.kecs(4, method="vote").groups == [list(range(start, start + 5)) for start in (0, 5, 10, 15)]


def test_merging_parallel_edges_repeats_until_none_are_left():
    strip = [(0, 1, 2)] + [(vertex - back, vertex, 1) for vertex in range(2, 3000) for back in (1, 2)]
    answer = shapes.loaded(strip, multigraph=True).kecs(2, method="vote")
    assert (answer.groups, answer.q) == ([list(range(3000))], 0)


def test_a_clique_reduction_that_would_be_too_large_is_refused():
    graph = shapes.loaded([(u, v, 10**9) for u, v in shapes.cycle(5)], multigraph=True)
    for limit in (None, 1e300):
        with pytest.raises(ValueError, match=r'edges.*method="exact"'):
            graph.kecs(2 * 10**9, method="vote", work_limit=limit)
    assert graph.kecs(10**9, method="vote").groups == [list(range(5))]
    assert graph.kecs(2 * 10**9 + 1, method="vote").groups == []


def groups_of(store, forests, members, work_limit=None):
    return vote.groups(store, forests, members, 4, np.random.default_rng(0), 1e-3, work_limit)[0]


@pytest.mark.parametrize("implementation", FORESTS)
def test_the_deleted_edges_come_back_under_their_numbers(implementation):
    store, forests, members = shapes.structures(nested(), implementation)
    forests.deleted(store.delete(np.array([(0, 1), (8, 9)], np.int32)).changed)
    before = shapes.numbered_edges(store)
    assert len(set(groups_of(store, forests, members))) > 3
    shapes.assert_restored(store, forests, before)


def test_the_deleted_edges_come_back_after_a_refusal():
    store, forests, members = shapes.structures(nested())
    before = shapes.numbered_edges(store)
    with pytest.raises(ValueError, match=r"trials.*work_limit"):
        groups_of(store, forests, members, work_limit=500)
    shapes.assert_restored(store, forests, before)


@pytest.fixture(params=["SIGINT", "SIGALRM"])
def interrupt(request):
    """A signal whose handler raises KeyboardInterrupt."""
    number = getattr(signal, request.param)
    handler = signal.signal(number, signal.default_int_handler)
    yield number
    assert signal.signal(number, handler) is signal.default_int_handler


def test_the_structures_are_whole_wherever_an_interrupt_comes(interrupt):
    edges = shapes.clique(0, 7) + shapes.clique(7, 7) + [(0, 7), (1, 8), (2, 14)]

    def run(moment):
        """Send the signal before the moment-th line of the vote's own code. Return the number of lines."""
        store, forests, members = shapes.structures(edges)
        before, lines = shapes.numbered_edges(store), 0

        def trace(frame, event, argument):
            nonlocal lines
            lines += event == "line"
            if event == "line" and lines == moment:
                signal.raise_signal(interrupt)
            return trace if frame.f_code.co_filename.endswith(STEPS) else None

        sys.settrace(trace)
        try:
            with pytest.raises(KeyboardInterrupt) if moment else nullcontext():
                vote.groups(store, forests, members, 3, np.random.default_rng(0), 0.01, None)
        finally:
            sys.settrace(None)
        shapes.assert_restored(store, forests, before)
        return lines

    run(None)
    lines = run(None)
    assert lines > 200
    for moment in range(1, lines + 1):
        run(moment)
