"""Turn a file or a frame into checked stops."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from tspgeo.plugins import Registry
from tspgeo.stops import Stops

READERS: Registry[Any] = Registry("reader", {})


def read_stops(
    source: Any,
    *,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    label: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
) -> Stops:
    """Read a layer of points."""
    path = None if isinstance(source, (pd.DataFrame, pd.Series)) else Path(source)
    if path is not None:
        source = pd.read_csv(path) if path.suffix == ".csv" else gpd.read_file(path, layer=layer)
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if not isinstance(source, gpd.GeoDataFrame):
        x = x or next(name for name in source if name.lower().startswith(("lon", "x")))
        y = y or next(name for name in source if name.lower().startswith(("lat", "y")))
        source = gpd.GeoDataFrame(source, geometry=gpd.points_from_xy(source[x], source[y]))
    if crs is not None or source.crs is None:
        source = source.set_crs(None if crs == "none" else crs or 4326, allow_override=True)
    label = label or ("name" if "name" in source else None)
    return Stops(source, np.arange(len(source)), label, path.stem if path else "stops", path)
