"""Queries about the past, against copies of the graph that were taken at the time."""

import asyncio
import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from cutstream.cli.main import main
from cutstream.producer import AsyncClient, Client, Rejected
from cutstream.worker import Worker
from cutstream.worker.admin.backup import backup, restore
from cutstream.worker.admin.past import replay_history
from cutstream.worker.admin.status import status
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.history import archive
from cutstream.worker.history.past import History
from tests.servers import RedisServer, eventually, overfill
from tests.service import GRAPH, KEYS, KITE, drain, served, wait_until

DAY = 86_400_000  # milliseconds
LOG = KEYS["log"]


def change_at_random(client, model, pick):
    """Make the same update to both graphs, and return its position."""
    edges = [(*pick.sample(range(8), 2), pick.randint(1, 3)) for _ in range(pick.choice([1, 1, 3]))]
    op = pick.choice(["insert", "insert", "delete"])
    getattr(model, op)(edges)
    return getattr(client, op)(edges)


def add_edge(connection, leaf, milliseconds=None):
    """Add a leaf to a star, in an entry of a given time."""
    fields = {"op": "insert", "u": "hub", "v": leaf}
    return connection.xadd(LOG, fields, id=f"{milliseconds}-0" if milliseconds else "*").decode()


def days_ago(days):
    return round(1000 * datetime.now(UTC).timestamp()) - days * DAY


def test_every_past_position_has_its_own_answer_through_restarts_and_takeovers(connection, monkeypatch):
    monkeypatch.setattr(archive, "_ERA_BYTES", 1)
    pick, model, then = random.Random(1), DynamicGraph(multigraph=True), {}
    client = Client(connection, GRAPH, multigraph=True)
    for turn in range(3):
        with Worker(connection, GRAPH, snapshot_entries=5).background(snapshot=False):
            with Worker(connection, GRAPH, snapshot_entries=5).background(snapshot=turn == 1):
                for _ in range(12):
                    position = change_at_random(client, model, pick)
                    then[position] = then[client.stats().position] = model.edges().edges
            for position in pick.sample(sorted(then), 12):
                answer = client.edges(at=position)
                assert (answer.edges, answer.position) == (then[position], position)
    assert status(connection, GRAPH).history_position == min(then)
    replayed = {position: graph.edges().edges for position, graph in replay_history(connection, GRAPH)}
    assert len(replayed) == 36 + 1 and all(then[position] == edges for position, edges in list(replayed.items())[:-1])


def test_a_time_takes_the_entries_up_to_and_including_its_millisecond(real, redis_url):
    start = days_ago(3)
    positions = [add_edge(real, leaf, start + 1000 * leaf) for leaf in range(3)]
    second = datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=start + 1000)

    async def ask(moment):
        async with AsyncClient(redis_url, GRAPH) as client:
            return await client.stats(at=moment)

    with served(real) as client:
        assert (asyncio.run(ask(second)).edges, client.stats(at=second.isoformat()).position) == (2, positions[1])
        assert client.stats(at=second - timedelta(microseconds=1)).edges == 1
        assert client.stats(at=datetime.now(UTC)).edges == 3
        with pytest.raises(Rejected, match=f"oldest moment that is kept is 20.*Z, at the position {positions[0]}"):
            client.stats(at=second - timedelta(seconds=2))
        with pytest.raises(Rejected, match="in the future"):
            client.stats(at=datetime.now(UTC) + timedelta(hours=1))
        assert list(client.results(timeout=0)) == []  # a subscriber would take these answers for the present
    steps = replay_history(real, GRAPH, second - timedelta(seconds=0.5), second + timedelta(seconds=0.5))
    assert [(round(1000 * at.time) - start, graph.edge_count) for at, graph in steps] == [
        (500, 1),
        (1000, 2),
        (1500, 2),
    ]


def test_ask_takes_a_past_moment_and_status_says_how_far_back_that_may_be(real, redis_url, capsys):
    where = ["--redis", redis_url, "--graph", GRAPH]
    first, _ = add_edge(real, 1, 1_700_000_000_000), add_edge(real, 2, 1_700_000_060_000)
    with served(real):
        for moment in (first, "2023-11-14 22:14", "2023-11-14T23:14+01:00"):
            assert main(["ask", "stats", "--json", "--at", moment, *where]) == 0
            assert json.loads(capsys.readouterr().out)["edges"] == 1
        assert main(["ask", "stats", "--at", "2023-11-14", *where]) == 2
        assert "the oldest moment that is kept is 2023-11-14T22:13:20.000Z" in capsys.readouterr().err
        assert main(["status", *where]) == 0
        assert f"from 2023-11-14T22:13:20.000Z (position {first})" in capsys.readouterr().out


def test_what_has_no_past_says_so(real):
    with served(real, keep_history=0) as client:
        for ask, cause in [
            (lambda: client.stats(at="yesterday"), "at: expected a position"),
            (lambda: DynamicGraph().stats(at="1-0"), "only a served graph"),
            (lambda: client.stats(at=client.insert(KITE)), "keeps no history"),
        ]:
            with pytest.raises(ValueError, match=cause):
                ask()
    assert status(real, GRAPH).history_position is None and not real.exists(KEYS["history"])


