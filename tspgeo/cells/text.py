"""A cell as text, and the ways to leave one empty."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tspgeo.cells.languages import says

MINUS_SIGNS = "−–—‐‑‒﹣－"
INVISIBLE = "\u200b\u200e\u200f\u202a\u202c\ufeff"
_DASHES = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys(INVISIBLE))
_NO_VALUE = {"", "-", "--", "any", "anytime", "any time", "none", "n/a", "na", "nan", "null"}


# Excel's error values in the seven languages, and LibreOffice's.
_ERROR = re.compile(
    r"#(?:[¡¿]?[A-ZÚ][A-Z./]{2,11}0?[!?]|N/[ABD]|NV|N\.A\.)|Err:\d{3}|#{4,}", re.IGNORECASE
)


class UnsavedFormula(str):
    """A workbook's formula that no spreadsheet has worked out yet."""


class UnreadableError(ValueError):
    """A value cannot be used. The message continues a sentence such as "'8.30' ..."."""


class MissingUnitError(UnreadableError):
    """A bare number, where a column's name could have given the unit."""


def is_empty(value: Any) -> bool:
    if isinstance(value, str):
        return tidy(value) in _NO_VALUE
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def says_no_limit(value: Any) -> bool:
    """Whether a cell that holds a limit spells out that there is none."""
    return isinstance(value, str | float) and says(tidy(value), "no limit")


def fault_of_cell(value: Any) -> str | None:
    """Why a spreadsheet's cell has no value. It continues a sentence such as "'#N/A' ..."."""
    if isinstance(value, UnsavedFormula):
        return "is a formula with no saved value. Open the workbook in a spreadsheet, and save it"
    if isinstance(value, str) and _ERROR.fullmatch(value.strip()):
        return "is a spreadsheet's error. Correct the formula, or empty the cell"
    return None


def is_number(value: Any) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def tidy(value: Any) -> str:
    """Lower-case text with plain digits, dashes and spaces."""
    return _tidy(str(value))


@lru_cache(4096)
def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).translate(_DASHES)
    return " ".join(text.casefold().split()).removeprefix("'")


def texts(column: pd.Series) -> list[str]:
    """Each cell as text, and empty text for a missing one."""
    if column.dtype == object and pd.api.types.infer_dtype(column, skipna=False) == "string":
        return column.tolist()
    return list(map(str, column.to_numpy(dtype=object, na_value="").tolist()))
