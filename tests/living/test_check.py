"""Routes are timed as they are given. On a line, every figure can be worked out by hand."""

import json

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest

import tspgeo
from tests.living.conftest import rounds


def broken(plan):
    return [tuple(row) for row in plan.violations[["driver", "label", "rule", "amount"]].to_numpy()]


def test_with_no_drivers_the_file_is_one_route_in_its_own_order(line):
    checked = tspgeo.check(line(5, 1, 3), crs="none")
    assert (rounds(checked), checked.cost) == ({1: ["A", "B", "C"]}, 5 + 4 + 2 + 3)
    assert checked.violations.empty
    assert list(checked.violations) == ["driver", "label", "rule", "amount", "text"]
    assert not checked.optimal


def test_a_start_in_the_middle_of_the_file_is_no_reload(line):
    assert rounds(tspgeo.check(line(5, 1, 3), crs="none", start="B"))[1] == ["Depot", "A", "C"]


def test_drivers_and_numbers_come_from_columns(line):
    stops = line(1, 2, 3, 4, tour=["Ann", 7.0, "ann ", "Ann"], at=[10, 1, None, "2"])
    checked = tspgeo.check(stops, crs="none", assigned="tour", order="at")
    assert rounds(checked) == {7: ["B"], "Ann": ["D", "A", "C"]}


@pytest.mark.parametrize(
    ("columns", "keywords", "expected"),
    [
        ({"kg": [4, 9]}, {"load": "kg", "capacity": 10}, (None, "load", 3)),
        ({"back": [4, 9]}, {"collect": "back", "capacity": 10}, ("B", "load", 3)),
        ({"until": [None, 11]}, {"closes": "until"}, ("B", "window", 5)),
        ({"until": [None, 11]}, {"closes": "until", "late": 2}, ("B", "window", 3)),
        ({}, {"max_length": 15}, (None, "length", 5)),
        ({}, {"max_time": 21, "stop_time": 2}, (None, "time", 3)),
        ({}, {"max_stops": 1}, (None, "stops", 1)),
        ({}, {"drivers": [{"name": 1, "hours": "0-18"}]}, (None, "hours", 2)),
        (
            {"needs": [None, "lift"]},
            {"needs": "needs", "drivers": [{"name": 1}, {"name": 2, "skills": "lift"}]},
            ("B", "skill", 1),
        ),
    ],
)
def test_each_broken_rule_has_its_amount(line, columns, keywords, expected):
    assert broken(tspgeo.check(line(10, 4, **columns), crs="none", **keywords)) == [(1, *expected)]


def test_a_pair_on_two_routes_is_broken(line):
    stops = line(1, 2, job=["x", "x"], tour=["Ann", "Bob"])
    checked = tspgeo.check(stops, crs="none", assigned="tour", pair="job")
    assert {rule for _, _, rule, _ in broken(checked)} == {"pair"}


def test_a_forbidden_leg_is_broken_and_the_rest_is_timed(line):
    matrix = np.array([[0, 1, 1], [1, 0, np.inf], [1, 1, 0]])
    checked = tspgeo.check(line(1, 2), crs="none", matrix=matrix)
    assert broken(checked) == [(1, "B", "path", 1)]
    assert "no allowed leg" in str(checked)
    for suffix in ("xlsx", "html", "gpkg"):
        checked.to_file(f"checked.{suffix}")


def test_the_depots_row_again_is_a_reload(line):
    stops = line(1, 2, kg=[8, 8], tour=["Ann"] * 2).iloc[[0, 1, 0, 2]].assign(tour="Ann")
    keywords = {"crs": "none", "assigned": "tour", "load": "kg", "capacity": 10}
    checked = tspgeo.check(stops, reload=3, **keywords)
    assert (rounds(checked)["Ann"], checked.duration, broken(checked)) == (
        ["A", "Depot", "B"],
        9,
        [],
    )
    assert [rule for _, _, rule, _ in broken(tspgeo.check(stops, **keywords))] == ["reload"]


@pytest.mark.parametrize("start", ["Depot", "4.85,45.75"])
def test_a_plans_own_stops_are_checked_as_a_table(town, start):
    keywords = {"load": "kg", "capacity": 14, "reload": "5min", "speed": "30km/h", "drivers": 2}
    planned = tspgeo.plan(town(8), start=start, time_limit=0.1, **keywords)
    columns = ["name", "kg", "driver", "visit", "geometry"]
    table = planned.stops[columns].rename(columns={"driver": "who", "visit": "at"})
    checked = tspgeo.check(table, assigned="who", order="at", **keywords)
    assert (rounds(checked), broken(checked)) == (rounds(planned), [])
    assert checked.duration == pytest.approx(planned.duration)


