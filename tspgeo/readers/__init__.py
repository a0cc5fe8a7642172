"""Turn a file or a frame into checked stops.

A reader, chosen by content, gives rows. Every input then takes the same path: geometry from the
coordinate columns if it has none, one point for each stop, a CRS, the checks of where the stops
land, and a label.
"""

from __future__ import annotations

import difflib
import gc
import os
import re
import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from tspgeo.cells.names import require_column
from tspgeo.errors import InputError, MissingFileError, TspGeoError
from tspgeo.readers import limits
from tspgeo.readers.checks import atlas
from tspgeo.readers.checks.crs import parse_crs
from tspgeo.readers.checks.geometry import checked_points
from tspgeo.readers.formats import READERS, read_file, saved
from tspgeo.readers.formats.archive import read_folder
from tspgeo.readers.layer import Layer, Reader, ReadOptions
from tspgeo.readers.tables.label import label_column
from tspgeo.readers.tables.locate import add_geometry, decimal_mark_shown, typed_frame
from tspgeo.readers.text import check_encoding
from tspgeo.readers.where import chosen_rows
from tspgeo.stops import Stops
from tspgeo.wording import quoted

__all__ = ["READERS", "ReadOptions", "Reader", "read_stops", "read_table"]

_STDIN = "Standard input"


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Rows have no cycles, and looking for them among a million can double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_no_garbage_collection()
def read_stops(
    source: str | os.PathLike[str] | pd.DataFrame | GeoSeries,
    *,
    layer: str | None = None,
    x: Hashable | None = None,
    y: Hashable | None = None,
    label: Hashable | None = None,
    crs: object = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
    swap_xy: bool = False,
    where: str | Sequence[str] | None = None,
) -> Stops:
    """Read a file, a folder, standard input ("-") or a frame, which is never modified.

    >>> table = pd.DataFrame({"Name": ["Lyon"], "Lat": ["45°45'N"], "Lon": ["4,85"]})
    >>> stops = read_stops(table)
    >>> stops.labels(), stops.xy.tolist()
    (['Lyon'], [[4.85, 45.75]])
    """
    path, name = _identify(source, encoding)
    options = ReadOptions(name, layer, x, y, encoding, parse_crs(crs), swap_xy, guesses=[])
    stem = "stdin" if name == _STDIN else "stops"
    with _opened(source, path, name) as read:
        found = _read_with_geometry(read, options)
    if path is not None:
        path = found.path or path
        stem = Path(path.stem).stem if path.suffix.lower() in (".gz", ".zip") else path.stem
    if where is not None:
        chosen = chosen_rows(found, where)
        found.unchosen = tuple(np.flatnonzero(~chosen).tolist())
        found.notes.append(f"{chosen.sum():,} of the {len(chosen):,} rows meet the condition.")
    if found.located:
        frame, rows = checked_points(found, options, skip_invalid)
    else:
        frame, rows = found.frame, np.arange(len(found.frame))
    return Stops(
        frame,
        rows,
        label=_label(frame, found.label if label is None else label, name),
        name=stem,
        path=path,
        notes=tuple(found.notes),
        skipped=len(found.frame) - len(np.unique(rows)),
        unchosen=found.unchosen,
        rounding=found.rounding,
        matrix=found.matrix,
        located=found.located,
        fleet=found.fleet,
        where=found.where,
        invalid=pd.DataFrame(found.frame.take(sorted(found.faults))) if found.faults else None,
        invalid_rows=tuple(sorted(found.faults.items())),
        origin=found.origin,
    )


def read_table(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    layer: str | None = None,
    encoding: str | None = None,
    prefer: str = "rows",
) -> Layer:
    """Read a table that needs no coordinates. Its frame keeps any geometry that the file has.

    `prefer` says what the rows are, such as "drivers". A sheet or layer of that name is chosen.
    """
    path, name = _identify(source, encoding)
    options = ReadOptions(name, layer, encoding=encoding, table=prefer)
    with _opened(source, path, name) as read:
        found = read(options)
    _check_shape(found.frame, options)
    if found.faults:
        row, fault = min(found.faults.items())
        raise InputError(f"{name}, {found.name_rows(np.array([row]))}: {fault}.")
    if found.untyped:
        found.decimal_mark = decimal_mark_shown(found.frame)
        is_comma = (found.decimal_mark or ("," if found.decimal_comma else ".")) == ","
        found.frame = typed_frame(found.frame, ",." if is_comma else ".,", layer=found)
        found.untyped = False
    return found


def _read_with_geometry(read: Callable[[ReadOptions], Layer], options: ReadOptions) -> Layer:
    """Read the rows and find their positions. Read again if those suggest another encoding."""
    guesses = options.guesses if options.guesses is not None else []
    try:
        found = _located(read(options), options)
        if len(guesses) == 1:
            better = guesses[0].in_countries(_countries_of_names(found, options))
            if better.codec != guesses[0].codec:
                again = replace(options, encoding=better.codec)
                found, guesses = _located(read(again), again), [better]
        return found
    finally:
        for guess in guesses:
            guess.warn()


