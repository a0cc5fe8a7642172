"""Find the table in a grid of cells: its header, its rows and its columns."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from statistics import median_low
from typing import NamedTuple

import numpy as np
import pandas as pd

from tspgeo.arrays import Ints
from tspgeo.cells.addresses import part_named
from tspgeo.cells.names import match_column, vocabulary, word_set
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers import limits
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.tables import axes
from tspgeo.readers.tables.angles import parse_angle
from tspgeo.readers.tables.cells import Grid
from tspgeo.readers.tables.label import label_column
from tspgeo.readers.tables.parts import MINUTES, SECONDS
from tspgeo.readers.tables.positions import cell_kind
from tspgeo.wording import numbered

_NUMBER = re.compile(r"[+-]?\d[\d.,]*(?:[eE][+-]?\d+)?")
_GAP = re.compile(r"#?n/?a|nan|null|none|unknown|[-?]+", re.IGNORECASE)
LIST_COLUMN = "place"
_YEAR = re.compile(r"(?:19|20)\d\d")
_UNITS = axes.DEGREES | MINUTES | SECONDS
_UNITS |= vocabulary(
    "decimal dms ddd dddd ddddd dddddd mmm mmmm wgs epsg km ft feet meter meters metre metres "
    "kg utc unit units unitless text string str float double number numeric int integer real "
    "varchar char chr dbl num geometry required optional"
)
_UNIT_QUALIFIERS = axes.GEOGRAPHIC | vocabulary("north south east west n s e w c in 32 64")


class Header(NamedTuple):
    row: int | None
    """None when the table starts with its data."""
    certainty: int
    """2 if it names two coordinate columns, 1 if one column holds both, else 0."""


def find_header(rows: Sequence[Sequence[object]], options: ReadOptions) -> Header:
    """The header among the first rows, below any titles."""
    texts = [[str(cell).strip() for cell in row] for row in rows]
    top = texts[: limits.MAX_TITLE_ROWS + 1]
    if options.of_addresses:
        return _of_addresses(top, options)
    if _starts_with_numbered_columns(top, options):
        return Header(None, 2)
    return _as_named(top, options) or _with_two_axes(top) or _with_one_column(top) or _widest(texts)


def _of_addresses(rows: list[list[str]], options: ReadOptions) -> Header:
    """The row that names a street or a town. Without any known heading, the rows are a list."""
    for at, row in enumerate(rows if options.address else ()):
        if any(match_column(row, name) for name in options.address):
            return Header(at, 2)
    counts = [sum(map(bool, row)) for row in rows]
    named = [at for at, row in enumerate(rows) if {"street", "town"} & set(map(part_named, row))]
    # A title such as "Addresses" may stand above the header.
    if named := [at for at in named if counts[at] > 1] or named:
        return Header(named[0], 1)
    first = _widest(rows).row
    names = {} if first is None else {cell: ["a"] for cell in rows[first] if len(cell.split()) < 3}
    has_heading = label_column(pd.DataFrame(names)) is not None or any(map(part_named, names))
    return Header(first if has_heading or options.address else None, 0)


def _as_list(grid: Grid, header: Header) -> Grid:
    """Where no header names several columns, a row is one address, whatever commas it has."""
    if header.row is not None and sum(bool(_title(cell)) for cell in grid.cells[header.row]) > 1:
        return grid
    lines = [[", ".join(filter(None, map(_title, row)))] for row in grid.cells.tolist()]
    return replace(grid, cells=np.array(lines, object), widths=np.ones(len(lines), int))


def _starts_with_numbered_columns(rows: list[list[str]], options: ReadOptions) -> bool:
    """Whether --x and --y are the numbers of columns in which the very first row has data."""
    wanted, first = [str(options.x), str(options.y)], next(filter(any, rows), [])
    if not all(name.isdecimal() and int(name) > 0 for name in wanted) or set(wanted) <= set(first):
        return False
    cells = [first[int(name) - 1] for name in wanted if int(name) <= len(first)]
    return len(cells) == 2 and all(_is_number(cell) or _GAP.fullmatch(cell) for cell in cells)


def _as_named(rows: list[list[str]], options: ReadOptions) -> Header | None:
    wanted = {str(name) for name in (options.x, options.y) if name is not None}
    # Digits are the numbers of the columns in a table with no header.
    if not all(name.isdigit() for name in wanted):
        for position, row in enumerate(rows):
            if all(match_column(row, name) for name in wanted) and (
                len(wanted) == 2 or sum(map(bool, row)) > 1
            ):
                return Header(position, len(wanted))
    return None


def _with_two_axes(rows: list[list[str]]) -> Header | None:
    """The last row above the data that names both axes. A title may name them too."""
    found, below_data = None, False
    for position, row in enumerate(rows):
        is_data = _is_data(row)
        if found and is_data:
            break
        below_data |= is_data
        pairs = axes.named_pairs(row)
        if not pairs or any(map(_holds_both, row)) or (found and _is_units(row)):
            continue
        if found and any(re.search(r"[1-9]\.\d{3}", row[pair.x]) for pair in pairs):
            continue  # as in "Lon: 4.8357"
        if found is not None and found.row is not None and _explains(row, rows[found.row]):
            continue
        # In a row of data, East Street and North Street are above other streets, and not numbers.
        below = rows[position + 1 : position + 20]
        if not below_data or any(
            _has_numbers(cells, *pair[:2]) for pair in pairs for cells in below
        ):
            found = Header(position, 2)
    return found


def _explains(row: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a row says again what each column of a full header is, in other words."""
    if list(row) == list(header) or sum(map(bool, row)) > sum(map(bool, header)) or _is_data(row):
        return False
    own, above = ({pair[:2] for pair in axes.named_pairs(names)} for names in (row, header))
    return bool(own & above)


