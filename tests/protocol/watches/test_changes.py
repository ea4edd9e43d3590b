import random
from itertools import combinations

import msgpack
import pytest

from cutstream.protocol.model.updates import edge_update
from cutstream.protocol.watches import Deletions, Notice, make_watch, next_notice
from cutstream.protocol.watches.deletions import REMEMBERED
from cutstream.worker.engine import DynamicGraph
from tests import oracle
from tests.model import Model

RING = [("a", "b"), ("b", "c"), ("c", "d"), ("a", "d")]


class Watched:
    """A graph with one watch. Each change returns the next notice, after a trip through msgpack."""

    def __init__(self, query, edges, multigraph=False, **options):
        self.graph, self.watch = DynamicGraph(multigraph), make_watch(query, **options)
        self.deletions, self.last = Deletions(), None
        self.insert(edges)

    def insert(self, edges):
        return self.change(edge_update("insert", edges))

    def delete(self, edges):
        return self.change(edge_update("delete", edges))

    def change(self, update):
        self.graph.apply(update)
        self.deletions.note(update)
        return self.look()

    def look(self):
        notice = next_notice(self.watch, self.last, self.graph.ask, self.deletions)
        self.last = Notice.from_fields(msgpack.unpackb(msgpack.packb(notice.to_fields())))
        assert self.last == notice
        return self.last


def kinds(notice):
    return [event.kind for event in notice.events]


@pytest.mark.parametrize("seed", range(4))
def test_a_cut_is_right_and_is_kept_for_as_long_as_it_is_minimum(seed):
    generator, pairs = random.Random(seed), list(combinations(range(7), 2))
    start = [(vertex, (vertex + 1) % 7) for vertex in range(7)]
    watched, model, kept = Watched("mincut", start), Model(), 0
    model.insert(start)
    for _ in range(120):
        before, edge = watched.last.result, generator.choice(pairs)
        op = "delete" if edge in model.edges else "insert"
        getattr(model, op)([edge])
        notice = getattr(watched, op)([edge])
        value, _ = oracle.minimum_cuts(model.vertices, model.edges)
        assert notice.result.value == value == oracle.cut_value(model.edges, set(notice.result.side))
        if value and oracle.cut_value(model.edges, set(before.side)) == value:
            assert notice.result.side == before.side
            kept += 1
        assert bool(notice.events) == ((before.side, before.edges) != (notice.result.side, notice.result.edges))
    assert kept > 20


def test_a_cut_keeps_its_edges_when_its_side_gains_a_vertex():
    watched = Watched("mincut", [*combinations("mnopq", 2), *combinations("xyz", 2), ("q", "x")])
    assert watched.insert([("a", "y"), ("b", "m")]).result.edges == [("q", "x")]


def test_a_threshold_is_silent_above_and_reports_each_crossing_once():
    watched = Watched("mincut", RING, below=2)
    assert kinds(watched.last) == ["started"] and not watched.last.alarm
    assert kinds(watched.insert([("a", "c"), ("b", "d")])) == []
    fell = watched.delete([("a", "c"), ("a", "d")])
    assert (kinds(fell), fell.alarm, fell.result.edges) == (["fell_below"], True, [("a", "b")])
    assert fell.failed == [("a", "d"), ("a", "c")]
    assert kinds(watched.delete([("a", "b")])) == ["changed"]
    back = watched.insert(RING)
    assert (kinds(back), back.alarm, back.failed) == (["recovered"], False, [])


def test_a_watch_that_starts_below_its_threshold_says_so():
    assert kinds(Watched("mincut", RING, below=3).last) == ["started", "fell_below"]


def test_only_deleted_edges_that_cross_the_cut_and_are_still_gone_are_blamed():
    watched = Watched("mincut", [*combinations("abcde", 2), ("x", "a"), ("x", "b"), ("x", "c")], below=3)
    assert watched.delete([("d", "e"), ("x", "a"), ("x", "b")]).failed == [("b", "x"), ("a", "x")]
    assert watched.insert([("x", "a")]).failed == [("b", "x")]


def test_a_watched_cactus_names_the_failures_at_every_weak_place():
    watched = Watched("cactus", [*combinations("abcd", 2), ("x", "a"), ("x", "b"), ("y", "c"), ("y", "d")], below=2)
    watched.delete([("x", "a"), ("a", "c")])
    notice = watched.delete([("y", "c")])
    assert (notice.result.edges, notice.failed) == ([("b", "x"), ("d", "y")], [("c", "y"), ("a", "x")])


def test_each_cluster_crosses_the_threshold_by_itself():
    clusters = {"left": "abcd", "right": "wxyz"}
    edges = [*RING, *combinations("wxyz", 2)]
    watched = Watched("clusters", edges, below=2, clusters={label: list(part) for label, part in clusters.items()})
    notice = watched.delete([("a", "b"), ("w", "x")])
    assert [(event.kind, event.cluster) for event in notice.events] == [("fell_below", "left")] and notice.alarm


def test_groups_keep_their_ids_when_their_order_changes():
    watched = Watched("kecs=2", [*RING, *combinations("xyz", 2)])
    assert watched.last.groups == {1: list("abcd"), 2: list("xyz")}
    assert watched.insert(combinations("vwxyz", 2)).groups == {2: list("vwxyz"), 1: list("abcd")}


def test_a_query_that_is_refused_says_so_once():
    watched = Watched("mincut", RING, multigraph=True, method="vote")
    assert kinds(watched.last) == ["started", "refused"] and "multigraph" in watched.last.error
    assert kinds(watched.insert([("a", "c")])) == []


def test_the_memory_of_deletions_is_bounded_and_keeps_the_latest():
    deletions = Deletions()
    for start in range(1, 5 * REMEMBERED, 999):
        deletions.note(edge_update("delete", [(0, vertex) for vertex in range(start, start + 999)]))
    leaving = deletions.leaving([[0]])
    assert REMEMBERED <= len(leaving) < 2 * REMEMBERED and leaving[0] == (0, start + 998)
