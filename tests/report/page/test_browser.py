"""The page that --html writes, in a real browser."""

import csv
import json
from importlib import import_module
from itertools import combinations, pairwise

import pytest

from cutstream import DynamicGraph
from cutstream.protocol.model.query import make_query
from cutstream.protocol.watches import Deletions, make_watch, next_notice
from cutstream.report.view import Question, Surroundings, View
from tests.browser import click_map, find, rows_of, settle, style_at
from tests.test_kinds import EDGES

OUTAGES = "run examples/network.csv outages --id circuit --places examples/sites.csv"


def test_the_map_and_the_lists_work_together_and_every_single_point_is_marked(show):
    page = show(f"{OUTAGES} --top 1")
    assert "from" in page.inner_text(".reading") and "24 edge rows" in page.inner_text(".reading")
    spots = {name: find(page, name) for name in ("C09", "C16", "C22", "C14", "Tromso", "Bodo", "Oulu")}
    page.keyboard.press("Escape")
    assert [style_at(page, spots[link]) for link in ("C09", "C16", "C22", "C14")] == ["point"] * 3 + ["wire"]
    assert spots["Tromso"]["y"] < spots["Bodo"]["y"] and spots["Bodo"]["x"] < spots["Oulu"]["x"]

    click_map(page, spots["C22"])
    assert "C22 Oulu – Tampere" in page.inner_text("tr[aria-current]") and style_at(page, spots["Oulu"]) == "side"
    page.locator("tbody tr").first.press("Enter")
    assert [style_at(page, spots[site]) for site in ("Tromso", "Bodo", "Oulu")] == ["side", "side", "wire"]
    page.keyboard.press("Escape")

    page.locator(".surface").press("ArrowLeft")
    assert style_at(page, spots["Oulu"]) is None and style_at(page, spots["Oulu"], right=80) == "plain"
    page.keyboard.press("0")
    page.mouse.move(100, 400)
    page.mouse.down()
    page.mouse.move(100, 450)
    page.mouse.up()
    assert style_at(page, spots["Oulu"], down=50) == "plain"


def test_each_link_stands_with_its_own_ends_and_labels_stand_for_names(show, folder):
    nodes = [{"id": 1, "label": "Aachen"}, {"id": 2, "label": "Bonn"}, {"id": 3, "label": "Celle"}, {"id": 2**60 + 1}]
    links = [{"id": name, "source": u, "target": v} for name, u, v in [("z", 1, 2), ("y", 2, 3), ("x", 3, 2**60 + 1)]]
    (folder / "net.json").write_text(json.dumps({"nodes": nodes, "links": links}))
    page = show("run net.json edges between --id id --from 1 --to 3")
    assert rows_of(page, "Edges") == [f"x Celle – {2**60 + 1}", "y Bonn – Celle", "z Aachen – Bonn"]
    assert "from Aachen to Celle" in page.locator("h2").nth(1).inner_text()


def test_any_member_of_a_large_group_is_found_and_exact_matches_come_first(show):
    names = [f"n{number}" for number in range(3000, 0, -1)]
    page = show("run rows.csv kecs=1", [*pairwise(names), ("xn99", "N99")])
    page.fill(".search input", "n99")
    assert page.locator("[role=option] bdi").all_inner_texts()[:3] == ["n99", "N99", "n990"]
    spot = find(page, "n999")  # the last of its group in the order of names
    assert "n999" in page.inner_text("tr[aria-current]") and "n998" in page.inner_text(".card")
    assert style_at(page, spot) is not None
    page.keyboard.press("Escape")
    page.fill(".listing input", "n998")
    assert "n998" in "".join(rows_of(page, "Groups")) and len(rows_of(page, "Groups")) == 1

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("tbody .chip").count() == 3002


