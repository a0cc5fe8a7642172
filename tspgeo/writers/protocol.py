"""What a writer is, what it is given, and which writers there are."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Literal, Protocol

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from tspgeo.costs.credit import with_terms
from tspgeo.plugins import Registry
from tspgeo.stops import Stops
from tspgeo.trip import Trip, context_of, overviews
from tspgeo.writers.layers import (
    legs_layer,
    line_layer,
    stops_layer,
    territories_layer,
    unserved_layer,
)
from tspgeo.writers.names import distinct_names, free_name, name_text, report_renames

Content = Literal["route", "stops", "legs", "unserved", "territories"]


class Layers:
    """The GeoDataFrames that a writer can choose from, each built when it is first used.

    They are in the input's CRS. Their column names are distinct strings, and index labels have
    become columns unless they are just row positions.
    """

    def __init__(
        self, trips: Sequence[Trip], content: Content = "route", folder: Path | None = None
    ) -> None:
        self.trips = trips
        """The solved routes as tspgeo holds them. Unlike the rest, their form may change."""
        context = context_of(trips)
        self.content = content
        """The layer asked for: "route" by `-o`, or another by the option of its name."""
        self.folder = folder
        """Where the file will be once it is moved into place; None for the standard output."""
        self.name = context.stops.name
        """The input's name."""
        self.title = context.title or self.name
        """The text of `--title`, or else the input's name."""
        self.credit = with_terms(context.credit) if context.credit else None
        """Whom a file must credit if it holds the lines of `route` or `legs`, or None."""
        self.is_plan = context.is_plan
        """Whether the routes are those of drivers, from `tspgeo plan`."""

    @property
    def requested(self) -> GeoDataFrame:
        """The layer that `content` names."""
        return getattr(self, self.content)

    @property
    def has_points(self) -> bool:
        """Whether `requested` is a layer of points, and not of lines or polygons."""
        return self.content in ("stops", "unserved")

    @cached_property
    def route(self) -> GeoDataFrame:
        """One line for each route."""
        return line_layer(self.trips)

    @cached_property
    def stops(self) -> GeoDataFrame:
        """The stops in visiting order, route after route."""
        return flattened(stops_layer(self.trips), np.array(self.rows))

    @cached_property
    def legs(self) -> GeoDataFrame:
        """One line for each leg, route after route."""
        return legs_layer(self.trips)

    @cached_property
    def unserved(self) -> GeoDataFrame:
        """The stops that a plan leaves out, with their reasons. Some may have no geometry."""
        rows = [row for stops in self._left_out for row in stops.rows.tolist()]
        return flattened(unserved_layer(self.trips), np.array(rows, dtype=int))

    @cached_property
    def territories(self) -> GeoDataFrame:
        """A polygon for each driver of a plan, with their totals."""
        return territories_layer(self.trips)

    @property
    def unserved_labels(self) -> list[str]:
        """What a person calls each row of `unserved`."""
        return [label for stops in self._left_out for label in stops.labels()]

    @property
    def _left_out(self) -> list[Stops]:
        return [stops for part in overviews(self.trips) for stops, _ in part.left_out]

    @property
    def names(self) -> list[str]:
        """What a person calls each row of `route`: its group or driver, or else the title."""
        return [trip.name or self.title for trip in self.trips]

    @property
    def labels(self) -> list[str]:
        """What a person calls each row of `stops`."""
        return [label for trip in self.trips for label in trip.stops.labels(trip.visits)]

    @property
    def rows(self) -> list[int]:
        """The input row position of each row of `stops`; -1 for an added depot."""
        return [row for trip in self.trips for row in trip.stops.rows[trip.visits].tolist()]

    @property
    def spans(self) -> list[slice]:
        """The rows of `stops` that belong to each row of `route`."""
        sizes = [len(trip.visits) for trip in self.trips]
        ends = np.cumsum(sizes).tolist()
        return [slice(end - size, end) for end, size in zip(ends, sizes, strict=True)]


class Writer(Protocol):
    """A function that saves layers in one format."""

    def __call__(self, layers: Layers, path: Path, /) -> None:
        """Create `path`, and any companion files beside it.

        `path` is in a temporary folder, whose files are moved into place once this returns.
        """


WRITERS: Registry[Writer] = Registry(
    "writer",
    {
        "csv": "tspgeo.writers.csv:write_csv",
        "fgb": "tspgeo.writers.ogr:write_flatgeobuf",
        "geojson": "tspgeo.writers.geojson:write_geojson",
        "geoparquet": "tspgeo.writers.parquet:write_parquet",
        "gpkg": "tspgeo.writers.geopackage:write_geopackage",
        "gpx": "tspgeo.writers.gpx:write_gpx",
        "json": "tspgeo.writers.geojson:write_geojson",
        "kml": "tspgeo.writers.kml:write_kml",
        "parquet": "tspgeo.writers.parquet:write_parquet",
        "shp": "tspgeo.writers.shapefile:write_shapefile",
        "sol": "tspgeo.writers.sol:write_sol",
        "tour": "tspgeo.writers.tsplib:write_tour",
        "xlsx": "tspgeo.writers.workbook:write_workbook",
    },
)
"""Writers by file extension, in lower case and without the dot."""


def flattened(frame: GeoDataFrame, rows: np.ndarray) -> GeoDataFrame:
    """The frame as a file can hold it: distinct text names, and the index as columns."""
    wanted = [name_text(name) for name in frame.columns]
    names = distinct_names(wanted)
    report_renames("A file cannot repeat a column name", wanted, names)
    geometry = names[list(frame.columns).index(frame.geometry.name)]
    table = pd.DataFrame(frame).set_axis(names, axis=1).reset_index(drop=True)

    index, from_input = frame.index, rows >= 0
    if index.names != [None] or index[from_input].tolist() != rows[from_input].tolist():
        for level, name in enumerate(index.names):
            column = free_name("index" if name is None else name_text(name), table.columns)
            table.insert(level, column, index.get_level_values(level))
    return GeoDataFrame(table, geometry=geometry)
