"""Makes the screenshots in docs/images. It needs Playwright, and chromium on the PATH."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
SITES = "--places examples/sites.csv --loads examples/sites.csv --load-column customers"
PICTURES = {
    "picture": f"run examples/network.csv outages --id circuit --depth 2 {SITES}",
    "groups": "run examples/messages.csv kecs=3 --window 2d --every 1d",
}

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1000, "height": 1200})
    for name, command in PICTURES.items():
        html = Path(folder) / f"{name}.html"
        subprocess.run([sys.executable, "-m", "cutstream.cli", *command.split(), "--html", html], cwd=ROOT, check=True)
        page.goto(html.as_uri())
        page.evaluate(
            "document.querySelectorAll('figure ~ :not(nav), .network ~ *, section ~ *').forEach(rest => rest.remove())"
        )
        page.locator("body").screenshot(path=ROOT / "docs" / "images" / f"{name}.png")
