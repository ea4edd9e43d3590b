"""A worker that is short of memory stalls its graph, and loses nothing."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from cutstream.cli.main import main
from cutstream.producer import Client
from cutstream.worker.admin.control import skip
from cutstream.worker.admin.status import status
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.serving import stalls
from tests.processes import Child, cap_address_space, serve
from tests.servers import eventually
from tests.service import GRAPH, KEYS, KITE, drain, events, rejections, served, wait_until

BATCH = 250_000


def failing_at_large_updates(fail):
    """Return a `DynamicGraph.apply` that calls `fail` once it has applied an update of 100 edges."""
    apply = DynamicGraph.apply

    def applying(self, change):
        apply(self, change)
        if self.edge_count >= 100:
            fail()

    return applying


def run_out_of_memory():
    raise MemoryError


def be_killed_at_large_updates():
    DynamicGraph.apply, stalls._LONGEST_PAUSE = failing_at_large_updates(lambda: os._exit(9)), 0.01


def star(centre, leaves=100):
    return [(centre, leaf) for leaf in range(leaves)]


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="the cap is measured from /proc")
def test_under_a_cap_on_address_space_the_graph_stalls_and_a_larger_worker_has_every_edge(real, redis_url, tmp_path):
    client = Client(real, GRAPH)
    for batch in range(12):
        client.insert(np.arange(2 * BATCH).reshape(-1, 2) + 2 * BATCH * batch)
    with Child(tmp_path / "log", serve, redis_url, GRAPH, prepare=partial(cap_address_space, 250)) as small:
        seen = wait_until(real, lambda seen: seen.stall)
        assert (seen.state, seen.rejected) == ("stalled", 0) and "ran out of memory" in seen.stall
        assert main(["status", "--check", "--redis", redis_url, "--graph", GRAPH]) == 1
        with pytest.raises(TimeoutError, match="ran out of memory"):
            client.stats(timeout=0.2)
        with served(real, snapshot=False):
            assert client.stats().edges == 12 * BATCH
        assert small.status is None and "stalled" in events(small)


def test_workers_that_are_killed_at_an_update_never_give_it_up(real, redis_url, tmp_path):
    client = Client(real, GRAPH)
    client.insert(KITE)
    position = client.insert(star("hub"))
    for turn in range(6):
        with Child(tmp_path / f"{turn}", serve, redis_url, GRAPH, prepare=be_killed_at_large_updates, lease=0.1) as one:
            assert one.wait() == 9
    seen = status(real, GRAPH)
    assert (seen.state, seen.stall_position, seen.rejected) == ("stalled", position, 0) and "dying" in seen.stall
    with served(real):
        assert client.stats().edges == 104 and status(real, GRAPH).healthy


def test_only_an_operator_skips_an_update_and_every_replay_does_the_same(real, redis_url, monkeypatch):
    client = Client(real, GRAPH)
    client.insert(KITE)
    position, _ = client.insert(star("hub")), client.insert([("d", "a")])
    with pytest.raises(ValueError, match="not stalled"):
        skip(real, GRAPH, position)
    with monkeypatch.context() as patch:
        patch.setattr(DynamicGraph, "apply", failing_at_large_updates(run_out_of_memory))
        with served(real, snapshot=False):
            assert f"cutstream skip {position}" in wait_until(real, lambda seen: seen.stall_position).stall
            assert main(["skip", position, "--redis", redis_url, "--graph", GRAPH]) == 0
            assert Client(real, GRAPH).stats().edges == 5
    assert "operator has skipped" in rejections(real)[position]
    with served(real) as later:
        assert later.stats().edges == 5


def test_any_number_of_skipped_updates_stay_skipped(real, monkeypatch):
    client = Client(real, GRAPH)
    client.insert(KITE)
    earlier = [client.insert([("x", leaf)]) for leaf in range(150)]
    real.hset(KEYS["state"], "set_aside", " ".join(earlier))
    position = client.insert(star("hub"))
    with monkeypatch.context() as patch:
        patch.setattr(DynamicGraph, "apply", failing_at_large_updates(run_out_of_memory))
        with served(real, snapshot=False):
            eventually(lambda: status(real, GRAPH).stall_position == position)
            assert skip(real, GRAPH, position)
    drain(real)
    assert status(real, GRAPH).edges == len(KITE)
