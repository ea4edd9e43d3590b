"""Attributes come in from networkx, igraph and data frames, and go back out."""

import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from cutstream import DynamicGraph, InputWarning
from cutstream.producer import Originals, from_data_frame, from_igraph, from_networkx, to_data_frames, to_networkx

SITES = {"a": {"label": "Aix", "longitude": 5.4, "latitude": 43.5, "source": True}, "b": {"load": 7, "risks": ["hall"]}}
LINKS = {"C1": {"risks": ["east", "7"], "km": 2.5}, "C2": {"risks": ["east"]}}


def network():
    G = nx.MultiGraph()
    G.add_node("a", Label="Aix", lon="5.4", lat=np.float64(43.5), source=1)
    G.add_node("b", load=7, duct="hall", label=None)
    G.add_edge("a", "b", circuit="C1", duct="east;7", km=2.5, weight=10)
    G.add_edge("a", "b", circuit="C2", duct={"east"}, km=float("nan"))
    G.add_edge("b", "c", circuit="C3")
    return G


def frames():
    links = {"circuit": ["C1", "C2", "C3"], "from": [*"aab"], "to": [*"bbc"], "weight": [10, 1, 1]}
    links |= {"duct": ["east;7", ["east"], None], "km": [2.5, None, None]}
    sites = {"label": ["Aix", None], "lon": [5.4, None], "lat": [43.5, None], "source": [True, None]}
    return pd.DataFrame(links), pd.DataFrame(sites | {"load": [None, 7], "duct": [None, "hall"]}, index=["a", "b"])


def attributes(graph):
    return graph.inventory().vertex_attributes(), graph.inventory().link_attributes()


ASKED = {"id": "circuit", "attributes": "all", "risk": "duct"}
WAYS_IN = {
    "networkx": lambda graph: from_networkx(graph, network(), **ASKED),
    "igraph": lambda graph: from_igraph(graph, igraph.Graph.from_networkx(network()), names="_nx_name", **ASKED),
    "pandas": lambda graph: from_data_frame(graph, frames()[0], weight="weight", sites=frames()[1], **ASKED),
}


@pytest.mark.parametrize("way", WAYS_IN)
def test_attributes_come_in_and_survive_both_ways_out(way):
    graph = WAYS_IN[way](DynamicGraph(links=True))
    graph.set_link_attributes({id: {"_nx_multiedge_key": None} for id in ("C1", "C2", "C3")})  # igraph adds that
    assert attributes(graph) == (SITES, LINKS)
    links, sites = to_data_frames(graph)
    for twin in (
        from_networkx(DynamicGraph(links=True), to_networkx(graph), id="key", attributes="all"),
        from_data_frame(DynamicGraph(links=True), links, weight="weight", id="id", attributes="all", sites=sites),
    ):
        assert twin.inventory() == graph.inventory()
    graph.mark_down(risks="7")
    assert [key for *_, key in to_networkx(graph).edges] == list(to_data_frames(graph)[0]["id"]) == ["C2", "C3"]


def test_only_labels_and_coordinates_come_unasked_and_a_bad_one_is_passed_over():
    G = network()
    G.add_nodes_from(
        [("c", {"pos": (1, 2), "label": ["no", "label"]}), ((0, 1), {"x": "left", "y": pd.Series([1, 2]), "pos": 3})]
    )
    graph = from_networkx(DynamicGraph(links=True), G, originals=Originals())
    unasked = {"a": {"label": "Aix", "longitude": 5.4, "latitude": 43.5}, "c": {"x": 1, "y": 2}}
    assert attributes(graph) == (unasked, {})
    assert attributes(from_data_frame(DynamicGraph(links=True), frames()[0])) == ({}, {})


@pytest.mark.parametrize(
    ("links", "asked", "cause"),
    [
        (True, {"attributes": ["kms"]}, "attributes: 'kms' is not among"),
        (True, {"risk": "ducts"}, "risk: 'ducts' is not among"),
        (True, {"attributes": "shape"}, "'shape' of the vertex 'c'"),
        (False, {"attributes": ["km"]}, "links=True"),
    ],
)
def test_a_bad_attribute_names_its_cause_and_adds_nothing(links, asked, cause):
    G, graph = network(), DynamicGraph(links=links)
    G.add_node("c", shape=object())
    with pytest.raises(ValueError, match=cause):
        from_networkx(graph, G, **asked)
    assert graph.vertex_count == 0


@pytest.mark.parametrize("names", ["abcd", [1, 2, 3, 4]])
def test_a_frame_that_lists_pairs_in_both_directions_is_warned_of(names):
    a, b, c, d = names
    rows = [(a, b, 0.5), (b, a, 0.5), (c, b, 0.75), (b, c, 0.75), (d, c, 1)]
    frame = pd.DataFrame(rows, columns=["source", "target", "weight"])
    with pytest.warns(InputWarning, match="2 of 3 pairs are listed in both directions"):
        twice = from_data_frame(DynamicGraph(multigraph=True), frame)
    with warnings.catch_warnings(action="error"):
        assert from_data_frame(DynamicGraph(multigraph=True), frame, mirrored=False).edges() == twice.edges()
        assert from_data_frame(DynamicGraph(), frame).edge_count == 3
        for graph in (DynamicGraph(multigraph=True), DynamicGraph(links=True)):
            once = from_data_frame(graph, frame, weight="weight", mirrored=True)
            assert once.edges().edges == [(a, b, 0.5), (b, c, 0.75), (c, d, 1)]
