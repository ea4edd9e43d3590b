"""Watches of `exposure`, `between`, `bridges` and `outages`, looked at after every change."""

from dataclasses import replace

import pytest

from cutstream import Client, DynamicGraph, replay
from cutstream.protocol.model.links import links_down_update, links_up_update
from cutstream.protocol.model.query import make_query
from cutstream.protocol.model.updates import edge_update, vertex_update
from cutstream.protocol.packing import pack, unpack
from cutstream.protocol.watches import Deletions, Notice, make_watch, next_notice
from cutstream.report.sentences import happenings
from tests.service import GRAPH, served
from tests.worker.engine.kinds.changing import Changing
from tests.worker.engine.kinds.test_connectivity import path_counts

RING = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]


class Watcher:
    """Keeps the last notice that had events, as a worker does."""

    def __init__(self, graph, query, **options):
        self.graph, self.watch, self.last = graph, make_watch(query, **options), None
        self.deletions, self.now = Deletions(), 0
        graph.on_loss = self.deletions.note
        self.look()

    def look(self, after=0, **options):
        self.now += after
        notice = next_notice(self.watch, self.last, self.graph.ask, self.deletions, "1-0", now=self.now, **options)
        self.last = notice if notice.events else self.last
        return notice.events

    def told(self, **options):
        return [(event.kind, event.vertices) for event in self.look(**options)], self.last.alarm

    def phrases(self):
        self.look()
        return happenings(self.last)

    def restart(self):
        self.last = Notice.from_fields(unpack(pack(self.last.to_fields())))
        assert not self.look()


@pytest.fixture
def ring():
    graph = DynamicGraph()
    graph.insert(RING)
    return graph


@pytest.mark.parametrize("seed", range(48))
def test_exposure_tells_every_fall_and_rise_and_is_in_alarm_below_the_best(seed):
    changing = Changing(seed, [3, "a", "b", "c", "d", "e"])
    sources, k = changing.rng.choice([["a"], ["a", "b"]]), changing.rng.choice([2, 2, 3, 4])
    watcher = Watcher(changing.graph, "exposure", sources=sources, k=k, **changing.options)

    def counts():
        return {name: min(paths, k) for name, paths in path_counts(changing.scope(True), sources).items()}

    best = dict(before := counts())
    assert not watcher.last.alarm
    for step in range(30):
        changing.change()
        expected, after = {}, counts()
        for name in before.keys() | after.keys():
            old, new = before.get(name, -1 if name in best else k), after.get(name, -1)
            if old != new:
                fall = "exposed" if new or name not in best else "cut_off"
                expected[name] = "removed" if new < 0 else "restored" if new > old else fall
            best[name] = max(best.get(name, 0), new)
        assert {name: event.kind for event in watcher.look() for name in event.vertices} == expected
        worse = {
            name: (level, max(after.get(name, 0), 0)) for name, level in best.items() if after.get(name, -1) < level
        }
        assert {change.vertex: (change.before, change.after) for change in watcher.last.worse} == worse
        assert watcher.last.alarm == bool(worse)
        before = after
        if step % 11 == 10:
            assert watcher.told(new_baseline=True) == ([("acknowledged", [])], False)
            best = dict(after)
        elif expected and step % 3 == 0:
            watcher.restart()


def test_exposure_names_what_sites_hang_on_and_survives_the_loss_of_its_source(ring):
    watcher = Watcher(ring, "exposure", sources="a")
    assert watcher.watch.interval == 0

    def told():
        return [(event.kind, event.vertices, event.edges) for event in watcher.look()], watcher.last.alarm

    ring.delete([("a", "b")])
    assert told() == ([("exposed", ["b", "c", "d"], [("a", "d")])], True)
    ring.remove_vertices(["a"])
    assert told() == ([("removed", ["a"], []), ("cut_off", ["b", "c", "d"], [("a", "d")])], True)
    assert watcher.last.result.absent == ["a"]
    ring.insert(RING)
    assert told() == ([("restored", ["a", "b", "c", "d"], [("a", "b"), ("a", "d")])], False)


