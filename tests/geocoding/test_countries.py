"""Addresses as they are written in other countries."""

import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import tspgeo

CITIES = tomllib.loads(Path(__file__).with_name("countries.toml").read_text("utf-8"))


@pytest.mark.filterwarnings("ignore::tspgeo.TspGeoWarning")
@pytest.mark.parametrize("city", CITIES.values(), ids=CITIES)
def test_local_habits_are_understood_and_other_places_are_doubted(city):
    lons = city["position"][0] + 0.005 * np.arange(len(city["houses"]))
    points = gpd.points_from_xy(lons, [city["position"][1]] * len(lons), crs=4326)
    columns = ["street", "housenumber", "postcode", "city"]
    houses = gpd.GeoDataFrame(city["houses"], columns=columns, geometry=points)
    sure = dict(city["sure"])
    found = tspgeo.geocode(pd.DataFrame({"address": [*sure, *city["doubtful"]]}), addresses=houses)
    assert found["address"][found["doubt"] == ""].tolist() == list(sure)
    assert found.geometry.x[: len(sure)].tolist() == pytest.approx(lons[list(sure.values())])
