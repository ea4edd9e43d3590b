import inspect
import multiprocessing
import random
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import redis

from cutstream.producer import Client, MissedResults, OutdatedWorker, Position, Rejected, replies
from cutstream.protocol.model import limits
from cutstream.protocol.model.query import FORESTS, make_query
from cutstream.protocol.model.updates import edge_update
from cutstream.protocol.redis.gateway import Gateway
from cutstream.protocol.redis.overview import Overview
from cutstream.protocol.wire import answers, entries
from cutstream.worker import Worker
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.engine.compiling.progress import PROGRESS
from tests.producer.drivers import on_both
from tests.servers import eventually
from tests.service import (
    BARBELL,
    GRAPH,
    KEYS,
    KITE,
    drain,
    register_released_worker,
    rejections,
    served,
    versions,
    weight,
)

NAMES = [*range(6), -(2**63), 2**40, "a", "007", "Tromsø\n{x}"]
QUERIES = [
    make_query("stats"),
    make_query("cactus"),
    make_query("cactus", core=2, largest=True),
    make_query("cactus", without_edges=[(0, 1)], without_vertices=["a"], component_of=2),
    make_query("sparsifier", vertices=NAMES[2:]),
    make_query("kecs", k=2),
    make_query("bridges"),
    make_query("clusters", clusters={"pair": [0, "a"], 7: [1, 2]}),
]


@pytest.mark.parametrize("multigraph", [False, True])
@on_both
def test_every_query_equals_the_answer_in_process(driver, connection, multigraph):
    pick, graph = random.Random(1), DynamicGraph(multigraph)
    with served(connection, multigraph) as client:
        for _ in range(8):
            edges = [(*pick.sample(NAMES, 2), pick.randint(1, 5))[: 2 + multigraph] for _ in range(12)]
            gone = pick.choice(NAMES)
            for each in (graph, client):
                each.insert(edges[:9])
                each.delete(edges[8:])
                each.remove_vertices([gone])
                each.add_vertices([gone])
            assert [client.ask(query) for query in QUERIES] == [graph.ask(query) for query in QUERIES]
            assert client.mincut(largest=True).value == graph.mincut(largest=True).value


def test_a_result_keeps_its_methods_and_its_types(connection):
    with served(connection) as client:
        client.insert(np.array([(i, (i + 1) % 6) for i in range(6)]))
        cactus = client.cactus()
        assert (len(list(cactus.cuts())), len(cactus.most_balanced().side)) == (15, 3)
        assert client.bridges(without_edges=[(0, 1)]).edges == [(0, 5), (1, 2), (2, 3), (3, 4), (4, 5)]
        assert [cut.label for cut in client.clusters({"ring": range(6), "path": range(3)}).weak(1)] == ["path"]


def test_client_has_the_methods_of_the_engine():
    for name in ("insert", "delete", "add_vertices", "remove_vertices", "stats", "mincut", "cactus", "kecs"):
        assert inspect.signature(getattr(Client, name)) == inspect.signature(getattr(DynamicGraph, name))


def test_importing_the_client_does_not_import_numba():
    program = "import sys, cutstream.producer; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize("decode_responses", [False, True])
@pytest.mark.parametrize("protocol", [2, 3])
@on_both
def test_a_users_own_connection_works_whatever_its_options(driver, redis_server, redis_url, protocol, decode_responses):
    shapes = [{"legacy_responses": legacy} for legacy in (True, False)]
    for shape in shapes if "legacy_responses" in inspect.signature(redis.Redis).parameters else [{}]:
        with redis_server.connect(protocol=protocol, decode_responses=decode_responses, **shape) as own:
            own.flushall()
            Client(own, GRAPH).insert(KITE)
            drain(own)
            with served(own, offload_after=0) as client:
                cut = client.mincut()
                assert (cut.edges, next(client.results()).position) == ([("c", "d")], cut.position)
                assert next(client.watch("stats")).result.edges == 4
            assert own.ping()


