import datetime
import gzip
import io
import json
import shutil
import sys
import warnings
import zipfile
from contextlib import nullcontext

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from tspgeo.errors import InputError, MissingExtraError, MissingFileError, TspGeoWarning
from tspgeo.readers import limits, read_stops

FORMATS = [
    "shp",
    "zip",
    "geojson",
    "geojsonl",
    "gpkg",
    "fgb",
    "parquet",
    "kml",
    "kmz",
    "gpx",
    "csv",
    "xlsx",
    "csv.gz",
]
GDAL_FORMATS = ["tab", "mif", "gml", "gdb", "sqlite", "gmt", "jml"]


def pack(path, files, folder=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


def write(frame, folder, kind):
    """Save a layer with libraries other than ours."""
    path = folder / f"places.{kind}"
    table = pd.DataFrame(frame.drop(columns="geometry"))
    if kind == "zip":
        return pack(path, list(write(frame, folder, "shp").parent.glob("places.*")), "data/")
    if kind == "kmz":
        return pack(path, [write(frame, folder, "kml")])
    if kind == "csv":
        table.assign(lon=frame.geometry.x, lat=frame.geometry.y).to_csv(path, index=False)
    elif kind == "xlsx":
        table.assign(lon=frame.geometry.x, lat=frame.geometry.y).to_excel(path, index=False)
    elif kind == "csv.gz":
        path.write_bytes(gzip.compress(write(frame, folder, "csv").read_bytes()))
    elif kind == "parquet":
        frame.to_parquet(path)
    else:
        settings = {
            "fgb": {"SPATIAL_INDEX": "NO"},
            "gpx": {"driver": "GPX", "GPX_USE_EXTENSIONS": "YES"},
            "kml": {"driver": "KML"},
            "gdb": {"driver": "OpenFileGDB", "TARGET_ARCGIS_VERSION": "ARCGIS_PRO_3_2_OR_LATER"},
        }
        frame.to_file(path, **settings.get(kind, {}))
    return path


def assert_same(stops, places):
    assert stops.xy.tolist() == places.get_coordinates().to_numpy().tolist()
    assert stops.labels() == places["name"].tolist()
    assert stops.frame["code"].tolist() == places["code"].tolist()
    assert stops.frame["size"].tolist() == places["size"].tolist()
    assert stops.frame.crs == places.crs


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_same_stops(tmp_path, places, kind):
    folder = tmp_path / "wow! 100%; ü"
    folder.mkdir()
    write(places, tmp_path, kind)
    for file in tmp_path.glob("places.*"):
        file.rename(folder / f"places{file.name[6:].upper()}")
    stops = read_stops(folder / f"places.{kind.upper()}")
    assert_same(stops, places)
    assert stops.name == "places"


@pytest.mark.parametrize("kind", GDAL_FORMATS)
def test_what_gdal_reads_is_read_plain_or_zipped(tmp_path, places, kind):
    if sys.platform == "win32":  # where GDAL writes MapInfo's files in an unnamed code page
        warnings.filterwarnings("ignore", "places.(tab|mif).* does not state its encoding")
    folder, places = tmp_path / "data", places[:2]
    folder.mkdir()
    path = write(places, folder, kind)
    for source in (path, shutil.make_archive(tmp_path / "packed", "zip", folder)):
        stops = read_stops(source)
        assert stops.labels() == places["name"].tolist()
        assert stops.xy == pytest.approx(places.get_coordinates().to_numpy())


@pytest.mark.parametrize("kind", [*FORMATS, *GDAL_FORMATS])
def test_swap_xy_works_in_every_format(tmp_path, places, heard, kind):
    xy = places.get_coordinates().to_numpy()
    path = write(places.set_geometry(shapely.points(xy[:, ::-1]), crs=4326), tmp_path, kind)
    assert heard(path, swap_xy=True)[0].xy == pytest.approx(xy)


@pytest.mark.parametrize("kind", FORMATS[1:])
@pytest.mark.parametrize("suffix", [".csv", ".json", ".xls", ".dat"])
def test_a_format_is_known_by_its_content(tmp_path, places, kind, suffix):
    assert_same(read_stops(write(places, tmp_path, kind).rename(tmp_path / f"a{suffix}")), places)


@pytest.mark.parametrize("kind", FORMATS[1:])
def test_standard_input(tmp_path, places, monkeypatch, kind):
    data = write(places, tmp_path, kind).read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    stops = read_stops("-")
    assert_same(stops, places)
    assert (stops.name, stops.path) == ("stdin", None)


@pytest.mark.parametrize("kind", FORMATS)
def test_empty_cut_and_foreign_files_are_refused(tmp_path, places, refusal, kind):
    path = write(places, tmp_path, kind)
    data = path.read_bytes()
    picture = b"\x89PNG\r\n\x1a\n" + bytes(range(256))
    for content in (b"", data[:10], data[: len(data) // 2], data[:-12], picture, b"hello\n"):
        path.write_bytes(content)
        assert path.name in refusal(path)


@pytest.mark.parametrize("kind", ["shp", "gpkg", "fgb", "geojson", "kml", "vrt", "csv"])
def test_a_file_that_points_to_another_is_not_followed(tmp_path, places, save, refusal, kind):
    target = write(places, tmp_path, "gpkg")
    link = f"<OGRVRTLayer name='places'><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>"
    path = save(f"<OGRVRTDataSource>{link}</OGRVRTDataSource>", f"link.{kind}")
    assert "link" in refusal(path)


@pytest.mark.parametrize("source", ["file:///stops.csv", "zip://stops.zip", "/vsimem/stops.shp"])
def test_only_local_paths_are_read(refusal, source):
    assert "not a local file" in refusal(source)


def test_a_missing_file_gets_a_suggestion(save):
    with pytest.raises(MissingFileError, match=r"Did you mean .*stops\.csv"):
        read_stops(save("lat,lon\n1,2\n").with_name("stop.csv"))


def test_parquet_names_its_extra(tmp_path, places, monkeypatch):
    path = write(places, tmp_path, "parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(MissingExtraError, match=r"tspgeo\[parquet\]"):
        read_stops(path)


@pytest.mark.parametrize("kind", ["shp", "geojson", "gpkg", "fgb", "parquet"])
def test_long_integers_with_gaps_keep_their_digits(tmp_path, places, kind):
    ids = [1234567890123456789, pd.NA, 7]
    places["big"], places["small"] = pd.array(ids), pd.array([1, None, 2])
    frame = read_stops(write(places.to_crs(3857), tmp_path, kind)).frame
    assert frame["big"].tolist() == ids
    assert frame["small"].tolist() == [1, pd.NA, 2]
    assert frame.crs == "EPSG:3857"


def test_geopackage_keeps_its_key_flags_and_times(tmp_path, places):
    places["open"] = pd.array([True, None, False])
    places["seen"] = pd.to_datetime(["2024-03-05 10:30", None, "2024-03-06 00:00"])
    places.assign(key=[5, 7, 9]).to_file(tmp_path / "a.gpkg", FID="key")
    frame = read_stops(tmp_path / "a.gpkg").frame
    assert frame["key"].tolist() == [5, 7, 9]
    assert frame["open"].tolist() == [True, pd.NA, False]
    assert frame["seen"].tolist() == [datetime.datetime(2024, 3, 5, 10, 30), pd.NaT, places.seen[2]]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("kind", ["shp", "gpkg", "fgb"])
def test_a_layer_with_no_crs(tmp_path, places, kind):
    path = write(places.set_crs(None, allow_override=True), tmp_path, kind)
    with pytest.warns(TspGeoWarning, match="states no CRS"):
        assert read_stops(path).frame.crs == "EPSG:4326"


@pytest.mark.parametrize("container", ["gpkg", "folder", "zip"])
def test_the_only_point_layer_is_taken(tmp_path, places, refusal, container):
    def add(name, frame):
        if container == "gpkg":
            frame.to_file(tmp_path / "all.gpkg", layer=name)
            return tmp_path / "all.gpkg"
        frame.to_file(tmp_path / f"{name}.shp")
        (tmp_path / "README.txt").write_text("About these layers")
        files = [file for file in tmp_path.iterdir() if file.suffix != ".zip"]
        return tmp_path if container == "folder" else pack(tmp_path / "all.zip", files)

    add("roads", gpd.GeoDataFrame(geometry=[shapely.LineString([(1, 1), (2, 2)])], crs=4326))
    assert_same(read_stops(add("shops", places)), places)
    path = add("depots", places[:1])
    assert all(part in refusal(path) for part in ("'shops'", "'depots'", "--layer"))
    assert "'shops'" in refusal(path, layer="shop")
    assert len(read_stops(path, layer="depots")) == 1


def test_a_folder_names_the_file_that_must_not_be_overwritten(tmp_path, places):
    path = write(places, tmp_path, "shp")
    assert read_stops(tmp_path).path == path


def test_names_in_a_zip_file_are_not_paths(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(f"{tmp_path}/out.csv", "lat,lon\n1,2\n")
        archive.writestr("__MACOSX/._out.csv", "\0\5")
    assert read_stops(tmp_path / "a.zip").xy.tolist() == [[2, 1]]
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("codec", ["UTF-8", "cp1252"])
@pytest.mark.parametrize("cpg", [None, "right", "", "UTF-8"])
def test_shapefile_text_comes_out_whole(tmp_path, places, codec, cpg):
    places["größe"] = ["Café", None, "€"]
    places.to_file(tmp_path / "a.shp", encoding=codec)
    (tmp_path / "a.cpg").unlink()
    if cpg is not None:
        right = {"UTF-8": "65001", "cp1252": "ANSI 1252\r\n"}[codec]
        (tmp_path / "a.cpg").write_text(cpg.replace("right", right))
    is_a_guess = codec == "cp1252" and cpg != "right"
    with pytest.warns(TspGeoWarning, match="read as cp1252") if is_a_guess else nullcontext():
        stops = read_stops(tmp_path / "a.shp")
    assert_same(stops, places)
    assert stops.frame["größe"].dropna().tolist() == ["Café", "€"]


def test_shapefile_encoding_from_the_option_or_the_header(tmp_path, places):
    places["name"] = ["Омск", "Уфа", "Тверь"]
    places.to_file(tmp_path / "a.shp", encoding="cp866")
    (tmp_path / "a.cpg").unlink()
    assert_same(read_stops(tmp_path / "a.shp", encoding="cp866"), places)
    table = bytearray((tmp_path / "a.dbf").read_bytes())
    table[29] = 0x26
    (tmp_path / "a.dbf").write_bytes(table)
    assert_same(read_stops(tmp_path / "a.shp"), places)


def test_incomplete_shapefiles(tmp_path, places, refusal):
    path = write(places, tmp_path, "shp")
    table = path.with_suffix(".dbf")
    assert "Give the .shp" in refusal(table)
    table.write_bytes(table.read_bytes()[:-30])
    assert ".dbf file is incomplete" in refusal(path)
    table.unlink()
    with pytest.warns(TspGeoWarning, match="no attributes"):
        assert len(read_stops(path)) == 3
    path.with_suffix(".shx").unlink()
    assert ".shx" in refusal(path)


def collection(*positions, **members):
    features = [
        {"type": "Feature", "geometry": position and {"type": "Point", "coordinates": position}}
        for position in positions
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def test_geojson_keeps_its_values(read):
    values = {"day": "2024-01-02", "tags": ["a"], "huge": 10**20, "geometry": "round"}
    point = {"type": "Point", "coordinates": [1, 2, 3, 4]}
    feature = {"type": "Feature", "id": "n/1", "properties": values, "geometry": point}
    frame = read("\x1e" + json.dumps(feature), "a.geojsons").frame
    expected = values | {"huge": str(10**20), "id": "n/1"}
    assert frame.drop(columns=frame.geometry.name).to_dict("records") == [expected]
    assert frame.geometry[0] == shapely.Point(1, 2, 3)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (collection([500000, 5400000]), "--crs"),
        (collection([1, 2], None, [], ["a", 1], [1]), "feature 2: coordinates are missing"),
        (collection(), "no rows"),
        (collection([1, 2], crs={"type": "link", "properties": {"href": "a.prj"}}), "--crs"),
        ('{"type": "Topology"}', "not GeoJSON"),
        ("[" * 100_000, "not GeoJSON"),
    ],
    ids=range(6),
)
def test_bad_geojson(save, refusal, text, part):
    assert part in refusal(save(text, "a.geojson"))


def test_geojson_in_metres_with_the_crs_option(read):
    assert read(collection([500000, 5400000]), "a.json", crs=25832).frame.crs == "EPSG:25832"


def test_json_records_are_a_table(read):
    assert read('[{"lat": 1, "lng": 2, "type": "shop"}]', "a.json").xy.tolist() == [[2, 1]]


KML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<kml xmlns="http://earth.google.com/kml/2.1"><Document>
<Folder><name>North</name>
  <Placemark><name>Tromsø</name><Point><coordinates> 19, 69.6,0 </coordinates></Point>
    <ExtendedData><Data name="zip"><value>09008</value></Data></ExtendedData></Placemark>
  <Folder><name>Parks</name><Placemark><name>Park</name><Polygon><outerBoundaryIs><LinearRing>
    <coordinates>0,60 2,60 2,62 0,62 0,60</coordinates>
  </LinearRing></outerBoundaryIs></Polygon></Placemark></Folder></Folder>
<Folder><name>Drawn</name><Placemark><LineString><coordinates>1,1 2,2</coordinates></LineString>
</Placemark></Folder>
<Folder><name>South</name>
  <Placemark><name>Rome</name><Point><coordinates>12.5,41.9</coordinates></Point></Placemark>
</Folder></Document></kml>"""


def test_kml_folders_are_read_together(read):
    stops = read(KML.encode("latin-1"), "a.kml")
    assert stops.labels() == ["Tromsø", "Park", "Rome"]
    assert stops.xy.tolist() == [[19, 69.6], [1, 61], [12.5, 41.9]]
    assert stops.frame["folder"].tolist() == ["North", "Parks", "South"]
    assert stops.frame["zip"][0] == "09008"
    assert any("left out" in note for note in stops.notes)
    assert read(KML, "a.kml", layer="North").labels() == ["Tromsø", "Park"]


def test_bad_kml(save, refusal):
    assert "placemark 4" in refusal(save(KML.replace("12.5,41.9", "?"), "a.kml"))
    assert "entities" in refusal(save('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "a.kml"))
    assert "links are not followed" in refusal(save("<kml><NetworkLink/></kml>", "a.kml"))


def test_gpx_prefers_waypoints(read):
    track = '<trk><trkseg><trkpt lat="5" lon="6"/></trkseg></trk>'
    text = f'<gpx><wpt lat="1" lon="2"/>{track}</gpx>'
    assert read(text, "a.gpx").xy.tolist() == [[2, 1]]
    assert read(text, "a.gpx", layer="track_points").xy.tolist() == [[6, 5]]
    assert read(f"<gpx>{track}</gpx>", "a.gpx").xy.tolist() == [[6, 5]]


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("limit", ["MAX_STOPS", "MAX_BYTES"])
def test_limits_hold_for_every_format(tmp_path, places, monkeypatch, refusal, kind, limit):
    path = write(places, tmp_path, kind)
    monkeypatch.setattr(limits, limit, 2)
    assert "limit" in refusal(path)


@pytest.mark.parametrize("kind", ["zip", "kmz", "xlsx", "csv.gz", "parquet"])
def test_the_unpacked_size_is_limited(tmp_path, places, monkeypatch, kind):
    path = write(places, tmp_path, kind)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 50)
    with pytest.raises(InputError, match="unpacks to more"):
        read_stops(path)
