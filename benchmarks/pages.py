"""Measure the map's size, loading and panning in the Chromium that is on the path.

The stops are uniform, each with a name and a number. The smallest page is the yardstick.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, sync_playwright
from tables import print_header, print_row

import tspgeo

PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
PANS = 20
PAN = f"""async () => {{
  const [map] = tspgeo.atlases.keys(), started = performance.now();
  for (let pan = 0; pan < {PANS}; pan++) {{
    map.panBy([pan % 2 ? 150 : -150, 0], {{ animate: false }});
    await {PAINTED};
  }}
  return (performance.now() - started) / {PANS};
}}"""


def write_page(size: int, path: Path) -> None:
    random = np.random.default_rng(0)
    places = pd.DataFrame(random.uniform((6, 47), (14, 54), (size, 2)), columns=["lon", "lat"])
    places["name"] = [f"Place {row}" for row in range(size)]
    places["weight"] = random.integers(1000, size=size)
    tspgeo.route(places, time_limit=1 + size / 50_000).to_file(path)


def load_and_pan(browser: Browser, path: Path) -> tuple[float, float]:
    """Seconds until the page is painted, and milliseconds to paint it again after a pan."""
    with browser.new_page(viewport={"width": 1200, "height": 720}) as page:
        page.route(lambda url: url != path.as_uri(), lambda request: request.abort())
        started = time.perf_counter()
        page.goto(path.as_uri(), timeout=120_000)
        page.evaluate(PAINTED)
        return time.perf_counter() - started, page.evaluate(PAN)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=[50, 10**4, 10**5, 10**6])
    print_header("Stops", "Page", "Ready in", "Ratio to the first", "Repaint after a pan")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        path, first = Path(folder, "map.html"), None
        for size in sorted(parser.parse_args().sizes):
            write_page(size, path)
            ready, pan = np.median([load_and_pan(browser, path) for _ in range(3)], axis=0)
            first = first or ready
            measures = [f"{ready:.1f} s", f"{ready / first:.1f}", f"{pan:.0f} ms"]
            print_row([f"{size:,}", f"{path.stat().st_size / 1e6:.2f} MB", *measures])


if __name__ == "__main__":
    main()
