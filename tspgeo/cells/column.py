"""Read a column of cells, or an option's value, and name the row or option that is wrong."""

from __future__ import annotations

import datetime as dt
import re
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.cells import quantities
from tspgeo.cells.names import word_set
from tspgeo.cells.text import (
    MissingUnitError,
    UnreadableError,
    fault_of_cell,
    is_empty,
    is_number,
    says_no_limit,
    tidy,
)
from tspgeo.cells.times import ClockForm, Moment, as_text, clock_form, time_of_day
from tspgeo.cells.units import DAY, HOUR, LENGTH_UNITS, LOAD_UNITS, MINUTE, TIME_UNITS, load_factor
from tspgeo.errors import InputError, TspGeoWarning

Value = TypeVar("Value")
_LEAST_SECONDS = 2401  # a smaller number may be an hour, or a time such as 1430
_LONGEST_SHOWN = 40
_LONGEST_LIKELY_STAY = 3 * HOUR
_DEFAULT_DATE = re.compile("1900-01-01[ t]")
_TWO_PARTS = re.compile(r"\d+:\d\d(:00[.0]*)?|pt\d+h\d\dm00s")
_MM_SS = re.compile(r"(?i)(?<![h:])\bm(?:m|in)?[:_ ]?s(?:s|ec)\b|_mm_?ss\b")
_HH_MM = re.compile(r"(?i)(?<![a-z])h(?:h|rs?)?[:_ ]?m(?:m|in)")


