import io
import os
import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest

from tspgeo.basemap import Basemap
from tspgeo.costs.geodesic import ground_lengths
from tspgeo.solvers.problem import Solution
from tspgeo.stops import Stops
from tspgeo.trip import SolvedTrip, Step

TOWNS = {
    "Paris": (2.35, 48.86),
    "Lyon": (4.84, 45.76),
    "Nice": (7.27, 43.70),
    "Toulouse": (1.44, 43.60),
    "Bordeaux": (-0.58, 44.84),
    "Brest": (-4.49, 48.39),
}
NOTEBOOK = "http://notebook.test/"
# The headless shell is Chromium without its windows and toolbars, and opens a page much sooner.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


@pytest.fixture
def make_trip():
    """A trip that visits the points as given, unless an order is."""

    def make(xy, *, crs="EPSG:4326", closed=True, order=None, columns=None, name="towns", **more):
        xy = np.asarray(xy, dtype=float)
        frame = gpd.GeoDataFrame(columns or {}, geometry=gpd.points_from_xy(*xy.T), crs=crs)
        rows = np.arange(len(xy))
        stops = Stops(frame, rows, label=next(iter(columns or {}), None), name=name)
        order = rows if order is None else np.asarray(order)
        legs = ground_lengths(xy[np.append(order, order[0]) if closed else order], frame.crs)
        cost = legs.sum()
        solution = Solution(order, cost, np.roll(rows, 1), 1.25 * cost, cost, optimal=True)
        measured = {"distance": "planar", "working_crs": crs, "plane": xy, "leg_lengths": legs}
        return replace(
            SolvedTrip(stops=stops, solution=solution, closed=closed, **measured), **more
        )

    return make


@pytest.fixture
def towns(make_trip):
    columns = {"name": list(TOWNS), "people": [2_100_000, 520_000, 340_000, 490_000, 260_000, 139]}
    return make_trip(list(TOWNS.values()), columns=columns)


@pytest.fixture
def deliveries(make_trip):
    """A round from a depot along the streets of a made-up town, which has a lake with an island."""
    xy = np.array([(8.0, 49.0), (8.004, 49.0), (8.004, 49.003), (8.0, 49.003)])
    columns = {
        "name": ["Depot", "Bakery", "School", "Clinic"],
        "street": [None, "Mill Lane", "High Street", "High Street"],
        "house number": [None, "4", "17", "2"],
        "notes": [None, "Ring twice", None, None],
        "phone": [None, "+49 (0)6221 12345", "unknown", None],
        "parcels": [0, 3, 1, 2],
    }
    ring = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    basemap = Basemap(
        streets=[
            np.array([(7.99, lat), (8.002, lat), (8.5, lat)]) for lat in (49.001, 49.002, 49.4)
        ],
        classes=["major", "minor", "minor"],
        names=["Ring Road", "<b>Church</b> {{Row}}", "Far Away Lane"],
        rivers=[],
        water=[[(8.006, 49.0028) + ring * 0.0006, (8.006, 49.0028) + ring * 0.0002]],
        bounds=(7.9, 48.9, 8.6, 49.5),
    )
    streets = ["Mill Lane", "Hill Road", "High Street", "Park Way"]
    return make_trip(
        xy,
        columns=columns,
        name="deliveries",
        distance="network",
        leg_paths=[xy[[k, (k + 1) % 4]] for k in range(4)],
        leg_durations=np.array([60.0, 120, 45, 3600]),
        leg_steps=[[Step(f"Turn left into {name}", 300), Step("Arrive")] for name in streets],
        mode="bike",
        fixed_start=True,
        credit="© OpenStreetMap contributors",
        basemap=basemap,
    )


@pytest.fixture
def scattered(make_trip):
    """A trip through many named stops, in an order that keeps its legs short."""

    def make(count):
        random = np.random.default_rng(0)
        xy = random.random((count, 2)) * (20, 10) + (5, 44)
        order = np.lexsort((xy[:, 1], (xy[:, 0] * count**0.5 / 30).astype(int)))
        columns = {"name": [f"Place {k}" for k in range(count)], "weight": random.random(count)}
        return make_trip(xy, order=order, columns=columns)

    return make


