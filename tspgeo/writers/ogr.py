"""The formats that GDAL writes: what they share, and FlatGeobuf."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from tspgeo.writers.names import distinct_names, report_renames
from tspgeo.writers.protocol import Layers
from tspgeo.writers.values import attributes, python_values, replace_forbidden, texts, typed

_NOT_IN_C_STRINGS = re.compile("[\0\ud800-\udfff]")
_GDAL_UTC = 100


class Field(NamedTuple):
    """A column as GDAL takes it."""

    values: np.ndarray
    nulls: np.ndarray | None = None
    time_zones: np.ndarray | None = None


def write_flatgeobuf(layers: Layers, path: Path) -> None:
    frame = layers.requested
    # The spatial index would sort the rows out of visiting order.
    options = {"SPATIAL_INDEX": "NO"}
    if layers.credit:
        options["DESCRIPTION"] = layers.credit
    draft = path.with_suffix(".fgb")  # under any other ending GDAL makes a folder
    write_layer(
        draft, "FlatGeobuf", layers.content, frame, fields(frame), options, points=layers.has_points
    )
    draft.replace(path)


def fields(frame: GeoDataFrame) -> dict[str, Field]:
    """The layer's attributes, under names that differ in more than case."""
    columns = attributes(frame)
    names = distinct_names(list(columns), ignore_case=True)
    report_renames("This format ignores the case of field names", columns, names)
    return {new: field(typed(columns[old])) for old, new in zip(columns, names, strict=True)}


def field(column: pd.Series) -> Field:
    """A column from `typed`, in a GDAL type that holds it exactly, or else as text."""
    if column.dtype.kind in "bif":
        kind = {"b": bool, "i": np.int64, "f": np.float64}[column.dtype.kind]
        return Field(column.to_numpy(dtype=kind, na_value=kind(0)), column.isna().to_numpy())
    if column.dtype.kind == "M":
        return _time_field(column)
    if pd.api.types.infer_dtype(column) == "date":
        dates = python_values(column)
        if not any(hasattr(date, "hour") for date in dates):
            return Field(np.array(dates, dtype="datetime64[D]"))
    return text_field(column)


def text_field(column: pd.Series) -> Field:
    values = replace_forbidden(_NOT_IN_C_STRINGS, texts(column), str(column.name), "this format")
    return Field(np.array(values, dtype=object))


def _time_field(column: pd.Series) -> Field:
    """GDAL holds milliseconds, and a GeoPackage no zone but UTC. Other times become text."""
    clock = column.dt.tz_localize(None).to_numpy()
    values = clock.astype("datetime64[ms]")
    in_utc = str(column.dt.tz) == "UTC"
    if (column.dt.tz and not in_utc) or not np.array_equal(values, clock, equal_nan=True):
        return text_field(column)
    return Field(values, time_zones=np.full(len(values), _GDAL_UTC) if in_utc else None)


def write_layer(
    path: Path,
    driver: str,
    layer: str,
    frame: GeoDataFrame,
    columns: Mapping[str, Field],
    options: Mapping[str, str],
    *,
    points: bool = False,
    **keywords: Any,
) -> None:
    """Write the frame's geometry with these columns, and check that all of it arrived.

    `points` gives a layer that type even if it has no geometry to show it.
    """
    shapes = frame.geometry.to_numpy()
    geometry_type = "Point" if points or (shapely.get_type_id(shapes) == 0).any() else "LineString"
    if (shapely.get_dimensions(shapes) == 2).any():
        is_cut = (shapely.get_num_geometries(shapes) > 1).any()
        geometry_type = "MultiPolygon" if is_cut else "Polygon"
        keywords["promote_to_multi"] = bool(is_cut)
    if shapely.has_z(shapes).any():
        shapes, geometry_type = shapely.force_3d(shapes), f"{geometry_type} Z"
    zones = {name: it.time_zones for name, it in columns.items() if it.time_zones is not None}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")
            pyogrio.raw.write(
                str(path),
                geometry=shapely.to_wkb(shapes),
                field_data=[column.values for column in columns.values()],
                field_mask=[column.nulls for column in columns.values()],
                fields=list(columns),
                gdal_tz_offsets=zones,
                layer=layer,
                driver=driver,
                geometry_type=geometry_type,
                crs=_crs_text(frame.crs),
                layer_options=dict(options),
                **keywords,
            )
            # GDAL does not report every write that fails as it closes a file.
            last = max(len(frame) - 1, 0)
            found = pyogrio.raw.read(str(path), layer=layer, skip_features=last)[2]
    except (DataLayerError, DataSourceError) as error:
        raise OSError(" ".join(str(error).split())) from error
    if len(frame) and (len(found) != 1 or (found[0] is None) != (shapes[-1] is None)):
        raise OSError("the file was cut short")


def _crs_text(crs: CRS | None) -> str | None:
    """The EPSG code if it matches exactly, or else WKT. A near match would move the stops."""
    if crs is None:
        return None
    code = crs.to_epsg()
    if code and crs.equals(CRS.from_epsg(code), ignore_axis_order=True):
        return f"EPSG:{code}"
    return crs.to_wkt()
