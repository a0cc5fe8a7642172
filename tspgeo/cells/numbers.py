"""Numbers as people type them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tspgeo.arrays import Floats
from tspgeo.cells.names import TIMES, vocabulary, words
from tspgeo.cells.text import INVISIBLE, MINUS_SIGNS, UnreadableError

_TIDY = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | dict.fromkeys(INVISIBLE)
    | {"’": "'", "．": ".", "，": ",", "٫": "."}
)
_PLAIN = re.compile(r"[+-]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
# Spreadsheets and browsers keep 15 digits, so a longer id is safe only as text.
_INTEGER = r"(?:-?[1-9][0-9]{0,14}+|0)"
_INTEGERS = re.compile(rf"{_INTEGER}(?:\0{_INTEGER})*+")
# No leading zero, no plus sign before a telephone number, and no exponent as in the code 12E3.
_QUANTITY = re.compile(
    r"(?:-|\+(?=\d+[.,]))?(?:(?:0|[1-9][0-9]{0,14}+)(?:[., '][0-9]{3}(?=[., ']))*"
    r"(?:[., '][0-9]+)?|\.[0-9]+)(?:[eE][+-][0-9]{1,3})?"
    r"|-?[0-9][.,][0-9]+[eE][0-9]{1,3}"
)
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_CLOCK = re.compile(r"\s*(?:[01]?\d|2[0-4])(?:[.,][0-5]\d)?\s*")
_DURATIONS = vocabulary("hours hrs h horas heures min mins minutes s sec stop service travel spent")
_CODES = vocabulary(
    "id code ref name label version section chapter nr sku phone tel zip postcode skills needs"
)


def parse_numbers(
    cells: Sequence[str], *, decimal_comma: bool = False, grouping: bool = True
) -> Floats:
    """The value of each cell; NaN where it is empty, unreadable or ambiguous.

    Whether 1,234 has a decimal comma or a thousands separator is settled by the other cells, and
    failing that by `decimal_comma`. Without `grouping`, every comma is a decimal comma.

    >>> parse_numbers(["1,234", "-0,5", "", "n/a"]).tolist()
    [1.234, -0.5, nan, nan]
    >>> parse_numbers(["1,234", "6,649,335.5"]).tolist()
    [1234.0, 6649335.5]
    >>> parse_numbers(["1,234", "12"]).tolist()
    [nan, 12.0]
    """
    values = plain_numbers(cells)
    if values is not None:
        return values
    text = "\0".join(cells)
    if text.count("\0") >= len(cells):
        text = "\0".join(cell.replace("\0", "?") for cell in cells)
    text = text if text.isascii() else text.translate(_TIDY)
    # The common cases, at the speed of `float`: only points, or only decimal commas.
    if "." not in text and (not grouping or re.search(r",(?:\d{1,2}|\d{4,})(?:\0|\Z)", text)):
        simple = text.replace(",", ".").split("\0")
    else:
        simple = text.split("\0")
    values = np.fromiter(map(_to_float, simple), np.float64, len(simple))
    pieces = text.split("\0")
    if any(_is_punctuated(pieces[position]) for position in np.flatnonzero(np.isnan(values))):
        return _parse_punctuated([_strip(piece) for piece in pieces], decimal_comma, grouping)
    return values


def plain_numbers(cells: Sequence[str]) -> Floats | None:
    """The values, if every cell is a number as Python writes one."""
    try:
        values = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None
    return None if "_" in "".join(cells) else values


def typed_column(cells: Sequence[str], name: object = "", marks: str = ".") -> pd.Series:
    """Numbers if the column holds quantities, else text. `marks` are the possible decimal marks.

    >>> typed_column(["4.50", "12"]).tolist(), typed_column(["01730", "12"]).tolist()
    ([4.5, 12.0], ['01730', '12'])
    """
    if not all(map(_may_be_quantity, cells[:20])):
        return _text_column(cells)
    filled = list(filter(None, cells))
    text = "\0".join(filled)
    if text.count("\0") < len(filled) and _INTEGERS.fullmatch(text):
        if len(filled) == len(cells):
            return pd.Series(np.fromiter(map(int, cells), np.int64, len(cells)))
        return pd.Series([int(cell) if cell else None for cell in cells], dtype="Int64")
    values = _quantities(cells, name, marks) if filled else None
    if values is None:
        return _text_column(cells)
    if re.search("[.,eE]", text):
        return pd.Series(values)
    return pd.Series(values).astype("Int64" if np.isnan(values).any() else "int64")


def _text_column(cells: Sequence[str]) -> pd.Series:
    return pd.Series(cells if all(cells) else [cell or None for cell in cells])


def _quantities(cells: Sequence[str], name: object, marks: str) -> Floats | None:
    """The value of each cell, or None if that would lose a code's digits or guess a separator."""
    distinct = list(set(cells) - {""})
    if marks[0] == "." and all(map(_is_exact_decimal, distinct)):
        return np.array([float(cell) if cell else math.nan for cell in cells])
    numbers = [cell for cell in distinct if cell.strip().lower() not in _MISSING]
    if not numbers or not all(map(_may_be_quantity, numbers)):
        return None
    # The code 1.10 is not 1.1, and half past eight is not 8.3.
    own = words(str(name)[:200])
    is_code = _CODES.intersection(own[-1:]) or (own[:1] in (("id",), ("code",)))
    is_clock = TIMES.intersection(own) and not _DURATIONS.intersection(own)
    if is_code or (is_clock and all(_CLOCK.fullmatch(cell) for cell in numbers)):
        return None
    text = "\0".join(numbers).translate(_TIDY)
    is_grouped = re.search(r"[., '](?<=\d.)\d{3}[.,]\d", text)
    if is_grouped and not re.search(r"[, ']\d{3}\.|[. ']\d{3},", text):
        return None  # 10.100.200 may be an address or a code
    if not is_grouped and re.search(r"\d[ ']\d", text):
        return None
    if not is_grouped and "," in text and "," not in marks:
        return None
    # 1.250 has decimals where the file writes them with a point, and may be 1250 where it does not.
    punctuated = [cell for cell in text.split("\0") if "." in cell or "," in cell]
    undecided = [_EITHER.fullmatch(cell.strip()) for cell in punctuated]
    if all(undecided) and any(match and match[1] != marks[0] for match in undecided):
        return None
    # Beside 950, it is more likely to be 1250 too.
    is_padded = any(cell.strip().endswith("0") for cell in punctuated)
    if all(undecided) and is_padded and any(cell.isdigit() and int(cell) >= 50 for cell in numbers):
        return None
    values = parse_numbers(numbers, decimal_comma=marks[0] == ",")
    if not np.isfinite(values).all():
        return None
    value_of = dict(zip(numbers, values.tolist(), strict=True))
    return np.array([value_of.get(cell, math.nan) for cell in cells])


