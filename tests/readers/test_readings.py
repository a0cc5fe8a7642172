"""Many ways to write the same places in a table. Each gives them, or a cure that works."""

import csv
import io
import itertools
import json
import random
import re
import shlex

import numpy as np
import pytest

from tspgeo.readers import read_stops

FRANCE = [("Lyon", 4.8357, 45.764), ("Dijon", 5.0415, 47.322), ("Nancy", 6.1844, 48.6921)]
FRANCE += [("Reims", 4.0317, 49.2583)]
PERU = [("Lima", -77.0428, -12.0464), ("Cusco", -71.9675, -13.5319), ("Puno", -70.0219, -15.8402)]


def table(header, row, places=FRANCE):
    """In `row`, X and Y have no sign; xd, xm and xs are degrees, minutes and seconds."""
    lines = [header] if header else []
    for i, (name, x, y) in enumerate(places, 1):
        cells = {"n": name, "i": i, "x": x, "y": y, "X": abs(x), "Y": abs(y)}
        for axis, value in (("x", x), ("y", y)):
            degrees, minutes = divmod(abs(value) * 60, 60)
            parts = int(degrees), round(minutes, 4), int(minutes), round(minutes % 1 * 60, 2)
            cells |= {axis + unit: part for unit, part in zip("dMms", parts, strict=True)}
        lines.append(row.format(**cells))
    return "\n".join(lines) + "\n"


def assert_at(stops, places=FRANCE):
    np.testing.assert_allclose(stops.xy, [place[1:] for place in places], rtol=0, atol=1e-5)
    assert stops.labels() == [place[0] for place in places]


def options_in(message):
    """Each choice of columns that a message offers, as a shell would split it."""
    word = r"""(?:"[^"]*"|'[^']*'|[^\s,)]+)"""
    for offer in re.findall(rf"(?:\(|With )(--x {word}(?: --y {word})?)", message):
        words = shlex.split(offer)
        yield {flag[2:]: name for flag, name in zip(words[::2], words[1::2], strict=True)}


@pytest.mark.parametrize("name", ["{}", "stop_{}", "gps{}", "customer.{}", "{} (decimal)"])
@pytest.mark.parametrize(
    ("other", "cell"),
    [
        ("size", "{i}.25/{i}.50"),
        ("position", "{i}/7"),
        ("geometry", '"POLYGON(({x} {y},8 44,8 50,{x} {y}))"'),
        ("depot_wkt", "POINT (2.35 48.85)"),
        ("x,y", "{i},{i}0"),
        ("Länge,Breite", "{i}.25,{i}.75"),
        ("depot_lat,depot_lon", "48.8566,2.3522"),
        ("nearest_hospital", '"45.{i}234, 4.{i}678"'),
        ("wind", "W"),
        ("region", "South"),
    ],
)
def test_named_degrees_beat_what_happens_to_parse(read, name, other, cell):
    header = f"name,{other},{name.format('Lat')},{name.format('Lon')}"
    assert_at(read(table(header, "{n}," + cell + ",{y},{x}")))


@pytest.mark.parametrize(
    "header",
    [
        "LATD,LATM,LATS,LOND,LONM,LONS",
        "Latitude,,,Longitude,,",
        "Latitude,Min,Sec,Longitude,Min,Sec",
        "Latitude,,,Longitude,,\n,deg,min,sec,deg,min,sec",
        "Lat °,Lat ',Lat '',Lon °,Lon ',Lon ''",
        "deg_lat,min_lat,sec_lat,deg_lon,min_lon,sec_lon",
        "lat_deg,lat_arcmin,lat_arcsec,lon_deg,lon_arcmin,lon_arcsec",
        "N_deg,N_min,N_sec,E_deg,E_min,E_sec",
        "Breite Grad,Breite Minuten,Breite Sekunden,Länge Grad,Länge Minuten,Länge Sekunden",
        "緯度(度),緯度(分),緯度(秒),経度(度),経度(分),経度(秒)",
    ],
)
def test_minutes_and_seconds_in_their_own_columns(read, header):
    assert_at(read(table("name," + header, "{n},{yd},{ym},{ys},{xd},{xm},{xs}")))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef", "{Y},S,{X},W"),
        ("lat,a,lon,b", "{Y},south,{X},West"),
        ("NS,lat,EW,lon", "S,{Y},W,{X}"),
        ("latitud,hem_lat,longitud,hem_lon", "{Y},Sur,{X},Oeste"),
        ("lat,lon,hemisphere", "{Y},{x},Southern"),
        ("Lat S,Lon W", "{Y},{X}"),
        ("Lat S,Lon W", "{y},{x}"),
        ("°S,°W", "{Y},{X}"),
        ("Y (S),X (W)", "{Y},{X}"),
        ("Latitud (S),Longitud (O)", "{Y},{X}"),
        ("南纬,西经", "{Y},{X}"),
        ("lat,lon", "南纬{Y},西经{X}"),
        ("latitude,longitude\n,degrees_south,degrees_west", "{Y},{X}"),
        ("lat_deg,lat_min,lon_deg,lon_min", "-{yd},{yM},-{xd},{xM}"),
        ("lat_deg,lat_min,lon_deg,lon_min", "S{yd},{yM},W{xd},{xM}"),
        ("Lat Deg,Min,Sec,N/S,Long Deg,Min,Sec,E/W", "{yd},{ym},{ys},S,{xd},{xm},{xs},W"),
    ],
)
def test_hemispheres(read, header, row):
    assert_at(read(table("name," + header, "{n}," + row, PERU)), PERU)


