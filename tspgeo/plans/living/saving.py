"""Gather what a plan was made from, so that its workbook or GeoPackage can be checked later."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from tspgeo.options import FleetOptions
from tspgeo.planning.ends import find_places
from tspgeo.plans.driver_columns import as_frame
from tspgeo.readers import read_table
from tspgeo.stops import Stops


def drivers_frame(fleet: FleetOptions) -> pd.DataFrame | None:
    """The table of drivers, if there is one."""
    if fleet.drivers is None or fleet.count is not None:
        return None
    if isinstance(fleet.drivers, str | os.PathLike):
        return read_table(fleet.drivers, prefer="drivers").frame
    return as_frame(fleet.drivers)


def plain_drivers(frame: pd.DataFrame | None, stops: Stops) -> pd.DataFrame | None:
    """With only cells that a sheet can hold. A layer's points become the drivers' starts."""
    if frame is None:
        return None
    table = pd.DataFrame(frame).reset_index(drop=True)
    if isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame:
        points = frame.geometry
        points = points.to_crs(stops.frame.crs) if points.crs and stops.frame.crs else points
        table = table.drop(columns=points.name)
        table["start x"], table["start y"] = shapely.bounds(points.values)[:, :2].T
    return table.apply(lambda column: column.map(_plain) if column.dtype.kind == "O" else column)


def _plain(cell: Any) -> Any:
    if isinstance(cell, shapely.Point):
        cell = cell.x, cell.y
    is_list = isinstance(cell, list | tuple | set | frozenset | np.ndarray)
    return ", ".join(map(str, cell)) if is_list else cell


def as_text(arguments: Mapping[str, Any], fleet: FleetOptions, stops: Stops) -> dict[str, Any]:
    """The options, with those that Python gives in forms of its own as the command takes them."""
    result = {**arguments, "drivers": fleet.count, "capacity": fleet.capacities or None}
    for name in ("start", "end"):
        value = arguments.get(name)
        if value is None or (isinstance(value, str) and not re.match(r"(?i)\s*row\s*=", value)):
            continue
        whole, (end,) = find_places(stops, [(value, f"--{name}")])
        assert end is not None
        position = int(end.matches[0])
        label, labels = whole.labels(end.matches[:1])[0], stops.labels()
        if position >= len(stops):
            result[name] = "{!r},{!r}".format(*whole.xy[position].tolist())
        elif stops.label is not None and labels.count(label) == len(end.matches):
            result[name] = label
        else:
            rows = np.union1d(stops.rows, [row for row, _ in stops.invalid_rows])
            result[name] = f"row={int(np.searchsorted(rows, stops.rows[position])) + 1}"
    return result


def can_be_held(stops: Stops) -> bool:
    """A benchmark's own costs and fleet do not fit into a table of stops."""
    return stops.located and stops.matrix is None and stops.rounding is None and not stops.fleet
