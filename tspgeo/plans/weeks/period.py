"""The days of a plan, and which of them a driver's or a stop's cell names."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from tspgeo.cells.column import Cells
from tspgeo.cells.days import WEEK, language_of_days, weekdays
from tspgeo.cells.languages import says
from tspgeo.cells.text import UnreadableError, tidy
from tspgeo.errors import InputError

MAX_DAYS = 366
_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[ t]00:00:00)?|(\d\d?)\.(\d\d?)\.(\d{4})")
_NUMBERS = re.compile(r"(?:day )?(\d{1,3})(?:\.0)?(?: ?- ?(\d{1,3}))?")
_SEPARATOR = re.compile(r"\s*[,;/&+|]\s*|(?<=\d)\s+(?=\d)")


class Period:
    """Numbered days, days of the week, or dates."""

    def __init__(self, value: Any) -> None:
        self.labels: tuple[Hashable, ...]
        """What the outputs call each day."""
        self._dates = _dates(value)
        self._note = ""
        count = re.fullmatch(r"[0-9]{1,9}(\.0)?", tidy(value)) and int(float(value))
        if count and count <= MAX_DAYS:
            self.labels = tuple(range(1, count + 1))
            length = next((own for own in (5, 7, 6) if count % own == 0), min(count, 7))
            self._weekdays = [day % length for day in range(count)]
            self._note = "Day 1 is a Monday" + f", and so is day {length + 1}" * (count > length)
        elif self._dates and len(self._dates) <= MAX_DAYS:
            self.labels = tuple(date.isoformat() for date in self._dates)
            self._weekdays = [date.weekday() for date in self._dates]
        elif not self._dates and (named := weekdays(value)):
            self.labels, self._weekdays = tuple(WEEK[day][:3].title() for day in named), named
        else:
            raise InputError(
                f"--days must be a number from 1 to {MAX_DAYS}, days such as Mon,Tue,Thu or "
                f"Mon-Fri, or dates such as 2026-03-02,2026-03-03. It is {value!r}."
            )

    def __len__(self) -> int:
        return len(self.labels)

    def named_in(self, cells: Cells) -> np.ndarray:
        """Shape (cells, days): whether the cell names the day. An empty cell names them all."""
        words = {str(value) for value in cells.values if weekdays(value)}
        language = language_of_days(words)
        rows = cells.read(lambda value: self._named(value, language, cells))
        every = [True] * len(self)
        return np.array([own or every for own in rows], bool).reshape(len(rows), len(self))

    def _named(self, value: Any, language: str | None, cells: Cells) -> list[bool]:
        is_numbered, dates = isinstance(self.labels[0], int), _dates(value)
        if says(value, "daily") or tidy(value) == "any":
            return [True] * len(self)
        if says(value, "day off"):
            return [False] * len(self)
        if dates and self._dates:
            return [date in dates for date in self._dates]
        if (numbers := _numbers(value)) is not None and is_numbered:
            return [number in numbers for number in self.labels]
        named = [date.weekday() for date in dates] or weekdays(value, language)
        if named and not (dates and is_numbered):
            if is_numbered:
                cells.conventions.note(f"{self._note}. For other days, give --days their names.")
            return [day in named for day in self._weekdays]
        example = "1-3; 5" if is_numbered else f"{self.labels[0]}; {self.labels[-1]}"
        raise UnreadableError(f"names none of the kinds of day in --days. Write it like {example}")


def _parts(value: Any) -> list[str]:
    is_list = isinstance(value, list | tuple | set | range | np.ndarray)
    text = tidy(";".join(map(str, value)) if is_list else value)
    return [part for part in _SEPARATOR.split(text.replace(" 00:00:00", "")) if part]


def _numbers(value: Any) -> set[int] | None:
    """
    >>> _numbers("1-3, 5"), _numbers(2.0), _numbers("Day 4"), _numbers(1.3)
    ({1, 2, 3, 5}, {2}, {4}, None)
    """
    numbers: set[int] = set()
    for part in _parts(value):
        match = _NUMBERS.fullmatch(part)
        if match is None or not 0 < int(match[1]) <= int(match[2] or match[1]):
            return None
        numbers |= set(range(int(match[1]), int(match[2] or match[1]) + 1))
    return numbers


def _dates(value: Any) -> list[dt.date]:
    """The dates of a list, in order. There are none if it holds anything else."""
    dates = set()
    with contextlib.suppress(ValueError):  # there is no such date
        for part in _parts(value):
            if (match := _DATE.fullmatch(part)) is None:
                return []
            dates.add(
                dt.date(*map(int, match.group(1, 2, 3) if match[1] else match.group(6, 5, 4)))
            )
        return sorted(dates)
    return []
