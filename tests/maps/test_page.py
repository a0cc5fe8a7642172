"""The page in a real browser."""

import datetime
import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from tspgeo import maps
from tspgeo.maps import payload
from tspgeo.maps.style import COLOURS, STREETS
from tspgeo.writers.colours import ROUTE_COLOURS

BLUE = ROUTE_COLOURS[0]
GEOD = Geod(ellps="WGS84")
TEXTS = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    "<!-- <script>",
    "\"double\" 'single' `back`",
    r"C:\1\new",
    "{{x}} {% raw %}",
    "{#4}",
    "${alert(3)}",
    "&amp;  two spaces",
    "القاهرة",
    "東京 🗼",
]


def popup_table(page):
    page(".tspgeo-popup").wait_for()
    names, values = (page(f".tspgeo-popup {cell}").all_text_contents() for cell in ("th", "td"))
    return dict(zip(names, values, strict=True))


def test_from_disk_the_route_lies_on_the_backdrop_and_nothing_is_fetched(visit, towns):
    page = visit(maps.explore([towns]))
    (midway,) = GEOD.npts(2.35, 48.86, 4.84, 45.76, 1)
    assert page.painted(BLUE, around=midway) > 20
    assert page.painted(COLOURS["sea"], around=(-4, 45.5)) == 144
    assert page.painted(COLOURS["land"], around=(1.5, 46)) > 100
    assert page(".tspgeo-stop .tspgeo-badge").all_text_contents() == list("123456")
    assert "km" in page(".leaflet-control-scale").inner_text()
    assert "Natural Earth" in page(".leaflet-control-attribution").inner_text()
    assert page(".tspgeo-note").inner_text() == "Legs are straight lines, not roads."
    assert page.requests == []


def test_panel_gives_the_figures_and_the_itinerary(visit, towns):
    page = visit(maps.explore([towns]))
    header = page(".tspgeo-panel header").inner_text()
    for fact in (f"{towns.length / 1000:,.1f} km", "6 stops", "round trip", "proven shortest"):
        assert fact in header
    rows = page(".tspgeo-row > .tspgeo-text").all_text_contents()
    assert rows == ["Paris", "Lyon", "Nice", "Toulouse", "Bordeaux", "Brest", "Back to Paris"]


