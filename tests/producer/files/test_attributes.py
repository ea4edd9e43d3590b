"""Attributes and marks, from a file and its table of sites to a graph."""

import pytest

from cutstream import DynamicGraph, InputWarning, load
from cutstream.producer.files import FileError, ReadOptions, moments, open_graph
from tests.producer.files.reading import refusal, stream

pytestmark = pytest.mark.filterwarnings("error::cutstream.InputWarning")

CIRCUITS = "circuit,a,z,duct,km\nC1,Paris,Lyon,A6; rail,390\nC2,Lyon,Dijon,A6,007\nC3,Dijon,Paris,-,\n"
GRAPHML = """<graphml><key id="l" for="node" attr.name="label"/><key id="x" for="node" attr.name="Longitude"/>
<key id="y" for="node" attr.name="Latitude"/><key id="c" for="node" attr.name="load"/><key id="d" attr.name="duct"/>
<graph><node id="0"><data key="l">NL</data>
<data key="x">4.9</data><data key="y">52.4</data><data key="c">7</data></node>
<node id="1"><data key="x">4.3</data><data key="y">50.8</data><data key="d">hall</data></node>
<edge id="e" source="0" target="1"><data key="d">A1</data></edge></graph></graphml>"""


def network(text=CIRCUITS, **options):
    load(graph := DynamicGraph(links=True), stream(text), **{"id": "circuit", "risk": "duct", **options})
    return graph


def down(graph):
    found = graph.inventory()
    return sorted(
        item.get("id") or item["name"] for item in found.links + found.vertices + found.risks if item["marked"]
    )


def test_links_get_their_risk_groups_and_the_columns_that_are_asked_for():
    assert network().inventory().link_attributes() == {"C1": {"risks": ["A6", "rail"]}, "C2": {"risks": ["A6"]}}
    for asked in ("km", "all"):
        attributes = network(attributes=[asked]).inventory().link_attributes()
        assert [attributes[link].get("km") for link in ("C1", "C2")] == [390, "007"]
    assert 'the file has "circuit", "a"' in refusal(CIRCUITS, risk="dcut").problem


def test_sites_give_typed_attributes_and_find_their_key_by_the_graphs_vertices():
    sites = "Code;City;Lat;Lon;customers;Source;duct\nP;Paris;48,857;2,35;1 200;yes;hall\nL;Lyon;;;2,5;;\n"
    assert network(sites=stream(sites)).inventory().vertex_attributes() == {
        "Paris": {
            "Code": "P",
            "latitude": 48.857,
            "longitude": 2.35,
            "customers": 1200,
            "source": True,
            "risks": ["hall"],
        },
        "Lyon": {"Code": "L", "customers": 2.5},
    }


def test_a_cell_that_is_no_number_among_numbers_is_pointed_out_and_an_asked_title_counts_in_any_case():
    with pytest.warns(InputWarning, match='"1,500" in "customers" is read as a text'):
        graph = network(sites=stream('site,CUSTOMERS\nParis,"1,500"\nLyon,−2\n'), titles=["customers"])
    assert graph.inventory().vertex_attributes()["Lyon"] == {"customers": -2}


def test_a_site_that_no_link_names_is_cut_off_and_pointed_out():
    with pytest.warns(InputWarning, match='1 of 2 names match no vertex, such as "lyon"'):
        graph = network(sites=stream("site,load\nParis,1\nlyon,2\n"))
    assert graph.stats().components == 2
    with pytest.raises(FileError, match='line 2: in "load", expected a number'):
        network(sites=stream("site,load\nParis,many\n"))


@pytest.mark.parametrize(("cell", "doubt"), [("a6", "look alike"), ('"A6, rail"', "semicolons")])
def test_risk_groups_that_may_be_misspelled_are_pointed_out(cell, doubt):
    with pytest.warns(InputWarning, match=doubt):
        network(CIRCUITS.replace("-", cell))


def test_a_graph_format_brings_only_labels_and_coordinates_unasked():
    load(graph := DynamicGraph(), stream(GRAPHML))
    places = {0: {"longitude": 4.9, "latitude": 52.4, "label": "NL"}, 1: {"longitude": 4.3, "latitude": 50.8}}
    assert graph.inventory().vertex_attributes() == places
    found = network(GRAPHML, id="id", attributes="load").inventory()
    assert found.vertex_attributes() == {0: places[0] | {"load": 7}, 1: places[1] | {"risks": ["hall"]}}
    assert found.link_attributes() == {"e": {"risks": ["A1"]}}


def test_places_become_attributes_but_add_no_vertex():
    graph = network(places=stream("site,x,y\nParis,1,2\nRome,3,4\n"))
    assert graph.inventory().vertex_attributes() == {"Paris": {"x": 1, "y": 2}} and graph.stats().vertices == 3


@pytest.mark.parametrize(
    "log",
    [
        "action,link,vertex,risk\ndown,C3,,\ndown,,Lyon,\ndown,,,rail\ndown,C2,,\nup,C2,,\n",
        "circuit,router,duct,state\nC3,Dijon,,DOWN\n,Lyon,,down\n,,rail,down\n",
        "type,name,event\nlink,C3,down\nrouter,Lyon,down\nrisk,rail,down\n",
        "time,kind,id,status\n4,link,C2,up\n3,link,C2,down\n2,link,C3,down\n1,vertex,Lyon,down\n1,duct,rail,down\n",
    ],
)
def test_a_log_of_marks_names_links_vertices_and_risks(log):
    load(graph := network(), stream(log), marks=True)
    assert down(graph) == ["C3", "Lyon", "rail"]


def test_a_log_of_marks_adds_links_only_to_a_graph_that_has_none():
    log = "action,circuit,a,z\nup,C1,Paris,Lyon\ndown,C2,Lyon,Dijon\n"
    load(new := DynamicGraph(links=True), stream(log), marks=True)
    assert (new.edges().links, down(new)) == (["C1"], ["C2"])
    load(old := network(CIRCUITS.replace("007", "7"), capacity="km", where="km>0"), stream(log), marks=True)
    assert old.edges().edges == [("Lyon", "Paris", 390)]


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        ("action,link\ndown,C1\ndown,\n", "line 3: the row names no"),
        ("action,x\ndown,C1\n", '"link", "vertex" or "risk"'),
    ],
)
def test_a_log_of_marks_that_names_nothing_is_refused(log, cause):
    assert cause in str(refusal(log, marks=True))


@pytest.mark.parametrize("marks", [False, True])
def test_moments_give_all_that_happens_at_each_time_in_order(marks):
    log = "time,action,link,from,to\n1,up,C1,a,b\n1,up,C2,b,c\n9,up,C1,,\n5,down,C1,,\n12,down,C2,,\n"
    options = ReadOptions(id="link", marks=marks, need_times=True, mixed=True, sites=stream("site,load\na,1\n"))
    graph, seen = DynamicGraph(links=True), []
    with open_graph(stream(log.replace("9,up,C1,,", "9,up,C1,a,b")), options) as reader:
        for time, change in moments(reader.changes()):
            graph.apply(change)
            seen.append((time, graph.edges().links or []))
    assert seen == [(None, []), (1, ["C1", "C2"]), (5, ["C2"]), (9, ["C1", "C2"]), (12, ["C1"])]
