import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cutstream.producer import Client, OutdatedWorker, Rejected, Unavailable, lingering
from cutstream.protocol.model import limits
from cutstream.worker.engine import DynamicGraph
from tests.faults.proxy import Proxy
from tests.producer.drivers import on_both
from tests.servers import RedisServer, eventually
from tests.service import GRAPH, KEYS, KITE, register_released_worker, served, versions, weight


@on_both
def test_lingering_updates_do_what_the_calls_do_in_turn(driver, real):
    pick, graph, buffer = random.Random(1), DynamicGraph(multigraph=True), np.zeros((2, 2), np.int64)
    with served(real), Client(real, GRAPH, multigraph=True, linger=60) as client:
        for _ in range(3):
            for _ in range(100):
                edge = (*pick.sample([0, 1, 2, "2", "a", "b"], 2), pick.randint(1, 3))[: pick.choice([2, 3])]
                buffer[:] = [pick.sample(range(3), 2), pick.sample(range(3), 2)]
                calls = [("insert", [edge]), ("delete", [edge]), ("insert", buffer), ("remove_vertices", edge[:1])]
                [(method, argument)] = pick.choices(calls, [10, 6, 2, 1])
                assert getattr(client, method)(argument) is getattr(graph, method)(argument) is None
            assert client.sparsifier() == graph.sparsifier() and client.stats() == graph.stats()
    assert real.xlen(KEYS["log"]) <= 9


@on_both
def test_updates_go_by_themselves_and_when_they_are_many_and_on_closing(driver, real, monkeypatch):
    Client(real, GRAPH, linger=0.005).insert([("a", "b")])
    eventually(lambda: real.xlen(KEYS["log"]) == 1)
    monkeypatch.setattr(lingering, "MOST_WAITING", 10)
    with Client(real, GRAPH, linger=60) as client:
        for leaf in range(1, 16):
            client.insert([(0, leaf)])
        assert real.xlen(KEYS["log"]) == 2
    with served(real) as client:
        assert client.stats().edges == 16


@on_both
def test_a_bad_update_is_refused_at_once_and_spares_the_others(driver, real):
    with served(real), Client(real, GRAPH, linger=60) as client:
        client.insert([("a", "b")])
        for edge, cause in [(("b", 1.5), "a vertex name"), (("b", "c", 2), "multigraph=True")]:
            with pytest.raises(ValueError, match=cause):
                client.insert([edge])
        with pytest.raises(ValueError, match="links=True"):
            client.links_down(["east"])
        client.insert([("b", "c")])
        client.flush()
        assert client.stats().edges == 2


@on_both
def test_the_first_update_is_checked_against_a_kind_that_is_adopted(driver, real):
    Client(real, GRAPH, links=True).links_up([("east", "a", "b")])
    with Client(real, GRAPH, linger=60) as client, pytest.raises(ValueError, match="links"):
        client.insert([("a", "b")])


@on_both
def test_an_update_that_the_worker_refuses_spares_the_others(driver, real, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TOTAL_WEIGHT", 50)
    with served(real), Client(real, GRAPH, multigraph=True, linger=60) as client:
        for edges in ([("a", "b", 2)], [("a", "b", 99)], [("a", "b", 3)], [("a", "b", 1), ("a", "b", 99)]):
            client.insert(edges)
        with pytest.raises(Rejected, match=r"the limit is 50.*update 2 of 4 .*2 of them were applied"):
            client.flush()
        assert weight(client, "a", "b") == 5


@on_both
def test_updates_that_are_dropped_in_the_background_are_reported(driver, real, caplog):
    Client(real, GRAPH).insert(KITE)
    client = Client(real, GRAPH, multigraph=True, linger=0.001)
    client.insert([("a", "b")])
    eventually(lambda: "was dropped" in caplog.text)
    with pytest.raises(ValueError, match="the graph is simple"):
        client.close()


@on_both
def test_beside_a_released_worker_all_that_it_can_read_is_sent(driver, real):
    register_released_worker(real)
    client = Client(real, GRAPH, multigraph=True, linger=60)
    client.insert([("a", "b", 5)])
    client.insert([("a", "b", 0.5)])
    for _ in range(3):
        client.delete([("a", "b")])
    with pytest.raises(OutdatedWorker, match="decimal weights"):
        client.close()
    assert versions(real) == [1] * 4
    real.delete(KEYS["workers"])
    with served(real):
        assert weight(client, "a", "b") == 2


@on_both
def test_an_outage_is_reported_and_loses_nothing_that_was_taken(driver, tmp_path, caplog):
    with RedisServer(tmp_path) as server:
        client = Client(server.url, GRAPH, multigraph=True, timeout=0.1, linger=0.001)
        server.kill()
        client.insert([("a", "b")])
        eventually(lambda: "Could not send 1 lingering update" in caplog.text)
        for call in (lambda: client.insert([("a", "b", 10)]), client.flush):
            with pytest.raises(Unavailable):
                call()
        server.start()
        client.timeout = 60
        client.insert([("a", "b")])
        with served(server.url):
            assert weight(client, "a", "b") == 2
        server.kill()
        client.timeout = 0.1
        client.insert([("a", "b")])
        with pytest.raises(Unavailable):
            client.close()


@on_both
def test_a_parcel_whose_acknowledgement_was_lost_counts_once(driver, tmp_path):
    with RedisServer(tmp_path) as server, server.connect() as real, served(real), Proxy(server.socket) as proxy:
        client = Client(proxy.url, GRAPH, multigraph=True, linger=60)
        client.flush()
        client.insert([("a", "b")])
        client.insert([("a", "b")])
        proxy.cut("reply")
        with pytest.raises(Unavailable):
            client.flush(timeout=1e-6)
        assert weight(client, "a", "b") == 2 and versions(real).count(2) == 2


@on_both
def test_threads_share_a_lingering_client(driver, real):
    def work(_):
        for _ in range(50):
            client.insert([("a", "b")])
            time.sleep(0)

    with served(real), Client(real, GRAPH, multigraph=True, linger=0.0005) as client, ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(8)))
        assert weight(client, "a", "b") == 400


def test_a_program_that_ends_sends_what_lingers_even_from_atexit_and_a_forked_child_only_its_own(redis_url):
    program = f"""if True:
        import asyncio, atexit, multiprocessing, sys
        from cutstream import AsyncClient, Client
        client = Client(sys.argv[1], {GRAPH!r}, multigraph=True, linger=600)
        client.insert([("a", "b", 1)])
        atexit.register(client.insert, [("a", "b", 1000)])
        atexit.register(client.insert, [("a", "b", 1000)])
        child = multiprocessing.get_context("fork").Process(target=client.insert, args=[[("a", "b", 10)]])
        child.start()
        child.join()
        asyncio.run(AsyncClient(sys.argv[1], {GRAPH!r}, multigraph=True, linger=600).insert([("a", "b", 100)]))
    """
    subprocess.run([sys.executable, "-c", program, redis_url], check=True, timeout=60)
    with served(redis_url) as client:
        assert weight(client, "a", "b") == 2111
