"""A name that the graph lacks gives a warning that travels with the answer, and with `strict` an error."""

import json
import warnings

import pytest

from cutstream import DynamicGraph, InputWarning
from cutstream.protocol.model.query import make_query

pytestmark = pytest.mark.filterwarnings("error::cutstream.InputWarning")


@pytest.fixture
def network():
    network = DynamicGraph(links=True)
    network.links_up([("C1", "Paris", "Lyon"), ("C2", "Lyon", "Dijon"), ("C3", "Paris", "Lille")])
    return network


SLIPS = {
    "without_vertices": lambda graph, **more: graph.between("Paris", "Dijon", without_vertices=["lyon"], **more),
    "sources": lambda graph, **more: graph.exposure("lyon", **more),
    "targets": lambda graph, **more: graph.between("Paris", ["Dijon", "lyon"], **more),
    "loads": lambda graph, **more: graph.outages(loads={"lyon": 5, "Nowhere": 0, "Dijon": 1}, **more),
    "vertices": lambda graph, **more: graph.mincut(vertices=["Paris", "lyon"], **more),
    "component_of": lambda graph, **more: graph.stats(component_of="lyon", **more),
    "clusters": lambda graph, **more: graph.refine(2, [["Paris", "lyon"]], **more),
}


@pytest.mark.parametrize("keyword", SLIPS)
def test_a_mistyped_vertex_is_named_with_the_nearest_one_each_time(network, keyword):
    for _ in range(2):  # the second answer is a remembered one
        with pytest.warns(InputWarning, match='"lyon" is not in the graph. Did you mean "Lyon"') as caught:
            result = SLIPS[keyword](network)
        assert result.unknown == {keyword: ["lyon"]} and result.warnings == [str(caught[0].message)]
        assert json.loads(json.dumps(result.to_fields()))["warnings"] == result.warnings
        assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="lyon"):
        SLIPS[keyword](network, strict=True)
    network.add_vertices(["lyon"])
    assert SLIPS[keyword](network, strict=True).warnings == []


def test_a_label_that_is_taken_for_a_name_leads_to_its_vertex(network):
    query = make_query("between", sources="Hamburg", targets="Dijon")
    assert network.ask(query).warnings == ['The source "Hamburg" is not in the graph.']
    network.set_vertex_attributes({"Lille": {"label": "Hamburg"}})
    assert network.ask(query).warnings[0].endswith('Did you mean "Lille", whose label is "Hamburg"?')


def test_unknown_links_and_edges_are_warnings_too(network):
    with pytest.warns(InputWarning) as caught:
        network.bridges(without_links=["C1", "c3"], without_edges=[("Paris", "Dijon")])
    assert ['you mean "C3"' in str(caught[0].message), "Paris -- Dijon" in str(caught[1].message)] == [True, True]


def test_clusters_that_name_no_vertex_say_so_once(network):
    with pytest.warns(InputWarning, match="None of the 6 names") as caught:
        assert network.refine(2, [[1, 2, 3], [4, 5, 6]]).groups == []
    assert len(caught) == 1


def test_a_vertex_outside_the_scope_is_no_mistake_also_in_a_copy_of_that_scope(network):
    query = make_query("exposure", sources="Lyon", without_vertices=["Lyon"], strict=True)
    state, for_copy = network.freeze(query)
    assert network.ask(query).warnings == DynamicGraph.from_state(state).ask(for_copy).warnings == []


def test_a_checked_query_only_carries_its_warnings(network):
    with warnings.catch_warnings(action="error"):
        assert network.ask(make_query("exposure", sources="lyon")).warnings
