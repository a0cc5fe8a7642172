"""What each stop asks for: its stop time, its window, its loads and its importance."""

from __future__ import annotations

import re
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.cells.column import Cells
from tspgeo.cells.names import match_column, require_column
from tspgeo.cells.quantities import has_no_date
from tspgeo.cells.text import is_empty, is_number, tidy
from tspgeo.cells.times import Moment, split_window
from tspgeo.cells.units import HOUR
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.options import FleetOptions
from tspgeo.stops import Stops
from tspgeo.wording import clock_time, row_numbers

_LONGEST_LIKELY_STOP = 3 * HOUR
_HOURS_AND_MINUTES = re.compile(r"\d+:\d\d(:00[.0]*)?|pt\d+h\d\dm00s")
_ALL_DAY = re.compile(r"24 ?(?:h|hrs?|hours)")


@dataclass(frozen=True, eq=False)
class Demands:
    """One entry for each stop, depots included."""

    stop_time: Floats
    opens: list[Moment | None]
    closes: list[Moment | None]
    from_columns: tuple[bool, bool]
    """For `opens` and `closes`. One time for all the stops does not give a depot its hours."""
    loads: Floats
    load_names: tuple[str, ...]
    load_units: tuple[str, ...]
    """Such as "kg", where the cells or the column's name say so; otherwise empty."""
    importance: Floats


def read_demands(stops: Stops, options: FleetOptions, *, plain: bool) -> Demands:
    """Read the columns that the options name. If `plain`, times are bare numbers."""
    count = len(stops)
    stop_time, importance = np.zeros(count), np.ones(count)
    if options.stop_time is not None:
        stop_time += _stop_times(_column_or_value(stops, options.stop_time, "--stop-time"), plain)
    if options.importance is not None:
        importance = _importance(_column(stops, options.importance, "--importance"))
    columns = [_column(stops, name, "--load") for name in options.loads]
    if len({cells.column for cells in columns}) < len(columns):
        raise InputError("--load names one column twice. Give each kind of load once.")
    read = [_finite(cells, empty=0.0) for cells in columns]
    loads = np.array([values for values, _ in read]).reshape(len(read), count).T
    _check_one_point_each(stops, loads)
    opening, closing = (
        None if wanted is None else _column_or_value(stops, wanted, flag).as_limits()
        for wanted, flag in ((options.opens, "--opens"), (options.closes, "--closes"))
    )
    opens, closes = _windows(opening, closing, count, plain)
    if not plain:
        _warn_of_a_twelve_hour_clock(stops, opens, closes)
    return Demands(
        stop_time,
        opens,
        closes,
        (_is_column(opening), _is_column(closing)),
        np.ascontiguousarray(loads),
        tuple(str(cells.column) for cells in columns),
        tuple(unit for _, unit in read),
        importance,
    )


def name_stop(stops: Stops, position: int) -> str:
    """A stop as a message names it."""
    row = int(stops.rows[position])
    where = "not in the input" if row < 0 else row_numbers([row])
    label = stops.labels(np.array([position]))[0]
    return f"the stop in {where}" if stops.label is None and row >= 0 else f"{label!r} ({where})"


def _attributes(stops: Stops) -> list[Hashable]:
    return [name for name in stops.frame if name != stops.frame.geometry.name]


def _column(stops: Stops, wanted: Any, flag: str) -> Cells:
    if not isinstance(wanted, Hashable):
        raise InputError(f"{flag} takes the name of a column, not a {type(wanted).__name__}.")
    name = require_column(_attributes(stops), wanted, flag, "The input")
    return Cells(
        stops.frame[name].tolist(),
        lambda at: f"The column {name!r} of {name_stop(stops, at)}",
        name,
    )


def _column_or_value(stops: Stops, wanted: Any, flag: str) -> Cells:
    """A column, or else one value for every stop."""
    is_name = isinstance(wanted, str) and (
        match_column(_attributes(stops), wanted) is not None or re.match(r"\s*[^\W\d]", wanted)
    )
    if is_name or not isinstance(wanted, Hashable):
        return _column(stops, wanted, flag)
    return Cells.of_option(flag, wanted)