def test_the_past_leaves_out_what_the_worker_left_out(real):
    real.xadd(LOG, {"op": "insert", "u": "a", "v": "b", "multigraph": 1, "producer": "p", "sequence": 1})
    real.xadd(LOG, {"op": "sync", "producer": "p", "sequence": 3})
    real.xadd(LOG, {"op": "insert", "u": "a", "v": "b", "producer": "p", "sequence": 2})  # overtaken, so dropped
    skipped = real.xadd(LOG, {"op": "insert", "u": "a", "v": "b"})
    real.hset(KEYS["state"], "set_aside", skipped)
    last = real.xadd(LOG, {"op": "insert", "u": "a", "v": "b", "weight": "0"}).decode()
    for _ in range(3):
        drain(real)
        add_edge(real, "leaf")
    with served(real) as client:
        assert real.xrange(LOG, last, last) == [] and client.edges(at=last).edges == [("a", "b", 1)]


def test_a_damaged_snapshot_costs_no_answer_about_the_past(real):
    position = Client(real, GRAPH).insert(KITE)
    drain(real)
    with served(real, snapshot=False) as client:
        client.flush()
        real.hdel(KEYS["snapshot_newer"], *set(real.hkeys(KEYS["snapshot_newer"])) - {b"manifest"})
        assert (client.stats(at=client.insert([("d", "e")])).edges, client.stats(at=position).edges) == (5, 4)


def test_35_days_are_kept_by_default_and_much_older_ones_are_given_up(real):
    positions = {}
    for days in range(100, -1, -10):
        positions[days] = add_edge(real, days, days_ago(days))
        drain(real)
    with served(real) as client:
        assert client.stats(at=datetime.now(UTC) - timedelta(days=35)).edges == 7
        oldest = status(real, GRAPH).history_position
        assert positions[100] < oldest <= positions[40] and client.stats(at=oldest).edges
        with pytest.raises(Rejected, match=oldest):
            client.stats(at=positions[100])


def test_the_history_keeps_to_its_bytes_and_queries_take_none_of_them(real):
    client, noise = Client(real, GRAPH), np.random.default_rng(0)
    first = client.insert(KITE)
    for _ in range(3):
        for _ in range(20):
            real.xadd(LOG, {"op": "query", "query": "stats", "component_of": noise.bytes(1000).hex()})
        for _ in range(150):  # each from a new client, whom every snapshot remembers
            real.xadd(LOG, {"op": "sync", "producer": noise.bytes(50).hex(), "sequence": 1})
        drain(real, keep_history=20_000)
    assert status(real, GRAPH).history_position == first
    for _ in range(15):
        last = client.delete(noise.integers(10, 2**30, size=(400, 2)))
        drain(real, keep_history=20_000)
    assert first < status(real, GRAPH).history_position < last
    assert 10_000 < sum(map(len, real.hvals(KEYS["history"]))) < 20_000


def test_the_history_is_given_up_first_when_redis_is_full(tmp_path):
    noise = np.random.default_rng(0)
    with RedisServer(tmp_path) as server, server.connect() as redis:
        client = Client(server.url, GRAPH)
        first = client.insert(KITE)
        for edges in (noise.integers(10, 2**30, size=(200_000, 2)), [(1, 2)], [(1, 2)]):
            client.delete(edges)
            drain(server.url)
        overfill(redis, by=500_000)
        with served(server.url):
            last = client.insert([("d", "a")])
            assert not redis.exists(KEYS["history"]) and client.stats(at=last).edges == 5
            with pytest.raises(Rejected, match="oldest moment"):
                client.stats(at=first)


def test_the_history_begins_again_after_a_restore_and_after_a_worker_that_kept_none(real, tmp_path):
    client = Client(real, GRAPH)
    before = client.insert(KITE)
    drain(real)
    backup(real, GRAPH, tmp_path / "file")
    start = restore(real, GRAPH, tmp_path / "file", replace=True).position
    added = client.insert([("d", "e")])
    drain(real)
    with served(real):
        assert [client.stats(at=position).edges for position in (start, added)] == [4, 5]
        with pytest.raises(Rejected, match=start):
            client.stats(at=before)
    left_behind = real.dump(KEYS["history"])
    unarchived = client.insert([("e", "f")])
    drain(real, keep_history=0)
    real.restore(KEYS["history"], 0, left_behind)  # as a worker of an earlier release leaves it
    with served(real):
        assert client.stats(at=client.insert([("f", "g")])).edges == 7
        with pytest.raises(Rejected, match=unarchived):
            client.stats(at=added)
    assert status(real, GRAPH).history_position == unarchived


def test_a_slow_question_holds_nothing_up_and_outlives_its_worker(real, monkeypatch):
    loading, go_on, nearest_copy, loads = threading.Event(), threading.Event(), History.nearest_copy, []

    def slowly(*arguments):
        loading.set()
        loads.append(go_on.wait(60))
        return nearest_copy(*arguments)

    monkeypatch.setattr(History, "nearest_copy", slowly)
    client = Client(real, GRAPH)
    positions = [client.insert([edge]) for edge in KITE]
    with ThreadPoolExecutor() as pool:
        with served(real):
            asked = pool.submit(client.stats, at=positions[0])
            assert loading.wait(60) and client.stats().edges == 4 and wait_until(real, lambda seen: seen.pending)
        go_on.set()
        with served(real):
            assert asked.result().edges == 1
            eventually(lambda: len(loads) == 2)
            assert [client.stats(at=position).edges for position in positions for _ in "ab"] == [1, 1, 2, 2, 3, 3, 4, 4]
    assert len(loads) == 2  # one for each worker, since the last copy is kept


def test_replaying_a_graph_that_does_not_exist_is_refused(real):
    with pytest.raises(ValueError, match="no graph 'other'"):
        next(replay_history(real, "other"))
