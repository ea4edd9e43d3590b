import logging
import random

import numpy as np
import pytest

from cutstream.protocol.model.query import FORESTS, TRIALS
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.algorithms import vote
from cutstream.worker.engine.queries import voting
from tests import oracle
from tests.model import Model
from tests.worker.engine.algorithms.vote import shapes


def check_votes(graph, model, trial="forest", **scope):
    """The minimum cut and the cactus are those of brute force, and the sparsifier loses no non-trivial one."""
    model, options = model.scope(**scope), {"method": "vote", "trial": trial, **scope}
    value, sides = oracle.minimum_cuts(model.vertices, model.edges)
    cut, cactus, sparsifier = graph.mincut(**options), graph.cactus(**options), graph.sparsifier(**options)
    model.check_mincut(cut, value)
    assert cactus.value == value
    part = {name: index for index, node in enumerate(sparsifier.nodes) for name in node}
    assert part.keys() == model.vertices
    assert sparsifier.edges == model.listed(lambda u, v: part[u] != part[v])
    if value:
        assert sorted(cactus.cuts()) == sorted(map(model.smaller, sides))
        for side in sides:
            assert len(model.smaller(side)) == 1 or all(
                len({name in side for name in node}) == 1 for node in sparsifier.nodes
            )
        assert all(0 < answer.failure <= 1e-6 and answer.q >= answer.r >= 1 for answer in (cut, cactus, sparsifier))
    else:
        assert {(answer.failure, answer.q, answer.r) for answer in (cut, cactus, sparsifier)} == {(0, 0, 0)}


def modelled(edges, **options):
    model = Model()
    model.insert(edges)
    return shapes.loaded(edges, **options), model


@pytest.mark.parametrize(("implementation", "trial"), [*((each, "forest") for each in FORESTS), ("hdt", "cutset")])
@pytest.mark.parametrize(
    "edges",
    [
        pytest.param(shapes.gated(4), id="a non-trivial cut with λ = δ"),
        pytest.param(shapes.gated(1), id="λ < δ"),
        pytest.param(shapes.cycle(8), id="cycle"),
        pytest.param(shapes.cycle(7)[:-1], id="path"),
        pytest.param(shapes.clique(0, 6), id="clique"),
        pytest.param([("a", "b")], id="two vertices"),
    ],
)
def test_votes_on_a_named_graph_agree_with_brute_force(edges, implementation, trial):
    check_votes(*modelled(edges, forest=implementation), trial)


@pytest.mark.parametrize("implementation", FORESTS)
def test_votes_follow_a_changing_graph_in_every_scope_and_after_a_rebuild(implementation):
    rng = random.Random(3)
    graph, model = modelled(shapes.clique(0, 4), forest=implementation)
    for step in range(30 if implementation == "hdt" else 8):
        edges = shapes.clustered(rng, rng.choice([(5, 5), (4, 3, 3), (3, 2, 2, 3)]), rng.randint(1, 2))
        gone = [edge for edge in model.edges if edge not in edges]
        for each in (graph, model):
            each.remove_vertices([step % 10])
            each.insert(edges)
            each.delete(gone)
        if step % 4 == 3:
            graph = DynamicGraph.from_state(graph.state(), implementation, seed=step)
        check_votes(graph, model, **shapes.random_scope(rng, edges) if step % 2 else {})
        model.check_stats(graph.stats())


@pytest.mark.parametrize("edges", [[], [(1, 1)], [(1, 2), (3, 4)]])
@pytest.mark.parametrize("scope", [{}, {"component_of": 1}, {"component_of": 9}, {"vertices": []}, {"core": 5}])
def test_a_vote_on_next_to_nothing_is_answered(edges, scope):
    graph, model = modelled(edges)
    check_votes(graph, model, **scope)
    model.scope(**scope).check_groups(graph.kecs(1, method="vote", **scope))


@pytest.mark.parametrize("implementation", FORESTS)
def test_votes_stay_right_while_an_edge_of_each_cut_that_they_give_is_deleted(implementation):
    graph = shapes.loaded(shapes.clustered(random.Random(4), [14] * 4, 2), forest=implementation)
    values = []
    while (cut := graph.mincut(method="vote")).value:
        assert cut.value == len(cut.edges) == graph.mincut().value
        values.append(cut.value)
        graph.delete(cut.edges[:1])
    assert values == [4, 3, 2, 1]


@pytest.mark.parametrize("seed", range(4))
def test_on_larger_graphs_the_vote_gives_the_exact_cactus(seed):
    rng = random.Random(seed)
    graph = shapes.loaded(shapes.clustered(rng, [rng.randint(7, 14) for _ in range(12)], 1 + seed % 3), seed=seed)
    for _ in range(3):
        exact, voted = graph.cactus(largest=True), graph.cactus(largest=True, method="vote")
        assert (voted.value, voted.nodes, voted.tree_edges, voted.cycles) == (
            exact.value,
            exact.nodes,
            exact.tree_edges,
            exact.cycles,
        )
        graph.delete(exact.edges[:1])
        graph.insert([(rng.randrange(80), rng.randrange(80)) for _ in range(3)])


def ring(size):
    return shapes.clustered(random.Random(0), [size] * 6, 2)


