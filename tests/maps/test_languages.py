"""The tables of languages hold every phrase that the code asks for."""

import itertools
import re
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely

import tspgeo
from tspgeo.costs import directions
from tspgeo.languages import language, language_codes

CODES = language_codes()[1:]
MAPS = Path(tspgeo.__file__).parent / "maps"


@pytest.mark.parametrize("code", CODES)
def test_a_table_has_every_phrase_with_the_same_names_in_braces(code):
    say, files = (
        language(code),
        [*MAPS.glob("*.py"), *MAPS.glob("assets/*.js"), *MAPS.parent.glob("writers/*.py")],
    )
    source = "".join(path.read_text("utf-8") for path in files)
    asked = {phrase for _, phrase in re.findall(r"""\bsay\(\s*(["'])(.+?)\1""", source)}
    assert len(asked) > 80
    assert asked - set(say.phrases) == set()
    for part in ("phrases", "headings", "cells", "verdicts", "actions", "streets"):
        table = getattr(say, part)
        assert table.keys() == getattr(language("de"), part).keys()
        for english, own in table.items():
            assert sorted(re.findall(r"{\w+}", own)) == sorted(re.findall(r"{\w+}", english))


@pytest.mark.parametrize("code", CODES)
def test_every_kind_of_step_is_translated_and_keeps_its_street(code):
    streets, bearings = ["", "Turn left on {the} Green"], [None, *range(0, 360, 45)]
    cases = itertools.product(directions._PHRASES, streets, (0, 1, 22), bearings, (False, True))
    for kind, street, exit, bearing, stays in cases:
        english = directions.instruction(kind, street, exit=exit, bearing=bearing, stays=stays)
        own = language(code).instruction(english)
        assert street in own
        words = [set(re.findall("[A-Za-z]{3,}", it.replace(street, ""))) for it in (english, own)]
        assert words[0] & words[1] <= {"ferry"}


def test_directions_reach_the_route_and_its_legs():

    line = shapely.LineString([(8, 49), (8.02, 49)])
    streets = gpd.GeoDataFrame({"name": ["Plöck"]}, geometry=[line], crs=4326)
    route = tspgeo.route(
        gpd.GeoSeries(shapely.points(line.coords), crs=4326),
        network=streets,
        start=0,
        language="de",
    )
    assert route.directions[0] == ["Richtung Osten auf Plöck, 1,5 km", "Ankunft"]
    assert route.legs["directions"][0] == "\n".join(route.directions[0])


@pytest.mark.parametrize("code", CODES)
def test_a_drivers_sheet_is_translated_and_can_be_checked(code, tmp_path):
    stops = pd.DataFrame(
        {
            "name": ["Depot", "Back to Basics", "Mill"],
            "lon": [8, 8.1, 8.2],
            "lat": 49.0,
            "kg": [0, 2, 2],
        }
    )
    rules = {"load": "kg", "capacity": 2, "speed": "30km/h", "reload": "10min", "leave": "8:00"}
    plan = tspgeo.plan(
        stops, start="Depot", drivers=1, breaks="30min after 1h", language=code, **rules
    )
    (whole,) = plan.to_file(tmp_path / "day.xlsx")
    rows = list(openpyxl.load_workbook(whole)["Driver 1"].values)
    texts = [cell for row in rows[1:] for cell in row if isinstance(cell, str)]
    english = r"Done|Stop$|Arrive|Deliver|Leg|Reload|Break|Back to|.* stops"
    assert [text for text in texts if re.match(english, text)] == ["Back to Basics"]
    assert tspgeo.check(whole).stops["name"].tolist() == plan.stops["name"].tolist()
    (own,) = plan.to_file(tmp_path / "{group}.xlsx")  # it has no copy of the input
    assert tspgeo.check(own, **rules).length == pytest.approx(plan.length)
    say = language(code)
    assert say.reversed().reversed().headings == say.headings


def test_an_unknown_language_is_refused_with_those_that_exist(sample_data):
    with pytest.raises(tspgeo.InputError, match="must be one of en, de, es, fr"):
        tspgeo.route(sample_data / "cities.geojson", language="Klingon")
