"""The contract of the DSF and the DCS, which every implementation must keep."""

import doctest
import random

import pytest

from cutstream.protocol.model.query import FORESTS
from cutstream.worker.engine.algorithms.forests import DynamicCutset, DynamicSpanningForest, public
from tests.worker.engine.algorithms.forests import invariants, naive

FORMS = [*FORESTS, "hdt on levels"]


class CheckedForest:
    """Follows what a DSF reports, and checks each report against the definition."""

    def __init__(self, form, count):
        self.real, self.count, self.edges, self.tree = (
            DynamicSpanningForest(form.split()[0], seed=1),
            count,
            set(),
            set(),
        )
        if form == "hdt on levels":
            invariants.use_levels(self.real._structure)

    def insert(self, edge):
        labels = naive.labels(self.count, self.tree)
        joins = labels[edge[0]] != labels[edge[1]]
        assert self.real.insert(*edge) is joins
        self.edges.add(edge)
        self.tree |= {edge} if joins else set()

    def delete(self, edge):
        replacement = self.real.delete(*reversed(edge))
        assert replacement is None or edge in self.tree
        self.edges.remove(edge)
        self.tree = (self.tree | {replacement}) - {edge, None}
        naive.assert_spans(self.count, self.tree, self.edges)
        labels = naive.labels(self.count, self.tree)
        assert self.real.connected(*edge) is (labels[edge[0]] == labels[edge[1]])
        return replacement

    def check(self):
        assert sorted(self.real.forest_edges()) == sorted(self.tree)
        invariants.check(self.real._structure)


class CheckedCutset:
    def __init__(self, implementation, count):
        self.real, self.count, self.edges, self.tree = DynamicCutset(implementation, seed=1), count, set(), set()

    def insert_G(self, edge):
        self.real.insert_G(*edge)
        self.edges.add(edge)

    def insert_F(self, edge):
        labels = naive.labels(self.count, self.tree)
        joins = edge in self.edges and labels[edge[0]] != labels[edge[1]]
        assert self.real.insert_F(*edge) is joins
        self.tree |= {edge} if joins else set()

    def delete_G(self, edge):
        self.real.delete_G(*edge)
        self.edges.remove(edge)
        self.tree.discard(edge)

    def delete_F(self, edge):
        assert self.real.delete_F(*edge) is (edge in self.tree)
        self.tree.discard(edge)

    def find_cutedge(self, vertex):
        labels = naive.labels(self.count, self.tree)
        leaving = {(u, v) for u, v in self.edges if (labels[u] == labels[vertex]) != (labels[v] == labels[vertex])}
        found = self.real.find_cutedge(vertex)
        assert found in (leaving or {None})
        return found

    check = CheckedForest.check


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", naive.FAMILIES)
def test_a_forest_spans_under_random_updates(form, family):
    count, pairs = naive.FAMILIES[family]
    rng, forest = random.Random(family), CheckedForest(form, count)
    for step in range(600):
        edge = rng.choice(sorted(forest.tree) if forest.tree and rng.random() < 0.15 else pairs)
        (forest.delete if edge in forest.edges else forest.insert)(edge)
        if step % 200 == 199:
            forest.check()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", naive.FAMILIES)
def test_a_forest_spans_when_every_replacement_is_deleted_at_once(form, family):
    count, pairs = naive.FAMILIES[family]
    rng, forest = random.Random(family), CheckedForest(form, count)
    for _ in range(2):
        for edge in sorted(set(pairs) - forest.edges, key=lambda _: rng.random()):
            forest.insert(edge)
        while len(forest.edges) > len(pairs) // 3:
            edge = rng.choice(sorted(forest.tree))
            while edge is not None:
                edge = forest.delete(edge)
        forest.check()


