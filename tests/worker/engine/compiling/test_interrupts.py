import faulthandler
import signal
import threading
import time
from contextlib import contextmanager
from itertools import combinations

import numpy as np
import pytest

from benchmarks import graphs
from cutstream import DynamicGraph
from cutstream.protocol.model.query import make_query
from cutstream.worker.engine.compiling.interrupts import Cancellation, Cancelled, interrupted, uninterrupted
from cutstream.worker.engine.compiling.jit import kernel
from cutstream.worker.engine.compiling.kernels import POLICY
from cutstream.worker.engine.compiling.threads import together
from tests.worker.engine.stops import despite_stops, stop_after

FOREVER = 10**15


@kernel
def count_to(limit):
    """Returns arrays, whose way back to Python is where a signal could do harm."""
    reached = np.zeros(1, np.int64)
    while reached[0] < limit and not interrupted():
        reached[0] += 1
    return reached, reached.copy()


@pytest.fixture(params=["always", "never"])
def either_way(request, monkeypatch):
    """Run `count_to` compiled, and uncompiled."""
    monkeypatch.setattr(POLICY, "mode", request.param)
    monkeypatch.setattr(count_to.kernel, "run", count_to.kernel.choose_and_run)


@contextmanager
def timer(handler, seconds, again=0.0):
    """Counts processor time, which leaves SIGALRM to pytest-timeout."""
    count_to(0)
    before = signal.signal(signal.SIGPROF, handler)
    try:
        signal.setitimer(signal.ITIMER_PROF, seconds, again)
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def time_out(number, frame):
    raise TimeoutError


@pytest.mark.parametrize(
    ("handler", "error"), [(signal.default_int_handler, KeyboardInterrupt), (time_out, TimeoutError)]
)
def test_a_handlers_exception_ends_a_kernel_and_not_the_next(handler, error, either_way):
    with pytest.raises(error), timer(handler, 0.02):
        count_to(FOREVER)
    assert count_to(1000)[0] == 1000


def test_a_handler_that_returns_runs_during_the_kernel_and_lets_it_finish(either_way):
    calls = []
    with timer(lambda *_: calls.append(1), 0.001, 0.001), stop_after(FOREVER):
        assert count_to(100_000)[0] == 100_000
    assert len(calls) > 1


def test_a_signal_at_any_moment_of_a_short_kernel_raises_its_own_exception(either_way):
    for _ in range(60):
        with pytest.raises(TimeoutError), timer(time_out, 0.001):
            while True:
                count_to(10)


def test_another_thread_cancels_just_the_work_that_it_means(either_way):
    tokens, reasons = [Cancellation(), Cancellation()], {}

    def work(index):
        try:
            with tokens[index]:
                count_to(FOREVER)
        except Cancelled as error:
            reasons[index] = str(error)

    threads = [threading.Thread(target=work, args=[index], daemon=True) for index in range(2)]
    for thread in threads:
        thread.start()
    tokens[0].cancel("first")
    threads[0].join()
    time.sleep(0.2)
    assert reasons == {0: "first"}
    tokens[1].cancel("second")
    threads[1].join()
    assert reasons == {0: "first", 1: "second"}


def test_an_outer_time_limit_reaches_the_threads_of_a_query():
    with pytest.raises(Cancelled, match=r"time limit of 0\.05 s"), Cancellation(0.05), Cancellation():
        together([lambda: count_to(1), lambda: count_to(FOREVER)])


@pytest.mark.parametrize("order", [1, -1])
def test_one_threads_error_stops_the_others(order):
    with pytest.raises(ZeroDivisionError):
        together([lambda: count_to(FOREVER), lambda: 1 / 0][::order])
    assert together([lambda: 1, lambda: 2, lambda: 3]) == [1, 2, 3]


def test_signals_and_cancelling_wait_for_the_end_of_a_held_block():
    steps, before = [], signal.signal(signal.SIGUSR1, time_out)
    try:
        with pytest.raises(TimeoutError), stop_after(0), uninterrupted():
            with uninterrupted():
                signal.raise_signal(signal.SIGUSR1)
            steps.append(count_to(10)[0].item())
        assert steps == [10] and signal.getsignal(signal.SIGUSR1) is time_out
    finally:
        signal.signal(signal.SIGUSR1, before)


def test_an_update_keeps_a_handler_that_c_code_has_chained_on(tmp_path):
    heard = []
    before = signal.signal(signal.SIGUSR1, lambda *_: heard.append("Python"))
    with open(tmp_path / "stacks", "w") as stacks:
        faulthandler.register(signal.SIGUSR1, stacks, all_threads=False, chain=True)
        try:
            with uninterrupted():
                signal.raise_signal(signal.SIGUSR1)
                assert heard == []
            DynamicGraph().insert([(1, 2), (2, 3)])
            signal.raise_signal(signal.SIGUSR1)
        finally:
            faulthandler.unregister(signal.SIGUSR1)
            signal.signal(signal.SIGUSR1, before)
    assert len(heard) == 2 and (tmp_path / "stacks").read_text().count("most recent call first") == 2


def test_a_stopped_vote_leaves_the_graph_right():
    graph = DynamicGraph(seed=1)
    graph.insert([*combinations(range(9), 2), *combinations(range(9, 18), 2), (0, 9), (1, 10), (17, 18)])
    groups, stops = despite_stops(lambda: graph.kecs(3, method="vote"), growth=2)
    assert stops > 3
    assert groups.groups == graph.kecs(3).groups == [list(range(9)), list(range(9, 18))]
    assert graph.mincut(core=2, method="vote").edges == [(0, 9), (1, 10)]


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("mincut", {"core": 3}),
        ("cactus", {}),
        ("kecs", {"k": 150}),
        ("hierarchy", {"vertices": range(1500)}),
        ("refine", {"k": "log10", "weighted": False}),
        ("components", {"k": 4, "weighted": False, "vertices": range(500)}),
        ("between", {"sources": 0, "targets": 4000}),
        ("outages", {"depth": 2, "weighted": False}),
        ("exposure", {"sources": 0, "k": 4, "weighted": False}),
        ("bridges", {}),
    ],
)
def test_a_query_that_is_stopped_at_any_poll_leaves_the_next_one_right(kind, options):
    query, stopped, fresh = make_query(kind, **options), DynamicGraph(True), DynamicGraph(True)
    for graph in (stopped, fresh):
        graph.insert(graphs.weighted_mesh(66).rows)
    answer, stops = despite_stops(lambda: stopped.ask(query), growth=3)
    assert stops and answer == fresh.ask(query)
