"""Watches with the interval 0 give what a look after every entry would, whatever happens to the workers."""

import gc
import random
from dataclasses import replace
from itertools import combinations

import pytest

from cutstream.producer import Client
from cutstream.protocol.model.changes import batch_of
from cutstream.protocol.model.links import links_down_update, links_up_update
from cutstream.protocol.model.query import Query
from cutstream.protocol.model.times import Advance, SetWindow
from cutstream.protocol.model.updates import edge_update, vertex_update
from cutstream.protocol.redis.gateway import Record
from cutstream.protocol.watches import Deletions, make_watch, next_notice
from cutstream.protocol.wire.entries import encode
from cutstream.protocol.wire.positions import START
from cutstream.worker import Worker
from cutstream.worker.admin.backup import backup, restore
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.log.lease import Fenced
from cutstream.worker.log.outbox import Outbox
from cutstream.worker.watches import pacing, registry
from cutstream.worker.watches.lookahead import Run
from tests.service import GRAPH, KEYS, drain, served

RING = [("a", "b"), ("b", "c"), ("c", "d"), ("a", "d")]
BACKBONE = [*combinations(range(8), 2), *combinations("stuvwxyz", 2), (0, "s"), (1, "t"), (2, "u"), (3, 9), (4, 9)]
WATCHES = [
    ("mincut", {"below": 2}),
    ("mincut", {"core": 3}),
    ("cactus", {"largest": True}),
    ("kecs=3", {"vertices": [*range(10), "s"]}),
    ("between", {"sources": 0, "targets": "z", "weighted": False}),
    ("bridges", {}),
    ("outages", {"depth": 2}),
    ("exposure=3", {"sources": [0, 7]}),
    ("exposure", {"sources": "z", "without_edges": [(0, "s")]}),
]


def history(seed, kind, length):
    """Yield changes that take the backbone's edges down, bring them up soon after, and now and then do more."""
    pick, down, now = random.Random(seed), [], 0

    def up(edges):
        times = now if kind.endswith("window") else None
        if kind.startswith("links"):
            return links_up_update([(f"{u}-{v}", u, v, pick.choice([1, 2.5])) for u, v in edges], times)
        return edge_update("insert", edges, times)

    def fail(edge):
        down.append(edge)
        return links_down_update(["{}-{}".format(*edge)]) if kind.startswith("links") else edge_update("delete", [edge])

    yield batch_of([SetWindow(90.0 if kind.endswith("window") else None), up(BACKBONE)])
    for now in range(1, length):
        if (luck := pick.random()) < 0.01:
            yield pick.choice([vertex_update("remove_vertices", [9]), up([(10, 3)]), Advance(now + 5.0)])
        elif luck < 0.06:
            yield batch_of([fail(pick.choice(BACKBONE)), up([down.pop(0)])])
        elif now % 30 == 0 and kind.endswith("window"):
            yield up(pick.sample(BACKBONE, 50))
        else:
            yield up([down.pop(0)]) if len(down) > luck * 4 else fail(pick.choice(BACKBONE))


@pytest.mark.parametrize("window", ["", " window"])
@pytest.mark.parametrize("kind", ["simple", "multigraph", "links"])
def test_no_entry_that_the_lookahead_clears_is_news(kind, window):
    graph, cleared, news = DynamicGraph(kind == "multigraph", links=kind == "links"), 0, 0
    first, *changes = history(len(kind + window), kind + window, 97)
    graph.apply(first)
    watches = [make_watch(query, **options) for query, options in WATCHES]
    latest = [next_notice(watch, None, graph.ask, Deletions()) for watch in watches]

    def reaches():
        return [last.tracker.reach(watch.query, last) for watch, last in zip(watches, latest, strict=True)]

    while changes:
        run = Run(graph, [Record(START, {b"msgpack": next(encode(change))}) for change in changes[:8]])
        planned = reaches()
        doubts = [
            run.doubtful([(watch.query, reach)], graph.ask) if reach else range(8)
            for watch, reach in zip(watches, planned, strict=True)
        ]
        for entry in range(max(run.length, 1)):
            graph.apply(changes.pop(0))
            for index, reach in enumerate(reaches()):
                is_cleared = entry < run.length and entry not in doubts[index] and reach == planned[index]
                notice = next_notice(watches[index], latest[index], graph.ask, Deletions())
                assert not (is_cleared and notice.events), (watches[index], notice)
                latest[index] = notice if notice.events else latest[index]
                cleared, news = cleared + is_cleared, news + bool(notice.events)
    assert cleared > 200 and news > 20


