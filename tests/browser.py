"""A real browser, and ways to use the page in it as a reader does."""

import csv

import pytest

from tests.fixtures import program

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
_STYLE_AT = """([canvas, x, y]) => {
    const pixel = canvas.getContext("2d").getImageData(x * devicePixelRatio, y * devicePixelRatio, 1, 1).data;
    const distance = (style) => {
        const hex = getComputedStyle(canvas).getPropertyValue(`--${style}`);
        return Math.hypot(...[0, 1, 2].map((at) => pixel[at] - parseInt(hex.slice(1 + 2 * at, 3 + 2 * at), 16)));
    };
    const styles = ["plain", "wire", "weak", "point", "side", "path", "source", "without", "good", "card"];
    return pixel[3] ? styles.sort((one, other) => distance(one) - distance(other))[0] : null;
}"""


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=_QUIET)


def is_trouble(message):
    """A request that a server refuses is the page's to report, and no fault of it."""
    return message.type == "error" and "Failed to load resource" not in message.text


@pytest.fixture
def visit(browser):
    """Return a function that opens an address. The page may have no error, and load nothing from elsewhere."""
    troubles = []

    def visit(address, **settings):
        page, home = browser.new_page(reduced_motion="reduce", **settings), address.partition("#")[0]
        page.on("console", lambda message: is_trouble(message) and troubles.append(message))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda trouble: troubles.append(trouble))
        page.on("request", lambda request: request.url.startswith(home) or troubles.append(request.url))
        page.goto(address)
        return page

    yield visit
    for context in browser.contexts:
        context.close()
    assert troubles == []


@pytest.fixture
def show(visit, cutstream, folder):
    """Return a function that runs a command on `rows`, and opens its page."""

    def show(line, rows=(), header=("source", "target"), **settings):
        with open(folder / "rows.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])
        cutstream(f"{line} --html page.html")
        return visit((folder / "page.html").as_uri(), **settings)

    return show


def settle(page):
    """Wait until what was asked for has been drawn."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def find(page, text):
    """Search for a vertex or a link, and return where on the first map it is."""
    page.fill(".search input", text)
    page.keyboard.press("Enter")
    settle(page)
    pin = page.locator(".pin").first
    pin.wait_for()
    return pin.evaluate("pin => ({x: parseFloat(pin.style.left), y: parseFloat(pin.style.top)})")


def style_at(page, spot, right=0, down=0):
    """Return the style whose colour the first map has at a spot, or None where it is blank."""
    settle(page)
    return page.evaluate(
        _STYLE_AT, [page.locator("canvas").first.element_handle(), spot["x"] + right, spot["y"] + down]
    )


def click_map(page, spot):
    page.locator(".surface").first.click(position=spot)


def rows_of(page, title):
    """Return the text of each row of the table with this title."""
    rows = page.locator(".listing", has=page.locator("h3", has_text=title)).first.locator("tbody tr")
    return [" ".join(text.split()) for text in rows.all_inner_texts()]
