"""An answer in a notebook: its data frame, and its picture among those of others."""

import html
import json
import pickle
import re

import pytest

from cutstream import DynamicGraph, picture, replay
from cutstream.protocol.model.kind import KINDS
from tests.fixtures import ROOT
from tests.test_kinds import EDGES, query_for

HOSTILE = '"></iframe></script><script>alert(1)</script>'


def ask(graph, name):
    fields = query_for(name).to_fields()
    return graph._ask(fields.pop("kind"), **fields)


def data_in(shown):
    return json.loads(re.search(r'<script type="application/json">(.*?)</script>', html.unescape(shown))[1])


@pytest.mark.parametrize("name", KINDS)
def test_every_answer_shows_itself_with_or_without_its_graph(name):
    graph = DynamicGraph()
    graph.insert([*EDGES, ("f", HOSTILE)])
    drawn, bare = ask(graph, name)._repr_html_(), graph.ask(query_for(name))._repr_html_()
    assert HOSTILE in data_in(drawn)["network"]["names"] and data_in(drawn)["answers"][0]["figures"]
    for shown in (drawn, bare):
        assert "<table" in shown and not re.search(r"<script|<style|<body", shown) and shown.count("</iframe>") <= 1


def test_a_check_shows_itself_although_it_is_no_query():
    graph = DynamicGraph(links=True)
    graph.links_up([("x", "a", "b"), ("y", "a", "b")])
    check = graph.check("a", without_links=["x"])
    assert data_in(picture(check))["answers"][0]["sentence"] == "1 site is worse off without x."
    assert data_in(picture(pickle.loads(pickle.dumps(check))))["answers"][0]["tables"][0]["rows"][0][0] == ["b"]


def test_the_network_is_not_drawn_once_it_gives_another_answer():
    graph = DynamicGraph()
    graph.insert(EDGES)
    cactus = graph.cactus()
    assert [figure["type"] for figure in data_in(picture(cactus))["answers"][0]["figures"]] == ["diagram", "map"]
    graph.insert([("f", "a")])
    assert [figure["type"] for figure in data_in(picture(cactus))["answers"][0]["figures"]] == ["diagram"]


def test_a_replay_and_an_answer_stand_side_by_side_in_one_notebook(visit, tmp_path):
    graph = DynamicGraph()
    played = replay(graph, ROOT / "examples" / "messages.csv", "kecs=3", window="2d", every="1d")
    (tmp_path / "notebook.html").write_text(f"<meta charset=utf-8>{picture(played)}{picture(graph.mincut())}", "utf-8")
    assert len(played.to_pandas()) == 14
    page = visit((tmp_path / "notebook.html").as_uri())
    course, cut = (page.frame_locator(f"iframe >> nth={index}") for index in range(2))
    assert "had 5 groups" in course.locator(".answer h2").first.inner_text()
    course.locator(".band").nth(4).wait_for()
    cut.locator(".chip").first.click()
    assert "the side that is cut off" in cut.locator(".card").inner_text()


def test_a_frame_keeps_large_integers_beside_missing_values():
    graph = DynamicGraph()
    graph.insert([(2**60 + 1, 2**60 + 3)])
    frame = graph.clusters([[2**60 + 1, 2**60 + 3], []]).to_pandas()
    assert frame.source[0] == 2**60 + 1 and frame.source.isna()[1]
