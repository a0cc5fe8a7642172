import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod, Transformer

from tspgeo.solvers.problem import Solution
from tspgeo.stops import Stops
from tspgeo.trip import SolvedTrip

CITIES = {
    "Lyon": (4.835659123456789, 45.764043),
    "Zürich": (8.5417, 47.37690000000001),
    "København": (12.5683, 55.6761),
    "Greenwich": (-1e-05, 51.4769),
}


def leg_lengths(xy, crs):
    if crs is None:
        return np.hypot(*np.diff(xy, axis=0).T)
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(*xy.T.tolist())
    return np.array(Geod(ellps="WGS84").line_lengths(lon, lat))[: len(xy) - 1]


@pytest.fixture(scope="session")
def layer():
    def build(points, crs=4326, **columns):
        return gpd.GeoDataFrame(columns, geometry=[shapely.Point(p) for p in points], crs=crs)

    return build


@pytest.fixture
def cities(layer):
    return layer(CITIES.values(), name=list(CITIES), population=[513, 402, 644, 30])


@pytest.fixture(scope="session")
def make_trip():
    """Build a Trip through a frame in a given order, with no solver."""

    def build(frame, order=None, *, closed=True, rows=None, path=None, **fields):
        order = np.arange(len(frame)) if order is None else np.array(order)
        located = bool(frame.geometry.notna().all())
        stops = Stops(
            frame,
            rows=np.arange(len(frame)) if rows is None else np.array(rows),
            label="name" if "name" in frame.columns else None,
            name="cities",
            path=path,
            located=located,
        )
        calls = np.append(order, order[0]) if closed else order
        defaults = {
            "solution": Solution(order, 110.0, order, np.inf, lower_bound=100.0),
            "distance": "planar",
            "working_crs": None,
            "plane": None,
            "leg_lengths": leg_lengths(stops.xy[calls], frame.crs) if located else None,
        }
        return SolvedTrip(stops=stops, closed=closed, **(defaults | fields))

    return build


@pytest.fixture
def trip(make_trip, cities):
    return make_trip(cities, [0, 3, 2, 1])


@pytest.fixture
def unlocated(make_trip):
    frame = gpd.GeoDataFrame({"node": [1, 2, 3]}, geometry=[None] * 3)
    return make_trip(frame, [0, 2, 1], distance="matrix", leg_costs=np.array([5.0, 7, 98]))


@pytest.fixture
def groups(make_trip, cities):
    """Two drivers who share Lyon as their depot."""
    return [
        make_trip(cities.iloc[rows], rows=rows, group=driver, group_column="driver")
        for driver, rows in {"Ann": [0, 1, 2], "Bo": [0, 3]}.items()
    ]


@pytest.fixture
def with_column(make_trip, layer):
    """Build a trip whose stops hold these values in the column `value`."""

    def build(values, name="value", dtype=None):
        frame = layer([(step, 1.5) for step in range(len(values))])
        frame[name] = pd.Series(values, dtype=dtype)
        return make_trip(frame)

    return build
