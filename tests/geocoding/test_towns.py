"""Lists of towns, which need no extract."""

from pathlib import Path

import pandas as pd
import pytest

import tspgeo

pytestmark = pytest.mark.filterwarnings("ignore::tspgeo.TspGeoWarning")


def towns(names, **keywords):
    return tspgeo.geocode(pd.DataFrame({"town": names}), **keywords)


def test_local_and_english_names():
    names = ["München", "Muenchen", "MUNICH", "Köln", "Cologne", "Москва", "東京", "St Etienne"]
    found = towns([*names, "Wien", "Den Haag", "The Hague", "Firenze"])
    longitudes = [11.6, 11.6, 11.6, 7.0, 7.0, 37.6, 139.7, 4.4, 16.4, 4.3, 4.3, 11.2]
    assert found.geometry.x.tolist() == pytest.approx(longitudes, abs=0.1)
    assert set(found["match"]) == {"town"}
    assert set(found["doubt"]) == {""}


def test_the_sample_cities_are_found_by_name_alone(sample_data):
    cities = pd.read_csv(sample_data / "cities.csv")
    found = tspgeo.geocode(cities[["name", "population"]])
    is_right = (found.geometry.x - cities["longitude"]).abs() < 0.1
    assert found["name"][~is_right].tolist() == ["Brest"]  # Belarus has a larger one
    assert "Several towns" in found["doubt"][~is_right].item()


@pytest.mark.parametrize(
    ("row", "keywords", "where"),
    [
        ({"city": "Paris"}, {}, "France"),
        ({"city": "Paris, TX"}, {}, "Texas"),
        ({"city": "Springfield IL"}, {}, "Illinois"),
        ({"city": "Springfield", "state": "Oregon"}, {}, "Oregon"),
        ({"city": "London", "province": "ON"}, {}, "Ontario"),
        ({"Ort": "Frankfurt", "Bundesland": "Hessen"}, {}, "Hesse"),
        ({"Ort": "Frankfurt (Oder)"}, {}, "Brandenburg"),
        ({"Ort": "Freiburg", "Land": "Schweiz"}, {}, "Switzerland"),
        ({"city": "Cordoba"}, {"country": "es"}, "Spain"),
        ({"city": "Perth", "country": "UK"}, {"country": "AU"}, "Scotland"),
        ({"ville": "69002 Lyon"}, {}, "France"),
    ],
)
def test_a_region_or_a_country_settles_a_name(row, keywords, where):
    found = tspgeo.geocode(pd.DataFrame([row]), **keywords).iloc[0]
    assert (where in found["matched"], found["doubt"]) == (True, "")


def test_the_other_rows_settle_a_name_and_the_summary_says_so():
    table = pd.DataFrame({"town": ["Dallas", "Paris", "Texarkana", "Tyler", "Sherman"]})
    route = tspgeo.route(table)
    assert route.length < 1_000_000
    assert "Paris, Texas, United States (the nearest to the other rows)" in str(route)
    assert "England" in towns(["New York", "Toronto", "London", "Tokyo", "Rome"])["matched"][2]


@pytest.mark.parametrize(
    ("names", "doubt"),
    [
        (["Springfield"], "Several towns"),
        (["Heidelbreg", "Mannheim"], "spelt differently"),
        (["Lyon, Texas"], "known in"),
        (["Ouagadougo", "Mannheim"], "spelt differently"),
        (["Wagga Wagga", "Mannheim", "Speyer", "Worms", "Mainz"], "far from the others"),
        (["Dili"], "Several towns"),
        (["Xqzzyville", "Mannheim"], "No town"),
    ],
)
def test_a_doubtful_town(names, doubt):
    assert doubt in towns(names)["doubt"][0]


def test_a_country_excludes_the_others():
    assert towns(["Osaka", "Bonn"], country="DE")["match"].tolist() == ["none", "town"]
    with pytest.raises(tspgeo.InputError, match="'Narnia' is not known"):
        towns(["Bonn"], country="Narnia")


@pytest.mark.parametrize(
    "text",
    [
        "Kansas City\nNew York\nSan Diego\n",
        "Kansas City, MO\r\n\r\nNew York\r\nSan Diego, CA, USA",
        "City\nKansas City, MO\nNew York\nSan Diego\n",
        "Name\nKansas City\nNew York\nSan Diego\n",
        "My trip\n\nname;kg\nKansas City;1\nNew York;2\nSan Diego;3\n",
    ],
)
def test_a_plain_list_is_routed(text):
    Path("list.txt").write_text(text)
    stops = tspgeo.route("list.txt").stops.sort_index()
    assert stops.geometry.x.round().tolist() == [-95, -74, -117]


def test_names_that_are_no_towns_keep_the_error_about_coordinates():
    with pytest.raises(tspgeo.InputError, match="no coordinate columns"):
        tspgeo.route(pd.DataFrame({"name": ["Kiosk 1", "Bakery", "Lyon"], "kg": [1, 2, 3]}))


def test_the_extract_adds_its_own_villages(villages, metres_from):
    found = towns(["Altdorf", "Neudorf"], addresses=villages)
    assert metres_from(found.geometry[1], 4300, 50) < 1


def test_namesakes_that_only_support_each_other_have_a_doubt():
    found = towns(["Córdoba", "Valencia", "Santiago", "León", "Sevilla"])
    assert all("Spain" in name for name in found["matched"][found["doubt"] == ""])
