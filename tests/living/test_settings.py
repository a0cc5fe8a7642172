"""Options from a file, which may come from someone else."""

import contextlib
import datetime as dt
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tspgeo
from tspgeo.api.settings import DECLARED, NOT_FROM_A_FILE


@pytest.fixture
def day(town):
    """Write a workbook with these settings, and return its name."""

    def write(*settings, name="day.xlsx", drivers="Drivers"):
        book, stops = (
            openpyxl.Workbook(),
            town(4).assign(kg=[0, 5, 5, 5, 5], tue=[None, 1, 0, 2, 1]),
        )
        sheets = {
            "Stops": [
                list(stops),
                *stops.astype(object).where(stops.notna(), None).to_numpy().tolist(),
            ],
            drivers: [
                ["name", "capacity", "lon", "lat"],
                ["Ann", 10, 4.8, 45.7],
                ["Bob", 10, 4.9, 45.8],
            ],
            "Settings": settings,
        }
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        Path(name).parent.mkdir(exist_ok=True)
        book.save(name)
        return name

    return write


@pytest.mark.parametrize("drivers", ["Drivers", "Fahrer"])
def test_a_workbook_needs_no_options(cli, day, drivers):
    rows = [["Our day"], ["Setting", "Value"], ["--load", "kg", "a remark"], ["Start", "Depot"]]
    rows += [["Stop time", dt.time(0, 10)], ["leave", dt.time(7, 30)], ["speed", "30km/h"]]
    rows += [["slower", 0.25], ["open", "no"], ["max-stops", 3], ["title", None], ["# old", 1]]
    result = cli("plan", day(*rows, drivers=drivers), "--json").json
    assert [(own["driver"], own["leave"], own["service"]) for own in result["routes"]] == [
        ("Ann", 27_000, 1200),
        ("Bob", 27_000, 1200),
    ]


def test_the_command_line_wins_over_toml_and_that_over_the_sheet(cli, day):
    name = day(["load", "kg"], ["title", "Sheet"], ["units", "mi"], ["start", "Depot"])
    Path("my.toml").write_text('title = "Toml"\nwhere = ["tue>0"]\nno-map = true', "utf-8-sig")
    assert cli("plan", name, "--settings", "my.toml").out.startswith("Toml: 3 stops")
    assert not Path("day_plan.html").exists()
    out = cli("plan", name, "--settings", "my.toml", "--title", "Typed", "--units", "km").out
    assert out.startswith("Typed: 3 stops")
    assert " km" in out
    assert len(tspgeo.plan(name, settings="my.toml", where=None).stops) == 4 + 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["capcity", 5], "'capcity' in row 1 of the sheet 'Settings' .* nearest is 'capacity'"),
        (["open", "perhaps"], "takes yes or no"),
        (["seed", "x"], "takes a whole number"),
        (["router", "osrm:http://localhost:1"], "a server or a plugin"),
        (["router", "someones_plugin"], "a server or a plugin"),
        (["geocoder", "photon:http://localhost:1"], "a server or a plugin"),
        (["output", "plan.gpkg"], "an output"),
        (["corrections", "notes.csv"], "an output"),
        (["matrix", "../costs.csv"], "outside the folder"),
        (["matrix", "link.csv"], "outside the folder"),
        (["matrix", "../costs.csv", "signed 0123"], "outside the folder"),
        (["drivers", "..\\costs.csv"], "outside the folder"),
        (["previous", "missing.xlsx"], "not there"),
        (["crs", "+proj=longlat +nadgrids=../grid"], "names a file"),
    ],
)
def test_what_a_file_may_not_say_is_refused(cli, day, row, message):
    name = day(row, name="theirs/day.xlsx")
    Path("costs.csv").write_text("0")
    if row[1] == "link.csv":
        with contextlib.suppress(OSError):
            Path("theirs/link.csv").symlink_to(Path("costs.csv").absolute())
        if not Path("theirs/link.csv").is_symlink():  # Wine reports success, and makes no link
            pytest.skip("This user may not make links.")
    result = cli("plan", name)
    assert result.status == 2
    assert re.search(message, result.err)


def test_every_option_that_reaches_outside_is_refused():
    pattern = re.compile(r"(?i)\b(URL|plugin|cluster|write)\b")
    reaching = {name for name, own in DECLARED.items() if pattern.search(own.help)}
    assert reaching - NOT_FROM_A_FILE.keys() == {"no_map"}


def test_a_file_outside_the_folder_counts_only_for_the_user_who_gave_it(
    town, monkeypatch, tmp_path
):
    monkeypatch.setenv("TSPGEO_CACHE", str(tmp_path / "mine"))
    np.savetxt("costs.csv", np.arange(9.0).reshape(3, 3) * (1 - np.eye(3)), delimiter=",")
    Path("out").mkdir()
    with pytest.warns(tspgeo.TspGeoWarning, match="no labels"):
        tspgeo.check(town(2), matrix="costs.csv").to_file("out/plan.xlsx")
    with pytest.warns(tspgeo.TspGeoWarning, match="no labels"):
        assert tspgeo.check("out/plan.xlsx").cost == 12
    monkeypatch.setenv("TSPGEO_CACHE", str(tmp_path / "theirs"))
    with pytest.raises(tspgeo.InputError, match="outside the folder"):
        tspgeo.check("out/plan.xlsx")
    shutil.copy("costs.csv", "out")
    with pytest.warns(tspgeo.TspGeoWarning, match="no labels"):
        assert tspgeo.check("out/plan.xlsx").cost == 12


def test_costs_on_the_command_line_replace_only_other_costs(town):
    matrix = 1 - np.eye(3)
    Path("unit.toml").write_text('matrix-unit = "min"')
    assert tspgeo.check(town(2), settings="unit.toml", matrix=matrix).duration == 180
    Path("lines.toml").write_text('distance = "geodesic"\nspeed = "30km/h"')
    assert tspgeo.check(town(2), settings="lines.toml", matrix=matrix).cost == 3


def test_where_keeps_the_depots_and_no_other_row(line):
    stops = line(1, 2, 3, 4, tue=[1, 0, 0, 1])
    assert tspgeo.plan(stops, crs="none", where="tue>0").stops["name"].tolist()[0] == "Depot"
    drivers = [{"name": "B", "start": "C"}]
    planned = tspgeo.plan(stops, crs="none", where="tue>0", drivers=drivers)
    assert sorted(planned.stops["name"]) == ["A", "C", "D"]
    assert planned.unserved.empty


def test_unused_columns_are_pointed_out_and_never_used(town):
    columns = {"Kisten": 3, "Lieferzeit": "7:00-9:00", "service (min)": 5, "zip": "69001-1234"}
    stops = town(2).drop(columns="kg").assign(**columns)
    options = "load='Kisten', window='Lieferzeit', stop_time='service (min)'."
    planned = tspgeo.plan(stops)
    assert options in str(planned)
    assert "Times need `speed` too." in str(planned)
    assert planned.duration is None
    used = {"load": "Kisten", "window": "Lieferzeit", "stop_time": "service (min)"}
    assert "Unused" not in str(tspgeo.plan(stops, speed="30km/h", start="4.8,45.7", **used))
