"""A real browser, to look at the page with."""

import csv

import pytest

from tests.fixtures import program

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=_QUIET)


@pytest.fixture
def show(browser, cutstream, folder):
    """Return a function that runs a command on `rows`, and opens its page. The page may load nothing else."""
    troubles = []

    def show(line, rows=(), header=("source", "target"), **settings):
        with open(folder / "rows.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])
        cutstream(f"{line} --html page.html")
        page, address = browser.new_page(**settings), (folder / "page.html").as_uri()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda trouble: troubles.append(trouble))
        page.on("request", lambda request: request.url == address or troubles.append(request.url))
        page.goto(address)
        return page

    yield show
    for context in browser.contexts:
        context.close()
    assert troubles == []


def boxes(page, selector):
    return page.eval_on_selector_all(selector, "shapes => shapes.map(s => s.getBoundingClientRect().toJSON())")
