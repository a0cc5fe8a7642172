"""A plan's page, as the dispatcher sees it."""

import base64
import json
import re
import zlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tspgeo
from tests.made_up_plan import made_up_plan
from tspgeo import InputError, maps
from tspgeo.maps.style import COLOURS
from tspgeo.trip import PlanRecord, Reason
from tspgeo.writers.colours import ROUTE_COLOURS


def test_each_driver_has_totals_and_a_load_and_the_rest_have_reasons(visit):
    plan = made_up_plan()
    page = visit(maps.explore(plan))
    assert re.search(
        r"(?s)2 routes · 8 stops.*2 stops left out", page(".tspgeo-panel header").inner_text()
    )
    assert page(".tspgeo-verdict").inner_text() == plan.overviews[0].verdict
    bob = page(".tspgeo-route").nth(1).inner_text()
    finish = plan[1].schedule.moment(plan[1].schedule.finish)
    for text in (f"4 stops · {plan[1].length / 1000:.1f} km", f"08:00–{finish}", "kg: 26 of 800"):
        assert text in bob
    assert "Insertion" not in page(".tspgeo-panel").inner_text()
    left_out = plan.overviews[0].unserved.xy[1]
    assert page.painted(COLOURS["unserved"], around=left_out) > 20
    page.page.mouse.click(*page.pixel_of(*left_out))
    assert "p10\n\nLeft out. Its 900 kg" in page(".tspgeo-popup").inner_text()


def test_the_timeline_is_to_scale_and_leads_to_its_stops(visit):
    plan = made_up_plan()
    schedule = plan[1].schedule
    page = visit(maps.explore(plan))
    eight, nine = (page(f".tspgeo-axis >> text={t}").bounding_box() for t in ("08:00", "09:00"))

    def x_of(time):
        return eight["x"] + eight["width"] / 2 + (nine["x"] - eight["x"]) * (time / 3600 - 8)

    bar = page(".tspgeo-shifts .tspgeo-bar").nth(1)
    assert "Waiting: 5 min, At a stop: 40 min" in bar.get_attribute("aria-label")
    waiting = bar.locator(".tspgeo-waiting").evaluate("path => path.getBoundingClientRect()")
    expected = [x_of(schedule.arrive[2]), x_of(schedule.arrive[2] + 300)]
    assert [waiting["left"], waiting["right"]] == pytest.approx(expected, abs=2)
    page.page.mouse.click(x_of(schedule.depart[3] - 300), waiting["top"] + 5)
    assert page(".tspgeo-popup h3").inner_text() == "p7"


def test_choosing_a_driver_shows_that_route_and_its_times(visit):
    plan = made_up_plan()
    schedule = plan[1].schedule
    page = visit(maps.explore(plan))
    page(".tspgeo-route >> text=Bob").click()
    times = [schedule.moment(time) for time in (*schedule.begin, schedule.finish)]
    assert page(".tspgeo-visit .tspgeo-aside").all_text_contents() == times
    assert page(".tspgeo-verdict").count() == 0
    page.page.add_style_tag(content=".tspgeo-timeline { visibility: hidden }")
    assert page.painted(ROUTE_COLOURS[0]) == 0 < page.painted(ROUTE_COLOURS[1])


@pytest.mark.parametrize("command", ["plan", "route"])
def test_a_page_for_each_route_holds_nothing_of_the_other_customers(command, tmp_path):
    lon, lat = np.random.default_rng(0).uniform((4.8, 45.7), (4.9, 45.8), (9, 2)).round(6).T
    visits = pd.DataFrame({"lon": lon, "lat": lat, "kg": [0, *[1] * 7, 900], "zone": [*"ABA"] * 3})
    for column in ("name", "address", "notes", "phone", "other"):
        visits[column] = [f"secret {row}." for row in range(9)]
    if command == "plan":
        with pytest.warns(tspgeo.TspGeoWarning, match="leaves out 1 stop"):
            routes = tspgeo.plan(visits, start=0, drivers=2, load="kg", capacity=4)
    else:
        routes = tspgeo.route_groups(visits, by="zone")
    paths = routes.to_file(tmp_path / "{group}.html")
    assert len(paths) == 2
    for path, route in zip(paths, routes.values(), strict=True):
        html = path.read_text(encoding="utf-8")
        packed = re.findall(r'"values":"([^"]+)"', html)
        html += " ".join(zlib.decompress(base64.b64decode(p)).decode() for p in packed)
        own = set(route.stops["name"])
        assert len(own) < 7
        assert set(re.findall(r"secret \d\.", html)) == own
        for name, latitude in zip(visits["name"], lat, strict=True):
            assert (f"{latitude:.6f}" in html) == (name in own)
        # Positions are also packed as differences, which a search for text would not find.
        data = json.JSONDecoder().raw_decode(html[html.index('{"names":') :])[0]
        assert [trip["count"] for trip in data["trips"]] == [len(own)]
        assert data.get("plan", {}).get("unservedAt", {"x": {"deltas": ""}})["x"]["deltas"] == ""


def test_a_plan_with_no_times_no_stops_served_and_a_row_with_no_position(visit):
    plan = made_up_plan(drivers=[1], each=0)
    untimed = dict.fromkeys(["times", "arrive", "wait", "depart", "leave", "finish"])
    trip = replace(plan[0], leg_durations=None, schedule=replace(plan[0].schedule, **untimed))
    (overview,) = plan.overviews
    overview = replace(
        overview,
        unplaced=overview.unserved.take(np.array([0])),
        unplaced_reasons=(Reason("no_position", "It has no position."),),
        idle=(2,),
    )
    page = visit(maps.explore(PlanRecord.of(trip, [trip], [overview])))
    text = page(".tspgeo-panel").inner_text()
    for part in ("0 stops", "3 stops left out", "It has no position.", "Not needed: Driver 2."):
        assert part in text
    assert page(".tspgeo-timeline").count() == 0


def test_a_plan_has_no_replay():
    with pytest.raises(InputError, match="Leave out --steps"):
        maps.explore(made_up_plan(), steps=True)


def test_a_plan_with_no_routes_shows_what_is_left_out(visit):
    plan = made_up_plan()
    overview = replace(plan.overviews[0], is_empty=True)
    page = visit(maps.explore(replace(plan, trips=(), overviews=(overview,))))
    assert page(".tspgeo-verdict").inner_text() == "no stop is served"
    assert "2 stops left out" in page(".tspgeo-panel").inner_text()
    assert page.painted(COLOURS["unserved"], around=overview.unserved.xy[1]) > 20
