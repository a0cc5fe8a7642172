"""A plan's workbook and GeoPackage are edited, and then checked with no options."""

import gzip
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tspgeo
from tests.living.conftest import rounds

RELEASED = Path(__file__).parents[1] / "promise" / "released" / "0.2.0"
RULES = {"load": "kg", "capacity": 20, "speed": "30km/h", "leave": "8:00", "stop_time": 300}


@pytest.fixture
def given(town):
    """Ann has shops 1 to 3, Bob has 4 and 5, and shop 6 is left out."""
    stops = town(6).assign(kg=[0, 5, 5, 5, 5, 5, 9], tour=[None, *["Ann"] * 3, "Bob", "Bob", None])
    return tspgeo.check(stops, assigned="tour", **RULES)


class Sheets:
    """Edits whole rows, as a spreadsheet's user does."""

    def __init__(self, path):
        self.path, self.book = path, openpyxl.load_workbook(path)

    def row(self, sheet, label):
        return next(at for at, row in enumerate(self.book[sheet].values, start=1) if label in row)

    def cut(self, sheet, label, *, copy=False):
        row = self.row(sheet, label)
        cells = [cell.value for cell in self.book[sheet][row]]
        if not copy:
            self.book[sheet].delete_rows(row)
        return cells

    def paste(self, sheet, before, cells):
        self.book[sheet].insert_rows(row := self.row(sheet, before))
        for column, value in enumerate(cells, start=1):
            self.book[sheet].cell(row, column, value)

    def check(self, **keywords):
        self.book.save(self.path)
        return tspgeo.check(self.path, **keywords)


@pytest.fixture
def sheets(given):
    given.to_file("plan.xlsx")
    return Sheets("plan.xlsx")


def numbers(plan):
    return {key: [int(name.split()[1]) for name in own] for key, own in rounds(plan).items()}


def rules(plan):
    return plan.violations[["label", "rule"]].to_numpy().tolist()


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg"])
def test_an_unedited_file_gives_the_same_plan_again_and_again(given, suffix):
    again = given
    for name in ("first", "second"):
        again.to_file(f"{name}.{suffix}")
        again = tspgeo.check(f"{name}.{suffix}")
        assert list(again.stops) == list(given.stops)
        pd.testing.assert_frame_equal(again.line, given.line)
        assert (again.unserved["name"].tolist(), rules(again), again.new_pages) == (
            ["Shop 6"],
            [],
            [],
        )


def test_a_row_is_moved_within_its_sheet(sheets):
    sheets.paste("Ann", "Shop 1", sheets.cut("Ann", "Shop 3"))
    checked = sheets.check()
    assert (numbers(checked), checked.new_pages) == ({"Ann": [3, 1, 2], "Bob": [4, 5]}, ["Ann"])


def test_a_row_above_the_depot_or_below_the_way_home_is_first_or_last(sheets):
    sheets.paste("Ann", "Depot", sheets.cut("Ann", "Shop 2"))
    sheets.book["Ann"].append(sheets.cut("Ann", "Shop 1"))
    assert numbers(sheets.check())["Ann"] == [2, 3, 1]


def test_a_row_is_moved_to_another_driver(sheets):
    sheets.paste("Bob", "Shop 5", sheets.cut("Ann", "Shop 2"))
    checked = sheets.check()
    assert numbers(checked) == {"Ann": [1, 3], "Bob": [4, 2, 5]}
    assert checked.changes.to_numpy().tolist() == [["Shop 2", "moved", "Ann", "Bob"]]


def test_a_row_comes_back_from_left_out(sheets):
    sheets.paste("Ann", "Shop 2", sheets.cut("Left out", "Shop 6"))
    checked = sheets.check()
    assert numbers(checked)["Ann"] == [1, 6, 2, 3]
    assert checked.violations["text"].tolist() == ["4 kg over the capacity of 20"]
    assert sheets.check(capacity=24).violations.empty


def test_a_stop_that_is_listed_twice_or_nowhere_is_reported(sheets):
    sheets.paste("Bob", "Shop 4", sheets.cut("Ann", "Shop 1", copy=True))
    sheets.cut("Ann", "Shop 2")
    sheets.paste("Left out", "Shop 6", sheets.cut("Ann", "Shop 3"))
    checked = sheets.check()
    assert rules(checked) == [["Shop 1", "twice"], ["Shop 2", "missing"]]
    assert checked.unserved["name"].tolist() == ["Shop 2", "Shop 3", "Shop 6"]


