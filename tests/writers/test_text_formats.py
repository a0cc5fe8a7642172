"""CSV, GPX, KML and TSPLIB tours, read with the standard library."""

import csv
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest

from tspgeo.errors import TspGeoWarning
from tspgeo.writers import write


@pytest.fixture
def table(tmp_path):
    def save_and_read(trip, content="route"):
        (path,) = write([trip], tmp_path / "out.csv", content)
        assert path.read_bytes().startswith(b"\xef\xbb\xbf")
        with path.open(encoding="utf-8-sig", newline="") as file:
            return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}

    return save_and_read


@pytest.fixture
def xml(tmp_path):
    return lambda trips, name: ElementTree.parse(write(trips, tmp_path / name)[0]).getroot()


def names(elements):
    return [element.findtext("{*}name") for element in elements]


def test_a_route_as_csv_is_its_stops_in_order(table, trip):
    columns = table(trip)
    assert ",".join(columns) == "name,population,visit,dist_prev,dist_cum,longitude,latitude"
    assert columns["name"] == ["Lyon", "Greenwich", "København", "Zürich"]
    assert columns["longitude"] == ["4.835659123456789", "-1e-05", "12.5683", "8.5417"]


def test_csv_legs_have_both_ends(table, trip):
    columns = table(trip, "legs")
    assert columns["from_latitude"][:2] == ["45.764043", "51.4769"]
    assert columns["to_latitude"][-1] == "45.764043"
    assert sum(map(float, columns["length"])) == pytest.approx(trip.length)


def test_csv_adds_coordinates_only_where_they_are_missing(table, make_trip, layer, unlocated):
    points = [(1.5, 2), (3, 4)]
    assert "longitude" not in table(make_trip(layer(points, lon=["1,5", "3"], lat=[2, 4])))
    stale = table(make_trip(layer(points, longitude=[9, 9], latitude=[2, 4])))
    assert (stale["longitude"], stale["longitude_2"]) == (["9", "9"], ["1.5", "3.0"])
    projected = table(make_trip(layer([(111319.49079327357, 0)], crs=3857)))
    assert projected["x"] == ["111319.49079327357"]
    assert float(projected["longitude"][0]) == pytest.approx(1)
    assert table(unlocated)["cost_cum"] == ["0.0", "5.0", "12.0"]


def test_csv_text_is_no_formula_and_numbers_stay_numbers(table, with_column):
    formulas = ["=1+1", "+4420", "-2+3", "@SUM(A1)", "\t=1", " =1", "-"]
    harmless = ["-3.5", "a=b", 'two\r\n"lines", one cell', "01730"]
    columns = table(with_column([*formulas, *harmless, -7, None], name="=header", dtype=object))
    assert columns["'=header"] == [*(f"'{text}" for text in formulas), *harmless, "-7", ""]
    assert table(with_column([-1.5, np.nan, -np.inf]))["value"] == ["-1.5", "", "'-inf"]
    ids = with_column([-1234567890123456789, None], dtype="Int64")
    assert table(ids)["value"] == ["-1234567890123456789", ""]


def test_gpx_is_a_route_of_named_points(xml, trip, tmp_path):
    root = xml([trip], "out.gpx")
    stops = ["Lyon", "Greenwich", "København", "Zürich"]
    assert names(root.findall("{*}rte/{*}rtept")) == [*stops, "Lyon"]
    assert root.findall("{*}wpt")[1].attrib == {"lat": "51.4769", "lon": "-0.00001"}
    assert root.find("{*}trk") is None
    waypoints = gpd.read_file(tmp_path / "out.gpx", layer="waypoints")
    assert waypoints["name"].tolist() == stops
    assert "population: 513" in waypoints["desc"][0]


def test_gpx_has_a_route_for_each_group(xml, groups):
    routes = xml(groups, "out.gpx").findall("{*}rte")
    assert names(routes) == ["Ann", "Bo"]
    assert names(routes[1].findall("{*}rtept")) == ["Lyon", "Greenwich", "Lyon"]


def test_gpx_has_a_track_along_streets(xml, make_trip, layer):
    street = np.array([[179.0, 0], [179, 1], [180, 1]])
    trip = make_trip(layer(street[::2]), closed=False, distance="network", leg_paths=[street])
    track = xml([trip], "out.gpx").findall("{*}trk/{*}trkseg/{*}trkpt")
    assert [point.get("lon") for point in track] == ["179.0", "179.0", "-180.0"]


@pytest.mark.parametrize(("name", "tag"), [("out.gpx", "wpt"), ("out.kml", "Placemark")])
def test_text_stays_text_in_xml(xml, with_column, name, tag):
    labels = ['</name> & "x" ]]>', "two\r\nlines\t", "東京 🗼"]
    with pytest.warns(TspGeoWarning, match="control"):
        root = xml([with_column([*labels, "bell\a"], name="name")], name)
    assert names(root.findall(f".//{{*}}{tag}"))[-4:] == [*labels, "bell\ufffd"]


def test_kml_lines_are_cut_at_the_antimeridian(xml, make_trip, layer):
    root = xml([make_trip(layer([(170, 0), (-170, 0)]), closed=False)], "out.kml")
    lines = root.findall(".//{*}MultiGeometry/{*}LineString/{*}coordinates")
    assert [line.text for line in lines] == ["170.0,0.0 180.0,0.0", "-180.0,0.0 -170.0,0.0"]


def test_a_tsplib_tour(unlocated, tmp_path):
    (path,) = write([unlocated], tmp_path / "out.tour")
    header, nodes = path.read_text().split("TOUR_SECTION\n")
    assert header == "NAME : cities.tour\nCOMMENT : Length = 110\nTYPE : TOUR\nDIMENSION : 3\n"
    assert nodes == "1\n3\n2\n-1\nEOF\n"


def test_a_tour_file_ends_each_group_with_minus_one(groups, tmp_path):
    (path,) = write(groups, tmp_path / "out.tour")
    assert path.read_text().endswith("TOUR_SECTION\n1\n2\n3\n-1\n1\n4\n-1\nEOF\n")
