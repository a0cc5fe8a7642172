"""A plan as its user gets it: the object, the summary, the JSON and the files."""

import inspect
import json
import pickle
import re
import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import tspgeo
from tests.made_up_plan import made_up_plan
from tspgeo.plans import solving
from tspgeo.results.json_summary import as_json

OPTIONS = "--load kg --capacity 10 --opens at --leave 8:00 --stop-time 5min --speed 30km/h"


@pytest.fixture
def day(street):
    places = street(4, kg=[6, 6, 99, 4], at=["9:00", None, None, None])["places"]
    places.to_csv("day.csv", index=False)
    return ["plan", "day.csv", "--start", "Depot", "--drivers", "2", *OPTIONS.split()]


def test_the_summary_has_a_row_for_each_driver(cli, day):
    result = cli(*day)
    lines = result.out.splitlines()
    assert lines[0] == "day: 3 stops on 2 routes; 1 left out"
    assert lines[1].split() == ["Driver", "Stops", "Length", "Time", "Hours", "kg"]
    assert " ".join(lines[2].split()) == "Driver 1 2 6.23 km 22 min 08:58-09:21 10 of 10"
    assert lines[4].split()[:2] == ["Total", "3"]
    assert "C: Its load of 99 kg" in result.out
    assert (result.status, result.err.count("leaves out 1 stop: C")) == (0, 1)


def test_json_agrees_with_the_layers(cli, day):
    record = cli(*day, "--json", "--stops", "stops.csv", "--no-map").json
    lines, stops = gpd.read_file("day_plan.geojson"), pd.read_csv("stops.csv")
    for name in ("stops", "length", "duration", "cost"):
        assert record[name] == pytest.approx(lines[name].sum())
    assert record["objective"] == pytest.approx(lines["duration"].max())
    assert [name for route in record["routes"] for name in route["order"]] == stops["name"].tolist()
    assert record["unserved"][0]["figures"] == {
        "limit": "load",
        "needed": 99,
        "allowed": 10,
        "load": "kg",
    }
    assert record["outputs"] == ["day_plan.geojson", "stops.csv", "day_unserved.geojson"]


def test_an_earlier_list_of_stops_left_out_does_not_stay(cli, day, folder):
    cli(*day[:2], "--no-map")
    assert not (folder / "day_unserved.geojson").exists()
    cli(*day, "--no-map")
    assert gpd.read_file("day_unserved.geojson")["cause"].tolist() == ["too_heavy"]
    cli(*day[:2], "--no-map")
    assert gpd.read_file("day_unserved.geojson").empty


@pytest.mark.parametrize(
    ("output", "beside"),
    [
        ("mon.csv", ["mon_unserved.csv"]),
        ("mon_plan.gpx", ["mon_unserved.geojson"]),
        ("{group}.xlsx", ["day_unserved.geojson"]),
        ("mon.gpkg", []),
    ],
)
def test_some_file_always_lists_the_stops_left_out(cli, day, output, beside):
    outputs = cli(*day, "-o", output, "--no-map", "--json").json["outputs"]
    assert [name for name in outputs if "unserved" in name] == beside


def test_a_column_of_the_summary_has_one_precision(cli, line):
    line(1, -2.25, 30.5, kg=[1, 2.5, 3]).to_csv("day.csv", index=False)
    options = ["--crs", "none", "--load", "kg", "--capacity", "3", "--no-map"]
    rows = [text.split() for text in cli("plan", "day.csv", *options).out.splitlines()[2:5]]
    assert [row[3:5] for row in rows] == [["2.0", "1.0"], ["4.5", "2.5"], ["61.0", "3.0"]]


def test_the_drivers_table_is_never_overwritten(cli, day, folder):
    (folder / "drivers.csv").write_text("name\nvan\n")
    assert cli(*day[:2], "--drivers", "drivers.csv", "--stops", "drivers.csv").refused("input")
    assert (folder / "drivers.csv").read_text() == "name\nvan\n"


def test_a_plan_is_routes_and_can_be_stored(plan, day, folder):
    found = pickle.loads(pickle.dumps(plan("day.csv", load="kg", capacity=10)))
    assert isinstance(found, tspgeo.Routes)
    assert repr(found) == "<Plan: 2 routes through 3 stops, 1 left out>"
    assert found.unserved.index.tolist() == [3]
    assert found.cost == pytest.approx(sum(route.cost for route in found.values()))
    assert repr(found[1]).startswith("<Route: Driver 1, 1 stop, ")
    assert "Depot > A > Depot" in str(found[1])
    found[1].to_file("one.html")
    assert "99 kg" not in (folder / "one.html").read_text("utf-8")


