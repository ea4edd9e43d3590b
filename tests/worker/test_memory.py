"""Redis's memory: back-pressure, a long run, and maxmemory."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cutstream.producer import Client
from cutstream.protocol.redis.gateway import Gateway
from cutstream.worker.admin.status import status
from cutstream.worker.log import outbox
from cutstream.worker.snapshots import store
from tests.servers import RedisServer, eventually, overfill
from tests.service import GRAPH, KEYS, KITE, drain, events, served, wait_until, weight

BATCH = np.tile([[1, 2]], (10_000, 1))  # 80 kB in the log, and one edge in the graph


def used(connection):
    return connection.info("memory")["used_memory"]


def test_producers_are_held_back_until_the_worker_catches_up(connection):
    drain(connection, max_backlog=200_000)
    impatient, patient = Client(connection, GRAPH, timeout=0.2), Client(connection, GRAPH, multigraph=True)
    patient.insert(BATCH)
    patient.insert(BATCH)
    with pytest.raises(TimeoutError, match=r"backlog of 160,\d+ bytes is at its limit, and no worker"):
        impatient.insert(BATCH)
    seen = status(connection, GRAPH)
    assert (seen.lag_entries, seen.lag_bytes // 1000) == (2, 160)
    with ThreadPoolExecutor() as pool:
        held = pool.submit(lambda: [patient.insert(BATCH) for _ in range(10)])
        with served(connection, max_backlog=200_000):
            held.result()
            assert weight(patient, 1, 2) == 120_000


def test_an_entry_larger_than_the_backlog_passes_alone(real):
    with served(real, multigraph=True, max_backlog=100) as client:
        client.insert(BATCH)
        client.insert(BATCH)
        assert weight(client, 1, 2) == 20_000


def test_memory_stays_bounded_over_a_long_run(real):
    settings = {"snapshot_bytes": 400_000, "max_backlog": 400_000, "keep_results": 20_000}
    with served(real, multigraph=True, **settings) as client:
        for _ in range(300):  # 24 MB
            client.insert(BATCH)
            client.cactus()
        eventually(lambda: sum(real.memory_usage(key, samples=0) or 0 for key in real.scan_iter()) < 2_000_000)
        assert weight(client, 1, 2) == 3_000_000
    assert len(real.keys()) < 12


def test_a_stream_many_times_maxmemory_gets_through(tmp_path):
    with RedisServer(tmp_path, "maxmemory 8mb") as server, served(server.url, multigraph=True) as client:
        for _ in range(400):
            client.insert(BATCH)
        assert weight(client, 1, 2) == 4_000_000


def test_the_worker_works_its_way_out_of_maxmemory(tmp_path, caplog):
    with RedisServer(tmp_path) as server, server.connect() as redis:
        client = Client(server.url, GRAPH, multigraph=True)
        for _ in range(100):
            client.insert(BATCH)
        limit = overfill(redis, by=2_000_000)
        with pytest.raises(TimeoutError, match="maxmemory"):
            Client(server.url, GRAPH, timeout=0.2).insert(KITE)
        assert any("of its maxmemory" in warning for warning in status(redis, GRAPH).warnings)
        with served(server.url):
            client.insert(BATCH)
            assert weight(client, 1, 2) == 1_010_000
            eventually(lambda: used(redis) < limit / 2)
    assert "redis_full" in events(caplog)


@pytest.mark.parametrize("policy", ["allkeys-lru", "volatile-lru", "noeviction"])
def test_an_eviction_policy_is_warned_of(tmp_path, caplog, policy):
    with RedisServer(tmp_path, f"maxmemory-policy {policy}") as server:
        drain(server.url)
        warned = any(policy in warning for warning in status(server.url, GRAPH).warnings)
    assert warned == ("eviction_policy" in events(caplog)) == (policy != "noeviction")


def test_updates_and_queries_go_on_while_a_snapshot_is_written(real, monkeypatch):
    writing, go_on, encode = threading.Event(), threading.Event(), store.encode

    def slowly(snapshot):
        writing.set()
        go_on.wait()
        return encode(snapshot)

    monkeypatch.setattr(store, "encode", slowly)
    with served(real, snapshot=False, snapshot_entries=1) as client:
        client.insert(KITE)
        assert writing.wait(60)
        client.remove_vertices(["a"])
        assert client.stats().edges == 2 and not real.exists(KEYS["snapshot_newer"])
        monkeypatch.setattr(store.SnapshotStore, "save", lambda *_: 1 / 0)
        go_on.set()
        wait_until(real, lambda seen: seen.snapshot_position)
    assert len(store.SnapshotStore(Gateway(real, GRAPH)).load().graph.ends) == 4


def test_replies_that_nobody_reads_do_not_keep_redis_full(tmp_path, monkeypatch):
    monkeypatch.setattr(outbox, "_TIME_TO_READ", 0.2)
    with RedisServer(tmp_path, "maxmemory 8mb") as server, server.connect() as redis:
        client = Client(server.url, GRAPH)
        client.insert([(f"{i:0100}", f"{i + 1:0100}") for i in range(1000)])
        for caller in range(150):
            last = redis.xadd(KEYS["log"], {"op": "query", "query": "kecs=1", "reply": caller % 100})
        with served(server.url):
            wait_until(redis, lambda seen: seen.position == last.decode())
            client.insert(KITE)
            assert client.stats().edges == 1004 and used(redis) < 9 * 2**20


def test_a_reply_stream_in_steady_use_loses_its_old_replies(connection):
    connection.xadd(KEYS.reply("me"), {"type": "done"}, id="1-0")
    connection.xadd(KEYS["log"], {"op": "query", "query": "stats", "reply": "me"})
    drain(connection)
    assert [fields[b"type"] for _, fields in connection.xrange(KEYS.reply("me"))] == [b"answer"]
