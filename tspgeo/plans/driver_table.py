"""Read a table with a row for each driver."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from tspgeo.arrays import Floats
from tspgeo.cells.addresses import address_columns, owner_named
from tspgeo.cells.breaks import read_breaks
from tspgeo.cells.column import Cells
from tspgeo.cells.languages import meaning, single_words
from tspgeo.cells.names import match_column, word_set
from tspgeo.cells.numbers import parse_numbers
from tspgeo.cells.quantities import NUMBER, has_no_date, unit_in_name
from tspgeo.cells.skills import is_yes_or_no, read_skills, skill_key
from tspgeo.cells.text import UnreadableError, is_empty, tidy
from tspgeo.cells.units import TIME_UNITS
from tspgeo.cells.windows import Window, Windows, read_ends, read_windows, split_windows
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.options.units import parse_speed
from tspgeo.plans.demands import Demands, read_stays
from tspgeo.plans.driver_columns import DriverColumns
from tspgeo.plans.drivers import (
    Driver,
    group_key,
    group_keys,
    or_else,
    read_capacities,
    read_limit,
)
from tspgeo.plans.limits import LIMITS
from tspgeo.solvers.fleet import check_fleet_size
from tspgeo.stops import Stops
from tspgeo.trip import driver_name
from tspgeo.wording import group_name, listed

_AXES = (
    {"x", "lon", "lng", "long", "longitude", "longitud", "longitudine", "langengrad"},
    {"y", "lat", "latitude", "latitud", "latitudine", "breitengrad"},
)
_CLOCK_LIKE = re.compile(r"\d{1,2}([:.]\d\d(?![\d,]).*|h\d*| ?[ap]\.?m\.?| uhr)|pt\d+h.*")


class DriverTable:
    def __init__(self, source: Any, stops: Stops, demands: Demands, by: Hashable | None) -> None:
        self._columns = DriverColumns(source, stops, demands)
        self._are_geocoded = stops.doubt_column is not None
        self._crs, self._demands, self._by = stops.frame.crs, demands, by
        self._groups = set() if by is None else set(map(group_key, set(map(str, stops.frame[by]))))
        self.depots: list[str] = []
        """The stops that any row names as an end. They are no customers even if a driver is off."""
        self._count = len(self._columns.rows)
        check_fleet_size(0, self._count, len(demands.load_names))

    def drivers(self, usual: Driver, plain: bool) -> list[Driver]:
        """Each row's driver. Where a cell is empty, the options apply."""
        columns = self._columns
        groups = columns.take(None if self._by is None else match_column(columns.unused, self._by))
        fields: dict[str, Sequence[Any]] = {"capacity": self._capacities(usual)}
        fields["skills"] = self._skills()
        fields["hours"], longest = self._hours(usual, plain)
        names = columns.named("name").values
        fields |= self._ends(usual) | self._rules(usual, plain) | self._costs(plain)
        fields["limits"] = self._limits(usual, longest, plain)
        if (period := self._demands.period) is not None:
            column = columns.find("days") or columns.first(lambda name: tidy(name) == "day")
            fields["days"] = list(map(tuple, period.named_in(columns.take(column)).tolist()))
        counts = np.nan_to_num(columns.named("count").counts(least=0), nan=1)
        check_fleet_size(0, int(min(counts.sum(), 1e15)), 0)
        if not counts.any():
            raise InputError(f"Every count in {columns.title} is 0. Give at least one driver.")
        columns.report_unused()
        drivers = [
            Driver(
                name=_name(names[row], int(columns.rows[row])),
                groups=None if is_empty(group) else group_keys(group, self._groups),
                place=columns.row(row),
                **{name: values[row] for name, values in fields.items()},
            )
            for row, group in enumerate(groups.values)
        ]
        working = {driver.name for driver in drivers if driver.days is None or any(driver.days)}
        if off := dict.fromkeys(driver_name(d.name) for d in drivers if d.name not in working):
            self._demands.conventions.note(
                f"None of --days is a working day for {listed(list(off))}."
            )
        lacking = [d for d in drivers if d.start is None and d.end is None and not d.open]
        if lacking and any(driver.start is not None for driver in drivers):
            raise InputError(
                f"The driver in {lacking[0].place} has no start. Fill it in, or add --start."
            )
        return [
            driver if count == 1 else replace(driver, name=f"{driver_name(driver.name)} {copy + 1}")
            for driver, count in zip(drivers, counts.astype(int).tolist(), strict=True)
            for copy in range(count)
        ]

    def _capacities(self, usual: Driver) -> list[tuple[float, ...]]:
        columns = self._columns.capacities()
        values = [read_capacities(own, self._demands, kind) for kind, own in enumerate(columns)]
        for cells, otherwise in zip(columns, usual.capacity, strict=True):
            unclear = [at for at, v in enumerate(cells.values) if is_empty(v) and not _is_blank(v)]
            unclear = [at for at in unclear if isinstance(cells.values[at], str)]
            if unclear and otherwise == math.inf:
                fault = "is taken as no limit. Give a number, or --capacity for all such cells"
                warnings.warn(str(cells.error(unclear[0], fault)), TspGeoWarning, stacklevel=2)
        table = np.array(values).reshape(len(columns), self._count).T
        self._check_used("--capacity", np.isfinite(usual.capacity).any(), np.isfinite(table).all())
        return [tuple(map(or_else, row, usual.capacity)) for row in table]

    def _limits(self, usual: Driver, longest: Floats, plain: bool) -> list[dict[str, float]]:
        limits = {
            own: read_limit(own, self._columns.named(own.name), plain=plain) for own in LIMITS
        }
        rows: list[dict[str, float]] = [{} for _ in range(self._count)]
        for own, values in limits.items():
            values = np.fmin(values, longest) if own.name == "max_time" else values
            self._check_used(own.flag, usual.limits[own.name] < np.inf, np.isfinite(values).all())
            for row, value in zip(rows, values, strict=True):
                row[own.name] = or_else(value, usual.limits[own.name])
        return rows

    def _skills(self) -> list[frozenset[str]]:
        """From a column of lists, and from a column of yes and no for each skill that is needed."""
        columns, needed = self._columns, self._demands.skill_names
        listing = columns.find("skills")
        chosen = [
            name
            for name in columns.unused
            if name == listing
            or (skill_key(name) in needed and is_yes_or_no(columns.peek(name)))
            or skill_key(name) in map(skill_key, self._demands.need_columns)
        ]
        skills = [read_skills(columns.take(name)) for name in chosen]
        if any(map(any, skills)) and not self._demands.need_columns:
            self._demands.conventions.note("The drivers' skills count only with --needs.")
        return [frozenset(key for own in skills for key in own[row]) for row in range(self._count)]

    def _hours(self, usual: Driver, plain: bool) -> tuple[list[Windows], Floats]:
        """When each driver works, and how long at most."""
        columns = self._columns
        hours = columns.named("hours").as_limits()
        shifts = read_windows(hours.only(_is_shift), plain=plain)
        longest = hours.only(lambda value: not _is_shift(value))
        if "hours" not in word_set(hours.column) and not unit_in_name(hours.column, TIME_UNITS):
            for position, value in enumerate(longest.values):
                if has_no_date(value) or ":" in str(value):
                    fault = "may be a start or a length. Write it like 8:00-16:00, or 8h"
                    raise hours.error(position, fault)
        # "start" and "end" may hold places, and the Dutch "van" may be a vehicle.
        first = columns.find("opens") or self._with_times(
            columns.find("start"), columns.first(lambda name: tidy(name) == "van")
        )
        opening = columns.take(first)
        closing = columns.take(columns.find("closes") or self._with_times(columns.find("end")))
        own = read_ends(opening, closing, plain=plain)
        rows = [_within(*both) for both in zip(shifts, own, strict=True)]
        self._check_used("--leave", usual.hours, all(row and row[0].opens for row in rows))
        rows = [row if row and row[0].opens else _within(row, usual.hours) for row in rows]
        return rows, longest.durations(plain=plain)

    def _with_times(self, *names: Hashable | None) -> Hashable | None:
        """The first of these columns that holds times of day."""
        for name in names:
            if any(
                hasattr(cell, "hour") or hasattr(cell, "days") or _CLOCK_LIKE.fullmatch(tidy(cell))
                for cell in self._columns.peek(name).values
                if not is_empty(cell) and tidy(cell) not in self._columns.labels
            ):
                return name
        return None

    def _rules(self, usual: Driver, plain: bool) -> dict[str, Sequence[Any]]:
        columns = self._columns
        breaks = read_breaks(columns.named("breaks"), plain=plain)
        self._check_used("--breaks", usual.breaks, None not in breaks)
        cells = columns.named("reload")
        # In this column 0 and 1 are durations.
        answers = [None if tidy(v)[:1].isdigit() else meaning(v, "yes", "no") for v in cells.values]
        values = [None if answer else v for v, answer in zip(cells.values, answers, strict=True)]
        reloads = read_stays(replace(cells, values=values), plain=plain)
        if "yes" in answers and usual.reload == math.inf:
            fault = "does not say how long a reload takes. Add --reload 15min, with your own time"
            raise cells.error(answers.index("yes"), fault)
        reloads[[answer == "no" for answer in answers]] = math.inf
        speeds = columns.named("speed")
        return {
            "breaks": [usual.breaks if own is None else own for own in breaks],
            "has_own_breaks": [own is not None for own in breaks],
            "reload": [or_else(value, usual.reload) for value in reloads],
            "speed": speeds.floats(lambda value: _speed(value, speeds.column, plain)).tolist(),
            "mode": columns.named("mode").read(_mode),
        }

    def _costs(self, plain: bool) -> dict[str, Sequence[Any]]:
        """On a plain plane, a cost per km or per hour is for one unit."""
        costs: dict[str, Sequence[Any]] = {}
        for kind in ("cost per length", "cost per time", "fixed cost"):
            cells, unit = self._columns.cost(kind)
            costs[kind.replace(" ", "_")] = (cells.prices() / (1 if plain else unit)).tolist()
        return costs

    def _ends(self, usual: Driver) -> dict[str, Sequence[Any]]:
        starts = [usual.start if own is None else own for own in self._places("start", usual.start)]
        ends, are_open = [], []
        for own in self._places("end", usual.end):
            is_word = isinstance(own, str) and tidy(own) not in self._columns.labels
            word = meaning(own, "open end", "round trip") if is_word else None
            ends.append(None if word else usual.end if own is None else own)
            are_open.append(word == "open end" or (usual.open and word != "round trip"))
        return {"start": starts, "end": ends, "open": are_open}

    def _places(self, part: str, usual: Any) -> list[Any]:
        """Each row's start or end: from a column that names it, or its coordinates or address."""
        if (column := self._columns.find(part)) is not None:
            self.depots += self._columns.named_stops(column)
        named = [_place(value) for value in self._columns.take(column).values]
        points = self._points(part)
        choices = zip(named, points, self._addresses(part, usual), strict=True)
        return [next((own for own in row if own is not None), None) for row in choices]

    def _addresses(self, part: str, usual: Any) -> Sequence[str | None]:
        """From columns such as "start address", or "street", "postcode" and "town"."""
        columns = self._columns
        owners = ["end"] if part == "end" else ["start", "depot"]
        # A driver's own address may be there only for the office.
        if part == "start" and usual is None:
            owners += ["home", ""] if self._are_geocoded else ["home"]
        parts = address_columns(pd.DataFrame(columns.frame[columns.unused]))
        for owner in owners:
            own = {name: kind for name, kind in parts.items() if owner_named(name) == owner}
            if {"street", "town"} & set(own.values()):
                from tspgeo.geocoding.layer import typed_rows

                for name in own:
                    columns.take(name)
                return [str(row) or None for row in typed_rows(columns.frame, own)]
        return [None] * self._count

    def _points(self, part: str) -> Sequence[shapely.Point | None]:
        columns = self._columns
        own = [{word} for word in sorted(single_words(part) - {"depot", "location", "place"})]
        prefixes = [{part}, *([{"depot"}, *own, set()] if part == "start" else own)]
        words = {name: word_set(name) for name in columns.unused}
        points = None
        for prefix in prefixes:
            x, y = (
                [name for name, own in words.items() if own & axis and own - axis == prefix]
                for axis in _AXES
            )
            if x and y:
                xy = np.column_stack([_coordinates(columns.take(axis[0])) for axis in (x, y)])
                crs = None if "x" in words[x[0]] else "EPSG:4326"
                for row in np.flatnonzero(np.isnan(xy).sum(axis=1) == 1).tolist():
                    raise InputError(f"The {part} in {columns.row(row)} has only one coordinate.")
                shapes = np.where(np.isnan(xy[:, 0]), None, shapely.points(xy))
                points = gpd.GeoSeries(shapes, crs=crs)
                break
        if part == "start" and columns.geometry is not None:
            points = columns.frame.geometry
        if points is None:
            return [None] * self._count
        points = points.to_crs(self._crs) if points.crs and self._crs else points
        return [None if point is None or point.is_empty else point for point in points]

    def _check_used(self, flag: str, is_given: object, is_overridden: object) -> None:
        if is_given and is_overridden:
            message = (
                f"{flag} has no effect, since each driver in {self._columns.title} has their own. "
                "It applies only where a cell is empty."
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)


