"""Where a cost table lies among the cells of a file, and what its columns are."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from tspgeo.arrays import Ints
from tspgeo.errors import InputError
from tspgeo.readers.tables.cells import Grid
from tspgeo.wording import quoted

_ROWS_SEARCHED = 30  # for the header, below any titles
_FROM = {"from", "origin", "orig", "source", "src", "start", "input", "in"}
_FROM |= {"von", "origen", "origem", "origine", "desde", "de", "van", "da"}
_TO = {"to", "destination", "dest", "dst", "target", "end", "near"}
_TO |= {"nach", "ziel", "destino", "destinazione", "hasta", "vers", "naar"}
_COST_NAMES = ("cost", "total_cost", "agg_cost")


def no_table(name: str, detail: str = "") -> InputError:
    return InputError(
        f"No costs were found in {name}.{detail} It must be square, with the stops' labels in its "
        "first row and first column, or have the columns from, to and cost."
    )


def choose_sheet(grids: dict[str, Grid], name: str) -> Grid:
    """The only sheet, or the only one that is laid out like costs."""
    if not grids:
        raise no_table(name)
    sheets = [sheet for sheet, grid in grids.items() if len(grids) == 1 or _holds_costs(grid)]
    if len(sheets) != 1:
        raise InputError(
            f"It is not clear which sheet of {name} holds the costs: {quoted(sheets or grids)}. "
            "Save that sheet as a file of its own."
        )
    return grids[sheets[0]]


def _holds_costs(grid: Grid) -> bool:
    try:
        cells = table_cells(grid, "")
    except InputError:
        return False
    header = texts(cells.iloc[0])
    return end_columns(header) is not None or heads_rows(header, cells.iloc[1:])


def table_cells(grid: Grid, name: str) -> pd.DataFrame:
    """The cells from the header down, without empty rows and columns, indexed by row number."""
    filled = grid.cells != ""
    for row in np.flatnonzero(filled.sum(axis=1) < 2):
        filled[row] &= bool("".join(texts(grid.cells[row])))
    rows, columns = filled.any(axis=1), filled.any(axis=0)
    if columns.sum() < 2:
        raise no_table(name)
    cells = pd.DataFrame(grid.cells[np.ix_(rows, columns)], grid.lines[rows], dtype=object)
    top = _header_position(cells)
    # A title may be wider than the table, or stand to its left.
    return cells.iloc[top:, filled[np.ix_(rows, columns)][top:].any(axis=0)]


def _header_position(cells: pd.DataFrame) -> int:
    """The first row that names the ends of a leg, or else the first that spans the table."""
    top = [texts(row) for row in cells.iloc[:_ROWS_SEARCHED].to_numpy()]
    widths = [sum(map(bool, row)) for row in top]
    for position, row in enumerate(top):
        if widths[position] > 2 and end_columns(row):
            return position
    for position, row in enumerate(top):
        labels = [text for text in row if text]
        lacks_corner = len(labels) == max(widths) - 1 and (
            len(labels) > 2 or heads_rows(["", *labels], cells.iloc[position + 1 :])
        )
        if lacks_corner or len(labels) == max(widths):
            return position
    return 0


def check_widths(grid: Grid, rows: Ints, name: str) -> None:
    """Refuse a row with too many or too few cells. `rows` are the header and the rows below it."""
    widths = grid.widths[rows]
    too_long = (grid.cells[rows, widths[0] :] != "").any(axis=1)
    if too_long.any():
        raise InputError(
            f"Row {grid.lines[rows[too_long.argmax()]]} of {name} has more cells than the first. "
            "A label or a cost that holds the delimiter needs quotes."
        )
    # In a triangle every row has a width of its own; elsewhere a short row has lost a cell.
    needed = np.flatnonzero((grid.cells[rows] != "").any(axis=0))[-1] + 1
    too_short = widths < needed
    if too_short.any() and not (len(rows) > 3 and len(set(widths[1:])) == len(rows) - 1):
        raise InputError(
            f"Row {grid.lines[rows[too_short.argmax()]]} of {name} has too few cells. Check that "
            "the file is not cut short, and keep the delimiter of an empty cell."
        )


def heads_rows(header: list[str], body: pd.DataFrame) -> bool:
    """Whether the labels along the top come again down the first column."""
    if len(body) > 2 * len(header) or (len(header) == 3 and len(body) != 2):
        return False
    return overlap(header[1:], texts(body.iloc[:, 0]))


def overlap(first: list[str], second: list[str]) -> bool:
    """Whether most of the first labels are among the second."""
    shared = {text.casefold() for text in first} & {text.casefold() for text in second}
    return 2 * len(shared - {""}) > len(set(first))


def has_empty_diagonal(cells: pd.DataFrame) -> bool:
    if cells.shape[0] != cells.shape[1]:
        return False
    diagonal = texts(cells.iat[position, position] for position in range(len(cells)))
    return all(re.fullmatch(r"[0.,-]*(e\+0+)?|inf", text) for text in diagonal)


def is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?|inf", text) is not None


def end_columns(header: list[str]) -> tuple[int, int] | None:
    """The columns named like `from` and `to`, `origin_id`, `InputID` or `start_vid`.

    >>> end_columns(["km", "TargetID", "InputID"])
    (2, 1)
    """
    words = [re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", text) for text in header]
    ends = []
    for names in (_FROM, _TO):
        columns = [
            column
            for column, parts in enumerate(words)
            if 0 < len(parts) <= 3 and parts[0].lower() in names
        ]
        if not columns:
            return None
        ends.append(min(columns, key=lambda column: len(words[column])))
    return ends[0], ends[1]


def cost_column(body: pd.DataFrame, header: list[str], ends: tuple[int, int], name: str) -> int:
    """The column named `cost`, or else the only other one that holds numbers."""
    others = [column for column in range(len(header)) if column not in ends]
    for cost_name in _COST_NAMES:
        if named := [column for column in others if header[column].lower() == cost_name]:
            others = named
            break
    if len(others) > 1:
        others = [
            column
            for column in others
            if header[column] and any(map(is_number, texts(body.iloc[:100, column])))
        ]
    if len(others) != 1:
        choices = quoted(header[column] for column in others) or "none holds numbers"
        raise InputError(
            f"It is not clear which column of {name} holds the costs ({choices}). "
            "Name that column, and no other, cost."
        )
    return others[0]


def texts(values: Iterable[object]) -> list[str]:
    """Cells as they read. A workbook holds every number as a float."""
    return [_text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if pd.isna(value) is True else str(value).strip().strip("\ufeff\u200b")