def _finite(cells: Cells, *, empty: float) -> tuple[Floats, str]:
    values, unit = cells.amounts()
    for position in np.flatnonzero(values > 1e100).tolist():
        raise cells.error(position, "is too large. Give a smaller number")
    return np.nan_to_num(values, nan=empty), unit


def _importance(cells: Cells) -> Floats:
    for position, value in enumerate(cells.values):
        if not is_empty(value) and not str(value).strip()[-1].isdigit():  # nor is "1st"
            raise cells.error(position, "is not a number. Give higher numbers to the stops to keep")
    return _finite(cells, empty=1.0)[0]


def _stop_times(cells: Cells, plain: bool) -> Floats:
    times = cells.durations(plain=plain)
    for position in np.flatnonzero(times >= _LONGEST_LIKELY_STOP).tolist():
        if np.isinf(times[position]):
            raise cells.error(position, "is too large. Give a smaller number")
        # Someone who types 10:00 for ten minutes gets ten hours from a spreadsheet.
        value = cells.values[position]
        is_clock = has_no_date(value) or _HOURS_AND_MINUTES.fullmatch(tidy(value))
        if is_clock and not plain and not isinstance(value, timedelta):
            raise cells.error(position, "may be hours or minutes. Write it like 10min or 4h")
    if not plain and cells.column is None and is_number(cells.values[0]) and 0 < times[0] < 60:
        message = f'--stop-time {times[0]:g} is in seconds. For minutes, write "{times[0]:g}min".'
        warnings.warn(message, TspGeoWarning, stacklevel=2)
    return np.nan_to_num(times)


def _is_column(cells: Cells | None) -> bool:
    return cells is not None and cells.column is not None


def _windows(
    opening: Cells | None, closing: Cells | None, count: int, plain: bool
) -> tuple[list[Moment | None], list[Moment | None]]:
    if opening and not plain:
        opening = opening.only(lambda value: not _ALL_DAY.fullmatch(tidy(value)))
    if opening and closing and _is_column(opening) and opening.column == closing.column:
        # One column for both holds whole windows, or appointments at one exact time.
        firsts, lasts = opening.only(split_window).windows(plain=plain)
        exact = opening.only(lambda value: not split_window(value)).moments(plain=plain)
        return (
            [first or at for first, at in zip(firsts, exact, strict=True)],
            [last or at for last, at in zip(lasts, exact, strict=True)],
        )
    return _one_side(opening, 0, count, plain), _one_side(closing, 1, count, plain)


def _one_side(cells: Cells | None, side: int, count: int, plain: bool) -> list[Moment | None]:
    """When each stop opens (side 0) or closes (side 1). A cell may say so, as in "before 10:00"."""
    if cells is None:
        return [None] * count
    values = list(cells.values)
    for position, value in enumerate(values):
        if not is_empty(value) and (ends := split_window(value)):
            if ends[1 - side]:
                cure = "Give one column of such windows to both --opens and --closes"
                raise cells.error(position, f"is a whole window. {cure}")
            values[position] = ends[side]
    moments = replace(cells, values=values).moments(plain=plain)
    return moments * count if cells.column is None else moments


def _warn_of_a_twelve_hour_clock(
    stops: Stops, opens: list[Moment | None], closes: list[Moment | None]
) -> None:
    """A window of 1:00-3:00 among those of a morning is probably meant for the afternoon."""
    sides = [[at.seconds / HOUR if at else np.nan for at in side] for side in (opens, closes)]
    hours = np.fmax.reduce(sides)
    early = np.flatnonzero((hours >= 1) & (hours < 6))
    if len(early) and (hours >= 9).any() and not (hours >= 13).any():
        last = hours[early[0]] * HOUR
        message = (
            f"The window of {name_stop(stops, early[0])} has {clock_time(last)}, which is in the "
            f"early morning. For the afternoon, write {clock_time(last + 12 * HOUR)}."
        )
        warnings.warn(message, TspGeoWarning, stacklevel=2)


def _check_one_point_each(stops: Stops, loads: Floats) -> None:
    repeats = np.flatnonzero((stops.rows[1:] == stops.rows[:-1]) & loads[1:].any(axis=1))
    if len(repeats):
        raise InputError(
            f"The load of {name_stop(stops, repeats[0])} is for several points, and it is not "
            "known how it is divided. Give each point a row of its own."
        )
