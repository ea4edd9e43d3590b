import random
import subprocess
import sys

import numpy as np
import pytest

from cutstream.protocol.model.query import FORESTS
from cutstream.worker.engine.algorithms.forests.forests import Forests
from cutstream.worker.engine.store.adjacency import Store
from tests.worker.engine.algorithms.forests import invariants, naive

FORMS = ["hdt", "hdt on levels", "sketch", "chunked"]


def forests_of(store, form):
    return Forests(store, form.split()[0], seed=1)


def check(forests, form, pairs, deep=True):
    count = forests.store.vertex_limit
    expected = naive.labels(count, pairs)
    assert naive.canonical(forests.labels()) == expected
    assert forests.labels().max() < count
    assert forests.spanning.tree_edges == count - len(set(expected))
    assert sorted(forests.component(count - 1)) == [v for v in range(count) if expected[v] == expected[-1]]
    naive.assert_spans(count, naive.forest_pairs(forests.spanning), pairs)
    if deep:
        invariants.check(forests.spanning)
    if form == "hdt on levels":
        invariants.use_levels(forests.spanning)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(3))
def test_batches_keep_the_components_current_while_the_graph_grows_and_shrinks(form, seed):
    rng, store, pairs = random.Random(seed), Store(), set()
    forests = forests_of(store, form)
    for step in range(120):
        store.reserve_vertices(2 + step // 2)
        size = rng.choice([1, 2, 5, 5, 20, 100])
        if rng.random() < (0.7 if step % 60 < 40 else 0.2):
            batch = naive.random_pairs(rng, store.vertex_limit, size)
            forests.inserted(store.insert(naive.ends(batch)).changed)
            pairs |= set(batch)
        else:
            batch = rng.sample(sorted(pairs), min(size, len(pairs)))
            forests.deleted(store.delete(naive.ends(batch)).changed)
            pairs -= set(batch)
        check(forests, form, pairs, deep=step % 10 == 9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", naive.FAMILIES)
def test_edges_can_leave_and_return_while_they_stay_in_the_store(form, family):
    count, pairs = naive.FAMILIES[family]
    rng, store = random.Random(family), naive.loaded(count, pairs)
    forests = forests_of(store, form)
    for share in (0.05, 0.1, 0.5, 1):
        gone = rng.sample(pairs, int(share * len(pairs)))
        forests.deleted(store.find(naive.ends(gone)))
        check(forests, form, set(pairs) - set(gone))
        forests.inserted(store.find(naive.ends(gone)))
        check(forests, form, pairs)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", naive.FAMILIES)
def test_contracting_the_unchecked_edges_gives_their_components_and_the_edges_between(form, family):
    count, pairs = naive.FAMILIES[family]
    others = [(count, count + 1)]
    rng, store = np.random.default_rng(1), naive.loaded(count + 2, pairs + others)
    forests = forests_of(store, form)
    for share in (0, 0.3, 0.8, 1):
        checked = np.append(rng.random(len(pairs)) < share, True)
        absent = np.flatnonzero(rng.random(len(pairs)) < 0.1).astype(np.int32)
        forests.deleted(absent)
        node_of, found = forests.contract(np.arange(count), checked, absent)
        assert naive.canonical(node_of) == naive.labels(count, naive.pairs_of(store, np.flatnonzero(~checked)))
        assert set(node_of) == set(range(node_of.max() + 1))
        assert checked[found].all()
        assert set(naive.pairs_of(store, found)) >= {(u, v) for u, v in pairs if node_of[u] != node_of[v]}
        assert len(pairs) not in found
        check(forests, form, pairs + others)


@pytest.mark.parametrize("form", FORMS)
def test_an_empty_graph_has_no_components(form):
    forests = forests_of(Store(), form)
    assert (forests.spanning.tree_edges, len(forests.labels())) == (0, 0)
    none = np.zeros(0, np.int32)
    assert [len(part) for part in forests.contract(none, np.zeros(0, bool), none)] == [0, 0]


def test_an_unknown_implementation_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="unknown forest 'oak': choose one of hdt, sketch, chunked"):
        Forests(Store(), "oak")


@pytest.mark.parametrize("implementation", FORESTS)
def test_the_cutset_is_built_on_first_use_and_then_follows_the_batches(implementation):
    store = naive.loaded(3, [(0, 1)])
    forests = Forests(store, implementation)
    assert forests._cutset is None
    assert naive.cut_edge(forests.cutset, 0) == 0
    store.reserve_vertices(40)
    forests.inserted(store.insert(naive.ends([(v, v + 1) for v in range(2, 39)])).changed)
    forests.deleted(store.delete(naive.ends([(0, 1)])).changed)
    assert naive.cut_edge(forests.cutset, 0) == -1
    assert naive.pairs_of(store, [naive.cut_edge(forests.cutset, 39)]) == [(38, 39)]


@pytest.mark.parametrize(
    ("implementation", "packages"), [("hdt", {"hdt", "msf"}), ("sketch", {"sketch"}), ("chunked", {"chunked"})]
)
def test_only_the_chosen_implementation_is_imported(implementation, packages):
    code = (
        f"import sys, {Forests.__module__} as f; f.Forests(f.Store(), {implementation!r}).cutset; print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {package for package in ("hdt", "msf", "sketch", "chunked") if f"forests.{package}" in modules} == packages
