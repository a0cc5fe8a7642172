"""One small file for each kind of ordinary input that is easy to misread."""

from pathlib import Path

import pytest

from tspgeo.readers import read_stops

CASES = Path(__file__).parent / "cases"
LYON = "Lyon", 4.8357, 45.764
LIMA = "Lima", -77.0428, -12.0464
TOKYO = "東京駅", 139.7671, 35.6812
# The number of stops, and the first one's label, x and y.
SILENT = {
    "csv_as.xls": (4, *LYON),
    "ditto_marks.csv": (4, *LYON),
    "dm_split_columns.csv": (3, "Lyon", 4 + 50.1 / 60, 45 + 45.8 / 60),
    "dms_split_columns.csv": (4, "Lyon", 4.8358, 45.7639),
    "dms_split_hemis.csv": (3, "Chicago", -87.6278, 41.8819),
    "esri.json": (4, *LYON),
    "geocache_names.gpx": (4, "Lyon old bridge", *LYON[1:]),
    "geojson_in_cell.csv": (4, *LYON),
    "hemisphere_column.csv": (4, *LIMA),
    "hemisphere_in_header.csv": (3, *LIMA),
    "hours_beat_columns.csv": (4, *LYON),
    "hours_beat_german.csv": (3, "Kassel", 9.4797, 51.3127),
    "html_as.xls": (4, *LYON),
    "hxl.csv": (4, *LYON),
    "kml_decimal_comma.kml": (4, *LYON),
    "kml_xsi.kml": (4, *LYON),
    "kmz_named.kml": (4, *LYON),
    "label_operator.csv": (4, "Lyon Gare", *LYON[1:]),
    "mapinfo.tab": (3, "Zurich", 8.54, 47.37),
    "mymaps_directions.kml": (4, *LYON),
    "nested_latlng.json": (4, *LYON),
    "numbers_become_text.csv": (3, *LYON),
    "odk_geopoint.csv": (4, *LYON),
    "overpass.json": (4, *LYON),
    "pair_beats_columns.csv": (4, *LYON),
    "pair_lonlat_array.json": (4, *LYON),
    "prices_beat_columns.csv": (3, *LYON),
    "quote_swallows.tsv": (5, *LYON),
    "socrata_location.csv": (4, *LYON),
    "spaced_names.txt": (3, "Aach", 8.8493, 47.8413),
    "takeout_new.json": (4, *LYON),
    "unclosed_quote.csv": (4, "1", *LYON[1:]),
    "units_row.csv": (4, *LYON),
    "utf8_cpg_says_1252.shp": (3, "Zürich", 8.54, 47.37),
    "wkt_area_beats_columns.csv": (4, *LYON),
    "wrapped_records.json": (4, *LYON),
}
GUESSED_ENCODING = {
    "cp949.csv": (3, "서울도서관", 126.9779, 37.5663),
    "czech.csv": (6, "Plzeň", 13.375, 49.75),
    "eucjp.csv": (3, *TOKYO),
    "gbk.csv": (3, "北京", 116.4074, 39.9042),
    "sjis.csv": (3, *TOKYO),
    "thai.csv": (3, "กรุงเทพมหานคร", 100.5018, 13.7563),
}


def assert_first(stops, count, label, x, y):
    assert (len(stops.xy), stops.labels()[0]) == (count, label)
    assert stops.xy[0] == pytest.approx([x, y], abs=1e-4)


@pytest.mark.parametrize("name", SILENT)
def test_every_row_is_a_stop_with_no_warning(name):
    assert_first(read_stops(CASES / name), *SILENT[name])


@pytest.mark.parametrize("name", GUESSED_ENCODING)
def test_names_come_out_right(heard, name):
    stops, warned = heard(CASES / name)
    assert_first(stops, *GUESSED_ENCODING[name])
    assert "--encoding" in warned


def test_grid_letters_count():
    stops = read_stops(CASES / "grid_letters.csv", crs="EPSG:27700")
    assert_first(stops, 3, "Norwich", 622900, 308500)


def test_a_street_called_east_is_no_header():
    stops = read_stops(CASES / "headerless_east_north.csv", x="5", y="4", crs=4326)
    assert_first(stops, 5, "1", -1.5492, 53.7997)


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("pair_lonlat_china.csv", ("北京", 116.4074, 39.9042)),
        ("swapped.geojson", ("Tokyo", 139.77, 35.68)),
    ],
)
def test_a_latitude_past_the_pole_names_the_cure(refusal, name, first):
    assert "--swap-xy" in refusal(CASES / name)
    assert_first(read_stops(CASES / name, swap_xy=True, crs=4326), 3, *first)


@pytest.mark.parametrize(
    ("name", "crs", "first"),
    [
        ("pair_lonlat_text.csv", 4326, LYON),
        ("sweden_x_north.csv", 3006, ("Stockholm", 674032, 6580822)),
    ],
)
def test_swapped_stops_get_a_warning_and_stay_where_they_are(heard, name, crs, first):
    stops, warned = heard(CASES / name, crs=crs)
    assert "--swap-xy" in warned
    assert_first(stops, 3, first[0], first[2], first[1])
    assert_first(read_stops(CASES / name, crs=crs, swap_xy=True), 3, *first)


@pytest.mark.parametrize(
    ("name", "rows", "cause"),
    [
        ("zero_half.csv", "rows 4 and 5", "zeros"),
        ("lon_lost_point.csv", "row 4", "decimal point"),
        ("comma_in_name_short_rows.csv", "row 3", "shifted"),
    ],
)
def test_a_stray_row_is_named_with_its_cause(heard, name, rows, cause):
    stops, warned = heard(CASES / name)
    assert f"has {rows} at" in warned
    assert cause in warned
    assert len(stops.xy) == 4


@pytest.mark.parametrize("name", ["addresses_only.csv", "mymaps_addresses.kml"])
def test_addresses_need_geocoding(refusal, name):
    message = refusal(CASES / name)
    assert "has addresses (in 'address') but no coordinates" in message
    assert "To look up addresses" in message


def test_what_is_left_out_gets_a_note():
    assert "directions" in read_stops(CASES / "mymaps_directions.kml").notes[0]
    assert "Row 2 holds units" in read_stops(CASES / "units_row.csv").notes[0]


def test_cells_keep_their_meaning():
    numbers = read_stops(CASES / "numbers_become_text.csv").frame
    assert numbers["weight_kg"].tolist() == [4.5, 12, 7.25]
    assert numbers["price"].tolist() == [9.5, 10.25, 3.75]
    assert set(read_stops(CASES / "geocache_names.gpx").frame["type"]) == {"Geocache"}
    assert read_stops(CASES / "spaced_names.txt").labels()[1] == "Bad Vilbel"