def test_the_sample_day(plan, sample_data, folder):
    for name in ("visits.csv", "drivers.csv"):
        shutil.copy(sample_data / name, folder)
    keywords = {"load": "kg", "opens": "from", "closes": "until", "stop_time": "stop_time"}
    found = plan("visits.csv", drivers="drivers.csv", speed="25km/h", time_limit=0.5, **keywords)
    assert (list(found), len(found.unserved)) == (["Large van", "Small van", "Car"], 0)
    assert 0 < found.lower_bound < found.objective
    assert not found.optimal
    assert "proven" not in str(found)


def test_the_farthest_stop_can_prove_the_longest_route(plan, layer):
    places = layer([(0, 0), (100, 0), *((x, 1) for x in range(12))], crs=None)
    found = plan(places, crs="none", drivers=3, time_limit=0.2)
    assert (found.objective, found.lower_bound, found.optimal) == (200, 200, True)


def test_ctrl_c_keeps_the_plan_so_far(cli, town, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(solving, "lower_bound", interrupt)
    town(15).to_file("day.gpkg")
    result = cli("plan", "day.gpkg", "--drivers", "2", "--time-limit", "0.1", "--no-map")
    assert (result.status, "(interrupted)" in result.out) == (130, True)
    assert gpd.read_file("day_plan.geojson")["stops"].sum() == 14


def test_help_begins_with_the_common_options_and_loads_nothing_heavy(python):
    done = python("-X", "importtime", "-m", "tspgeo", "plan", "--help", COLUMNS="200")
    flags = re.findall(r"^\W+(--[a-z-]+)", re.sub(r"\x1b\[[\d;]*m", "", done.out), re.MULTILINE)
    assert flags[:4] == ["--help", "--start", "--drivers", "--load"]
    assert not re.search(r"\| +(geopandas|numba|pandas)$", done.err, re.MULTILINE)


def test_the_docstring_has_every_keyword():
    for name in inspect.signature(tspgeo.plan).parameters:
        assert f"\n{name} : " in tspgeo.plan.__doc__


@pytest.mark.parametrize("balance", ["none", "time"])
def test_the_bound_knows_the_order_that_the_windows_force(plan, balance):
    """One driver must cross the depot eleven times, and wait, though a short tour exists."""
    count = np.arange(13)
    places = pd.DataFrame({"x": (10 + count) * (-1) ** count, "y": 0, "at": 100.0 * count})
    places.loc[0] = [0, 0, np.nan]
    found = plan(places, crs="none", drivers=1, opens="at", closes="at", balance=balance)
    assert found.unserved.empty
    assert found.gap < 0.01


def test_another_word_in_braces_is_refused_with_the_right_one(cli, day):
    result = cli(*day, "--map", "{name}.html")
    assert result.status == 2
    assert "{name}" in result.err
    assert "Write {group}" in result.err


def test_a_plan_that_serves_nothing_has_no_routes_and_no_proof(plan, cli, street):
    day = street(2, kg=[50, 60])
    nothing, usual = (plan(**day, load="kg", capacity=most) for most in (10, 100))
    assert (len(nothing), nothing.optimal, nothing.lower_bound, nothing.gap) == (
        0,
        False,
        None,
        None,
    )
    assert (nothing.cost, nothing.length, nothing.duration) == (0, 0, 0)
    for name in ("line", "stops", "legs"):
        empty, full = getattr(nothing, name), getattr(usual, name)
        assert empty.empty
        assert list(empty.columns) == [it for it in full.columns if it in empty.columns]
        assert set(full.columns) - set(empty.columns) <= {
            "cost", "cost_prev", "cost_cum", "time_prev", "time_cum"
        }  # fmt: skip
    for suffix in (
        "geojson",
        "gpkg",
        "shp",
        "fgb",
        "gpx",
        "kml",
        "csv",
        "xlsx",
        "sol",
        "tour",
        "png",
    ):
        for content in ("route", "stops"):
            assert nothing.to_file(f"nothing.{suffix}", content)[0].stat().st_size
    day["places"].to_csv("day.csv", index=False)
    result = cli("plan", "day.csv", "--load", "kg", "--capacity", "10")
    assert result.out.startswith("day: 0 stops on 0 routes; 2 left out")
    assert "proven" not in result.out


def test_a_bound_on_even_counts_is_only_among_plans_as_even(plan, line):
    result = plan(line(1, 2, 100, 101), crs="none", drivers=1, balance="stops")
    assert "proven shortest among plans as even" in str(result)


@pytest.mark.parametrize(("bound", "is_shown"), [(95.0, True), (90.0, False)])
def test_a_weak_bound_stays_out_of_the_headline(bound, is_shown):
    record = made_up_plan()
    overview = replace(record.overviews[0], objective=100.0, lower_bound=bound)
    record = replace(record, overviews=(overview,))
    assert ("at most" in str(tspgeo.Plan(record))) == is_shown
    assert json.loads(as_json(record, [], []))["lower_bound"] == bound
