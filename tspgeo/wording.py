"""Numbers, lists and users' text as they read in a message."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from typing import Any

_BIDI_CONTROLS = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def printable(text: str) -> str:
    r"""The text on one line, with nothing that a terminal would obey.

    >>> print(printable("Zürich\x1b[2J\n[bold]"))
    Zürich\x1b[2J\n[bold]
    """
    return "".join(ascii(letter)[1:-1] if _is_control(letter) else letter for letter in text)


def _is_control(letter: str) -> bool:
    return (
        unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")
        or unicodedata.bidirectional(letter) in _BIDI_CONTROLS
    )


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "stop"), counted(1200, "stop")
    ('1 stop', '1,200 stops')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[Any], most: int = 10) -> str:
    """
    >>> listed([1, 2, 3, 4], most=2)
    '1, 2 and 2 more'
    """
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def row_numbers(rows: Sequence[int]) -> str:
    """Name row positions as a person counts them."""
    noun = "row" if len(rows) == 1 else "rows"
    return f"{noun} {listed([row + 1 for row in rows])}, counting the data from 1"


def amount(value: float, unit: str = "") -> str:
    """A length or a cost, with as many digits as a person wants.

    >>> amount(12_345.6, "m"), amount(950.2, "m"), amount(7542.0), amount(9.414213, "units")
    ('12.35 km', '950.2 m', '7,542', '9.41421 units')
    """
    digits = 4 if unit == "m" else 6
    if unit == "m" and value >= 1000:
        value, unit = value / 1000, "km"
    if value == 0 or not 1e-4 <= value < 1e15:
        return f"{value:.{digits}g} {unit}".rstrip()
    decimals = max(digits - 1 - math.floor(math.log10(value)), 1)
    return f"{f'{value:,.{decimals}f}'.rstrip('0').rstrip('.')} {unit}".rstrip()


def group_name(value: object) -> str:
    """
    >>> group_name("Ann"), group_name(7.0), group_name(None)
    ('Ann', '7', '(no value)')
    """
    if isinstance(value, float) and value.is_integer():
        value = int(value)  # one empty cell makes floats of a column of whole numbers
    return "(no value)" if value is None else str(value)
