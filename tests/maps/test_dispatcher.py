"""The dispatcher's page on a working day, in a real browser."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tspgeo
from tests.made_up_plan import made_up_plan
from tspgeo import maps
from tspgeo.maps.style import COLOURS
from tspgeo.trip.findings import BrokenRule, Changes, Comparison, Figure, StopChange
from tspgeo.writers.colours import ROUTE_COLOURS

DAYS = ["Monday", "Thursday", "Friday"]
NAMES = ["Tromsø Bakeri", "Mill 10", "Mill 1", "Müller", *(f"p{k}" for k in range(8)), "Piano"]


@pytest.fixture(scope="module")
def week():
    lon, lat = np.random.default_rng(0).uniform((4.8, 45.7), (4.9, 45.8), (14, 2)).T
    columns = {
        "name": ["Depot", *NAMES],
        "day": [None, *DAYS[::-1] * 4, "Monday"],
        "kg": [0, *[1] * 12, 900],
        "street": ["", "Hauptstraße 1", *[""] * 12],
        "account": [f"K-{row}" for row in range(14)],
    }
    drivers = pd.DataFrame({"name": ["Ann", "Bob"], "capacity": 2})
    options = {"start": "Depot", "load": "kg", "speed": "30km/h", "leave": "08:00"}
    stops = pd.DataFrame(columns).assign(lon=lon, lat=lat)
    with pytest.warns(tspgeo.TspGeoWarning):
        return tspgeo.plan(stops, group_by="day", drivers=drivers, **options)


def test_days_come_in_calendar_order_each_with_its_totals_and_timeline(visit, week):
    page = visit(week.explore(), width=1366, height=768)
    assert page(".tspgeo-group").all_inner_texts() == ["All", *DAYS]
    assert sorted(DAYS, key=str(week).index) == DAYS
    assert page(".tspgeo-driver small").all_inner_texts()[::2] == DAYS
    assert page(".tspgeo-manifest section h2 > bdi").all_text_contents()[0] == "Monday Ann"
    for day in DAYS:
        page(f".tspgeo-group >> text={day}").click()
        header = page(".tspgeo-panel header").inner_text()
        length = sum(week[day, driver].length for driver in ("Ann", "Bob"))
        assert f"{length / 1000:.4g} km" in header
        assert "2 routes · 4 stops" in header
        assert ("1 stop left out" in header) == (day == "Monday")
        assert page(".tspgeo-driver:visible").all_inner_texts() == ["Ann", "Bob"]
        swatches = page(".tspgeo-swatch").evaluate_all("all => all.map(it => it.style.cssText)")
        assert swatches == [f"--colour: {colour};" for colour in ROUTE_COLOURS[:2]]


@pytest.mark.parametrize(
    ("values", "order"),
    [
        (["Zoe", "Anna", "Max"], [0, 1, 2]),
        (["Freitag", "Mo", "Donnerstag"], [1, 2, 0]),
        (["02.01.2027", "24.12.2026", "03.12.2026"], [2, 1, 0]),
        ([10, 2, 1], [2, 1, 0]),
    ],
)
def test_a_group_with_one_driver_has_its_own_name_and_a_natural_order(visit, values, order):
    stops = pd.DataFrame({"lon": [8, 8.1, 8.2, 8.3], "lat": 49.0, "round": [None, *values]})
    plan = tspgeo.plan(stops, start=0, group_by="round", drivers=1)
    names, summary = [str(values[k]) for k in order], str(plan)
    assert visit(plan.explore())(".tspgeo-route > .tspgeo-text").all_inner_texts() == names
    assert [line.split("  ")[1] for line in summary.splitlines()[2:5]] == names
    assert "legs are straight lines" in summary


def test_a_long_name_of_a_day_does_not_push_out_the_drivers(visit):
    page = visit(maps.explore(made_up_plan(group="Wednesday the twenty-third of September")))
    names = page(":is(.tspgeo-route, .tspgeo-driver) > .tspgeo-text")
    assert names.all_inner_texts() == ["Ann", "Bob"] * 2
    assert names.evaluate_all("all => all.every(it => it.scrollWidth <= it.clientWidth)")


@pytest.mark.parametrize("height", [400, 768])
def test_stops_left_out_and_advice_leave_room_for_the_drivers(visit, height):
    plan = made_up_plan(drivers=range(1, 9), each=1, left_out=58)
    overview = replace(plan.overviews[0], advice=("More drivers would serve them. " * 6,) * 9)
    page = visit(maps.explore(replace(plan, overviews=(overview,))), width=1366, height=height)
    assert page(".tspgeo-list").first.bounding_box()["height"] > 140
    page(".tspgeo-jump >> text=Advice").click()
    assert 0 < page("h3 >> text=Advice").bounding_box()["y"] < height - 60
    page(".tspgeo-route >> text=Driver 8").click()
    assert page(".tspgeo-heading h2").inner_text() == "visits · Driver 8"


def test_one_box_finds_any_customer_with_the_driver_and_the_time(visit, week):
    page = visit(week.explore())
    page.settle()

    def found(query):
        page(".tspgeo-search").fill(query)
        return page(".tspgeo-panel > .tspgeo-browser li").all_inner_texts()

    stop = week.stops.set_index("name").loc["Tromsø Bakeri"]
    for query in ("tromso", "hauptstrasse", "bakeri troms"):
        (row,) = found(query)
        assert f"Tromsø Bakeri\n{stop['arrive_at']}\nFriday {stop['driver']}" in row
    assert [row.split("\n")[1] for row in found("mill 1")] == ["Mill 1", "Mill 10"]
    assert "Tromsø" in found("k-1")[0]
    assert "Müller" in found("mueller")[0]
    assert "Left out" in found("piano")[0]
    page(".tspgeo-search").fill("")
    page(".tspgeo-route").first.click()  # Monday, from where Friday's customer is found too
    found("tromso")
    page(".tspgeo-search").press("Enter")
    assert page(".tspgeo-popup h3").inner_text() == "Tromsø Bakeri"


def test_the_popups_next_button_stays_under_the_pointer(visit, deliveries):
    page = visit(maps.explore([deliveries]), width=1366, height=768)
    page(".tspgeo-stop[title=Depot]").click()
    page.page.wait_for_function("![...tspgeo.atlases.keys()][0]._panAnim?._inProgress")
    box = page(".tspgeo-popup [aria-label='Next stop']").bounding_box()
    for name in ("Bakery", "School", "Clinic", "Depot"):
        page.page.mouse.click(box["x"] + 14, box["y"] + 14)
        page.settle()
        assert page(".tspgeo-popup h3").last.inner_text() == name


def test_the_itinerary_gives_the_beginning_and_the_wait(visit):
    trip = made_up_plan()[0]
    row = visit(maps.explore([trip]))(".tspgeo-visit").nth(2).inner_text()
    assert row == f"2\np2\n{trip.schedule.moment(trip.schedule.opens[2])}\nWait 5 min"


def test_the_replay_shows_the_whole_route_after_a_stop_was_chosen(visit, scattered):
    page = visit(maps.explore([replace(scattered(60), working_crs=None)], steps=True))
    whole = page.on_map("map.getBounds().toBBoxString()")
    page(".tspgeo-visit").nth(3).click()
    page.settle()
    assert page.on_map("map.getBounds().toBBoxString()") != whole
    page(".tspgeo-play").click()
    assert page.on_map("map.getBounds().toBBoxString()") == whole


def test_a_cross_moves_out_from_under_a_served_stop(visit):
    plan = made_up_plan(left_out=1)
    overview = replace(plan.overviews[0], unserved=plan[0].stops.take(np.array([1])))
    page = visit(maps.explore(replace(plan, overviews=(overview,))))
    x, y = page.pixel_of(*overview.unserved.xy[0])
    assert page.painted(COLOURS["unserved"], around=overview.unserved.xy[0], reach=30) > 90
    page.page.mouse.click(x + 20, y)
    assert "Left out" in page(".tspgeo-popup").inner_text()


def test_a_line_round_the_world_goes_on_past_its_cut(visit, make_trip):
    trip = make_trip([(0, 0), (100, 0), (170, 0), (-100, 0)])
    page = visit(maps.explore([trip]), width=1366)
    assert page.painted(ROUTE_COLOURS[0], around=(190, 0)) > 0
    assert page.painted(ROUTE_COLOURS[0], around=(-185, 0)) > 0


def test_broken_rules_changes_and_the_comparison_lead_to_their_stops(visit):
    plan = made_up_plan()
    late = BrokenRule("closes", 720, "12 min late", "Bob", "p6", visit=2)
    heavy = BrokenRule("capacity", 6, "6 kg over the capacity", "Bob")
    plan = replace(
        plan,
        trips=(plan[0], replace(plan[1], violations=(late, heavy))),
        overviews=(replace(plan.overviews[0], violations=(late, heavy)),),
        changes=Changes((StopChange("moved", "p3", "Bob", "Ann", row=3),), ("Ann", "Bob")),
        comparison=Comparison("tour", (Figure("distance", 50_000, 40_000, "m"),), (heavy,)),
    )
    page = visit(maps.explore(plan))
    parts = ["2 broken rules", "Moved from Bob to Ann", "10 km less (20%)", "tour break 1 rule"]
    for text in (page(".tspgeo-panel").inner_text(), page(".tspgeo-manifest").text_content()):
        assert [part for part in parts if part not in text] == []
    assert "6 kg over the capacity" in page(".tspgeo-route").nth(1).inner_text()
    assert page(".tspgeo-stop:has(.tspgeo-marked)").get_attribute("title") == "p6"
    for line, name in (("12 min late", "p6"), ("Moved from", "p3")):
        page(f".tspgeo-report >> text={line}").click()
        assert page(".tspgeo-popup h3").last.inner_text() == name


def test_a_doubtful_address_is_marked_on_the_map_the_card_and_paper(visit, deliveries):
    frame = deliveries.stops.frame.assign(doubt=["", "Only the street was found.", "", ""])
    trip = replace(deliveries, stops=replace(deliveries.stops, frame=frame, doubt_column="doubt"))
    page = visit(maps.explore([trip]), phone=True)
    for part in (".tspgeo-card", ".tspgeo-manifest"):
        assert page(f"{part} >> text=Check the address: Only the street was found.").count() == 1
    assert page(".tspgeo-stop:has(.tspgeo-marked)").get_attribute("title") == "Bakery"


def test_days_have_a_switch_and_territories_are_tinted(visit):
    plan = made_up_plan()
    trips = tuple(replace(trip, day=day) for day in (1, 2) for trip in plan)
    plain, compact = (
        visit(maps.explore(replace(plan, trips=trips, days=(1, 2), compact=compact)))
        for compact in (False, True)
    )
    assert compact(".tspgeo-group").all_inner_texts() == ["All", "Day 1", "Day 2"]
    assert compact.painted(COLOURS["land"]) < plain.painted(COLOURS["land"]) - 5000
    compact(".tspgeo-group >> text=Day 2").click()
    assert compact(".tspgeo-route").count() == 2
    assert "2 stops left out" in compact(".tspgeo-panel header").inner_text()