def test_a_stop_twice_on_one_sheet_is_timed_and_drawn(sheets):
    sheets.paste("Ann", "Shop 3", sheets.cut("Ann", "Shop 1", copy=True))
    checked = sheets.check()
    assert (numbers(checked)["Ann"], rules(checked)) == ([1, 2, 1, 3], [["Shop 1", "twice"]])
    for suffix in ("html", "xlsx", "gpkg"):
        checked.to_file(f"again.{suffix}")


def test_a_new_sheet_is_a_new_driver_and_a_name_may_be_typed(sheets):
    sheets.book.create_sheet("Eva").append(sheets.cut("Ann", "Shop 1"))
    sheets.book["Stops"].append(["Shop 7", 4.81, 45.75, 1])
    sheets.paste("Bob", "Shop 5", [None, None, "shop 7"])
    assert numbers(sheets.check()) == {"Ann": [2, 3], "Bob": [4, 7, 5], "Eva": [1]}
    sheets.paste("Bob", "Shop 5", [None, None, "Nobody"])
    with pytest.raises(tspgeo.InputError, match="row 8 of the sheet 'Bob' is not one of the stops"):
        sheets.check()


def test_an_order_that_is_changed_on_a_drivers_sheet_gets_a_warning(sheets):
    ann = sheets.book["Ann"]
    for column, heading in enumerate(ann[4], start=1):
        if heading.value in ("kg", "Deliver (kg)"):
            ann.cell(sheets.row("Ann", "Shop 1"), column, 19)
    with pytest.warns(tspgeo.TspGeoWarning, match="differ from its sheet Stops"):
        sheets.check()


def test_a_row_is_moved_to_another_day(town):
    stops = town(3).assign(day=[None, "Mon", "Mon", "Tue"], tour="Ann")
    tspgeo.check(stops, assigned="tour", group_by="day").to_file("week.xlsx")
    sheets = Sheets("week.xlsx")
    sheets.paste("Tue Ann", "Shop 3", sheets.cut("Mon Ann", "Shop 1"))
    assert numbers(sheets.check()) == {("Mon", "Ann"): [2], ("Tue", "Ann"): [1, 3]}


def test_drivers_whose_names_no_sheet_can_have(town):
    names = ["A/B", "a:b", "Stops", "x" * 40, "x" * 41]
    given = tspgeo.check(town(5).assign(tour=[None, *names]), assigned="tour", title="Day: one")
    given.to_file("plan.xlsx")
    assert rounds(tspgeo.check("plan.xlsx")) == rounds(given)


def edit_geopackage(path, *statements):
    database = sqlite3.connect(path)
    # The triggers of the spatial index name these, although no point is changed.
    for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
        database.create_function(name, 1, lambda _: 0)
    with database:
        for statement in statements:
            database.execute(statement)
    database.close()


@pytest.mark.parametrize(
    ("statement", "ann", "bob", "broken"),
    [
        ("UPDATE stops SET visit = 2 WHERE name = 'Shop 3'", [3, 1, 2], [4, 5], []),
        ("UPDATE stops SET visit = 4 WHERE name = 'Shop 1'", [2, 3, 1], [4, 5], []),
        ("UPDATE stops SET driver = 'bob' WHERE name = 'Shop 2'", [1, 3], [4, 2, 5], []),
        ("UPDATE stops SET driver = NULL WHERE name = 'Shop 2'", [1, 3], [4, 5], []),
        ("UPDATE unserved SET driver = 'Bob'", [1, 2, 3], [4, 5, 6], []),
        ("UPDATE stops SET kg = 11 WHERE name = 'Shop 2'", [1, 2, 3], [4, 5], ["load"]),
        ("DELETE FROM stops WHERE name = 'Shop 2'", [1, 3], [4, 5], ["missing"]),
    ],
)
def test_a_geopackage_is_edited(given, statement, ann, bob, broken):
    given.to_file("plan.gpkg")
    edit_geopackage("plan.gpkg", statement)
    checked = tspgeo.check("plan.gpkg")
    assert numbers(checked) == {"Ann": ann, "Bob": bob}
    assert checked.violations["rule"].tolist() == broken


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg"])
def test_python_values_are_held(town, suffix):
    stops = town(3).set_index("name").assign(tour=[None, 1, 1, 2], m3=[0, 0.1, 0.2, 0.3])
    drivers = [{"name": 1, "end": (4.8, 45.7), "skills": ["a", "b"]}, {"name": 2, "end": "open"}]
    keywords = {"load": ["kg", "m3"], "capacity": {"m3": 0.25, "kg": 99}, "max_length": 5000}
    times = {"speed": "30km/h", "stop_time": pd.Timedelta("7min"), "leave": 9 * 3600}
    given = tspgeo.check(stops, assigned="tour", drivers=drivers, start=0, **keywords, **times)
    given.to_file(f"plan.{suffix}")
    again = tspgeo.check(f"plan.{suffix}")
    pd.testing.assert_frame_equal(
        again.line.drop(columns="violations"), given.line.drop(columns="violations")
    )
    assert again.violations["text"].tolist() == given.violations["text"].tolist() != []