def test_arrows_point_the_way_of_travel(visit, make_trip):
    for ends, sign in (([(0, 0), (100, 0)], 1), ([(100, 0), (0, 0)], -1)):
        page = visit(maps.explore([make_trip(ends, crs=None, closed=False)]))
        # The line is 3 pixels wide. An arrow is widest at its tail.
        widths = page.on_map("""(() => {
            const canvas = document.querySelector(".tspgeo-routes"), { width, height } = canvas;
            const pixels = canvas.getContext("2d").getImageData(0, 0, width, height).data;
            const tops = Array(width).fill(-1), widths = Array(width).fill(0);
            for (let i = 0; i < width * height; i++) {
                if (pixels[4 * i] > 130 || pixels[4 * i + 3] < 200) continue;
                const x = i % width, y = Math.floor(i / width);
                if (tops[x] < 0) tops[x] = y;
                widths[x] = y - tops[x] + 1;
            }
            return widths; })()""")
        wide = np.flatnonzero(np.array(widths) > 4)
        arrows = np.split(wide, np.flatnonzero(np.diff(wide) > 1) + 1)
        arrow = arrows[len(arrows) // 2]
        assert sign * np.polyfit(arrow, np.take(widths, arrow), 1)[0] < -0.3


def test_clicking_a_stop_shows_its_attributes_and_distances(visit, towns):
    page = visit(maps.explore([towns]))
    page(".tspgeo-stop[title=Nice]").click()
    assert popup_table(page) == {"name": "Nice", "people": "340000"}
    legs = towns.leg_lengths / 1000
    expected = [f"{km:.1f} km" for km in (legs[1], legs[:2].sum(), legs[2])]
    assert page(".tspgeo-distances dd").all_text_contents() == expected
    assert "Nice" in page("li[aria-current]").inner_text()


def test_next_and_previous_open_the_neighbouring_stops(visit, towns):
    page = visit(maps.explore([towns]))
    page(".tspgeo-stop[title=Lyon]").click()
    for way, name in [("Next", "Nice"), *(("Previous", n) for n in ("Lyon", "Paris", "Brest"))]:
        page(f"[aria-label='{way} stop']").click()
        page.page.wait_for_timeout(250)  # a closed popup takes this long to fade
        assert popup_table(page)["name"] == name
    page.page.keyboard.press("Enter")
    page(".tspgeo-popup h3 >> text=Bordeaux").wait_for()


def test_the_title_and_the_units_are_the_callers(visit, towns):
    page = visit(maps.explore([replace(towns, title="Tour de France", units="mi")]))
    assert page.page.title() == page(".tspgeo-panel h2").inner_text() == "Tour de France"
    assert page(".tspgeo-length").inner_text() == f"{towns.length / 1609.344:,.1f} mi"
    first_leg = f"{towns.leg_lengths[0] / 1609.344:.1f} mi"
    assert page(".tspgeo-row .tspgeo-aside").nth(1).inner_text() == first_leg
    assert first_leg in page(".tspgeo-manifest").text_content()
    assert page(".leaflet-control-scale").inner_text().endswith(" mi")
    assert " km" not in page("body > *").evaluate_all(
        "all => all.filter(e => e.tagName != 'SCRIPT').map(e => e.textContent).join()"
    )


def test_a_town_has_its_streets_water_credit_times_and_directions(visit, deliveries):
    m = maps.explore([deliveries])
    assert "Far Away Lane" not in m.get_root().render()
    page = visit(m)
    assert page.painted(STREETS["major"].fill, around=(8.002, 49.001)) > 10
    assert page.painted(STREETS["minor"].casing, around=(8.0003, 49.002), reach=10) > 0
    page.on_map("void map.setView([49.002, 8.004], 17, { animate: false })")
    assert page.painted(COLOURS["sea"], around=(8.0064, 49.0028)) == 144
    assert page.painted(COLOURS["land"], around=(8.006, 49.0028)) == 144
    assert page.painted(COLOURS["unmapped"], around=(8.005, 49.0004)) == 144
    names_at = """(() => {
        const written = new Set();
        const { prototype } = CanvasRenderingContext2D, { fillText } = prototype;
        prototype.fillText = (text) => written.add(text);
        map.setZoom(ZOOM, { animate: false });
        prototype.fillText = fillText;
        return [...written]; })()"""
    assert page.on_map(names_at.replace("ZOOM", "14")) == []
    assert page.on_map(names_at.replace("ZOOM", "17")) == ["Ring Road", "<b>Church</b> {{Row}}"]
    assert page(".leaflet-control-attribution a[href$=copyright]").inner_text() == deliveries.credit
    assert "1 h 04 min" in page(".tspgeo-panel header").inner_text()
    assert "straight" not in page(".tspgeo-panel").inner_text()
    page(".tspgeo-row >> text=School").click()
    page(".tspgeo-popup summary").click()
    popup = page(".tspgeo-popup").inner_text()
    for text in ("High Street 17", "Arrive after\n3 min", "Turn left into Hill Road, 300 m"):
        assert text in popup
    assert page.requests == []


def test_the_keyboard_alone_reaches_a_stop(visit, towns):
    page = visit(maps.explore([towns]))
    for _ in range(8):
        page.page.keyboard.press("Tab")
        if page(".tspgeo-row:focus").count():
            break
    for key in ("ArrowDown", "ArrowDown", "ArrowDown", "Enter"):
        page.page.keyboard.press(key)
    assert popup_table(page)["name"] == "Toulouse"
    assert page.pixel_of(1.44, 43.60)[0] == pytest.approx((1000 + 312) / 2, abs=2)
    page.page.keyboard.press("Escape")
    page(".tspgeo-popup").wait_for(state="detached")


def test_on_a_phone_the_panel_folds_away_and_hides_no_stop(visit, towns):
    page = visit(maps.explore([towns]), width=360, height=640)
    panel = page(".tspgeo-panel").bounding_box()
    for lon, lat in towns.stops.xy:
        x, y = page.pixel_of(lon, lat)
        assert 10 < x < 350
        assert 10 < y < panel["y"] - 10
    assert page(".leaflet-control-attribution").bounding_box()["y"] < panel["y"]
    page(".tspgeo-toggle").click()
    page(".tspgeo-row >> text=Brest").click()
    assert page(".tspgeo-card h3").inner_text() == "Brest"
    assert not page(".tspgeo-list").is_visible()
    assert page.frame.evaluate("document.documentElement.scrollWidth") == 360


def test_an_open_route_has_a_start_and_an_end_and_no_return(visit, make_trip):
    page = visit(maps.explore([make_trip([(0, 0), (50, 40), (100, 0)], crs=None, closed=False)]))
    assert page(".tspgeo-stop .tspgeo-start").all_text_contents() == ["1"]
    assert page(".tspgeo-stop .tspgeo-end").all_text_contents() == ["3"]
    assert page.painted(BLUE, around=(25, 20)) > 0
    assert page.painted(BLUE, around=(50, 0)) == 0
    assert "units" in page(".leaflet-control-scale").inner_text()


def test_the_insertion_tour_can_be_switched_on(visit, make_trip):
    square = make_trip([(0, 0), (9, 9), (9, 0), (0, 9)], crs=None, order=[0, 2, 1, 3])
    page = visit(maps.explore([square]))
    assert page.painted(COLOURS["comparison"]) == 0
    page("label >> text=25.0% longer").click()
    assert page.painted(COLOURS["comparison"], around=(4.5, 4.5), reach=30) > 0


def test_groups_have_their_own_colours_switches_and_itineraries(visit, make_trip):
    trips = [
        make_trip([(0, 0), (10, y), (20, y)], crs=None, group=name, group_column="driver",
                  columns={"name": ["depot", f"{name} 1", f"{name} 2"], "load": [0, y, 2 * y]})
        for name, y in (("Ann", 5), (None, -5))
    ]  # fmt: skip
    page = visit(maps.explore(trips))
    assert page(".tspgeo-row .tspgeo-text").all_text_contents() == ["Ann", "(no value)"]
    assert page.painted(ROUTE_COLOURS[0], around=(15, 5)) > 0
    page("[aria-label='Show Ann']").uncheck()
    assert page.painted(ROUTE_COLOURS[0]) == 0
    assert page.painted(ROUTE_COLOURS[1], around=(15, -5)) > 0
    page(".tspgeo-row >> text=(no value)").click()
    page(".tspgeo-row >> text=None 2").click()
    assert popup_table(page) == {"name": "None 2", "load": "-10"}
    page(".tspgeo-back").click()
    assert page(".tspgeo-row").count() == 2


def test_streets_and_costs_are_shown(visit, make_trip):
    street = np.array([(0, 1), (0, 30), (100, 30), (100, 1)], dtype=float)
    trip = make_trip([(0, 0), (100, 0)], crs=None, closed=False, leg_paths=[street],
                     leg_costs=np.array([12.5]), snap_distances=np.array([1.0, 1.0]))  # fmt: skip
    page = visit(maps.explore([trip]))
    assert page.painted(BLUE, around=(50, 30)) > 0
    assert page.painted(BLUE, around=(50, 0)) == 0
    page(".tspgeo-stop .tspgeo-end").click()
    page(".tspgeo-popup").wait_for()
    assert page(".tspgeo-distances dd").all_text_contents()[-3:] == ["12.5", "12.5", "1 units"]


def test_text_stays_text(visit, make_trip):
    title = " ".join(TEXTS)
    columns = {text: TEXTS[k:] + TEXTS[:k] for k, text in enumerate(TEXTS)}
    xy = [(k, 45 + k % 2) for k in range(len(TEXTS))]
    page = visit(maps.explore([make_trip(xy, columns=columns, name=title)]))
    assert page(".tspgeo-panel h2 > bdi").text_content() == title
    assert page.page.title() == " ".join(title.split())
    assert page(".tspgeo-row > .tspgeo-text").all_text_contents()[:-1] == TEXTS
    page(".tspgeo-row").nth(1).click()
    assert popup_table(page) == {name: values[1] for name, values in columns.items()}
    assert page("img").count() == 0
    assert page.requests == []


def test_values_of_any_type_are_shown(visit, make_trip):
    columns = {
        "name": ["caf\udce9"],
        "day": [pd.Timestamp("2026-03-01")],
        "moment": [pd.Timestamp("2026-03-01 08:30", tz="UTC")],
        "clock": [datetime.time(8, 30)],
        "never": [pd.NaT],
        "nan": [np.nan],
        "far": [np.inf],
        "list": [[1, "a"]],
        "array": [np.array([1, 2])],
        "bytes": [b"\xff\x00"],
        "id": [1234567890123456789],
        "short": np.array([0.1], np.float32),
        7: [True],
    }
    columns["name"] = pd.Series(columns["name"], dtype=object)
    page = visit(maps.explore([make_trip([(2, 48)], columns=columns, name="caf\udce9")]))
    page(".tspgeo-row").click()
    assert list(popup_table(page).values())[1:] == [
        "2026-03-01", "2026-03-01 08:30:00+00:00", "08:30:00", "", "", "inf", "[1, 'a']", "[1, 2]",
        r"b'\xff\x00'", "1234567890123456789", "0.1", "True",
    ]  # fmt: skip


def test_numbers_never_overlap_and_any_stop_can_be_found(visit, scattered):
    trip = scattered(10_000)
    page = visit(maps.explore([trip]))
    for zoom in (6, 8, 10):
        page.on_map(f"void map.setZoom({zoom}, {{ animate: false }})")
        boxes = page(".tspgeo-stop").evaluate_all("all => all.map(e => e.getBoundingClientRect())")
        assert len(boxes) > 10
        for a, b in itertools.combinations(boxes, 2):
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            assert min(across, min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])) <= 3
    page(".tspgeo-search").fill("place 9876")
    page(".tspgeo-search").press("Enter")
    assert popup_table(page)["name"] == "Place 9876"
    assert f"Stop {trip.visits.tolist().index(9876) + 1:,} of" in page(".tspgeo-place").inner_text()
    page.page.keyboard.press("Escape")
    page(".tspgeo-popup").wait_for(state="detached")
    # A stop with no number on the map still answers a click.
    page.on_map("void map.setView([49, 15], 8, { animate: false })")
    page.page.add_style_tag(content=".tspgeo-stop { display: none }")
    nearest = np.hypot(*(trip.stops.xy - (15, 49)).T).argmin()
    page.page.mouse.click(*page.pixel_of(*trip.stops.xy[nearest]))
    assert popup_table(page)["name"] == f"Place {nearest}"


