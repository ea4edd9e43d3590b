"""The non-trivial minimum cut sparsifier of one component, by vote."""

from typing import NamedTuple

import numpy as np

from cutstream.worker.engine.algorithms.contracted import Contracted
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.algorithms.vote.ballot import Ballot, Pilot
from cutstream.worker.engine.algorithms.vote.odds import Odds, choose_odds, survival
from cutstream.worker.engine.algorithms.vote.work import Budget, describe
from cutstream.worker.engine.compiling.jit import Indices
from cutstream.worker.engine.store.adjacency import Store

_PILOTS = 4  # trials in a round of pilots
_MOST_ROUNDS = 16
_PILOT_WORK = 1e6  # no further round starts past this, so that a refusal comes quickly
_TRIALS_A_PILOT = 8  # pilots go on while the vote ahead is this many times longer than they have been


class VoteReport(NamedTuple):
    """The bound on the chance of a wrong answer, the trials, the votes that keep an edge, and the edges looked at."""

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
) -> tuple[Contracted, VoteReport]:
    """Contract `members`, a whole component of a simple graph, losing no non-trivial minimum cut but for `failure`.

    Raises ValueError if that would pass `work_limit`.
    """
    ballot, budget, size = Ballot(store, forests, rng), Budget(work_limit), len(members)
    min_degree = ballot.min_degree(members)

    def odds_for(bound: int) -> Odds:
        # Each cut that has an edge of no earlier one refines their partition, so n - 1 cuts cover the edges of all.
        return choose_odds(survival(bound, min_degree), size - 1, failure)

    fewest = odds_for(1).q
    budget.check(fewest * 2 * size * ballot.prices.sampled, describe(fewest, size))
    bound, works = min_degree, []
    for rounds in range(1, _MOST_ROUNDS + 1):
        bound, work = ballot.pilot(members, bound, _PILOTS)
        works.append(work)
        are_enough = rounds * _PILOTS * _TRIALS_A_PILOT >= odds_for(bound).q
        if are_enough or bound == 1 or _PILOTS * sum(works) > _PILOT_WORK:
            break
    odds, pilot = odds_for(bound), Pilot(bound, sum(works) / len(works))
    budget.spend_on_trials(odds.q * pilot.work, odds.q, size)
    contracted = ballot.vote(members, pilot, odds)
    return contracted, VoteReport(*odds, ballot.edges_read)
