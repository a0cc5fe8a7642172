"""Read a table with a row for each driver. Its columns are known by their names."""

from __future__ import annotations

import difflib
import os
import re
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from tspgeo.arrays import Floats, Ints
from tspgeo.cells import names
from tspgeo.cells.column import Cells
from tspgeo.cells.names import match_column, word_set
from tspgeo.cells.numbers import parse_numbers
from tspgeo.cells.quantities import CAPACITY_WORDS, has_no_date, words_for_load
from tspgeo.cells.text import is_empty, tidy
from tspgeo.cells.times import Moment, split_window
from tspgeo.cells.units import LENGTH_UNITS, TIME_UNITS
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.plans.demands import Demands
from tspgeo.plans.drivers import Driver, group_key, group_keys, or_else, read_limit
from tspgeo.plans.limits import LIMITS
from tspgeo.readers import read_table
from tspgeo.solvers.fleet import check_fleet_size
from tspgeo.stops import Stops
from tspgeo.trip import driver_name
from tspgeo.wording import group_name, listed

# The names that each column may have, as lower-case words without a unit. The first is the best.
_NAMES = {
    "name": "name, driver, driver name, first name, vehicle, vehicle name, van, truck, id, "
    "driver id, vehicle id, fahrer, chauffeur, conductor, nom, nombre, naam",
    "start": "start, start depot, start location, start place, depot, home, base, origin, from",
    "end": "end, end depot, end location, end place, finish, destination, to, ziel",
    "opens": "opens, leave, from, start time, shift start, starts, begin, earliest, open, "
    "available from, hours from, departure, depart, von",
    "closes": "closes, until, to, end time, shift end, ends, back, latest, close, finish time, "
    "available until, available to, hours until, hours to, return, return by, back by, bis",
    "hours": "hours, shift, working hours, work hours, shift hours, availability, arbeitszeit, "
    "horaires, horario",
    **{limit.name: limit.headings for limit in LIMITS},
    "count": "count, how many, quantity, qty",
}
_QUANTITIES = {"hours": "duration"} | {limit.name: limit.quantity for limit in LIMITS}
_AROUND_CAPACITY = {"max", "maximum", "limit", "in", "total", "vehicle", "van", "truck"}
_ANY_LOAD = {"load", "demand", "quantity", "qty", "amount", "size", "units"}
_AXES = ({"x", "lon", "lng", "long", "longitude"}, {"y", "lat", "latitude"})
_OPEN_END = {"open", "anywhere", "any", "none", "no return", "last stop"}
_ROUND_TRIP = {"same", "start", "return", "round trip"}
_OFF_DUTY = {"off", "day off", "off duty", "absent", "sick", "holiday", "vacation"}
_TOTALS = {"total", "totals", "sum", "grand total"}
# Columns with such a word describe a driver, and cannot be meant as a limit.
_DESCRIPTIVE = {"name", "vehicle", "van", "truck", "id", "plate", "registration", "type", "colour"}
_DESCRIPTIVE |= {"color", "phone", "mobile", "tel", "email", "note", "notes", "remarks", "comment"}
_DESCRIPTIVE |= {"comments", "fid", "index", "unnamed"}
_KNOWN = "name, start, end, capacity, hours, max time, max length, max stops and count"
_CLOCK_LIKE = re.compile(r"\d{1,2}(:\d\d.*|h\d*| ?[ap]\.?m\.?)|pt\d+h.*")