def test_a_new_stub_raises_no_alarm_but_a_site_that_came_in_silence_does_when_it_falls(ring):
    watcher = Watcher(ring, "exposure", sources="a")
    ring.insert([("x", "b")])
    assert [event.kind for event in watcher.look()] == ["exposed"] and not watcher.last.alarm
    ring.insert([("y", "b"), ("y", "c")])
    assert not watcher.look()
    ring.delete([("y", "b")])
    assert [event.vertices for event in watcher.look()] == [["y"]] and watcher.last.alarm


def test_a_router_that_comes_back_is_told_truly(ring):
    ring.insert([("c", "stub")])
    watcher = Watcher(ring, "exposure", sources="a")
    ring.remove_vertices(["c"])
    assert watcher.phrases() == [
        "REMOVED: c",
        "CUT OFF: stub, with the loss of vertex c",
        "EXPOSED: b and d hang on a -- b, a -- d",
    ]
    ring.insert([("b", "c"), ("c", "d"), ("c", "stub")])
    assert watcher.phrases() == [
        "RESTORED: b, c and d",  # they are held by a -- b and a -- d, which never went down
        "RESTORED: stub, but still exposed: it hangs on c -- stub",
        "all clear: no site is worse off than before",
    ]


@pytest.mark.parametrize("is_served", [False, True])
def test_the_links_that_cut_sites_off_all_have_their_ids_and_ends(real, is_served):
    rows = [("z", "a", "b"), ("y", "a", "b"), ("x", "a", "stub"), ("w", "a", "c"), ("v", "a", "c")]
    with served(real), Client(real, GRAPH, links=True) as client:
        log = [links_up_update(rows), links_down_update(["x", "y", "z", "w"])]
        _, notice = replay(client if is_served else DynamicGraph(links=True), log, "exposure", sources="a")
    event = notice.events[0]
    ends = {link: event.edges[index][:2] for link, index in zip(event.links, event.link_edges, strict=True)}
    assert (event.kind, ends) == ("cut_off", {"x": ("a", "stub"), "y": ("a", "b"), "z": ("a", "b")})


def test_a_replay_through_a_client_misses_no_removed_site(real):
    log = [edge_update("insert", [*RING, ("b", "d")]), vertex_update("remove_vertices", ["c"])]
    with served(real) as client:
        _, notice = replay(client, log, "exposure", sources="a")
    assert [(change.vertex, change.state) for change in notice.worse] == [("c", "removed")] and notice.alarm


def test_a_site_with_all_its_paths_is_missed_also_if_no_worker_saw_it_go(ring):
    ring.insert([("b", "d")])
    watcher = Watcher(ring, "exposure", sources="a")
    watcher.last = Notice.from_fields(watcher.last.to_fields())
    ring.remove_vertices(["c"])
    assert watcher.told() == ([("removed", [])], True)


def test_removed_sites_past_the_limit_keep_the_alarm_on(ring, monkeypatch):
    monkeypatch.setattr("cutstream.protocol.watches.exposure.MOST_REMOVED", 1)
    ring.add_vertices(["x", "y"])
    watcher = Watcher(ring, "exposure", sources="a")
    ring.remove_vertices(["x", "y"])
    assert watcher.told() == ([("removed", ["x", "y"])], True) and len(watcher.last.memory.best) == 1
    ring.add_vertices(["x"])
    assert watcher.told() == ([("restored", ["x"])], True)


def test_a_refusal_is_an_alarm_and_a_fall_during_it_is_not_missed(ring):
    def refuse(query):
        raise ValueError("cancelled")

    watcher = Watcher(ring, "exposure", sources="a")
    watcher.last = next_notice(watcher.watch, watcher.last, refuse, Deletions(), "1-0")
    assert watcher.last.alarm and watcher.last.error == "cancelled"
    ring.delete([("a", "b")])
    assert watcher.told() == ([("exposed", ["b", "c", "d"])], True)


def test_the_baseline_of_version_2_is_read_and_written(ring):
    watcher = Watcher(ring, "exposure", sources="a")
    ring.delete([("b", "c")])
    watcher.look()
    fields = watcher.last.to_fields()
    del fields["baseline"]
    assert fields["memory"] == [["b", 2], ["c", 2], ["d", 2]]
    assert Notice.from_fields(fields).worse == watcher.last.worse