@pytest.mark.filterwarnings("ignore::tspgeo.TspGeoWarning")
def test_stops_from_addresses_stay_on_their_own_streets(sample_data):
    network = sample_data / "helsinki.osm.pbf"
    given = tspgeo.check(sample_data / "helsinki_addresses.csv", network=network)
    given.to_file("plan.xlsx")
    again = tspgeo.check("plan.xlsx")
    assert again.cost == pytest.approx(given.cost)
    assert set(again.stops) - set(given.stops) == {"Longitude", "Latitude"}


def test_one_drivers_own_workbook_is_checked_with_its_options(town):
    stops = town(3).assign(tour="Ann").iloc[[0, 1, 0, 2, 3]]
    keywords = {**RULES, "reload": "10min", "breaks": "15min after 30min"}
    given = tspgeo.check(stops, assigned="tour", **keywords)
    given.to_file("{driver}.xlsx")
    again = tspgeo.check("Ann.xlsx", label="name", **keywords)
    assert (rounds(again), rules(again), len(again.breaks) > 0) == (rounds(given), [], True)
    assert again.duration == pytest.approx(given.duration)


def test_a_matrix_from_python_must_be_given_again(town):
    matrix = np.arange(9.0).reshape(3, 3)
    tspgeo.check(town(2), matrix=matrix).to_file("plan.xlsx")
    with pytest.raises(tspgeo.InputError, match=r"made with `matrix`.* Give it again"):
        tspgeo.check("plan.xlsx")
    assert tspgeo.check("plan.xlsx", matrix=matrix).cost == 1 + 5 + 6


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg"])
def test_files_of_the_release_are_checked_with_their_options(suffix):
    if suffix == "xlsx":
        shutil.copy(RELEASED / "plan.xlsx", "old.xlsx")
    else:
        Path("old.gpkg").write_bytes(gzip.decompress((RELEASED / "plan.gpkg.gz").read_bytes()))
    keywords = {"start": "4.8,45.705", "load": "kg", "capacity": 45, "label": "name"}
    checked = tspgeo.check(f"old.{suffix}", **keywords)
    assert rounds(checked) == {"Van": ["Cc", "Ee"], "Bike": ["Aa", "Dd", "Bé"]}
    assert checked.violations[["driver", "amount"]].to_numpy().tolist() == [["Van", 5]]
    assert checked.unserved["name"].tolist() == ["Ff"]
    if suffix == "xlsx":
        sheets = Sheets("old.xlsx")
        sheets.paste("Bike", "Dd", sheets.cut("Left out", "Ff"))
        sheets.paste("Bike", "Aa", sheets.cut("Van", "Ee"))
        checked = sheets.check(**keywords)
        assert rounds(checked) == {"Van": ["Cc"], "Bike": ["Ee", "Aa", "Ff", "Dd", "Bé"]}
        assert checked.violations["amount"].tolist() == [20 + 40 + 900 - 45]
        sheets.cut("Bike", "Ff")
        assert "1 of them can no longer be found" in str(sheets.check(**keywords))
    else:
        edit_geopackage("old.gpkg", "DELETE FROM stops WHERE name = 'Cc'")
        assert rules(tspgeo.check("old.gpkg", **keywords)) == [[None, "missing"]]
