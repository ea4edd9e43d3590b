"""Workers as real processes, under signals."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import count

import pytest

from cutstream.producer import Client
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire.positions import START
from cutstream.worker.admin.status import status
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.log.lease import Fenced, Lease
from cutstream.worker.settings import Settings
from cutstream.worker.snapshots.format import Snapshot
from cutstream.worker.snapshots.store import SnapshotStore
from tests.processes import SLOW, Child, serve, stall
from tests.servers import eventually
from tests.service import GRAPH, KEYS, KITE, drain, events, published, wait_until, weight


@pytest.fixture
def start(redis_url, tmp_path):
    """Start a worker, and wait until it has taken its role."""
    numbers = count()

    def started(role="active", **settings):
        log = tmp_path / f"worker-{next(numbers)}.log"
        worker = stack.enter_context(Child(log, serve, redis_url, GRAPH, **{"lease": 0.5, **settings}))
        eventually(lambda: role in events(worker))
        return worker

    with ExitStack() as stack:
        yield started


@pytest.fixture
def client(redis_url):
    with Client(redis_url, GRAPH, multigraph=True) as client:
        yield client


@pytest.fixture
def pool():
    with ThreadPoolExecutor() as pool:
        yield pool


def die_at_slow_query():
    ask = DynamicGraph.ask
    DynamicGraph.ask = lambda self, query, timeout=None: os._exit(9) if query == SLOW else ask(self, query)


def test_the_default_lease_leaves_half_of_ten_seconds_for_a_takeover():
    assert Settings().lease <= 5


def test_after_sigkill_no_update_is_lost_or_applied_twice(start, client, real):
    for turn in range(1, 4):
        worker = start(snapshot_entries=7)
        for sent in range(30):
            client.insert([("a", "b")])
            if sent == 8 * turn:
                client.flush()
                client.insert([("c", "d")])
                worker.kill()
    start()
    assert (weight(client, "a", "b"), weight(client, "c", "d")) == (90, 3)


def test_one_crash_does_not_slow_the_backlog_down(start, client, real):
    start().kill()
    for _ in range(500):
        client.insert([("a", "b")])
    real.config_resetstat()
    drain(real)
    assert real.info("commandstats")["cmdstat_evalsha"]["calls"] < 500 and status(real, GRAPH).lag_entries == 0


def test_entries_that_come_after_repeated_crashes_are_not_applied_one_by_one(client, real, monkeypatch):
    def ask(self, query, original=DynamicGraph.ask):  # a stream of updates that never lets the worker catch up
        for _ in range(300):
            client.insert([("a", "b")])
        real.config_resetstat()
        return original(self, query)

    monkeypatch.setattr(DynamicGraph, "ask", ask)
    real.hset(KEYS["state"], "token", "abandoned")
    real.hset(KEYS["suspects"], "term", 2)
    real.xadd(KEYS["log"], {"op": "query", "query": "stats"})
    drain(real)
    assert real.info("commandstats")["cmdstat_evalsha"]["calls"] < 300 and status(real, GRAPH).lag_entries == 0


def test_a_standby_keeps_up_and_takes_over_after_sigkill(start, client, real):
    active, standby = start(lease=3600), start("standby")
    client.insert(KITE)
    asked = [client.stats()]
    eventually(lambda: set(Overview(Gateway(real, GRAPH)).workers.values()) == {asked[0].position})
    assert standby.is_named(status(real, GRAPH).standbys[0])
    active.kill()
    assert 0 < real.pttl(KEYS["lease"]) <= 3_600_000
    real.pexpire(KEYS["lease"], 1)
    asked.append(client.stats())
    assert standby.is_named(status(real, GRAPH).active) and "recovered" not in events(standby)
    assert (asked[1].edges, published(real)) == (4, [each.position for each in asked])


def test_a_worker_paused_in_a_batch_wakes_up_fenced_and_stands_by(start, client, real, tmp_path):
    texts = ["op insert u a v b multigraph 1", "op query query kecs=7"] * 2 + ["op insert u a v b"]
    log = [real.execute_command("XADD", KEYS["log"], "*", *text.split()).decode() for text in texts * 3]
    gate = tmp_path / "gate"
    paused = start(prepare=partial(stall, gate, after=2))
    eventually(gate.exists)
    paused.signal(signal.SIGSTOP)
    other = start(lease=3600)
    client.flush()
    gate.unlink()
    paused.signal(signal.SIGCONT)
    eventually(lambda: events(paused)[-2:] == ["fenced", "standby"])
    other.kill()
    real.delete(KEYS["lease"])
    assert weight(client, "a", "b") == 9
    assert published(real)[:-1] == [position for position, text in zip(log, texts * 3, strict=True) if "query" in text]


def test_a_query_longer_than_the_lease_does_not_lose_it(start, client, real, tmp_path, pool):
    gate = tmp_path / "gate"
    active, standby = start(prepare=partial(stall, gate), lease=1.5), start("standby")
    client.insert(KITE)
    asked = pool.submit(client.ask, SLOW)
    eventually(gate.exists)
    time.sleep(2.5)
    gate.unlink()
    assert asked.result().groups == []
    assert "fenced" not in events(active) and "active" not in events(standby)


def hold_the_gil_at_slow_query():
    ask, started = DynamicGraph.ask, time.process_time()
    sum(range(10**6))
    half_a_second = round(500_000 / max(time.process_time() - started, 0.001))

    def holding(self, query, timeout=None):
        sum(range(half_a_second if query == SLOW else 0))
        return ask(self, query)

    DynamicGraph.ask = holding


def test_a_query_that_starves_the_heartbeat_is_answered_in_the_end(start, client, real):
    for _ in range(2):
        start("started", prepare=hold_the_gil_at_slow_query, lease=0.2)
    wait_until(real, lambda seen: seen.standbys)
    assert [client.ask(SLOW).position] == published(real)


def test_the_first_sigterm_drains_snapshots_and_hands_over_at_once(start, client, real):
    active, standby = start(lease=3600), start("standby")
    position = client.insert(KITE)
    active.signal(signal.SIGTERM)
    assert active.wait() == 0 and events(active)[-2:] == ["snapshot", "stopped"]
    assert wait_until(real, lambda seen: standby.is_named(seen.active)).snapshot_position == position
    assert client.stats().edges == 4


def test_the_second_sigterm_forces_and_the_standby_answers(start, client, real, tmp_path, pool):
    gate = tmp_path / "gate"
    active, _ = start(prepare=partial(stall, gate), lease=3600), start("standby")
    client.insert(KITE)
    asked = pool.submit(client.ask, SLOW)
    eventually(gate.exists)
    active.signal(signal.SIGTERM)
    eventually(lambda: "stopping" in events(active))
    assert active.status is None
    active.signal(signal.SIGTERM)
    assert active.wait() == 1
    assert [asked.result().position] == published(real)


def test_a_query_that_kills_workers_is_refused_in_the_end(start, client, pool):
    client.insert(KITE)
    asked = pool.submit(client.ask, SLOW)
    for _ in range(5):
        assert start(prepare=die_at_slow_query, lease=0.2).wait() == 9
    start(prepare=die_at_slow_query)
    with pytest.raises(ValueError, match="workers kept dying"):
        asked.result()
    assert client.stats().edges == 4


def test_a_watch_that_kills_workers_is_refused_in_the_end(start, client, real):
    real.execute_command("XADD", KEYS["log"], "*", "op", "watch", "id", "fatal", "query", str(SLOW))
    for _ in range(3):
        assert start("started", prepare=die_at_slow_query, lease=0.2).wait() == 9
    start(prepare=die_at_slow_query)
    assert "workers kept dying" in next(client.follow("fatal", after="0-0")).error


def test_a_worker_that_is_fenced_at_the_last_chunk_commits_nothing(real, monkeypatch):
    gateway = Gateway(real, GRAPH)
    lease, snapshots = Lease(gateway, 60), SnapshotStore(gateway)
    assert lease.acquire(START, Overview(gateway))
    monkeypatch.setattr(snapshots, "manifests", lambda: (real.hset(KEYS["state"], "token", "another's") or None, None))
    with pytest.raises(Fenced):
        snapshots.save(Snapshot(), lease, lease.token)
    assert real.exists(KEYS["snapshot_draft"]) and not real.exists(KEYS["snapshot_newer"])


def test_a_fenced_worker_can_neither_write_a_snapshot_nor_release_the_lease(real):
    gateway = Gateway(real, GRAPH)
    stale, current = Lease(gateway, 60), Lease(gateway, 60)
    assert stale.acquire(START, Overview(gateway)) and not current.acquire(START, Overview(gateway))
    real.delete(KEYS["lease"])
    assert current.acquire(START, Overview(gateway))
    keys = sorted(real.keys())
    with pytest.raises(Fenced):
        SnapshotStore(gateway).save(Snapshot(), stale, stale.token)
    stale.release()
    assert sorted(real.keys()) == keys and real.get(KEYS["lease"]).decode() == current.token
