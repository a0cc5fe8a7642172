"""Find a network's file, and read a layer of lines with their attributes."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from tspgeo.costs.regions import MAX_PBF_BYTES, no_network, too_large
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers import limits
from tspgeo.readers.formats import gdal
from tspgeo.readers.formats.parquet import read_parquet
from tspgeo.readers.formats.shapefile import read_shapefile
from tspgeo.readers.layer import ReadOptions, damaged
from tspgeo.wording import listed

MAX_VERTICES = 20_000_000
_KIND = "a line layer or an OpenStreetMap extract"
_STREET_NAMES = ("streets", "roads", "edges", "network")
# GDAL follows these to other files and to the web.
_LINK = re.compile(rb"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg", re.I)


class Lines(NamedTuple):
    frame: gpd.GeoDataFrame
    """Only rows with a line, indexed by row number from 1."""
    name: str


def read_lines(source: Any, layer: str | None) -> Lines:
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        return Lines(_only_lines(source, "the network"), "the network")
    path = network_path(source)
    try:
        frame = _read_layer(path, layer)
    except OSError as error:
        raise unreadable(source, error) from None
    return Lines(_only_lines(frame, path.name), path.name)


def network_path(source: Any) -> Path:
    """The network's file, which exists and is within the limits."""
    if not isinstance(source, (str, os.PathLike)):
        raise InputError(
            f"A network is a path or a GeoDataFrame of lines, not {type(source).__name__}."
        )
    path = Path(source).expanduser()
    if not path.exists():
        raise no_network(source)
    limit = MAX_PBF_BYTES if path.suffix.lower() == ".pbf" else limits.MAX_BYTES
    if path.stat().st_size > limit:
        raise too_large(path, limit)
    return path


def is_extract(path: Path) -> bool:
    return path.name.lower().endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml"))


def unreadable(source: Any, error: OSError) -> InputError:
    return InputError(f"{source} cannot be read ({error.strerror}). Check the path.")


def check_size(vertices: int, name: str) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(
            f"There are over {MAX_VERTICES:,} vertices in the streets of {name} that are needed. "
            "Route the stops of a smaller area, on a .osm.pbf file or a smaller layer."
        )


@contextmanager
def _opened(path: Path) -> Iterator[str]:
    """A name under which GDAL can open the file, or the folder of a geodatabase."""
    if path.is_dir():
        try:
            yield str(path.absolute())
        except (DataSourceError, DataLayerError) as error:
            raise damaged(path.name, _KIND, error) from None
        return
    with path.open("rb") as file:
        if _LINK.search(file.read(4096)):
            raise InputError(f"{path.name} only points to other data. Give the layer itself.")
    with gdal.opened([path], b"", _KIND, path.name) as source:
        yield source


def _read_layer(path: Path, layer: str | None) -> pd.DataFrame:
    if path.suffix.lower() in (".parquet", ".geoparquet"):
        return read_parquet(path, ReadOptions(path.name))
    if path.suffix.lower() == ".shp":
        return read_shapefile(path, ReadOptions(path.name)).frame
    with _opened(path) as source:
        kinds = {name: kind or "" for name, kind in pyogrio.list_layers(source)}
        if layer is not None and layer not in kinds:
            raise InputError(f"{path.name} has no layer {layer!r}. It has: {listed([*kinds])}.")
        choices = _line_layers(kinds) if layer is None else [layer]
        named = [name for name in choices if len(choices) == 1 or name.lower() in _STREET_NAMES]
        if len(named) != 1:
            raise InputError(
                f"{path.name} has {'several line layers' if choices else 'no line layer'}. "
                f"Choose the streets with --network-layer: {listed(choices or [*kinds], 30)}."
            )
        frame = pyogrio.read_dataframe(source, layer=named[0], force_2d=True, on_invalid="ignore")
    if len(choices) > 1:
        warnings.warn(
            f"{path.name} has several line layers ({listed(choices)}), and {named[0]!r} is used. "
            "--network-layer chooses another.",
            TspGeoWarning,
            stacklevel=2,
        )
    return frame


def _line_layers(kinds: dict[str, str]) -> list[str]:
    lines = [name for name, kind in kinds.items() if "Line" in kind or len(kinds) == 1]
    return lines or [name for name, kind in kinds.items() if kind.startswith("Unknown")]


def _only_lines(frame: Any, name: str) -> gpd.GeoDataFrame:
    if getattr(frame, "active_geometry_name", None) is None:
        raise InputError(f"There is no geometry in {name}. A network is a layer of lines.")
    frame = frame.set_axis(np.arange(1, len(frame) + 1))
    geometry = np.array(frame.geometry.values)
    for row in np.flatnonzero(shapely.get_type_id(geometry) == 7):  # collections, from a clip
        parts = shapely.get_parts(shapely.get_parts(geometry[row]))
        geometry[row] = shapely.MultiLineString(list(parts[shapely.get_dimensions(parts) == 1]))
    is_line = (shapely.get_dimensions(geometry) == 1) & ~shapely.is_empty(geometry)
    if not is_line.any():
        raise InputError(f"There are no lines in {name}. A network is a layer of lines.")
    check_size(shapely.get_num_coordinates(geometry[is_line]).sum(), name)
    if not is_line.all():
        warnings.warn(
            f"Rows of {name} that hold no line are left out: {(~is_line).sum():,} of "
            f"{len(frame):,}, starting with row {frame.index[~is_line][0]}.",
            TspGeoWarning,
            stacklevel=2,
        )
    frame[frame.active_geometry_name] = gpd.GeoSeries(geometry, frame.index, frame.crs)
    return frame[is_line]
