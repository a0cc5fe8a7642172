"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from tspgeo.cells.languages import meaning, says
from tspgeo.cells.numbers import typed_column
from tspgeo.cells.text import UnsavedFormula, fault_of_cell
from tspgeo.errors import InputError
from tspgeo.readers import limits
from tspgeo.readers.formats.archive import open_zip
from tspgeo.readers.formats.hidden_cells import Position, column_number, hidden_cells
from tspgeo.readers.layer import Layer, ReadOptions, choose_layer, damaged
from tspgeo.readers.records import to_column
from tspgeo.readers.tables.axes import named_pairs
from tspgeo.readers.tables.cells import Grid
from tspgeo.readers.tables.header import Header, find_header, to_layer
from tspgeo.readers.tables.locate import record_unread

_HEAD = 2 * limits.MAX_TITLE_ROWS


def read_workbook(path: Path, options: ReadOptions) -> Layer:
    """Read the sheet that has coordinates, or else addresses."""
    sheets = _sheets(path, options.name, hidden=options.layer is not None)
    headers = {name: _header(sheet, options) for name, sheet in sheets.items()}
    has_points = {name: bool(header.certainty) for name, header in headers.items()}
    if not any(has_points.values()) and options.table is None:
        by_address = replace(options, of_addresses=True)
        has_points = {
            name: bool(_header(own, by_address).certainty) for name, own in sheets.items()
        }
    if sum(has_points.values()) > 1 and options.table is None:  # the drivers' homes are places too
        has_points = {name: has and not says(name, "drivers") for name, has in has_points.items()}
    if options.table == "drivers" and len(sheets) > 1:
        alike = [name for name in sheets if _lists_drivers(sheets[name], headers[name])]
        has_points = {name: name in alike for name in sheets} if alike else has_points
    named = [name for name in sheets if has_points[name] and name.casefold() == "stops"]
    if named and options.table is None:
        has_points = {name: name in named for name in sheets}
    name = choose_layer(has_points, options, "sheet")
    layer = _table(path, sheets[name], headers[name], options)
    if len(sheets) > 1:
        layer.notes.insert(0, f"The stops are from the sheet {name!r}.")
    return layer


def _table(path: Path, sheet: CalamineSheet, header: Header, options: ReadOptions) -> Layer:
    """The rows as a person sees them. An error stays an empty cell, and is recorded in `unread`."""
    grid, hidden = _grid(sheet), hidden_cells(path, sheet)
    first = 0 if header.row is None else header.row + 1
    _fill_faults(grid, hidden.faults, first)
    merged = _fill_merged(grid, hidden.merged, first)
    layer = to_layer(grid, header, options)
    layer.merged = frozenset(str(grid.cells[first - 1, at]).strip() for at in merged if first)
    columns = {}
    for name in layer.frame:
        cells = layer.frame[name].tolist()
        if hidden.faults and (
            unread := {at: cell for at, cell in enumerate(cells) if fault_of_cell(cell)}
        ):
            layer.unread[name] = unread
            cells = ["" if at in unread else cell for at, cell in enumerate(cells)]
        columns[name] = typed_cells(cells, name)
        record_unread(layer, name, cells, columns[name])
    layer.frame = pd.DataFrame(columns)
    names = list(columns)
    for name in (names[at] for pair in named_pairs(names) for at in pair[:2]):
        unsaved = [isinstance(cell, UnsavedFormula) for cell in layer.unread.get(name, {}).values()]
        if any(unsaved):
            raise InputError(
                f"The column {name!r} of {options.name} has formulas with no saved value. "
                "Open the workbook in a spreadsheet, and save it."
            )
    return layer


def _fill_faults(grid: Grid, faults: dict[Position, str], first: int) -> None:
    """A row with nothing but errors stays blank: a formula was copied down past the data."""
    is_used = (grid.cells != "").any(axis=1) if faults else np.zeros(0, bool)
    for (row, column), text in faults.items():
        if first <= row < len(is_used) and is_used[row] and column < grid.cells.shape[1]:
            grid.cells[row, column] = text if fault_of_cell(text) else "#N/A"


def _fill_merged(grid: Grid, ranges: list[tuple[Position, Position]], first: int) -> set[int]:
    """Copy each merged cell's value to the rows of data that it covers. Give those columns."""
    if not ranges:
        return set()
    is_used, columns = (grid.cells != "").any(axis=1), set()
    height, width = grid.cells.shape
    for (top, left), (bottom, right) in ranges:
        # A wide range is a heading or a remark, and not the value of its columns.
        if not first <= top < height or left >= width or right - left >= max(width / 2, 2):
            continue
        rows = top + np.flatnonzero(is_used[top : bottom + 1])
        if len(rows) > 1 and grid.cells[top, left] != "":
            columns.add(left)
        grid.cells[rows, left : right + 1] = grid.cells[top, left]
    return columns


def _lists_drivers(sheet: CalamineSheet, header: Header) -> bool:
    if header.row is None or header.certainty:
        return False
    titles = sheet.to_python(skip_empty_area=False, nrows=header.row + 1)[-1]
    return any(meaning(title, "capacity", "hours", "skills", "breaks") for title in titles)


def _header(sheet: CalamineSheet, options: ReadOptions) -> Header:
    return find_header(sheet.to_python(skip_empty_area=False, nrows=_HEAD), options)


def sheet_grids(path: Path, name: str, *, hidden: bool = False) -> dict[str, Grid]:
    """The cells of each sheet that has any. They keep their Python types."""
    grids = {}
    for title, sheet in _sheets(path, name, hidden=hidden).items():
        grids[title] = _grid(sheet)
        _fill_faults(grids[title], hidden_cells(path, sheet).faults, 0)
    return grids


def _sheets(path: Path, name: str, *, hidden: bool) -> dict[str, CalamineSheet]:
    """The sheets that are not empty."""
    if zipfile.is_zipfile(path):
        _check_size(path, name)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (hidden or sheet.visible == SheetVisibleEnum.Visible)
        }
    except PasswordError:
        raise InputError(f"{name} has a password. Save a copy without one.") from None
    except CalamineError as error:
        raise damaged(name, "a workbook", error) from None
    filled = {title: sheet for title, sheet in sheets.items() if sheet.height}
    if not filled:
        raise InputError(f"{name} is empty: none of its sheets has a value.")
    return filled


def _grid(sheet: CalamineSheet) -> Grid:
    cells = np.array(sheet.to_python(skip_empty_area=False), dtype=object)
    height, width = cells.shape
    return Grid(cells, np.full(height, width), np.arange(1, height + 1))


def _check_size(path: Path, name: str) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can take all the memory."""
    with open_zip(path, name) as archive:
        for member in archive.namelist():
            if not member.startswith("xl/worksheets/"):
                continue
            with archive.open(member) as sheet:
                corner = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if corner:
                limits.check_cells(int(corner[2]), column_number(corner[1]), name)


def typed_cells(cells: list[object], name: object) -> pd.Series:
    """A workbook holds every number as a float, and shows the whole ones without a point."""
    values = [
        int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 else cell
        for cell in cells
    ]
    kinds = {type(value) for value in values if value != ""}
    if str in kinds and kinds & {int, float} and kinds <= {str, int, float}:
        numbers = typed_column([str(value) for value in values], name, ".,")  # some typed as text
        if numbers.dtype.kind in "if":
            return numbers
    return to_column([None if value == "" else value for value in values])
