import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tspgeo
from tspgeo.plans.weeks.compact import search_in_areas


def scattered(count, seed=0, **columns):
    """A depot in the middle of a plain square, and the stops around it."""
    xy = np.vstack([[50, 50], np.random.default_rng(seed).uniform(0, 100, (count, 2))])
    names = ["Depot", *(f"S{number}" for number in range(count))]
    columns = {name: [None, *values] for name, values in columns.items()}
    return pd.DataFrame({"name": names, "x": xy[:, 0], "y": xy[:, 1]} | columns)


def days_of(week):
    return dict(week.stops.query("name != 'Depot'")[["name", "day"]].to_numpy().tolist())


def test_each_driver_works_each_day_within_the_daily_limits(plan):
    week = plan(
        scattered(30), crs="none", drivers=2, days="Mon,Tue,Thu", max_stops=5, time_limit=0.2
    )
    assert list(week) == [(day, driver) for day in ("Mon", "Tue", "Thu") for driver in (1, 2)]
    assert week.line["stops"].tolist() == [5] * 6
    assert week.line["day"].tolist() == ["Mon", "Mon", "Tue", "Tue", "Thu", "Thu"]
    assert "day" in week.legs
    assert len(days_of(week)) == 30


def test_a_driver_with_one_long_day_gets_lighter_days(plan):
    places = scattered(30, minutes=[10] * 30)
    places.loc[1, ["x", "y"]] = 260, 50
    week = plan(places, crs="none", drivers=2, days=3, stop_time="minutes")
    totals = week.line.groupby("driver")["duration"].sum()
    assert week.line["duration"].max() > 1.5 * week.line["duration"].median()
    assert totals.max() < 1.06 * totals.min()


def test_counts_are_even_over_the_whole_period(plan):
    week = plan(scattered(20), crs="none", drivers=2, days=4, balance="stops", time_limit=0.3)
    assert week.line.groupby("driver")["stops"].sum().tolist() == [10, 10]


@pytest.mark.parametrize(
    ("days", "cells", "wanted"),
    [
        ("Mon-Wed", ["Wed", "Mo", "dinsdag"], ["Wed", "Mon", "Tue"]),
        ("Mo-Mi", ["Mi-Fr", "Sat-Mon", "Di"], ["Wed", "Mon", "Tue"]),
        (3, [3, 1.0, "Day 2"], [3, 1, 2]),
        (3, ["3-5", "1, 4", None], [3, 1, 2]),
        (3, ["Wed", "Mon", "daily"], [3, 1, 2]),
        (
            "2026-03-02,2026-03-03,2026-03-04",
            ["4.3.2026", pd.Timestamp("2026-03-02"), "Tue"],
            ["2026-03-04", "2026-03-02", "2026-03-03"],
        ),
    ],
)
def test_a_stop_is_visited_on_one_of_its_days(plan, line, days, cells, wanted):
    week = plan(line(1, 2, 3, when=cells), crs="none", drivers=1, days=days, on="when", max_stops=1)
    assert days_of(week) == dict(zip("ABC", wanted, strict=True))


def test_a_stop_whose_days_nobody_works_says_so(plan, line):
    week = plan(line(1, 2, when=["Sat", "Mon"]), crs="none", drivers=1, days="Mon-Fri", on="when")
    assert week.unserved["name"].tolist() == ["A"]
    assert "No driver works on any of its days" in week.unserved["reason"].iloc[0]


def test_advice_counts_working_days_and_not_drivers(plan, line):
    week = plan(line(1, 2, 3, 4), crs="none", drivers=1, days=2, max_stops=1)
    assert "2 more working days would be enough" in " ".join(week.advice)


def test_a_table_gives_each_driver_their_own_days_and_home(plan, line):
    drivers = pd.DataFrame(
        [("Ann", "Mon", "Depot", 1), ("Ann", "Tue", "Depot", 2), ("Bob", "Wed", "D", 1)],
        columns=["name", "days", "start", "max stops"],
    )
    week = plan(line(1, 2, 3, 10, 11), crs="none", drivers=drivers, days="Mon-Wed")
    assert {key: len(route.stops) - 1 for key, route in week.items()} == {
        ("Mon", "Ann"): 1, ("Tue", "Ann"): 2, ("Wed", "Bob"): 1,
    }  # fmt: skip
    assert week["Wed", "Bob"].stops["name"].tolist() == ["D", "E"]


def test_with_no_drivers_given_there_are_as_few_as_the_days_need(plan):
    week = plan(scattered(24), crs="none", days=3, max_stops=4, time_limit=0.5)
    assert sorted(week) == [(day, driver) for day in (1, 2, 3) for driver in (1, 2)]
    assert week.unserved.empty


def test_days_work_within_groups(plan):
    places = scattered(8, region=["north", "south"] * 4)
    week = plan(places, crs="none", drivers=1, days=2, group_by="region", start="Depot")
    assert sorted(week) == [(region, day, 1) for region in ("north", "south") for day in (1, 2)]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"days": 0}, "must be a number from 1"),
        ({"days": "soon"}, "such as Mon,Tue,Thu"),
        ({"days": 400}, "from 1 to 366"),
        ({"days": 300, "drivers": 10}, "make 3,000"),
        ({"on": "when"}, "needs the days of the plan"),
        ({"days": 3, "on": "when"}, r"row 4.*Write it like 1-3; 5"),
        ({"days": "Mon-Fri", "on": "when"}, r"row 3.*Write it like Mon; Fri"),
    ],
)
def test_bad_days_are_refused_with_a_cure(cli, folder, line, keywords, words):
    line(1, 2, when=[1, 1.3]).to_csv(folder / "stops.csv", index=False)
    with pytest.raises(tspgeo.InputError, match=words):
        tspgeo.plan(folder / "stops.csv", crs="none", **keywords)


