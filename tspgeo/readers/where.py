"""Choose rows by comparing a column with a value. Nothing here is run as code."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tspgeo.arrays import Flags, Floats
from tspgeo.cells.column import Cells, Conventions
from tspgeo.cells.languages import meaning
from tspgeo.cells.names import match_column, require_column
from tspgeo.cells.numbers import parse_numbers
from tspgeo.cells.text import is_empty, tidy
from tspgeo.errors import InputError
from tspgeo.readers.layer import Layer
from tspgeo.wording import group_name

_SIGNS: dict[str, Callable[[Any, Any], Any]] = {
    ">=": operator.ge,
    "<=": operator.le,
    "!=": operator.ne,
    "<>": operator.ne,
    "==": operator.eq,
    "=": operator.eq,
    ">": operator.gt,
    "<": operator.lt,
}
_SIGN = re.compile("|".join(_SIGNS))
_FORM = 'Give a column, one of = != < <= > >=, and a value, such as "kg>0"'


class Condition(NamedTuple):
    column: Hashable
    compare: Callable[[Any, Any], Any]
    value: str


def conditions(where: Any, columns: Sequence[Hashable]) -> list[Condition]:
    texts = where if isinstance(where, list | tuple) else [where]
    return [_condition(text, columns) for text in texts]


def _condition(text: Any, columns: Sequence[Hashable]) -> Condition:
    signs = list(_SIGN.finditer(text)) if isinstance(text, str) else []
    if not signs:
        raise InputError(f"--where {str(text)[:60]!r} has no comparison. {_FORM}.")
    # A column's own name may hold such a sign.
    named = [it for it in signs if match_column(columns, _bare(text[: it.start()])) is not None]
    sign = (named or signs)[-1 if named else 0]
    column = require_column(columns, _bare(text[: sign.start()]), "--where", "The input")
    value = text[sign.end() :].strip()
    if _bare(value) == value and _SIGN.search(value):
        raise InputError(f"--where {text!r} has two comparisons. Repeat --where for each one.")
    return Condition(column, _SIGNS[sign[0]], _bare(value))


def _bare(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def chosen_rows(layer: Layer, where: Any) -> Flags:
    """The rows that meet every condition. An empty cell is neither more nor less than a value.

    >>> layer = Layer(pd.DataFrame({"kg": [5, None, 12], "day": ["Tue", "tue ", "Wed"]}))
    >>> chosen_rows(layer, ["kg>0", "day=tue"]).tolist()
    [True, False, False]
    """
    frame = layer.frame
    columns = [name for name in frame if name != getattr(frame, "active_geometry_name", None)]
    chosen = np.ones(len(frame), bool)
    for column, compare, value in conditions(where, columns):

        def place(row: int, column: Hashable = column) -> str:
            return f"The column {column!r} in {layer.name_rows(np.array([row]))}"

        unread = layer.origin.unread.get(column, {})
        values = [unread.get(row, cell) for row, cell in enumerate(frame[column].tolist())]
        cells = Cells(values, place, column, Conventions(layer.origin.decimal_mark)).checked()
        if compare in (operator.eq, operator.ne):
            chosen &= compare(_equal(values, value), True)
        else:
            chosen &= compare(*_comparable(cells, value))
    if not chosen.any():
        tests = " and ".join(map(repr, where if isinstance(where, list | tuple) else [where]))
        raise InputError(f"No row meets --where {tests}. Check the comparison and the value.")
    return chosen


def _equal(cells: Sequence[Any], value: str) -> Flags:
    if not value:
        return np.array([is_empty(cell) for cell in cells], bool)
    number = parse_numbers([value])[0]
    wanted, answer = _text(value), meaning(value, "yes", "no")

    def equal(cell: Any) -> bool:
        if isinstance(cell, bool | np.bool_):
            return answer == ("yes" if cell else "no")
        if cell is None or cell is pd.NA:
            return False
        return bool(cell == number) if isinstance(cell, int | float) else _text(cell) == wanted

    return np.array([equal(cell) for cell in cells], bool)


def _text(value: Any) -> str:
    """Without case and spacing, and with a date or a time in one form."""
    text = tidy(group_name(value)).removesuffix(" 00:00:00").removesuffix("t00:00:00")
    text = re.sub(r"^(\d\d?)\.(\d\d?)\.(\d{4})$", r"\3-\2-\1", text)
    if date := re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", text):
        return f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}"
    return re.sub(r"^0?(\d\d?:\d\d)(:00)?$", r"\1", text)


def _comparable(cells: Cells, value: str) -> tuple[Floats, float]:
    """The cells and the value as numbers: from dates, times of day or amounts."""
    own = Cells.of_option("--where", value)
    if re.fullmatch(r"\d{4}-\d\d-\d\d", _text(value)):
        return _days(cells), _days(own)[0]
    if re.fullmatch(r"\d\d?:\d\d", _text(value)):
        times = [*cells.moments(plain=False), *own.moments(plain=False)]
        seconds = np.array([np.nan if time is None else time.seconds for time in times])
        return seconds[:-1], seconds[-1]
    if not re.match(r"[-+]?[.\d]", value):
        raise InputError(
            f"--where can tell more and less only of numbers, dates and times, not of {value!r}."
        )
    number = parse_numbers([value])[0]
    if np.isfinite(number) and not any(isinstance(cell, str) for cell in cells.values):
        numbers = pd.to_numeric(pd.Series(cells.values, dtype=object), errors="coerce")
        if numbers.notna().sum() == sum(not is_empty(cell) for cell in cells.values):
            return numbers.to_numpy(float, na_value=np.nan), number
    amounts, unit = cells.amounts()
    return amounts, number if np.isfinite(number) else own.amounts(unit)[0][0]


def _days(cells: Cells) -> Floats:
    days = np.full(len(cells.values), np.nan)
    for row, cell in enumerate(cells.values):
        if date := re.match(r"(\d{4})-(\d\d)-(\d\d)", _text(cell)):
            days[row] = int("".join(date.groups()))
        elif not is_empty(cell):
            raise cells.error(row, "is not a date. Write it like 2026-03-02")
    return days
