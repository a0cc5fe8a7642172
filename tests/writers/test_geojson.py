import contextlib
import io
import json
import sys

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod, Transformer

from tspgeo.writers import write

GEOD = Geod(ellps="WGS84")
seeded = settings(derandomize=True, deadline=None, max_examples=150)


def document(trip, content="route"):
    with contextlib.redirect_stdout(io.StringIO()) as stdout:
        assert write([trip], "-", content) == []
    return json.loads(stdout.getvalue(), parse_constant=pytest.fail)


def geometries(trip, content="route"):
    return [feature["geometry"] for feature in document(trip, content)["features"]]


def parts(geometry):
    lines = geometry["coordinates"]
    return [np.array(line) for line in ([lines] if geometry["type"] == "LineString" else lines)]


def test_a_projected_layer_is_written_in_wgs84(make_trip, layer):
    points = [(155000, 463000, 12.5), (121000, 487000, -2)]
    result = document(make_trip(layer(points, crs=28992)), "stops")
    to_wgs84 = Transformer.from_crs(28992, 4326, always_xy=True)
    assert "crs" not in result
    assert [feature["geometry"]["coordinates"] for feature in result["features"]] == [
        [*to_wgs84.transform(x, y), z] for x, y, z in points
    ]


def test_a_plain_plane_does_not_claim_wgs84(make_trip, layer, tmp_path):
    write([make_trip(layer([(0, 0), (565, 575)], crs=None))], tmp_path / "out.geojson")
    route = gpd.read_file(tmp_path / "out.geojson")
    assert route.crs.is_engineering
    assert route.geometry[0] == shapely.LineString([(0, 0), (565, 575), (0, 0)])
    assert route["unit"][0] == "units"


@seeded
@given(st.lists(st.tuples(*[st.floats(-1e300, 1e300)] * 2), min_size=1, max_size=20))
def test_coordinates_are_exact(make_trip, layer, points):
    written = geometries(make_trip(layer(points, crs=None)), "stops")
    assert [tuple(point["coordinates"]) for point in written] == points


def test_values_are_exact(with_column):
    values = [2**70 + 1, "\0\x1f\ud800\u2028%s", [1, {"a": None}], True, 0.1 + 0.2, None]
    features = document(with_column([*values, np.nan, np.inf], dtype=object), "stops")["features"]
    assert [feature["properties"]["value"] for feature in features] == [*values, None, None]


def test_a_layer_of_several_chunks(trip, monkeypatch):
    whole = document(trip, "stops")
    monkeypatch.setattr("tspgeo.writers.values._CHUNK_ROWS", 3)
    assert document(trip, "stops") == whole


def test_stdout_is_utf8_on_any_console(trip, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    write([trip], "-", "stops")
    assert "København".encode() in sys.stdout.buffer.getvalue()


def test_the_cut_is_on_the_geodesic(make_trip, layer):
    (line,) = geometries(make_trip(layer([(150, 60), (210, 60)]), closed=False))
    _, top = GEOD.npts(150, 60, -150, 60, 1)[0]
    west, east = parts(line)
    assert west == pytest.approx(np.array([[150, 60], [180, top]]))
    assert east == pytest.approx(np.array([[-180, top], [-150, 60]]))


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([(170, 1), (-180, 2), (175, 3)], [[[170, 1], [180, 2], [175, 3]]]),
        ([(180, 1), (-170, 2)], [[[-180, 1], [-170, 2]]]),
        ([(180, 1), (-180, 2)], [[[180, 1], [180, 2]]]),
        ([(170, 1), (180, 2), (-170, 3)], [[[170, 1], [180, 2]], [[-180, 2], [-170, 3]]]),
        ([(170, 80), (-170, 90)], [[[170, 80], [180, 90]], [[-180, 90], [-170, 90]]]),
        ([(90, 80), (-90, 80)], [[[90, 80], [-90, 80]]]),
    ],
)
def test_stops_on_the_antimeridian_and_the_poles(make_trip, layer, points, expected):
    (line,) = geometries(make_trip(layer(points), closed=False))
    assert [part.tolist() for part in parts(line)] == expected


longitudes = st.floats(-180, 180) | st.sampled_from([-180, -179.5, -90, 0, 90, 179.5, 180])
latitudes = st.floats(-90, 90) | st.sampled_from([-90, -89.999, 0, 89.999, 90])


@seeded
@given(st.lists(st.tuples(longitudes, latitudes), min_size=1, max_size=8), st.booleans())
def test_cut_lines_never_jump_and_keep_their_length(make_trip, layer, points, closed):
    trip = make_trip(layer(points), closed=closed)
    for content in ("route", "legs"):
        lines = [part for geometry in geometries(trip, content) for part in parts(geometry)]
        assert all(len(line) > 1 and np.abs(np.diff(line[:, 0])).max() <= 180 for line in lines)
        length = sum(GEOD.line_length(*line.T) for line in lines)
        assert length == pytest.approx(trip.length, rel=1e-9, abs=1e-6)