def _located(found: Layer, options: ReadOptions) -> Layer:
    _check_shape(found.frame, options)
    if not found.located:
        return found
    if options.x is not None or options.y is not None or not _has_geometry(found.frame):
        add_geometry(found, options)
    elif not found.faults and not shapely.get_num_coordinates(found.frame.geometry.values).any():
        # My Maps and some exports keep the coordinates, or only an address, among the attributes.
        found.frame = pd.DataFrame(found.frame.drop(columns=found.frame.geometry.name))
        if not len(found.frame.columns):
            raise InputError(f"{options.name} has no row with usable coordinates: all are missing.")
        add_geometry(found, options)
    return found


def _countries_of_names(found: Layer, options: ReadOptions) -> list[str]:
    """The country of each stop whose text is not plain ASCII, or else of every stop."""
    if not found.located:
        return []
    sample = found.frame.iloc[atlas.evenly(np.arange(len(found.frame)), 1000)]
    rows = pd.DataFrame(sample).to_numpy(object).tolist()
    is_foreign = [any(isinstance(c, str) and not c.isascii() for c in row) for row in rows]
    xy = shapely.bounds(sample.geometry.values)[:, :2][
        is_foreign if any(is_foreign) else slice(None)
    ]
    crs = options.crs or sample.crs
    xy = xy[:, ::-1] if options.swap_xy else xy
    lonlat = xy if crs is None else None if crs == "none" else atlas.to_lonlat(xy, crs)
    return [] if lonlat is None else list(filter(None, atlas.country_codes(lonlat)))


def _identify(source: object, encoding: str | None) -> tuple[Path | None, str]:
    """The path of the source if it has one, and what to call it in a message."""
    if encoding is not None:
        check_encoding(encoding)
    if isinstance(source, pd.DataFrame | GeoSeries):
        return None, f"The {type(source).__name__}"
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Stops cannot be read from a {type(source).__name__}. Give a path, a GeoDataFrame, "
            "a GeoSeries or a DataFrame; for an array of coordinates, use tspgeo.solve."
        )
    if os.fspath(source) == "-":
        return None, _STDIN
    path = _local_path(os.fsdecode(source))
    return path, path.name or str(path)


def _local_path(text: str) -> Path:
    if re.match(r"[a-zA-Z][\w+.-]+://|/vsi[a-z0-9_]+[/?]", text):
        raise InputError(f"{text} is not a local file. Download it, and give its path.")
    if not text.strip() or "\0" in text:
        raise InputError(f"{text!r} is not a path. Give the file with the stops.")
    return Path(os.path.expanduser(text))


@contextmanager
def _opened(
    source: object, path: Path | None, name: str
) -> Iterator[Callable[[ReadOptions], Layer]]:
    """A function that reads the source, as often as it is called."""
    if isinstance(source, GeoSeries):
        source = GeoDataFrame(geometry=source.rename("geometry"))
    if isinstance(source, pd.DataFrame):
        yield lambda _: Layer(source, by_index=True)
        return
    try:
        if path is None:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("Nothing is piped to standard input. Pipe a file, or name one.")
            with saved(getattr(sys.stdin, "buffer", sys.stdin), name) as copy:
                yield partial(read_file, copy)
        elif not path.exists():
            raise MissingFileError(f"There is no file {path}. {_suggestion(path)}")
        elif path.is_dir() or path.is_file():
            yield partial(read_folder if path.is_dir() else read_file, path)
        else:
            with path.open("rb") as stream, saved(stream, name) as copy:
                yield partial(read_file, copy)
    except TspGeoError:
        raise
    except OSError as error:
        raise InputError(
            f"{name} cannot be read ({error.strerror or error}). "
            "Check its permissions, and close any program that has it open."
        ) from error


def _suggestion(path: Path) -> str:
    names = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    close = difflib.get_close_matches(path.name, names, n=1, cutoff=0.8)
    return f"Did you mean {path.with_name(close[0])}?" if close else "Check the path."


def _check_shape(frame: pd.DataFrame, options: ReadOptions) -> None:
    name = options.name
    if len(frame) == 0:
        raise InputError(f"{name} has no rows, {options.lack}.")
    limits.check_stops(len(frame), name, "rows")
    if frame.columns.nlevels > 1:
        raise InputError(f"{name} has several levels of column names. Flatten them to one.")
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(f"{name} has several columns named {quoted(repeated)}. Rename them.")


def _has_geometry(frame: pd.DataFrame) -> bool:
    return isinstance(frame, GeoDataFrame) and frame.active_geometry_name in frame.columns


def _label(frame: GeoDataFrame, wanted: Hashable | None, name: str) -> Hashable | None:
    attributes = frame.drop(columns=frame.geometry.name)
    if wanted is None:
        return label_column(attributes)
    return require_column(attributes.columns, wanted, "--label", name)