def _has_numbers(row: Sequence[str], *positions: int) -> bool:
    return all(at < len(row) and _is_number(row[at]) for at in positions)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or parse_angle(cell))


def _is_units(row: Sequence[str]) -> bool:
    """Whether a row under the header gives units, types or HXL tags, or only underlines it."""
    filled = [cell for cell in row if cell]
    if not filled or _is_data(row):
        return False
    letters = {cell for cell in filled if len(cell) == 1}
    if letters & set("NS") and letters & set("EW") and not re.search(r"\d", "".join(filled)):
        return True
    marked = sum(
        bool(re.fullmatch(r"#[a-z].*|:?[-=]{3,}:?|\[.*\]|\(.*\)|<\w+>", cell)) for cell in filled
    )
    units = 0
    for cell in filled:
        own = word_set(re.sub(r"\([\d, ]+\)$", "", cell))  # as in DECIMAL(9,6)
        is_sign = not own and cell in ("°", "º", "'", '"', "′", "″", "%")
        units += is_sign or bool(own <= _UNITS | _UNIT_QUALIFIERS and (own & _UNITS or "°" in cell))
    is_all_units = units + filled.count("-") == len(filled) and row[0] in ("", "-")
    return marked > len(filled) / 2 or units >= 2 or is_all_units


def _with_one_column(rows: list[list[str]]) -> Header | None:
    """The nearest name such as "wkt" or "location" above a cell with both coordinates."""
    named: dict[int, int] = {}
    for position, row in enumerate(rows):
        for column, cell in enumerate(row):
            if column in named and cell_kind(cell):
                return Header(named[column], 1)
            if axes.names_position(cell) and not (column in named and _is_units(row)):
                named[column] = position
    return None


def _widest(rows: list[list[str]]) -> Header:
    """The first row with the usual number of filled cells. An index column may lack its name."""
    counts = [sum(map(bool, row)) for row in rows]
    usual = median_low([count for count in counts if count] or [0])
    for position, row in enumerate(rows):
        if counts[position] and counts[position] >= usual - (row[0] == ""):
            below = rows[position : position + 20]
            certainty = int(any(_holds_both(cell) for cells in below for cell in cells))
            return Header(None if _is_data(row) else position, certainty)
    return Header(None, 0)


def _holds_both(cell: str) -> bool:
    return cell_kind(cell, sure=True) is not None


def _is_data(row: Sequence[str]) -> bool:
    """Whether the row has two numbers or a position. Years do not count: a header may have them."""
    numbers = [cell for cell in row if _is_number(cell)]
    if len(numbers) < sum(map(bool, row)):
        numbers = [cell for cell in numbers if not _YEAR.fullmatch(cell)]
    return len(numbers) >= 2 or any(map(_holds_both, row))