def test_a_backlog_gives_the_notices_of_every_entry_with_few_looks(real, monkeypatch):
    graph, looks, watch = DynamicGraph(), [], make_watch("exposure", id="sites", sources=0)
    first, *changes = history(1, "simple", 400)
    with served(real) as client:
        client.apply(first)
        client.add_watch(watch)
    graph.apply(first)
    wanted = [next_notice(watch, None, graph.ask, Deletions())]
    for change in changes:
        graph.apply(change)
        position, notice = client.apply(change), next_notice(watch, wanted[-1], graph.ask, Deletions())
        wanted += [replace(notice, position=position)] if notice.events else []
    monkeypatch.setattr(pacing, "working_time", lambda: 0.0)
    monkeypatch.setattr(registry, "next_notice", lambda *given, **more: looks.append(1) or next_notice(*given, **more))
    monkeypatch.setattr(pacing, "_LONGEST_RUN", 16)
    drain(real)
    told = [(notice.position, notice.result, notice.alarm) for notice in client.follow("sites", after="0", timeout=0)]
    assert told[1:] == [(notice.position, notice.result, notice.alarm) for notice in wanted[1:]]
    assert 10 < len(told) < len(looks) < 200


@pytest.mark.parametrize("snapshot_entries", [7, 100_000])
def test_each_change_is_told_once_though_terms_end_at_any_moment(real, monkeypatch, snapshot_entries):
    pick, flush = random.Random(1), Outbox.flush

    def unreliable(outbox, through=None):
        fate = pick.random() if len(outbox) else 1
        if fate > 0.15:
            flush(outbox, through)
        if fate < 0.3:
            raise Fenced

    monkeypatch.setattr("cutstream.worker.log.outbox._MOST_ITEMS", 3)
    with served(real) as client:
        client.insert(RING)
        client.add_watch(make_watch("mincut", id="cut", below=2, interval=0))
        client.add_watch(make_watch("exposure", id="sites", sources="a"))
    positions = [update([RING[turn % 4]]) for turn in range(15) for update in (client.delete, client.insert)]
    monkeypatch.setattr(Outbox, "flush", unreliable)
    drain(real, snapshot_entries=snapshot_entries)
    for watch in ("cut", "sites"):
        notices = list(client.follow(watch, after="0", timeout=0))[1:]
        assert [(notice.position, notice.alarm) for notice in notices] == list(
            zip(positions, [True, False] * 15, strict=True)
        )
        assert [notice.sequence for notice in notices] == list(range(2, 32))


def test_a_watch_counts_from_its_own_entry_on(real):
    def add(**fields):
        return real.xadd(KEYS["log"], fields).decode()

    Client(real, GRAPH).insert(RING)
    positions = [
        add(op="watch", id="cut", query="mincut", interval=0),
        *(add(op=op, u="a", v="b") for op in ("delete", "insert")),
    ]
    drain(real)
    notices = Client(real, GRAPH).follow("cut", after="0", timeout=0)
    assert [(notice.position, notice.result.value) for notice in notices] == list(
        zip(positions, [2, 1, 2], strict=True)
    )


def test_a_baseline_outlives_a_backup(real, tmp_path):
    with served(real, snapshot=False) as client:
        client.insert([*RING, ("d", "stub")])
        client.add_watch(make_watch("exposure", id="sites", sources="a"))
        client.delete([("a", "b")])
        client.flush()
    backup(real, GRAPH, tmp_path / "file")
    restore(real, "copy", tmp_path / "file")
    with Worker(real, "copy").background(), Client(real, "copy") as copy:
        notices = copy.follow("sites", after="0", timeout=30)
        assert (first := next(notices)).alarm and [event.kind for event in first.events] == ["started"]
        copy.insert([("a", "b")])
        assert not next(notices).alarm


def test_a_worker_lets_go_of_the_queries_of_removed_watches(real):
    def held():
        gc.collect()
        return {each.k for each in gc.get_objects() if type(each) is Query and each.kind == "components"}

    with served(real) as client:
        client.add_watch(make_watch("stats", id="standing"))
        for k in range(1001, 1005):
            with client.watch("components", k=k) as notices:
                next(notices)
        client.flush()
        assert len({k for k in held() if k > 1000}) <= 1


def test_an_outage_inside_a_lingering_clients_entry_is_not_missed(real):
    with served(real) as client, Client(real, GRAPH, linger=60) as lingering:
        client.insert([("a", "b"), ("b", "c"), ("c", "a")])
        notices = client.watch("mincut", id="cut", below=2, interval=0, timeout=0)
        lingering.delete([("a", "b")])
        lingering.insert([("a", "b")])
        lingering.flush()
        assert [notice.alarm for notice in notices] == [False, True, False]


def test_after_a_crash_too_the_mark_passes_an_entry_only_with_its_notices(real, monkeypatch):
    def flush(self, through=None, original=Outbox.flush):
        original(self, through)
        published.append((self.mark, real.xlen(KEYS["notices"])))

    client, published = Client(real, GRAPH), []
    real.xadd(KEYS["log"], {"op": "watch", "id": "size", "query": "stats", "interval": 0})
    drain(real)
    position = client.insert([("a", "b")])
    real.hset(KEYS["state"], "token", "abandoned")
    real.hset(KEYS["suspects"], "term", 2)  # so that the worker goes entry by entry
    monkeypatch.setattr(Outbox, "flush", flush)
    drain(real)
    assert {notices for mark, notices in published if mark >= position} == {2}
