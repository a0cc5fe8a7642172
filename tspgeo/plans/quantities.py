"""Durations, lengths and amounts, one value at a time, as people type them."""

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tspgeo.arrays import Floats
from tspgeo.options.units import METRES_IN, SECONDS_IN, spelt_out

MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
TIME_UNITS = spelt_out(SECONDS_IN) | {"m": MINUTE} | dict.fromkeys(("d", "day", "days"), DAY)
LENGTH_UNITS = spelt_out(METRES_IN) | dict.fromkeys(("ft", "feet"), 0.3048)
_KILOGRAMS_IN = {"kg": 1.0, "g": 0.001, "t": 1000.0, "lb": 0.45359237}
_LITRES_IN = {"l": 1.0, "ml": 0.001, "m³": 1000.0}
LOAD_UNITS = {unit: unit for unit in (*_KILOGRAMS_IN, *_LITRES_IN)} | {
    **dict.fromkeys(("kgs", "kilo", "kilos", "kilograms"), "kg"),
    **dict.fromkeys(("litre", "litres", "liter", "liters"), "l"),
    **{"grams": "g", "tonne": "t", "tonnes": "t", "lbs": "lb", "m3": "m³", "cbm": "m³"},
}

_KINDS_OF_LOAD = [
    {*words.split(), *(name for name, unit in LOAD_UNITS.items() if unit in sizes)}
    for words, sizes in [
        ("weight mass gewicht poids peso", _KILOGRAMS_IN),
        ("volume vol volumen", _LITRES_IN),
    ]
]
CAPACITY_WORDS = {"capacity", "cap", "payload", "load", "kapazität", "capacité", "capacidad"}

_NO_LIMIT = {"no limit", "unlimited", "inf", "-inf", "infinity", "∞", "all day", "flexible", "24/7"}
_NO_VALUE = {"", "-", "--", "any", "anytime", "any time", "none", "n/a", "na", "nan", "null"}
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("\u200b\u200e\u200f\ufeff"))
NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_PART = re.compile(rf"\s*({NUMBER})\s*([a-z]*)\.?")
_COLONS = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?")
_ISO_DURATION = re.compile(r"p(\d+d)?t((?:[\d.]+[hms])+)")
_AMOUNT = re.compile(
    # A k or an x would multiply the number, so neither is a unit.
    r"([-+]?[\d.,][\d.,' ’]*?(?:e[-+]?\d+)?) ?((?![kx]$)(?:[^\W\d_]+|[cd]?m[23]|ft[23])\.?)?"
)
_EXCEL_EPOCH = dt.date(1899, 12, 31)
_NOT_A_DURATION = "is not a duration. Write it like 10min, 1h30 or 0:45"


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
    return tidy(value) in _NO_LIMIT


def is_number(value: Any) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64)


def tidy(value: Any) -> str:
    """Lower-case text with plain digits, dashes and spaces."""
    return _tidy(str(value))


@lru_cache(4096)
def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).translate(_DASHES)
    return " ".join(text.casefold().split()).removeprefix("'")


def unit_in_name(name: object, units: dict[str, float]) -> float | None:
    """The unit that a column's name states.

    >>> unit_in_name("Service (min)", TIME_UNITS), unit_in_name("maxKm", LENGTH_UNITS)
    (60.0, 1000.0)
    >>> unit_in_name("min_stay", TIME_UNITS), unit_in_name("driver's break", TIME_UNITS)
    (None, None)
    """
    words = name_words(name)
    # A short word counts only at the end: elsewhere "min" may mean "minimum".
    found = [word for word in words[:-1] if len(word) > 3] + words[-1:]
    sizes = {units[word] for word in found if word in units and not word.startswith("d")}
    return sizes.pop() if len(sizes) == 1 else None


def load_unit_in_name(name: object) -> str:
    """The unit of load that a column's name states, if any. A lone letter often means no unit.

    >>> [load_unit_in_name(name) for name in ("kg", "Order (t)", "weight_t", "size L")]
    ['kg', 't', 't', '']
    """
    *others, last = name_words(name) or [""]
    is_measure = not others or others[-1] in CAPACITY_WORDS.union(*_KINDS_OF_LOAD)
    return LOAD_UNITS.get(last, "") if is_measure or len(last) > 1 or str(name)[-1] in ")]" else ""


def words_for_load(name: str, unit: str) -> set[str]:
    """The words that can stand for a load: its own, and those for any weight or any volume."""
    own = set(name_words(name))
    return own.union(*(words for words in _KINDS_OF_LOAD if words & {*own, unit}))


def name_words(name: object) -> list[str]:
    """
    >>> name_words("maxStops"), name_words("Capacity (m³)")
    (['max', 'stops'], ['capacity', 'm3'])
    """
    return re.findall(r"[^\W_]+", tidy(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))))


