"""One worker for many graphs, and several workers that share them."""

import gc
import json
import os
import subprocess
import threading
import time
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from cutstream.cli.main import main
from cutstream.producer import Client, GraphDamaged
from cutstream.protocol.model.query import make_query
from cutstream.protocol.redis.keys import Keys, private_name
from cutstream.worker import Worker
from cutstream.worker.admin.backup import drop, repair
from cutstream.worker.admin.control import graphs
from cutstream.worker.admin.status import status
from cutstream.worker.engine import DynamicGraph, background
from cutstream.worker.host import host
from cutstream.worker.serving.held import HeldGraph
from tests.processes import SLOW, Child, serve
from tests.servers import eventually
from tests.service import KITE, events

SITES = [f"site-{number}" for number in range(3, 23)]


@pytest.fixture(autouse=True)
def idle_at_once(monkeypatch):
    monkeypatch.setattr(host, "_IN_USE_FOR", 0.02)


def add_rings(connection, names=SITES):
    """Make each graph a ring of as many vertices as its name says."""
    for name in names:
        size = int(name.rpartition("-")[2])
        Client(connection, name).insert([(vertex, (vertex + 1) % size) for vertex in range(size)])


def sizes(connection, names=SITES):
    return [Client(connection, name, timeout=20).stats().edges for name in names]


def loads(connection):
    return Counter(found.active for found in graphs(connection))


def test_a_pattern_finds_graphs_that_exist_and_that_come_later_whoever_makes_them(connection):
    add_rings(connection, ["site-3", "other-4"])
    with Worker(connection, graphs="site-*").background():
        assert sizes(connection, ["site-3"]) == [3]
        connection.xadd(Keys("site-[é] *")["log"], {"op": "insert", "u": "a", "v": "b"})
        eventually(lambda: status(connection, "site-[é] *").edges == 1)
        add_rings(connection, ["site-5"])
        assert sizes(connection, ["site-5"]) == [5]
        states = {found.graph: found.state for found in graphs(connection)}
    assert states == {"other-4": "no worker", "site-3": "serving", "site-5": "serving", "site-[é] *": "serving"}
    assert all(found.snapshot_position and not found.active for found in graphs(connection, "site-?"))


def test_names_and_patterns_go_together_and_a_burst_works_them_all_off(real, redis_url, own_logging):
    add_rings(real, ["a-3", "b-4", "c-5", "d-6"])
    assert (
        main(["worker", "--burst", "--redis", redis_url, "--graph", "a-3", "--graph", "b-4", "--graphs", "[c]*"]) == 0
    )
    assert [found.edges for found in graphs(real)] == [3, 4, 5, 0]


