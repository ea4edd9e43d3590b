import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from cutstream import DynamicGraph
from tests import failure_oracle
from tests.model import Model
from tests.worker.engine.kinds.changing import NAMES, Changing

FAILURES = ({"depth": 1}, {"depth": 2}, {"fail": "vertices"})


def check_outages(graph, model, arguments, options):
    expected = [
        (*model.fields(lambda *ends, pairs=pairs: ends in pairs), vertex, cut_off, float(lost))
        for pairs, vertex, cut_off, lost in failure_oracle.outages(model.vertices, model.edges, **arguments)
    ]
    for top in (None, 2):
        result = graph.outages(**arguments, top=top, **options)
        assert result.count == len(expected)
        assert result.pairs == sum(sum(model.edges[edge[:2]] for edge in edges) == 2 for edges, *_ in expected)
        assert [(it.edges, it.links, it.vertex, it.cut_off, it.lost) for it in result.outages] == expected[:top]


def arguments_for(seed, names):
    rng = random.Random(seed)
    loads = {name: Fraction(rng.choice([0, 1, 2, 3, 10]), 10) for name in names[1:]}
    return {"sources": rng.choice([None, rng.sample(names, 1 + seed % 3)]), "loads": rng.choice([None, loads])}


@pytest.mark.parametrize("seed", range(80))
def test_it_agrees_with_brute_force_on_a_changing_graph(seed):
    for _ in (changing := Changing(seed)).steps(6):
        model = changing.scope(True)
        for failure in FAILURES:
            check_outages(changing.graph, model, {**failure, **arguments_for(seed, NAMES)}, changing.options)


@pytest.mark.parametrize("seed", [seed for seed in range(40) if seed % 4])
def test_the_bridges_that_weights_hide_are_named(seed):
    for _ in (changing := Changing(seed)).steps(6):
        model, graph, options = changing.scope(True), changing.graph, changing.options
        found = failure_oracle.outages(model.vertices, dict.fromkeys(model.edges, 1))
        hidden = [pairs[0] for pairs, *_ in found if model.edges[pairs[0]] > 1 and changing.kind != "links"]
        expected = model.fields(lambda *ends, hidden=hidden: ends in hidden)[0]
        assert graph.bridges(**options).hidden == graph.outages(**options).hidden == expected


@pytest.mark.parametrize("seed", range(16))
def test_it_agrees_with_brute_force_on_rings_within_rings(seed):
    rng, edges = random.Random(seed), []
    names = rng.sample(range(100), 20)
    for stop in range(4, 21, 4):  # each ear starts and ends on what is there
        old = names[: max(stop - 4, 1)]
        edges += nx.utils.pairwise([rng.choice(old), *names[stop - 4 : stop], rng.choice(old)])
    graph, model = DynamicGraph(), Model()
    graph.insert(edges)
    model.insert(edges)
    model.fields = lambda keep: (model.listed(keep), [])
    for failure in FAILURES:
        check_outages(graph, model, {**failure, **arguments_for(seed, names)}, {})


def test_the_worst_pairs_of_a_long_cycle_come_without_the_rest():
    n, graph = 20_000, DynamicGraph()
    graph.insert(np.column_stack([np.arange(n), (np.arange(n) + 1) % n]))
    result = graph.outages(depth=2)
    assert result.count == n * (n - 1) // 2 and [outage.lost for outage in result.outages] == [n // 2] * 20
    assert result.outages[0].edges == [(0, 1), (n // 2, n // 2 + 1)]
    assert graph.outages(depth=2, top=0).outages == []
    for top, limit in ((None, "at most 1,000,000"), (100_000, "the limit is 50,000,000")):
        with pytest.raises(ValueError, match=limit):
            graph.outages(depth=2, top=top)


@pytest.mark.parametrize("form", [dict, pd.Series, lambda loads: list(loads.items())])
def test_loads_are_summed_as_decimals_whatever_their_form(form):
    graph = DynamicGraph()
    graph.insert([(1, 2), (2, 3)])
    result = graph.outages(sources=1, loads=form({"2": 0.1, 3: 0.2, "typo": 4}))
    assert ([outage.lost for outage in result.outages], result.stray_loads) == ([0.3, 0.2], 1)


@pytest.mark.parametrize("huge", [1e15, 10**15, 5e17])
@pytest.mark.parametrize("small", [(0.25, 0.5), (1e-7, 3e-7), (1, 2)])
def test_one_huge_load_leaves_the_others_their_digits(huge, small):
    graph = DynamicGraph()
    graph.insert([("hub", name) for name in "abc"])
    result = graph.outages(sources="hub", loads=dict(zip("abc", (*small, huge), strict=True)))
    assert [(it.cut_off, it.lost) for it in result.outages] == [(["c"], huge), (["b"], small[1]), (["a"], small[0])]


def test_loads_that_cannot_all_keep_their_digits_come_with_a_warning():
    graph = DynamicGraph()
    graph.insert([("hub", name) for name in "abc"])
    with pytest.raises(ValueError, match="smallest loads were rounded"):
        graph.outages(loads={"a": 1e15 + 0.5, "b": 1e-9}, strict=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"depth": 3}, "depth: expected 1 or 2"),
        ({"fail": []}, "a list of these"),
        ({"loads": "customers"}, 'no vertex has the attribute "customers"'),
        ({"fail": "routers"}, '"links" or "vertices"'),
        ({"top": -1}, "top: expected an integer"),
        ({"loads": {"a": 1, "b": -1}}, "the load of 'b' must be a number"),
        ({"loads": {"a": float("nan")}}, "the load of 'a'"),
        ({"loads": {"a": "5"}}, "not '5'"),
        ({"loads": {"a": 10**400}}, "the load of 'a'"),
        ({"loads": {"a": 1e18, "b": 1e18}}, "larger unit"),
        ({"loads": ["a"]}, "a mapping from vertex name to load"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        DynamicGraph().outages(**arguments)


@pytest.mark.parametrize("failure", FAILURES)
def test_an_empty_graph_has_none(failure):
    assert (
        DynamicGraph().outages(**failure).count == DynamicGraph().outages(**failure, sources="a", loads={}).count == 0
    )
