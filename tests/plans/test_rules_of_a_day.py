"""Each rule of a day on a street whose stops are ten minutes apart, with its reason and errors."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tspgeo
from tspgeo.plans import insertions, solving, trips
from tspgeo.solvers.fleet import RELOAD, FleetSolution

MINUTE, HOUR = 60, 3600
pytestmark = pytest.mark.usefixtures("short_search")


def names(route):
    return "".join(name[0] if name != "Depot" else "." for name in route.stops["name"])


def left_out(found):
    return found.unserved.set_index("name")[["cause", "reason", "remedy"]].T.to_dict("list")


def test_a_stop_goes_to_a_driver_with_all_its_skills(plan, street):
    day = street(4, needs=["chilled, lift", "lift", "insulin", "chilled, crane"])
    drivers = [{"name": "Ann", "skills": "Chilled, lift"}, {"name": "Bo", "skills": "crane"}]
    with pytest.warns(tspgeo.TspGeoWarning, match="insulin"):
        found = plan(**day, drivers=drivers, needs="needs")
    assert (list(found), sorted(names(found["Ann"]))) == (["Ann"], [".", "A", "B"])
    assert left_out(found)["C"][:2] == ["no_skill", "No driver has the skill insulin."]
    assert left_out(found)["D"][1] == "No one driver has the skills chilled and crane."


def test_what_is_collected_takes_the_room_of_what_was_delivered(plan, street):
    day = street(3, kg=[0, 8, 0], back=[6, 0, 11])
    found = plan(**day, drivers=1, load="kg", collect="back", capacity=10)
    assert (names(found[1]), found.stops["on_board"].tolist()) == (".BA", [8, 0, 6])
    assert left_out(found)["C"][1].startswith("Its load to collect of 11 kg is more than any")


def test_a_pair_rides_from_its_pickup_to_its_delivery(plan, street):
    day = street(3, kg=[4, 1, None], up=[None, None, 4], job=["x", None, "x"])
    found = plan(**day, drivers=1, load="kg", collect="up", pair="job", capacity=4)
    assert (names(found[1]), found.stops["on_board"].tolist()) == (".BCA", [1, 0, 4, 0])


def test_both_halves_of_a_pair_are_left_out_with_the_reason(plan, street):
    day = street(3, job=["x", None, "x"], until=[None, None, "8:20"])
    found = left_out(plan(**day, pair="job", closes="until", leave="8:00"))
    assert found["A"][1].startswith("It rides with its delivery, 'C'")
    assert found["A"][1].endswith(found["C"][1])
    day = street(3, job=["x", None, "x"], slot=["9:00-10:00", None, "8:00-9:10"])
    found = left_out(plan(**day, pair="job", window="slot", leave="8:00"))
    assert "do not fit even on a route of their own" in found["C"][1]
    assert found["C"][1].endswith("would reach a stop 10 min late.")


def test_a_reload_is_the_depot_again_and_waits_for_its_goods(plan, street):
    day = street(2, kg=[5, 5], ready=[None, "10:00"], until=["8:10", None])
    more = {"load": "kg", "capacity": 5, "ready": "ready", "closes": "until", "leave": "8:00"}
    found = plan(**day, **more, drivers=1, reload="15min")
    assert (found[1].order.tolist(), found.stops["trip"].tolist()) == ([0, 1, 0, 2], [1, 1, 2, 2])
    assert (found.stops["depart"] / HOUR).round(3).tolist() == [8, 8.167, 10, 10.333]
    assert found.stops["on_board"].tolist() == [5, 0, 5, 0]


def test_the_advice_tries_a_reload_before_more_drivers(plan, street):
    day = street(3, kg=[5, 5, 5]) | {"load": "kg", "capacity": 5, "drivers": 1}
    advice = plan(**day).advice
    assert advice[1] == 'With reload="15min" to allow more trips, every stop would be served.'
    assert "more driver" in advice[2]
    assert plan(**day, reload="15min").unserved.empty


def test_the_advice_tries_some_lateness(plan, street):
    day = street(2, until=["8:10", "8:20"])
    day |= {"closes": "until", "leave": "8:00", "stop_time": "20min", "drivers": 1}
    assert plan(**day).advice[0].startswith('With late="30min" to allow some lateness, every')
    assert plan(**day, late="30min").stops["late"].tolist() == [0, 0, 20 * MINUTE]


def test_nobody_is_late_if_another_driver_can_be_on_time(plan, street):
    day = street(2, until=["8:10", "8:20"]) | {"closes": "until", "leave": "8:00"}
    found = plan(**day, stop_time="20min", late="1h", drivers=2, balance="none")
    assert (len(found), found.stops["late"].sum()) == (2, 0)


def test_a_visit_takes_a_later_window_if_it_misses_the_first(plan, street):
    found = plan(**street(1, slot=["7-8, 16-18"]), window="slot", leave="8:00", late="5min")
    assert found.stops[["begin", "wait", "late"]].iloc[1].tolist() == [16 * HOUR, 0, 0]


@pytest.mark.parametrize(
    ("rule", "earliest", "latest"),
    [
        ("30min between 9:30 and 10:00", 9.5, 10),
        ("30min after 3h", 8, 11),
        ("30min after 30min of driving", 8, 12.5),
        ("30min", 10, 12),
    ],
)
def test_a_break_lies_between_visits(plan, street, rule, earliest, latest):
    drivers = [{"name": "Ann", "hours": "8:00-14:00"}]
    found = plan(**street(3), drivers=drivers, stop_time="70min", breaks=rule)
    ((driver, start, end),) = found.breaks[["driver", "start", "end"]].to_numpy()
    assert (driver, end - start, found.duration) == ("Ann", 30 * MINUTE, 5 * HOUR)
    assert earliest * HOUR <= start <= latest * HOUR
    visits = found.stops.iloc[1:]
    assert ((visits["depart"] <= start) | (visits["begin"] >= end)).all()


def test_a_route_that_ends_before_its_break_has_none(plan, street):
    found = plan(**street(2), leave="8:00", breaks="30min between 11:30 and 13:30")
    assert (len(found.breaks), found.duration) == (0, 40 * MINUTE)
    assert {"driver", "start", "end"} <= set(pickle.loads(pickle.dumps(found)).breaks)


def test_the_gap_in_a_split_shift_has_no_visits_and_is_no_work(plan, street):
    day = street(3, slot=["10:00-10:30", "12-14", "15:00-16:00"])
    found = plan(**day, window="slot", drivers=[{"hours": "7:00-11:00, 15:00-19:00"}])
    assert (names(found[1]), found.duration) == (".AC", 70 * MINUTE)
    assert left_out(found)["B"][1].startswith("It does not fit around the split shift")


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        ({"hours": "7-11", "breaks": "30min between 12:00 and 13:00"}, "row 0.*ends at 11:00"),
        ({"hours": "7:00-7:30", "breaks": "45min"}, "row 0.*whole shift"),
        ({"from": "7:00", "breaks": "30min"}, "row 0.*shift has no end"),
        ({"hours": "7-17", "breaks": "1h at 12:00; 30min at 12:30"}, "row 0.*cannot all fit"),
        ({"speed": "20km/h"}, "matrix holds times"),
        ({"cost per km": 1}, "A cost per km cannot be used"),
    ],
)
def test_a_rule_that_cannot_be_kept_is_refused_with_its_row(plan, street, driver, words):
    with pytest.raises(tspgeo.InputError, match=words):
        plan(**street(1), drivers=[driver])


@pytest.mark.parametrize(
    "rule", [{"breaks": "30min after 6h"}, {"slower": "5%"}, {"park_time": "1min"}]
)
def test_rules_on_time_need_travel_times(plan, street, rule):
    with pytest.raises(tspgeo.InputError, match="no travel times are known"):
        plan(street(1)["places"], **rule)


def test_slower_stretches_the_travel_and_parking_is_once_for_each_position(plan, street):
    day = street(3)
    day["matrix"][3], day["matrix"][:, 3] = day["matrix"][2], day["matrix"][:, 2]
    day["matrix"][3, 3] = 0
    line = plan(**day, slower="25%", park_time="3min", stop_time="1min").line.iloc[0]
    assert (line[["travel", "service", "duration"]] / MINUTE).tolist() == [50, 9, 59]


def test_each_driver_has_their_own_speed(plan, layer, geodesics):
    places = layer([(4.8, 45.7), (4.9, 45.7), (4.79, 45.7)])
    drivers = [{"name": "bike", "speed": "15km/h"}, {"name": "van", "speed": "60km/h"}]
    found = plan(places, drivers=drivers, slower="20%")
    assert [found[name].order.tolist() for name in ("bike", "van")] == [[0, 2], [0, 1]]
    for name, speed in (("bike", 15), ("van", 60)):
        assert found[name].duration == pytest.approx(1.2 * found[name].length / speed * 3.6)
    with pytest.raises(tspgeo.InputError, match=r"speed of the driver in row 2.*is empty"):
        plan(places, drivers=[*drivers, {"name": "car"}])


def test_with_costs_the_cheapest_drivers_work_and_cost_is_money(plan, line):
    drivers = [
        {"name": "lorry", "fixed cost": 100, "cost per km": 1, "cost per hour": 0},
        {"name": "van", "fixed cost": 10, "cost per km": 2, "cost per hour": 0.5},
    ]
    near, far = (plan(line(1, x), crs="none", drivers=drivers, stop_time=1) for x in (5, 50))
    assert (list(near), near.cost, near.balance) == (["van"], 10 + 2 * 10 + 0.5 * 12, "none")
    assert (list(far), far.cost, far.objective) == (["lorry"], 200, 200)


@pytest.mark.parametrize(
    ("route", "rules", "words"),
    [
        (
            [0, 1],
            {"needs": "needs", "drivers": [{"skills": "cold"}, {"skills": "lift"}]},
            "may not serve",
        ),
        ([0, 1], {"load": "kg", "collect": "back", "capacity": 5}, "overloaded"),
        ([1, 0], {"pair": "job"}, "does not follow its pickup"),
        ([0], {"pair": "job"}, "never delivered"),
        ([0, RELOAD, 1], {}, "visits a depot"),
        ([1, 0], {"closes": "until", "late": "5min", "leave": "8:00"}, "after its window"),
        ([0, 1], {"stop_time": "2h", "breaks": "10min after 1h"}, "without a break"),
    ],
)
def test_the_check_refuses_a_route_that_breaks_a_rule(
    plan, street, monkeypatch, route, rules, words
):
    columns = {"kg": [0, 5], "back": [5, 0], "needs": ["lift", None], "until": ["8:20", None]}
    found = FleetSolution([np.array(route)], np.zeros(1, int), optimal=True)
    monkeypatch.setattr(solving, "solve_fleet", lambda *_, **__: found)
    with pytest.raises(tspgeo.TspGeoError, match=f"final check.*{words}"):
        plan(**street(2, **columns, job=["a", "a"]), **rules)


def moved(driven, by):
    return tuple(own._replace(start=own.start + by, end=own.end + by) for own in driven.breaks)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda driven: {"breaks": ()}, "has no break"),
        (lambda driven: {"breaks": moved(driven, -HOUR)}, "overlaps other work"),
        (lambda driven: {"breaks": moved(driven, 2 * HOUR)}, "outside its hours"),
        (lambda driven: {"late": driven.late + 60}, "lateness"),
        (lambda driven: {"depart": driven.depart - [60, 0, 0, 0]}, "too early"),
        (lambda driven: {"begin": driven.begin - [0, 60, 0, 0]}, "do not follow"),
        (lambda driven: {"cost": driven.cost + 1}, "cost does not follow"),
    ],
)
def test_the_check_refuses_a_false_schedule(plan, street, monkeypatch, change, words):
    def wrong(*arguments, **keywords):
        return replace(driven := right(*arguments, **keywords), **change(driven))

    right = trips.evaluate
    monkeypatch.setattr(trips, "evaluate", wrong)
    drivers = [{"hours": "7:00-16:00", "fixed cost": 30, "breaks": "30min at 9:15"}]
    day = street(2, ready=["8:00", None])
    with pytest.raises(tspgeo.TspGeoError, match=f"final check.*{words}"):
        plan(**day, drivers=drivers, stop_time="45min", ready="ready")


@pytest.mark.filterwarnings("ignore:Skipped")
def test_each_driver_follows_the_streets_of_their_own_mode(plan):
    folder = Path(__file__).parents[2] / "sample_data"
    day = {"places": pd.read_csv(folder / "helsinki_cafes.csv")[:5], "slower": "50%"}
    day |= {"network": folder / "helsinki.osm.pbf", "balance": "stops"}
    found = plan(**day, drivers=[{"name": mode, "mode": mode} for mode in ("drive", "walk")])
    for mode in ("drive", "walk"):
        own = day["places"].iloc[found[mode].order]
        alone = tspgeo.check(own, network=day["network"], mode=mode)
        assert found[mode].length == pytest.approx(alone.length)
        assert found[mode].duration == pytest.approx(1.5 * alone.duration)


@pytest.mark.parametrize("limit", [{"max_time": "2h"}, {"max_stops": 2}])
def test_the_advice_for_a_plain_day_counts_only_trips_that_fit(plan, street, limit):
    day = street(4, kg=[5] * 4) | {"load": "kg", "capacity": 5, "drivers": 1} | limit
    assert plan(**day).advice[1].endswith("at least 1 more stop would be served.")
    assert len(plan(**day, reload="15min").unserved) == 2


def test_a_break_for_everyone_that_suits_no_shift_is_only_a_warning(plan, street):
    day = street(1) | {"breaks": "30min between 11:30 and 13:30"}
    with pytest.warns(tspgeo.TspGeoWarning, match="cannot fit.*ends at 10:00"):
        assert plan(**day, drivers=[{"hours": "6:00-10:00"}]).breaks.empty


@pytest.mark.parametrize(
    ("max_time", "words"),
    [("100min", "windows, breaks and hours."), ("80min", "limit of 1 h 20 min.")],
)
def test_reasons_stay_true_when_too_many_stops_are_left_to_time_in_full(
    plan, street, monkeypatch, max_time, words
):
    monkeypatch.setattr(insertions, "_MOST_VISITS_TIMED_IN_FULL", 0)
    day = {"stop_time": "25min", "breaks": "15min after 70min", "max_time": max_time}
    (reason,) = plan(**street(2), **day, drivers=1).unserved["reason"]
    assert reason.endswith(words)
