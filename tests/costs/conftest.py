import geopandas as gpd
import numpy as np
import pytest
import shapely

from tspgeo.stops import Stops


@pytest.fixture
def stops_at():
    def make(xy, crs=None, names=None):
        frame = gpd.GeoDataFrame(geometry=shapely.points(np.array(xy, float)), crs=crs)
        if names is not None:
            frame["name"] = names
        return Stops(frame, np.arange(len(frame)), None if names is None else "name")

    return make


@pytest.fixture
def streets():
    def make(lines, crs=None, **columns):
        geometry = [shapely.LineString(x) if isinstance(x, list) else x for x in lines]
        return gpd.GeoDataFrame(columns, geometry=geometry, crs=crs)

    return make