@dataclass(frozen=True)
class Conventions:
    """What a file and the options say about all of its cells."""

    decimal_mark: str | None = None
    time_unit: float | None = None
    """The seconds in a bare number, where a column does not show its own unit."""
    notes: list[str] = field(default_factory=list)
    """How cells were understood, for the summary."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


@dataclass(frozen=True)
class Cells:
    """Values as they were typed. An empty cell is read as NaN or None."""

    values: Sequence[Any]
    place: Callable[[int], str]
    """Where a person finds the cell at a position."""
    column: Hashable | None = None
    """None for an option's value."""
    conventions: Conventions = field(default_factory=Conventions)

    @classmethod
    def of_option(cls, flag: str, value: Any, time_unit: float | None = None) -> Cells:
        if isinstance(value, str) and not value.strip():  # probably an unset shell variable
            raise InputError(f"{flag} is empty. Give it a value, or leave it out.")
        return cls([value], lambda _: flag, None, Conventions(time_unit=time_unit))

    def error(self, position: int, fault: str) -> InputError:
        text = str(self.values[position])
        text = text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "..."
        return InputError(f"{self.place(position)}: {text!r} {fault}.")

    def checked(self) -> Cells:
        """Refuse a spreadsheet's error value, and a formula that has no value."""
        for position, value in enumerate(self.values):
            if fault := fault_of_cell(value):
                raise self.error(position, fault)
        return self

    def only(self, wanted: Callable[[Any], Any]) -> Cells:
        """The same cells, with the others empty."""
        return replace(self, values=[value if wanted(value) else None for value in self.values])

    def as_limits(self) -> Cells:
        """The same cells, with those that say "no limit" empty."""
        return self.only(lambda value: not says_no_limit(value))

    def durations(self, *, plain: bool, short: bool = False) -> Floats:
        """Seconds, or bare numbers if `plain`. A `short` one is a stay, and not a whole shift."""
        if plain:
            return self.floats(self._plain)
        if undated := self._without_default_date():
            return undated.durations(plain=False, short=short)
        unit = self._unit(TIME_UNITS)
        if self.column is not None and _MM_SS.search(str(self.column)):
            return self._minutes_and_seconds(self._seconds(MINUTE))
        if (
            unit is None
            and self.column is not None
            and quantities.are_parts_of_a_day(self._texts())
        ):
            return self.floats(lambda value: round(quantities.duration(value, DAY)))
        if self.column is not None and _HH_MM.search(str(self.column)):
            return self._seconds(None)
        seconds = self._seconds(unit or self.conventions.time_unit)
        if unit == HOUR or not (short or unit == MINUTE):
            return seconds
        # Someone who types 10:00 for ten minutes gets ten hours from a spreadsheet.
        least = HOUR if unit == MINUTE else _LONGEST_LIKELY_STAY
        doubts = np.flatnonzero(seconds >= least)
        doubts = doubts[self._are_two_parts()[doubts]] if len(doubts) else doubts
        if not len(doubts) or self.conventions.time_unit == HOUR:
            return seconds
        if short and self.conventions.time_unit == MINUTE:
            return self._minutes_and_seconds(seconds)
        cure = "Write it like 10min or 4h"
        if short and self.column is not None:
            cure = "Add --time-unit min for minutes and seconds, or --time-unit h for hours"
        raise self.error(int(doubts[0]), f"may be hours or minutes. {cure}")

    def lengths(self, *, plain: bool) -> Floats:
        """Metres, or bare numbers if `plain`."""
        if plain:
            return self.floats(self._plain)
        unit, mark = self._unit(LENGTH_UNITS), self._decimal_mark()
        cure = f", or rename the column to '{self.column} (km)'" * (self.column is not None)
        return self.floats(lambda value: quantities.length(value, unit, mark), cure)

    def amounts(self, unit: str = "") -> tuple[Floats, str]:
        """Numbers in one unit: this one, or else the column's name's, or else the commonest."""
        read, named = self._amounts(), self.unit_in_name
        counts = Counter(found[1] for found in read if found and found[1])
        stated = sorted(counts, key=lambda own: (own not in ("kg", "l"), -counts[own], own))
        # Among bare numbers, "500 g" is there because it differs from them.
        usual = unit or next((own for own in stated if own not in ("g", "ml", "t")), None)
        needs_unit = not named and any(not usual or load_factor(own, usual) != 1 for own in stated)
        unit = unit or named or "".join(stated[:1])
        values = np.full(len(read), np.nan)
        for position, found in enumerate(read):
            if found is None:
                continue
            number, own = found
            if number and not own and needs_unit:
                fault = f"has no unit, and another cell is in {stated[-1]}. Give each its unit"
                raise self.error(position, fault)
            own = own or named or "".join(stated[:1])
            if (factor := load_factor(own, unit)) is None:
                raise self.error(position, f"is in {own}, and not in {unit}. Use one unit for all")
            values[position] = number * factor
        return values, unit

    @property
    def unit_in_name(self) -> str:
        return "" if self.column is None else quantities.load_unit_in_name(self.column)

    def units(self) -> list[str | None]:
        """The unit of load that each cell states. It is empty for a bare number."""
        return [found and found[1] for found in self._amounts()]

    def counts(self, least: int = 1) -> Floats:
        counts = self.amounts()[0]
        for position in np.flatnonzero((counts < least) | (counts > np.floor(counts))).tolist():
            raise self.error(position, f"is not a count. Give a whole number from {least}")
        return counts

    def prices(self) -> Floats:
        """Amounts of money, with or without their currency."""
        bare = replace(self, values=list(map(quantities.without_currency, self.values)))
        mark = bare._decimal_mark()
        return bare.floats(lambda value: quantities.price(value, mark))

    def moments(self, *, plain: bool, beside: Cells | None = None) -> list[Moment | None]:
        """Times of day, or bare numbers if `plain`. The cells `beside` are written the same way."""
        if plain:
            return self.read(lambda value: Moment(self._plain(value)))
        other = self if beside is None else beside
        if undated := self._without_default_date(other):
            return undated.moments(plain=False, beside=other._without_default_date())
        texts = self._texts() | other._texts()
        unit = self._unit_since_midnight()
        unit = unit or (other._unit_since_midnight() if other.column is not None else None)
        form = ClockForm(unit=unit) if unit else clock_form(texts, self.conventions.time_unit)
        if self.column is None:  # one value shows too little
            form = ClockForm(form.dotted, unit=form.unit)
        elif form.joined and not any(re.fullmatch(r"0\d\.?\d\d", text) for text in texts):
            self._report_joined(texts)
        if not unit:
            self._check_am_or_pm(texts if other.column == self.column else self._texts())
        moments = self.read(lambda value: time_of_day(value, form))
        if self.column is not None and word_set(self.column) & {"utc", "gmt"}:
            return [moment and moment._replace(zone=moment.zone or "utc") for moment in moments]
        return moments

    def floats(self, read: Callable[[Any], float], unit_cure: str = "") -> Floats:
        values = self.read(read, unit_cure)
        return np.array([np.nan if value is None else value for value in values], float)

    def read(self, read: Callable[[Any], Value], unit_cure: str = "") -> list[Value | None]:
        """Each cell that is not empty, read once for each distinct value."""
        known: dict[tuple[type, str], Value | None] = {}
        result = []
        for position, value in enumerate(self.values):
            key = (type(value), str(value))
            if key not in known:
                try:
                    known[key] = None if is_empty(value) else read(value)
                except OverflowError:
                    raise self.error(position, "is too large. Give a smaller number") from None
                except UnreadableError as error:
                    cure = unit_cure if isinstance(error, MissingUnitError) else ""
                    raise self.error(position, f"{error}{cure}") from None
            result.append(known[key])
        return result

    @cached_property
    def _distinct(self) -> list[Any]:
        every = {(type(value), str(value)): value for value in self.values}
        return [value for value in every.values() if not is_empty(value)]

    def _texts(self) -> set[str]:
        return set(map(as_text, self._distinct))

    def _seconds(self, unit: float | None) -> Floats:
        cure = ", or give the column's unit with --time-unit min, s or h"
        mark = self._decimal_mark()
        return self.floats(
            lambda value: quantities.duration(value, unit, mark), cure * (self.column is not None)
        )

    def _are_two_parts(self) -> np.ndarray:
        """Which cells are like 2:30, or are the 2:30:00 that a spreadsheet makes of it."""
        return np.array(
            [
                value.second == 0
                if isinstance(value, dt.time | dt.datetime) and not is_empty(value)
                else not isinstance(value, dt.timedelta) and bool(_TWO_PARTS.fullmatch(tidy(value)))
                for value in self.values
            ],
            bool,
        )

    def _minutes_and_seconds(self, seconds: Floats) -> Floats:
        """Read 2:30 as 150 s. A spreadsheet may also hold that truly, as 0:02:30."""
        are_short = np.array([bool(re.fullmatch(r"\d+:\d\d", tidy(v))) for v in self.values], bool)
        are_long = self._are_two_parts() & ~are_short
        return (
            np.where(are_short | (are_long & (seconds[are_long] >= HOUR).any()), 1 / 60, 1)
            * seconds
        )

    def _amounts(self) -> list[tuple[float, str] | None]:
        mark = self._decimal_mark()
        read = self.read(lambda value: quantities.amount(value, mark))
        return [found and (found[0], LOAD_UNITS.get(found[1], found[1])) for found in read]

    def _decimal_mark(self) -> str | None:
        """What the column shows, or else its file."""
        texts = [tidy(value) for value in self._distinct if isinstance(value, str)]
        return quantities.decimal_mark_of_amounts(texts, self.conventions.decimal_mark)

    def _without_default_date(self, beside: Cells | None = None) -> Cells | None:
        """The times alone, if all are on the date that pandas gives to a time with none.

        Among other times, that date is a spreadsheet's day after midnight.
        """
        texts = self._texts()
        if not texts or not all(map(_DEFAULT_DATE.match, texts | (beside or self)._texts())):
            return None
        times = [
            None if is_empty(cell) else _DEFAULT_DATE.sub("", tidy(cell)) for cell in self.values
        ]
        return replace(self, values=times)

    def _unit(self, units: dict[str, float]) -> float | None:
        if self.column is None:  # a Python number is in seconds or metres, as the results are
            return 1.0 if is_number(self.values[0]) else None
        return quantities.unit_in_name(self.column, units)

    def _unit_since_midnight(self) -> float | None:
        if self.column is None:
            is_seconds = (is_number(value) and value >= _LEAST_SECONDS for value in self.values)
            return 1.0 if any(is_seconds) else None
        # "tw_min" is the least time, and "opening hours" are not a count of hours.
        name = re.sub(r"(?i)(?<![(\[a-z])(min|hours)$", "", str(self.column))
        is_stated = re.search(r"(?i)[(\[]|minutes|sec|_s$", name) and not _HH_MM.search(name)
        return quantities.unit_in_name(name, TIME_UNITS) if is_stated else None

    def _report_joined(self, texts: set[str]) -> None:
        numbers = quantities.bare_numbers(texts)
        last = int(numbers.max())
        text = f"A time such as {last} is taken as {last // 100}:{last % 100:02}."
        is_new = text not in self.conventions.notes
        self.conventions.note(text)
        if is_new and last <= DAY / MINUTE and not (numbers % 15).any():
            message = f"{text} If it counts the minutes after midnight, add --time-unit min."
            warnings.warn(message, TspGeoWarning, stacklevel=2)

    def _check_am_or_pm(self, texts: set[str]) -> None:
        if any(re.search(r"\d ?p\.? ?m", text) for text in texts):
            for position, value in enumerate(self.values):
                if isinstance(value, str) and re.fullmatch(r"[1-6](?::[0-5]\d){0,2}", tidy(value)):
                    raise self.error(position, "has no AM or PM, and other cells do. Add one")

    def _plain(self, value: Any) -> float:
        try:
            number, unit = quantities.amount(value, "." if "," not in str(value) else None)
        except UnreadableError:
            if not (isinstance(value, dt.date | dt.time | dt.timedelta) or ":" in str(value)):
                raise
            number, unit = np.nan, "clock"
        if unit:
            raise UnreadableError(
                "is not a bare number, and these stops have no metres or minutes. Give a bare "
                "number, name their CRS with --crs, or say what a matrix holds with --matrix-unit"
            )
        return number
