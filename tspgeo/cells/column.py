"""Read a column of cells, or an option's value, and name the row or option that is wrong."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.cells import quantities
from tspgeo.cells.quantities import are_parts_of_a_day
from tspgeo.cells.text import (
    MissingUnitError,
    UnreadableError,
    is_empty,
    is_number,
    says_no_limit,
    tidy,
)
from tspgeo.cells.times import (
    Moment,
    are_day_fractions,
    are_padded,
    lacks_am_or_pm,
    split_window,
    time_of_day,
)
from tspgeo.cells.units import DAY, LENGTH_UNITS, LOAD_UNITS, TIME_UNITS, load_factor
from tspgeo.errors import InputError

Value = TypeVar("Value")
_LEAST_SECONDS = 2401  # a smaller number may be an hour, or a time such as 1430
_LONGEST_SHOWN = 40
_DEFAULT_DATE = re.compile("1900-01-01[ t]")


@dataclass(frozen=True)
class Cells:
    """Values as they were typed. An empty cell is read as NaN or None."""

    values: Sequence[Any]
    place: Callable[[int], str]
    """Where a person finds the cell at a position."""
    column: Hashable | None = None
    """None for an option's value."""

    @classmethod
    def of_option(cls, flag: str, value: Any) -> Cells:
        if isinstance(value, str) and not value.strip():  # probably an unset shell variable
            raise InputError(f"{flag} is empty. Give it a value, or leave it out.")
        return cls([value], lambda _: flag)

    def error(self, position: int, fault: str) -> InputError:
        text = str(self.values[position])
        text = text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "..."
        return InputError(f"{self.place(position)}: {text!r} {fault}.")

    def as_limits(self) -> Cells:
        """The same cells, with those that say "no limit" empty."""
        return self.only(lambda value: not says_no_limit(value))

    def durations(self, *, plain: bool) -> Floats:
        """Seconds, or bare numbers if `plain`."""
        if plain:
            return self._floats(self._plain)
        if undated := self._without_default_date():
            return undated.durations(plain=False)
        unit = self._unit(TIME_UNITS)
        if unit is None and self.column is not None and are_parts_of_a_day(self._texts()):
            return self._floats(lambda value: round(quantities.duration(value, DAY)))
        return self._floats(lambda value: quantities.duration(value, unit), "minutes")

    def lengths(self, *, plain: bool) -> Floats:
        """Metres, or bare numbers if `plain`."""
        if plain:
            return self._floats(self._plain)
        unit = self._unit(LENGTH_UNITS)
        return self._floats(lambda value: quantities.length(value, unit), "km")

    def amounts(self, unit: str = "") -> tuple[Floats, str]:
        """Numbers in one unit: this one, or else any that the column's name or the cells give."""
        mark = quantities.decimal_mark_of_amounts(
            [tidy(value) for value in self.values if isinstance(value, str)]
        )
        read = self._read(lambda value: quantities.amount(value, mark))
        named = "" if self.column is None else quantities.load_unit_in_name(self.column)
        units = [LOAD_UNITS.get(found[1], found[1]) if found else "" for found in read]
        stated = list(dict.fromkeys(filter(None, units)))
        # Among bare numbers, "500 g" is there because it differs from them.
        usual = unit or next((own for own in stated if own not in ("g", "ml", "t")), None)
        needs_unit = not named and any(not usual or load_factor(own, usual) != 1 for own in stated)
        unit = unit or named or "".join(stated[:1])
        values = np.full(len(read), np.nan)
        for position, (found, own) in enumerate(zip(read, units, strict=True)):
            if found is None:
                continue
            if found[0] and not own and needs_unit:
                fault = f"has no unit, and another cell is in {stated[0]}. Give each its unit"
                raise self.error(position, fault)
            own = own or named or "".join(stated[:1])
            if (factor := load_factor(own, unit)) is None:
                raise self.error(position, f"is in {own}, and not in {unit}. Use one unit for all")
            values[position] = found[0] * factor
        return values, unit

    def counts(self, least: int = 1) -> Floats:
        counts = self.amounts()[0]
        for position in np.flatnonzero((counts < least) | (counts > np.floor(counts))).tolist():
            raise self.error(position, f"is not a count. Give a whole number from {least}")
        return counts

    def moments(self, *, plain: bool) -> list[Moment | None]:
        """Times of day, or bare numbers if `plain`."""
        if plain:
            return self._read(lambda value: Moment(self._plain(value)))
        if undated := self._without_default_date():
            return undated.moments(plain=False)
        texts = self._texts()
        padded, unit = are_padded(texts), self._unit_since_midnight()
        if not unit and any(re.search(r"\d ?p\.? ?m", text) for text in texts):
            for position, value in enumerate(self.values):
                if isinstance(value, str) and lacks_am_or_pm(tidy(value)):
                    raise self.error(position, "has no AM or PM, and other cells do. Add one")
        fractions = self.column is not None and are_day_fractions(texts)
        return self._read(
            lambda value: time_of_day(value, padded=padded, fractions=fractions, unit=unit),
            "minutes",
        )

    def windows(self, *, plain: bool) -> tuple[list[Moment | None], list[Moment | None]]:
        """The two ends of cells such as 8:00-12:00."""

        def ends(value: Any) -> tuple[str, str]:
            if (found := split_window(value)) is None:
                raise UnreadableError("is not one window. Write it like 8:00-12:00")
            return found

        halves = [half for found in self._read(ends) for half in found or (None, None)]
        both = replace(self, values=halves, place=lambda at: self.place(at // 2))
        moments = both.moments(plain=plain)
        return moments[::2], moments[1::2]

    def only(self, wanted: Callable[[Any], Any]) -> Cells:
        """The same cells, with the others empty."""
        return replace(self, values=[value if wanted(value) else None for value in self.values])

    def _texts(self) -> set[str]:
        return {tidy(value) for value in self.values if not is_empty(value)}

    def _without_default_date(self) -> Cells | None:
        """The times alone, if all are on the date that pandas gives to a time with none.

        Among other times, that date is a spreadsheet's day after midnight.
        """
        if not (texts := self._texts()) or not all(map(_DEFAULT_DATE.match, texts)):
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
            return 1.0 if is_number(self.values[0]) and self.values[0] >= _LEAST_SECONDS else None
        # "tw_min" is the least time, and "opening hours" are not a count of hours.
        name = re.sub(r"(?i)(?<![(\[a-z])(min|hours)$", "", str(self.column))
        is_stated = re.search(r"(?i)[(\[]|minutes|sec|_s$", name)
        return quantities.unit_in_name(name, TIME_UNITS) if is_stated else None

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

    def _floats(self, read: Callable[[Any], float], example_unit: str = "") -> Floats:
        values = self._read(read, example_unit)
        return np.array([np.nan if value is None else value for value in values], float)

    def _read(self, read: Callable[[Any], Value], example_unit: str = "") -> list[Value | None]:
        known: dict[tuple[type, str], Value | None] = {}
        result = []
        for position, value in enumerate(self.values):
            key = (type(value), str(value))
            if key not in known:
                try:
                    known[key] = None if is_empty(value) else read(value)
                except UnreadableError as error:
                    fault = str(error)
                    if isinstance(error, MissingUnitError) and self.column is not None:
                        fault += f", or rename the column to '{self.column} ({example_unit})'"
                    raise self.error(position, fault) from None
            result.append(known[key])
        return result
