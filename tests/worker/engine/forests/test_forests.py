import random

import numpy as np
import pytest

from cutstream.worker.engine.forests.forests import Forests
from cutstream.worker.engine.store.adjacency import Store
from tests.worker.engine.forests import invariants, naive

FORMS = ["hdt", "hdt on levels"]


def forests_of(store, form):
    return Forests(store, form.split()[0], seed=1)


def check(forests, form, pairs):
    count = forests.store.vertex_limit
    expected = naive.labels(count, pairs)
    assert naive.canonical(forests.labels()) == expected
    assert forests.labels().max() < count
    assert forests.tree_edges == count - len(set(expected))
    assert sorted(forests.component(count - 1)) == [v for v in range(count) if expected[v] == expected[-1]]
    naive.assert_spans(count, naive.forest_pairs(forests.spanning), pairs)
    if forests.kind == "hdt":
        invariants.check_hdt(forests.spanning)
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
        check(forests, form, pairs)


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
def test_crossing_edges_are_those_between_parts_of_the_members(form, family):
    count, pairs = naive.FAMILIES[family]
    others = [(count, count + 1), (count + 1, count + 2)]
    rng, store = random.Random(family), naive.loaded(count + 3, pairs + others)
    forests = forests_of(store, form)
    for node_of in ([v // 8 for v in range(count)], rng.choices(range(3), k=count), [0] * count, range(count)):
        found = forests.crossing_edges(np.arange(count), np.array([*node_of, 0, 1, 2]))
        assert sorted(naive.pairs_of(store, found)) == sorted((u, v) for u, v in pairs if node_of[u] != node_of[v])
        check(forests, form, pairs + others)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("family", naive.FAMILIES)
def test_contracting_the_unchecked_edges_gives_their_components_and_the_edges_between(form, family):
    count, pairs = naive.FAMILIES[family]
    rng, store = np.random.default_rng(1), naive.loaded(count, pairs)
    forests = forests_of(store, form)
    for share in (0, 0.3, 0.8, 1):
        checked = rng.random(len(pairs)) < share
        node_of, found = forests.contract(np.arange(count), checked)
        assert naive.canonical(node_of) == naive.labels(count, naive.pairs_of(store, np.flatnonzero(~checked)))
        assert set(node_of) == set(range(node_of.max() + 1))
        assert checked[found].all()
        assert set(naive.pairs_of(store, found)) >= {(u, v) for u, v in pairs if node_of[u] != node_of[v]}
        check(forests, form, pairs)


def test_an_empty_graph_has_no_components():
    forests = Forests(Store())
    assert (forests.tree_edges, len(forests.labels())) == (0, 0)
    assert len(forests.crossing_edges(np.zeros(0, np.int32), np.zeros(0, np.int32))) == 0


def test_an_unknown_kind_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="unknown forest 'oak': choose one of hdt, sketch, chunked"):
        Forests(Store(), "oak")