def duration(value: Any, unit: float | None = None) -> float:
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
        if unit == MINUTE and hours and not colons[4]:
            raise UnreadableError("may be hours or minutes. Write it like 10min or 1h30")
        return days * DAY + hours * HOUR + minutes * MINUTE + seconds
    if iso := _ISO_DURATION.fullmatch(text):
        text = "".join(iso.groups(""))
    if unsure := re.fullmatch(r"(\d+)[.,](15|30|45) ?h[a-z]*\.?", text):
        hours_and_minutes = f"{unsure[1]}h{unsure[2]}"
        raise UnreadableError(f"may be decimal hours, or {hours_and_minutes}. Write it like 1h30")
    parts = _parts(re.sub(r"['’′]", "min", re.sub(r",? and |, ", " ", text)))
    if len(parts) == 1 and not parts[0][1]:
        return _bare(decimal(parts[0][0]), unit, ("min", "h"))
    total, previous = 0.0, math.inf
    for digits, name in parts:
        size = TIME_UNITS.get(name)
        if not name and previous in (HOUR, MINUTE) and re.fullmatch(r"[0-5]\d", digits):
            size = previous / 60  # 1h30
        if size is None or size >= previous:
            raise UnreadableError(_NOT_A_DURATION)
        total, previous = total + decimal(digits) * size, size
    return total


def length(value: Any, unit: float | None = None) -> float:
    """Metres. A bare number counts in `unit`, and is refused if there is none.

    >>> length("120km"), length("2,5 km"), length("1 200 m"), length(3, unit=1000)
    (120000.0, 2500.0, 1200.0, 3000.0)
    """
    number, name = amount(value)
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
    digits = found[1]
    if re.fullmatch(r"[1-9]\d{0,2}(?:[' ’]\d{3})+(?:[.,]\d+)?", digits):
        digits = re.sub(r"[' ’]", "", digits)
    if grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}((?:\1\d{3})*(?:(?!\1)[.,]\d+)?)", digits):
        mark, rest = grouped.groups()
        if rest or decimal_mark not in (None, mark):
            digits = digits.replace(mark, "")
        elif decimal_mark == ",":
            digits += "0"  # which is no longer ambiguous
        elif decimal_mark is None and digits.endswith("0"):  # few people type 1.200 for 1.2
            raise _either(digits)
    return _not_negative(decimal(digits)), (found[2] or "").rstrip(".")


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
    return isinstance(value, dt.time) or (isinstance(value, dt.datetime) and value.year <= 1900)


def clock_seconds(value: dt.time | dt.datetime) -> float:
    """After midnight. A spreadsheet's 25:00 is more than a day."""
    seconds = value.hour * HOUR + value.minute * MINUTE + value.second
    seconds += round(value.microsecond / 1e6)  # a spreadsheet's 8:00 can be 7:59:59.999
    if isinstance(value, dt.datetime) and has_no_date(value):
        seconds += max((value.date() - _EXCEL_EPOCH).days, 0) * DAY
    return seconds


def load_factor(unit: str, wanted: str) -> float | None:
    """How many of the `wanted` unit make one `unit`; None if they measure different things.

    >>> load_factor("t", "kg"), load_factor("boxes", "box"), load_factor("l", "kg")
    (1000.0, 1.0, None)
    """
    for sizes in (_KILOGRAMS_IN, _LITRES_IN):
        if unit in sizes and wanted in sizes:
            return sizes[unit] / sizes[wanted]
    is_same = len({re.sub(r"e?s?$", "", word) for word in (unit, wanted)}) == 1
    return 1.0 if is_same or not unit or not wanted else None


def _parts(text: str) -> list[tuple[str, str]]:
    """Each number in the text, with the letters that follow it."""
    if text.startswith("-"):
        raise UnreadableError("is negative. Give zero or more")
    parts = list(_PART.finditer(text))
    if not parts or "".join(part[0] for part in parts) != text:
        raise UnreadableError(_NOT_A_DURATION)
    return [(part[1], part[2]) for part in parts]


def decimal(digits: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise _either(digits)
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise UnreadableError("is not a number") from None


def _either(digits: str) -> UnreadableError:
    whole, fraction = re.split("[.,]", digits)
    small = float(f"{whole}.{fraction}")
    return UnreadableError(f"may be {whole}{fraction} or {small:g}. Write the one that you mean")


def _bare(number: float, unit: float | None, usual_units: tuple[str, ...]) -> float:
    if unit is None and number > 0:
        examples = " or ".join(f"{number:g}{name}" for name in usual_units)
        raise MissingUnitError(f"has no unit. Write it like {examples}")
    return _not_negative(number) * (unit or 1)


def _not_negative(number: float) -> float:
    if not number >= 0:
        raise UnreadableError("is negative. Give zero or more")
    return number
