"""Reloads, breaks, collections, lateness and money reach the summary and every kind of file."""

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

import tspgeo

MINUTE, HOUR = 60, 3600
pytestmark = pytest.mark.filterwarnings("ignore:Shapefile field names")


@pytest.fixture
def day(cli):
    """Only one plan serves all: A, a reload, B five minutes late, the break, and then C."""
    rows = [
        ("Depot", 0, 0, None),
        ("A", 8, 3, "8:00-8:10"),
        ("B", 6, 7, "8:50-8:50"),
        ("C", 2, 2, "7-7:30, 10-10:30"),
    ]
    stops = pd.DataFrame(rows, columns=["name", "kg", "back", "slot"])
    stops.assign(lon=[4.8, 4.81, 4.82, 4.83], lat=45.7).to_csv("day.csv", index=False)
    minutes = [[10 * abs(a - b) for b in range(4)] for a in range(4)]
    pd.DataFrame(minutes, stops["name"], stops["name"]).to_csv("minutes.csv")
    van = {"name": "Ann", "kg": 10, "hours": "8:00-12:00", "fixed cost": 50, "cost per hour": 30}
    pd.DataFrame([van]).to_csv("vans.csv", index=False)
    options = ["--matrix", "minutes.csv", "--matrix-unit", "min", "--drivers", "vans.csv"]
    options += ["--load", "kg", "--collect", "back", "--window", "slot", "--late", "5min"]
    options += ["--reload", "15min", "--breaks", "30min between 8:56 and 9:00", "--no-map"]
    return lambda *more: cli("plan", "day.csv", "--start", "Depot", *options, *more)


def test_the_summary(day):
    heading, titles, row, *facts = (" ".join(line.split()) for line in day().out.splitlines())
    assert heading == "day: 3 stops on 1 route; 1 late"
    assert titles.startswith("Driver Stops Trips Length Cost Time Waiting Breaks Late")
    assert titles.endswith("kg Collected Fullest")
    assert " 125.00 " in row
    assert row.endswith("30 min 5 min 08:00-10:30 16 12 9 of 10")
    assert facts[0] == "Reloads Ann at 08:20"
    assert facts[1].startswith(("Breaks Ann 08:5", "Breaks Ann 09:00"))
    assert facts[2] == "Late B by 5 min (Ann)"
    assert "Minimised the drivers' total cost" in facts


def test_json(day):
    record = day("--json").json
    (route,) = record["routes"]
    assert (record["money"], record["lateness"]) == (125, 5 * MINUTE)
    assert route["order"] == ["Depot", "A", "Depot", "B", "C"]
    assert route["late"] == [{"visit": 4, "label": "B", "late": 5 * MINUTE}]
    assert [(it["visit"], it["depart"] - it["arrive"]) for it in route["reloads"]] == [(3, 900)]
    assert [(it["after_visit"], it["end"] - it["start"]) for it in route["breaks"]] == [(4, 1800)]
    assert (route["collected"], route["most_on_board"]) == ({"kg": 12}, {"kg": 9})
    lists = [
        [(it["label"], it["load"]["kg"]) for it in own["loading_list"]] for own in route["trips"]
    ]
    assert lists == [[("A", 8)], [("B", 6), ("C", 2)]]
    assert route["duration"] == sum(route[it] for it in ("travel", "wait", "service", "resting"))


@pytest.mark.parametrize("extension", ["geojson", "gpkg", "shp", "fgb", "parquet", "kml", "csv"])
def test_layers(day, extension):
    assert day("-o", f"line.{extension}", "--stops", f"stops.{extension}").status == 0
    read = {"parquet": gpd.read_parquet, "csv": pd.read_csv}.get(extension, gpd.read_file)
    stops = read(f"stops.{extension}", **{"layer": "stops"} if extension == "gpkg" else {})
    assert stops["is_reload"].astype(bool).tolist() == [False, False, True, False, False]
    assert stops["collected"].tolist() == [0, 3, 0, 7, 2]
    assert stops["delivered"].tolist() == [0, 8, 0, 6, 2]
    assert stops["resting"].tolist() == [0, 0, 0, 30 * MINUTE, 0]
    assert stops["late"].tolist() == [0, 0, 0, 5 * MINUTE, 0]
    assert stops["break_at"][3].count(":") == 2
    if extension != "csv":
        layer = {"layer": "route"} if extension in ("gpkg", "kml") else {}
        line = read(f"line.{extension}", **layer).iloc[0]
        names = ["trips", "resting", "late", "collected", "fullest", "cost"]
        assert line[names].tolist() == [2, 30 * MINUTE, 5 * MINUTE, 12, 9, 125]


