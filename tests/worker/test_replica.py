"""What the worker makes of a log's entries, whoever wrote them."""

import random

import numpy as np
import pytest

from cutstream.producer import Client
from cutstream.protocol.packing import pack
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.wire import entries
from cutstream.protocol.wire.answers import unpack_result
from cutstream.protocol.wire.positions import Position
from cutstream.worker import replica
from cutstream.worker.admin.control import skip
from cutstream.worker.admin.status import status
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.replica import Replica
from cutstream.worker.snapshots.format import decode, encode
from tests.service import GRAPH, KEYS, KITE, drain, events, rejections, served, wait_until, weight

JUNK = {
    "needs the field op": ["hello", "world"],
    "op must be one of": ["op", "upsert"],
    "needs the field v": ["op", "insert", "u", "a"],
    "no field 'w'": ["op", "insert", "u", "a", "v", "x", "w", "3"],
    "a field twice": ["op", "insert", "u", "a", "v", "x", "u", "b", "v", "y"],
    "not UTF-8": ["op", "insert", "u", b"\xff", "v", "x"],
    "multigraph=True": ["op", "insert", "u", "a", "v", "x", "weight", "2"],
    "is simple": ["op", "insert", "u", "a", "v", "x", "multigraph", "1"],
    "limit is 4,096": ["op", "add_vertices", "name", "x" * 5000],
    "reads version 3": ["op", "sync", "version", "4"],
    "go together": ["op", "sync", "producer", "me"],
    "kecs needs k": ["op", "query", "query", "kecs"],
    "not valid msgpack": ["msgpack", b"\xc1"],
    "nested too deeply": ["msgpack", b"\x91" * 100_000],
    "must be a map": ["msgpack", b"\x01"],
    "msgpack: ": ["msgpack", b"\xdd\xff\xff\xff\xff"],
    "not an index": ["msgpack", pack({"op": "insert", "codes": bytes(range(16)), "table": ["a"]})],
    "edge 1": ["msgpack", pack({"op": "insert", "edges": [["a", "x"], ["a", None]]})],
}


def append(connection, text):
    return connection.execute_command("XADD", KEYS["log"], "*", *text.split()).decode()


def records(log):
    return [Record(Position(f"{index}-0"), fields) for index, fields in enumerate(log, 1)]


def test_a_bare_xadd_is_an_update_or_a_query(connection):
    append(connection, "op insert u Oslo v Bergen")
    append(connection, "op insert u Oslo v 7")
    append(connection, "op add_vertices name Bodø")
    position = append(connection, "op query query mincut largest 1 reply me")
    with served(connection) as client:
        client.insert([(7, "Bergen")])
        assert (client.multigraph, client.stats().vertices, client.mincut(largest=True).value) == (False, 4, 2)
    ((_, reply),) = connection.xrange(KEYS.reply("me"))
    result = unpack_result(reply[b"msgpack"])
    assert (reply[b"type"], result.position, result.value) == (b"answer", position, 1)


def test_a_first_bare_xadd_can_make_a_multigraph(connection):
    append(connection, "op insert u a v b weight 5 multigraph 1")
    append(connection, "op delete u b v a weight 2")
    connection.xadd(KEYS["log"], {"msgpack": pack({"op": "insert", "edges": [["a", "b"], ["a", "b", 10]]})})
    with served(connection) as client:
        assert weight(client, "a", "b") == 14


def test_a_bad_entry_is_set_aside_with_its_reason_and_the_worker_goes_on(connection):
    with served(connection) as client:
        client.insert(KITE)
        before = client.cactus()
        sent = {
            connection.execute_command("XADD", KEYS["log"], "*", *fields, "reply", "me").decode(): cause
            for cause, fields in JUNK.items()
        }
        assert client.cactus() == before
    reasons = rejections(connection)
    assert list(reasons) == list(sent)
    assert [cause for position, cause in sent.items() if cause not in reasons[position]] == []
    assert [fields[b"text"].decode() for _, fields in connection.xrange(KEYS.reply("me"))] == list(reasons.values())
    assert status(connection, GRAPH).rejected == len(JUNK)


def test_a_bare_entry_past_the_limit_is_rejected(real, monkeypatch):
    monkeypatch.setattr(entries, "MAX_ENTRY_BYTES", 100)
    position = real.xadd(KEYS["log"], {"msgpack": pack({"op": "insert", "edges": [[1, 2]] * 50})}).decode()
    drain(real)
    assert "the limit is 100" in rejections(real)[position] and status(real, GRAPH).vertices == 0