@on_both
def test_a_short_socket_timeout_does_not_break_a_blocking_read(driver, redis_server, redis_url, caplog):
    with redis_server.connect(socket_timeout=0.8) as own:
        assert list(Client(own, GRAPH).results(timeout=2)) == []
    assert not caplog.records


@on_both
def test_an_answer_reflects_exactly_the_entries_before_it(driver, connection):
    client = Client(connection, GRAPH)
    steps = [step for end in range(1, 300) for step in (edge_update("insert", [(0, end)]), make_query("stats"))]
    with served(connection):
        before = client.add_vertices([0])
        results = list(client.pipeline(steps))
        after = client.add_vertices(["last"])
    assert [result.edges for result in results] == list(range(1, 300))
    positions = [before, *(result.position for result in results), after]
    assert positions == sorted(set(positions)) and all(isinstance(each, Position) for each in positions)


@on_both
def test_a_bad_argument_fails_in_the_caller_and_sends_nothing(driver, connection):
    client = Client(connection, GRAPH)
    for call, cause in [
        (lambda: client.insert([(1, 2), (3, 1.5)]), "edge 1"),
        (lambda: client.insert([(1, 2, 3)]), "multigraph=True"),
        (lambda: client.insert([("x" * 5000, 2)]), "limit is 4,096"),
        (lambda: client.kecs(0), "from 1"),
        (lambda: client.mincut(timeout=-1), "timeout"),
        (lambda: client.results(after="yesterday"), "a position looks like"),
        (lambda: Client(connection, "a{b}"), "braces"),
        (lambda: Client(7), "Redis URL"),
        (lambda: Worker(connection, leese=3), "no setting 'leese'"),
        (lambda: Worker(connection, lease=0), "lease must be"),
        (lambda: Worker(connection, forest="oak"), "unknown forest"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
    client.insert([])
    assert connection.keys() == []


@on_both
def test_a_query_without_a_worker_times_out_and_says_how_to_start_one(driver, connection):
    with pytest.raises(TimeoutError, match="cutstream worker --graph roads"):
        Client(connection, GRAPH, timeout=0.1).mincut()


@on_both
def test_a_query_waits_for_a_worker_to_start(driver, connection):
    client = Client(connection, GRAPH)
    client.insert(KITE)
    with ThreadPoolExecutor() as pool:
        asked = pool.submit(client.mincut)
        with served(connection):
            assert asked.result().value == 1


def test_the_workers_compiling_is_named_and_not_counted_against_a_patient_caller(real, monkeypatch):
    compiled, ask = threading.Event(), DynamicGraph.ask

    def compiling_first(self, query):
        PROGRESS.start()
        compiled.wait(60)
        PROGRESS.end()
        return ask(self, query)

    with served(real) as client, ThreadPoolExecutor() as pool:
        monkeypatch.setattr(DynamicGraph, "ask", compiling_first)
        first = pool.submit(client.stats)
        eventually(lambda: Overview(Gateway(real, GRAPH)).compiling)
        with pytest.raises(TimeoutError, match="is compiling"):
            client.stats(timeout=0.1)
        monkeypatch.setattr(replies, "_PATIENT", 0)
        monkeypatch.setattr(replies, "_DAMAGE_CHECK", 0.05)
        threading.Timer(3, compiled.set).start()
        assert client.stats(timeout=2) == first.result()


@on_both
def test_the_first_update_fixes_the_kind(driver, connection):
    Client(connection, GRAPH, multigraph=True).insert([("a", "b", 2)])
    with pytest.raises(ValueError, match="is a multigraph"):
        Client(connection, GRAPH, multigraph=False).insert(KITE)
    Client(connection, "simple").insert(KITE)
    with pytest.raises(ValueError, match="is simple"):
        Client(connection, "simple", multigraph=True).insert(KITE)
    assert connection.xlen(KEYS["log"]) == 1
    with served(connection) as adopting:
        adopting.insert([("a", "b", 3)])
        assert adopting.multigraph and weight(adopting, "a", "b") == 5


def test_the_worker_rejects_a_mismatch_that_slips_through(connection):
    connection.xadd(KEYS["log"], {"op": "insert", "u": "a", "v": "b"})
    client = Client(connection, GRAPH, multigraph=True)
    position = client.insert([("c", "d", 2)])
    drain(connection)
    assert "is simple" in rejections(connection)[position]


@on_both
def test_a_large_call_is_split_in_order(driver, connection, monkeypatch):
    monkeypatch.setattr(entries, "MAX_ENTRY_ROWS", 10)
    with served(connection, multigraph=True) as client:
        position = client.insert([("hub", f"leaf {i}", i + 1) for i in range(25)])
        assert connection.xrange(KEYS["log"])[2][0].decode() == position
        assert [weight(client, "hub", f"leaf {i}") for i in (0, 10, 24)] == [1, 11, 25]


def test_a_million_edges_are_one_entry(real):
    path = np.arange(1_000_002).repeat(2)[1:-1].reshape(-1, 2)
    client = Client(real, GRAPH)
    client.insert(path[:-1])
    assert real.xlen(KEYS["log"]) == 1
    client.insert(path)
    assert real.xlen(KEYS["log"]) == 3


@pytest.mark.parametrize(
    ("limit", "update"),
    [("MAX_VERTICES", [("e", "f")]), ("MAX_EDGES", [("a", "d"), ("b", "d")]), ("MAX_TOTAL_WEIGHT", [("a", "b", 2)])],
)
def test_an_update_past_a_limit_is_refused_and_its_sender_told(real, monkeypatch, limit, update):
    monkeypatch.setattr(limits, limit, 5)
    with served(real, multigraph=True) as client:
        client.insert(KITE)
        before = client.cactus()
        position = client.insert(update)
        with pytest.raises(Rejected, match="the limit is 5") as refusal:
            client.flush()
        assert (refusal.value.position, client.cactus()) == (position, before)
        client.flush()


@on_both
def test_a_rejected_update_is_logged_at_the_senders_next_query(driver, real, monkeypatch, caplog):
    monkeypatch.setattr(limits, "MAX_EDGES", 1)
    with served(real) as client:
        client.insert(KITE)
        assert client.stats().edges == 0
    assert "The worker rejected the update" in caplog.text


@on_both
def test_a_pipeline_raises_at_a_refused_step(driver, real, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EDGES", 1)
    with served(real) as client:
        results = client.pipeline([make_query("stats"), edge_update("insert", KITE), make_query("stats")])
        assert next(results).edges == 0
        with pytest.raises(Rejected, match="the limit is 1"):
            next(results)


@on_both
def test_an_entry_past_the_limit_is_refused_before_it_is_sent(driver, real, monkeypatch):
    monkeypatch.setattr(entries, "MAX_ENTRY_BYTES", 100)
    with pytest.raises(ValueError, match="send it in parts"):
        Client(real, GRAPH).insert(BARBELL)
    assert real.keys() == []


def test_a_result_past_the_limit_is_refused_and_the_worker_goes_on(real, monkeypatch):
    monkeypatch.setattr(answers, "MAX_RESULT_BYTES", 300)
    with served(real) as client:
        client.insert([(0, leaf) for leaf in range(1, 200)])
        with pytest.raises(Rejected, match="ask about a part of the graph"):
            client.cactus()
        assert client.stats().edges == 199


def test_a_window_expires_edges_by_event_time_after_a_restart_too(connection):
    with served(connection) as client:
        client.set_window("1m", drop_isolated=True)
        client.insert(KITE, times=[0, 10, 20, 30])
        client.advance(65)
        assert client.stats().edges == 3
    with served(connection) as client:
        client.insert([("x", "y")], times=85)
        assert (client.bridges().edges, client.stats().vertices) == ([("c", "d"), ("x", "y")], 4)


@pytest.mark.parametrize("forest", FORESTS)
def test_votes_work_on_every_forest_and_after_recovery(real, forest):
    with served(real, forest="hdt") as client:
        client.insert(BARBELL)
    with served(real, forest=forest, seed=1) as client:
        client.timeout = 300  # the vote may have to be compiled
        cut = client.mincut(method="vote", failure=1e-3)
        assert (cut.value, cut.edges) == (2, [(0, 6), (1, 7)])
        assert 0 < cut.failure <= 1e-3 and cut.q >= cut.r > 0 and cut.edges_read > 0
        client.delete([(0, 6)])
        assert client.cactus(method="vote").count == 1
        assert client.kecs(3, method="vote").groups == client.kecs(3).groups


def test_a_vote_that_the_engine_refuses_is_refused_to_its_caller(real):
    with served(real, multigraph=True) as client:
        client.insert(BARBELL)
        with pytest.raises(ValueError, match="simple"):
            client.mincut(method="vote")


@on_both
def test_threads_share_a_client(driver, connection):
    def work(number):
        client.insert([("a", "b"), ("a", number)])
        return client.stats(vertices=["a", number]).edges

    with served(connection, multigraph=True) as client, ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(40))) == [1] * 40
        assert weight(client, "a", "b") == 40


def test_a_forked_child_is_a_producer_of_its_own(redis_url):
    client = Client(redis_url, GRAPH, multigraph=True)
    client.insert([("a", "b")])
    child = multiprocessing.get_context("fork").Process(target=client.insert, args=[[("a", "b")]])
    child.start()
    child.join()
    client.insert([("a", "b")])
    with served(redis_url):
        assert weight(client, "a", "b") == 3


def test_graphs_on_one_server_are_apart(connection):
    with served(connection) as client, Worker(connection, "other").background():
        client.insert(KITE)
        assert (client.stats().edges, Client(connection, "other").stats().edges) == (4, 0)


@on_both
def test_a_client_that_only_sends_collects_a_rejection_before_it_expires(driver, real, monkeypatch):
    monkeypatch.setattr(replies, "_COLLECT_EVERY", 0)
    real.xadd(KEYS["log"], {"op": "insert", "u": 1, "v": 2})
    client = Client(real, GRAPH)
    refused = client.insert([(1, 2, 3)])
    drain(real)
    client.insert(KITE)
    real.delete(*real.keys(KEYS.reply("*")))
    with served(real), pytest.raises(Rejected) as raised:
        client.flush()
    assert raised.value.position == refused


@on_both
def test_a_reply_that_was_dropped_unread_is_reported_without_a_timeout(driver, real):
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(Client(real, GRAPH).stats)
        [(_, fields)] = eventually(lambda: real.xrange(KEYS["log"]))
        real.hset(KEYS["state"], "mark", real.hget(KEYS["state"], "appended"))
        assert not real.exists(KEYS.reply(fields[b"reply"].decode()))
        with pytest.raises(MissedResults, match="ask again"):
            waiting.result()


@on_both
def test_what_a_registered_worker_cannot_read_is_refused_with_the_cause(driver, real):
    client = Client(real, GRAPH, multigraph=True)
    register_released_worker(real)
    for call, cause in [
        (lambda: client.insert([("a", "b", 2.5)]), "decimal weights"),
        (lambda: client.replace(KITE), "replace"),
        (lambda: client.set_window(60, max_jump=10), "max_jump"),
        (lambda: Client(real, GRAPH, links=True).add_vertices(["a"]), "graph of links"),
    ]:
        with pytest.raises(OutdatedWorker, match=f"the worker elder .* no {cause}; nothing was sent"):
            call()
    client.insert(KITE)
    real.hset(KEYS["workers"], "elder", "1 0-0")  # its heartbeat has lapsed
    client.replace(KITE)
    assert versions(real) == [1, 2]


@on_both
def test_a_client_adopts_a_graph_of_links(driver, real):
    adopting, row = Client(real, GRAPH), ("east", "a", "b")
    with pytest.raises(ValueError, match="links=True"):
        adopting.links_up([row])
    Client(real, GRAPH, links=True).links_up([row])
    adopting.links_down(["east"])
    assert (adopting.links, adopting.multigraph, real.xlen(KEYS["log"])) == (True, False, 2)
    with pytest.raises(ValueError, match="in place of insert"):
        adopting.insert(KITE)
    with pytest.raises(ValueError, match="is one of links"):
        Client(real, GRAPH, multigraph=True).add_vertices(["a"])
