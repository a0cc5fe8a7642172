"""Stops that are left out: their reasons, their figures, and what would help."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import tspgeo
from tspgeo.plans import solving


def reasons(found):
    return found.unserved.set_index("name")[["cause", "reason", "remedy"]].T.to_dict("list")


def test_each_stop_has_its_own_reason(plan, street):
    day = street(6, kg=[1, 900.5, 1, 1, 1, 1], until=[None, None, "8:20", None, None, None])
    day["matrix"][:, 4] = np.inf
    found = plan(**day, load="kg", capacity=800, closes="until", leave="8:00", max_time="1h45")
    assert sorted(found.stops["name"]) == ["A", "Depot", "E"]
    assert reasons(found) == {
        "B": [
            "too_heavy",
            "Its load of 900.5 kg is more than any vehicle carries, which is 800 kg.",
            "It needs a capacity of 900.5 kg, or to be split into several rows.",
        ],
        "C": [
            "closed",
            "It closes at 08:20, and the earliest that a driver can arrive is 08:30.",
            "It needs to stay open until 08:30, or a start by 07:50.",
        ],
        "D": [
            "cut_off",
            "It is cut off: no allowed legs lead to it from the start.",
            "Give the matrix a cost for the leg to it from the start.",
        ],
        "F": [
            "too_far",
            "It is too far for a shift: a route to it alone takes 2 h 00 min, "
            "over the limit of 1 h 45 min.",
            "It needs a shift of 2 h 00 min, or a nearer depot.",
        ],
    }


@pytest.mark.parametrize("units", ["km", "mi"])
def test_each_remedy_works_when_it_is_typed_back(plan, layer, units):
    places = layer([(4.8, 45.7), (4.9317, 45.7713)], kg=[0, 12.25], until=[None, "8:05"])
    day = {"load": "kg", "closes": "until", "speed": "31km/h", "units": units, "stop_time": "7min"}
    limits = {"capacity": 5, "leave": "8:00", "max_length": "3km", "max_time": "20min"}
    (remedy,) = plan(places, **day, **limits).unserved["remedy"]
    patterns = ["capacity of (.*?),", r"start by (.*?)\.", "limit of (.*?),", "shift of (.*?),"]
    raised = {name: re.search(p, remedy)[1] for name, p in zip(limits, patterns, strict=True)}
    assert plan(places, **day, **raised).unserved.empty
    for name, limit in limits.items():
        assert len(plan(places, **day, **raised | {name: limit}).unserved) == 1


def test_a_stop_that_opens_after_the_shift_is_closed_and_not_far(plan, street):
    found = plan(**street(1, at=["19:00"]), opens="at", drivers=[{"hours": "8:00-16:00"}])
    cause, reason, remedy = reasons(found)["A"]
    assert (cause, remedy) == ("closed", "It needs hours that last until 19:10.")
    assert reason.startswith("It opens too late, at 19:00")


def test_a_stop_that_is_reached_only_through_another_is_served(plan, street):
    day = street(2, until=[None, "8:20"])
    for direct in (np.inf, 60):
        day["matrix"][0, 2] = direct
        assert plan(**day, closes="until", leave="8:00")[1].order.tolist() == [0, 1, 2]


def test_the_figures_are_those_of_a_driver_who_could_otherwise_go(plan, street):
    drivers = pd.DataFrame({"name": ["bike", "van"], "capacity": [5, 50], "from": ["7:00", "9:00"]})
    day = street(2, kg=[1, 20], until=[None, "8:00"])
    found = plan(**day, drivers=drivers, load="kg", closes="until")
    assert "who can otherwise serve it can arrive is 09:20" in reasons(found)["B"][1]


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"load": "kg", "capacity": 10}, "is 4 kg, and the most that a vehicle has free is 2 kg"),
        ({"max_stops": 2}, "at its limit on stops, which is 2"),
        ({"max_length": 21}, "would be 26 long, over the limit of 21"),
        ({"max_time": 25, "stop_time": 2}, "would take 32, over the limit of 25"),
        ({"closes": "until"}, "(open until 4), the route that suits it best would reach a stop 6"),
    ],
)
def test_no_room_names_the_limit(plan, line, limit, words):
    places = line(9, 10, -3, kg=[4, 4, 4], until=[9, 10, 4], worth=[5, 5, 1])
    found = plan(places, crs="none", drivers=1, importance="worth", **limit)
    cause, reason, remedy = reasons(found)["C"]
    assert (cause, remedy) == ("no_room", "One more driver would serve it.")
    assert words in reason
    assert plan(places, crs="none", drivers=2, **limit).unserved.empty


def test_the_advice_says_which_kinds_of_driver_are_needed(plan, line):
    places = line(1, 2, 3, 4, kg=[9, 9, 0, 0], m3=[0, 0, 9, 9])
    drivers = [{"name": "a", "kg": 9, "m3": 0}, {"name": "b", "kg": 0, "m3": 9}]
    found = plan(places, crs="none", drivers=drivers, load=["kg", "m3"])
    assert found.advice[-1].endswith("2 more drivers (1 like a, 1 like b) would be enough for all.")


@pytest.mark.parametrize("start", ["Depot", None])
def test_the_advice_counts_the_drivers_needed_and_not_the_cheapest(plan, line, start):
    """Open routes are cheapest with a driver for each direction, or for each stop."""
    angles = np.arange(8) * np.pi / 4
    places = line(*np.cos(angles), y=np.sin(angles), kg=[1] * 8).fillna(0)
    if start:  # each stop is nearer to the depot than to any other
        places.loc[1:, ["x", "y"]] *= 10.0 ** np.arange(8)[:, None] * (-1) ** np.arange(8)[:, None]
    found = plan(places, crs="none", start=start, open=True, drivers=1, load="kg", capacity=3)
    assert found.advice[-1].endswith(" 2 more drivers would be enough for all.")


def test_the_advice_works(plan, line):
    day = {"places": line(*range(1, 8), kg=[5] * 7), "crs": "none", "load": "kg", "capacity": 10}
    assert plan(**day, drivers=1).advice == [
        "The stops' load adds up to 35 kg, and the vehicles carry 10 kg in all.",
        "With reload=0 to allow more trips, every stop would be served.",
        "One more driver would serve 2 of the 5 stops for which there is no room. "
        "3 more drivers would be enough for all.",
    ]
    assert [len(plan(**day, drivers=count).unserved) for count in (2, 4)] == [3, 0]


def test_importance_decides_who_stays_and_not_the_order(plan, line):
    day = {"places": line(1, 2, 30, worth=[1, 2, 9]), "crs": "none", "drivers": 1, "open": True}
    day["start"] = "Depot"
    assert plan(**day, max_stops=2).unserved["name"].tolist() == ["C"]
    found = plan(**day, max_stops=2, importance="worth")
    assert found.stops["name"].tolist() == ["Depot", "B", "C"]


def test_a_plan_that_serves_nothing_is_still_a_plan(cli, line):
    line(1, 2, kg=[5, 6]).to_csv("day.csv", index=False)
    result = cli("plan", "day.csv", "--crs", "none", "--load", "kg", "--capacity", "1", "--json")
    assert (result.json["routes"], result.json["stops"]) == ([], 0)
    assert [entry["figures"]["needed"] for entry in result.json["unserved"]] == [5, 6]
    with pytest.warns(tspgeo.TspGeoWarning, match="leaves out 2 stops: A, B"):
        found = tspgeo.plan("day.csv", crs="none", load="kg", capacity=1)
    assert (len(found), len(found.unserved), found.cost) == (0, 2, 0)


def test_rows_with_no_position_are_on_the_list(cli, street):
    places = street(3)["places"]
    places.loc[2, "lon"] = None
    places.to_csv("day.csv", index=False)
    (entry,) = cli("plan", "day.csv", "--skip-invalid", "--json").json["unserved"]
    assert (entry["row"], entry["label"], entry["cause"]) == (3, "B", "no_position")
    assert gpd.read_file("day_unserved.geojson")["name"].tolist() == ["B"]
    for name in ("day.gpkg", "day.xlsx", "day.kml", "day.gpx", "day.shp"):
        assert cli("plan", "day.csv", "--skip-invalid", "--unserved", name).status == 0


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"load": "kg", "capacity": 5}, "overloaded"),
        ({"max_stops": 2}, "too many stops"),
        ({"max_length": 7}, "too long"),
        ({"max_time": 7}, "shift is too long"),
        ({"closes": "until"}, "after its window"),
        ({"drivers": pd.DataFrame({"until": [7]})}, "finishes too late"),
        ({"matrix": np.where(np.eye(4, k=1) * [0, 0, 1, 0], np.inf, 1)}, "forbidden leg"),
    ],
)
def test_the_check_refuses_a_plan_that_breaks_a_limit(plan, line, monkeypatch, limit, words):
    def careless(problem, **_):
        none = np.empty(0, int)
        return solving.FleetSolution([np.arange(3)], np.zeros(1, int), none, 0, 0, optimal=True)

    monkeypatch.setattr(solving, "solve_fleet", careless)
    with pytest.raises(tspgeo.TspGeoError, match=f"final check.*{words}"):
        plan(line(2, -2, 1, kg=[2, 2, 2], until=[3, 3, 3]), crs="none", **limit)


@pytest.mark.parametrize("route", [[0, 1], [0, 1, 2, 1]])
def test_the_check_refuses_a_lost_or_repeated_stop(plan, line, monkeypatch, route):
    found = solving.FleetSolution([np.array(route)], np.zeros(1, int), np.empty(0, int), 0, 0, True)
    monkeypatch.setattr(solving, "solve_fleet", lambda *_, **__: found)
    with pytest.raises(tspgeo.TspGeoError, match="exactly once"):
        plan(line(1, 2, 3), crs="none")