def test_rejections_and_replies_are_bounded(real):
    with real.pipeline(transaction=False) as pipeline:
        for _ in range(1100):
            pipeline.xadd(KEYS["log"], {"junk": "x" * 2000, "reply": "me"})
        pipeline.execute()
    drain(real)
    assert (real.xlen(KEYS["rejected"]), real.xlen(KEYS.reply("me"))) == (1000, 1000)
    assert real.ttl(KEYS.reply("me")) > 0 and real.memory_usage(KEYS["rejected"], samples=0) < 1_000_000


def test_a_repeated_entry_counts_once_across_a_snapshot_too(connection):
    client = Client(connection, GRAPH, multigraph=True)
    client.insert([("a", "b")])
    ((_, fields),) = connection.xrange(KEYS["log"])
    connection.xadd(KEYS["log"], fields)
    drain(connection)
    connection.xadd(KEYS["log"], fields)
    with served(connection):
        assert weight(client, "a", "b") == 1


def test_the_table_of_producers_is_bounded_and_keeps_the_latest(monkeypatch):
    monkeypatch.setattr(replica, "MAX_PRODUCERS", 10)
    senders = [name for number in range(50) for name in (b"steady", b"once%d" % number)]
    copy = Replica("hdt", None)
    list(copy.apply(records({b"op": b"sync", b"producer": p, b"sequence": b"%d" % n} for n, p in enumerate(senders))))
    producers = copy.snapshot().producers
    assert len(producers) <= 10 and list(producers)[-2:] == ["steady", "once49"]


@pytest.mark.parametrize("seed", range(3))
def test_the_state_does_not_depend_on_batching_or_on_snapshots(seed):
    pick, graph, sent = random.Random(seed), DynamicGraph(multigraph=True), []
    for _ in range(150):
        op = pick.choice(["insert", "insert", "insert", "delete"])
        names = pick.choice([range(6), [0, 1, "a", "b"]])
        edges = [[*pick.sample(names, 2), 3][: pick.randint(2, 3)] for _ in range(pick.randint(1, 4))]
        getattr(graph, op)(edges)
        sent.append({b"msgpack": pack({"op": op, "edges": edges}), b"multigraph": b"1"})
    log, copy = records(sent), Replica("hdt", None)
    while log:
        count = pick.randint(1, 30)
        assert list(copy.apply(log[:count])) == []
        log, copy = log[count:], Replica("hdt", None, decode(b"".join(encode(copy.snapshot()))))
    assert (copy.graph.sparsifier(), copy.graph.stats()) == (graph.sparsifier(), graph.stats())
    assert np.array_equal(np.sort(copy.graph.state().weights), np.sort(graph.state().weights))


def test_an_entry_that_keeps_breaking_the_worker_stalls_the_graph_until_it_is_skipped(real, monkeypatch, caplog):
    def apply(self, change, original=DynamicGraph.apply):
        original(self, change)
        if "poison" in (change.table or ()):
            raise RuntimeError("a fault in the engine")

    drain(real)
    monkeypatch.setattr(DynamicGraph, "apply", apply)
    with served(real, snapshot=False, lease=0.3) as client:
        client.insert(KITE)
        poison = client.insert([("poison", "a"), ("poison", "b")])
        client.insert([("d", "a")])
        seen = wait_until(real, lambda seen: seen.stall)
        assert seen.stall_position == poison and "a fault in the engine" in seen.stall and not rejections(real)
        assert skip(real, GRAPH, poison) and client.stats().edges == 5
    assert "an operator has skipped" in rejections(real)[poison]
    caplog.clear()
    with served(real) as client:
        assert client.stats().edges == 5
    assert "failed" not in events(caplog)


def test_a_query_that_fails_is_refused_and_the_worker_goes_on(real, monkeypatch):
    with served(real) as client:
        with monkeypatch.context() as patch, pytest.raises(ValueError, match="ZeroDivisionError"):
            patch.setattr(DynamicGraph, "ask", lambda *_: 1 / 0)
            client.mincut()
        assert client.stats().vertices == 0


def test_a_graph_of_links_is_served_and_recovered(real):
    with served(real), Client(real, GRAPH, links=True) as client:
        client.links_up([("one", "a", "b", 2.5), ("two", "a", "b", 1), ("three", "b", "c", 9)])
        assert client.mincut().value == 3.5
    client.links_down(["two"])
    client.links_down(["two"])
    with served(real):
        assert (client.mincut().value, client.mincut().links, status(real, GRAPH).links) == (2.5, ["one"], True)