def _may_be_quantity(cell: str) -> bool:
    plain = (cell if cell.isascii() else cell.translate(_TIDY)).strip()
    return plain.lower() in _MISSING or bool(_QUANTITY.fullmatch(plain))


def _is_exact_decimal(cell: str) -> bool:
    return "." in cell and repr(_to_float(cell)) == cell


def _to_float(cell: str) -> float:
    try:
        return math.nan if "_" in cell else float(cell)
    except ValueError:
        return math.nan


def _strip(cell: str) -> str:
    # A spreadsheet puts an apostrophe before a number that it holds as text.
    return cell.strip().removeprefix("'")


def _is_punctuated(cell: str) -> bool:
    cell = _strip(cell)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


class _Number(NamedTuple):
    value: float
    """NaN if the text is no number, or if its mark may be either of the two below."""
    decimal_mark: str = ""
    separator: str = ""
    """Of thousands."""
    doubtful_mark: str = ""


def _number(cell: str, grouping: bool = True) -> _Number:
    """What one cell shows by itself. Every number that has punctuation is read here."""
    if grouping and (either := _EITHER.fullmatch(cell)):
        return _Number(math.nan, doubtful_mark=either[1])
    if _PLAIN.fullmatch(cell):
        return _Number(float(cell.replace(",", ".")), "".join(set(".,") & set(cell)))
    if grouping and (grouped := _GROUPED.fullmatch(cell)):
        whole, separator, mark, fraction = grouped.groups("")
        return _Number(float(f"{whole.replace(separator, '')}.{fraction}"), mark, separator)
    return _Number(_to_float(cell))


def _settled(cell: str, mark: str, *, is_decimal: bool) -> float:
    return float(cell.replace(mark, "." if is_decimal else ""))


def _marks(numbers: Sequence[_Number]) -> tuple[set[str], set[str]]:
    """The decimal marks and the separators of thousands that these numbers show."""
    decimal_marks = {number.decimal_mark for number in numbers} - {""}
    separators = {number.separator for number in numbers} & {".", ","}
    if len(separators) == 1:
        decimal_marks |= {".", ","} - separators
    return decimal_marks, separators


def _parse_punctuated(cells: list[str], decimal_comma: bool, grouping: bool) -> Floats:
    numbers = [_number(cell, grouping) for cell in cells]
    values = np.array([number.value for number in numbers], float)
    decimal_marks, separators = _marks(numbers)
    if not decimal_marks and not separators:
        decimal_marks = {"," if decimal_comma else "."}
    for position, number in enumerate(numbers):
        if (mark := number.doubtful_mark) and (mark in decimal_marks) != (mark in separators):
            values[position] = _settled(cells[position], mark, is_decimal=mark in decimal_marks)
    return values


def decimal_mark_of(cells: Iterable[str]) -> str | None:
    """The decimal mark that these numbers show, if they agree on one.

    >>> decimal_mark_of(["1.200", "0,5"]), decimal_mark_of(["1.200", "7"])
    (',', None)
    """
    marks = _marks([_number(cell.translate(_TIDY)) for cell in cells])[0]
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, decimal_mark: str | None = None) -> float:
    """One number. Only `decimal_mark` can settle whether 1,200 is more or less than two.

    With None, 1.275 has decimals. With empty text, it is refused too.

    >>> parse_number("1 200,5"), parse_number("1,200", "."), parse_number("1,200", ",")
    (1200.5, 1200.0, 1.2)
    """
    number = _number(cell.translate(_TIDY))
    if mark := number.doubtful_mark:
        is_doubtful = mark == "," or cell.endswith("0")  # 1.2 is seldom typed as 1.200
        if decimal_mark == "" or (decimal_mark is None and is_doubtful):
            large, small = (_settled(cell, mark, is_decimal=side) for side in (False, True))
            raise UnreadableError(f"may be {large:g} or {small:g}. Write the one that you mean")
        return _settled(cell, mark, is_decimal=decimal_mark in (None, mark))
    if math.isnan(number.value):
        raise UnreadableError("is not a number")
    return number.value
