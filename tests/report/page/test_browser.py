"""The page in a real browser."""

import csv
from itertools import combinations, pairwise

import pytest

from tests.browser import boxes


def overlap(one, other, slack=3):
    across = min(one["right"], other["right"]) - max(one["left"], other["left"])
    return min(across, min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])) > slack


def test_a_cut_has_its_sentence_its_weak_edges_and_nodes_sized_by_their_vertices(show):
    cliques = [pair for start, end in pairwise([0, 5, 25, 105]) for pair in combinations(range(start, end), 2)]
    page = show("run rows.csv balanced", [*cliques, (0, 5), (6, 25)])
    assert page.inner_text("h2").startswith("The minimum cut of the graph is 1")
    assert page.locator(".listing:has-text('All weak edges') td").all_inner_texts() == ["0", "5", "6", "25"]
    small, middle, large = sorted(box["width"] for box in boxes(page, "circle"))
    assert middle / small == pytest.approx(2, rel=0.1) and large / middle == pytest.approx(2, rel=0.1)
    assert page.locator("circle.side").count() == 2
    page.hover("circle:not(.side)")
    assert page.inner_text(".tip").startswith("80 vertices: 25, 26")


@pytest.mark.parametrize(
    "edges",
    [
        pytest.param([(0, leaf) for leaf in range(1, 10_001)], id="star"),
        pytest.param([(vertex // 7, vertex + 1) for vertex in range(12_000)], id="tree"),
        pytest.param([(vertex, (vertex + 1) % 10_000) for vertex in range(10_000)], id="cycle"),
    ],
)
def test_a_huge_cactus_stays_legible_and_every_weak_edge_can_be_found(show, edges):
    page = show("run rows.csv cactus", edges)
    circles, labels, (frame,) = (boxes(page, selector) for selector in ("circle", "svg text", "svg"))
    assert 10 < len(circles) < 100 and min(box["width"] for box in circles) >= 7
    assert len(labels) > len(circles) / 2 and not any(overlap(*pair) for pair in combinations(labels, 2))
    assert all(frame["left"] <= box["left"] and box["right"] <= frame["right"] for box in circles + labels)
    tips = page.eval_on_selector_all("circle", "circles => circles.map(circle => circle.dataset.tip)")
    assert sum(int(tip.split()[0].replace(",", "")) for tip in tips) == len({end for edge in edges for end in edge})

    weak = page.locator(".listing:has-text('All weak edges')")
    assert weak.locator(".count").inner_text() == f"{len(edges):,}"
    weak.locator("input").fill("9999")
    assert weak.locator("tbody tr").count() == sum(9999 in edge for edge in edges)


def test_names_stay_text(show, folder):
    names = ["<script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "</title></svg>&amp;", "$sections", "\x1b"]
    rows = [(*pair, time) for time, pair in enumerate(pairwise([*names, names[0]]))]
    with open(folder / "<b>.csv", "w", newline="") as file:
        csv.writer(file).writerows([("vertex", "cluster"), *((name, "<b>bold") for name in names)])
    line = "run rows.csv mincut outages kecs=2 sparsifier clusters=<b>.csv --every 1 --without-vertex <b>"
    page = show(line, rows, ("source", "target", "time"))
    assert page.locator("img, b").count() == 0 and page.locator("script").count() == 1
    text = page.inner_text("main")
    assert all(shown in text for shown in (names[0], *names[2:4], "<b>bold", r'"\x1b"', "without <b>"))


def test_a_replay_shows_the_cut_and_the_groups_over_time(show):
    page = show("run examples/messages.csv kecs=3 mincut --drop-isolated --window 2d --every 1d --below 3")
    groups, cut = page.locator("section").nth(0), page.locator("section").nth(1)
    assert "merge" in groups.locator("h2").inner_text() and "merged with" in groups.locator("tbody").inner_text()
    page.hover(".band.c1")
    assert page.inner_text(".tip").startswith("Group 1, 2025-03-04")
    assert "below 3" in cut.locator("tbody").inner_text()
    assert all(box["width"] > 20 and box["height"] > 20 for box in boxes(page, ".alarm, .band"))


def test_a_replay_with_many_steps_and_groups_stays_small(show, folder):
    rows = [(2 * time, 2 * time + 1, time) for time in range(500)]
    page = show("run rows.csv kecs=1 --window 40 --every 1 --drop-isolated", rows, ("source", "target", "time"))
    (frame,) = boxes(page, "section:first-child svg")
    assert "500 groups" in page.inner_text("h2") and page.locator(".band.lesser").count() == 1
    assert all(frame["top"] <= box["top"] and box["bottom"] <= frame["bottom"] for box in boxes(page, ".band"))
    assert (folder / "page.html").stat().st_size < 2_000_000


def test_it_fits_a_phone_and_reads_without_scripts(show):
    page = show("run examples/backbone.csv", viewport={"width": 380, "height": 700}, java_script_enabled=False)
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    assert page.locator("circle").count() == page.locator("svg text").count() > 10 and "Copenhagen" in page.inner_text(
        "table"
    )
