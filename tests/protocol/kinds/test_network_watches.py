"""Watches of `exposure`, `between`, `bridges` and `outages`, looked at after every change."""

from dataclasses import replace

import pytest

from cutstream import DynamicGraph
from cutstream.protocol.watches import Deletions, Notice, make_watch, next_notice
from tests.worker.engine.kinds.changing import Changing
from tests.worker.engine.kinds.test_connectivity import path_counts

RING = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]


class Watcher:
    """Keeps the last notice that had events, as a worker does."""

    def __init__(self, graph, query, **options):
        self.graph, self.watch, self.last = graph, make_watch(query, **options), None
        self.look()

    def look(self):
        notice = next_notice(self.watch, self.last, self.graph.ask, Deletions(), "1-0")
        self.last = notice if notice.events else self.last
        return notice.events

    def restart(self):
        self.last = Notice.from_fields(self.last.to_fields())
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
            old, new = before.get(name), after.get(name)
            if (k if old is None else old) != (k if new is None else new):
                fall = "exposed" if new or old is None else "cut_off"
                kind = "removed" if new is None else "restored" if old is not None and new > old else fall
                expected.setdefault(kind, set()).add(name)
            best[name] = max(best.get(name, 0), new or 0)
        assert {event.kind: set(event.vertices) for event in watcher.look() if event.vertices} == expected
        assert watcher.last.alarm == any(paths < best[name] for name, paths in after.items())
        before = after
        if expected and step % 3 == 0:
            watcher.restart()


def test_exposure_names_what_sites_hang_on_and_survives_the_loss_of_its_source(ring):
    watcher = Watcher(ring, "exposure", sources="a")
    assert watcher.watch.interval == 0

    def told():
        return [(event.kind, event.vertices, event.edges) for event in watcher.look()], watcher.last.alarm

    ring.delete([("a", "b")])
    assert told() == ([("exposed", ["b", "c", "d"], [("a", "d")])], True)
    ring.remove_vertices(["a"])
    assert told() == ([("cut_off", ["b", "c", "d"], [("a", "d")])], True)
    assert watcher.last.result.absent == ["a"]
    ring.insert(RING)
    assert told() == ([("restored", ["b", "c", "d"], [("a", "b"), ("a", "d")])], False)


def test_a_new_stub_raises_no_alarm_but_a_site_that_came_in_silence_does_when_it_falls(ring):
    watcher = Watcher(ring, "exposure", sources="a")
    ring.insert([("x", "b")])
    assert [event.kind for event in watcher.look()] == ["exposed"] and not watcher.last.alarm
    ring.insert([("y", "b"), ("y", "c")])
    assert not watcher.look()
    ring.delete([("y", "b")])
    assert [event.vertices for event in watcher.look()] == [["y"]] and watcher.last.alarm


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
