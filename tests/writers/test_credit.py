"""Each file that holds the streets' geometry says whose it is."""

import json
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet
import pyogrio
import pytest

from tspgeo.costs.credit import OPENSTREETMAP
from tspgeo.writers import write

CREDIT = "© OpenStreetMap contributors, ODbL, https://www.openstreetmap.org/copyright"
READERS = {
    "csv": lambda path: pd.read_csv(path)["credit"][0],
    "fgb": lambda path: pyogrio.read_info(path)["layer_metadata"]["DESCRIPTION"],
    "geojson": lambda path: json.loads(path.read_bytes())["attribution"],
    "gpx": lambda path: ElementTree.parse(path).findtext("{*}metadata/{*}desc"),
    "kml": lambda path: ElementTree.parse(path).findtext("{*}Document/{*}description"),
    "parquet": lambda path: pyarrow.parquet.read_schema(path).metadata[b"attribution"].decode(),
    "shp": lambda path: gpd.read_file(path)["credit"][0],
    "xlsx": lambda path: openpyxl.load_workbook(path).active["A3"].value,
}
FILES = [
    (extension, content)
    for extension in READERS
    for content in ("route", "legs")
    if (extension, content) not in {("csv", "route"), ("gpx", "legs")}
]


@pytest.fixture
def along(make_trip, layer):
    def build(street=((8.0, 47), (8, 47.1), (8.1, 47.1)), credit=OPENSTREETMAP):
        ends, paths = layer([street[0], street[-1]]), [np.array(street)]
        return make_trip(ends, closed=False, distance="network", leg_paths=paths, credit=credit)

    return build


@pytest.mark.filterwarnings("ignore:Shapefile field names")
@pytest.mark.parametrize(("extension", "content"), FILES)
def test_the_credit_is_in_the_file_only_if_it_is_owed(along, extension, content, tmp_path):
    (path,) = write([along()], tmp_path / f"out.{extension}", content)
    assert READERS[extension](path) == CREDIT
    write([along(credit="© <Survey> & sons")], path, content)
    assert READERS[extension](path) == "© <Survey> & sons"
    write([along(credit=None)], path, content)
    assert not any(b"OpenStreetMap" in file.read_bytes() for file in tmp_path.iterdir())


def test_credited_files_still_open_as_layers(along, tmp_path):
    for name, read in (("out.parquet", gpd.read_parquet), ("out.geojson", gpd.read_file)):
        layer = read(write([along()], tmp_path / name)[0])
        assert (len(layer.geometry[0].coords), layer.crs.to_epsg()) == (3, 4326)


def test_gpx_keeps_the_order_of_its_schema_and_divides_a_long_track(along, tmp_path):
    street = np.column_stack([np.linspace(8, 9, 10_001), np.full(10_001, 47.0)])
    root = ElementTree.parse(write([along(street)], tmp_path / "out.gpx")[0]).getroot()

    def tags(element):
        return [child.tag.split("}")[1] for child in element]

    assert tags(root) == ["metadata", "wpt", "wpt", "rte", "trk", "trk", "extensions"]
    assert (tags(root[0]), tags(root[1])) == (
        ["name", "desc", "copyright"],
        ["name", "cmt", "desc"],
    )
    assert root[0][2].get("author") == "OpenStreetMap contributors"
    assert [len(segment) for segment in root.findall("{*}trk/{*}trkseg")] == [10_000, 2]
