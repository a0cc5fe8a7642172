import contextlib
import errno
import json
import os
import subprocess
import sys

import geopandas as gpd
import pytest

import tspgeo
from tspgeo import maps
from tspgeo.results.outputs import Outputs

QUICK = ("--solver", "insertion")


def new_files(folder):
    return sorted({path.name for path in folder.iterdir()} - {"cities.csv", "cities.geojson"})


def imported(result):
    """The modules in the output of `python -X importtime`."""
    assert result.status == 0, result.err
    return {line.rpartition("|")[2].strip() for line in result.err.splitlines()}


def test_the_main_job(python, folder):
    result = python("-X", "importtime", "-m", "tspgeo", "route", "cities.geojson")
    assert not imported(result) & {"numba", "matplotlib", "distributed", "loky"}
    assert new_files(folder) == ["cities_route.geojson", "cities_route.html"]
    cities, (line,) = (
        gpd.read_file("cities.geojson"),
        gpd.read_file("cities_route.geojson").geometry,
    )
    assert line.coords[0] == line.coords[-1] == cities.geometry[0].coords[0]
    assert {point.coords[0] for point in cities.geometry} <= set(line.coords)
    for words in ("50 stops", "proven shortest", "Insertion", "Berlin > ", "cities_route.html"):
        assert words in result.out
    assert result.out.count(" km") == 2


@pytest.mark.parametrize("arguments", [["--version"], ["route", "--help"]])
def test_help_and_version_load_nothing_heavy(python, arguments):
    modules = imported(python("-X", "importtime", "-m", "tspgeo", *arguments))
    assert "typer" in modules
    assert not modules & {"numpy", "geopandas", "numba"}


def test_help_is_grouped_and_has_examples(cli):
    text = cli("route", "--help").out
    parts = ["Most used", "--start", "--output", " Input ", " Solving ", " Distance ", "Examples"]
    assert sorted(parts, key=text.index) == parts
    assert cli("--version").out == f"tspgeo {tspgeo.__version__}\n"
    assert "plugins" in cli().out


def test_json_has_the_documented_keys(cli):
    result = cli("route", "cities.csv", "--json", "--stops", "stops.csv", "--no-map", "-q").json
    route = tspgeo.route("cities.csv")
    assert result.pop("seconds") >= 0
    assert result == {
        "stops": 50,
        "length": route.length,
        "unit": "m",
        "distance": "planar",
        "cost": route.cost,
        "insertion_cost": route.insertion_cost,
        "lower_bound": route.lower_bound,
        "gap": 0,
        "optimal": True,
        "crs": route.crs,
        "solver": "auto",
        "duration": None,
        "outputs": ["cities_route.geojson", "stops.csv"],
        "warnings": [],
    }


def test_insertion_claims_nothing(cli):
    result = cli("route", "cities.csv", *QUICK, "--json", "--no-map").json
    assert (result["lower_bound"], result["gap"], result["optimal"]) == (None, None, False)


def test_quiet(cli):
    result = cli("route", "cities.csv", *QUICK, "-q", "--no-map")
    assert (result.status, result.out, result.err) == (0, "", "")


def test_as_a_filter(python, folder):
    text = (folder / "cities.csv").read_text(encoding="utf-8")
    result = python("-m", "tspgeo", "route", "-", "-o", "-", *QUICK, stdin=text)
    assert json.loads(result.out)["type"] == "FeatureCollection"
    assert "50 stops" in result.err
    assert new_files(folder) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--sede 1", ["--seed"]),
        ("--start Le Mans", ["Mans", "quotes"]),
        ("--seed one", ["--seed"]),
        ("--seed -1", ["--seed"]),
        ("--jobs 0", ["--jobs"]),
        ("--time-limit -1", ["--time-limit"]),
        ("--time-limit nan", ["--time-limit"]),
        ("--solver best", ["'best'", "exact"]),
        ("--distance far", ["geodesic"]),
        ("--distance planar --matrix m.csv", ["--distance", "--matrix"]),
        ("--network n.shp --matrix m.csv", ["--network", "--matrix"]),
        ("--network n.shp --mode fly", ["walk"]),
        ("--oneway way", ["--network"]),
        ("--matrix m.csv", ["m.csv"]),
        ("--group-by nation", ["country"]),
        ("--scheduler tcp://127.0.0.1:1", ["--group-by"]),
        ("--no-map --steps", ["--no-map", "--steps"]),
        ("--serve --map a.png", ["--serve"]),
        ("--json -o -", ["stdout"]),
        ("-o - --stops -", ["stdout"]),
        ("-o a.fgb --stops ./A.fgb", ["both"]),
        ("--legs cities_route.geojson", ["both"]),
        ("--stops cities.csv", ["input"]),
        ("--matrix cities.geojson -o cities.geojson", ["input"]),
        ("--network cities.geojson --legs cities.geojson", ["input"]),
        ("-o nowhere/a.geojson", ["nowhere"]),
        ("--map nowhere/a.html", ["nowhere"]),
        ("-o a.xyz", [".gpkg"]),
        ("-o a.html", ["--map"]),
        ("--map a.xyz", [".html"]),
    ],
)
def test_bad_options_are_refused_before_solving(cli, folder, options, words):
    tspgeo.register_solver("never", lambda *_, **__: pytest.fail("solved"))
    assert cli("route", "cities.csv", "--solver", "never", *options.split()).refused(*words)
    assert new_files(folder) == []


