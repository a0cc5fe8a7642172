"""Read the lines of a network, with their attributes."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from tspgeo.errors import InputError, MissingExtraError, MissingFileError, TspGeoWarning

MAX_FILE_BYTES = 2 * 10**9
MAX_PBF_BYTES = 300 * 10**6
MAX_VERTICES = 20_000_000
_CUT_IT = "Cut it down to the area of the stops."


class Lines(NamedTuple):
    frame: gpd.GeoDataFrame
    """Only rows with a line, indexed by row number from 1."""
    name: str
    is_extract: bool
    """Raw OpenStreetMap data, in which no one has yet chosen the usable ways."""


def read_lines(source: Any, layer: str | None) -> Lines:
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        return Lines(_only_lines(source, "the network"), "the network", False)
    if not isinstance(source, (str, os.PathLike)):
        raise InputError(
            f"A network is a path or a GeoDataFrame of lines, not {type(source).__name__}."
        )
    path = Path(source).expanduser()
    if not path.exists():
        raise MissingFileError(f"The network {source} does not exist. Check the path.")
    suffix = path.suffix.lower()
    limit = MAX_PBF_BYTES if suffix == ".pbf" else MAX_FILE_BYTES
    if path.stat().st_size > limit:
        raise InputError(f"{path.name} is over the limit of {limit // 10**6:,} MB. {_CUT_IT}")
    is_extract = suffix in (".pbf", ".osm")
    with _reading(path):
        if is_extract:
            frame = _read_extract(path)
        elif suffix in (".parquet", ".geoparquet"):
            frame = _read_parquet(path)
        else:
            frame = _read_layer(path, layer)
    return Lines(_only_lines(frame, path.name), path.name, is_extract)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Measured .M. geometry types")
            yield
    except InputError:
        raise
    except (DataSourceError, DataLayerError, OSError, ValueError) as error:
        reason = str(error).partition("; It might help")[0].splitlines()[0].rstrip(".")
        raise InputError(
            f"The network {path.name} cannot be read ({reason}). "
            "It must be a whole line layer or OpenStreetMap extract."
        ) from error


def _read_extract(path: Path) -> gpd.GeoDataFrame:
    def read(sorted_nodes: bool) -> gpd.GeoDataFrame:
        return pyogrio.read_dataframe(
            path,
            layer="lines",
            where="highway IS NOT NULL",
            on_invalid="ignore",
            CONFIG_FILE=str(Path(__file__).with_name("osmconf.ini")),
            USE_CUSTOM_INDEXING=sorted_nodes,
        )

    # GDAL's quick index needs rising, positive node ids, which editors do not write.
    frame = read(sorted_nodes=path.suffix.lower() == ".pbf")
    if frame.empty:
        raise InputError(
            f"{path.name} has no streets. It must hold ways with a highway tag, after their nodes."
        )
    return frame


def _read_parquet(path: Path) -> gpd.GeoDataFrame:
    try:
        return gpd.read_parquet(path)
    except ImportError as error:
        raise MissingExtraError(
            "Reading GeoParquet needs pyarrow: pip install 'tspgeo[parquet]'."
        ) from error


def _read_layer(path: Path, layer: str | None) -> Any:
    kinds = {name: kind or "" for name, kind in pyogrio.list_layers(path)}
    if layer is not None and layer not in kinds:
        raise InputError(f"{path.name} has no layer {layer!r}. It has: {', '.join(kinds)}.")
    if layer is None and len(kinds) > 1:
        layer = _street_layer(kinds, path.name)
    return pyogrio.read_dataframe(path, layer=layer, force_2d=True, on_invalid="ignore")


def _street_layer(kinds: dict[str, str], name: str) -> str:
    """The only line layer, or the only one that is named like streets."""
    lines = [layer for layer, kind in kinds.items() if "Line" in kind or "Curve" in kind]
    lines = lines or [layer for layer, kind in kinds.items() if kind == "Unknown"]
    if len(lines) == 1:
        return lines[0]
    named = [layer for layer in lines if layer.lower() in ("streets", "roads", "edges", "network")]
    if len(named) == 1:
        warnings.warn(
            f"{name} has several line layers ({', '.join(lines)}), and {named[0]!r} is used. "
            "--network-layer chooses another.",
            TspGeoWarning,
            stacklevel=2,
        )
        return named[0]
    raise InputError(
        f"{name} has {'several line layers' if lines else 'no line layer'}. "
        f"Choose the streets with --network-layer: {', '.join(lines or kinds)}."
    )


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
    if shapely.get_num_coordinates(geometry[is_line]).sum() > MAX_VERTICES:
        raise InputError(f"There are over {MAX_VERTICES:,} vertices in {name}. {_CUT_IT}")
    if not is_line.all():
        warnings.warn(
            f"Rows of {name} that hold no line are left out: {(~is_line).sum():,} of "
            f"{len(frame):,}, starting with row {frame.index[~is_line][0]}.",
            TspGeoWarning,
            stacklevel=2,
        )
    frame[frame.active_geometry_name] = gpd.GeoSeries(geometry, frame.index, frame.crs)
    return frame[is_line]