@pytest.mark.parametrize(
    "cell",
    [
        "{y} {x} 212.0 4.5",
        "lat: {y}, lng: {x}",
        "N {yd} {yM} E {xd} {xM}",
        "1 Main St\nLyon\nPOINT ({x} {y})",
        "\n,  \n({y}, {x})",
        "c({x}, {y})",
        "Point({x}, {y})",
        "+{y}+00{x}/",
        "geo:{y},{x}",
        "https://maps.example/maps/@{y},{x},15z",
        "https://maps.example/?mlat={y}&mlon={x}",
        '{{"type": "Feature", "geometry": {{"type": "Point", "coordinates": [{x}, {y}]}}}}',
        "{{'type': 'Point', 'coordinates': ({x}, {y})}}",
        "{{'latitude': '{y}', 'longitude': '{x}', 'needs_recoding': False}}",
    ],
)
def test_a_whole_position_in_one_cell(read, cell):
    quoted = cell.replace('"', '""')
    assert_at(read(table("name,location", f'{{n}},"{quoted}"'), crs=4326))


@pytest.mark.parametrize(
    "units",
    [
        ",°,°",
        ",N,E",
        "#name,#lat,#lon",
        "---,---,---",
        ",-,-",
        "<chr>,<dbl>,<dbl>",
        'VARCHAR(50),"DECIMAL(9,6)","DECIMAL(9,6)"',
        "名称,緯度,経度",
        ",deg,deg\ntext,float,float",
    ],
)
def test_a_row_of_units_is_neither_the_header_nor_a_stop(read, units):
    stops = read(table("name,lat,lon\n" + units, "{n},{y},{x}"))
    assert_at(stops)
    assert "units or tags" in stops.notes[0]


@pytest.mark.parametrize("row", ["Paris,,", "Paris,tbd,tbd", "Paris,-,-", "Unit 5,,", "M,,"])
def test_a_first_row_without_coordinates_is_not_taken_for_units(save, refusal, row):
    assert "row 2" in refusal(save(table("name,lat,lon\n" + row, "{n},{y},{x}")))


def test_other_headers(read):
    assert_at(read(table("Site,Position,\n,Lat,Lon", "{n},{y},{x}")))
    assert_at(read(table("# name lat lon", "{n} {y} {x}")))
    assert_at(read(table("name,wkt\ntext,geometry", "{n},POINT ({x} {y})"), crs=4326))


@pytest.mark.parametrize(
    "notes",
    [
        ['"', "v", "v", "v"],
        ["v", '"', '"', "v"],
        ["v", '"', '"', '"'],
        ['"a', "v", 'b"', "v"],
        ["v", '"a', '"b"', "v"],
        ["v", '"a" b', ' " ', ' " '],
    ],
)
def test_no_quote_swallows_a_row(read, notes):
    for delimiter, column in itertools.product(",;\t", range(4)):
        rows = [["name", "lon", "lat"], *(list(map(str, place)) for place in FRANCE)]
        for row, note in zip(rows, ["note", *notes], strict=True):
            row.insert(column, note)
        assert_at(read("".join(delimiter.join(row) + "\n" for row in rows)))


@pytest.mark.parametrize(
    "header",
    [
        "operator_name,station_name",
        "Betreiber,Standortname",
        "運営会社,駅名",
        "관리기관명,시설명",
        "landlord_name,building_name",
        "owner_nm,site_nm",
        "county_name,school",
        "district_name,village_name",
        "NAME_0,NAME_2",
        "id,company",
    ],
)
def test_the_label_is_the_places_own_name(read, header):
    others = zip(["A", "B", "C", "A"], FRANCE, strict=True)
    rows = "".join(f"{other},{name},{x},{y}\n" for other, (name, x, y) in others)
    assert_at(read(f"{header},lon,lat\n{rows}"))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1 2.50 -3 .5", [1, 2.5, -3, 0.5]),
        ("1.250 2 3 4", [1.25, 2, 3, 4]),
        ("1E-05 2 3 4.5", [1e-5, 2, 3, 4.5]),
        ("4,5 12 1.200,5 1", [4.5, 12, 1200.5, 1]),
        ("1.250 950 3 4", None),
        ("007 12 13 14", None),
        ("00.5 1 2 3", None),
    ],
)
def test_numbers_stay_numbers_and_codes_stay_text(read, cells, values):
    rows = zip(FRANCE, cells.split(), strict=True)
    text = "name;lon;lat;kg\n" + "".join(f"{n};{x};{y};{cell}\n" for (n, x, y), cell in rows)
    assert read(text).frame["kg"].tolist() == (values or cells.split())


