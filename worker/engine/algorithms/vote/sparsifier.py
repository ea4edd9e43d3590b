"""The vote for a sparsifier: a contraction of one component that keeps all its non-trivial minimum cuts."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.algorithms.vote.ballot import PILOTS, Ballot
from cutstream.worker.engine.algorithms.vote.odds import Odds, choose_odds, survival
from cutstream.worker.engine.algorithms.vote.work import Budget, describe
from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.store.adjacency import Store

_MOST_ROUNDS = 16  # of pilot trials
_PILOT_WORK = 1e6  # no further round starts past this, so that a refusal comes quickly
_TRIALS_A_PILOT = 8  # pilots go on while the vote ahead is this many times longer than they have been


class VoteReport(NamedTuple):
    """What a vote did.

    `failure` bounds the chance of a wrong answer. It ran `q` trials, kept the edges with at least `r` votes, and looked
    at `edges_read` edges, counting repeats.
    """

    failure: float
    q: int
    r: int
    edges_read: int


def contract(
    store: Store,
    forests: Forests,
    members: Indices,
    rng: np.random.Generator,
    failure: float,
    work_limit: float | None,
    trial: str = "forest",
) -> tuple[Contracted, VoteReport]:
    """Contract a component so that no minimum cut is lost, except those that have a single vertex on one side.

    Args:
        store: A simple graph.
        forests: Its dynamic structures, which have the same edges afterwards, however this ends.
        members: The vertices of one whole component.
        rng: The source of the trials' randomness.
        failure: The allowed chance of a wrong answer.
        work_limit: The most work to do, in units of about a microsecond, or None for the default.
        trial: The structure that the trials use, "forest" or "cutset".

    Raises:
        ValueError: If the vote would pass `work_limit`.
    """
    ballot = Ballot(store, forests, rng, trial)
    try:
        contracted, odds = _pilot_and_vote(ballot, members, failure, Budget(work_limit))
        ballot.close()  # here too, since an interrupt may come just as the other call starts
    finally:
        ballot.close()
    return contracted, VoteReport(*odds, ballot.edges_read)


def _pilot_and_vote(ballot: Ballot, members: Indices, failure: float, budget: Budget) -> tuple[Contracted, Odds]:
    """Lower the bound on the minimum cut by pilot trials, since that saves trials, and then vote with fresh ones."""
    size = len(members)
    min_degree = ballot.min_degree(members)

    def odds_for(bound: int) -> Odds:
        # A cut with an edge that no earlier cut has refines their partition, so n - 1 cuts cover the edges of all.
        return choose_odds(survival(bound, min_degree), size - 1, failure)

    fewest = odds_for(1).q
    budget.check(fewest * 2 * size * ballot.prices.sampled, describe(fewest, size))
    bound, works = min_degree, []
    for rounds in range(1, _MOST_ROUNDS + 1):
        bound, work = ballot.pilot(members, bound)
        works.append(work)
        are_enough = rounds * PILOTS * _TRIALS_A_PILOT >= odds_for(bound).q
        if are_enough or bound == 1 or PILOTS * sum(works) > _PILOT_WORK:
            break
    odds = odds_for(bound)
    budget.spend_on_trials(odds.q * sum(works) / len(works), odds.q, size)
    return ballot.vote(members, bound, odds), odds