@pytest.fixture(scope="module")
def browser():
    def unavailable(reason):
        if os.environ.get("TSPGEO_REQUIRE_BROWSER") == "1":
            pytest.fail(f"TSPGEO_REQUIRE_BROWSER is set, and {reason}", pytrace=False)
        pytest.skip(reason)

    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        unavailable("Playwright is not installed")
    on_path = map(shutil.which, BROWSERS)
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-gpu"]
    with sync_playwright() as playwright:
        for executable in [*filter(None, on_path), None]:
            try:
                chromium = playwright.chromium.launch(executable_path=executable, args=flags)
                break
            except Error as error:
                problem = error.message.splitlines()[0]
        else:
            unavailable(f"no Chromium starts ({problem}); run `playwright install chromium`")
        yield chromium
        chromium.close()


class Visit:
    """A page in the browser, with every request answered here and none let out."""

    def __init__(self, page, html, url):
        self.page, self.html, self.url = page, html, url
        self.requests, self.errors = [], []
        page.set_default_timeout(60_000)
        page.context.route("**/*", self._answer)
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("dialog", lambda dialog: (self.errors.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        self.frame = page.frames[-1]

    def _answer(self, route):
        from PIL import Image
        from xstatic.pkg import leaflet

        request = route.request
        if request.url == self.url and self.url.startswith("file:"):
            return route.continue_()
        if request.url == self.url:
            return route.fulfill(body=self.html, content_type="text/html; charset=utf-8")
        self.requests.append(request)
        name = request.url.rpartition("/")[2]
        if name in ("leaflet.js", "leaflet.css"):
            return route.fulfill(path=os.path.join(leaflet.BASE_DIR, name))
        tile = io.BytesIO()
        if request.resource_type == "image":
            Image.new("RGB", (256, 256), "#ffe0ff").save(tile, "png")
        return route.fulfill(body=tile.getvalue())

    def __call__(self, selector):
        return self.frame.locator(selector)

    def settle(self):
        """Wait until the texts are unpacked and the map is painted."""
        self.frame.evaluate("""async () => {
            const [atlas] = tspgeo.atlases.values();
            await Promise.all(atlas.sources.map((source) => source.ready));
            await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
        }""")

    def on_map(self, expression):
        """Evaluate JavaScript in which `map` is the Leaflet map."""
        return self.frame.evaluate(
            f"() => {{ const [map] = tspgeo.atlases.keys(); return {expression}; }}"
        )

    def pixel_of(self, lon, lat):
        point = self.on_map(f"map.latLngToContainerPoint([{lat}, {lon}])")
        return point["x"], point["y"]

    def painted(self, colour, around=None, reach=6):
        """How many pixels of the map have a colour, in all or around a longitude and latitude."""
        from PIL import Image, ImageColor

        self.frame.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        hidden = ".tspgeo-panel, .leaflet-control { visibility: hidden }"
        shot = self.page.screenshot(style=hidden)
        pixels = np.asarray(Image.open(io.BytesIO(shot)).convert("RGB"), dtype=int)
        if around is not None:
            x, y = (round(value) for value in self.pixel_of(*around))
            pixels = pixels[y - reach : y + reach, x - reach : x + reach]
            assert pixels.size, f"{around} is out of sight"
        return np.count_nonzero(np.abs(pixels - ImageColor.getrgb(colour)).max(axis=2) < 12)


@pytest.fixture
def visit(browser, tmp_path):
    """Open a folium map, or HTML, from disk or as if served. Any error in it fails the test."""
    visits = []

    def open_page(content, *, served=False, phone=False, scripts=True, width=1000, height=640):
        html = content if isinstance(content, str) else content.get_root().render()
        path = tmp_path / f"map{len(visits)}.html"
        path.write_bytes(html.encode())
        page = browser.new_page(
            viewport={"width": 360 if phone else width, "height": height},
            is_mobile=phone,
            has_touch=phone,
            java_script_enabled=scripts,
        )
        visits.append(Visit(page, html, NOTEBOOK if served else path.as_uri()))
        return visits[-1]

    yield open_page
    # Closing a page fails the tile requests that it has not had answered yet.
    errors = [error for opened in visits for error in opened.errors]
    for opened in visits:
        opened.page.close()
    assert errors == []
