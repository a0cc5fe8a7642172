import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tspgeo.errors import TspGeoWarning
from tspgeo.readers import read_stops

XY = [[2.35, 48.85], [-3.7, 40.42]]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\nA,48.85,2.35\nB,40.42,-3.7\n",
        "\ufeffname,lat,lon\r\nA,48.85,2.35\r\nB,40.42,-3.7",
        "name,lat,lon\rA,48.85,2.35\rB,40.42,-3.7\r",
        "name,lat,lon\r\r\nA,48.85,2.35\r\r\nB,40.42,-3.7\r\r\n",
        "name;lat;lon\nA;48,85;2,35\nB;40,42;−3,7\n",
        "name\tlat\tlon\nA\t48,85\t2.35\nB\t40.42\t-3,7\n",
        "name|lat|lon\nA|48.85|2.35\nB|40.42|-3.7\n",
        'name,lat,lon\nA,"48,85","2,35"\nB,"40,42","-3,7"\n',
        "sep=:\nname:lat:lon\nA:48.85:2.35\nB:40.42:-3.7\n",
        '"sep=;"\r\nname;lat;lon\nA;48.85;2.35\nB;40.42;-3.7\n',
        "With latitude, longitude\nBy; for; and\n\nname,lat,lon\nA,48.85,2.35\nB,40.42,-3.7\n",
        'The 5" list\n#\nname,lat,lon\nA,48.85,2.35\nB,40.42,-3.7\n',
        ",,,\n,name,lat,lon,,\n,A,48.85,2.35,,\n,,,\n \n,B,40.42,-3.7,,\n,,,\n",
        "name,lat,lon\nA,48.85,2.35,\nB,40.42,-3.7,\n",
        '"name", "lat", "lon"\n"A", 48.85, 2.35\n"B", 40.42, -3.7\n',
        "name   lat    lon\nA  48.85   2.35\nB  40.42  -3.7\n",
        "Stops\nname lat lon\nA 48.85 2.35\nB 40.42 -3.7\n",
        "name,lat,lon,1,2\nA,48.85,2.35,5,6\nB,40.42,-3.7,7,8\n",
        "name,lat,lon\nA,48.85 N,2.35 E\nB,N40.42,W3.7\n",
        "name,lat,lon\nA,48°51'0\"N,2°21'0\"E\nB,40°25'12\"N,3°42'0\"W\n",
        "name,lat,lon\nA,48° 51.0′,2° 21.0′\nB,40 25.2,-3 42.0\n",
        "Name;Breite;Länge\nA;48,85 N;2,35 O\nB;40,42 N;3,7 W\n",
        "nombre;latitud;longitud\nA;48,85 N;2,35 E\nB;40,42 N;3,7 O\n",
        "name,lat,lon\nA,48.85,2.35\nB,40.42,356.3\n",
        "name,lat,lon\nA,4.885e1,+2.35\nB,'40.42,\u200e-3.7\xa0\n",
        'name,lat/lon\nA,"48.85, 2.35"\nB,"(40.42,-3.7)"\n',
        "name;lon,lat\nA;2.35,48.85\nB;-3.7,40.42\n",
        "name;GPS\nA;48°51'N 2°21'E\nB;W 3°42' N 40°25.2'\n",
        "name,wkt\nA,SRID=4326;POINT(2.35 48.85)\nB,SRID=4326;POINT Z (-3.7 40.42 650)\n",
    ],
)
def test_every_way_of_saving_a_table_gives_the_same_stops(read, text):
    stops = read(text)
    np.testing.assert_allclose(stops.xy, XY, atol=1e-12)
    assert stops.labels() == ["A", "B"]
    assert stops.rows.tolist() == [0, 1]
    assert stops.frame.crs == "EPSG:4326"