def test_a_huge_route_leaves_out_detail_and_says_so(visit, scattered, monkeypatch):
    monkeypatch.setattr(payload, "MAX_DETAILED_STOPS", 10)
    monkeypatch.setattr(payload, "MAX_DRAWN_STOPS", 10)
    page = visit(maps.explore([scattered(30)], tiles="none"))
    assert "leaves out names" in page(".tspgeo-note").inner_text()
    assert "one stop in 3" in page(".tspgeo-note").inner_text()
    numbers = page(".tspgeo-row .tspgeo-badge").all_text_contents()
    assert numbers == [str(visit) for visit in (*range(1, 30, 3), 30, 1)]


def test_the_replay_follows_centroid_insertion(visit, make_trip):
    xy = np.array([(1, 5), (7, 1), (7, 6), (3, 0), (6, 2)], dtype=float)
    trip = make_trip(xy, crs=None, columns={"name": list("abcde")}, order=[4, 0, 2, 1, 3])
    page = visit(maps.explore([trip], steps=True))
    page("[type=range]").fill("2")
    excess = np.hypot(1, 4) + 5 - np.hypot(1, 1)
    caption = f"Step 2 of 3. c replaces the edge from e to b. Excess path: {excess:.4g} units."
    assert page(".tspgeo-caption").inner_text() == caption
    centroid = xy.mean(axis=0)
    assert page.painted(COLOURS["ink"], around=centroid) > 0
    assert page.painted(COLOURS["comparison"], around=xy[2]) > 50
    assert page.painted("#e69f00", around=centroid - (np.hypot(*(xy[2] - centroid)), 0)) > 0
    page("[aria-label=Play]").click()
    page(".tspgeo-caption >> text=Step 3 of 3").wait_for()
    page("text=Back to the route").click()
    assert page(".tspgeo-stop").count() == 5


