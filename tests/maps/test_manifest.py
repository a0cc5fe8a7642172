"""The page with scripts off, and on paper."""

import math
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations

import pytest

from tests.made_up_plan import made_up_plan
from tests.maps.test_page import TEXTS
from tspgeo import maps
from tspgeo.maps import manifest
from tspgeo.writers.contacts import navigation_links

ROWS = ".tspgeo-manifest section > ol > li"


def printed(page):
    """The text of each sheet."""
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed; it is in poppler-utils")
    command, pdf = ["pdftotext", "-raw", "-", "-"], page.page.pdf(format="A4")
    text = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()
    return [" ".join(sheet.split()) for sheet in text.split("\f")[:-1]]


def test_with_scripts_off_the_page_is_a_list_with_links(visit, deliveries):
    page = visit(maps.explore([deliveries]), phone=True, scripts=False)
    assert page("noscript").count() == 0  # iOS may ignore it
    assert not page(".folium-map").is_visible()
    assert page("h1").bounding_box()["y"] < 40
    heading = page("header").inner_text()
    for text in ("deliveries", "1.253 km", "4 stops", "1 h 04 min", deliveries.credit):
        assert text in heading
    names = page(f"{ROWS} label").all_text_contents()
    assert names == [" Depot", "1 Bakery", "2 School", "3 Clinic", " Back to Depot"]
    bakery = page(ROWS).nth(1)
    bakery.locator("summary").click()
    for text in ("Mill Lane 4", "Ring twice", "parcels 3", "Turn left into Mill Lane, 300 m"):
        assert text in bakery.inner_text()
    links = [link.get_attribute("href") for link in bakery.locator("a").all()]
    assert links == ["tel:+49622112345", *navigation_links(8.004, 49.0, "bike").values()]
    assert page.frame.evaluate("document.documentElement.scrollWidth") == 360
    assert page.requests == []


def test_text_stays_text_in_the_list(visit, make_trip):
    columns = {"name": TEXTS, "address": TEXTS, "notes": TEXTS, "phone": TEXTS, TEXTS[1]: TEXTS}
    xy = [(k, 45 + k % 2) for k in range(len(TEXTS))]
    trip = make_trip(xy, columns=columns, closed=False, title=TEXTS[5], credit=TEXTS[1])
    trips = [replace(trip, group=text, group_column="g") for text in TEXTS[:2]]
    page = visit(maps.explore(trips))
    assert page("h1").text_content() == TEXTS[5]
    assert page("section h2 > bdi").all_text_contents()[-2:] == TEXTS[:2]
    for row, text in zip(page(ROWS).all_text_contents(), TEXTS * 2, strict=True):
        assert row.count(text) >= 5
    assert TEXTS[1] in page(".leaflet-control-attribution").inner_text()
    assert page("img").count() == 0
    assert page.requests == []


def test_a_cut_list_says_so_and_is_completed_for_printing(visit, scattered, monkeypatch):
    monkeypatch.setattr(manifest, "MAX_LISTED_STOPS", 20)
    m = maps.explore([replace(scattered(30), group=name, group_column="g") for name in "AB"])
    plain = visit(m, scripts=False)
    assert plain(ROWS).count() == 20
    assert "cut after 20 of 60 stops" in plain("header").inner_text()
    page = visit(m)
    page.settle()
    text = " ".join(printed(page))
    assert len(re.findall(r"(?<!to )Place \d+", text)) == text.count("weight") == 60
    assert "cut after" not in text


@pytest.mark.parametrize("scripts", [True, False])
def test_paper_has_a_map_and_every_stop(visit, scattered, scripts):
    trip = scattered(50)
    page = visit(maps.explore([trip]), scripts=scripts)
    text = " ".join(printed(page))
    assert re.findall(r"Place (\d+)", text) == [str(row) for row in (*trip.visits, trip.visits[0])]
    assert "Waze" not in text
    page.page.emulate_media(media="print")
    assert page("header svg").bounding_box()["height"] > 300
    assert page(f"{ROWS} input:visible").count() == 51


def test_paper_names_the_streets_and_its_footer_keeps_text_as_text(visit, deliveries):
    title = 'A" }</style><b>\\26 é'
    (sheet,) = printed(visit(maps.explore([replace(deliveries, title=title)])))
    assert sheet.count(title) == 2
    assert "1 of 1" in sheet
    assert "Ring Road" in sheet
    assert "<b>Church</b> {{Row}}" in sheet


def test_each_driver_starts_a_new_sheet_and_can_be_printed_alone(visit):
    plan = made_up_plan()
    page = visit(maps.explore(plan))
    summary, ann, bob = printed(page)
    assert "2 stops left out" in summary
    assert plan.overviews[0].reasons[0].text in summary
    assert re.findall(r"\bp\d+", ann) == ["p1", "p2", "p3", "p4"] * 2  # the loading list is first
    assert re.findall(r"\bp\d+", bob) == ["p5", "p6", "p7", "p8"] * 2
    assert f"Arrive {plan[1].schedule.moment(plan[1].schedule.arrive[2])}" in bob
    page.frame.evaluate("() => { window.print = () => {}; }")
    page(".tspgeo-route >> text=Bob").click()
    page("text=Print this route").click()
    assert "visits · Bob" in bob
    assert "3 of 3" in bob
    assert printed(page) == [bob.replace("3 of 3", "1 of 1")]
    assert len(printed(page)) == 3


def test_stops_close_together_all_get_their_numbers_on_paper(visit, make_trip):
    xy = [(2, 48), *((2.5 + k / 1000, 48.2) for k in range(8)), (3, 48)]
    page = visit(maps.explore([make_trip(xy)]), scripts=False)
    assert sorted(map(int, page("svg text").all_text_contents())) == list(range(1, 11))
    boxes = [circle.bounding_box() for circle in page("svg circle").all()]
    gaps = [math.dist(*((box["x"], box["y"]) for box in two)) for two in combinations(boxes, 2)]
    assert min(gaps) > 0.9 * boxes[0]["width"]


@pytest.mark.parametrize(("count", "listed"), [(5_000, 2_000), (5_001, 200)])
def test_the_list_is_cut_where_the_manual_says(scattered, count, listed):
    html = maps.explore([scattered(count)]).get_root().render()
    assert html.count("<li><label>") == listed
    assert f"cut after {listed:,} of {count:,} stops" in html


def test_routes_past_the_cut_keep_their_totals(visit, monkeypatch):
    monkeypatch.setattr("tspgeo.maps.manifest.MAX_LISTED_STOPS", 5)
    page = visit(maps.explore(made_up_plan()), scripts=False)
    assert page("header li a").all_inner_texts() == ["Ann", "Bob"]
    assert page("header li a[href]").all_inner_texts() == ["Ann"]
