"""The picture of the user's own network, in a real browser."""

from itertools import combinations, pairwise

import pytest

from tests.browser import boxes

KITE = [("west", "north"), ("north", "east"), ("east", "south"), ("south", "west"), ("east", "isle"), ("isle", "rock")]


def tips(page, selector):
    return sorted(page.eval_on_selector_all(selector, "shapes => shapes.map(s => s.closest('[data-tip]').dataset.tip)"))


def test_choosing_an_outage_lights_up_what_it_cuts_off(show):
    page = show("run rows.csv outages --from west", KITE)
    assert tips(page, "circle.chosen") == ["isle", "rock"] and tips(page, ".wire.chosen") == ["1 edge: east -- isle"]
    page.click(".scenes button:has-text('isle -- rock')")
    assert tips(page, "circle.chosen") == ["rock"] and tips(page, ".wire.chosen") == ["1 edge: isle -- rock"]
    assert tips(page, "circle.source") == ["west"] and page.locator(".wire.weak").count() == 2


def test_vertices_stand_at_their_coordinates_and_one_without_beside_its_neighbour(show, folder):
    places = "site,lon,lat\nwest,170,0\nnorth,180,8\neast,-170,0\nsouth,180,-8\nisle,-160,0\n"
    (folder / "places.csv").write_text(places)
    page = show("run rows.csv outages --fail vertices --places places.csv", KITE)
    at = {tip: boxes(page, f"circle[data-tip='{tip}']")[0] for tip in tips(page, "circle.site")}
    assert at["west"]["x"] < at["north"]["x"] == pytest.approx(at["south"]["x"], abs=1)
    assert (
        at["south"]["x"] < at["east"]["x"] < at["isle"]["x"] and at["north"]["y"] < at["east"]["y"] < at["south"]["y"]
    )
    assert abs(at["rock"]["x"] - at["isle"]["x"]) + abs(at["rock"]["y"] - at["isle"]["y"]) < 70
    assert tips(page, "circle.weak") == ["east", "isle"] and "1 vertex without coordinates" in page.inner_text("main")


def test_a_dual_homed_site_hangs_on_two_lines_and_twin_circuits_are_a_double_one(show):
    rows = [*combinations("abcd", 2), ("site", "a"), ("site", "b"), ("twin", "c"), ("twin", "c")]
    rows = [(f"L{number}", *pair) for number, pair in enumerate(rows)]
    page = show("run rows.csv weak-edges --id id", rows, ("id", "source", "target"))
    marked = page.eval_on_selector_all(".wire.weak, .wire.cut", "wires => wires.map(wire => wire.getAttribute('d'))")
    assert sorted(path.count("M") for path in marked) == [1, 1, 2]


@pytest.mark.parametrize("line", ["outages --depth 2", "bridges", "exposure --from 0", "between --from 0 --to x2"])
def test_a_large_graph_folds_what_is_well_connected(show, line):
    mesh = [(vertex, (vertex + step) % 3000) for vertex in range(3000) for step in (1, 2, 50)]
    page = show(f"run rows.csv {line}", [*mesh, *pairwise([7, "x0", "x1", "x2"])])
    sizes = [int(tip.split()[0].replace(",", "")) for tip in tips(page, "circle.fold")]
    assert max(sizes) > 2900 and sum(sizes) + page.locator("circle.site").count() == 3003
    assert {"7", "x0"} <= {*tips(page, "circle.site")}


def test_new_links_are_drawn_beside_those_that_are_there(show):
    page = show("run rows.csv augment=2", KITE)
    assert page.locator(".wire").count() == 7 and "rock" in tips(page, ".wire.new")[0]


@pytest.mark.parametrize("rows", [[("a", "a")], [("a", "b")], [("a", "b"), ("c", "d"), ("e", "e")]], ids=len)
def test_a_tiny_or_scattered_graph_is_drawn_whole(show, rows):
    page = show("run rows.csv edges", rows)
    circles, (frame,) = boxes(page, "circle"), boxes(page, "svg")
    assert len({(round(box["x"]), round(box["y"])) for box in circles}) == len({end for row in rows for end in row})
    assert all(frame["top"] <= box["top"] and box["bottom"] <= frame["bottom"] for box in circles)
