"""What every format that GDAL can read back has in common."""

import datetime as dt
import decimal

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import CRS

from tspgeo.errors import InputError, MissingExtraError, OutputError
from tspgeo.writers import check_output, write

pytestmark = pytest.mark.filterwarnings(
    "ignore::tspgeo.errors.TspGeoWarning", "error::RuntimeWarning"
)

WITH_CRS = ["gpkg", "shp", "fgb", "parquet"]
LAYERED = [*WITH_CRS, "geojson", "kml"]


@pytest.fixture
def saved(tmp_path):
    def save_and_read(trips, extension, content):
        path = tmp_path / f"München out.{extension}"
        assert write(trips, path, content) == [path]
        if extension.lower() == "parquet":
            return gpd.read_parquet(path)
        return gpd.read_file(path, layer=content if extension.lower() in {"gpkg", "kml"} else None)

    return save_and_read


def vertices(frame):
    return shapely.get_coordinates(frame.geometry).tolist()


@pytest.mark.parametrize("extension", [*LAYERED, *map(str.upper, LAYERED)])
def test_each_layer_reads_back(saved, trip, cities, extension):
    route = saved([trip], extension, "route")
    assert vertices(route) == vertices(cities.iloc[[0, 3, 2, 1, 0]])
    assert route["length"].tolist() == pytest.approx([trip.length], rel=1e-15)
    assert route.crs.equals(cities.crs, ignore_axis_order=True)

    stops = saved([trip], extension, "stops").rename(columns={"Name": "name"})
    assert vertices(stops) == vertices(cities.iloc[[0, 3, 2, 1]])
    assert stops["name"].tolist() == ["Lyon", "Greenwich", "København", "Zürich"]
    assert stops["population"].tolist() == [513, 30, 644, 402]
    assert stops["visit"].tolist() == [1, 2, 3, 4]

    legs = saved([trip], extension, "legs")
    assert legs["to_label"].tolist() == ["Greenwich", "København", "Zürich", "Lyon"]


@pytest.mark.parametrize("extension", WITH_CRS)
@pytest.mark.parametrize("crs", ["EPSG:2263", "+proj=laea +lat_0=50 +lon_0=7 +ellps=GRS80", None])
def test_the_crs_is_kept(saved, make_trip, layer, extension, crs):
    frame = layer([(987654.3210987654, 200000.1), (990000, 210000)], crs=crs)
    stops = saved([make_trip(frame)], extension, "stops")
    assert vertices(stops) == vertices(frame)
    if crs is None:
        assert stops.crs is None
    else:
        assert np.allclose(vertices(stops.to_crs(CRS(crs))), vertices(frame), rtol=0, atol=1e-6)


@pytest.mark.parametrize("extension", LAYERED)
def test_heights_are_kept_even_if_some_are_missing(saved, make_trip, layer, extension):
    stops = saved([make_trip(layer([(1, 2, 30.5), (3, 4)]))], extension, "stops")
    assert stops.geometry[0].coords[0] == (1, 2, 30.5)
    assert stops.geometry[1].coords[0][:2] == (3, 4)


@pytest.mark.parametrize("extension", LAYERED)
def test_one_stop_with_no_legs(saved, make_trip, cities, extension):
    trips = [make_trip(cities.iloc[:1], closed=False)]
    assert saved(trips, extension, "route")["length"].tolist() == [0]
    assert saved(trips, extension, "legs").empty


@pytest.mark.parametrize("extension", LAYERED)
def test_groups_are_features(saved, groups, extension):
    assert saved(groups, extension, "route")["group"].tolist() == ["Ann", "Bo"]


@pytest.mark.parametrize("extension", ["geojson", "gpkg", "parquet"])
def test_an_order_with_no_coordinates(saved, unlocated, extension):
    assert saved([unlocated], extension, "route")["cost"].tolist() == [110]
    stops = saved([unlocated], extension, "stops")
    assert stops["node"].tolist() == [1, 3, 2]
    assert stops.geometry.isna().all()


