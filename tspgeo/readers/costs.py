"""Read a square or a long table of costs."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tspgeo.arrays import Floats, Ints
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.wording import listed

_ROWS_SEARCHED = 30  # for the header, below any titles
_FROM = {"from", "origin", "orig", "source", "src", "start", "input", "in", "von", "desde", "van"}
_TO = {"to", "destination", "dest", "dst", "target", "end", "near", "nach", "hasta", "naar"}
_COST_NAMES = ("cost", "total_cost", "agg_cost")


class SquareTable(NamedTuple):
    """Costs from row to column; NaN where none is given."""

    name: str
    costs: Floats
    origins: list[str] | None = None
    destinations: list[str] | None = None


class LongTable(NamedTuple):
    """One leg to a row. Its ends are positions in `labels`."""

    name: str
    costs: Floats
    labels: list[str]
    origins: Ints
    destinations: Ints
    row_numbers: Ints


def read_costs(source: Any, *, encoding: str | None = None) -> SquareTable | LongTable:
    """Read a file, a DataFrame or an array, and work out which form it has."""
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        return _from_cells(_read_cells(path, encoding), path.name)
    if isinstance(source, pd.Series):
        source = source.to_frame("cost")
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, "the cost table")
    return _from_array(source, "the cost matrix")


def _read_cells(path: Path, encoding: str | None) -> pd.DataFrame:
    cells = pd.read_csv(path, header=None, dtype=str, keep_default_na=False, encoding=encoding)
    return cells.set_axis(cells.index + 1)


def parse_costs(cells: np.ndarray, locate: Callable[[int], str]) -> Floats:
    return np.asarray(pd.to_numeric(np.where(cells == "", np.nan, cells)), dtype=float)


def _from_array(source: Any, name: str) -> SquareTable:
    if hasattr(source, "toarray"):
        raise InputError(
            "A sparse matrix does not say whether an absent leg is free or forbidden. "
            "Give a dense array, with inf for a forbidden leg."
        )
    try:
        cells = np.asarray(source)
    except ValueError:
        cells = np.empty(0)
    if cells.ndim != 2 or cells.dtype.kind not in "iufOU":
        raise InputError("Costs must be a path, a DataFrame or a square array of numbers.")
    if np.ma.is_masked(source):
        cells = np.where(source.mask, np.nan, cells)
    numbers = [str(number) for number in range(max(cells.shape))]
    return SquareTable(name, _square_costs(cells, numbers, numbers, name))


def _from_frame(frame: pd.DataFrame, name: str) -> SquareTable | LongTable:
    if frame.index.nlevels == 2:
        frame = frame.reset_index(allow_duplicates=True)
    if frame.columns.nlevels == 2 and len(frame.columns.unique(0)) == 1:  # from pivot or unstack
        frame = frame.droplevel(0, axis=1)
    header, index = _texts(frame.columns), _texts(frame.index)
    is_numeric = all(dtype.kind in "iuf" for dtype in frame.dtypes)
    if len(header) == len(index) and _overlap(header, index) and (is_numeric or len(header) != 3):
        return _square(frame, index, header, name)
    if not pd.api.types.is_integer_dtype(frame.index) or frame.index.name is not None:
        has_ends = _end_columns(header) is not None
        if not has_ends and (len(header) != 3 or is_numeric):
            frame = frame.reset_index(allow_duplicates=True)
            header = _texts(frame.columns)
    return _from_body(frame.set_axis(np.arange(1, len(frame) + 1)), header, name)


def _from_cells(cells: pd.DataFrame, name: str) -> SquareTable | LongTable:
    """Find the table among the text cells of a file, which are indexed by row number."""
    filled = (cells != "").to_numpy()
    cells = cells.loc[filled.any(axis=1), filled.any(axis=0)]
    if cells.shape[1] < 2:
        raise _no_table(name)
    top = _header_position(cells)
    header, body = _texts(cells.iloc[top]), cells.iloc[top + 1 :]
    # A title may be wider than the table, or stand to its left.
    used = (body != "").any().to_numpy() | (np.array(header) != "")
    header, body, cells = _texts(cells.iloc[top, used]), body.loc[:, used], cells.iloc[top:, used]

    if _is_bare_square(cells):
        warnings.warn(
            f"{name} has no labels, so its rows and columns are taken in the order of the stops.",
            TspGeoWarning,
            stacklevel=2,
        )
        numbers = [str(number + 1) for number in range(len(cells))]
        return SquareTable(name, _square_costs(cells.to_numpy(), numbers, numbers, name))
    if len(header) == 3 and _is_number(header[2]) and all(header) and not _heads_rows(header, body):
        return _long(cells, (0, 1, 2), name)
    if header[0] and not header[-1] and len(header) == len(body) + 1:
        header = ["", *header[:-1]]  # R writes no corner cell
    return _from_body(body, header, name)


def _header_position(cells: pd.DataFrame) -> int:
    """The first row that names the ends of a leg, or else the first that spans the table."""
    top = [_texts(row) for row in cells.iloc[:_ROWS_SEARCHED].to_numpy()]
    widths = [sum(map(bool, row)) for row in top]
    for position, row in enumerate(top):
        if widths[position] > 2 and _end_columns(row):
            return position
    for position, row in enumerate(top):
        corner_is_empty = widths[position] == max(widths) - 1 and not (row[0] and row[-1])
        if widths[position] == max(widths) or (corner_is_empty and _could_head(cells, position)):
            return position
    return 0


def _could_head(cells: pd.DataFrame, position: int) -> bool:
    """Whether a row that is one cell short is a header, and not a title."""
    header = [text for text in _texts(cells.iloc[position]) if text]
    return len(header) > 2 or _heads_rows(["", *header], cells.iloc[position + 1 :])


def _from_body(body: pd.DataFrame, header: list[str], name: str) -> SquareTable | LongTable:
    if body.empty:
        raise _no_table(name)
    ends = _end_columns(header)
    if _heads_rows(header, body) and (ends is None or len(header) == len(body) + 1):
        return _square(body.iloc[:, 1:], _texts(body.iloc[:, 0]), header[1:], name)
    if ends is not None:
        return _long(body, (*ends, _cost_column(body, header, ends, name)), name)
    if _has_empty_diagonal(body):  # saved without its index
        return _square(body, header, header, name)
    if len(header) == 3:
        return _long(body, (0, 1, 2), name)
    if len(header) == len(body) + 1:
        return _square(body.iloc[:, 1:], _texts(body.iloc[:, 0]), header[1:], name)
    raise _no_table(name, f" Its columns are {listed([repr(text) for text in header], 6)}.")


def _no_table(name: str, detail: str = "") -> InputError:
    return InputError(
        f"No costs were found in {name}.{detail} It must be square, with the stops' labels in its "
        "first row and first column, or have the columns from, to and cost."
    )


def _heads_rows(header: list[str], body: pd.DataFrame) -> bool:
    """Whether the labels along the top come again down the first column."""
    if len(body) > 2 * len(header) or (len(header) == 3 and len(body) != 2):
        return False
    return _overlap(header[1:], _texts(body.iloc[:, 0]))


def _overlap(first: list[str], second: list[str]) -> bool:
    shared = {text.casefold() for text in first} & {text.casefold() for text in second}
    return 2 * len(shared - {""}) > len(set(first))


def _is_bare_square(cells: pd.DataFrame) -> bool:
    return _has_empty_diagonal(cells) and _is_number(str(cells.iat[0, 0]))


def _has_empty_diagonal(cells: pd.DataFrame) -> bool:
    if cells.shape[0] != cells.shape[1]:
        return False
    diagonal = _texts([cells.iat[position, position] for position in range(len(cells))])
    return all(re.fullmatch(r"[0.,-]*|inf", text) for text in diagonal)


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?|inf", text) is not None


def _end_columns(header: list[str]) -> tuple[int, int] | None:
    """The columns named like `from` and `to`, `origin_id`, `InputID` or `start_vid`."""
    words = [re.findall(r"[a-z]+|[A-Z][a-z]+|[A-Z]+(?![a-z])", text) for text in header]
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


def _cost_column(body: pd.DataFrame, header: list[str], ends: tuple[int, int], name: str) -> int:
    others = [column for column in range(len(header)) if column not in ends]
    for cost_name in _COST_NAMES:
        named = [column for column in others if header[column].lower() == cost_name]
        if named:
            others = named
            break
    if len(others) > 1:
        sample = body.iloc[:100]
        others = [
            column
            for column in others
            if header[column] and any(map(_is_number, _texts(sample.iloc[:, column])))
        ]
    if len(others) != 1:
        choices = listed([repr(header[column]) for column in others]) or "none holds numbers"
        raise InputError(
            f"It is not clear which column of {name} holds the costs ({choices}). "
            "Name that column, and no other, cost."
        )
    return others[0]


def _square(body: pd.DataFrame, origins: list[str], header: list[str], name: str) -> SquareTable:
    return SquareTable(name, _square_costs(body.to_numpy(), origins, header, name), origins, header)


def _square_costs(cells: np.ndarray, origins: list[str], header: list[str], name: str) -> Floats:
    def locate(position: int) -> str:
        row, column = divmod(position, cells.shape[1])
        return f"row {origins[row]!r}, column {header[column]!r} of {name}"

    return parse_costs(cells.ravel(), locate).reshape(cells.shape)


def _long(body: pd.DataFrame, columns: tuple[int, int, int], name: str) -> LongTable:
    origins, destinations, costs = (body.iloc[:, column] for column in columns)
    both = np.concatenate([origins.to_numpy(object), destinations.to_numpy(object)])
    codes, values = pd.factorize(both, use_na_sentinel=False)
    labels, codes = _texts(values), codes.reshape(2, -1)
    if "" in labels:
        row = body.index[(codes == labels.index("")).any(axis=0).argmax()]
        raise InputError(f"Row {row} of {name} does not name both ends of its leg. Fill them in.")
    parsed = parse_costs(costs.to_numpy(), lambda at: f"row {body.index[at]} of {name}")
    return LongTable(name, parsed, labels, codes[0], codes[1], body.index.to_numpy())


def _texts(values: Any) -> list[str]:
    return ["" if pd.isna(value) is True else str(value).strip() for value in values]
