"""Vertices that are no names come back as they went in."""

import dataclasses
import datetime
import warnings

import igraph
import networkx as nx
import pandas as pd
import pytest
import scipy.sparse

from cutstream import DynamicGraph
from cutstream.producer import (
    NameWarning,
    Originals,
    from_data_frame,
    from_igraph,
    from_networkx,
    from_scipy,
    to_networkx,
)
from cutstream.protocol.model.kind import KINDS
from tests.test_kinds import EDGES, query_for

ODD = ["7", 7, "'7'", (0, 1), "(0, 1)", ("crm", "7"), 2**70, 2.5, "", "x" * 10**5, "\ud800", datetime.date.min, "plain"]
DIGITS = [
    lambda graph, **more: from_networkx(graph, nx.Graph([("1", "2")]), **more),
    lambda graph, **more: from_igraph(graph, igraph.Graph.TupleList([("1", "2")]), **more),
    lambda graph, **more: from_scipy(graph, scipy.sparse.eye(2, k=1), ["1", "2"], **more),
    lambda graph, **more: from_data_frame(graph, pd.DataFrame({"a": ["1"], "b": ["2"]}), **more),
]


def test_any_hashable_comes_back_and_none_is_taken_for_another():
    network, originals = nx.cycle_graph([*ODD, object(), frozenset("ab")]), Originals()
    graph = from_networkx(DynamicGraph(), network, originals=originals)
    assert nx.utils.graphs_equal(to_networkx(graph, originals), network)
    assert set(originals.restore(graph.kecs(2)).groups[0]) == set(network)
    assert set(originals.restore(graph.hierarchy()).groups[0].vertices) == set(network)
    broken = originals.restore(graph.bridges(without_vertices=originals.names([(0, 1)])))
    assert nx.utils.edges_equal(broken.edges, network.subgraph(set(network) - {(0, 1)}).edges)


@pytest.mark.parametrize("add", DIGITS)
def test_digit_strings_become_integers_with_a_warning_unless_they_are_kept(add):
    with pytest.warns(NameWarning, match="'1' come back as integers.*originals=") as caught:
        assert add(DynamicGraph()).bridges().edges == [(1, 2)]
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        originals = Originals()
        assert originals.restore(add(DynamicGraph(), originals=originals).bridges()).edges == [("1", "2")]


def test_names_that_come_back_as_they_are_raise_no_warning():
    with warnings.catch_warnings(action="error"):
        from_networkx(DynamicGraph(), nx.Graph([(1, "007"), ("a1", 2)]))
        from_data_frame(DynamicGraph(), pd.DataFrame({"a": [1, 2], "b": ["007", "x"]}))


def test_composite_ids_come_back_as_tuples_and_join():
    frame = pd.DataFrame({"set_l": ["p", "q"], "id_l": ["1", "1"], "set_r": ["q", "p"], "id_r": ["1", "2"]})
    originals, ends = Originals(), (["set_l", "id_l"], ["set_r", "id_r"])
    assert from_data_frame(DynamicGraph(), frame, *ends).kecs(1).groups == [["p:1", "p:2", "q:1"]]
    graph = from_data_frame(DynamicGraph(), frame, *ends, originals=originals)
    labels = pd.Series({("p", "1"): "5", ("q", "1"): "5", ("p", "2"): "6"})
    result = graph.refine(1, originals.clusters(labels))
    assert originals.restore(result).labels() == {("p", "1"): 0, ("q", "1"): 0}
    assert list(originals.restore(result.to_pandas()).vertex) == [("p", "1"), ("q", "1")]
    assert [cut.label for cut in originals.restore(graph.clusters(originals.clusters(labels))).clusters] == ["5", "6"]


@pytest.mark.parametrize("name", KINDS)
def test_no_stand_in_is_left_in_any_kind_of_answer(name):
    graph, originals = DynamicGraph(), Originals()
    graph.insert([*EDGES, ("f", originals.name("7")), ("f", originals.name((8,)))])
    restored = originals.restore(graph.ask(query_for(name)))
    values = [getattr(restored, field.name) for field in dataclasses.fields(restored)]
    assert not any(stand_in in repr(values) for stand_in in ("\"'7'\"", "'(8,)'"))
    assert len(restored.to_pandas()) > 0 and restored._repr_html_()
