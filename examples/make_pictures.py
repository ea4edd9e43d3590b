"""Makes the screenshots in docs/images. It needs Playwright, the extra `web`, and chromium on the PATH."""

import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs" / "images"
COMMAND = [sys.executable, "-m", "cutstream.cli"]
NETWORK = "examples/network.csv --id circuit --risk duct --sites examples/sites.csv --load-column customers"
SOURCES = "--from Oslo --from Stockholm"


def new_page(browser: Browser, theme: str = "light", height: int = 760) -> Page:
    size = {"width": 1280, "height": height}
    return browser.new_page(viewport=size, device_scale_factor=1.5, color_scheme=theme, reduced_motion="reduce")


def save(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(500)
    page.screenshot(path=IMAGES / f"{name}.png")


def written(browser: Browser, folder: Path, command: str, height: int) -> Page:
    subprocess.run([*COMMAND, *command.split(), "--html", folder / "page.html"], cwd=ROOT, check=True)
    page = new_page(browser, height=height)
    page.goto((folder / "page.html").as_uri())
    return page


def file_pictures(browser: Browser, folder: Path) -> None:
    page = written(browser, folder, f"run {NETWORK} outages --depth 2 {SOURCES}", 760)
    page.locator("tbody tr").first.press("Enter")
    save(page, "outages")
    save(written(browser, folder, "run examples/messages.csv kecs=3 --window 2d --every 1d", 600), "groups")


def live_pictures(browser: Browser) -> None:
    token = secrets.token_urlsafe()
    arguments = [*COMMAND, "serve", *f"{NETWORK} {SOURCES} --port 0".split()]
    environment = {**os.environ, "CUTSTREAM_TOKEN": token}
    server = subprocess.Popen(arguments, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True)
    try:
        address = re.search(r"http://[^ /]+", server.stdout.readline())[0]
        wall, desk = pages = new_page(browser, "dark"), new_page(browser)
        for page in pages:
            page.goto(address)
            page.fill("[type=password]", token)
            page.keyboard.press("Enter")
            page.get_by_text("Live: nothing is down").wait_for()
        for op, link in [("mark_down", "C10"), ("mark_up", "C10"), ("mark_down", "C06"), ("mark_down", "C22")]:
            headers = {"Authorization": f"Bearer {token}"}
            wall.request.post(
                f"{address}/api/graphs/default/updates", data={"op": op, "links": [link]}, headers=headers
            )
            time.sleep(4)
        save(wall, "picture")
        desk.goto(f"{address}/#graph=default&without=link:C05&without=link:C14")
        desk.get_by_text("worse off without").wait_for()
        save(desk, "what-if")
    finally:
        server.send_signal(signal.SIGINT)
        server.wait()


with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
    chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
    file_pictures(chromium, Path(scratch))
    live_pictures(chromium)
