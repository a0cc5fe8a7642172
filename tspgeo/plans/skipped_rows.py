"""List the rows that `--skip-invalid` dropped, so that a plan accounts for every input row."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import geopandas as gpd
import numpy as np

from tspgeo.plans.drivers import group_key
from tspgeo.stops import Stops
from tspgeo.trip import Overview, Reason


def with_skipped_rows(
    overviews: list[Overview], stops: Stops, by: Hashable | None
) -> list[Overview]:
    """Give each such row to its group's overview, or else to the first."""
    if stops.invalid is None:
        return overviews
    geometry = stops.frame.geometry.name
    table = stops.invalid.reindex(columns=stops.frame.columns)
    table[geometry] = gpd.array.from_shapely([None] * len(table), crs=stops.frame.crs)
    rows = np.array([row for row, _ in stops.invalid_rows])
    frame = gpd.GeoDataFrame(table, geometry=geometry)
    unplaced = replace(stops, frame=frame, rows=rows, located=False, matrix=None, invalid=None)
    reasons = [
        Reason("no_position", f"It has no usable position: {fault}.", "Correct its coordinates.")
        for _, fault in stops.invalid_rows
    ]
    numbers = {group_key(part.group): number for number, part in enumerate(overviews)}
    values = [None] * len(rows) if by is None else table[by].tolist()
    owners = np.array([numbers.get(group_key(value), 0) for value in values])
    result = list(overviews)
    for number in np.unique(owners).tolist():
        own = np.flatnonzero(owners == number)
        result[number] = replace(
            result[number],
            unplaced=unplaced.take(own),
            unplaced_reasons=tuple(reasons[at] for at in own),
        )
    return result
