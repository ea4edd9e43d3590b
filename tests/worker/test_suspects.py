"""Whom the record in Redis would blame, if the worker died at this moment."""

import threading

from cutstream.protocol.redis.gateway import Gateway
from cutstream.worker.log.suspects import Suspects, Workload
from tests.servers import eventually
from tests.service import GRAPH, KEYS


def test_a_suspect_is_blamed_only_while_it_is_alone_and_a_graph_that_is_always_busy_gives_way(real):
    def keep_busy():
        while not done.is_set():
            with workload.busy():
                started.set()
                end_of_step.wait()

    workload, started, end_of_step, done = Workload(), threading.Event(), threading.Event(), threading.Event()
    real.hset(KEYS["state"], "token", "ours")
    real.hset(KEYS["suspects"], "hog", "0/3")
    threading.Thread(target=keep_busy, daemon=True).start()
    started.wait()
    with Suspects(Gateway(real, GRAPH), "ours", workload, lambda: None).trial("hog"):
        assert real.hget(KEYS["suspects"], "hog") == b"0/4"
        started.clear()
        end_of_step.set()
        eventually(lambda: real.hget(KEYS["suspects"], "hog") == b"1/4")
        assert not started.is_set()
        done.set()
    assert real.hget(KEYS["suspects"], "hog") is None