def test_a_stop_with_no_driver_or_with_two_is_reported(line):
    stops = line(1, 2, 2, 3, tour=["Ann", "Ann", "Bob", None], no=[1, 2, 2, 3])
    checked = tspgeo.check(stops, crs="none", assigned="tour", id="no")
    assert broken(checked) == [("Bob", "C", "twice", 1), (None, "D", "missing", 1)]
    assert checked.unserved[["name", "cause"]].to_numpy().tolist() == [["D", "unassigned"]]


def test_a_driver_who_is_not_in_the_table_is_refused(line):
    with pytest.raises(tspgeo.InputError, match=r"Ana is not among .* Did you mean 'Anna'"):
        tspgeo.check(line(1, tour=["Ana"]), crs="none", assigned="tour", drivers=["Anna", "Bob"])


def test_each_group_has_its_own_routes(line):
    stops = line(1, 2, 3, day=["Mon", "Tue", "Mon"], tour=["Ann"] * 3, kg=[6, 6, 6])
    checked = tspgeo.check(
        stops, crs="none", assigned="tour", group_by="day", load="kg", capacity=9
    )
    assert rounds(checked) == {("Mon", "Ann"): ["A", "C"], ("Tue", "Ann"): ["B"]}
    assert checked.violations[["group", "amount"]].to_numpy().tolist() == [["Mon", 3]]


def test_the_command_marks_violations_in_every_output(cli):
    stops = {"name": ["Depot", "Mill"], "lon": [4.8, 4.9], "lat": 45.7, "until": [None, "8:08"]}
    pd.DataFrame(stops).to_csv("day.csv", index=False)
    np.savetxt("minutes.csv", [[0, 20], [20, 0]], delimiter=",")
    options = "--matrix minutes.csv --matrix-unit min --leave 8:00"
    command = ["check", "day.csv", *options.split()]
    assert cli(*command).status == 0
    result = cli(*command, "--closes", "until", "-o", "out.xlsx", "--stops", "stops.geojson")
    assert result.status == 3
    assert "1 rule broken" in result.out
    assert "Driver 1, Mill: 12 min late" in result.out
    assert gpd.read_file("stops.geojson")["violations"].tolist()[1] == "12 min late"
    book = openpyxl.load_workbook("out.xlsx")
    for sheet in ("Broken rules", "Driver 1"):
        assert any("12 min late" in row for row in book[sheet].values)
    with open("day_check.html", encoding="utf-8") as page:
        assert "12 min late" in page.read()
    (violation,) = json.loads(cli(*command, "--closes", "until", "--json").out)["violations"]
    assert (violation["label"], violation["amount"]) == ("Mill", 720)


def test_a_plan_is_compared_with_the_old_rounds(cli, line):
    stops = line(1, 2, 3, tour=["Ann", "Bob", "Ann"], at=[2, 1, 1], kg=[1, 1, 5], until=[2, 9, 9])
    stops.to_csv("day.csv", index=False)
    planned = tspgeo.plan(stops, crs="none", compare="tour", order="at", closes="until")
    assert planned.comparison.loc["distance"].tolist() == [10, 6, 4]
    assert planned.comparison.loc["vehicles"].tolist() == [2, 1, 1]
    command = "plan day.csv --crs none --compare tour --order at --closes until -o p.xlsx"
    result = cli(*command.split())
    assert result.status == 0
    assert "4 less (40%)" in result.out
    assert "Ann, A: 3 late" in result.out
    rows = list(openpyxl.load_workbook("p.xlsx")["Comparison"].values)
    assert ("Distance", 10, 6, "4 less (40%)") in rows


def test_money_is_compared(line):
    drivers = [{"name": name, "fixed cost": 50, "cost per km": 2} for name in ("Ann", "Bob")]
    stops = line(1, 2, tour=["Ann", "Bob"])
    planned = tspgeo.plan(stops, crs="none", compare="tour", drivers=drivers)
    assert planned.comparison.loc["money"].tolist() == [100 + 12, 50 + 8, 54]