@pytest.mark.parametrize(
    "text",
    [
        "coordinates\n48.85, 2.35\n40.42, -3.7\n",
        "Locations\n\nlocation,name\n48.85 2.35,A\n40.42 -3.7,B\n",
        'side,zone,where\nNorth,East,"48.85, 2.35"\nSouth,West,"40.42, -3.70"\n',
        "name;position\nA;48,85 2,35\nB;40,42, -3,7\n",
        "WKT\nPOINT (2.35 48.85)\nPOINT (-3.7 40.42)\n",
        "POINT (2.35 48.85)\nPOINT (-3.7 40.42)\n",
        "Länge,Breite,shape\n3,4,POINT (2.35 48.85)\n5,6,point(-3.7 40.42)\n",
        "X,Y\n2.35,48.85\n-3.7,40.42\n",
    ],
)
def test_unnamed_degrees_are_assumed_with_a_warning(read, text):
    with pytest.warns(TspGeoWarning, match="WGS 84"):
        assert read(text).xy.tolist() == XY
    assert read(text, crs=4326).xy.tolist() == XY


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ("LNG", "LAT"),
        (" Long ", " Lat. "),
        ("Longitude (DD)", "Latitude (DD)"),
        ("Länge", "Breite"),
        ("Geogr. Länge", "Geogr. Breite"),
        ("POINT_X", "POINT_Y"),
        ("stop_lon", "stop_lat"),
        ("decimalLongitude", "decimalLatitude"),
        ("GPSLongitude", "GPSLatitude"),
        ("Easting (m)", "Northing (m)"),
        ("Rechtswert", "Hochwert"),
        ("X-Koordinate", "Y-Koordinate"),
        ("Longitude (X)", "Latitude (Y)"),
        ("Długość geograficzna", "Szerokość geograficzna"),
        ("Долгота", "Широта"),
        ("经度", "纬度"),
        ("경도", "위도"),
        ("خط الطول", "خط العرض"),
    ],
)
def test_usual_column_names(read, x, y):
    stops = read(f"{y},long_name,{x}\n48.85,A,2.35\n40.42,B,-3.7\n", crs=4326)
    assert stops.xy.tolist() == XY
    assert repr(x.strip()) in stops.notes[0]
    assert repr(y.strip()) in stops.notes[0]


def test_the_crs_decides_between_degrees_and_metres(read):
    text = "x,y,lat,lon\n500000,5400000,48.75,9\n"
    assert read(text).xy.tolist() == [[9, 48.75]]
    assert read(text, crs=25832).xy.tolist() == [[500000, 5400000]]


def test_named_columns_below_a_title(read):
    stops = read("Depots\nid;B;L\n1;48,85;2,35\n2;40,42;-3,7\n", x="l", y="B", crs=4326)
    assert stops.xy.tolist() == XY


def test_columns_of_a_table_with_no_header_have_numbers(save, refusal):
    path = save("1,2\n1995,2010\n")
    assert "'1' and '2'" in refusal(path)
    assert read_stops(path, x="1", y="2", crs="none").xy.tolist() == [[1, 2], [1995, 2010]]


@pytest.mark.parametrize(
    "text",
    [
        'x,y\n"262,210.5","6,649,335"\n',
        "x;y\n262.210,5;6.649.335\n",
        "x;y\n262 210,5;6\xa0649\xa0335\n",
        "x;y\n262'210.5;6’649’335\n",
        "x;y\n262210,500;6649335\n",
    ],
)
def test_thousands_separators(read, text):
    assert read(text, crs=25833).xy.tolist() == [[262210.5, 6649335]]


