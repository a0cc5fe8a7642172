"""Times of day and time windows as people type them, and the clock that a plan puts them on."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tspgeo.arrays import Floats
from tspgeo.cells.quantities import (
    NUMBER,
    are_whole,
    bare_numbers,
    clock_seconds,
    decimal,
    duration,
    has_no_date,
)
from tspgeo.cells.text import MissingUnitError, UnreadableError, is_empty, is_number, tidy
from tspgeo.cells.units import DAY, HOUR, MINUTE
from tspgeo.errors import InputError
from tspgeo.wording import listed

_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:(?P<mark>[:.]| ?[hu] ?)(?P<minute>[0-5]\d)(?: ?min)?)?"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<suffix>[ap]\.?(?: ?m\.?)?|h|hrs?|uhr|u|o'clock)?"
)
_DATE = re.compile(r"(?P<date>\d{1,4}(?P<mark>[-./]) ?\d{1,2}(?P=mark) ?\d{1,4})\.?(?:t|,? )")
_DATED = re.compile(_DATE.pattern + r"(?P<time>.+?) ?(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?")
# After a time with no T and no seconds, "-12:00" is the end of a window, and not a time zone.
_WEST_OF_UTC = re.compile(r"(?:t\d\d:\d\d|:\d\d:[\d.]+) ?-\d\d(?::?\d\d)?$")
_ZONED = re.compile(r"(?P<time>\d\d:\d\d:[\d.]+) ?(?P<zone>z|utc|\+\d\d(?::?\d\d)?)")
_RANGE = re.compile(r" ?(?:[-~→]|/(?=\d+:)|\b(?:to|until|till|and|bis|tot|à|et)\b|\.\.) ?")
_OPENS_WORDS = re.compile(r"(?:from|after|not before|between|von|ab|de|entre|après) |>=? ?|≥ ?")
_CLOSES_WORDS = re.compile(r"(?:before|by|vor|avant) |<=? ?|≤ ?")
_SERIAL_EPOCH = dt.date(1899, 12, 30)
_SERIAL_DAYS = (36_526, 73_051)  # a spreadsheet's numbers for the years 2000 to 2099
_NOT_A_TIME = "is not a time of day. Write it like 8:00, 14:30 or 2:30 PM"
_BARE_TIME = "is a bare number, which may be hours, minutes or a clock time. Write it like 8:30"


class Moment(NamedTuple):
    """A time of day, and the date that was given with it."""

    seconds: float
    """After midnight. A time on the next day is more than 24 hours."""
    date: dt.date | str | None = None
    """Text if its day and month cannot be told apart."""
    zone: str | None = None


def time_of_day(
    value: Any, *, padded: bool = False, fractions: bool = False, unit: float | None = None
) -> Moment:
    """Read a clock time.

    Some forms count only where their column shows what they are: 8.30 and 1430 beside `padded`
    times such as 08.30, a spreadsheet's `fractions` of a day, and a count of a `unit`.

    >>> [time_of_day(text).seconds / HOUR for text in ("8:00", "9:30 PM", "8h15", "17", "25:00")]
    [8.0, 21.5, 8.25, 17.0, 25.0]
    """
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if has_no_date(value):
        return Moment(clock_seconds(value))
    if isinstance(value, dt.datetime):
        return Moment(clock_seconds(value), value.date(), value.strftime("%z") or None)
    text = tidy(int(value) if is_number(value) and float(value).is_integer() else value)
    if isinstance(value, dt.timedelta | np.timedelta64) or re.match(r"\d+ days?\b|pt\d+h", text):
        return Moment(duration(value))
    if re.fullmatch(NUMBER, text) and unit:
        return Moment(float(round(decimal(text) * unit)))
    if re.fullmatch(NUMBER, text) and fractions:
        days = decimal(text)
        whole = int(days) if days >= _SERIAL_DAYS[0] else 0
        date = _SERIAL_EPOCH + dt.timedelta(whole) if whole else None
        return Moment(round((days - whole) * DAY / MINUTE) * MINUTE, date)
    if dated := _DATED.fullmatch(text):
        seconds, day = _clock(dated["time"], padded=True), _date(dated["date"])
        if isinstance(day, dt.date) and day.year <= 1900:
            return Moment(seconds + clock_seconds(dt.datetime.combine(day, dt.time())))
        return Moment(seconds, day, dated["zone"])
    if zoned := _ZONED.fullmatch(text):
        return Moment(_clock(zoned["time"], padded=True), None, zoned["zone"])
    return Moment(_clock(text, padded=padded))


def are_padded(texts: Collection[str]) -> bool:
    """Whether some cell, such as 08.30 or 0830, shows that these are hours and minutes."""
    return any(re.fullmatch(r"0\d\.?\d\d", text) for text in texts)


def are_day_fractions(texts: Collection[str]) -> bool:
    """Whether the bare numbers are a spreadsheet's times without their format.

    0.375 is 9:00, and 46083.375 is that time on 2 March 2026.
    """
    days = bare_numbers(texts)
    is_dated = (days >= _SERIAL_DAYS[0]) & (days < _SERIAL_DAYS[1])
    is_in_range = is_dated.all() or ((days < 1.5).all() and ((days > 0) & (days < 1)).any())
    return bool(is_in_range and (days % 1 > 0).any() and are_whole(days * DAY / MINUTE))


def lacks_am_or_pm(text: str) -> bool:
    """Whether a time such as 2:00 would probably be in the afternoon, on a 12-hour clock."""
    return bool(re.fullmatch(r"[1-6](?::[0-5]\d){0,2}", text))


def split_window(value: Any) -> tuple[str, str] | None:
    """The two ends of a window that is written in one cell. One of them may be empty.

    >>> split_window("8:00 - 12:00"), split_window("1-5 pm"), split_window("9-5pm")
    (('8:00', '12:00'), ('1pm', '5 pm'), ('9', '5pm'))
    >>> split_window("before 10"), split_window("after 2pm"), split_window("8")
    (('', '10'), ('2pm', ''), None)
    >>> split_window("2026-03-02 08:00-12:00"), split_window("2026-03-02T08:00-05:00")
    (('2026-03-02 08:00', '2026-03-02 12:00'), None)
    """
    if isinstance(value, tuple | list) and len(value) == 2:
        first, last = ("" if is_empty(end) else str(end) for end in value)
        return first, last
    text = tidy(value)
    if not isinstance(value, str) or re.fullmatch(f"-{NUMBER}", text):
        return None
    dates = [found[0] for found in _DATE.finditer(text)]
    if (len(dates) == 1 and _WEST_OF_UTC.search(text)) or not (ends := _ends(_DATE.sub("", text))):
        return None
    first, last = ends
    return (first and dates[0] + first, last and dates[-1] + last) if dates else ends


def _ends(text: str) -> tuple[str, str] | None:
    if closing := _CLOSES_WORDS.match(text):
        return "", text[closing.end() :]
    opening = _OPENS_WORDS.match(text)
    ends = _RANGE.split(text[opening.end() :] if opening else text)
    if opening and len(ends) == 1:
        ends.append("")
    if len(ends) != 2 or not any(ends):
        return None
    first, last = map(_CLOCK.fullmatch, ends)
    if first and last and not first["suffix"] and (last["suffix"] or "").startswith("p"):
        in_the_afternoon = int(first["hour"]) % 12 <= int(last["hour"]) % 12
        ends[0] += "pm" if in_the_afternoon and int(first["hour"]) <= 12 else ""
    return ends[0], ends[1]


def _clock(text: str, *, padded: bool) -> float:
    text = "12:00" if text in ("noon", "12 noon", "midday") else text
    text = re.sub(r"^(\d\d?)(\d\d ?[ap])", r"\1:\2", text)  # 930am
    if re.fullmatch(r"0\d{3}", text) or (padded and re.fullmatch(r"\d{3,4}", text)):
        text = f"{text[:-2]}:{text[-2:]}"
    found = _CLOCK.fullmatch(text)
    if found is None:
        if text == "midnight":
            raise UnreadableError("may be the start or the end of the day. Write 0:00 or 24:00")
        if re.fullmatch(NUMBER, text):
            raise MissingUnitError(_BARE_TIME)
        if len(_RANGE.split(text)) > 2 and re.search(r"[,;&/] ?\d", text):
            raise UnreadableError("has several windows, and a stop takes one. Keep one of them")
        raise UnreadableError(_NOT_A_TIME)
    hour, suffix = int(found["hour"]), found["suffix"] or ""
    is_sure = padded or suffix not in ("", "h") or re.match(r"0\d", text) or text.endswith(".00")
    if found["mark"] == "." and not is_sure:
        raise UnreadableError("may be hours and minutes, or decimal hours. Write it like 8:30")
    if suffix[:1] in ("a", "p"):
        if hour > 12 and suffix[0] == "a":
            raise UnreadableError(_NOT_A_TIME)
        hour = hour % 12 + 12 * (suffix[0] == "p")
    if hour > 24 and not found["minute"]:
        raise MissingUnitError(_BARE_TIME)
    return hour * HOUR + int(found["minute"] or 0) * MINUTE + decimal(found["second"] or "0")


def _date(text: str) -> dt.date | str:
    first, month, last = map(int, re.findall(r"\d+", text))
    is_dotted = "." in text and last > 999  # 02.03.2026 has the day first wherever it is used
    if first <= 999 and not is_dotted:
        return f"{first}/{month}/{last}"
    try:
        return dt.date(last, month, first) if is_dotted else dt.date(first, month, last)
    except ValueError:
        raise UnreadableError("has a date that does not exist. Correct it") from None


class Calendar:
    """Puts the times of one plan on one clock, which starts at midnight of their first date."""

    def __init__(self, moments: Sequence[Moment | None]) -> None:
        dates = {moment.date for moment in moments if moment and moment.date}
        zones = {moment.zone for moment in moments if moment and moment.zone}
        if len({re.sub(r"[^-1-9]", "", zone) for zone in zones}) > 1:
            raise InputError(
                f"The times are in several time zones ({listed(sorted(zones))}). "
                "Give them all in local time."
            )
        if len(dates) > 1 and any(isinstance(date, str) for date in dates):
            raise InputError(
                f"The times have several dates ({listed(sorted(map(str, dates)), 3)}), whose day "
                "and month cannot be told apart. Write them like 2026-03-02 08:00, or plan each "
                "day separately with --group-by."
            )
        self._days = dict.fromkeys(dates, 0)
        if len(dates) > 1:
            known = [date for date in dates if isinstance(date, dt.date)]
            self._days = {date: (date - min(known)).days for date in known}
        self.days = 1 + max(self._days.values(), default=0)

    def seconds(self, moments: Sequence[Moment | None], empty: float) -> Floats:
        return np.array(
            [
                empty
                if moment is None
                else moment.seconds + DAY * self._days.get(moment.date or "", 0)
                for moment in moments
            ],
            float,
        )
