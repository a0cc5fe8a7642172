"""Tables of addresses through the commands: columns, messages, ends and corrections."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import osmium
import pandas as pd
import pytest

import tspgeo
from tspgeo.geocoding import osm, sources

pytestmark = pytest.mark.filterwarnings("ignore::tspgeo.TspGeoWarning")

PLAIN = "name,address\nAa,Am Bach 7\nBb,Mühlweg 7\nCc,Ringweg 1\n"
DOUBTFUL = PLAIN + "Dd,Hauptstraße 2\nEe,Westgasse 3\nFf,Talstraße 9\n"


def save(text, name="day.csv", encoding="utf-8"):
    Path(name).write_text(text, encoding)
    return name


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Nr;Straße;Nr.;PLZ;Ort\n7;Hauptstr.;2;1299;Neudorf\n8;Mühlweg;;;\n", []),
        ("Rounds\n\nhouse no,street,city,email address\n2,Hauptstr.,Neudorf,a\n,Mühlweg,,b\n", []),
        ("Street address\nHauptstr. 2, 01299 Neudorf\nMühlweg\n", []),
        ("Hauptstr. 2, 01299 Neudorf\nMühlweg 7, Altdorf\n", []),
        ("name,wo\nAa,Hauptstr. 2 Neudorf\nBb,Mühlweg 7\n", []),
        ("a,b,c\n2,Hauptstr.,Neudorf\n7,Mühlweg,\n", ["--address=a", "--address=b", "--address=c"]),
        ("address,lat,lon\nHauptstr. 2 Neudorf,,\nMühlweg 7,,\n", []),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_columns_are_found(cli, villages, metres_from, text, options, encoding):
    source = save(text, encoding=encoding)
    run = cli("geocode", source, "--addresses", villages, *options)
    assert run.status == 0, run.err
    found = gpd.read_file("day_geocoded.geojson")
    assert metres_from(found.geometry[0], 4100, 10) < 1
    assert found["matched"][1].startswith("Mühlweg")


def test_a_workbook_gives_the_sheet_with_the_addresses(villages):
    with pd.ExcelWriter("day.xlsx") as book:
        pd.DataFrame({"Fahrer": ["Ann"], "Adresse": "Ringweg 1"}).to_excel(
            book, sheet_name="Fahrer"
        )
        table = pd.DataFrame({"Straße": ["Am Bach", "Mühlweg", None], "Hausnr": [7, 9, None]})
        table.assign(PLZ=1234).to_excel(book, sheet_name="Kunden", index=False)
    assert tspgeo.geocode("day.xlsx", addresses=villages)["match"].tolist() == [
        "house", "house", "none",
    ]  # fmt: skip


def test_streets_under_an_unknown_name_are_not_passed_over_for_the_town(villages):
    table = pd.DataFrame({"Kunde": ["Kunde 1", "Kunde 2", "Kunde 3"], "Ort": "Altdorf"})
    table["wohin"] = ["Am Bach 7", "Am Bach 9", "Eichhof 3"]
    assert set(tspgeo.geocode(table, addresses=villages)["match"]) == {"house"}
    with pytest.warns(tspgeo.TspGeoWarning, match="Only the towns"):
        tspgeo.geocode(table.assign(Ort="Speyer"))


def test_two_addresses_in_a_row_need_a_choice(villages):
    table = pd.DataFrame({"pickup address": ["Am Bach 7"], "delivery address": ["Mühlweg 7"]})
    with pytest.raises(tspgeo.InputError, match="several addresses"):
        tspgeo.geocode(table, addresses=villages)
    found = tspgeo.geocode(table, addresses=villages, address="delivery address")
    assert found["matched"][0].startswith("Mühlweg")


def test_rows_with_coordinates_keep_them_in_their_crs(villages, metres_from):
    table = pd.DataFrame({"address": "Am Bach 7", "x": [471000.5, None], "y": [5472000.5, None]})
    before = table.copy()
    stops = tspgeo.route(table, crs=25832, addresses=villages).stops.sort_index()
    assert (stops.geometry[0].x, stops.crs.to_epsg()) == (471000.5, 25832)
    assert metres_from(stops.to_crs(4326).geometry[1], 500, 410) < 1
    assert stops["match"].isna().tolist() == [True, False]
    pd.testing.assert_frame_equal(table, before)


def test_a_shop_with_no_coordinates_is_not_put_in_the_middle_of_its_town():
    table = pd.DataFrame(
        {"name": ["A", "B"], "city": "Lyon", "lat": [45.7, None], "lon": [4.8, None]}
    )
    with pytest.raises(tspgeo.InputError, match="without usable coordinates"):
        tspgeo.route(table)
    assert tspgeo.route(table.drop(columns="name")).length > 0


def test_streets_with_no_extract_are_told_where_to_get_one(cli):
    run = cli("route", save(PLAIN))
    assert run.status == 2
    assert "--network or --addresses" in run.err
    assert "geofabrik" in run.err


def test_sure_addresses_make_no_warning_and_no_file(cli, villages, folder):
    run = cli("route", save(PLAIN), "--network", villages, "--no-map")
    assert (run.status, "Warning" in run.err) == (0, False)
    assert "3 house; 0 with a doubt" in run.out
    assert not list(folder.glob("*check*"))


def test_a_row_with_no_match_is_a_row_with_no_position(cli, villages):
    command = (save(DOUBTFUL), "--network", villages, "--no-map")
    refused = cli("route", *command)
    assert refused.status == 2
    assert "row 7: its street is not on the map" in refused.err
    assert "day_to_check.csv" in refused.err.splitlines()[-1]
    run = cli("plan", *command, "--skip-invalid", "--json")
    record = json.loads(run.out)
    assert [row["label"] for row in record["unserved"]] == ["Ff"]
    assert any("2 doubtful stops (rows 5 and 6)" in text for text in record["warnings"])
    for own in (record, json.loads(cli("route", *command, "--skip-invalid", "--json").out)):
        assert (own["matches"], own["doubtful"]) == ({"house": 4, "street": 1, "none": 1}, 2)


def test_a_far_town_is_not_taken_for_a_street_of_its_name():
    streets = {"street": ["High Street", "York Road"], "housenumber": "21", "city": "Leeds"}
    houses = gpd.GeoDataFrame(
        streets, geometry=gpd.points_from_xy([-1.55] * 2, [53.8, 53.81], crs=4326)
    )
    typed = ["21 High Street, York", "4 Low Lane, York", "21 York Rd, Leeds"]
    found = tspgeo.geocode(pd.DataFrame({"address": typed}), addresses=houses)
    assert found["match"].tolist() == ["none", "none", "house"]


def correct(**corrections):
    """Fill in the file as a German spreadsheet would save it."""
    rows = list(csv.DictReader(Path("day_to_check.csv").read_text("utf-8-sig").splitlines()))
    for row in rows:
        row |= corrections.get(row["stop"][-2:], {})
    with open("day_to_check.csv", "w", encoding="cp1252", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(rows)
    return rows


@pytest.mark.parametrize(
    ("change", "east", "north"),
    [
        ({"correction": "Ringweg 13"}, 700, 310),
        ({"address": "Ringweg 13"}, 700, 310),
        ({"correction": "49.4, 8.6"}, 0, 0),
        ({"correction": "49,4; 8,6"}, 0, 0),
    ],
)
def test_nobody_corrects_a_customer_twice(cli, villages, metres_from, change, east, north):
    cli("geocode", save(DOUBTFUL), "--addresses", villages)
    correct(Dd={"correction": "1"}, Ee={"correction": "OK"}, Ff=change)
    tomorrow = save("name,street,no\nX,HAUPTSTRASSE,2\nY,Westgasse,3\nZ,Talstr.x,1\n", "next.csv")
    cli("geocode", tomorrow, "--addresses", villages, "--corrections", "day_to_check.csv")
    assert gpd.read_file("next_geocoded.geojson")["doubt"].astype(bool).tolist() == [0, 0, 1]
    run = cli("geocode", "day.csv", "--addresses", villages)
    assert "3 rows as corrected in day_to_check.csv" in run.out
    found = gpd.read_file("day_geocoded.geojson")
    assert set(found["doubt"]) == {""}
    assert metres_from(found.geometry[3], 4100, 10) < 1
    assert metres_from(found.geometry[5], east, north) < 1


def test_a_correction_that_cannot_be_used_is_refused_and_kept(cli, villages):
    cli("geocode", save(DOUBTFUL), "--addresses", villages)
    correct(Ee={"correction": "3"})
    before = Path("day_to_check.csv").read_bytes()
    run = cli("geocode", "day.csv", "--addresses", villages)
    assert (run.status, "'candidate 3'" in run.err) == (2, True)
    assert Path("day_to_check.csv").read_bytes() == before
    run = cli("geocode", "day.csv", "--addresses", villages, "--corrections", "day.csv")
    assert (run.status, Path("day.csv").read_text("utf-8")) == (2, DOUBTFUL)


def test_a_formula_in_an_address_stays_text(cli, villages):
    cli("geocode", save(PLAIN + "Gg,=1+1\n"), "--addresses", villages)
    assert ",'=1+1," in Path("day_to_check.csv").read_text("utf-8-sig")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "geojson"])
def test_a_geocoded_file_is_routed_with_its_doubts(cli, villages, suffix):
    source = save(DOUBTFUL)
    run = cli("geocode", source, "--addresses", villages, "-o", f"out.{suffix}", "--json")
    assert json.loads(run.out)["matches"] == {"house": 4, "street": 1, "none": 1}
    assert cli("route", f"out.{suffix}", "--skip-invalid", "--map", "out.html").status == 0
    assert "middle of the street" in Path("out.html").read_text("utf-8")


def test_a_stop_joins_the_street_that_its_address_names(villages, position):
    table = pd.DataFrame({"address": ["Hauptstraße 4, Altdorf", "Hauptstraße 44, Altdorf"]})
    by_address = tspgeo.route(table, network=villages)
    by_position = tspgeo.route(by_address.stops[["geometry"]], network=villages)
    by_address.to_file("saved.csv", "stops")
    assert tspgeo.route("saved.csv", network=villages).length == pytest.approx(by_address.length)
    assert "Mühlweg" not in str(by_address.directions)
    assert "Mühlweg" in str(by_position.directions)


def test_ends_and_drivers_may_be_addresses(villages, metres_from):
    source = save(PLAIN)
    route = tspgeo.route(source, network=villages, start="Hauptstr. 2, Neudorf", end="Westgasse 3")
    assert metres_from(route.stops.geometry.iloc[0], 4100, 10) < 1
    assert route.stops["doubt"].astype(bool).tolist() == [False] * 4 + [True]
    assert "is at Hauptstraße 2, 01299 Neudorf" in str(route)
    for homes in (
        {"start": ["Feldweg 1"]},
        {"home address": "Feldweg 1"},
        {"Straße": "Feldweg", "Nr": 1, "Ort": "Altdorf"},
    ):
        drivers = pd.DataFrame({"name": ["Ann"], **homes})
        plan = tspgeo.plan(source, network=villages, drivers=drivers)
        assert metres_from(plan.stops.geometry.iloc[0], 100, 510) < 1


def test_an_end_may_be_a_town_but_a_slip_stays_an_error(sample_data):
    cities = sample_data / "cities.csv"
    assert tspgeo.route(cities, start="Speyer").stops.geometry.iloc[0].y == pytest.approx(
        49.3, 1e-3
    )
    for slip in ("Lyons", "Home", "Nome", "12 Rue Haute"):
        with pytest.raises(tspgeo.InputError, match="no stop has name"):
            tspgeo.route(cities, start=slip)


def test_a_poor_extract_is_named(villages):
    beyond = pd.DataFrame({"address": ["Am Bach 7", "Ring 1, Hamburg", "Weg 2, Hamburg"]})
    with pytest.warns(tspgeo.TspGeoWarning, match="not seem to cover the list: 2 of 3.*Altdorf"):
        tspgeo.geocode(beyond, addresses=villages)
    with pytest.warns(tspgeo.TspGeoWarning, match="has few addresses"):
        tspgeo.geocode(pd.DataFrame({"address": ["Westgasse 3"]}), addresses=villages)


def test_the_index_is_cached(villages, find, monkeypatch):
    monkeypatch.setattr("tspgeo.costs.streets.stored.LEAST_FILE_BYTES", 0)
    sources._loaded.cache_clear()
    first = find("Am Bach 7")
    sources._loaded.cache_clear()
    monkeypatch.setattr(osm, "read_extract", pytest.fail)
    assert find("Am Bach 7").equals(first)


def test_a_large_extract_is_read_only_around_the_towns_named(new_map, find, monkeypatch):
    for east, town, postcode in ((0, "Xdorf", "11111"), (60_000, "Ydorf", "22222")):
        new_map.street("Hauptstraße", (east, 0), (east + 500, 0))
        new_map.house(east, 10, "Hauptstraße", 1, addr_postcode=postcode)
        new_map.node(east, 50, place="village", name=town)
    for far in range(50):  # most of the file is elsewhere
        new_map.node(200_000, far)
    with osmium.SimpleWriter("large.osm.pbf") as writer:
        for each in osmium.FileProcessor(str(new_map.save(Path("large.osm")))):
            writer.add(each)
    monkeypatch.setattr("tspgeo.costs.regions.LEAST_REGION_BYTES", 0)
    read, whole = [], osm.read_extract
    monkeypatch.setattr(osm, "read_extract", lambda path: read.append(whole(path)) or read[-1])
    for address in ("Hauptstraße 1, Ydorf", "Hauptstraße 1, 22222"):
        assert find(address, "large.osm.pbf")["matched"] == "Hauptstraße 1, 22222 Ydorf"
    assert [len(known.houses) for known in read] == [1]
    with pytest.raises(tspgeo.InputError, match="Add a column of towns"):
        find("Hauptstraße 1", "large.osm.pbf")


def test_a_file_with_coordinates_loads_no_geocoder(sample_data):
    code = "import sys, tspgeo; tspgeo.route(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, sample_data / "helsinki_cafes.csv"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert {"tspgeo.geocoding", "rapidfuzz", "anyascii"}.isdisjoint(loaded)
