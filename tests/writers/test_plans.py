"""A plan, and the stops that it leaves out, in every format."""

from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest

from tests.made_up_plan import made_up_plan
from tspgeo.errors import OutputError
from tspgeo.trip import Reason
from tspgeo.writers import write

TABLES = ["csv", "fgb", "geojson", "gpkg", "kml", "parquet", "shp"]


def read(path, layer):
    if path.suffix == ".csv":
        return pd.read_csv(path)
    if path.suffix == ".parquet":
        return gpd.read_parquet(path)
    return gpd.read_file(path, layer=layer if path.suffix in (".gpkg", ".kml") else None)


def with_unplaced_row(plan):
    (overview,) = plan.overviews
    row = overview.unserved.take(np.array([0]))
    frame = row.frame.assign(name="nowhere").set_geometry([None], crs=4326)
    unplaced = replace(row, frame=frame.set_axis([99]), rows=np.array([99]))
    reasons = (Reason("no_position", "It has no position."),)
    return replace(
        plan, overviews=(replace(overview, unplaced=unplaced, unplaced_reasons=reasons),)
    )


@pytest.mark.parametrize("extension", TABLES)
def test_the_stops_keep_their_schedule(extension, tmp_path):
    plan = made_up_plan()
    (path,) = write(plan, tmp_path / f"out.{extension}", "stops")
    stops = read(path, "stops")
    assert stops["driver"].tolist() == ["Ann"] * 5 + ["Bob"] * 5
    np.testing.assert_allclose(stops["arrive"][5:], plan[1].schedule.arrive)
    assert stops["on_board"][:5].tolist() == [10, 9, 7, 4, 0]


@pytest.mark.parametrize("extension", TABLES)
def test_the_stops_left_out_keep_their_reasons(extension, tmp_path):
    (path,) = write(with_unplaced_row(made_up_plan()), tmp_path / f"out.{extension}", "unserved")
    stops = read(path, "unserved")
    assert stops["cause"].tolist() == ["too_heavy", "too_heavy", "no_position"]
    positions = stops["longitude"] if extension == "csv" else stops.geometry.x
    assert positions.notna().tolist() == [True, True, False]


@pytest.mark.parametrize("extension", TABLES)
def test_no_stop_left_out_is_an_empty_layer(extension, tmp_path):
    (path,) = write(made_up_plan(left_out=0), tmp_path / f"out.{extension}", "unserved")
    assert read(path, "unserved").empty
    if extension in ("fgb", "shp"):
        assert pyogrio.read_info(path)["geometry_type"] == "Point"


def test_kml_has_a_folder_of_the_stops_left_out(tmp_path):
    (path,) = write(made_up_plan(), tmp_path / "out.kml")
    assert read(path, "route")["Name"].tolist() == ["Ann", "Bob"]
    assert read(path, "unserved")["Name"].tolist() == ["p9", "p10"]


def test_gpx_has_each_driver_and_lists_the_rest_only_on_request(tmp_path):
    plan = with_unplaced_row(made_up_plan())
    (path,) = write(plan, tmp_path / "out.gpx")
    waypoints = gpd.read_file(path, layer="waypoints")
    assert waypoints["type"].tolist() == ["Ann"] * 5 + ["Bob"] * 5
    assert waypoints["cmt"][0] == "Visit 1 of 5, 08:00"
    described = {line.partition(":")[0] for line in waypoints["desc"][1].splitlines()}
    assert {"name", "arrive_at", "on_board"} <= described
    assert described.isdisjoint({"arrive", "dist_cum"})
    write(plan, path, "unserved")
    assert gpd.read_file(path, layer="waypoints")["name"].tolist() == ["p9", "p10"]
    write(made_up_plan(left_out=0), path, "unserved")
    assert gpd.read_file(path, layer="waypoints").empty


def test_a_drivers_gpx_route_is_divided_for_a_garmin(tmp_path):
    (path,) = write(made_up_plan(["Ann"], each=60), tmp_path / "out.gpx")
    routes = ElementTree.parse(path).findall("{*}rte")
    first, second = ([it.text for it in route.findall("{*}rtept/{*}name")] for route in routes)
    assert [route.findtext("{*}name") for route in routes] == ["Ann 1/2", "Ann 2/2"]
    assert (len(first), first[-1]) == (50, second[0])
    assert first + second[1:] == ["Depot", *(f"p{row}" for row in range(1, 61)), "Depot"]


def test_a_tour_cannot_hold_the_stops_left_out(tmp_path):
    with pytest.raises(OutputError, match="cannot hold the stops left out"):
        write(made_up_plan(), tmp_path / "out.tour", "unserved")
