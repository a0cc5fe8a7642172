"""One address at a time, against a map whose houses are at known positions."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import tspgeo

pytestmark = pytest.mark.filterwarnings("ignore::tspgeo.TspGeoWarning")


@pytest.mark.parametrize(
    ("address", "east", "north"),
    [
        ("Hauptstraße 4, 01234 Altdorf", 80, 10),
        ("HAUPTSTR.4 ALTDORF", 80, 10),
        ("4, Haupt Strasse, 1234 Altdorf, Germany", 80, 10),
        ("Bäckerei Kunz, Hauptstraße 4, 2. OG, D-01234 Altdorf", 80, 10),
        ("Bäckerei Kunz Hauptstraße 4\n01234 Altdorf", 80, 10),
        ("Altdorf, Hauptstraße Nr. 4", 80, 10),
        ("Hauptsraße 4, Altdorf", 80, 10),
        ("Hauptstraße 4, Altdorff", 80, 10),
        ("Hauptstraße 12 B, Altdorf", 240, 40),
        ("Hauptstraße 12c, Altdorf", 240, 10),
        ("Hauptstraße 10-12, Altdorf", 200, 10),
        ("Hauptstraße 2, Altdorf", 40, 10),
        ("Hauptstraße 2, Neudorf", 4100, 10),
        ("Hauptstraße 2, 01299", 4100, 10),
        ("Hauptstraße 6, Apt 4, Neudorf", 4200, 10),
        ("Muehlweg 7, Altdorf", 300, 110),
        ("7 rue du Moulin, Altdorf", 300, 110),
        ("Fr.-Ebert-Anl. 1, Altdorf", 100, 210),
        ("Am Bach 7", 500, 410),
        ("Am Bach 9", 600, 410),
        ("Eichhof 3, Altdorf", 500, 700),
    ],
)
def test_a_house_is_found_as_people_type_it(find, metres_from, address, east, north):
    found = find(address)
    assert (found["match"], found["doubt"]) == ("house", "")
    assert metres_from(found.geometry, east, north) < 2


@pytest.mark.parametrize(
    ("address", "kind", "east", "north", "doubt"),
    [
        ("Hauptstraße 6, Altdorf", "interpolated", 120, 10, ""),  # Neudorf has a number 6
        ("Ringweg 7, Altdorf", "interpolated", 400, 310, ""),
        ("Hauptstraße 26, Altdorf", "interpolated", 520, 0, "estimated"),
        ("Feldweg 15, Altdorf", "interpolated", 380, 500, "estimated"),
        ("Westgasse 3, Altdorf", "street", 0, 250, "not on the map"),
        ("Westgasse, Altdorf", "street", 0, 250, "no house number"),
        ("Westgasse / Ringweg, Altdorf", "street", 0, 300, ""),
    ],
)
def test_a_number_that_is_not_mapped(find, metres_from, address, kind, east, north, doubt):
    found = find(address)
    assert found["match"] == kind
    assert doubt in found["doubt"] if doubt else found["doubt"] == ""
    assert metres_from(found.geometry, east, north) < 20


@pytest.mark.parametrize(
    ("address", "doubt"),
    [
        ("Hauptstraße 2", "more than one place"),
        ("Hauptstraße 40", "more than one place"),  # Neudorf's may just not be mapped
        ("Mühlweg 7, Neudorf", "town"),
        ("Mühlweg 7, 01234 Neudorf", "not in that town"),
        ("Mühlweg 7, 99999 Altdorf", "another postcode"),
        ("Mühlweg 7, Kleinkleckersdorf", "whether this is in that town"),
        ("Alter Mühlweg 7, Altdorf", "'alter'"),
        ("Ebert-Anlage 1, Altdorf", "spelt differently"),
        ("Feldweg 7", "more than one place"),
        ("Talstraße 3 Eichhof", "'talstrasse'"),
    ],
)
def test_what_may_be_another_place_has_a_doubt(find, address, doubt):
    assert doubt in find(address)["doubt"]


def test_a_stray_house_does_not_pull_its_neighbours(find, metres_from):
    found = find("Feldweg 5")
    assert metres_from(found.geometry, 180, 510) < 20


@pytest.mark.parametrize(
    ("address", "columns"),
    [
        ("Hauptstraße 4, Hamburg", {}),
        ("Hauptstraße 4, 20095 Hamburg", {}),
        ("Hauptstraße 4", {"Ort": "München"}),
        ("Hauptstraße 4, Altdorf, Switzerland", {}),
        ("Hauptstraße 4", {"city": "Altdorf", "state": "Bayern"}),
    ],
)
def test_the_same_street_in_a_town_beyond_the_extract_is_not_found(find, address, columns):
    found = find(address, **columns)
    assert (found["match"], found.geometry) == ("none", None)
    assert "outside the area" in found["doubt"]


def test_blocks_and_directions_as_in_north_america(new_map, find, monkeypatch):
    monkeypatch.setitem(new_map.node.__globals__, "WEST", -73.75)
    monkeypatch.setitem(new_map.node.__globals__, "SOUTH", 40.71)
    for row, name in enumerate(["91st Avenue", "91st Road", "Main Street", "Saint Marks Place"]):
        new_map.street(name, (0, 300 * row), (500, 300 * row))
        for at, number in enumerate(["217-03", "217-11", "218-01"]):
            new_map.house(50 * at, 300 * row + 10, name, number, addr_postcode="11428")
    path = new_map.save(Path("queens.osm"))
    for typed, matched in {
        "217-03 91 AVE, Queens, NY 11428-1234": "217-03 91st Avenue",
        "21711 91ST RD #4": "217-11 91st Road",
        "Suite 5, 218 01 St Marks Pl": "218-01 Saint Marks Place",
        "217-07 Main St": "217-07 Main Street",
    }.items():
        found = find(typed, path)
        assert (found["matched"].partition(",")[0], found["doubt"]) == (matched, ""), typed
    for typed in ("217-03 E Main St", "217-03 Main St W", "217-03 91st St", "217-03 91st"):
        assert find(typed, path)["doubt"], typed
    assert find("217-03 92nd Ave", path)["match"] == "none"


@pytest.fixture
def register():
    """Address points in the Dutch grid, as the national register names their columns."""
    columns = ["straatnaam", "huisnummer", "huisletter", "postcode", "woonplaats"]
    rows = [["Dorpsstraat", 24, letter, "6731AS", "Otterlo"] for letter in (None, "A", "B")]
    rows += [["Burgemeester Smitlaan", 3, None, "6731BB", "Otterlo"]]
    points = gpd.points_from_xy([181000, 181020, 181040, 181300], [457000] * 4)
    return gpd.GeoDataFrame(rows, columns=columns, geometry=points, crs=28992)


def test_a_layer_of_address_points(register):
    register.to_file("points.gpkg")
    cells = ["Dorpsstr. 24b, 6731 AS Otterlo", "Burg. Smitln 3", "dorpsstraat 24 otterlo"]
    whole = register.assign(adres=["Dorpsstraat 24", "x", "Dorpsstraat 24 B", "Burg. Smitlaan 3"])
    for source in (register, "points.gpkg", whole[["adres", "woonplaats", "geometry"]]):
        found = tspgeo.geocode(pd.DataFrame({"adres": cells}), addresses=source)
        assert found.to_crs(28992).geometry.x.round().tolist() == [181040, 181300, 181000]
        assert set(found["doubt"]) == {""}


def test_a_postcode_and_a_number_are_enough_where_a_postcode_is_one_street(register):
    table = pd.DataFrame({"postcode": ["6731 bb"], "huisnummer": [3]})
    found = tspgeo.geocode(table, addresses=register)
    assert found["matched"].tolist() == ["Burgemeester Smitlaan 3, 6731BB Otterlo"]


def test_a_layer_with_no_streets_is_refused(register, find):
    with pytest.raises(tspgeo.InputError, match="no column of streets"):
        find("Dorpsstraat 24", register[["woonplaats", "geometry"]])


@pytest.mark.parametrize("address", ["", " ,;", "12", "x" * 5000, "9" * 40 + " Ringweg", "東京 1"])
def test_odd_cells_are_no_error(villages, address):
    found = tspgeo.geocode(pd.DataFrame({"address": [address, "Am Bach 7"]}), addresses=villages)
    assert found["doubt"].astype(bool).tolist() == [True, False]
