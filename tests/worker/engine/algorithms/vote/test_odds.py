import pytest
from scipy.stats import binom

from cutstream.worker.engine.algorithms.vote.odds import choose_odds, survival


@pytest.mark.parametrize("failure", [0.9, 0.01, 1e-6, 1e-30, 1e-250])
@pytest.mark.parametrize("cuts", [1, 9_999, 10**8])
@pytest.mark.parametrize("chance", [1 / 256, 1 / 16, 0.66, 0.999999])
def test_q_is_the_fewest_trials_that_meet_the_failure_and_the_bound_is_the_binomial_tail(chance, cuts, failure):
    bound, q, r = choose_odds(chance, cuts, failure)
    assert 0 < bound <= failure < cuts * binom.cdf(r - 1, q - 1, chance)
    assert bound == pytest.approx(cuts * binom.cdf(r - 1, q, chance), rel=1e-6, abs=0)


@pytest.mark.parametrize("failure", [1e-3, 1e-6, 1e-100, 5e-324])
def test_r_is_a_constant_share_of_the_votes_that_a_cut_expects(failure):
    odds = choose_odds(1 / 256, 9_999, failure)
    assert 0.25 < odds.r / (odds.q / 256) < 0.35
    assert odds.failure > 0


def test_the_chance_of_survival_falls_to_one_in_256():
    assert [survival(bound, 8) for bound in (2, 4, 6, 8)] == [(3 / 4) ** 4, 1 / 16, (3 / 8) ** 4, 1 / 256]
    assert survival(1, 1) == survival(1, 2)