def to_layer(grid: Grid, header: Header, options: ReadOptions) -> Layer:
    """The rows below the header, without the blank ones. Cells keep their Python types."""
    grid = _as_list(grid, header) if options.of_addresses else grid
    filled = grid.cells != ""
    first = 0 if header.row is None else header.row + 1
    rows = first + np.flatnonzero(~_blank_rows(grid, filled)[first:])
    layer = Layer(pd.DataFrame())
    units = [""] * grid.cells.shape[1]
    if header.row is not None:
        rows, units = _without_units(grid, header.row, rows, layer)
        rows = _without_repeats(grid, header.row, rows, layer)
    if not len(rows):
        raise InputError(f"{options.name} has no rows of data, {options.lack}.")
    limits.check_stops(len(rows), options.name, "rows")
    width = grid.cells.shape[1] if header.row is None else int(grid.widths[header.row])
    titles = [""] * width if header.row is None else grid.cells[header.row, :width].tolist()
    titles = [_title(cell) or unit for cell, unit in zip(titles, units, strict=False)]
    # In a header of two rows, a name that spans both is in the upper one.
    if header.row and filled[header.row - 1].sum() > 1:
        upper = map(_title, grid.cells[header.row - 1])
        titles = [title or above for title, above in zip(titles, upper, strict=False)]
    used = filled[rows].any(axis=0)
    kept = [column for column in range(width) if titles[column] or used[column]]

    layer.row_numbers = grid.lines[rows]
    if header.row is None and options.of_addresses:
        names = [LIST_COLUMN]
    elif header.row is None:
        names = [str(column + 1) for column in kept]
        layer.notes.append("There is no header, so the columns are numbered from 1.")
    else:
        names = _distinct([titles[column] or f"column_{column + 1}" for column in kept], layer)
        layer.units = {name: units[at] for name, at in zip(names, kept, strict=True) if units[at]}
        if filled[: header.row].any():
            layer.notes.append(f"The header is row {grid.lines[header.row]}, below a title.")
            _warn_of_data_above(grid, header.row, options)
    layer.frame = pd.DataFrame(
        grid.cells[rows[:, None], np.array(kept, int)], columns=names, dtype=object
    )
    for position in np.flatnonzero(filled[rows, width:].any(axis=1)).tolist():
        if "".join(grid.cells[rows[position], width:]).strip():
            layer.faults[position] = (
                "more cells than the header has, so a value that holds the delimiter needs quotes"
            )
    return layer


def _without_units(grid: Grid, header: int, rows: Ints, layer: Layer) -> tuple[Ints, list[str]]:
    """The rows after any of units or tags, and what the first of those says of each column."""
    units = [""] * grid.cells.shape[1]
    while len(rows) > 1:
        cells, titles = (list(map(_title, grid.cells[row])) for row in (rows[0], header))
        if not _is_units(cells) and not _explains(cells, titles):
            break
        layer.notes.append(f"Row {grid.lines[rows[0]]} holds units or tags, and is left out.")
        rows, units = rows[1:], units if any(units) else cells
    return rows, units


def _without_repeats(grid: Grid, header: int, rows: Ints, layer: Layer) -> Ints:
    """The rows that do not repeat the header, as they do where files were joined."""
    titles = grid.cells[header]
    last = int(np.flatnonzero(titles != "")[-1])
    repeats = rows[grid.cells[rows, last] == titles[last]]
    alike = [list(map(_title, grid.cells[row])) == list(map(_title, titles)) for row in repeats]
    if not any(alike) or _is_data(list(map(_title, titles))):
        return rows
    repeats = repeats[alike]
    lines = numbered("row", grid.lines[repeats].tolist())
    layer.notes.append(f"The header is repeated, and left out, in {lines}.")
    return np.setdiff1d(rows, repeats)


def _warn_of_data_above(grid: Grid, header: int, options: ReadOptions) -> None:
    """Sorting a sheet can move its header down among the stops."""
    pairs = axes.named_pairs(grid.cells[header].tolist())
    above = [
        int(grid.lines[row])
        for row in range(header)
        if any(_has_numbers(list(map(_title, grid.cells[row])), *pair[:2]) for pair in pairs)
    ]
    if above:
        warnings.warn(
            f"{options.name} has coordinates above its header, in {numbered('row', above)}, "
            "and they are not read. If they are stops, move the header to the top.",
            TspGeoWarning,
            stacklevel=2,
        )


def _blank_rows(grid: Grid, filled: np.ndarray) -> np.ndarray:
    blank = np.asarray(~filled.any(axis=1))
    if filled.size:
        leading = grid.cells[np.arange(len(filled)), filled.argmax(axis=1)].tolist()
        for row in compress(range(len(leading)), map(str.isspace, map(str, leading))):
            blank[row] = not "".join(map(str, grid.cells[row])).strip()
    return blank


def _title(cell: object) -> str:
    whole = isinstance(cell, float) and cell.is_integer()
    return f"{cell:.0f}" if whole else str(cell).strip().strip("\ufeff\u200b")


def _distinct(titles: list[str], layer: Layer) -> list[str]:
    """Number the repeats of a name, so that no column is lost."""
    counts, taken = Counter(titles), set(titles)
    names: list[str] = []
    for title in titles:
        name = title
        if counts[title] > 1 and title in names:
            number = 2
            while (name := f"{title}_{number}") in taken:
                number += 1
            taken.add(name)
            layer.notes.append(f"Another column named {title!r} is kept as {name!r}.")
        names.append(name)
    return names