class DriverTable:
    """The rows of the drivers who work: not those who are off, and not a row of totals."""

    def __init__(self, source: Any, stops: Stops, demands: Demands, by: Hashable | None) -> None:
        is_file = isinstance(source, str | os.PathLike)
        self._title = os.path.basename(source) if is_file else "the drivers' table"
        source = source if is_file else _as_frame(source)
        self._layer = read_table(source, prefer="drivers")
        self._frame = source if isinstance(source, gpd.GeoDataFrame) else self._layer.frame
        self._crs, self._demands, self._by = stops.frame.crs, demands, by
        self._geometry = getattr(self._frame, "active_geometry_name", None)
        self._unused = [name for name in self._frame if name != self._geometry]
        self._labels = {tidy(label) for label in stops.labels()}
        self._groups = set() if by is None else set(map(group_key, set(map(str, stops.frame[by]))))
        self._check_header()
        self._all_rows = self._frame
        if len(stops) > 2 and self._lists(stops):
            raise InputError(
                f"{self._title} lists the stops, and not drivers. Give a table of drivers, or add "
                "one to the workbook as a sheet called drivers."
            )
        self._rows = self._working_rows()
        self.depots: list[str] = []
        """The stops that any row names as an end. They are no customers even if a driver is off."""
        self._frame, self._count = self._frame.iloc[self._rows], len(self._rows)
        check_fleet_size(0, self._count, len(demands.load_names))

    def drivers(self, usual: Driver, plain: bool) -> list[Driver]:
        """Each row's driver. Where a cell is empty, the options apply."""
        groups = self._take(None if self._by is None else match_column(self._unused, self._by))
        capacities = self._capacities()
        labels = self._named("name")
        opens, closes, hours = self._hours(plain)
        starts, ends = self._places("start"), self._places("end")
        limits = {own.name: read_limit(own, self._named(own.name), plain=plain) for own in LIMITS}
        limits["max_time"] = np.fmin(limits["max_time"], hours)
        counts = np.nan_to_num(self._named("count").counts(least=0), nan=1)
        check_fleet_size(0, int(min(counts.sum(), 1e15)), 0)
        if not counts.any():
            raise InputError(f"Every count in {self._title} is 0. Give at least one driver.")
        self._report_unused()
        self._report_overridden(
            leave=usual.opens is not None and all(opens),
            **{
                name: usual.limits[name] < np.inf and np.isfinite(values).all()
                for name, values in limits.items()
            },
            capacity=np.isfinite(usual.capacity).any() and np.isfinite(capacities).all(),
        )
        drivers = []
        for row in range(self._count):
            start = usual.start if starts[row] is None else starts[row]
            end = usual.end if ends[row] is None else ends[row]
            word = tidy(ends[row]) if isinstance(ends[row], str) else ""
            word = "" if word in self._labels else word
            is_open, returns = word in _OPEN_END, word in _ROUND_TRIP
            group = groups.values[row]
            drivers.append(
                Driver(
                    _name(labels.values[row], int(self._rows[row])),
                    start,
                    None if is_open or returns else end,
                    is_open or (usual.open and not returns),
                    tuple(map(or_else, capacities[row], usual.capacity)),
                    opens[row] or usual.opens,
                    closes[row],
                    {name: or_else(limits[name][row], usual.limits[name]) for name in limits},
                    None if is_empty(group) else group_keys(group, self._groups),
                    self._row(row),
                )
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

    def _lists(self, stops: Stops) -> bool:
        is_alike = stops.label in self._unused and set(self._unused) <= set(stops.frame)
        return is_alike and set(map(tidy, self._frame[stops.label])) == self._labels

    def _check_header(self) -> None:
        for name in self._unused:
            if isinstance(name, str) and re.fullmatch(r"\d[\d.,:h\s-]*", name):
                raise InputError(
                    f"{self._title} seems to have no header, since a column is called {name!r}. "
                    "Add a first row that names the columns, such as name,start,end,capacity,hours."
                )

    def _working_rows(self) -> Ints:
        works = np.ones(len(self._frame), bool)
        for part in ("name", "hours", "opens"):
            if (column := self._find(part)) is not None:
                words = _TOTALS if part == "name" else _OFF_DUTY
                works &= [tidy(cell).rstrip(":") not in words for cell in self._frame[column]]
        if not works.any():
            raise InputError(f"No driver in {self._title} is at work. Give one some hours.")
        return np.flatnonzero(works)

    def _row(self, position: int) -> str:
        return f"{self._layer.name_rows(self._rows[[position]])} of {self._title}"

    def _take(self, name: Hashable | None) -> Cells:
        """A column, which then counts as used; or empty cells."""
        if name is None:
            return Cells([None] * self._count, self._row, "")
        self._unused.remove(name)
        values = self._frame[name].tolist()
        return Cells(values, lambda at: f"The column {name!r} in {self._row(at)}", name)

    def _find(self, part: str) -> Hashable | None:
        wanted = [name.replace(" ", "") for name in _NAMES[part].split(", ")]
        units = {"duration": TIME_UNITS, "length": LENGTH_UNITS}.get(_QUANTITIES.get(part, ""))
        ranks = {}
        for name in self._unused:
            words = ["max" if word == "maximum" else word for word in names.words(str(name))]
            spellings = ["".join(words)]
            if units and len(words) > 1 and words[-1] in units:
                spellings.append("".join(words[:-1]))
                if words[0] == "max" and len(words) == 2 and part != "hours":
                    spellings.append(wanted[0])  # as in "max hours" and "max km"
            known = [wanted.index(word) for word in spellings if word in wanted]
            # "from" and "to" may hold places.
            if known and not (part in ("opens", "closes") and self._named_stops(name)):
                ranks[name] = min(known)
        return min(ranks, key=lambda name: ranks[name], default=None)

    def _named(self, part: str) -> Cells:
        return self._take(self._find(part))

    def _capacities(self) -> Floats:
        """A column for each load: named after it, or else the one that is called capacity."""
        loads = self._demands.load_names
        columns = [self._capacity_of(load, load, exactly=True) for load in loads]
        for at, unit in enumerate(self._demands.load_units):
            columns[at] = columns[at] or self._capacity_of(loads[at], unit, exactly=False)
        general = [name for name in self._unused if word_set(name) & CAPACITY_WORDS]
        if general and None in columns:
            load = loads[columns.index(None)]
            bare = [name for name in general if not _subject(name)]
            general = bare or general
            is_clear = bare or word_set(load) <= _ANY_LOAD
            if len(general) > 1 or columns.count(None) > 1 or not is_clear:
                wanted = listed([repr(f"capacity {load}") for load in loads])
                raise InputError(
                    f"It is not clear which load the column {general[0]!r} of {self._title} is "
                    f"for. Name a column after each load: {wanted}."
                )
            columns[columns.index(None)] = self._take(general[0])
        values = [
            (cells or self._take(None)).as_limits().amounts(unit)[0]
            for cells, unit in zip(columns, self._demands.load_units, strict=True)
        ]
        return np.array(values).reshape(len(loads), self._count).T

    def _capacity_of(self, load: str, unit: str, *, exactly: bool) -> Cells | None:
        """The column "capacity kg" for the load "kg". If not `exactly`, "max weight" will do."""
        own, related = word_set(load), words_for_load(load, unit)
        for name in self._unused:
            words, subject = word_set(name), _subject(name)
            is_related = not exactly and subject and subject < words and subject <= related
            if own in (words, subject) or is_related:
                return self._take(name)
        return None

    def _hours(self, plain: bool) -> tuple[list[Moment | None], list[Moment | None], Floats]:
        """When each driver may leave, must be back, and may work at most."""
        hours = self._named("hours").as_limits()
        firsts, lasts = hours.only(split_window).windows(plain=plain)
        longest = hours.only(lambda value: not split_window(value))
        if "hours" not in word_set(hours.column):
            for position, value in enumerate(longest.values):
                if has_no_date(value) or ":" in str(value):
                    fault = "may be a start or a length. Write it like 8:00-16:00, or 8h"
                    raise hours.error(position, fault)
        sides = []
        for part, other, ranged in (("opens", "start", firsts), ("closes", "end", lasts)):
            name = self._find(part)
            if name is None and self._holds_times(self._find(other)):
                name = self._find(other)
            own = self._take(name).as_limits().moments(plain=plain)
            sides.append([first or second for first, second in zip(own, ranged, strict=True)])
        return sides[0], sides[1], longest.durations(plain=plain)

    def _holds_times(self, name: Hashable | None) -> bool:
        """Whether a column such as "start" holds times of day, and not places."""
        cells = [] if name is None else self._frame[name].tolist()
        return any(
            hasattr(cell, "hour") or hasattr(cell, "days") or _CLOCK_LIKE.fullmatch(tidy(cell))
            for cell in cells
            if not is_empty(cell) and tidy(cell) not in self._labels
        )

    def _named_stops(self, name: Hashable) -> list[str]:
        """The cells of a column that are the labels of stops, and could not be times."""
        cells = dict.fromkeys(cell for cell in self._all_rows[name] if isinstance(cell, str))
        return [cell for cell in cells if tidy(cell) in self._labels and cell.strip()[:1].isalpha()]

    def _places(self, part: str) -> list[Any]:
        """Each row's start or end: from a column that names it, or else from coordinates."""
        if (column := self._find(part)) is not None:
            self.depots += self._named_stops(column)
        named = [_place(value) for value in self._take(column).values]
        points = self._points(part)
        return [point if name is None else name for name, point in zip(named, points, strict=True)]

    def _points(self, part: str) -> Sequence[shapely.Point | None]:
        prefixes = {"start": ({"start"}, {"depot"}, {"home"}, set()), "end": ({"end"},)}[part]
        words = {name: word_set(name) for name in self._unused}
        points = None
        for prefix in prefixes:
            x, y = (
                [name for name, own in words.items() if own & axis and own - axis == prefix]
                for axis in _AXES
            )
            if x and y:
                xy = np.column_stack([self._numbers(self._take(axis[0])) for axis in (x, y)])
                crs = None if "x" in words[x[0]] else "EPSG:4326"
                for row in np.flatnonzero(np.isnan(xy).sum(axis=1) == 1).tolist():
                    raise InputError(f"The {part} in {self._row(row)} has only one coordinate.")
                shapes = np.where(np.isnan(xy[:, 0]), None, shapely.points(xy))
                points = gpd.GeoSeries(shapes, crs=crs)
                break
        if part == "start" and self._geometry is not None:
            points = self._frame.geometry
        if points is None:
            return [None] * self._count
        points = points.to_crs(self._crs) if points.crs and self._crs else points
        return [None if point is None or point.is_empty else point for point in points]

    def _numbers(self, cells: Cells) -> Floats:
        texts = ["" if is_empty(value) else str(value) for value in cells.values]
        numbers = parse_numbers(texts, grouping=False)
        for position in np.flatnonzero(~np.isfinite(numbers)).tolist():
            if texts[position]:
                raise cells.error(position, "is not a coordinate. Write it like 4.8357")
        return numbers

    def _report_unused(self) -> None:
        """A limit that is passed over in silence would give a plan that cannot be driven."""
        if self._unused and len(self._unused) == len(self._frame.columns):
            unused = listed([repr(str(name)) for name in self._unused])
            raise InputError(f"None of the columns of {self._title} ({unused}) is one of {_KNOWN}.")
        doubtful = [str(name) for name in self._unused if not word_set(name) <= _DESCRIPTIVE]
        limits = ["capacity", *(_NAMES[part].split(", ")[0] for part in _NAMES if part != "name")]
        for name in doubtful:
            words = " ".join(names.words(str(name)))
            close = difflib.get_close_matches(words, limits, n=1, cutoff=0.85)
            if close and close != [words]:
                raise InputError(
                    f"The column {name!r} of {self._title} is not known. If it is {close[0]!r}, "
                    "rename it. Otherwise remove it."
                )
        if doubtful:
            is_capacity = any(CAPACITY_WORDS & word_set(name) for name in doubtful)
            loads = " A capacity counts only with its --load." * is_capacity
            message = (
                f"Some columns of {self._title} are not used: {listed(list(map(repr, doubtful)))}. "
                f"The known ones are {_KNOWN}.{loads}"
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)

    def _report_overridden(self, **options: object) -> None:
        for name in filter(options.get, options):
            message = (
                f"--{name.replace('_', '-')} has no effect, since each driver in {self._title} "
                "has their own. It applies only where a cell is empty."
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)


def _subject(name: Hashable) -> frozenset[str]:
    """The words of a column's name that say what it is the capacity for."""
    return word_set(name) - CAPACITY_WORDS - _AROUND_CAPACITY


def _as_frame(source: Any) -> pd.DataFrame:
    """A frame, records, columns or a list of names as a frame. A named index is a column too."""
    is_list = isinstance(source, list | tuple | pd.Series)
    if is_list and all(isinstance(name, str) for name in source):
        source = {"name": list(source)}
    try:
        frame = source if isinstance(source, pd.DataFrame) else pd.DataFrame(source)
    except (ValueError, TypeError):
        frame = pd.DataFrame()
    if not len(frame):
        raise InputError("--drivers has no rows. Give a table with a row for each driver.")
    named = [name for name in frame.index.names if name is not None and name not in frame]
    return frame.reset_index(named) if named else frame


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