def test_the_graphs_command_lists_what_is_there(real, redis_url, capsys):
    add_rings(real, ["a-3", "gone-4", "lost-5"])
    Client(real, private_name()).insert(KITE)
    drop(real, "gone-4")
    real.delete(Keys("lost-5")["log"])
    Worker(real, "a-3").run(burst=True)
    assert main(["graphs", "--redis", redis_url, "--check"]) == 1
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert rows[1:] == [["a-3", "no", "worker", "3", "3", "0"], ["lost-5", "damaged", "0", "0", "0"]]
    assert main(["graphs", "a*", "--redis", redis_url, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["graph"] == "a-3"


@pytest.mark.parametrize("chosen", [{"graphs": ""}, {"graphs": "{a,b}"}, {"graph": []}, {"graph": ["a", 7]}])
def test_a_bad_choice_of_graphs_is_refused(real, chosen):
    with pytest.raises(ValueError, match=r"name|pattern"):
        Worker(real, **chosen)


def test_an_idle_graph_is_woken_by_an_entry_without_waiting_for_a_heartbeat(real, monkeypatch):
    monkeypatch.setattr(host.Heartbeat, "beat", lambda self: 60)
    add_rings(real)
    with Worker(real, graphs="*", lease=3600).background(snapshot=False):
        for _ in range(3):
            assert sizes(real) == list(range(3, 23))


def test_an_idle_graph_still_takes_its_snapshot(real):
    add_rings(real, SITES[:2])
    with Worker(real, graphs="*", snapshot_seconds=0.3).background(snapshot=False):
        eventually(lambda: all(found.snapshot_position for found in graphs(real)))


def test_slow_queries_on_more_graphs_than_there_are_threads_stop_no_other(real, monkeypatch):
    waiting, go_on, ask = [], threading.Event(), DynamicGraph.ask

    def slowly(self, query, timeout=None):
        if query == SLOW:
            waiting.append(self)
            go_on.wait()
        return ask(self, query)

    monkeypatch.setattr(DynamicGraph, "ask", slowly)
    add_rings(real)
    with Worker(real, graphs="*").background(), ThreadPoolExecutor(16) as pool:
        try:
            asked = [pool.submit(Client(real, name).ask, SLOW) for name in SITES[:16]]
            eventually(lambda: len(waiting) == 16)
            assert sizes(real, SITES[16:]) == [19, 20, 21, 22]
        finally:
            go_on.set()
        assert [each.result().groups for each in asked] == [[]] * 16


def test_damage_to_one_graph_stops_no_other(real, caplog):
    add_rings(real, SITES[:3])
    real.set(Keys("site-mine")["log"], "no stream")
    real.set(Keys("site-yours")["state"], "no hash")
    with Worker(real, graphs="*", lease=0.5).background():
        assert sizes(real, SITES[:3]) == [3, 4, 5]
        real.delete(Keys("site-4")["log"])
        eventually(lambda: {"damaged", "failed"} <= set(events(caplog)))
        with pytest.raises(GraphDamaged):
            Client(real, "site-4").stats()
        assert sizes(real, ["site-3", "site-5"]) == [3, 5] and status(real, "site-3").healthy
        repair(real, "site-4")
        assert sizes(real, ["site-4"]) == [4]
        real.delete(Keys("site-mine")["log"], Keys("site-yours")["state"])


def test_a_graph_can_be_dropped_under_workers_that_found_it_and_be_made_again(real, caplog):
    caplog.set_level("INFO", "cutstream")
    add_rings(real, SITES[:2])
    with Worker(real, graphs="*").background(), Worker(real, graphs="*").background():
        eventually(lambda: all(found.active and found.standbys for found in graphs(real)))
        assert drop(real, "site-3")
        eventually(lambda: events(caplog).count("dropped") == 2)
        assert [found.graph for found in graphs(real)] == ["site-4"]
        Client(real, "site-3").insert(KITE[:1])
        assert sizes(real, ["site-3"]) == [1]
    assert "damaged" not in events(caplog)


def test_a_dropped_graph_leaves_nothing_in_the_worker(real, monkeypatch):
    asked, ask = weakref.WeakSet(), DynamicGraph.ask
    monkeypatch.setattr(DynamicGraph, "ask", lambda self, query: (asked.add(self), ask(self, query))[1])
    add_rings(real, SITES[:3])
    gc.disable()  # an idle worker makes too few objects for the collector to run
    try:
        with Worker(real, graphs="*", lease=0.5).background(snapshot=False):
            for name in SITES[:3]:
                client = Client(real, name)
                next(client.watch("mincut", id="cut"))
                client.stats(at=client.flush())
            held = weakref.WeakSet(each for each in gc.get_objects() if type(each) is HeldGraph and each.name in SITES)
            assert len(asked) == 6 and len(held) >= 3
            for name in SITES[:3]:
                drop(real, name)
            eventually(lambda: not asked and not held, 20)
    finally:
        gc.enable()


def kill_at_the_hog_while_the_watch_is_slow():
    ask = DynamicGraph.ask

    def asking(self, query, timeout=None):
        time.sleep({SLOW: 0.2, make_query("kecs", k=2): 0.5}.get(query, 0))
        return os._exit(9) if query == SLOW else ask(self, query)

    DynamicGraph.ask = asking


def test_a_watch_that_kills_workers_gets_no_other_graphs_watch_set_aside(real, redis_url, tmp_path):
    for name, query in (("hog", SLOW), ("innocent", "kecs=2")):
        real.xadd(Keys(name)["log"], {"op": "watch", "id": "all", "query": str(query)})
    options = {"graphs": "*", "lease": 0.2, "prepare": kill_at_the_hog_while_the_watch_is_slow}
    for turn in range(10):
        with Child(tmp_path / str(turn), serve, redis_url, None, **options) as worker:
            eventually(lambda: worker.status or all(real.exists(Keys(name)["notices"]) for name in ("hog", "innocent")))
            if worker.status is None:
                break
        real.delete(Keys("hog")["lease"], Keys("innocent")["lease"])
    first = {name: next(Client(real, name).follow("all", after="0", timeout=0)) for name in ("hog", "innocent")}
    assert "workers kept dying" in first["hog"].error and first["innocent"].error is None
    with Worker(real, "hog").background(), Client(real, "hog") as client:
        client.unwatch("all")
        assert next(client.watch(SLOW, id="all")).error is None


def test_workers_share_the_graphs_evenly_and_take_over_from_each_other(real, redis_url, tmp_path):
    add_rings(real)
    with Child(tmp_path / "log", serve, redis_url, None, graphs="site-*", lease=1) as first:
        eventually(lambda: all(map(first.is_named, loads(real))))
        with Worker(real, graphs="site-*", lease=1).background():
            eventually(lambda: None not in (now := loads(real)) and list(now.values()) == [10, 10])
            assert sizes(real) == list(range(3, 23))
            first.kill()
            assert sizes(real) == list(range(3, 23)) and len(loads(real)) == 1


def test_a_worker_answers_while_its_kernels_are_compiled_in_the_background(real, monkeypatch):
    def start_child(forest):
        children.append(subprocess.Popen(["cat"], stdin=subprocess.PIPE))
        return children[0]

    children = []
    monkeypatch.setattr(background, "_start_child", start_child)
    monkeypatch.setattr(background, "DELAY", 0)
    monkeypatch.setattr(background.POLICY, "mode", "auto")
    add_rings(real, ["site-3"])
    with Worker(real, "site-3").background():
        eventually(lambda: children)
        assert sizes(real, ["site-3"]) == [3] and children[0].poll() is None
    assert children[0].poll() is not None
