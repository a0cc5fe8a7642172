"""Build a frame from Python values, without turning any integer into a float."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from geopandas.array import GeometryArray
from numpy.typing import NDArray
from shapely.geometry import shape

from tspgeo.readers import limits
from tspgeo.wording import shorten

Shapes = NDArray[np.object_]
"""One shapely geometry, or None, for each row."""


def to_column(values: list[Any]) -> pd.Series:
    """The narrowest column that keeps every value. None is a missing one.

    >>> to_column([9007199254740993, None]).tolist()
    [9007199254740993, <NA>]
    """
    kinds = set(map(type, values))
    gaps = type(None) in kinds
    kinds.discard(type(None))
    if int in kinds:
        largest = max(abs(value) for value in values if type(value) is int)
        if kinds == {int} and largest < 2**63:
            return pd.Series(values, dtype="Int64" if gaps else "int64")
        if largest > 2**53:
            return pd.Series([None if value is None else str(value) for value in values])
    if kinds == {bool} and gaps:
        return pd.Series(values, dtype="boolean")
    return pd.Series(values)


def to_frame(
    records: Sequence[Mapping[str, Any]],
    name: str,
    convert: Callable[[list[Any]], pd.Series] = to_column,
) -> pd.DataFrame:
    """A column for every key that any record has."""
    keys = dict.fromkeys(chain.from_iterable(records))
    limits.check_cells(len(records), len(keys), name)
    return pd.DataFrame(
        {key: convert([record.get(key) for record in records]) for key in keys},
        index=pd.RangeIndex(len(records)),
    )


def with_geometry(frame: pd.DataFrame, shapes: Shapes, crs: Any = None) -> GeoDataFrame:
    """Add a geometry column, under a name that none of the user's columns has."""
    name = "geometry"
    while name in frame.columns:
        name = "stop_" + name
    frame[name] = GeometryArray(shapes)
    return GeoDataFrame(frame, geometry=name, crs=crs)


def geojson_shapes(geometries: list[Any], faults: dict[int, str]) -> Shapes:
    """A shape for each GeoJSON geometry. One that is not valid is added to the faults."""
    try:
        if all(geometry["type"] == "Point" for geometry in geometries):
            positions = np.array([geometry["coordinates"] for geometry in geometries])
            if positions.dtype.kind in "if" and positions.shape[1:] in ((2,), (3,)):
                return shapely.points(positions)
    except (KeyError, TypeError, ValueError):
        pass  # Something is not a plain point, so take them one at a time.
    shapes = np.full(len(geometries), None, dtype=object)
    for position, geometry in enumerate(geometries):
        try:
            shapes[position] = None if geometry is None else _shape(geometry)
        except Exception:  # shapely raises many kinds of error for malformed coordinates
            shown = geometry.get("coordinates", geometry) if type(geometry) is dict else geometry
            faults[position] = f"{shorten(shown)} is not a valid geometry"
    return shapes


def _shape(geometry: dict[str, Any]) -> shapely.Geometry:
    if geometry["type"] == "Point" and geometry["coordinates"]:
        position = geometry["coordinates"]
        if type(position) not in (list, tuple) or bool in map(type, position):
            raise ValueError(position)
        height = [part for part in position[2:3] if part is not None]
        return shapely.Point([float(part) for part in [*position[:2], *height]])
    with np.errstate(invalid="ignore"):
        return shape(geometry)
