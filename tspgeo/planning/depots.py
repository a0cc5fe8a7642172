"""Ends of a route that are not in the layer."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from tspgeo.costs.geodesic import to_lonlat
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.stops import Stops

Place = tuple[float, float]


def check_depot(stops: Stops, place: Place, option: str) -> None:
    """Refuse a place that cannot exist, and warn of one that looks mistyped."""
    x, y = place
    given = f"{option} {x:.12g},{y:.12g}"
    if stops.matrix is not None or not stops.located:
        raise InputError(f"The file has no costs to or from {given}. Name one of its stops.")
    point, crs = np.array([place]), stops.frame.crs
    exists = np.isfinite(point).all()
    if exists and crs is not None:
        lonlat = to_lonlat(point, crs)
        exists = np.isfinite(lonlat).all() and abs(lonlat[0, 1]) <= 90
        exists = exists and not (crs.is_geographic and abs(x) > 400)  # 400 grads are a full turn
    if not exists:
        raise InputError(f"{given} is not a place. Give X,Y in the layer's CRS, longitude first.")
    if crs is None:
        return
    xy = stops.xy
    low, high = xy.min(axis=0), xy.max(axis=0)
    outside, swapped = (np.hypot(*(p - p.clip(low, high))) for p in (point[0], point[0, ::-1]))
    if outside <= np.hypot(*(high - low)):
        return
    if swapped < outside / 4:
        cause = f"{y:.12g},{x:.12g} is much nearer. X, or longitude, comes first"
    elif crs.is_projected and max(abs(x), abs(y)) <= 180:
        cause = f"looks like degrees. It is read in the layer's CRS, {crs.name}"
    else:
        return
    warnings.warn(f"{given} is far from the stops, and {cause}.", TspGeoWarning, stacklevel=2)


def with_depots(stops: Stops, places: Sequence[Place], names: list[str]) -> Stops:
    """The stops, followed by one more for each place. It has a name, and no other attributes."""
    if not places:
        return stops
    frame, count = stops.frame, len(stops)
    geometry = frame.geometry.name
    table = pd.DataFrame(frame).reset_index(drop=True)
    # An empty cell would turn a NumPy integer column into floats, which lose digits.
    nullable = {
        name: pd.array(np.empty(0, dtype)).dtype
        for name, dtype in table.dtypes.items()
        if isinstance(dtype, np.dtype) and dtype.kind in "iub"
    }
    table = table.astype(nullable).reindex(range(count + len(places)))
    points = np.concatenate([frame.geometry.to_numpy(), shapely.points(places)])
    table[geometry] = gpd.array.from_shapely(points, crs=frame.crs)
    if stops.label is not None:
        table[stops.label] = _named(table[stops.label], names)
    table.index = _longer_index(frame.index, names)
    rows = np.append(stops.rows, [-1] * len(places))
    streets = None if stops.streets is None else np.append(stops.streets, [""] * len(places))
    frame = gpd.GeoDataFrame(table, geometry=geometry)
    return replace(stops, frame=frame, rows=rows, streets=streets)


def _named(labels: pd.Series, names: list[str]) -> pd.Series:
    """Put the depots' names in the last rows of a text column. Other columns are unchanged."""
    if isinstance(labels.dtype, pd.CategoricalDtype):
        if not pd.api.types.is_string_dtype(known := labels.cat.categories):
            return labels
        labels = labels.cat.add_categories([name for name in names if name not in known])
    elif not pd.api.types.is_string_dtype(labels.dtype):
        return labels
    labels = labels.copy()
    labels.iloc[-len(names) :] = names
    return labels


def _longer_index(index: pd.Index, names: list[str]) -> pd.Index:
    """Give each depot an index label that no input row has."""
    if isinstance(index, pd.MultiIndex):
        codes = [np.append(level, [-1] * len(names)) for level in index.codes]
        return pd.MultiIndex(index.levels, codes, names=index.names)
    if pd.api.types.is_integer_dtype(index):
        labels = [min(int(index.min()), 0) - 1 - offset for offset in range(len(names))]
        index = index.astype("Int64" if index.hasnans else "int64")
        return index.append(pd.Index(labels, name=index.name))
    for name in names:
        while name in index:
            name += "_"
        is_text = pd.api.types.is_string_dtype(index.dtype)
        index = index.insert(len(index), name if is_text else np.nan)
    return index
