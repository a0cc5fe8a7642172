"""A layer of points that is no part of a route, as `tspgeo geocode` writes."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from tspgeo.costs.credit import with_terms
from tspgeo.errors import OutputError
from tspgeo.writers.atomic import replacing
from tspgeo.writers.csv import with_positions
from tspgeo.writers.geojson import print_geojson
from tspgeo.writers.geopackage import copy_geopackage
from tspgeo.writers.names import free_name
from tspgeo.writers.output import STDOUT, check_output
from tspgeo.writers.protocol import WRITERS, Layers, flattened
from tspgeo.writers.values import attributes, python_values

_LAYER = "geocoded"
_FORMATS = ("csv", "xlsx", "geojson", "json", "gpkg", "shp", "fgb", "kml", "parquet", "geoparquet")


class _Points(Layers):
    def __init__(self, frame: GeoDataFrame, name: str, credit: str | None) -> None:
        self.trips, self.content, self.is_plan = [], "stops", False
        self.name = self.title = name
        self.credit = credit and with_terms(credit)
        self.stops = flattened(frame, np.arange(len(frame)))

    @property
    def labels(self) -> list[str]:
        return [str(row + 1) for row in range(len(self.stops))]


def check_points_output(path: Path, inputs: Sequence[Path]) -> None:
    if path != STDOUT and path.suffix.lower()[1:] not in _FORMATS:
        choices = ", ".join(f".{name}" for name in _FORMATS)
        raise OutputError(f"{path} cannot hold these rows. End its name with one of {choices}.")
    check_output(path, "stops", inputs=inputs)


def write_points(
    frame: GeoDataFrame, path: Path, name: str, credit: str | None, inputs: Sequence[Path]
) -> None:
    layers, extension = _Points(frame, name, credit), path.suffix.lower()[1:]
    if path == STDOUT:
        print_geojson(layers)
        return
    with replacing(path, inputs) as draft:
        if extension == "gpkg":
            copy_geopackage(path, draft)
            _write_geopackage(layers, draft)
        elif extension == "xlsx":
            _write_workbook(layers, draft)
        else:
            WRITERS.load(extension)(layers, draft)


def _write_geopackage(layers: Layers, path: Path) -> None:
    from tspgeo.writers.ogr import fields, write_layer  # GDAL is slow to load

    columns = fields(layers.stops)
    options = {"FID": free_name("fid", columns), "GEOMETRY_NAME": free_name("geom", columns)}
    write_layer(
        path,
        "GPKG",
        _LAYER,
        layers.stops,
        columns,
        options | {"OVERWRITE": "YES"},
        points=True,
        dataset_options={"VERSION": "1.2"},
        layer_metadata={"ATTRIBUTION": layers.credit} if layers.credit else None,
    )


def _write_workbook(layers: Layers, path: Path) -> None:
    from xlsxwriter import Workbook

    from tspgeo.writers.sheet_layout import Column
    from tspgeo.writers.sheets import Book

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        cells = attributes(with_positions(layers.stops))
        columns = [Column(name, python_values(values)) for name, values in cells.items()]
        Book(workbook, layers.credit).add_table(_LAYER, (layers.title, ""), columns)
    path.write_bytes(content.getvalue())