def test_a_file_with_no_command(cli):
    assert cli("cities.csv").refused("tspgeo route FILE")


def test_a_missing_file(cli):
    assert cli("route", "[red]nothing.shp").refused("[red]nothing.shp")


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (ZeroDivisionError("two\nlines"), "TSPGEO_DEBUG"),
        (MemoryError(), "memory"),
        (tspgeo.OutputError("The disk is full."), "disk is full"),
    ],
)
def test_other_failures_are_one_line_and_status_1(cli, monkeypatch, error, words):
    def fail(*_):
        raise error

    monkeypatch.setattr(Outputs, "write", fail)
    assert cli("route", "cities.csv", *QUICK).refused(words, status=1)


@pytest.mark.parametrize("options", [[], ["--group-by", "name"]])
def test_users_text_is_shown_and_not_obeyed(cli, town, options):
    town(3, name=["[bold]a[/x]", "\x1b[2Jb\r\n", ":smile:\u202e"]).to_file("odd.gpkg")
    text = cli("route", "odd.gpkg", "--no-map", *options).out
    assert all(name in text for name in ("[bold]a[/x]", r"\x1b[2Jb", r":smile:\u202e"))
    assert not set(text) & set("\x1b\r\u202e")
    assert "\x1b" not in cli("route", "odd.gpkg", "--\x1b[2J").err


def test_a_console_that_lacks_the_letters(python, town):
    town(2, name=["東京", "Zürich"]).to_file("names.gpkg")
    result = python("-m", "tspgeo", "route", "names.gpkg", "--no-map", PYTHONIOENCODING="ascii")
    assert r"\u6771\u4eac > Z\xfcrich" in result.out
    assert python("-m", "tspgeo", "route", "--help", PYTHONIOENCODING="ascii").status == 0


@pytest.mark.parametrize("options", [["--no-map"], ["-o", "-"]])
def test_a_reader_that_has_gone(folder, options):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = ["route", "cities.csv", *QUICK, "--stops", "stops.csv", *options]
    done = subprocess.run(
        [sys.executable, "-m", "tspgeo", *arguments], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")
    assert "stops.csv" in new_files(folder)


def test_serve_comes_after_the_summary(cli, monkeypatch):
    def serve(path, announce):
        assert path.is_file()
        announce("http://127.0.0.1:1/")

    monkeypatch.setattr(maps, "serve", serve)
    result = cli("route", "cities.csv", *QUICK, "--serve")
    assert (result.status, result.err) == (0, "Open http://127.0.0.1:1/ (Ctrl-C to stop)\n")


@pytest.mark.parametrize("command", ["route", "plan", "check", "geocode"])
def test_a_missing_input_is_named(cli, command):
    assert cli(command).refused("Missing argument", f"tspgeo {command} --help")


def test_a_reader_that_has_gone_as_windows_reports_it(cli, monkeypatch):
    def fail(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(Outputs, "write", fail)
    assert cli("route", "cities.csv", *QUICK).refused("Invalid argument", status=1)
    reading, writing = os.pipe()
    with open(reading), open(writing, "w") as pipe, contextlib.redirect_stdout(pipe):
        result = cli("route", "cities.csv", *QUICK)
    assert (result.status, result.err) == (1, "")
