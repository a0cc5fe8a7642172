"""GeoPackage and FlatGeobuf, and the use of GDAL that other formats share.

GDAL picks its driver by content, and some drivers follow links to other files and to the web. So
it is only ever given a local file that starts with the expected signature.
"""

from __future__ import annotations

import logging
import re
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import chain
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError

from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers import limits
from tspgeo.readers.checks.crs import refuse_linked_crs
from tspgeo.readers.formats import content
from tspgeo.readers.layer import Layer, ReadOptions, choose_layer, damaged
from tspgeo.readers.records import with_geometry

_log = logging.getLogger("tspgeo")
_HEADER_BYTES = 65_536
_LINKED_TABLE = re.compile(r"(?i)\bVirtual(?:OGR|Shape|Dbf|Text|XL|GeoJSON|Postgres)\b")


def read_geopackage(path: Path, options: ReadOptions) -> Layer:
    """Read a GeoPackage, or any other SQLite file, such as SpatiaLite."""
    with opened([path], b"SQLite format 3\0", "a GeoPackage", options.name) as source:
        return read_best_layer(source, options)


def read_best_layer(source: str, options: ReadOptions, **settings: Any) -> Layer:
    """The layer that the user named, or else the only one with points."""
    kinds = dict(pyogrio.list_layers(source).tolist())
    points = {name: _has_points(source, name, kind) for name, kind in kinds.items()}
    # Tables with no geometry, such as the styles that QGIS saves, do not compete.
    if options.layer is None and options.table is None and any(kinds.values()):
        points = {name: points[name] for name in kinds if kinds[name]}
    name = choose_layer(points, options)
    layer = read_layer(source, name, options, **settings)
    if len(kinds) > 1:
        layer.notes.append(f"The stops are from the layer {name!r}.")
    return layer


def read_flatgeobuf(path: Path, options: ReadOptions) -> Layer:
    with opened([path], b"fgb\x03fgb", "a FlatGeobuf file", options.name) as source:
        return read_layer(source, None, options)


def _has_points(source: str, name: str, kind: str | None) -> bool:
    if kind != "Unknown":
        return "Point" in (kind or "")
    shapes = pyogrio.raw.read(source, layer=name, columns=[], max_features=100)[2]
    return bool((shapely.get_dimensions(shapely.from_wkb(shapes, on_invalid="ignore")) == 0).any())


def companions(path: Path) -> dict[str, Path]:
    """The files beside this one that have its name, by their extensions."""
    return {
        file.suffix.lower(): file
        for file in sorted(path.parent.iterdir(), key=lambda file: file.stem == path.stem)
        if file.stem.casefold() == path.stem.casefold()
    }


def is_awkward(path: Path) -> bool:
    """pyogrio reads ! and ; in a path as parts of a URL."""
    source = str(path.absolute())
    return any(mark in source for mark in "!;?") or not source.isprintable()


def refusal_to_follow(name: str) -> InputError:
    return InputError(
        f"{name} points to other files or to a server, and such links are not followed. "
        "Give the file with the stops themselves, or export them to one."
    )


@contextmanager
def opened(
    files: Sequence[Path], signature: bytes, kind: str, name: str, suffix: str | None = None
) -> Iterator[str]:
    """A name under which GDAL can open the first file, which may need a certain `suffix`."""
    head = content.head_of(files[0])
    if not head.startswith(signature):
        raise damaged(name, kind)
    if content.is_link(head[:1024]):
        raise refusal_to_follow(name)
    if head.startswith(b"SQLite"):
        _refuse_linked_tables(files[0], name)
    for file in files:
        if file.suffix.lower() == ".prj" or head.startswith(b"fgb"):
            check_crs_in(file, name, _HEADER_BYTES)
    suffixes = [file.suffix.lower() for file in files]
    suffixes[0] = suffix or _suffix(head) or suffixes[0]
    # GDAL misses extensions in mixed case.
    is_named = all(
        file.name == files[0].stem + end for file, end in zip(files, suffixes, strict=True)
    )
    with tempfile.TemporaryDirectory() as folder:
        source = str(files[0].absolute())
        if is_awkward(files[0]) or not is_named:
            for file, end in zip(files, suffixes, strict=True):
                shutil.copyfile(file, Path(folder, "layer" + end))
            source = str(Path(folder, "layer" + suffixes[0]))
        with reporting(source, kind, name):
            yield source


