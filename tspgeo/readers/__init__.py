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
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, GeoSeries

from tspgeo.cells.names import match_column, require_column
from tspgeo.cells.text import fault_of_cell
from tspgeo.errors import InputError, MissingFileError, TspGeoError, TspGeoWarning
from tspgeo.readers.checks.crs import parse_crs
from tspgeo.readers.checks.geometry import checked_points
from tspgeo.readers.formats import READERS, read_file, temporary_copy
from tspgeo.readers.formats.archive import read_folder
from tspgeo.readers.layer import STDIN, Layer, Reader, ReadOptions
from tspgeo.readers.positions import Locator, check_shape, read_with_geometry
from tspgeo.readers.tables.label import label_column
from tspgeo.readers.tables.locate import type_columns
from tspgeo.readers.tables.totals import drop_totals
from tspgeo.readers.tables.two_ends import skip_both_ends, split_rows
from tspgeo.readers.text import check_encoding
from tspgeo.readers.where import chosen_rows
from tspgeo.stops import Stops
from tspgeo.wording import shorten

__all__ = ["READERS", "ReadOptions", "Reader", "read_rows", "read_stops", "read_table"]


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
    locator: Locator | None = None,
    pair: Hashable | None = None,
) -> Stops:
    """Read a file, a folder, standard input ("-") or a frame, which is never modified.

    With the column of a plan's `pair`, a row that has two positions becomes two stops.

    >>> table = pd.DataFrame({"Name": ["Lyon"], "Lat": ["45°45'N"], "Lon": ["4,85"]})
    >>> stops = read_stops(table)
    >>> stops.labels(), stops.xy.tolist()
    (['Lyon'], [[4.85, 45.75]])
    """
    found, options = read_rows(
        source, layer, x, y, crs, encoding, swap_xy=swap_xy, where=where, locator=locator, pair=pair
    )
    if skip_invalid:
        skip_both_ends(found)
    if found.located:
        frame, rows = checked_points(found, options, skip_invalid)
    else:
        frame, rows = found.frame, np.arange(len(found.frame))
    label = _label(frame, found.label if label is None else label, options.name)
    if label is None and found.input_rows is not None:  # a courier knows a job by its number
        label = match_column(frame.columns, pair)
    _warn_of_unread_labels(found, label, options.name)
    return Stops(
        frame,
        found.in_input(rows),
        label=label,
        name=options.stem,
        path=found.path,
        notes=tuple(found.notes),
        skipped=int(found.in_input([len(found.frame) - 1])[0])
        + 1
        - len(np.unique(found.in_input(rows))),
        unchosen=tuple(np.unique(found.in_input(found.unchosen)).tolist()),
        rounding=found.rounding,
        matrix=found.matrix,
        located=found.located,
        fleet=found.fleet,
        where=found.where,
        invalid=pd.DataFrame(found.frame.take(sorted(found.faults))) if found.faults else None,
        invalid_rows=tuple(
            (int(found.in_input([at])[0]), why) for at, why in sorted(found.faults.items())
        ),
        origin=found.origin,
        streets=None if (streets := found.streets) is None else streets[rows],
        doubt_column=found.doubt_column,
        matches=found.matches,
        doubtful=found.doubtful,
        credit=None if found.geocoded is None else found.geocoded.credit,
    )


def read_rows(
    source: str | os.PathLike[str] | pd.DataFrame | GeoSeries,
    layer: str | None = None,
    x: Hashable | None = None,
    y: Hashable | None = None,
    crs: object = None,
    encoding: str | None = None,
    *,
    swap_xy: bool = False,
    where: str | Sequence[str] | None = None,
    locator: Locator | None = None,
    pair: Hashable | None = None,
) -> tuple[Layer, ReadOptions]:
    """Every row with its geometry, not yet checked, and how it was read."""
    path, name = _identify(source, encoding)
    options = ReadOptions(name, layer, x, y, encoding, parse_crs(crs), swap_xy, guesses=[])
    options = replace(options, stem=_stem(path, name))
    with _opened(source, path, name) as read:
        found = read_with_geometry(lambda own: _as_stops(read(own), own, pair), options, locator)
    found.path = path and (found.path or path)
    if where is not None:
        chosen = chosen_rows(found, where)
        found.unchosen = tuple(np.flatnonzero(~chosen).tolist())
        rows = found.in_input(np.arange(len(chosen)))  # a pair's row is two stops
        count, total = len(np.unique(rows[chosen])), len(np.unique(rows))
        found.notes.append(f"{count:,} of the {total:,} rows meet the condition.")
    if locator is not None:
        locator.report(found, options)
    return found, replace(options, stem=_stem(found.path, name))


def _as_stops(layer: Layer, options: ReadOptions, pair: Hashable | None) -> Layer:
    """A table with one row for each stop."""
    check_shape(layer.frame, options)
    if not isinstance(layer.frame, GeoDataFrame):
        drop_totals(layer)
        if pair is not None and isinstance(pair, Hashable) and options.x is None:
            split_rows(layer, pair)
    return layer


def _warn_of_unread_labels(layer: Layer, label: Hashable | None, name: str) -> None:
    """A column of names that has no value at all was not chosen as the label."""
    if label is None and layer.unread:
        label = label_column(pd.DataFrame({column: ["a name"] for column in layer.unread}))
    if unread := {row: v for row, v in layer.unread.get(label, {}).items() if fault_of_cell(v)}:
        rows = np.flatnonzero(np.isin(layer.in_input(np.arange(len(layer.frame))), list(unread)))
        if len(rows):
            cell = unread[int(layer.in_input(rows)[0])]
            fault = f"{shorten(cell)} in {label!r} {fault_of_cell(cell)}"
            message = f"{name} has no name in {layer.name_rows(rows)}: {fault}."
            warnings.warn(message, TspGeoWarning, stacklevel=2)


def _stem(path: Path | None, name: str) -> str:
    if path is None:
        return "stdin" if name == STDIN else "stops"
    return Path(path.stem).stem if path.suffix.lower() in (".gz", ".zip") else path.stem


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
    check_shape(found.frame, options)
    if found.faults:
        row, fault = min(found.faults.items())
        raise InputError(f"{name}, {found.name_rows(np.array([row]))}: {fault}.")
    type_columns(found)
    return found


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
        return None, STDIN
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
            with temporary_copy(getattr(sys.stdin, "buffer", sys.stdin), name) as copy:
                yield partial(read_file, copy)
        elif not path.exists():
            raise MissingFileError(f"There is no file {path}. {_suggestion(path)}")
        elif path.is_dir() or path.is_file():
            yield partial(read_folder if path.is_dir() else read_file, path)
        else:
            with path.open("rb") as stream, temporary_copy(stream, name) as copy:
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


def _label(frame: GeoDataFrame, wanted: Hashable | None, name: str) -> Hashable | None:
    attributes = frame.drop(columns=frame.geometry.name)
    if wanted is None:
        return label_column(attributes)
    return require_column(attributes.columns, wanted, "--label", name)
