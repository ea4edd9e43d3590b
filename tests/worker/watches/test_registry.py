from itertools import combinations, count

import msgpack
import pytest

from cutstream.protocol.watches import MAX_WATCHES, make_watch
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.watches.registry import Watches


@pytest.fixture
def graph():
    graph = DynamicGraph()
    graph.insert(combinations("abc", 2))
    return graph


def standing(*watches, timer=lambda: 0.0):
    registered = Watches(timer)
    for watch in watches:
        registered.add(watch, "1-0")
    return registered


def test_notices_are_an_interval_apart_and_the_last_change_is_not_lost(graph):
    watches, published = standing(make_watch("stats", interval=10)), []
    for now in range(25):
        graph.add_vertices([now])
        published += [(now, notice.result.vertices) for notice in watches.poll(graph, now)]
    assert published == [(0, 4), (10, 14), (20, 24)] and watches.due(graph) == 30
    assert [notice.result.vertices for notice in watches.poll(graph, 30)] == [28]
    assert watches.due(graph) is None


def test_a_change_that_leaves_the_answer_publishes_nothing(graph):
    watches = standing(make_watch("kecs=2"))
    assert len(watches.poll(graph, 0)) == 1
    graph.insert([("c", "d")])
    assert watches.poll(graph, 10) == [] and watches.due(graph) is None


def test_slow_watches_take_turns_and_leave_time_for_updates(graph):
    watches = standing(*(make_watch("stats", id=name) for name in "abc"), timer=count().__next__)  # a second a look
    published = []
    for now in range(8):
        graph.add_vertices([now])
        published += [(now, notice.watch) for notice in watches.poll(graph, now)]
    assert published == [(0, "a"), (2, "b"), (4, "c"), (6, "a")]


def test_after_a_snapshot_nothing_is_said_again_and_groups_keep_their_ids(graph):
    watches = standing(make_watch("kecs=2", id="teams"))
    watches.poll(graph, 0)
    graph.insert(combinations("wxyz", 2))
    watches.poll(graph, 10)
    restored = Watches.from_state(msgpack.unpackb(msgpack.packb(watches.state())))
    assert list(restored) == list(watches) and restored.poll(graph, 0) == []
    graph.delete([("a", "b")])
    (notice,) = restored.poll(graph, 10, "7-0")
    assert (notice.sequence, notice.groups, notice.result.position) == (3, {2: list("wxyz")}, "7-0")


def test_registering_an_id_again_replaces_its_watch_and_speaks_at_once(graph):
    watches = standing(make_watch("stats", id="one", interval="1h"))
    watches.poll(graph, 0)
    watches.add(make_watch("mincut", id="one"), "2-0")
    (notice,) = watches.poll(graph, 1)
    assert (notice.query, notice.sequence, notice.events[0].kind, len(watches)) == ("mincut", 2, "started", 1)


def test_a_watch_past_the_limit_is_refused_until_one_is_removed():
    watches = standing(*(make_watch("stats", id=str(number)) for number in range(MAX_WATCHES)))
    with pytest.raises(ValueError, match="at most 1,000 watches"):
        watches.add(make_watch("stats"), "2-0")
    assert watches.remove("0") and not watches.remove("0")
    watches.add(make_watch("stats"), "3-0")
    assert len(watches) == MAX_WATCHES


def alarms(watches, graph, position):
    return [(notice.events[0].kind, notice.alarm) for notice in watches.promptly(graph, position)]


def test_the_same_watch_registered_again_keeps_its_alarm_and_another_query_does_not(graph):
    watches = standing(watch := make_watch("exposure", id="sites", sources="a"))
    assert alarms(watches, graph, "1-0") == [("started", False)]
    graph.delete([("a", "b")])
    watches.add(watch, "3-0")
    assert alarms(watches, graph, "3-0") == [("started", True)]
    watches.add(make_watch("exposure", id="sites", sources="b"), "4-0")
    assert alarms(watches, graph, "4-0") == [("started", False)]


@pytest.mark.parametrize("interval", [0, "1h"])
def test_an_acknowledgement_sets_the_baseline_at_its_entry_and_only_once(graph, interval):
    def moved(watches):
        return Watches.from_state(msgpack.unpackb(msgpack.packb(watches.state())))

    watches = standing(make_watch("exposure", id="sites", sources="a", interval=interval))
    watches.promptly(graph, "1-0")
    graph.remove_vertices(["c"])
    assert watches.poll(graph, 0, "2-0")[0].alarm
    watches.acknowledge("sites", "3-0")
    watches = moved(watches)
    assert alarms(watches, graph, "3-0") == [("acknowledged", False)]
    graph.delete([("a", "b")])
    assert moved(watches).poll(graph, 1, "4-0")[0].alarm


def test_only_a_watch_with_a_baseline_is_acknowledged():
    watches = standing(make_watch("mincut", id="cut", below=2))
    for name, reason in (("cut", "no baseline"), ("typo", "no watch typo")):
        with pytest.raises(ValueError, match=reason):
            watches.acknowledge(name, "2-0")