AWKWARD = {
    "zip": (["01730", "NA"], None, "01730"),
    "long_id": ([1234567890123456789, 1], None, "1234567890123456789"),
    "unsigned": ([2**63 + 1, 1], "uint64", "9223372036854775809"),
    "huge": ([10**30 + 1, None], object, str(10**30 + 1)),
    "count": ([7, None], "Int64", "7"),
    "ratio": ([0.25, np.nan], "float32", "0.25"),
    "tiny": ([1.5e-20, 0], None, "1.5e-20"),
    "endless": ([2.5, np.inf], None, "2.5"),
    "price": ([decimal.Decimal("1.10"), None], object, "1.10"),
    "day": ([dt.date(2024, 2, 29), None], object, "2024-02-29"),
    "moment": (pd.to_datetime(["2024-02-29 12:30", None]), None, "12:30"),
    "zoned": (pd.to_datetime(["2024-07-01 12:30", None]).tz_localize("Europe/Paris"), None, "+02"),
    "clock": ([dt.time(9, 15), None], object, "09:15"),
    "wait": (pd.to_timedelta(["17min", None]), None, "17"),
    "month": (pd.PeriodIndex(["2024-02", None], freq="M"), None, "2024-02"),
    "tags": ([["red", "green"], []], object, "green"),
    "nested": ([{"key": {"deep": np.nan}}, {}], object, "deep"),
    "raw": ([b"\x00\xff", None], object, "ff"),
    "mixed": ([12, "twelve"], object, "12"),
    "kind": (["depot", None], "category", "depot"),
    "flag": ([True, None], "boolean", ("True", "1.0")),
    "complex": ([1 + 2j, 0], None, "1+2j"),
    "nothing": ([None, None], object, ("None", "nan")),
    "control": (["a\x00b\x07<&>\ud800end", "\r\n"], object, "end"),
    "other": (gpd.points_from_xy([5, 6], [7, 8]), None, "POINT (5 7)"),
    "100%s": (["%d", "é"], None, "%d"),
}


@pytest.mark.parametrize("extension", LAYERED)
def test_awkward_values_survive(saved, make_trip, layer, extension):
    frame = layer([(0, 0), (1, 1)])
    for name, (values, dtype, _) in AWKWARD.items():
        frame[name] = pd.Series(values, dtype=dtype)
    if extension == "geojson":  # GDAL's reader alters these; test_geojson.py checks them
        frame = frame.drop(columns=["unsigned", "huge", "control", "mixed"])
    stops = saved([make_trip(frame)], extension, "stops")
    for name in frame.columns.drop("geometry"):
        expected = AWKWARD[name][2]
        spellings = [expected] if isinstance(expected, str) else expected
        assert any(spelling in str(stops[name].iloc[0]) for spelling in spellings), name


@pytest.mark.parametrize("extension", ["gpkg", "shp", "fgb"])
def test_names_that_differ_only_in_case_stay_apart(saved, make_trip, layer, extension):
    stops = saved([make_trip(layer([(0, 0)], a=[1], A=[2], VISIT=[3]))], extension, "stops")
    assert stops.iloc[0][["a", "A_2", "VISIT", "visit_2"]].tolist() == [1, 2, 3, 1]


def test_parquet_keeps_lists_and_bytes(saved, make_trip, layer):
    frame = layer([(0, 0), (1, 1)], tags=[["a"], ["b", "c"]], raw=[b"\x00", b"\xff"])
    stops = saved([make_trip(frame)], "parquet", "stops")
    assert list(map(list, stops["tags"])) == [["a"], ["b", "c"]]
    assert stops["raw"].tolist() == [b"\x00", b"\xff"]


def test_kml_has_the_line_and_the_stops(trip, tmp_path):
    write([trip], tmp_path / "out.kml")
    assert pyogrio.list_layers(tmp_path / "out.kml")[:, 0].tolist() == ["route", "stops"]


def test_formats_that_cannot_hold_the_result_are_refused(
    tmp_path, make_trip, layer, unlocated, monkeypatch
):
    plane = make_trip(layer([(0, 0)], crs=None)).stops
    with pytest.raises(OutputError, match=r"one of .*\.geojson"):
        check_output(tmp_path / "out.docx")
    with pytest.raises(OutputError, match="plain plane"):
        check_output(tmp_path / "out.gpx", stops=plane)
    with pytest.raises(OutputError, match="needs coordinates"):
        check_output(tmp_path / "out.shp", stops=unlocated.stops)
    with pytest.raises(OutputError, match="cannot hold legs"):
        check_output(tmp_path / "out.tour", "legs")
    with pytest.raises(InputError, match="route, stops or legs"):
        check_output(tmp_path / "out.csv", "points")
    monkeypatch.setattr("tspgeo.writers.output.find_spec", lambda name: None)
    with pytest.raises(MissingExtraError, match=r"tspgeo\[parquet\]"):
        check_output(tmp_path / "out.parquet")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("extension", LAYERED)
@pytest.mark.parametrize("geometry", ["place", "visit", 0])
def test_any_column_names_reach_the_file(saved, make_trip, extension, geometry):
    table = pd.DataFrame([[1, 2, 3, 4]], columns=["a", "a", 7, ("sales", "x")], index=["row"])
    table[geometry] = gpd.points_from_xy([0], [0], crs=3857)
    frame = gpd.GeoDataFrame(table).set_geometry(geometry)
    stops = saved([make_trip(frame)], extension, "stops")
    assert stops.iloc[0][["index", "a", "a_2", "7", "sales_x"]].tolist() == ["row", 1, 2, 3, 4]
    assert vertices(stops) == [[0, 0]]
