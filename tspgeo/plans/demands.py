"""What each stop asks for: its stop time, its windows, its loads, its skills and its importance."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.cells.column import Cells, Conventions
from tspgeo.cells.languages import meaning
from tspgeo.cells.skills import read_skills
from tspgeo.cells.text import is_empty, is_number
from tspgeo.cells.times import Moment
from tspgeo.cells.units import SECONDS_IN, load_factor
from tspgeo.cells.windows import Windows, read_ends, read_windows
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.options import FleetOptions
from tspgeo.plans.columns import StopColumns, name_stop
from tspgeo.plans.pairs import move_goods, read_pairs
from tspgeo.plans.weeks.period import Period
from tspgeo.stops import Stops

# A step of 100 keeps one stop of a level ahead of a whole route of the level below.
_IMPORTANCE = {"urgent": 10_000.0, "high": 100.0, "normal": 1.0, "low": 0.01}


@dataclass(frozen=True, eq=False)
class Demands:
    """One entry for each stop, depots included."""

    stop_time: Floats
    windows: list[Windows]
    from_columns: tuple[bool, bool]
    """For the windows' two ends. One time for all the stops does not give a depot its hours."""
    late: Floats
    """How long after a window closes a visit may still begin."""
    ready: list[Moment | None]
    loads: Floats
    collects: Floats
    """In the units of the loads."""
    load_names: tuple[str, ...]
    load_units: tuple[str, ...]
    """Such as "kg", where the cells or the column's name say so; otherwise empty."""
    mixed_units: tuple[bool, ...]
    """Whether a load's cells are in several units, so that a capacity must state its own."""
    pairs: Ints
    """A pickup and its delivery in each row. The one collects exactly what the other receives."""
    needs: list[frozenset[str]]
    skill_names: Mapping[str, str]
    """Each skill that some stop needs, as it was typed."""
    need_columns: tuple[Hashable, ...]
    importance: Floats
    period: Period | None
    """The days that `--days` gives."""
    on: np.ndarray
    """Shape (stops, days): when each may be visited. Without `--on` it has no columns."""
    conventions: Conventions

    def padded(self, count: int) -> Demands:
        """With entries for the depots that were added to the stops."""
        more = count - len(self.stop_time)
        arrays: dict[str, Any] = {
            name: np.concatenate([values, np.zeros((more, *values.shape[1:]), values.dtype)])
            for name in ("stop_time", "late", "loads", "collects", "importance", "on")
            for values in [getattr(self, name)]
        }
        return replace(
            self,
            windows=self.windows + [()] * more,
            ready=self.ready + [None] * more,
            needs=self.needs + [frozenset()] * more,
            **arrays,
        )


def read_demands(
    stops: Stops, options: FleetOptions, by: Hashable | None = None, *, plain: bool
) -> Demands:
    """Read the columns that the options name. If `plain`, times are bare numbers."""
    count, table = len(stops), StopColumns(stops, SECONDS_IN.get(options.time_unit or ""))
    importance = np.ones(count)
    ready: list[Moment | None] = [None] * count
    if options.importance is not None:
        importance = _importance(table.column(options.importance, "--importance"))
    if options.ready is not None:
        ready = table.column_or_value(options.ready, "--ready").moments(plain=plain)
    columns, loads, collects, units = _goods(table, options)
    pairs = np.empty((0, 2), np.int64)
    if options.pair is not None:
        pairs = read_pairs(stops, table.column(options.pair, "--pair"), by, collects)
        move_goods(stops, pairs, loads, collects)
    _check_one_point_each(stops, loads + collects, pairs)
    skills: list[dict[str, str]] = [{}] * count
    needs = [table.column(name, "--needs") for name in options.skill_columns]
    for more in map(read_skills, needs):
        skills = [own | other for own, other in zip(skills, more, strict=True)]
    windows, from_columns = _windows(table, options, plain)
    period, on = None if options.days is None else Period(options.days), np.ones((count, 0), bool)
    if period is not None and options.on is not None:
        on = period.named_in(table.column(options.on, "--on"))
    return Demands(
        stop_time=_stays(table, options.stop_time, "--stop-time", plain),
        windows=windows,
        from_columns=from_columns,
        late=_stays(table, options.late, "--late", plain),
        ready=ready,
        loads=loads,
        collects=collects,
        load_names=tuple(str(cells.column) for cells in columns),
        load_units=units,
        mixed_units=tuple(map(_has_mixed_units, columns)),
        pairs=pairs,
        needs=list(map(frozenset, skills)),
        skill_names={key: name for own in reversed(skills) for key, name in own.items()},
        need_columns=tuple(cells.column for cells in needs),
        importance=importance,
        period=period,
        on=on,
        conventions=table.conventions,
    )


