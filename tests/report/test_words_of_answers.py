"""What the terminal and the page say of an answer."""

import random

import pytest

from cutstream import DynamicGraph
from cutstream.protocol.model.query import make_query
from cutstream.report.kinds.clusters import histogram
from cutstream.report.text import Writer
from cutstream.report.view import Question


def lines(graph, kind, **arguments):
    query = make_query(kind, **arguments)
    return Writer().answer(Question(kind, query).answer(graph.ask(query)))


@pytest.fixture
def graph():
    graph = DynamicGraph(links=True)
    graph.links_up([("z", 1, 2), ("y", 2, "Lyon")])
    graph.set_vertex_attributes({1: {"label": "Hamburg"}})
    return graph


def test_ids_that_sort_unlike_their_edges_are_given_with_their_ends(graph):
    assert lines(graph, "bridges")[-1] == "  links: y (2 -- Lyon), z (1 -- 2)"


@pytest.mark.parametrize(
    ("kind", "arguments", "parts"),
    [
        ("between", {"sources": "Hamburg", "targets": "lyon"}, ['source "Hamburg"', "1", 'target "lyon"', '"Lyon"']),
        ("exposure", {"sources": [2, "lyon"]}, ['source "lyon"', '"Lyon"']),
        ("outages", {"sources": list("abcde")}, ["None of the 5 names given as a source"]),
    ],
)
def test_an_unknown_source_or_target_is_the_headline(graph, kind, arguments, parts):
    headline, *rest = lines(graph, kind, **arguments)
    assert all(part in headline for part in parts) and any(line.startswith("  As it was asked") for line in rest)


def test_another_unknown_name_leaves_the_headline_alone(graph):
    assert lines(graph, "bridges", without_vertices=["source"])[0].endswith("has 2 bridges.")


@pytest.mark.parametrize("below", [None, 0.3, 1, 2.5, 3, 40])
@pytest.mark.parametrize("step", [1, 0.1, 0.25])
def test_the_weak_bars_of_the_histogram_hold_the_weak_clusters_and_no_others(below, step):
    values = [round(step * number, 6) for number in random.Random(1).choices(range(60), k=300)]
    bars = histogram(values, below).bars
    weak = sum(value <= 2 if below is None else value < below for value in values)
    assert (sum(bar.value for bar in bars if bar.style), sum(bar.value for bar in bars)) == (weak, len(values))