def test_the_sparsifier_and_the_edges_read_grow_with_the_vertices_and_not_with_the_edges():
    graph = shapes.loaded(ring(400))
    sparsifier = graph.sparsifier(method="vote")
    assert (len(sparsifier.nodes), len(sparsifier.edges)) == (6, 12)
    assert 2 * 2400 * sparsifier.q < sparsifier.edges_read < graph.edge_count / 2


@pytest.mark.parametrize("trial", TRIALS)
def test_only_the_papers_trial_builds_a_structure_from_all_the_edges(trial):
    graph = shapes.loaded(ring(150))
    for _ in range(3):
        assert graph.mincut(method="vote", trial=trial).value == 4
    forests = graph._core.forests
    assert (forests._cutset is not None, forests.spanning.levelled) == (trial == "cutset", False)


def test_the_sparsifier_of_many_small_clusters_has_few_nodes_and_edges():
    edges = shapes.clustered(random.Random(0), [12] * 100, 1)
    graph = shapes.loaded(edges)
    sparsifier = graph.sparsifier(method="vote")
    assert len(sparsifier.nodes) <= 1200 / graph.stats().min_degree
    assert len(sparsifier.edges) <= 1200 / 4


def test_one_component_is_voted_on_without_looking_at_the_others(monkeypatch):
    monkeypatch.delattr(voting, "resolve")  # which takes time for every vertex
    named = [(f"v{u}", v) if u < 3 else (u, v) for u, v in shapes.gated(1) if v >= 3] + [("v0", "v1"), ("v1", "v2")]
    alone, beside = shapes.loaded(named), shapes.loaded(shapes.clique(100, 300) + named)
    answers = [graph.sparsifier(method="vote", component_of="v0") for graph in (alone, beside)]
    assert answers[0].nodes == answers[1].nodes
    assert answers[1].edges == [(5, 12)]
    assert answers[1].edges_read < 1.1 * answers[0].edges_read


def test_a_scope_with_structures_of_its_own_counts_its_edges_as_read():
    graph = shapes.loaded([*ring(400), (0, "outside")])
    assert graph.sparsifier(method="vote", core=2).edges_read > graph.edge_count


def test_pilots_lower_the_bound_and_with_it_the_trials():
    edges = shapes.clique(0, 20) + shapes.clique(20, 20)
    assert shapes.loaded([*edges, (0, 20)]).mincut(method="vote").q < 50
    assert shapes.loaded(shapes.clique(0, 40)).mincut(method="vote").q > 10_000


def test_a_smaller_failure_takes_more_trials():
    graph = shapes.loaded(ring(12))
    loose, strict = (graph.mincut(method="vote", failure=failure) for failure in (1e-2, 1e-12))
    assert strict.failure <= 1e-12 < loose.failure <= 1e-2
    assert strict.q > loose.q and strict.r > loose.r


def test_a_seed_repeats_a_run_and_yet_every_query_draws_afresh():
    def run(seed):
        graph = shapes.loaded(shapes.cycle(40), seed=seed)
        return [graph.sparsifier(method="vote", failure=0.5).edges_read for _ in range(4)]

    assert run(5) == run(5) != run(6)
    assert len(set(run(5))) > 1
    assert run(None) != run(None)


@pytest.mark.parametrize("implementation", FORESTS)
def test_a_vote_leaves_the_structures_as_it_found_them(implementation):
    store, forests, members = shapes.structures(ring(8), implementation)
    before = shapes.numbered_edges(store)
    assert vote.contract(store, forests, members, np.random.default_rng(0), 0.1, None)[0].nodes > 1
    shapes.assert_restored(store, forests, before)


def test_many_trials_are_announced_and_few_are_not(caplog):
    def notices(edges):
        caplog.clear()
        with caplog.at_level(logging.WARNING, "cutstream"):
            answer = shapes.loaded(edges).mincut(method="vote")
        return [message for message in caplog.messages if f"{answer.q:,} trials" in message]

    assert notices(ring(30)) == []
    (message,) = notices(shapes.gated(4))
    assert 'method="exact"' in message


def test_work_past_the_limit_is_refused_until_the_limit_is_raised():
    graph = shapes.loaded(shapes.cycle(30))
    with pytest.raises(ValueError, match=r'trials on 30 vertices.*work_limit is 1000.*method="exact"'):
        graph.mincut(method="vote", work_limit=1000)
    assert graph.mincut(method="vote", work_limit=1e7).value == 2


@pytest.mark.parametrize(("edges", "trial", "limit"), [(ring(30), "cutset", 1e5), (shapes.cycle(100), "forest", 1e6)])
def test_the_same_vote_is_priced_higher_on_a_slower_forest(edges, trial, limit):
    options = {"method": "vote", "trial": trial, "work_limit": limit}
    assert shapes.loaded(edges).mincut(**options).value == shapes.loaded(edges).mincut().value
    with pytest.raises(ValueError, match="work_limit"):
        shapes.loaded(edges, forest="chunked").mincut(**options)


def test_the_default_limit_refuses_a_long_cycle():
    with pytest.raises(ValueError, match="work_limit"):
        shapes.loaded(shapes.cycle(500_000)).mincut(method="vote")


@pytest.mark.parametrize("query", ["mincut", "cactus", "sparsifier"])
def test_a_vote_for_cuts_of_a_multigraph_is_refused(query):
    graph = DynamicGraph(multigraph=True)
    graph.insert(shapes.cycle(5))
    with pytest.raises(ValueError, match="simple graph"):
        getattr(graph, query)(method="vote")
