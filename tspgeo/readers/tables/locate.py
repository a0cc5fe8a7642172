"""Give a table its geometry, and its columns their types."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from tspgeo.arrays import Floats
from tspgeo.cells.names import TIMES, says_total, word_set
from tspgeo.cells.numbers import decimal_mark_of, typed_column
from tspgeo.cells.text import fault_of_cell, texts
from tspgeo.readers.checks.crs import quarter_turn
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.records import Shapes, with_geometry
from tspgeo.readers.tables.advice import NoCoordinatesError, address_like, only_addresses
from tspgeo.readers.tables.readings import choose_reading
from tspgeo.wording import shorten

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 200, 100
_MOST_DRIVERS = 2000


def add_geometry(layer: Layer, options: ReadOptions) -> None:
    """Make the layer's frame a GeoDataFrame, and record the rows that cannot be read."""
    frame = pd.DataFrame(layer.frame).copy(deep=False)
    reading = choose_reading(layer, options)
    found = reading.read(frame)
    layer.faults = found.faults | layer.faults
    _blame_unread_cells(layer, reading.columns)
    layer.notes.append(found.note)
    layer.order_is_assumed = found.order_is_assumed
    if found.degrees:
        layer.implied_crs = "degrees"
    numbers: dict[Hashable, Floats] = {}
    if reading.kind == "columns":
        layer.xy_columns = reading.columns
        _flag_total_row(found.xy, layer)
        if found.plain:
            numbers = {name: found.xy[:, at].copy() for at, name in enumerate(reading.columns)}
    shapes = _points(found.xy, layer, options) if found.shapes is None else found.shapes
    if not layer.faults and shapely.is_missing(shapes).all() and address_like(frame):
        raise NoCoordinatesError(only_addresses(address_like(frame), options.name))
    if layer.untyped:
        written = " ".join(texts(frame[reading.columns[0]].iloc[:_SAMPLE_ROWS]))
        others = frame.drop(columns=list(reading.columns))
        frame = typed_frame(frame, _decimal_marks(written, others, layer), numbers, layer)
    if reading.columns == ("geometry",) and found.shapes is not None:
        frame = frame.drop(columns="geometry")
    layer.frame = with_geometry(frame, shapes, found.crs)


def _blame_unread_cells(layer: Layer, columns: Sequence[Hashable]) -> None:
    """An error in a position's cell is a truer cause than "coordinates are missing"."""
    for name in columns:
        unread = layer.unread.get(name, {})
        for at, row in enumerate(
            layer.in_input(range(len(layer.frame))).tolist() if unread else ()
        ):
            if fault := fault_of_cell(unread.get(row)):
                layer.faults[at] = f"{shorten(unread[row])} in {name!r} {fault.partition('. ')[0]}"


def type_columns(layer: Layer) -> None:
    """Give its types to a table that has no coordinates."""
    if layer.untyped:
        layer.decimal_mark = decimal_mark_shown(layer.frame)
        is_comma = (layer.decimal_mark or ("," if layer.decimal_comma else ".")) == ","
        layer.frame = typed_frame(layer.frame, ",." if is_comma else ".,", layer=layer)
        layer.untyped = False


def _decimal_marks(coordinates: str, others: pd.DataFrame, layer: Layer) -> str:
    """The marks that the file may use for decimals, the likelier first. Record any sure one."""
    if re.search(r"\d\.\d", coordinates):
        # Coordinates are often pasted with points into a file whose other numbers have commas.
        layer.decimal_mark = decimal_mark_shown(others) if layer.decimal_comma else "."
        return ",." if layer.decimal_mark == "," else ".," if layer.decimal_comma else "."
    has_commas = re.search(r"\d,\d", coordinates)
    layer.decimal_mark = "," if has_commas else decimal_mark_shown(others)
    return ",." if layer.decimal_comma or has_commas else "."


def decimal_mark_shown(frame: pd.DataFrame) -> str | None:
    """The decimal mark of the columns of plain numbers, if they agree. 8.30 may be a time."""
    marks = set()
    for name in frame.columns[:_SAMPLE_COLUMNS]:
        cells = set(texts(frame[name].iloc[:_SAMPLE_ROWS])) - {""}
        if all(re.fullmatch(r"-?[\d.,]+", cell) for cell in cells) and not TIMES & word_set(name):
            marks.add(decimal_mark_of(cells))
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def typed_frame(
    frame: pd.DataFrame,
    marks: str,
    coordinates: dict[Hashable, Floats] | None = None,
    layer: Layer | None = None,
) -> pd.DataFrame:
    """The frame with its columns of numbers as numbers."""
    typed = {}
    for name in frame.columns:
        cells = frame[name].tolist()
        if coordinates and name in coordinates and any("." in cell for cell in cells):
            typed[name] = pd.Series(coordinates[name])
        else:
            typed[name] = typed_column(cells, name, marks)
        if layer is not None:
            record_unread(layer, name, cells, typed[name])
    return pd.DataFrame(typed, index=pd.RangeIndex(len(frame))).set_axis(frame.index)


def record_unread(layer: Layer, name: Hashable, cells: list[Any], typed: pd.Series) -> None:
    """Keep the text, such as #N/A, that became a gap in a column of numbers."""
    is_small = len(cells) <= _MOST_DRIVERS  # only a capacity needs to tell "n/a" from nothing
    if typed.dtype.kind in "if":
        for row in np.flatnonzero(typed.isna()).tolist():
            if isinstance(cells[row], str) and cells[row] and (is_small or "#" in cells[row]):
                layer.unread.setdefault(name, {})[int(layer.in_input([row])[0])] = cells[row]


def _flag_total_row(xy: Floats, layer: Layer) -> None:
    """Reject a last row of totals, where a spreadsheet has added up the coordinates too."""
    cells = [cell for cell in layer.frame.iloc[-1].tolist() if isinstance(cell, str)]
    if len(xy) > 2 and any(map(says_total, cells)):
        above = xy[:-1][np.isfinite(xy[:-1]).all(axis=1)]
        if np.allclose(above.sum(axis=0), xy[-1], rtol=1e-4, atol=0.01):
            layer.faults[len(xy) - 1] = "it holds the totals of the columns"


def _points(xy: Floats, layer: Layer, options: ReadOptions) -> Shapes:
    lon, lat = (1, 0) if options.swap_xy else (0, 1)
    east = (xy[:, lon] > 180) & (xy[:, lon] <= 360) & (np.abs(xy[:, lat]) <= 90)
    if east.any() and (options.crs is None or quarter_turn(options.crs) == 90):
        xy = xy - np.outer(east, 360 * np.eye(2)[lon])
        layer.notes.append("Longitudes from 180 to 360 are taken as west of Greenwich.")
        layer.wrapped = east
    known = np.isfinite(xy).all(axis=1)
    points = np.full(len(xy), None, dtype=object)
    points[known] = shapely.points(xy[known])
    return points