def test_grid_letters_in_a_column_of_any_name(read):
    stops = read("id,easting,northing\nTG,22900,08500\nTM,16400,44500\n", crs=27700)
    assert stops.xy.tolist() == [[622900, 308500], [616400, 244500]]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("to lat,to lon,from lat,from lon", "{y},{x},50.{i}234,3.{i}678"),
        ("to $lat,to $lon,it's lat,it's lon", "{y},{x},50.{i}234,3.{i}678"),
        ("pickup_gps,dropoff_gps", '"{y}, {x}","50.{i}234, 3.{i}678"'),
    ],
)
def test_two_credible_readings_each_show_their_first_stop(save, refusal, header, row):
    path = save(table("name," + header, "{n}," + row))
    message = refusal(path)
    firsts = [read_stops(path, crs=4326, **choice).xy[0].tolist() for choice in options_in(message)]
    assert sorted(firsts) == [[3.1678, 50.1234], [4.8357, 45.764]]
    assert all(f"first stop at x {x}, y {y}" in message for x, y in firsts)


@pytest.mark.parametrize(("header", "row"), [("name,a b,c", "{n},{y},{x}"), ("", "{n},{x},{y}")])
def test_the_suggested_columns_give_the_stops(save, refusal, header, row):
    path = save(table(header, row))
    (choice,) = options_in(refusal(path))
    assert read_stops(path, crs=4326, **choice).xy.tolist() == [[x, y] for _, x, y in FRANCE]


@pytest.mark.parametrize(
    ("header", "row", "said", "corrected"),
    [
        ("lat,lon,quad", "{Y},{X},SW", "name it 'hemisphere'", "lat,lon,hemisphere"),
        ("lat,a,lon,b", "-{yd},{yM},-{xd},{xM}", "name both 'min'", "lat,min,lon,min"),
    ],
)
def test_a_column_that_may_be_part_of_a_coordinate(save, heard, read, header, row, said, corrected):
    assert said in heard(save(table("name," + header, "{n}," + row, PERU)))[1]
    assert_at(read(table("name," + corrected, "{n}," + row, PERU)), PERU)


def test_the_cures_for_grid_letters(save, refusal, read):
    joined = save("easting,northing\nTG 22900,08500\nTM 16400,44500\n")
    assert "a column of their own, named grid" in refusal(joined, crs=27700)
    apart = save("grid,easting,northing\nTG,22900,08500\nTM,16400,44500\n")
    assert "add --crs EPSG:27700" in refusal(apart)
    assert read_stops(apart, crs="EPSG:27700").xy[0].tolist() == [622900, 308500]


def test_the_cure_for_letters_of_the_other_axis(save, refusal):
    path = save(table("name,lon,lat", "{n},{y}N,{x}E"))
    assert "--swap-xy" in refusal(path)
    assert_at(read_stops(path, swap_xy=True))


def test_the_cure_for_rows_without_coordinates(save, refusal, heard):
    path = save(table("name,lat,lon", "{n},{y},{x}") + "Paris,488566,2.3522\nMetz,,\n")
    message = refusal(path)
    assert re.search("row 6: .*decimal point.*row 7: .*missing.*--skip-invalid", message)
    assert_at(heard(path, skip_invalid=True)[0])


@pytest.mark.parametrize("seed", range(20))
def test_line_breaks_in_quoted_cells_make_no_rows(read, seed):
    rng = random.Random(seed)
    notes = ["", "a, b\nc, d, e\nf", "Mon 9.00, 12.30\nTue 8.30, 17.00", 'say "hi"\n"bye"', "\n"]
    rows = [["name", "note", "location", "shape"]]
    for name, x, y in FRANCE:
        address = rng.choice(["1 Main St\nA, B 60601\n", "\n,  \n", ""])
        shape = json.dumps({"type": "Point", "coordinates": [x, y]}, indent=1)
        rows.append([name, rng.choice(notes), f"{address}({y}, {x})", shape])
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(rows)
    stops = read(text.getvalue())
    assert_at(stops)
    assert stops.frame["note"].fillna("").tolist() == [row[1] for row in rows[1:]]


def test_a_second_pair_of_the_same_names_gets_a_warning(save, heard):
    path = save(table("name,lat,lon,lat,lon", "{n},50.{i}234,3.{i}678,{y},{x}"))
    _, second = options_in(heard(path)[1])
    assert_at(read_stops(path, **second))


def test_zeros_lose_to_a_pair_with_variety(save, heard):
    stops, warned = heard(save(table("name,lat,lon,gps_lat,gps_lon", "{n},0,0,{y},{x}")))
    assert_at(stops)
    assert warned == ""


def test_decimal_commas_between_commas_need_quotes(save, refusal, read):
    assert "needs quotes" in refusal(save("name,lat,lon\nLyon,45,764,4,8357\n"))
    assert_at(read('name,lat,lon\nLyon,"45,764","4,8357"\n'), FRANCE[:1])


@pytest.mark.parametrize(
    "cell", ["12 rue de la Paix", "Via Roma 5", "Hauptstraße 7", "9 Mill Lane"]
)
def test_addresses_are_known_by_their_cells(save, refusal, cell):
    assert "To look up addresses" in refusal(save(table("name,where", "{n}," + cell)))
