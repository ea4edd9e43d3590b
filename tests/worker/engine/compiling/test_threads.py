import random

import pytest

from cutstream import set_threads
from cutstream.worker.engine.compiling import threads
from tests.worker.engine.test_against_flows import WEIGHTS, check, loaded, random_rows, telling_ks


@pytest.fixture(autouse=True)
def default_afterwards():
    yield
    set_threads(None)


@pytest.mark.parametrize("weights", ["simple", "uniform"])
def test_no_answer_depends_on_the_number_of_threads(monkeypatch, weights):
    rng, teams, together = random.Random(weights), set(), threads.together
    monkeypatch.setattr(threads, "LEAST_SHARE", 8)
    monkeypatch.setattr(threads, "together", lambda calls: teams.add(len(calls)) or together(calls))
    for _ in range(4):
        rows, answers = random_rows(rng, WEIGHTS[weights]), []
        for count in (1, 3):
            set_threads(count)
            graph = loaded(rows)
            answers.append([graph.mincut(), graph.cactus(without_vertices=[0]), graph.refine(3)])
        assert answers[0] == answers[1]
        check(graph, rows, telling_ks)
    assert max(teams) == 3


def test_the_setting_goes_before_the_environment_and_both_are_checked(monkeypatch):
    monkeypatch.setenv("CUTSTREAM_THREADS", "5")
    assert threads.thread_count() == 5
    set_threads(2)
    assert threads.thread_count() == 2
    with pytest.raises(ValueError, match="positive integer"):
        set_threads(0)
    set_threads(None)
    monkeypatch.setenv("CUTSTREAM_THREADS", "many")
    with pytest.raises(ValueError, match="CUTSTREAM_THREADS"):
        threads.thread_count()