def test_names_stay_text(show, folder):
    names = ["</script><script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "<!--&amp;", "__proto__", "\u202e"]
    rows = [(*pair, time) for time, pair in enumerate(pairwise([*names, names[0]]))]
    with open(folder / "<u>.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("vertex", "cluster"), *((name, "<u>under") for name in names)])
    line = "run rows.csv cactus outages kecs=2 hierarchy clusters=<u>.csv --every 1 --without-vertex <u>"
    page = show(line, rows, ("source", "target", "time"))
    text = page.inner_text("main")
    assert page.locator("img, u").count() == 0 and page.locator(".answer").count() == 10
    assert all(shown in text for shown in (*names[:4], "<u>under", r"\u202e", '"<u>" is not in the graph'))
    assert "\u202e" not in text


def test_a_replay_shows_which_group_held_a_vertex_at_each_time(show):
    page = show("run examples/messages.csv kecs=3 --window 2d --every 1d")
    course, last = page.locator(".answer").all()
    page.fill(".search input", "app-2")
    page.keyboard.press("Enter")
    stays = course.locator(".card li").all_inner_texts()
    assert [stay[:18] for stay in stays] == ["group 2 2025-03-04", "group 1 2025-03-08", "group 4 2025-03-12"]
    course.locator(".card li button").nth(1).click()
    assert "app-2" in course.locator(".listing", has_text="Groups at 2025-03-08").locator("tbody tr").first.inner_text()
    band = course.locator(".band", has=page.locator("title", has_text="Group 4")).evaluate(
        "e => getComputedStyle(e).fill"
    )
    assert last.locator("tr[aria-current] .dot").evaluate("dot => getComputedStyle(dot).backgroundColor") == band


def test_an_audit_draws_the_chosen_seam_with_the_records_on_both_sides(show, folder):
    cliques = [(*pair, 0.9) for part in ("abcd", "efg", "xy") for pair in combinations(part, 2)]
    (folder / "clusters.csv").write_text(
        "vertex,cluster\n" + "".join(f"{v},{'one' if v < 'x' else 'two'}\n" for v in "abcdefgxy")
    )
    page = show("run rows.csv clusters=clusters.csv --weight w", [*cliques, ("d", "e", 0.4)], ("source", "target", "w"))
    spots = {name: find(page, name) for name in "adeg"}
    assert [style_at(page, spots[name]) for name in "adeg"] == ["path", "path", "side", "side"]
    assert style_at(page, {axis: (spots["d"][axis] + spots["e"][axis]) / 2 for axis in "xy"}) == "side"
    find(page, "y")
    assert "two" in page.inner_text("tr[aria-current]")


@pytest.mark.parametrize("has_script", [True, False])
def test_it_fits_a_dark_phone_and_its_sentences_need_no_script(show, has_script):
    page = show(OUTAGES, viewport={"width": 360, "height": 700}, color_scheme="dark", java_script_enabled=has_script)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.inner_text("h2").startswith("The graph has 4 outages")
    if has_script:
        settle(page)
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(11, 15, 20)"
        assert page.locator("canvas").bounding_box()["width"] > 330


def test_a_program_puts_a_page_together_from_sections_as_it_did_with_a_release(visit, tmp_path):
    pages, networks = (import_module(f"cutstream.cli.page{name}") for name in ("", ".network"))

    class OwnView(View):
        def sentence(self, answer):
            return "it has a bridge"

        def picture(self, answer, around):
            scene = networks.Scene("The bridge", "cuts off f", ["f"], [("e", "f")])
            yield from networks.draw_network(answer, around, networks.Marks(scenes=[scene], ask="Choose", folds=True))
            yield pages.Markup("<aside>drawn by hand</aside>")

    graph, history = DynamicGraph(), pages.History()
    graph.insert(EDGES)
    history.record(next_notice(make_watch("bridges"), None, graph.ask, Deletions(), "1-0"))
    answer = Question("mine", make_query("bridges"), shown_by=OwnView()).answer(graph.bridges())
    sections = [pages.history_section(answer, history), pages.answer_section(answer, around=Surroundings(graph.ask))]
    (tmp_path / "page.html").write_text(pages.render_page("A <title>", "", [*sections, "<u>"]), "utf-8")
    page = visit((tmp_path / "page.html").as_uri())
    assert page.locator("h1, h2, aside, u").all_inner_texts() == [
        "A <title>",
        "Over 1 step, the number of bridges in the graph stayed at 1.",
        "It has a bridge.",
        "drawn by hand",
    ]
    assert style_at(page, find(page, "f")) == "side"
