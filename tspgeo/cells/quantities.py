"""Durations, lengths and amounts, one value at a time, as people type them."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from tspgeo.arrays import Floats
from tspgeo.cells.languages import single_words
from tspgeo.cells.names import word_set, words
from tspgeo.cells.numbers import decimal_mark_of, parse_number
from tspgeo.cells.text import MissingUnitError, UnreadableError, is_number, tidy
from tspgeo.cells.units import (
    DAY,
    HOUR,
    KILOGRAMS_IN,
    LENGTH_UNITS,
    LITRES_IN,
    LOAD_UNITS,
    MINUTE,
    TIME_UNITS,
)

_KINDS_OF_LOAD = [
    {*single_words(kind), *(name for name, unit in LOAD_UNITS.items() if unit in sizes)}
    for kind, sizes in [("weight", KILOGRAMS_IN), ("volume", LITRES_IN)]
]
CAPACITY_WORDS = single_words("capacity")

NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_PART = re.compile(rf"\s*({NUMBER})\s*([a-z]*)\.?")
_COLONS = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?")
_ISO_DURATION = re.compile(r"p(\d+d)?t((?:[\d.]+[hms])+)")
_AMOUNT = re.compile(
    # A k or an x would multiply the number, so neither is a unit.
    r"([-+]?[\d.,][\d.,' ’]*?(?:e[-+]?\d+)?) ?((?![kx]$)(?:[^\W\d_]+|[cd]?m[23]|ft[23])\.?)?"
)
_CURRENCY = re.compile(r"r?[$€£¥]|eur(?:os?)?|usd|gbp|chf|[.,]-|(?:/| per )(?:km|h|hr|hour|day)$")
_EXCEL_EPOCH = dt.date(1899, 12, 31)
_NOT_A_DURATION = "is not a duration. Write it like 10min, 1h30 or 0:45"


def unit_in_name(name: object, units: dict[str, float]) -> float | None:
    """The unit that a column's name states.

    >>> unit_in_name("Service (min)", TIME_UNITS), unit_in_name("maxKm", LENGTH_UNITS)
    (60.0, 1000.0)
    >>> unit_in_name("min_stay", TIME_UNITS), unit_in_name("driver's break", TIME_UNITS)
    (None, None)
    """
    own = words(str(name))
    # A short word counts only at the end: elsewhere "min" may mean "minimum".
    found = [word for word in own[:-1] if len(word) > 3] + list(own[-1:])
    sizes = {units[word] for word in found if word in units and not word.startswith("d")}
    return sizes.pop() if len(sizes) == 1 else None


def load_unit_in_name(name: object) -> str:
    """The unit of load that a column's name states, if any. A lone letter often means no unit.

    >>> [load_unit_in_name(name) for name in ("kg", "Order (t)", "weight_t", "size L")]
    ['kg', 't', 't', '']
    """
    *others, last = words(str(name)) or [""]
    is_measure = not others or others[-1] in CAPACITY_WORDS.union(*_KINDS_OF_LOAD)
    return LOAD_UNITS.get(last, "") if is_measure or len(last) > 1 or str(name)[-1] in ")]" else ""


def words_for_load(name: str, unit: str) -> set[str]:
    """The words that can stand for a load: its own, and those for any weight or any volume."""
    own = set(word_set(name))
    return own.union(*(kind for kind in _KINDS_OF_LOAD if kind & {*own, unit}))


def duration(value: Any, unit: float | None = None, decimal_mark: str | None = None) -> float:
    """Seconds. A bare number counts in `unit`, and is refused if there is none.

    >>> [duration(text) for text in ("10min", "1h30", "1,5 h", "0:45", "1 h 5 min")]
    [600.0, 5400.0, 5400.0, 2700.0, 3900.0]
    """
    if isinstance(value, dt.timedelta | np.timedelta64):
        return _not_negative(pd.Timedelta(value).total_seconds())
    if has_no_date(value):
        return clock_seconds(value)
    if is_number(value):
        return _bare(float(value), unit, ("min", "h"))
    # A spreadsheet with a 12-hour clock shows 0:10 as 12:10 AM.
    text = re.sub(r"^(?:12|(0?[12]))(:[\d:]+) ?am$", r"0\1\2", tidy(value))
    if colons := _COLONS.fullmatch(text):
        days, hours, minutes, seconds = (decimal(part or "0") for part in colons.groups())
        return days * DAY + hours * HOUR + minutes * MINUTE + seconds
    if iso := _ISO_DURATION.fullmatch(text):
        text = "".join(iso.groups(""))
    if unsure := re.fullmatch(r"(\d+)[.,](15|30|45) ?h[a-z]*\.?", text):
        hours_and_minutes = f"{unsure[1]}h{unsure[2]}"
        raise UnreadableError(f"may be decimal hours, or {hours_and_minutes}. Write it like 1h30")
    parts = _parts(re.sub(r"['’′]", "min", re.sub(r",? and |, ", " ", text)))
    if len(parts) == 1 and not parts[0][1]:
        number = parse_number(parts[0][0], ",") if decimal_mark == "," else decimal(parts[0][0])
        return _bare(number, unit, ("min", "h"))
    total, previous = 0.0, math.inf
    for digits, name in parts:
        size = TIME_UNITS.get(name)
        if not name and previous in (HOUR, MINUTE) and re.fullmatch(r"[0-5]\d", digits):
            size = previous / 60  # 1h30
        if size is None or size >= previous:
            raise UnreadableError(_NOT_A_DURATION)
        total, previous = total + decimal(digits) * size, size
    return total


def length(value: Any, unit: float | None = None, decimal_mark: str | None = None) -> float:
    """Metres. A bare number counts in `unit`, and is refused if there is none.

    >>> length("120km"), length("2,5 km"), length("1 200 m"), length(3, unit=1000)
    (120000.0, 2500.0, 1200.0, 3000.0)
    """
    number, name = amount(value, decimal_mark)
    if not name:
        return _bare(number, unit, ("km", "mi"))
    if name not in LENGTH_UNITS:
        raise UnreadableError("is not a length. Write it like 120km or 75mi")
    return number * LENGTH_UNITS[name]


def amount(value: Any, decimal_mark: str | None = None) -> tuple[float, str]:
    """A number that is not negative, and the unit written after it, if any.

    Only `decimal_mark` can settle whether 1,200 is more or less than two.

    >>> amount("12,5 kg"), amount("1,200.5"), amount("1,200", decimal_mark=".")
    ((12.5, 'kg'), (1200.5, ''), (1200.0, ''))
    """
    if is_number(value):
        return _not_negative(float(value)), ""
    if (found := _AMOUNT.fullmatch(tidy(value))) is None:
        raise UnreadableError("is not a number")
    return _not_negative(parse_number(found[1], decimal_mark)), (found[2] or "").rstrip(".")


def decimal_mark_of_amounts(texts: Collection[str], of_file: str | None) -> str | None:
    """The decimal mark that the numbers show, with or without their units, or else their file's.

    It is empty text if a cell such as 1.275 is in doubt, and None if nothing shows a mark.

    >>> [decimal_mark_of_amounts(["1.275", "800 kg"], mark) for mark in (",", ".", None)]
    [',', '.', '']
    """
    numbers = [found[1] for found in map(_AMOUNT.fullmatch, texts) if found]
    if mark := decimal_mark_of(numbers):
        return mark
    if of_file == "." and any(re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", text) for text in numbers):
        return ""  # coordinates are often pasted with points into a file that has commas
    is_large = any(text.isdecimal() and float(text) >= 50 for text in numbers)
    return of_file or ("" if is_large else None)


def without_currency(value: Any) -> Any:
    """
    >>> without_currency("€ 0,35/km"), without_currency("80,- EUR")
    ('0,35', '80')
    """
    return _CURRENCY.sub("", tidy(value)).strip() if isinstance(value, str) else value


def price(value: Any, decimal_mark: str | None) -> float:
    number, unit = amount(value, decimal_mark)
    if unit or not number < 1e15:
        raise UnreadableError("is not an amount of money. Write it like 80 or 0.35")
    return number


def percentage(value: Any) -> float:
    """A bare number is a share, as Python writes one.

    >>> percentage("25%"), percentage("+7,5 %"), percentage(0.25)
    (0.25, 0.075, 0.25)
    """
    if is_number(value) and 0 <= value < 1:
        return float(value)
    found = re.fullmatch(rf"\+?({NUMBER}) ?%|0", tidy(value))
    if found is None or decimal(found[1] or "0") > 10_000:
        raise UnreadableError("is not a percentage from 0% to 10000%. Write it like 25%")
    return decimal(found[1] or "0") / 100


def are_parts_of_a_day(texts: Collection[str]) -> bool:
    """Whether the bare numbers are a spreadsheet's durations without their format.

    Each is then whole minutes as a part of a day, and some make no sense as hours.

    >>> are_parts_of_a_day(["0.00694444", "0.03125"]), are_parts_of_a_day(["0.0833333", "0.05"])
    (True, False)
    """
    days = bare_numbers(texts)
    is_small = len(days) > 0 and days.max() < 1 / 8
    return bool(is_small and are_whole(days * DAY / MINUTE) and not are_whole(days * 60))


def bare_numbers(texts: Collection[str]) -> Floats:
    return np.array([float(text.replace(",", ".")) for text in texts if re.fullmatch(NUMBER, text)])


def are_whole(minutes: Floats) -> bool:
    return bool((np.abs(minutes - minutes.round()) < 0.1).all())


def has_no_date(value: Any) -> bool:
    """Whether it is a time alone. A spreadsheet holds one as a moment on one of its first days."""
    return isinstance(value, dt.time) or (isinstance(value, dt.date) and value.year <= 1900)


def clock_seconds(value: dt.time | dt.date) -> float:
    """After midnight. A spreadsheet's 25:00 is more than a day."""
    if not isinstance(value, dt.time | dt.datetime):  # as a workbook gives 24:00
        value = dt.datetime.combine(value, dt.time())
    seconds = value.hour * HOUR + value.minute * MINUTE + value.second
    seconds += round(value.microsecond / 1e6)  # a spreadsheet's 8:00 can be 7:59:59.999
    if isinstance(value, dt.datetime) and has_no_date(value):
        seconds += max((value.date() - _EXCEL_EPOCH).days, 0) * DAY
    return seconds


def _parts(text: str) -> list[tuple[str, str]]:
    """Each number in the text, with the letters that follow it."""
    if text.startswith("-"):
        raise UnreadableError("is negative. Give zero or more")
    parts = list(_PART.finditer(text))
    if not parts or "".join(part[0] for part in parts) != text:
        raise UnreadableError(_NOT_A_DURATION)
    return [(part[1], part[2]) for part in parts]


def decimal(digits: str) -> float:
    """A count of hours or of other units, in which 1.250 has decimals."""
    return parse_number(digits, None if "," in digits else ".")


def _bare(number: float, unit: float | None, usual_units: tuple[str, ...]) -> float:
    if unit is None and number > 0:
        examples = " or ".join(f"{number:g}{name}" for name in usual_units)
        raise MissingUnitError(f"has no unit. Write it like {examples}")
    return _not_negative(number) * (unit or 1)


def _not_negative(number: float) -> float:
    if not number >= 0:
        raise UnreadableError("is negative. Give zero or more")
    return number