def test_gpx(day):
    day("-o", "day.gpx")
    points = gpd.read_file("day.gpx", layer="waypoints")
    assert points["name"].tolist() == ["Depot", "A", "Reload at Depot", "B", "C"]
    assert "08:55, 5 min late, then a break" in points["cmt"][3]
    assert "collected: 7" in points["desc"][3]


def table(book, sheet):
    titles, *rows = book[sheet].iter_rows(min_row=4, values_only=True)
    return pd.DataFrame(rows, columns=titles, dtype=object).fillna(0)


def test_the_workbook(day):
    day("-o", "day.xlsx")
    book = openpyxl.load_workbook("day.xlsx")
    overview, ann, loading = (table(book, name) for name in ("Overview", "Ann", "Loading lists"))
    names = ["Trips", "Cost", "Collected (kg)", "Most on board (kg)", "Capacity (kg)"]
    assert overview.iloc[0][names].tolist() == [2, 125, 12, 9, 10]
    assert overview.iloc[0][["Breaks", "Late"]].map(lambda it: it.seconds).tolist() == [1800, 300]
    words = [stop.split()[0] for stop in ann["Stop"]]
    assert words == ["Depot", "A", "Reload", "B", "Break", "C", "Back"]
    assert ann["Collect (kg)"].tolist() == [0, 3, 0, 7, 0, 2, 0]
    assert ann["Late (min)"].tolist() == [0, 0, 0, 5, 0, 0, 0]
    assert ann["Windows"][5] == "07:00–07:30, 10:00–10:30"
    assert loading[["Trip", "For", "Load (kg)"]].to_numpy().tolist() == [
        [1, "Whole trip", 8], [1, "A", 8], [2, "Whole trip", 8], [2, "B", 6], [2, "C", 2]
    ]  # fmt: skip


@pytest.mark.parametrize("name", ["day.xlsx", "day.gpkg"])
def test_a_saved_plan_reads_back_as_the_same_route(day, name):
    day("-o", name)
    again = tspgeo.check(name)
    assert again.stops["name"].tolist() == ["Depot", "A", "Depot", "B", "C"]
    assert (again.cost, len(again.violations)) == (125, 0)


def test_a_drivers_own_workbook_reads_back_without_its_break(day):
    day("-o", "{group}.xlsx")
    (route,) = tspgeo.check("Ann.xlsx").values()
    assert [name for name in route.stops["Stop"] if name != "Depot"] == ["A", "B", "C"]


def test_the_halves_of_a_pair_name_each_other(plan, street):
    day = street(3, kg=[4, 1, None], job=["x", None, "x"], until=["8:10", "8:20", None])
    found = plan(**day, drivers=1, load="kg", pair="job", closes="until", leave="8:00")
    assert found.stops["pair_visit"].fillna(0).tolist() == [0, 4, 0, 2]
    found.to_file("day.xlsx")
    book = openpyxl.load_workbook("day.xlsx")
    assert table(book, "Driver 1")["Pair"].tolist() == [0, "For visit 3", 0, "From visit 1", 0]
    assert table(book, "Loading lists")["For"].tolist() == ["Whole trip", "B"]


def test_a_plain_day_has_none_of_it(plan, street):
    found = plan(**street(2, kg=[1, 2]), drivers=1, load="kg")
    columns = {*found.line, *found.stops}
    assert not columns & {"trips", "resting", "is_reload", "collected", "delivered", "fullest"}
    found.to_file("day.xlsx")
    assert "Loading lists" not in openpyxl.load_workbook("day.xlsx").sheetnames
