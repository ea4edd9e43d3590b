import random
from dataclasses import replace

import fakeredis
import numpy as np
import pytest

from cutstream.producer import Client, replay
from cutstream.protocol.model.updates import edge_update, vertex_update
from cutstream.protocol.watches import make_watch
from cutstream.worker import Worker
from cutstream.worker.engine import DynamicGraph
from tests.model import Model


def write(path, header, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))
    return path


def timed(op, edges, time):
    return replace(edge_update(op, edges), times=np.full(len(edges), float(time)))


def messages(seed):
    """Bursts of messages, with lulls between them that are longer than the tests' window."""
    generator = random.Random(seed)
    times = sorted(burst + generator.randrange(40) for burst in (1000, 1100, 1300) for _ in range(25))
    return [(*generator.sample("abcdef", 2), time) for time in times]


@pytest.mark.parametrize("drop_isolated", [False, True])
@pytest.mark.parametrize("shuffled", [False, True])
def test_each_stop_sees_exactly_the_rows_of_its_window(tmp_path, drop_isolated, shuffled):
    rows = messages(seed=1)
    stored = random.Random(2).sample(rows, len(rows)) if shuffled else rows
    log = write(tmp_path / "log.csv", ("source", "target", "time"), stored)
    notices = list(replay(DynamicGraph(), log, "stats", "kecs=2", window=25, every=10, drop_isolated=drop_isolated))
    first, last = rows[0][2], rows[-1][2]
    assert [notice.time for notice in notices[::2]] == [*range(first + -first % 10, last, 10), last]
    for stats, groups in zip(notices[::2], notices[1::2], strict=True):
        model = Model(vertices=[] if drop_isolated else [name for *ends, t in rows if t <= stats.time for name in ends])
        model.insert(ends for *ends, time in rows if stats.time - 25 < time <= stats.time)
        model.check_stats(stats.result)
        model.check_groups(groups.result)


def test_a_client_gives_the_notices_of_a_graph_in_process(tmp_path):
    log, connection = write(tmp_path / "log.csv", ("source", "target", "time"), messages(seed=3)), fakeredis.FakeRedis()

    def told(graph):
        notices = replay(graph, log, "cactus", "kecs=2", window=25, every=20)
        return [(notice.time, notice.result, notice.events, notice.group_ids) for notice in notices]

    with Worker(connection, graph="replay").background():
        assert told(Client(connection, graph="replay")) == told(DynamicGraph())


def test_edges_expire_during_a_lull_under_a_window_that_the_graph_had_before():
    graph = DynamicGraph()
    graph.set_window(35)
    log = [timed("insert", [(1, 2)], 0), timed("insert", [(3, 4)], 60)]
    assert [notice.result.edges for notice in replay(graph, log, "stats", every=10)] == [1, 1, 1, 1, 0, 0, 1]


def test_a_lull_of_a_billion_intervals_is_skipped_once_its_edges_have_expired():
    log = [timed("insert", [(1, 2)], 0), timed("insert", [(3, 4)], 10**9)]
    notices = replay(DynamicGraph(), log, "stats", every=1, window=2)
    assert [(notice.time, notice.result.edges) for notice in notices] == [(0, 1), (1, 1), (2, 0), (3, 0), (10**9, 1)]


@pytest.mark.parametrize(("live", "values"), [(False, [2, 2]), (True, [2, 1, 2])])
def test_a_swap_at_one_time_is_one_step_unless_the_log_is_live(live, values):
    ring = timed("insert", [(1, 2), (2, 3), (3, 4), (4, 1)], 0)
    log = [ring, timed("delete", [(1, 2)], 5), timed("insert", [(1, 3), (2, 4)], 5)]
    assert [notice.result.value for notice in replay(DynamicGraph(), log, "mincut", live=live)] == values


def test_a_change_log_that_is_out_of_order_is_sorted_with_its_removals(tmp_path):
    rows = [(30, "add", "a", "b"), (20, "remove", "a", "b"), (10, "add", "a", "b"), (10, "add", "b", 7)]
    log = write(tmp_path / "log.csv", ("time", "action", "source", "target"), rows)
    notices = replay(DynamicGraph(), log, "mincut", time="time", below=1)
    assert [(n.time, n.alarm, n.failed) for n in notices] == [
        (10, False, []),
        (20, True, [("a", "b")]),
        (30, False, []),
    ]


@pytest.mark.parametrize(
    ("queries", "options", "cause"),
    [
        ([], {}, "at least one query"),
        (["stats"], {"every": 0, "window": 5}, "duration"),
        (["stats"], {"drop_isolated": True}, "needs a window"),
        (["stats"], {"source": 2, "window": 5}, "not a file"),
    ],
)
def test_a_bad_argument_is_refused_before_anything_changes(queries, options, cause):
    graph = DynamicGraph()
    with pytest.raises(ValueError, match=cause):
        replay(graph, [timed("insert", [(1, 2)], 0)], *queries, **options)
    assert (graph.vertex_count, graph.window) == (0, None)


@pytest.mark.parametrize("through_a_worker", [False, True])
def test_only_edges_that_really_went_are_blamed_however_they_went(through_a_worker):
    core = [("x", "y"), ("y", "gone"), ("gone", "x"), ("old", "x"), ("old", "y")]
    log = [timed("insert", [("A", "old")], 0), timed("insert", [*core, ("A", "gone"), ("A", "x")], 50)]
    log += [timed("delete", [("A", "TYPO")], 100), vertex_update("remove_vertices", ["gone"])]
    log += [timed("delete", [("A", "x")], 101)]
    with Worker(connection := fakeredis.FakeRedis(), graph="blame").background(snapshot=False):
        graph = Client(connection, "blame") if through_a_worker else DynamicGraph()
        *_, last = replay(graph, log, "mincut", window=100)
    assert last.failed == [("A", "x"), ("A", "gone"), ("A", "old")]


def test_an_alarm_holds_through_the_stops_without_news():
    log = [timed("insert", [(1, 2), (2, 3), (3, 1)], 0), timed("delete", [(1, 2)], 10), timed("insert", [(1, 2)], 40)]
    notices = replay(DynamicGraph(), log, make_watch("exposure", sources=1), every=10, window=100)
    assert [notice.alarm for notice in notices] == [False, True, True, True, False]
