"""Read the cells of a cost file, and parse them as costs."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from decimal import Decimal
from itertools import repeat
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from tspgeo.arrays import Floats
from tspgeo.cells.numbers import parse_numbers
from tspgeo.cells.text import UnsavedFormula, fault_of_cell
from tspgeo.errors import InputError, MissingFileError, TspGeoWarning
from tspgeo.readers.tables.cells import Grid, find_delimiter, split
from tspgeo.readers.text import decode
from tspgeo.wording import shorten

MAX_FILE_BYTES = 200 * 10**6
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_NO_COST = {"", "-", "--", "–", "—", "x", "na", "n/a", "#n/a", "nan", "null", "none"}
_GROUPED_OR_NOT = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def read_grids(path: Path, encoding: str | None) -> tuple[dict[str, Grid], bool]:
    """Each sheet of a workbook or the one of a text file, and whether to expect decimal commas."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{path.name} is over the limit of {MAX_FILE_BYTES // 10**6} MB for a cost file. "
                "Round its costs, save it in the square form, or pass an array from Python."
            )
        if path.suffix.lower() in _WORKBOOKS:
            from tspgeo.readers.formats.workbook import sheet_grids

            return sheet_grids(path, path.name), False
        text = decode(path.read_bytes(), encoding, path.name)
    except FileNotFoundError:
        raise MissingFileError(f"The cost file {path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Give a cost file.") from None
    delimiter = find_delimiter(text)
    return {"": split(text, delimiter if delimiter in text else " ", path.name)}, delimiter == ";"


def parse_costs(
    cells: np.ndarray, locate: Callable[[int], str], *, decimal_comma: bool = False
) -> Floats:
    """The cost in each cell, or NaN where there is none. `locate` names a cell in a message.

    >>> parse_costs(np.array(["1,5", 2, "", "n/a", "inf"], object), str).tolist()
    [1.5, 2.0, nan, nan, inf]
    """
    if cells.dtype.kind in "iuf":
        return cells.astype(float)
    if cells.dtype != object:
        cells = pd.Series(cells).to_numpy(object)
    costs = np.full(len(cells), np.nan)
    is_text = np.fromiter(map(isinstance, cells, repeat(str)), bool, len(cells))
    for position in np.flatnonzero(~is_text & ~pd.isna(cells)).tolist():
        cell = cells[position]
        if isinstance(cell, bool) or not isinstance(cell, float | Real | Decimal):
            raise _unreadable(str(cell), locate(position))
        costs[position] = cell

    typed = np.flatnonzero(is_text)
    typed = typed[cells[typed] != ""]
    texts = cells[typed].tolist()
    costs[typed] = parse_numbers(texts, decimal_comma=decimal_comma)
    for position in typed[np.isnan(costs[typed])].tolist():
        text = cells[position].strip()
        if isinstance(cells[position], UnsavedFormula):
            fault = fault_of_cell(cells[position])
            raise InputError(f"The cost {shorten(text)} in {locate(position)} {fault}.")
        if text == "∞":
            costs[position] = np.inf
        elif text.lower() not in _NO_COST:
            raise _unreadable(text, locate(position))
    if decimal_comma:
        _warn_of_grouping_points(texts, costs[typed], lambda at: locate(int(typed[at])))
    return costs


def _unreadable(text: str, where: str) -> InputError:
    if _GROUPED_OR_NOT.fullmatch(text):
        return InputError(
            f"The cost {text!r} in {where} may have a decimal mark or a thousands separator. "
            "Save the costs with no thousands separators and one kind of decimal mark."
        )
    return InputError(
        f"The cost {shorten(text)} in {where} is not a number. Write a plain number with no unit, "
        "or inf where there is no way through."
    )


def _warn_of_grouping_points(texts: list[str], costs: Floats, locate: Callable[[int], str]) -> None:
    """Where commas are decimal marks, 1.250 among whole numbers is likely to be 1250."""
    pointed = []
    for position, text in enumerate(texts):
        if "." in text:
            if not _GROUPED_OR_NOT.fullmatch(text.strip()):
                return
            pointed.append(position)
    if pointed and costs[pointed[0]] < 1000 and len(pointed) < np.count_nonzero(costs):
        warnings.warn(
            f"The point in {texts[pointed[0]]!r} ({locate(pointed[0])}) is read as a decimal "
            "mark. If it separates thousands, save the costs without it.",
            TspGeoWarning,
            stacklevel=2,
        )
