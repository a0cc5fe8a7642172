"""Numbers, lists and users' text as they read in a message."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, Literal

Units = Literal["km", "mi"]
METRES_IN_A_MILE = 1609.344
MOST_LISTED = 10
WHERE_TO_GET = "Download a .osm.pbf file of your region from https://download.geofabrik.de."
_METRES_IN_A_FOOT = 0.3048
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


def listing(names: Iterable[str], total: int | None = None) -> str:
    """Names in a sentence.

    >>> listing(["a", "b", "c"]), listing(["a"], total=5)
    ('a, b and c', 'a and 4 more')
    """
    words = list(names)
    if total is not None and total > len(words):
        words.append(f"{total - len(words):,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """
    >>> numbered("line", [3]), numbered("line", [3, 4])
    ('line 3', 'lines 3 and 4')
    """
    plural = "s" if len(numbers) > 1 else ""
    return f"{noun}{plural} {listing(map(str, numbers[:MOST_LISTED]), len(numbers))}"


def quoted(names: Iterable[object], most: int = 40) -> str:
    """Users' names in a sentence that stays on one line."""
    every = list(names)
    return listing((shorten(name) for name in every[:most]), len(every))


def shorten(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def row_numbers(rows: Sequence[int]) -> str:
    """Name row positions as a person counts them."""
    noun = "row" if len(rows) == 1 else "rows"
    return f"{noun} {listed([row + 1 for row in rows])}, counting the data from 1"


def amount(value: float, unit: str = "", units: Units = "km", *, up: bool = False) -> str:
    """A length, a time or a cost, with as many digits as a person wants. `up` rounds those up.

    >>> amount(12_345.6, "m"), amount(950.2, "m"), amount(7542.0), amount(9.414213, "units")
    ('12.35 km', '950.2 m', '7,542', '9.41421 units')
    >>> amount(12_345.6, "m", "mi"), amount(100, "m", "mi"), amount(3900, "s")
    ('7.671 mi', '328.1 ft', '1 h 05 min')
    """
    if unit == "s" and math.isfinite(value):
        return duration(value)
    digits = 4 if unit == "m" else 6
    if unit == "m" and units == "mi":
        is_long = value >= METRES_IN_A_MILE / 10
        value, unit = (
            (value / METRES_IN_A_MILE, "mi") if is_long else (value / _METRES_IN_A_FOOT, "ft")
        )
    elif unit == "m" and value >= 1000:
        value, unit = value / 1000, "km"
    if value == 0 or not 1e-4 <= value < 1e15:
        return f"{value:.{digits}g} {unit}".rstrip()
    decimals = max(digits - 1 - math.floor(math.log10(value)), 1)
    if up:
        value = math.ceil(value * 10**decimals * (1 - 1e-12)) / 10**decimals
    return f"{f'{value:,.{decimals}f}'.rstrip('0').rstrip('.')} {unit}".rstrip()


def duration(seconds: float) -> str:
    """
    >>> duration(42.4), duration(59.7), duration(629), duration(3590), duration(100 * 3600 + 60)
    ('42 s', '1 min', '10 min', '1 h 00 min', '100 h 01 min')
    """
    if round(seconds) < 60:
        return f"{round(seconds)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes:02} min" if hours else f"{minutes} min"


def clock_time(seconds: float, *, past_24: bool = True) -> str:
    """A time after midnight, to the nearest minute. With `past_24`, the hours go on past 24.

    >>> clock_time(29_700), clock_time(90_000, past_24=False), clock_time(90_000, past_24=True)
    ('08:15', '01:00 (+1 day)', '25:00')
    """
    hours, minutes = divmod(round(seconds / 60), 60)
    if past_24 or (hours, minutes) <= (24, 0):
        return f"{hours:02}:{minutes:02}"
    return f"{hours % 24:02}:{minutes:02} (+{counted(hours // 24, 'day')})"


def rough_length(metres: float, units: Units = "km") -> str:
    """A length as directions give it.

    >>> rough_length(296), rough_length(998), rough_length(3), rough_length(100, "mi")
    ('300 m', '1 km', '3 m', '330 ft')
    """
    short, long = (1.0, 1000.0) if units == "km" else (_METRES_IN_A_FOOT, METRES_IN_A_MILE)
    count = round(metres / short, -1 if metres / short >= 20 else 0)
    if count < 1000:
        return f"{count:.0f} {'m' if units == 'km' else 'ft'}"
    return f"{metres / long:,.1f}".removesuffix(".0") + f" {units}"


def group_name(value: object) -> str:
    """
    >>> group_name("Ann"), group_name(7.0), group_name(None)
    ('Ann', '7', '(no value)')
    """
    if isinstance(value, float) and value.is_integer():
        value = int(value)  # one empty cell makes floats of a column of whole numbers
    return "(no value)" if value is None else str(value)