def test_totals_and_files_for_each_driver_and_day(cli, folder):
    scattered(12).to_csv(folder / "stops.csv", index=False)
    options = ["plan", "stops.csv", "--crs", "none", "--drivers", "2", "--days", "Mon,Tue"]
    options += ["--time-limit", "0.2", "-o", "week.xlsx", "--stops", "{driver}.csv"]
    record = json.loads(cli(*options, "--legs", "{group}.geojson", "--json").out)
    for key, names in (("driver", [1, 2]), ("day", ["Mon", "Tue"])):
        assert [row[key] for row in record[f"by_{key}"]] == names
        for row in record[f"by_{key}"]:
            own = [route["length"] for route in record["routes"] if route[key] == row[key]]
            assert row["length"] == pytest.approx(sum(own))
    assert len(list(folder.glob("* Driver ?.geojson"))) == 4
    first = pd.read_csv(folder / "Driver 1.csv")
    assert (set(first["driver"]), set(first["day"])) == ({1}, {"Mon", "Tue"})
    rows = list(openpyxl.load_workbook(folder / "week.xlsx")["By driver"].values)
    stops = next(row[2] for row in rows if row[0] == "Driver 1")
    assert stops == record["by_driver"][0]["stops"] == len(first) - 2
    labels = [text.split("  ")[1] for text in cli(*options).out.splitlines()[2:7]]
    assert labels == ["Driver 1", "Driver 2", "Mon", "Tue", "Total"]


@pytest.mark.parametrize("saved", ["week.xlsx", "week.gpkg"])
@pytest.mark.parametrize("drivers", [2, None])
def test_a_saved_week_is_checked_and_changed(plan, tmp_path, saved, drivers):
    places = scattered(25)
    options = {"crs": "none", "drivers": drivers, "days": "Mon,Tue", "max_stops": 7}
    options |= {"compact": True, "time_limit": 0.3}
    week = plan(places[:-1], **options)
    week.to_file(tmp_path / saved)

    def visits(result):
        stops = result.stops.query("name != 'Depot'")
        return {name: key for name, *key in stops[["name", "day", "driver"]].to_numpy().tolist()}

    checked = tspgeo.check(tmp_path / saved)
    assert (visits(checked), list(checked)) == (visits(week), list(week))
    assert checked.violations.empty
    assert checked.territories.area.tolist() == pytest.approx(week.territories.area.tolist())

    changed = plan(places, previous=tmp_path / saved, **options)
    assert visits(week).items() < visits(changed).items()
    distances = np.hypot(*(places[["x", "y"]][1:-1] - places[["x", "y"]].iloc[-1]).to_numpy().T)
    assert visits(changed)["S24"][1] == visits(week)[f"S{distances.argmin()}"][1]


def test_a_pin_names_the_driver_and_the_plan_chooses_the_day(plan, line):
    places = line(1, 2, 3, 4, who=["Bob", "Bob", None, None])
    week = plan(places, crs="none", drivers=["Ann", "Bob"], days=2, max_stops=1, assigned="who")
    pinned = week.stops.dropna(subset="who")
    assert sorted(pinned[["day", "driver"]].to_numpy().tolist()) == [[1, "Bob"], [2, "Bob"]]


def test_given_rounds_are_checked_on_the_days_of_their_stops(line):
    places = line(1, 2, 3, who=["Ann"] * 3, when=["Tue", "Mon", "Sat"])
    options = {"crs": "none", "drivers": ["Ann"], "days": "Mon,Tue", "on": "when"}
    checked = tspgeo.check(places, assigned="who", **options)
    assert days_of(checked) == {"A": "Tue", "B": "Mon", "C": "Mon"}
    assert checked.violations[["label", "rule"]].to_numpy().tolist() == [["C", "day"]]


def test_days_of_drivers_that_do_not_count_are_reported(cli):
    scattered(4).to_csv("stops.csv", index=False)
    pd.DataFrame({"name": ["Anna", "Ben"], "days": ["Sat", "Mon"]}).to_csv("crew.csv", index=False)
    command = ("plan", "stops.csv", "--crs", "none", "--drivers", "crew.csv", "--no-map")
    assert "None of --days is a working day for Anna." in cli(*command, "--days", "Mon-Wed").out
    assert "A column of days counts only with --days." in cli(*command).err


def test_a_hurried_draft_leaves_no_driver_without_an_area(plan, monkeypatch):
    drafts = []

    def hurried(day, search, *rest, **more):
        def first_with_two(problem, share, **options):
            if not drafts:
                problem = problem.take(np.arange(len(problem)), np.arange(2))
            drafts.append(search(problem, share, **options))
            return drafts[-1]

        return search_in_areas(day, first_with_two, *rest, **more)

    monkeypatch.setattr("tspgeo.plans.weeks.compact.search_in_areas", hurried)
    found = plan(scattered(20), crs="none", drivers=3, compact=True)
    assert (len(drafts[0].routes), len(found.line)) == (2, 3)
