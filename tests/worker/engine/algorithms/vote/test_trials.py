import random

import numpy as np
import pytest

from cutstream.protocol.model.query import FORESTS
from cutstream.worker.engine.algorithms.vote.odds import survival
from cutstream.worker.engine.algorithms.vote.trials import TALLY, component_of, run_trials
from tests import oracle
from tests.worker.engine.algorithms.forests import naive
from tests.worker.engine.algorithms.vote import shapes


def trials(edges, kind, forests, count):
    """Yield each trial's sampled pairs, each vertex's node, the pairs of its decomposition, and all votes so far."""
    store, structures, members = shapes.structures(edges, kind)
    component = component_of(store, members, np.empty_like(members), forests)
    (votes, voted), tally = np.zeros((2, store.edge_limit), np.int32), np.zeros(1, TALLY)
    pairs = naive.pairs_of(store, store.live_edges())
    for draws in np.random.default_rng(7).random((count, 1, 2 * len(members))):
        run_trials(structures.cutset.arrays(), component, draws, forests, votes, voted, tally)
        sampled = list(enumerate(store.targets[component.arcs].reshape(-1, 2).tolist()))
        yield sampled, [pairs[edge] for edge in component.taken[: tally["last"].item()]], votes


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


@pytest.mark.parametrize("kind", FORESTS)
@pytest.mark.parametrize("forests", [1, 3, 50])
def test_a_trial_takes_successive_spanning_forests_of_its_contraction_and_votes_for_just_those(kind, forests):
    edges = {tuple(sorted(edge)) for edge in shapes.clustered(random.Random(1), [5] * 30, 2) + shapes.cycle(150)}
    total = 0
    for sampled, taken, votes in trials(sorted(edges), kind, forests, 20):
        contracted = [(vertex, other) for vertex, others in sampled for other in others]
        total += len(taken)
        assert votes.sum() == total
        nodes, left = len(set(naive.labels(150, contracted))), set(edges)
        for _ in range(forests):
            spanned = naive.labels(150, contracted + list(left))
            forest, taken = taken[: nodes - len(set(spanned))], taken[nodes - len(set(spanned)) :]
            assert set(forest) <= left
            assert naive.labels(150, contracted + forest) == spanned
            left -= set(forest)
        assert taken == []
    assert total > 20
