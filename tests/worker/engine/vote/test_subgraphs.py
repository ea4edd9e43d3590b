import random
import signal

import numpy as np
import pytest

from cutstream.worker.engine import vote
from cutstream.worker.engine.forests.kinds import KINDS
from cutstream.worker.engine.vote import subgraphs
from tests.model import Model
from tests.worker.engine.vote import shapes


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_groups_of_a_changing_graph_agree_with_brute_force(kind, multigraph):
    rng = random.Random(2)
    graph, model = shapes.loaded([], forest=kind, multigraph=multigraph), Model(multigraph)
    for step in range(20 if kind == "hdt" else 4):
        edges = shapes.clustered(rng, rng.choice([(5, 6), (4, 3, 4), (5, 1, 5)]), rng.randint(0, 2))
        edges = [(*edge, rng.choice([1, 1, 1, 1, 2, 3])) for edge in edges] if multigraph else edges
        gone = [(*edge, weight) if multigraph else edge for edge, weight in model.edges.items()]
        for each in (graph, model):
            each.delete(gone)
            each.insert(edges)
        for k in (1 + step % 2, 3, 4 + step % 3):
            answer = graph.kecs(k, method="vote")
            model.check_groups(answer)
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
        assert graph.kecs(k, method="vote", **scope).groups == graph.kecs(k, **scope).groups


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


@pytest.mark.parametrize("kind", KINDS)
def test_the_deleted_edges_come_back_under_their_numbers(kind):
    store, forests, members = shapes.structures(nested(), kind)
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


@pytest.mark.parametrize("step", ["delete", "insert"])
def test_ctrl_c_between_the_store_and_the_forests_is_heard_once_they_agree(step, monkeypatch):
    store, forests, members = shapes.structures(nested())
    before, change = shapes.numbered_edges(store), getattr(store, step)

    def interrupted(ends):
        outcome = change(ends)
        signal.raise_signal(signal.SIGINT)
        return outcome

    monkeypatch.setattr(store, step, interrupted)
    monkeypatch.setattr(subgraphs, "_DELETIONS_A_SLICE", 1)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            groups_of(store, forests, members)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)
    shapes.assert_restored(store, forests, before)
