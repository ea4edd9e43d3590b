"""The live page in a real browser, before the web server and a real worker."""

import pytest

from cutstream import Client, DynamicGraph, Worker
from cutstream.protocol.model.query import make_query
from cutstream.report.page import live
from tests.browser import click_map, find, rows_of, style_at
from tests.web.serving import LINKS, READ_TOKEN, web_server


def fill(graph):
    graph.links_up(LINKS)
    graph.set_vertex_attributes({"a": {"source": True}, "e": {"label": "Esbjerg", "load": 40}})
    graph.set_link_attributes({"L2": {"risks": ["east"]}, "L3": {"risks": ["east"]}})
    return graph


def wait_for(page, selector, text):
    page.locator(selector, has_text=text).first.wait_for()


def sign_in(page, token):
    page.fill("[type=password]", token)
    page.keyboard.press("Enter")


def test_the_page_follows_the_graph_answers_what_ifs_goes_back_and_says_when_it_is_not_live(visit, redis_server):
    url = redis_server.url
    with Client(url, "roads", links=True) as client, web_server(url) as http:
        with Worker(url, "roads", graphs=["*"]).background(False):
            fill(client).flush()
            with Client(url, "quiet") as other:
                other.insert([(1, 2)])
                other.flush()
            page = visit(f"{http.base_url}/")
            requests = []
            page.on("request", lambda request: requests.append(request.url))
            sign_in(page, "wrong")
            wait_for(page, ".banner", "refused that token")
            sign_in(page, READ_TOKEN)
            wait_for(page, ".graphs a:has-text('quiet')", "Not watched")
            page.click(".graphs a:has-text('roads')")
            wait_for(page, "h2", "Nothing is down.")
            spots = {name: find(page, name) for name in ("L4", "L6", "d", "Esbjerg")}
            page.keyboard.press("Escape")

            before = client.mark_down(links=["L4"]).time - 0.005  # a moment includes all of its millisecond
            wait_for(page, "h2", "newly exposed")
            assert style_at(page, spots["L4"], right=5) == style_at(page, spots["d"], right=6) == "side"
            assert rows_of(page, "Down") == ["L4 a – d"]
            wait_for(page, ".listing", "EXPOSED: ")

            click_map(page, spots["L6"])
            wait_for(page, "h2", "1 site with a load of 40 is cut off without L6")
            page.fill(".search input", "east")
            page.keyboard.press("Enter")
            page.click("text=What if it failed?")
            wait_for(page, "h2", "3 sites with a load of 40 are cut off")
            assert "1 down" in page.inner_text(".lamp") and len(client.inventory("down").links) == 1
            page.reload()
            wait_for(page, ".question", "Maintenance window")
            wait_for(page, "h2", "3 sites")
            page.click("text=Back to live")

            client.links_up([("L7", "b", "f"), ("L8", "d", "f")])
            wait_for(page, ".query", "6 sites")
            assert find(page, "Esbjerg") == pytest.approx(spots["Esbjerg"], abs=1)
            page.goto(f"{http.base_url}/#graph=roads&at={before}")
            wait_for(page, "h2", "Nothing is down.")
            page.click(".timeline button")
            wait_for(page, "h2", "newly exposed")
            page.click("text=All graphs")
            wait_for(page, ".graphs a:first-child:has-text('roads')", "In alarm")
            page.click(".graphs a")
            wait_for(page, ".lamp", "Live")
            assert not any(READ_TOKEN in address for address in [page.url, *requests])
        wait_for(page, ".banner", "No worker")
        assert page.inner_text(".lamp") == "Not live"
    wait_for(page, ".banner", "Server lost")
    assert page.locator(".banner h2").bounding_box()["height"] > 100


def test_a_state_is_never_calm_while_a_site_is_cut_off():
    graph = fill(DynamicGraph(links=True))

    def state():
        return live.live_data(graph.ask)["state"]

    assert state()["tone"] == "calm"
    graph.mark_down(links=["L5"])
    assert (state()["tone"], state()["answer"]["sentence"][:19]) == ("warning", "No site is cut off.")
    graph.mark_down(vertices=["c"])
    assert (state()["tone"], state()["answer"]["sentence"]) == ("alarm", "Esbjerg is cut off.")
    graph.mark_down(vertices=["a"])
    assert (state()["tone"], state()["summary"]) == ("alarm", "3 down, 3 cut off")


def test_a_graph_without_ids_or_sources_is_shown_from_its_best_connected_vertex():
    graph = DynamicGraph()
    assert live.live_data(graph.ask)["state"]["answer"]["sentence"] == "The graph is empty."
    graph.insert([(1, 2), (2, 3), (3, 1), (3, 4)])
    assert live.alarm_query(graph.inventory()) == make_query("exposure", fail="all", sources=[3])
    asked = live.live_data(graph.ask, without=[["link", ["3", "4"]]])["state"]["answer"]
    assert asked["sentence"].startswith("1 site is cut off")


@pytest.mark.parametrize("failure", [["link", "L9"], ["duct", "east"], [[], 1], ["vertex", {}], ["link", [1]]])
def test_a_what_if_that_names_nothing_is_refused(failure):
    with pytest.raises(ValueError):
        live.live_data(fill(DynamicGraph(links=True)).ask, without=[failure])
