import random

import numpy as np
import pytest

from cutstream.protocol.model.query import FORESTS
from cutstream.worker.engine.algorithms.vote.cutset_trial import CutsetTrials
from cutstream.worker.engine.algorithms.vote.forest_trial import ForestTrials
from cutstream.worker.engine.algorithms.vote.odds import survival
from cutstream.worker.engine.algorithms.vote.trials import TALLY, Votes, component_of
from tests import oracle
from tests.worker.engine.algorithms.forests import naive
from tests.worker.engine.algorithms.vote import shapes


def trials(edges, implementation, forests, count, way=ForestTrials):
    """Yield each trial's sampled pairs, the pairs of its decomposition, and all votes so far."""
    store, structures, members = shapes.structures(edges, implementation)
    component, before = component_of(store, members, np.empty_like(members), forests), shapes.numbered_edges(store)
    votes, running = (
        Votes(*np.zeros((2, store.edge_limit), np.int32), np.zeros(1, TALLY)),
        way(structures, component, forests),
    )
    for draws in np.random.default_rng(7).random((count, 1, 2 * len(members))):
        running.run(draws, forests, votes)
        sampled = list(enumerate(store.targets[component.arcs].reshape(-1, 2).tolist()))
        yield sampled, [before[edge] for edge in component.taken[: votes.tally["last"].item()]], votes.counts
    structures.spanning.restore(running.finish())
    shapes.assert_restored(store, structures, before)


@pytest.mark.parametrize("links", [1, 2, 3, 4])
def test_a_cut_survives_a_trial_as_often_as_the_bound_says_and_then_all_its_edges_get_a_vote(links):
    edges, side = shapes.gated(links), set(range(7))
    assert oracle.minimum_cuts(range(14), dict.fromkeys(edges, 1))[0] == oracle.cut_value(dict.fromkeys(edges, 1), side)
    cut, chance = {(u, v) for u, v in edges if (u in side) != (v in side)}, survival(links, 4)
    count, survived = min(round(400 / chance), 30_000), 0
    for sampled, taken, _ in trials(edges, "hdt", links, count):
        if all((vertex in side) == (other in side) for vertex, others in sampled for other in others):
            survived += 1
            assert cut <= set(taken)
    deviation = (count * chance * (1 - chance)) ** 0.5
    assert survived >= count * chance - 3 * deviation
    assert links == 2 or survived <= count * chance + 3 * deviation  # on the other three graphs the bound is tight


@pytest.mark.parametrize("way", [ForestTrials, CutsetTrials])
@pytest.mark.parametrize("implementation", FORESTS)
@pytest.mark.parametrize("forests", [1, 3, 50])
def test_a_trial_votes_for_just_the_edges_of_successive_spanning_forests_of_its_contraction(
    way, implementation, forests
):
    edges = {tuple(sorted(edge)) for edge in shapes.clustered(random.Random(1), [5] * 30, 2) + shapes.cycle(150)}
    total = 0
    for sampled, taken, votes in trials(sorted(edges), implementation, forests, 20, way):
        total += len(taken)
        assert votes.sum() == total
        assert_decomposes(150, edges, sampled, taken, forests)
    assert total > 20


def test_the_trials_stay_right_when_so_many_edges_are_held_that_they_go_back():
    edges = {tuple(sorted((vertex, (vertex + step) % 48))) for vertex in range(48) for step in (1, 2, 3)}
    for sampled, taken, votes in trials(sorted(edges), "hdt", 9, 1000):
        assert_decomposes(48, edges, sampled, taken, 9)
        ever_held = np.count_nonzero(votes)
    assert ever_held > 2 * 48


def assert_decomposes(count, edges, sampled, taken, forests):
    """Each greedy forest of `taken` spans what the earlier ones left of the contraction, and they use all of it."""
    contracted = [(vertex, other) for vertex, others in sampled for other in others]
    left = set(edges)
    assert len(set(taken)) == len(taken)
    for _ in range(forests):
        labels, spanned = naive.labels(count, contracted), naive.labels(count, contracted + list(left))
        for u, v in taken:
            if (u, v) in left and labels[u] != labels[v]:
                low, high = sorted((labels[u], labels[v]))
                labels = [low if label == high else label for label in labels]
                left.remove((u, v))
        assert labels == spanned
        if left.isdisjoint(taken) and len(set(spanned)) == len(set(naive.labels(count, contracted))):
            break
    assert left.isdisjoint(taken)