@pytest.mark.parametrize("implementation", FORESTS)
@pytest.mark.parametrize("family", naive.FAMILIES)
def test_a_cutset_finds_a_leaving_edge_under_random_updates(implementation, family):
    count, pairs = naive.FAMILIES[family]
    rng, cutset, seen = random.Random(family), CheckedCutset(implementation, count), []
    for step in range(900):
        edge, choice = rng.choice(pairs), rng.random()
        if choice < 0.5 and edge not in cutset.edges:
            cutset.insert_G(edge)
            seen += edge
        elif choice < 0.1:
            cutset.delete_G(edge)
        elif choice < 0.75:
            cutset.insert_F(edge)
        else:
            cutset.delete_F(rng.choice([edge, *sorted(cutset.tree)]) if choice < 0.85 else edge)
        if seen:
            cutset.find_cutedge(rng.choice(seen))
        if step % 150 == 149:
            cutset.check()


@pytest.mark.parametrize("implementation", FORESTS)
@pytest.mark.parametrize("family", naive.FAMILIES)
def test_a_cutset_yields_the_whole_cut_when_every_edge_found_is_deleted_at_once(implementation, family):
    count, pairs = naive.FAMILIES[family]
    rng, cutset = random.Random(family), CheckedCutset(implementation, count)
    for _ in range(3):
        for edge in sorted(set(pairs) - cutset.edges):
            cutset.insert_G(edge)
        start = rng.choice(pairs)[0]
        for _ in range(count // 2):
            if (edge := cutset.find_cutedge(start)) is not None:
                cutset.insert_F(edge)
        while (edge := cutset.find_cutedge(start)) is not None:
            cutset.delete_G(edge)
        cutset.check()
        for edge in sorted(cutset.tree):
            cutset.delete_F(edge)


def test_the_sketches_serve_an_oblivious_caller_and_the_scan_an_adaptive_one():
    cutset = DynamicCutset("sketch", seed=1)
    for leaf in range(1, 300):
        cutset.insert_G(0, leaf)
        assert cutset.find_cutedge(0)[1] <= leaf
    assert cutset._structure.scans == 0
    for _ in range(299):
        cutset.delete_G(*cutset.find_cutedge(0))
    assert cutset.find_cutedge(0) is None
    assert cutset._structure.scans > 0


def test_the_tiers_find_the_replacements_for_an_oblivious_caller():
    count, pairs = naive.FAMILIES["random"]
    forest = CheckedForest("sketch", count)
    for edge in pairs:
        forest.insert(edge)
    assert sum(forest.delete(edge) is not None for edge in pairs) > 50
    assert forest.real._structure.cutset.scans == 0


def test_vertices_are_any_hashable_values():
    forest = DynamicSpanningForest()
    forest.insert((0, 0), "gate")
    forest.insert(None, 1)
    assert forest.tree("gate") == {(0, 0), "gate"}
    assert forest.connected(1, None) and forest.connected(1, 1) and not forest.connected(1, "gate")
    assert repr(forest) == "<DynamicSpanningForest hdt: 4 vertices, 2 edges>"


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda forest: forest.insert("c", "c"), ValueError, "needs two different ends"),
        (lambda forest: forest.insert("b", "a"), ValueError, r"\('b', 'a'\): the graph has that edge already"),
        (lambda forest: forest.delete("a", "c"), ValueError, r"\('a', 'c'\): the graph has no such edge"),
        (lambda forest: forest.connected("a", "c"), ValueError, "unknown vertex 'c'"),
        (lambda forest: forest.insert("c", []), TypeError, "unhashable"),
    ],
)
def test_a_bad_call_names_its_cause_and_changes_nothing(call, error, message):
    forest = DynamicSpanningForest()
    forest.insert("a", "b")
    with pytest.raises(error, match=message):
        call(forest)
    assert repr(forest) == "<DynamicSpanningForest hdt: 2 vertices, 1 edges>"
    assert forest.forest_edges() == [("a", "b")]


@pytest.mark.parametrize("structure", [DynamicSpanningForest, DynamicCutset])
@pytest.mark.parametrize(("options", "message"), [({"forest": "oak"}, "unknown forest"), ({"seed": -1}, "seed must")])
def test_a_bad_option_is_refused(structure, options, message):
    with pytest.raises(ValueError, match=message):
        structure(**options)


def test_the_examples_in_the_docstrings_run():
    failed, attempted = doctest.testmod(public)
    assert attempted and not failed