def read_stays(cells: Cells, *, plain: bool) -> Floats:
    """Durations that are a small part of a day. They are NaN where a cell is empty."""
    times = cells.durations(plain=plain, short=True)
    for position in np.flatnonzero(np.isinf(times)).tolist():
        raise cells.error(position, "is too large. Give a smaller number")
    if not plain and cells.column is None and is_number(cells.values[0]) and 0 < times[0] < 60:
        flag, number = cells.place(0), f"{times[0]:g}"
        message = f'{flag} {number} is in seconds. For minutes, write "{number}min".'
        warnings.warn(message, TspGeoWarning, stacklevel=2)
    return times


def _stays(table: StopColumns, wanted: Any, flag: str, plain: bool) -> Floats:
    if wanted is None:
        return np.zeros(len(table.stops))
    return np.nan_to_num(read_stays(table.column_or_value(wanted, flag), plain=plain))


def _goods(
    table: StopColumns, options: FleetOptions
) -> tuple[list[Cells], Floats, Floats, tuple[str, ...]]:
    """The column that names each kind of load, what is received and collected, and the units."""
    received = [table.column(name, "--load") for name in options.loads]
    collected = [table.column(name, "--collect") for name in options.collects]
    for flag, own in (("--load", received), ("--collect", collected)):
        if len({cells.column for cells in own}) < len(own):
            raise InputError(f"{flag} names one column twice. Give each kind of load once.")
        for cells in own:
            if cells.column in table.stops.origin.merged:
                message = (
                    f"The column {cells.column!r} has a cell that is merged over several rows. "
                    "Each row gets the whole amount. If it is their total, give each row its own."
                )
                warnings.warn(message, TspGeoWarning, stacklevel=2)
    columns = received or collected
    loads, collects = np.zeros((2, len(table.stops), len(columns)))
    units = [""] * len(columns)
    for amounts, own in ((loads, received), (collects, collected)):
        for kind, cells in enumerate(own):
            amounts[:, kind], units[kind] = _finite(cells, units[kind], empty=0.0)
    return columns, loads, collects, tuple(units)


def _has_mixed_units(cells: Cells) -> bool:
    """Nobody gives a vehicle's capacity in grams, so those leave no doubt."""
    units = sorted({unit for unit in cells.units() if unit and unit not in ("g", "ml")})
    return not cells.unit_in_name and any(load_factor(unit, units[0]) != 1 for unit in units)


def _finite(cells: Cells, unit: str = "", *, empty: float) -> tuple[Floats, str]:
    values, unit = cells.amounts(unit)
    for position in np.flatnonzero(values > 1e100).tolist():
        raise cells.error(position, "is too large. Give a smaller number")
    return np.nan_to_num(values, nan=empty), unit


def _importance(cells: Cells) -> Floats:
    levels = _IMPORTANCE | {"yes": _IMPORTANCE["high"], "no": _IMPORTANCE["normal"]}
    values = list(cells.values)
    for position, value in enumerate(values):
        if is_empty(value) or is_number(value) or str(value).strip()[-1:].isdigit():
            continue
        if (word := meaning(value, *levels)) is None:
            fault = "is not a number, or high, normal or low. Higher numbers are kept first"
            raise cells.error(position, fault)
        values[position] = levels[word]
    return _finite(replace(cells, values=values), empty=1.0)[0]


def _windows(
    table: StopColumns, options: FleetOptions, plain: bool
) -> tuple[list[Windows], tuple[bool, bool]]:
    if options.window is not None:
        if options.opens is not None or options.closes is not None:
            raise InputError(
                "--window gives both ends of a window. Leave out --opens and --closes."
            )
        cells = table.column_or_value(options.window, "--window")
        return read_windows(cells, plain=plain), (cells.column is not None,) * 2
    opening, closing = (
        None if wanted is None else table.column_or_value(wanted, flag)
        for wanted, flag in ((options.opens, "--opens"), (options.closes, "--closes"))
    )
    if opening is None and closing is None:
        return [()] * len(table.stops), (False, False)
    first, last = (cells is not None and cells.column is not None for cells in (opening, closing))
    return read_ends(opening, closing, plain=plain), (first, last)


def _check_one_point_each(stops: Stops, goods: Floats, pairs: Ints) -> None:
    is_repeat = (stops.rows[1:] == stops.rows[:-1]) & goods[1:].any(axis=1)
    for position in np.setdiff1d(np.flatnonzero(is_repeat), pairs)[:1].tolist():
        raise InputError(
            f"The load of {name_stop(stops, position)} is for several points, and it is not "
            "known how it is divided. Give each point a row of its own."
        )
