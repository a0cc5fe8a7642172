"""Take the manual's screenshot of the sample route, in the Chromium that is on the path."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import tspgeo

ROOT = Path(__file__).parents[1]


def main() -> None:
    route = tspgeo.route(ROOT / "sample_data" / "cities.geojson")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        (html,) = route.to_file(Path(folder, "cities_route.html"))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 720})
        page.route(lambda url: url != html.as_uri(), lambda request: request.abort())
        page.goto(html.as_uri())
        page.wait_for_timeout(500)
        page.screenshot(path=ROOT / "docs" / "images" / "map.png")


if __name__ == "__main__":
    main()