def _is_shift(value: Any) -> bool:
    return bool(split_windows(value) or meaning(value, "morning", "afternoon"))


def _within(shift: Windows, ends: Windows) -> Windows:
    """A shift whose first and last times are replaced by any that `ends` gives."""
    if not shift or not ends:
        return shift or ends
    parts = list(shift)
    parts[0] = Window(ends[0].opens or parts[0].opens, parts[0].closes)
    parts[-1] = Window(parts[-1].opens, ends[-1].closes or parts[-1].closes)
    return tuple(parts)


def _speed(value: Any, column: object, plain: bool) -> float:
    """Metres per second, or a bare number on a plain plane."""
    text = tidy(value)
    unit = re.search(r"km ?/? ?h|kph|mph|m/s", tidy(column).replace("_", "/"))
    if unit and re.fullmatch(NUMBER, text) and not plain:
        text += unit[0].replace(" ", "")
    try:
        speed = parse_speed(text)
    except InputError:
        speed = None
    if speed is None or speed.has_unit == plain:
        example = (
            "a bare number, since these stops have no metres" if plain else "its unit, as in 30km/h"
        )
        raise UnreadableError(f"is not a speed. Give {example}")
    return speed.value


def _mode(value: Any) -> str:
    if (mode := meaning(value, "drive", "bike", "walk")) is None:
        raise UnreadableError("is not a mode. Write drive, bike or walk")
    return mode


def _coordinates(cells: Cells) -> Floats:
    texts = ["" if is_empty(value) else str(value) for value in cells.values]
    numbers = parse_numbers(texts, grouping=False)
    for position in np.flatnonzero(~np.isfinite(numbers)).tolist():
        if texts[position]:
            raise cells.error(position, "is not a coordinate. Write it like 4.8357")
    return numbers


def _is_blank(value: Any) -> bool:
    """Unlike a limit, a name or a place may be a word such as "Any" or "Nan"."""
    return value.strip() in ("", "-") if isinstance(value, str) else is_empty(value)


def _name(value: Any, row: int) -> Hashable:
    if _is_blank(value):
        return row + 1
    text = group_name(value).strip()
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,14}", text) else text


def _place(value: Any) -> Any:
    """A cell is read as the command reads `--start`, so a number is a label and not a position."""
    if _is_blank(value):
        return None
    return value if isinstance(value, shapely.Point | tuple | list) else group_name(value)
