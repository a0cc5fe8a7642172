"""Times of day as people type them."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tspgeo.cells.languages import says
from tspgeo.cells.quantities import (
    NUMBER,
    are_whole,
    bare_numbers,
    clock_seconds,
    decimal,
    duration,
    has_no_date,
)
from tspgeo.cells.text import UnreadableError, is_number, tidy
from tspgeo.cells.units import DAY, HOUR, MINUTE

CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:(?P<mark>[:.]| ?[hu] ?)(?P<minute>[0-5]\d)(?: ?min)?)?"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<suffix>[ap]\.?(?: ?m\.?)?|h|hrs?|hs|horas|heures|uhr|uur|u|o'clock)?"
)
DATE = re.compile(r"(?P<date>\d{1,4}(?P<mark>[-./]) ?\d{1,2}(?P=mark) ?\d{1,4})\.?(?:t|,? )")
LATER_DAY = re.compile(r" ?\(\+(\d+)(?: days?)?\)$")
_DATED = re.compile(DATE.pattern + r"(?P<time>.+?) ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?")
_ZONED = re.compile(r"(?P<time>\d\d?:\d\d(?::[\d.]+)?) ?(?P<zone>z|utc|gmt|\+\d\d(?::?\d\d)?)")
_SERIAL_EPOCH = dt.date(1899, 12, 30)
_SERIAL_DAYS = (36_526, 73_051)  # a spreadsheet's numbers for the years 2000 to 2099
_UNIX_SECONDS = (1e9, 4e9)  # the years 2001 to 2096
_NOT_A_TIME = "is not a time of day. Write it like 8:00, 14:30 or 2:30 PM"


class Moment(NamedTuple):
    """A time of day, and the date that was given with it."""

    seconds: float
    """After midnight. A time on the next day is more than 24 hours."""
    date: dt.date | tuple[int, int, int] | None = None
    """Three numbers as they were typed, if the day or the month may come first."""
    zone: str | None = None
    may_be_pm: bool = False
    """Nothing in "2:00" says that it is at night. Something does in "02:00" and "2 AM"."""


class ClockForm(NamedTuple):
    """How a column writes the times that are not clear by themselves."""

    dotted: bool = False
    """8.30 is 8:30."""
    joined: bool = False
    """830 is 8:30."""
    fractions: bool = False
    """0.375 is 9:00, as in a spreadsheet that has lost its format."""
    unit: float | None = None
    """A bare number counts this many seconds after midnight."""


def clock_form(texts: Collection[str], time_unit: float | None) -> ClockForm:
    """What the cells of a column show. `time_unit` applies where they show nothing.

    >>> clock_form(["9.30", "12.00"], None).dotted, clock_form(["9.50", "12.25"], None).dotted
    (True, False)
    >>> clock_form(["800", "1430"], None).joined, clock_form(["480", "600"], None).joined
    (True, False)
    """
    is_padded = any(re.fullmatch(r"0\d\.?\d\d", text) for text in texts)
    if is_padded or _are_day_fractions(texts):
        return ClockForm(is_padded, is_padded, fractions=not is_padded)
    if _are_dotted(texts, time_unit):
        return ClockForm(dotted=True)
    numbers = bare_numbers(texts)
    if _are_joined(numbers[numbers > 0], time_unit):
        return ClockForm(joined=True)
    # The unit may be meant for the stop times, beside windows such as 9-12.
    return ClockForm(unit=time_unit if time_unit == HOUR or (numbers > 24).any() else None)


def _are_dotted(texts: Collection[str], time_unit: float | None) -> bool:
    """Whether numbers such as 8.30 are clock times, and not decimal hours."""
    decimals = [found[1] for text in texts if (found := re.fullmatch(r"\d\d?[.,](\d+)", text))]
    telling = set(decimals) - {"00", "25", "50"}
    if len(decimals) > 1 and all(re.fullmatch(r"[0-5]\d", digits) for digits in decimals):
        return bool(telling)
    # Nobody means 8:18 by 8.30. A spreadsheet drops its last zero.
    are_usual = all(re.fullmatch(r"[0-5][05]|3", digits) for digits in decimals)
    return bool(telling) and are_usual and time_unit != HOUR


def _are_joined(numbers: np.ndarray, time_unit: float | None) -> bool:
    """Whether numbers such as 800 and 1430 are clock times, and not minutes after midnight."""
    minutes = numbers % 100
    are_valid = (numbers >= 100) & (numbers <= 2400) & (minutes < 60) & (numbers % 1 == 0)
    if not len(numbers) or not are_valid.all():
        return False
    if len(numbers) >= 8 or numbers.max() > DAY / MINUTE:
        return True
    return not (minutes % 15).any() and (time_unit != MINUTE or (numbers % 15 > 0).sum() > 1)


def _are_day_fractions(texts: Collection[str]) -> bool:
    """0.375 is 9:00, and 46083.375 is that time on 2 March 2026."""
    days = bare_numbers(texts)
    is_dated = (days >= _SERIAL_DAYS[0]) & (days < _SERIAL_DAYS[1])
    is_in_range = is_dated.all() or ((days < 1.5).all() and ((days > 0) & (days < 1)).any())
    return bool(is_in_range and (days % 1 > 0).any() and are_whole(days * DAY / MINUTE))


def as_text(value: Any) -> str:
    """A cell as `tidy` text. One empty cell makes floats of a column of whole numbers."""
    return tidy(int(value) if is_number(value) and abs(value) < 1e18 and value % 1 == 0 else value)


def time_of_day(value: Any, form: ClockForm | None = None) -> Moment:
    """
    >>> [time_of_day(text).seconds / HOUR for text in ("8:00", "9:30 PM", "8h15", "17", "25:00")]
    [8.0, 21.5, 8.25, 17.0, 25.0]
    """
    form = form or ClockForm()
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if has_no_date(value):
        seconds, zone = clock_seconds(value), value.strftime("%z") or None
        return Moment(seconds, None, zone, may_be_pm=HOUR <= seconds < 12 * HOUR)
    if isinstance(value, dt.datetime):
        return Moment(clock_seconds(value), value.date(), value.strftime("%z") or None)
    text = as_text(value)
    if isinstance(value, dt.timedelta | np.timedelta64) or re.match(r"\d+ days?\b|pt\d+h", text):
        return Moment(duration(value))
    if later := LATER_DAY.search(text):  # as a plan shows it
        return Moment(_clock(text[: later.start()], form).seconds + int(later[1]) * DAY)
    if re.fullmatch(NUMBER, text) and form.unit:
        seconds = decimal(text) * form.unit
        if _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]:
            return time_of_day(dt.datetime.fromtimestamp(seconds, dt.UTC))
        return Moment(float(round(seconds, 0)))
    if re.fullmatch(NUMBER, text) and form.fractions:
        days = decimal(text)
        whole = int(days) if days >= _SERIAL_DAYS[0] else 0
        date = _SERIAL_EPOCH + dt.timedelta(whole) if whole else None
        return Moment(round((days - whole) * DAY / MINUTE) * MINUTE, date)
    if dated := _DATED.fullmatch("1900-01-01 0:00" if text == "1900-01-01" else text):
        clock, day = _clock(dated["time"], ClockForm(True, True)), _date(dated["date"])
        if isinstance(day, dt.date) and day.year <= 1900:
            return Moment(clock.seconds + clock_seconds(day))
        return clock._replace(date=day, zone=dated["zone"])
    if zoned := _ZONED.fullmatch(text):
        return Moment(_clock(zoned["time"], form).seconds, None, zoned["zone"])
    return _clock(text, form)


def _clock(text: str, form: ClockForm) -> Moment:
    text = "12:00" if says(text, "noon") else "00:00" if says(text, "midnight") else text
    text = re.sub(r"^(\d\d?)(\d\d ?[ap])", r"\1:\2", text)  # 930am
    text = re.sub(r"^(\d\d?)\.3$", r"\1.30", text.replace(",", ".")) if form.dotted else text
    if short := re.fullmatch(r"(\d\d?):(\d\d?):(\d\d?)", text):  # 6:0:0
        text = f"{short[1]}:{short[2]:0>2}:{short[3]:0>2}"
    if re.fullmatch(r"0\d{3}", text) or (form.joined and re.fullmatch(r"\d{3,4}", text)):
        text = f"{text[:-2]:0>2}:{text[-2:]}"
    found = CLOCK.fullmatch(text)
    if found is None or (int(found["hour"]) > 24 and not found["minute"]):
        raise _bare(text) if re.fullmatch(NUMBER, text) else UnreadableError(_NOT_A_TIME)
    hour, suffix = int(found["hour"]), found["suffix"] or ""
    is_sure = form.dotted or suffix not in ("", "h") or text[0] == "0" or text.endswith(".00")
    if found["mark"] == "." and not is_sure:
        raise UnreadableError(
            f"may be hours and minutes, or decimal hours. Write it like {hour}:{found['minute']}, "
            "or for decimal hours add --time-unit h"
        )
    if suffix[:1] in ("a", "p"):
        if hour > 12 and suffix[0] == "a":
            raise UnreadableError(_NOT_A_TIME)
        hour = hour % 12 + 12 * (suffix[0] == "p")
    seconds = hour * HOUR + int(found["minute"] or 0) * MINUTE + decimal(found["second"] or "0")
    return Moment(seconds, may_be_pm=hour < 12 and text[0] != "0" and not suffix)


def _bare(text: str) -> UnreadableError:
    number = float(text.replace(",", "."))
    unit, name = "s", "seconds"
    if number <= 2 * DAY / MINUTE:
        unit, name = ("h", "hours") if number <= 24 else ("min", "minutes")
    return UnreadableError(
        f"is a bare number. If it counts the {name} after midnight, add --time-unit {unit}. "
        "Otherwise write it like 8:30"
    )


def _date(text: str) -> dt.date | tuple[int, int, int]:
    first, second, last = map(int, re.findall(r"\d+", text))
    year = last + 2000 * (last < 100)
    try:
        if first > 999:
            return dt.date(first, second, last)
        if "." in text:  # 02.03.2026 has the day first wherever it is used
            return dt.date(year, second, first)
        dt.date(year, *sorted((first, second)))
    except ValueError:
        raise UnreadableError("has a date that does not exist. Correct it") from None
    return first, second, year
