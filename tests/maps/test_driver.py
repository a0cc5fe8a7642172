"""What a driver reads on the card and on paper."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tspgeo
from tests.made_up_plan import made_up_plan
from tests.maps.test_manifest import printed
from tests.maps.test_phone import card, name_on_card
from tspgeo import maps
from tspgeo.trip.schedule import TakenBreak
from tspgeo.writers.colours import ROUTE_COLOURS

LONG_NOTE = "Ring twice, then wait at the side door. " * 12


@pytest.fixture(scope="module")
def shops():
    columns = {
        "name": ["Depot", "Mill"],
        "lon": [8.0, 8.01],
        "lat": [47.0, 47.0],
        "Straße": ["Am Hof", "Plöck"],
        "Nr": ["1", "12a"],
        "phone": ["", "0171 1234567 8-16 Uhr"],
        "notes": ["", LONG_NOTE],
        "kg": [0, 1200],
        "earliest": ["", "11:00"],
        "latest": ["", "12:00"],
        "account": ["", "K-77"],
    }
    options = {"load": "kg", "opens": "earliest", "closes": "latest", "speed": "30km/h"}
    return lambda **more: tspgeo.plan(pd.DataFrame(columns), start="Depot", **options, **more)


def with_every_rule():
    """Ann collects at p1, has a break, is late at p2, and reloads before p3."""
    trip = made_up_plan(each=3)[0]
    visits, hour = np.array([0, 1, 2, 0, 3]), 3600.0
    begin = hour * np.array([8, 8.5, 10, 11, 12])
    is_reload, loads = np.arange(5) == 3, np.array([[0.0], [1], [2], [0], [3]])
    schedule = type(trip.schedule)(
        is_depot=visits == 0,
        is_reload=is_reload,
        times="clock",
        arrive=begin,
        wait=np.zeros(5),
        depart=begin + np.array([0, 600, 600, 900, 600]),
        leave=begin[0],
        finish=13 * hour,
        opens=np.array([-np.inf, 7 * hour, 9 * hour, -np.inf, -np.inf]),
        closes=np.array([np.inf, 18 * hour, 9.8 * hour, np.inf, np.inf]),
        shut=np.where(visits[:, None, None] == 1, [[[9 * hour, 16 * hour]]], np.inf),
        late=np.array([0, 0, 720.0, 0, 0]),
        breaks=(TakenBreak(9 * hour, 9.5 * hour, after=1),),
        load_names=("kg",),
        loads=loads,
        collected=np.array([[0.0], [4], [0], [0], [0]]),
        on_board=np.array([[3.0], [6], [4], [3], [0]]),
        capacities=np.array([6.0]),
    )
    legs = {"leg_lengths": np.full(5, 4000.0), "leg_durations": np.full(5, 1800.0)}
    return replace(trip, visits=visits, schedule=schedule, **legs)


def test_a_long_note_leaves_the_address_window_and_load_in_sight(visit, shops):
    page = visit(shops().explore(), phone=True, height=560)
    assert "Stop 1 of 1\n\nMill\n\nPlöck 12a" in card(page)
    assert page(".tspgeo-card .tspgeo-phone a").get_attribute("href") == "tel:01711234567"
    room, times = (
        page(f".tspgeo-card .tspgeo-{it}").bounding_box() for it in ("card-text", "times")
    )
    assert times["y"] + times["height"] <= room["y"] + room["height"]
    assert "11:00–12:00" in page(".tspgeo-times").inner_text()
    assert "1,200" in page(".tspgeo-times").inner_text()


def test_paper_gives_notes_the_whole_width_and_says_nothing_twice(visit, shops):
    page = visit(shops().explore())
    (sheet,) = printed(page)
    assert "account K-77" in sheet
    assert not re.search(r"\b(earliest|latest|lon|lat)\b", sheet)
    page.page.emulate_media(media="print")
    assert page(".tspgeo-manifest .notes").bounding_box()["width"] > 850


def test_customers_count_from_1_on_the_map_in_the_list_and_on_paper(visit):
    page = visit(maps.explore([with_every_rule()]))
    assert page(".tspgeo-list .tspgeo-badge").all_text_contents() == ["", "1", "2", "", "3", ""]
    assert sorted(page(".tspgeo-stop .tspgeo-badge").all_text_contents()) == ["", "1", "2", "3"]
    assert page(".tspgeo-manifest label b").all_text_contents() == ["", "1", "2", "", "3", ""]
    assert page(".tspgeo-manifest svg text").all_text_contents() == ["1", "2", "3"]


def test_the_stretch_from_the_street_is_measured_and_drawn_unlike_a_road(visit, deliveries):
    paths = [path.copy() for path in deliveries.leg_paths]
    paths[0][1] = paths[1][0] = (8.002, 49.0)  # where the bakery joins its street
    snaps = np.array([0, 146.0, 3, 0])
    page = visit(maps.explore([replace(deliveries, leg_paths=paths, snap_distances=snaps)]))
    road, stretch = (page.painted(ROUTE_COLOURS[0], (lon, 49.0), 15) for lon in (8.0004, 8.003))
    assert 0 < stretch < road / 2
    assert "".join(printed(page)).count("Arrive: the stop is 150 m from the street") == 1
    page.page.set_viewport_size({"width": 360, "height": 640})
    page(".tspgeo-card h3").wait_for()
    assert "From the street\n146 m" in card(page)


def test_the_card_leads_through_collections_breaks_lateness_and_reloads(visit):
    page = visit(maps.explore([with_every_rule()]), phone=True)
    cards = [
        ("p1", "07:00–09:00, 16:00–18:00", "kg to collect\n4", "Loading list for trip 1 · 3 kg"),
        ("p2", "12 min late", "First a break: 09:00–09:30"),
        ("Depot", "Reload", "Loading list for trip 2 · 3 kg", "3. p3"),
        ("p3", "Stop 3 of 3"),
    ]
    for name, *parts in cards:
        assert name_on_card(page) == name
        assert [part for part in parts if part not in card(page)] == []
        page(".tspgeo-main").tap()
    assert page(".tspgeo-tally").inner_text() == "3 of 3 done"


def test_each_half_of_a_pair_names_the_other(visit):
    trip = made_up_plan(each=2)[0]
    schedule = replace(trip.schedule, partner=np.array([-1, 2, 1]))
    page = visit(maps.explore([replace(trip, schedule=schedule)]), phone=True)
    assert "To deliver at\n2. p2" in card(page)
    page(".tspgeo-main").tap()
    assert "Collected at\n1. p1" in card(page)


def test_the_timeline_and_paper_show_every_rule(visit):
    page = visit(maps.explore([with_every_rule()]))
    described = page(".tspgeo-shifts .tspgeo-bar").get_attribute("aria-label")
    assert described.endswith("At a stop: 20 min, Reload: 15 min, Break: 30 min, Late: 10 min")
    assert described.startswith("Travel: 3 h 45 min")  # the rest of the five hours
    text = " ".join(printed(page))
    parts = [
        "2 trips",
        "kg to collect 4",
        "First a break",
        "12 min late",
        "Loading list for trip 2",
    ]
    assert sorted(parts, key=text.index) == parts


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("de", ["Stopp 1 von 1", "Zeitfenster", "1.200"]),
        ("fr", ["Arrêt 1 sur 1", "Créneau", "1\u202f200"]),
        ("es", ["Parada 1 de 1", "Franja", "1.200"]),
    ],
)
def test_the_card_and_paper_are_in_the_drivers_language(visit, shops, code, words):
    page = visit(shops(language=code).explore(), phone=True)
    assert [word for word in words if word not in card(page)] == []
    assert page("html").get_attribute("lang") == code
    assert page(".tspgeo-panel").evaluate("panel => panel.scrollWidth") == 360
    english = r"\b(Arrive|Leave|Window|Back to|Driver|deliver|stops?|of|straight|done|Loading)\b"
    assert not re.findall(english, card(page))
    assert not re.findall(english, page(".tspgeo-manifest section").text_content())