@pytest.mark.parametrize(("query", "options"), [("exposure", {"sources": "a"}), ("mincut", {"below": 2})])
def test_twenty_flaps_under_a_hold_give_one_alarm_and_one_recovery(ring, query, options):
    watcher, told = Watcher(ring, query, hold=60, **options), []
    for update in [ring.delete, ring.insert] * 20:
        update([("a", "b")])
        told += [watcher.last.alarm] if watcher.look(after=50) else []
    assert told == [True] and watcher.last.seen.due == watcher.now + 60
    assert not watcher.look(after=59) and watcher.look(after=1) and not watcher.last.alarm


def test_a_hold_is_kept_for_each_site_and_each_count_by_itself(ring):
    ring.insert([("a", "x"), ("x", "y"), ("y", "a")])
    watcher = Watcher(ring, "exposure", sources="a", hold=60)
    ring.delete([("a", "x"), ("a", "y")])
    watcher.look()
    ring.insert([("a", "x")])
    assert watcher.told() == ([], True)
    ring.insert([("a", "y")])
    ring.delete([("a", "b")])
    assert watcher.told(after=30) == ([("exposed", ["b", "c", "d"])], True)
    assert watcher.told(after=30) == ([("restored", ["x", "y"])], True)
    assert {change.vertex: change.after for change in watcher.last.worse} == dict.fromkeys("bcdxy", 1)
    assert watcher.told(after=30) == ([("restored", ["x", "y"])], True) and len(watcher.last.worse) == 3


def test_between_falls_below_and_recovers_and_other_paths_are_no_news(ring):
    watcher = Watcher(ring, "between", sources="a", targets="c", below=2)
    ring.remove_vertices(["c"])
    assert [event.kind for event in watcher.look()] == ["fell_below"] and watcher.last.alarm
    ring.insert(RING)
    assert [event.kind for event in watcher.look()] == ["recovered"] and not watcher.last.alarm
    watcher = Watcher(ring, "between", sources="a", targets="c")
    watcher.last = replace(watcher.last, result=replace(watcher.last.result, paths=[]))
    assert not watcher.look()


@pytest.mark.parametrize("thin", [1, 500])
def test_an_exposed_site_hangs_on_the_fewest_links_with_their_capacities(thin):
    graph = DynamicGraph(links=True)
    graph.links_up([(1, "a", "b", thin), (2, "a", "b", thin), (3, "b", "c", 100), (4, "b", "c", 40)])
    watcher = Watcher(graph, "exposure", sources="a")
    graph.links_down([4])
    assert [(event.kind, event.edges, event.links) for event in watcher.look()] == [("exposed", [("b", "c", 100)], [3])]


@pytest.mark.parametrize(("query", "options"), [("bridges", {}), ("outages", {"top": 1})])
def test_what_is_new_and_what_is_gone_is_told_also_beyond_the_top(query, options):
    graph = DynamicGraph(links=True)
    graph.links_up([(1, "a", "b"), (2, "a", "b"), (3, "b", "c"), (4, "c", "d"), (5, "d", "e"), (6, "e", "f")])
    watcher = Watcher(graph, query, **options)
    watcher.restart()
    graph.links_up([(2, "e", "f")])
    told = [(event.kind, event.edges, event.links) for event in watcher.look()]
    graph.links_down([2])
    told += [(event.kind, event.edges, event.links) for event in watcher.look()]
    expected = [("new", [("a", "b", 1)], [1]), ("gone", [("e", "f", 1)], [6]), ("new", [("e", "f", 1)], [6])]
    assert [event for event in told if event[0] != "changed"] == expected


def test_a_watch_of_outages_names_the_risk_group_that_has_become_one():
    graph = DynamicGraph(links=True)
    graph.links_up([(u + v, u, v) for u, v in RING])
    graph.set_link_attributes({"ab": {"risks": ["east"]}, "cd": {"risks": ["west"]}})
    watcher = Watcher(graph, make_query("outages", fail="risks", sources="a"))
    graph.set_link_attributes({"bc": {"risks": ["east"]}})
    assert watcher.phrases() == ["new: risk group east would cut off b"]
    watcher.restart()
    graph.set_link_attributes({"bc": {"risks": ["west"]}})
    assert watcher.phrases() == ["new: risk group west would cut off c", "gone: risk group east"]