def _suffix(head: bytes) -> str | None:
    """The extension for a file's content. Another one may select another driver."""
    if head.startswith(b"SQLite"):
        if b"tile_column" in head and b"gpkg_" not in head and head[68:70] != b"GP":
            return ".mbtiles"
        return ".gpkg" if head[68:70] == b"GP" or b"gpkg_" in head else ".sqlite"
    return ".fgb" if head.startswith(b"fgb") else None


def check_crs_in(path: Path, name: str, most: int | None = None) -> None:
    """Refuse a file that has, in its first bytes or in all, a CRS that points to another."""
    if size := min(path.stat().st_size, most or limits.MAX_BYTES):
        with path.open("rb") as file, mmap(file.fileno(), size, access=ACCESS_READ) as data:
            refuse_linked_crs(data, name)


def _refuse_linked_tables(path: Path, name: str) -> None:
    """Refuse an SQLite file in which a virtual table or a CRS reads some other file."""
    uri = f"{path.absolute().as_uri()}?immutable=1"
    # If the file is damaged, GDAL reports it.
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as file:
        file.text_factory = lambda data: data.decode("latin-1")
        for table, page, sql in file.execute("SELECT name, rootpage, sql FROM sqlite_master"):
            if not page and _LINKED_TABLE.search(str(sql)):
                raise refusal_to_follow(name)
            if page and table.lower() in ("gpkg_spatial_ref_sys", "spatial_ref_sys"):
                cells = chain.from_iterable(file.execute(f"SELECT * FROM {table}"))
                refuse_linked_crs(" ".join(map(str, cells)).encode(), name)


@contextmanager
def reporting(source: str, kind: str, name: str) -> Iterator[None]:
    """Turn GDAL's errors and warnings into ours."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except (DataSourceError, DataLayerError, CRSError, UnicodeError, IndexError) as error:
            raise damaged(name, kind, str(error).replace(source, name)) from None
    for warning in caught:
        _log.info("GDAL on %s: %s", name, warning.message)
    if any("Measured (M)" in str(warning.message) for warning in caught):
        warnings.warn(f"The M values of {name} are not read.", TspGeoWarning, stacklevel=2)


def read_layer(source: str, name: str | None, options: ReadOptions, **settings: Any) -> Layer:
    """One layer, with whole numbers kept whole where some are missing."""
    info = pyogrio.read_info(source, layer=name, **settings)
    limits.check_stops(info["features"], options.name, "features")
    meta, ids, shapes, arrays = pyogrio.raw.read(
        source, layer=name, return_fids=True, datetime_as_string=True, **settings
    )
    limits.check_stops(len(ids), options.name, "features")
    if len(ids) < info["features"] and info["driver"] != "ESRI Shapefile":
        raise DataLayerError(f"{len(ids):,} of its {info['features']:,} features can be read")
    columns: dict[str, Any] = {}
    # A key with a name of its own is one of the user's columns.
    # "tspgeo_key" only numbers the rows of a file from our QGIS plugin.
    if info["fid_column"] not in ("", None, "fid", "tspgeo_key", *meta["fields"]):
        columns[info["fid_column"]] = ids
    for field, dtype, values in zip(meta["fields"], meta["dtypes"], arrays, strict=True):
        if dtype.startswith("datetime"):
            values = _dates(values, whole_days=dtype == "datetime64[D]")
        elif values.dtype.kind == "f" and dtype == "bool":
            values = pd.array(values, dtype="Float64").astype("boolean")
        elif values.dtype.kind == "f" and dtype.startswith("int"):
            known = ~np.isnan(values)
            whole = np.zeros(len(values), dtype=np.int64)
            if (np.abs(values[known]) < 2**53).all():
                whole[known] = values[known]
            else:
                exact = pyogrio.raw.read(
                    source, layer=name, columns=[field], fids=ids[known], **settings
                )
                whole[known] = exact[3][0]
            values = pd.arrays.IntegerArray(whole, ~known)
        columns[field] = values
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(ids)))
    if shapes is not None:
        frame = with_geometry(frame, shapely.from_wkb(shapes, on_invalid="ignore"), meta["crs"])
    return Layer(frame, row_word="feature")


def _dates(texts: np.ndarray, *, whole_days: bool) -> Any:
    """Dates or times. They stay text if their time zones differ, as one column has one zone."""
    try:
        times = pd.to_datetime(pd.Series(texts), format="ISO8601")
    except (ValueError, OverflowError):
        return texts
    if times.dtype.kind != "M":
        return texts
    return times.dt.date.where(times.notna(), None) if whole_days else times
