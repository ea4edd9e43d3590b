"""A slow query can be stopped, and then stays stopped."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from cutstream.cli.main import main
from cutstream.producer import Client, Rejected
from cutstream.protocol.watches import make_watch
from cutstream.worker.admin.control import cancel
from cutstream.worker.engine import DynamicGraph
from tests.processes import SLOW, endless
from tests.service import GRAPH, KEYS, KITE, rejections, served, wait_until


@pytest.fixture(autouse=True)
def slow_is_endless(monkeypatch):
    monkeypatch.setattr(DynamicGraph, "ask", endless(DynamicGraph.ask))


def test_a_query_past_the_time_limit_is_refused_and_the_graph_goes_on(connection):
    with served(connection, query_timeout=0.2) as client:
        client.insert(KITE)
        with pytest.raises(Rejected, match=r"time limit of 0\.2 s"):
            client.ask(SLOW)
        client.add_watch(make_watch(SLOW, id="slow"))
        assert "time limit" in next(client.follow("slow", after="0")).error
        assert client.stats().edges == 4


def test_status_names_the_running_query_and_an_operator_cancels_it(real, redis_url, capsys):
    where = ["--redis", redis_url, "--graph", GRAPH]
    with served(real, lease=0.5) as client, ThreadPoolExecutor() as pool:
        client.insert(KITE)
        assert main(["cancel", *where]) == 2
        asked = pool.submit(client.ask, SLOW)
        seen = wait_until(real, lambda seen: seen.running and seen.no_progress > 0.3)
        assert main(["status", "--check", "--stuck-after", "0.2", *where]) == 1
        assert f"kecs=7 at position {seen.running_position}" in capsys.readouterr().out
        assert main(["cancel", *where]) == 0
        with pytest.raises(Rejected, match="cancelled by an operator"):
            asked.result()
        assert client.stats().edges == 4 and main(["status", "--check", "--stuck-after", "0.2", *where]) == 0


def test_a_slow_query_ends_when_its_caller_gives_up(real):
    with served(real, lease=0.5) as client:
        with pytest.raises(TimeoutError):
            client.ask(SLOW, timeout=0.1)
        assert client.stats().edges == 0
    assert ["caller has given up" in reason for reason in rejections(real).values()] == [True]


def test_a_query_that_is_cancelled_while_it_waits_is_never_started(real):
    position = real.xadd(KEYS["log"], {"op": "query", "query": str(SLOW)}).decode()
    update = Client(real, GRAPH).insert(KITE)
    with pytest.raises(ValueError, match="only a query"):
        cancel(real, GRAPH, update)
    assert cancel(real, GRAPH, position) == [f"kecs=7 at {position}"]
    for _ in range(2):
        with served(real, snapshot=False) as client:
            assert client.stats().edges == 4
    assert list(rejections(real)) == [position]
