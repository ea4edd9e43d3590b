"""How many trials a vote needs (q), and how many votes keep an edge (r).

A cut that survives r of the q trials keeps all its edges. The trials are independent, so the chance of losing one of c
given cuts is at most c · Pr[Binomial(q, p) < r], where p bounds the chance of surviving a trial.
"""

from bisect import bisect_left
from functools import lru_cache
from math import ceil, exp, lgamma, log, log1p
from typing import NamedTuple


class Odds(NamedTuple):
    """A vote of `q` trials that keeps the edges with `r` votes, and the bound on its chance of a wrong answer."""

    failure: float
    q: int
    r: int


def survival(bound: int, min_degree: int) -> float:
    """Return a lower bound on the chance that a non-trivial minimum cut of at most `bound` edges survives a trial.

    No vertex has more than half of its edges in such a cut, or it would change sides; one of degree 1 has none. On each
    side, these shares of the vertices' edges add up to at most ρ, and are worst for the cut when they are most uneven.
    """
    ratio = bound / max(min_degree, 2)
    return (1 - ratio if ratio <= 0.5 else (1.5 - ratio) / 2) ** 4


@lru_cache(maxsize=256)
def choose_odds(chance: float, cuts: int, failure: float) -> Odds:
    """Return the fewest trials that keep all of `cuts` cuts, except with probability `failure`.

    Each cut survives a trial with probability `chance`. r is half of log₂(cuts / failure), which makes it a constant
    share of the votes that a cut expects. So the edges with r votes number O(1 / chance) times those of one trial.
    """
    allowed = log(failure) - log(cuts)
    r = ceil(-allowed / log(4))
    enough = r
    while _log_chance_below(r, enough, chance) > allowed:
        enough *= 2
    q = bisect_left(range(enough), True, lo=r, key=lambda trials: _log_chance_below(r, trials, chance) <= allowed)
    return Odds(min(failure, exp(log(cuts) + _log_chance_below(r, q, chance))), q, r)


def _log_chance_below(r: int, q: int, chance: float) -> float:
    """Return the logarithm of the probability of fewer than r successes in q trials."""
    terms = [
        lgamma(q + 1) - lgamma(won + 1) - lgamma(q - won + 1) + won * log(chance) + (q - won) * log1p(-chance)
        for won in range(r)
    ]
    largest = max(terms)
    return largest + log(sum(exp(term - largest) for term in terms))
