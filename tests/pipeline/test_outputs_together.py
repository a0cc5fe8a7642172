"""A run's files belong together, and never replace one of the user's."""

import itertools
import os
from pathlib import Path

import pandas as pd
import pytest

import tspgeo
from tspgeo import maps
from tspgeo.writers.atomic import Drafts
from tspgeo.writers.earlier_files import is_ours


@pytest.fixture
def plan(cli, town):
    town(7).to_file("day.gpkg")
    return lambda drivers, *options: cli("plan", "day.gpkg", "--drivers", drivers, *options)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_failure_in_the_last_file_replaces_none(plan, folder, monkeypatch):
    assert plan(2, "-o", "{group}.csv").status == 0
    earlier = contents(folder)

    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(maps, "save_map", full_disk)
    result = plan(3, "-o", "{group}.csv")
    assert result.refused("day_plan.html", "No space", status=1)
    assert "old: Driver 1.csv, Driver 2.csv, day_plan.html" in result.err
    assert contents(folder) == earlier


def publish(paths):
    with Drafts() as drafts:
        for path in paths:
            with drafts.of(path) as draft:
                draft.write_text("new")
        drafts.publish()


@pytest.mark.parametrize("failing_step", range(6))
@pytest.mark.parametrize("recovers", [True, False])
def test_old_and_new_files_never_meet(folder, monkeypatch, failing_step, recovers):
    (folder / "pages").mkdir()
    paths = [folder / "a.txt", folder / "b.txt", folder / "pages" / "c.txt"]
    for path in paths:
        path.write_text("old")
    steps, replace = itertools.count(), os.replace

    def failing(source, destination):
        assert len({path.read_text() for path in paths if path.exists()}) <= 1  # as a kill finds it
        step = next(steps)
        if step == failing_step or (step > failing_step and not recovers):
            raise OSError(5, "The drive is gone")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(tspgeo.OutputError, match="drive is gone") as raised:
        publish(paths)
    found = {path: path.read_text() for path in folder.rglob("*.txt")}
    assert list(found.values()).count("old") == 3
    if recovers or failing_step == 0:
        assert set(found) == set(paths)
    else:
        new, _, old = str(raised.value).partition("run again.")[2].partition("Old")
        assert all(str(path) in {"new": new, "old": old}[age] for path, age in found.items())


@pytest.mark.parametrize(("output", "opened"), [("a.xlsx",) * 2, ("{group}.xlsx", "Driver 2.xlsx")])
def test_a_file_that_excel_has_open_is_refused_before_the_search(plan, monkeypatch, output, opened):
    assert plan(2, "--no-map", "-o", output).status == 0

    def in_use(source, _):
        if Path(source).name == opened:
            raise PermissionError(13, "The process cannot access the file")

    monkeypatch.setattr("tspgeo.parallel.Workers.run", pytest.fail)
    with open(opened, "rb"):
        if os.name != "nt":
            monkeypatch.setattr(os, "rename", in_use)
        assert plan(2, "--no-map", "-o", output).refused(opened, "open in another program")


def test_a_list_of_the_users_is_kept(plan, folder):
    theirs = folder / "monday_unserved.csv"
    theirs.write_text("name,reason\nAnn,on holiday\n")
    assert plan(2, "--no-map", "-o", "monday.csv").err == ""
    result = plan(2, "--no-map", "-o", "monday.csv", "--max-stops", 2)
    assert "This run writes monday_unserved_2.csv" in result.err
    assert len(pd.read_csv("monday_unserved_2.csv")) == 2
    plan(2, "--no-map", "-o", "monday.csv")
    assert pd.read_csv("monday_unserved_2.csv").empty
    assert theirs.read_text() == "name,reason\nAnn,on holiday\n"


def test_a_default_name_replaces_only_our_own_file(cli, folder, town):
    town(3).to_file("cities_route.geojson")
    (folder / "cities_route.html").write_text("<p>My notes on tspgeo")
    theirs = contents(folder)
    for _ in range(2):
        written = cli("route", "cities.csv", "--json").json["outputs"]
        assert written == ["cities_route_2.geojson", "cities_route_2.html"]
    assert theirs.items() <= contents(folder).items()


@pytest.mark.parametrize("extension", ["csv", "geojson", "gpkg", "gpx", "kml", "xlsx"])
def test_our_files_are_recognised(town, extension):
    with pytest.warns(tspgeo.TspGeoWarning, match="leaves out"):
        result = tspgeo.plan(town(4), drivers=1, max_stops=2)
    for layer in ("route", "stops", "unserved", *["legs"] * (extension != "gpx")):
        result.to_file(f"{layer}.{extension}", layer)
        assert is_ours(Path(f"{layer}.{extension}")), layer
    for name in ("order.sol", "order.tour"):
        result.to_file(name)
        assert is_ours(Path(name))


def test_the_files_of_a_driver_with_no_route_today_are_named(plan, folder):
    outputs = ("-o", "{group}.xlsx", "--map", "{group}.html")
    pd.DataFrame({"a": [1]}).to_excel("mine.xlsx")
    (folder / "mine.html").write_text("<p>Notes")
    assert plan(3, "-o", "everyone.xlsx").status == 0
    assert plan(3, *outputs).err == ""
    (warning,) = plan(2, *outputs).err.splitlines()
    assert "older: Driver 3.xlsx, Driver 3.html." in warning
    assert (folder / "Driver 3.html").exists()
