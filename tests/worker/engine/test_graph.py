import pickle
from itertools import combinations

import numpy as np
import pytest

from cutstream.protocol.model import limits
from cutstream.protocol.model.kind import kind_of
from cutstream.protocol.model.query import make_query
from cutstream.protocol.results import RESULT_TYPES
from cutstream.worker.engine import DynamicGraph

KITE = [*combinations([1, "a", 2, "b"], 2), ("b", 3), (3, "tail")]


def loaded(edges, multigraph=False):
    graph = DynamicGraph(multigraph)
    graph.insert(edges)
    return graph


def test_a_string_that_spells_an_integer_is_that_integer():
    graph = loaded([("7", 8), (7, "8"), ("007", "+7"), ("+7", 7)])
    assert graph.kecs(1).groups == [[7, 8, "+7", "007"]]
    assert graph.stats().edges == 3


def test_a_call_that_changes_nothing_keeps_the_version_and_the_answer():
    graph = loaded(KITE)
    graph.cactus()
    version = graph.version
    graph.insert([("a", 1), (3, 3)])
    graph.insert([])
    graph.delete([(1, 3), ("no", "such")])
    graph.remove_vertices(["nobody"])
    assert graph.version == version
    assert graph.is_known(make_query("cactus")) and not graph.is_known(make_query("cactus", core=2))


@pytest.mark.parametrize("edges", [[(1, 9), (2, 9, 5)], np.array([[1, 9, 1]])])
def test_a_simple_graph_refuses_weights_whole(edges):
    graph = loaded(KITE)
    with pytest.raises(ValueError, match="multigraph=True"):
        graph.insert(edges)
    assert graph.stats() == loaded(KITE).stats()


@pytest.mark.parametrize(
    ("limit", "value", "fits", "too_much"),
    [
        ("MAX_VERTICES", 7, [(1, "x"), ("x", 2), ("x", "x")], [(1, 2), (1, "y")]),
        ("MAX_EDGES", 9, [(1, 3), (3, 1), (1, 2), ("x", "x")], [("z", 1)]),
        ("MAX_TOTAL_WEIGHT", 20, [(1, 2, 12)], [("z", 1)]),
    ],
)
def test_an_update_past_a_limit_changes_nothing(limit, value, fits, too_much, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    graph = loaded(KITE, multigraph=True)
    graph.insert(fits)
    before = graph.stats()
    with pytest.raises(ValueError, match=f"the limit is {value}"):
        graph.insert(too_much)
    assert graph.stats() == before


def test_weights_whose_sum_would_overflow_are_refused():
    edges = np.tile([1, 2, limits.MAX_WEIGHT], (10**6, 1))
    graph = loaded(edges, multigraph=True)
    assert graph.mincut().value == graph.cactus().value == limits.MAX_TOTAL_WEIGHT
    with pytest.raises(ValueError, match="units of weight"):
        graph.insert(edges)


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("options", [{}, {"core": 2}, {"without_edges": [(1, 2)], "component_of": 1}, {"core": 9}])
@pytest.mark.parametrize("kind", [kind for kind in RESULT_TYPES if kind != "mincut"])
def test_a_copy_and_a_frozen_scope_give_the_same_answer(kind, options, multigraph):
    graph = loaded([("gone", 1), *KITE, (1, 2)], multigraph)
    graph.remove_vertices(["gone"])
    graph.set_vertex_attributes({1: {"source": True}, "tail": {"load": 5}, 3: {"load": 2}})
    given = {"k": 2, "clusters": {"x": [1, 2, "b", 3]}, "sources": [1], "targets": ["b"]}
    extra = {name: given[name] for name, argument in kind_of(kind).arguments.items() if argument.needed}
    query = make_query(kind, **options, **extra)
    answer = graph.ask(query)
    state, unscoped = graph.freeze(query)
    assert DynamicGraph.from_state(state).ask(unscoped) == answer
    assert DynamicGraph.from_state(graph.state()).ask(query) == answer
    assert type(answer).from_fields(answer.to_fields()) == pickle.loads(pickle.dumps(graph.ask(query))) == answer
    assert len(repr(answer)) < 120


def test_a_preferred_cut_is_kept_only_while_it_is_minimum():
    graph = loaded([(v, (v + 1) % 8) for v in range(8)])
    query = make_query("mincut", prefer=[3, 4, 5])
    assert (graph.ask(query).side, graph.ask(query).edges) == ([3, 4, 5], [(2, 3), (5, 6)])
    graph.insert([(4, 0)])
    assert graph.ask(query) == graph.mincut()


def test_what_is_remembered_stays_bounded():
    graph = loaded(KITE)
    for k in range(1, 600):
        graph.kecs(k)
    assert graph.is_known(make_query("kecs", k=599)) and not graph.is_known(make_query("kecs", k=1))


@pytest.mark.parametrize("arguments", [{"forest": "oak"}, {"seed": -1}, {"seed": "x"}])
def test_a_bad_setting_is_refused(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        DynamicGraph(**arguments)
