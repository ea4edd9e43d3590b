"""An answer in a notebook: its frame, and its picture among others."""

import re

import pytest

from cutstream import DynamicGraph
from cutstream.protocol.model.kind import KINDS
from tests.test_kinds import EDGES, query_for

HOSTILE = "</style><script>alert(1)</script>"


def ask(graph, name):
    fields = query_for(name).to_fields()
    return graph._ask(fields.pop("kind"), **fields)


@pytest.mark.parametrize("name", KINDS)
def test_every_answer_shows_itself_with_or_without_its_graph(name):
    graph = DynamicGraph()
    graph.insert([*EDGES, ("f", HOSTILE)])
    result, bare, empty = ask(graph, name), graph.ask(query_for(name)), DynamicGraph().ask(query_for("stats"))
    assert "<h2>" in result._repr_html_()
    for html in (result._repr_html_(), bare._repr_html_(), empty._repr_html_()):
        assert "<svg" in html or "<table" in html
        assert not re.search(r"<script| id=|:root|<body", html) and html.count("</style>") == 1


@pytest.mark.parametrize("name", ["cactus", "clusters", "hierarchy", "kecs", "refine", "sparsifier"])
def test_an_answer_that_holds_its_own_picture_needs_no_graph_for_it(name):
    graph = DynamicGraph()
    graph.insert(EDGES)
    assert "<svg" in graph.ask(query_for(name))._repr_html_()


def test_the_network_is_not_drawn_once_it_gives_another_answer():
    graph = DynamicGraph()
    graph.insert(EDGES)
    cut = graph.mincut()
    assert 'aria-label="The network"' in cut._repr_html_()
    graph.insert([("f", "a")])
    assert 'aria-label="The network"' not in cut._repr_html_()


def test_a_frame_keeps_large_integers_beside_missing_values():
    graph = DynamicGraph()
    graph.insert([(2**60 + 1, 2**60 + 3)])
    frame = graph.clusters([[2**60 + 1, 2**60 + 3], []]).to_pandas()
    assert frame.source[0] == 2**60 + 1 and frame.source.isna()[1]