@pytest.mark.parametrize(
    ("text", "options", "parts"),
    [
        ("name,a,b\nA,1,2\n", {}, ["'name', 'a' and 'b'", "--x", "--y"]),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n", {}, ["'from_lon' with 'from_lat'", "--x"]),
        ("a,b\nPOINT (1 2),POINT (3 4)\n", {}, ["(--x a)", "(--x b)"]),
        ("lat,lon\n1,2\n", {"x": "lonn", "y": "lat"}, ["Did you mean 'lon'"]),
        ("lat,lon\n1,2\n", {"x": "lon"}, ["--y"]),
        ("lat,lon\n1,2\n", {"label": "nome"}, ["--label", "'lat' and 'lon'"]),
        ("name,lat,lon\n", {}, ["no rows"]),
        ("\n \n", {}, ["no rows"]),
        ("lat,lon\n1,2\n48,85,2,35\n", {}, ["row 3", "more cells"]),
        ("Title\n\nlat,lon\n1,2\n\n,2\n3,x\n", {}, ["row 6", "row 7", "'x' in 'lon'", "--skip-"]),
        ('name,lat,lon\n"A\nB",1,2\nC,,\n', {}, ["line 4"]),
        ("lat,lon,name\n1.25,2.25,A\n3.25,4.", {}, ["row 3", "cut short"]),
        ("lat,lon\n2.35 E,48.85 N\n", {}, ["swapped"]),
        ("lat,lon\n48 N,2 O\n", {}, ["east or west"]),
        ("lat,lon\n48.856.614,2.352.221\n", {}, ["'2.352.221'"]),
        ("lat,lon\n1_0,2\n", {}, ["'1_0'"]),
        ("lat,lon\n1,2\nnan,inf\n", {}, ["row 3"]),
        ('x,y\n"530,123","180,456"\n', {"crs": 27700}, ["thousands"]),
        ("wkt\nPOINT (1 2)\nPOINT (1\n", {"crs": 4326}, ["row 3", "WKT"]),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_cause(save, refusal, text, options, parts):
    message = refusal(save(text), **options)
    assert [part for part in parts if part not in message] == []


def test_skipped_rows_keep_their_positions(read):
    with pytest.warns(TspGeoWarning, match="Skipped 2 rows.*row 3.*row 5"):
        stops = read("name,lat,lon\nA,1,2\nB,,\nC,3,4\nD,?,1\nE,5,6\n", skip_invalid=True)
    assert stops.rows.tolist() == stops.frame.index.tolist() == [0, 2, 4]
    assert stops.labels() == ["A", "C", "E"]


def test_attributes_survive_as_typed(read):
    frame = read(
        "zip,state,id,price,count,gaps,share,note,day,lat,lon\n"
        "01730,NA,1234567890123456789,1.50,7,,0.25,'=1 ,2024-01-02,1.50,2\n"
        '10001,null,2,2.25,-8,5,1.5,"a ""b""\nc",TRUE,3,4\n'
    ).frame
    assert frame["zip"].tolist() == ["01730", "10001"]
    assert frame["state"].tolist() == ["NA", "null"]
    assert frame["id"].tolist() == ["1234567890123456789", "2"]
    assert frame["price"].tolist() == [1.5, 2.25]
    assert frame["note"].tolist() == ["'=1 ", 'a "b"\nc']
    assert frame["day"].tolist() == ["2024-01-02", "TRUE"]
    assert frame["count"].tolist() == [7, -8]
    assert frame["gaps"].tolist() == [pd.NA, 5]
    assert frame["share"].tolist() == [0.25, 1.5]
    assert frame["lat"].tolist() == [1.5, 3]


def test_stray_quotes_stay_in_the_text(read):
    stops = read('name,lat,lon\n"Big" Apple,1,2\n"A, B" ,3,4\n5" nail,5,6\n')
    assert stops.labels() == ['"Big" Apple', "A, B", '5" nail']


def test_no_column_is_lost(read):
    frame = read(",note,note,geometry,lat,lon\n0,a,b,round,1,2\n").frame
    assert frame.drop(columns=frame.geometry.name).to_dict("records") == [
        {"column_1": 0, "note": "a", "note_2": "b", "geometry": "round", "lat": 1, "lon": 2}
    ]


def test_a_cell_may_be_very_long(read):
    line = ", ".join(f"{step / 1e5} 1" for step in range(30_000))
    assert read(f'wkt\n"LINESTRING ({line})"\n', crs=4326).xy[0, 1] == 1


@pytest.mark.parametrize(
    ("header", "label"),
    [
        ("id,NAME", "NAME"),
        ("id,Título", "Título"),
        ("stop_id,stop_name", "stop_name"),
        ("State,City", "City"),
        ("size,ID", "ID"),
        ("size,名称", "名称"),
        ("size,colour", None),
    ],
)
def test_the_label_column_is_found(read, header, label):
    assert read(f"{header},lat,lon\na,b,1,2\nc,d,3,4\n").label == label


def test_a_column_with_one_value_is_no_label_unless_named(read):
    text = "Id,lat,lon\n0,1,2\n0,3,4\n"
    assert read(text).label is None
    assert read(text, label="id").label == "Id"


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "stops.xlsx")
        return tmp_path / "stops.xlsx"

    return write


def test_a_workbook_gives_its_sheet_with_coordinates(workbook):
    day = datetime.date(2024, 3, 5)
    rows = [[], [None, "Stops"], [], [None, "zip", "count", 2024, "Lat", "Lon"]]
    rows += [[None, "01730", 7, day, 48.85, "2,35"], [], [None, "NA", None, day, 40.42, -3.7]]
    stops = read_stops(workbook(Notes=[["Read me"]], Stops=rows))
    assert stops.xy.tolist() == XY
    assert stops.frame["zip"].tolist() == ["01730", "NA"]
    assert stops.frame["count"].tolist() == [7, pd.NA]
    assert stops.frame["2024"].tolist() == [day, day]


def test_workbook_messages_name_sheets_and_rows(workbook, refusal):
    path = workbook(May=[["lat", "lon"], [1, 2]], June=[[], ["lat", "lon"], [3, 4], [5, None]])
    assert "'May' and 'June'. Choose one with --layer" in refusal(path)
    assert "row 4" in refusal(path, layer="june")
    assert read_stops(path, layer="May").xy.tolist() == [[2, 1]]
    assert "empty" in refusal(workbook())


def test_a_far_off_cell_is_refused_before_it_takes_the_memory(workbook, refusal):
    path = workbook(Stops=[["lat", "lon"], [1, 2]])
    book = openpyxl.load_workbook(path)
    book["Stops"]["XFD1000000"] = 1
    book.save(path)
    assert "16,384 columns" in refusal(path)