@pytest.mark.parametrize("count", [1, 2, 4])
def test_stops_at_one_place_make_a_page(visit, make_trip, count):
    page = visit(maps.explore([make_trip([(2, 48)] * count)], steps=True))
    assert page(".tspgeo-stop").count() == 1
    page("[type=range]").fill("1")
    page(".tspgeo-row").nth(count - 1).click()
    assert f"Stop {count} of {count}" in page(".tspgeo-place").inner_text()


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_a_plane_of_any_size_fills_the_page(visit, make_trip, scale):
    xy = (np.array([(0, 0), (4, 0), (4, 3)]) + 1000) * scale
    page = visit(maps.explore([make_trip(xy, crs=None)]))
    assert page.pixel_of(*xy[1])[0] - page.pixel_of(*xy[0])[0] > 400
    assert page.painted(BLUE, around=xy[1:].mean(axis=0)) > 0


def test_a_pacific_route_is_in_one_piece(visit, make_trip):
    page = visit(maps.explore([make_trip([(174, -20), (178, -14), (-174, -20)])]))
    assert page.painted(BLUE, around=(180, -20.1)) > 0
    assert page(".tspgeo-stop").count() == 3
    assert page.on_map("map.getBounds().getEast() - map.getBounds().getWest()") < 40


def test_a_route_over_a_pole_is_seen_from_above(visit, make_trip):
    trip = make_trip([(10, -70), (-170, -72)], closed=False)
    page = visit(maps.explore([trip]), served=True)
    assert page.painted(BLUE, around=(0, -90)) > 0
    assert page.painted(COLOURS["land"], around=(100, -82)) > 100
    assert page.requests == []


def test_a_route_in_another_crs_is_in_the_right_place(visit, towns):
    frame = towns.stops.frame.to_crs("EPSG:2154")
    page = visit(maps.explore([replace(towns, stops=replace(towns.stops, frame=frame))]))
    box = page(".tspgeo-stop[title=Lyon]").bounding_box()
    centre = (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert centre == pytest.approx(page.pixel_of(4.84, 45.76), abs=2)
