"""Find the columns of a drivers' table by their names, and report those that are not used."""

from __future__ import annotations

import difflib
import os
import re
import warnings
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from tspgeo.arrays import Ints
from tspgeo.cells.column import Cells, Conventions
from tspgeo.cells.languages import folded, phrases, says, single_words
from tspgeo.cells.names import word_set, words
from tspgeo.cells.quantities import CAPACITY_WORDS, words_for_load
from tspgeo.cells.text import tidy
from tspgeo.cells.units import HOUR, LENGTH_UNITS, TIME_UNITS
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.plans.demands import Demands
from tspgeo.plans.limits import LIMITS
from tspgeo.readers import read_table
from tspgeo.stops import Stops
from tspgeo.wording import listed, listing

_NAMES = [*phrases("name"), *phrases("vehicle")]
_PARTS = "start end opens closes hours count skills breaks reload speed mode days"
# The headers that each column may have, without a unit. The first is the best.
_HEADINGS = {
    "name": [*_NAMES, *(f"{name} {code}" for code in ("id", "nr") for name in _NAMES)],
    **{part: phrases(part) for part in _PARTS.split()},
    **{
        limit.name: limit.headings.split(", ") + phrases(limit.name.replace("_", " "))
        for limit in LIMITS
    },
}
_QUANTITIES = {"hours": "duration", "breaks": "duration", "reload": "duration", "speed": "speed"}
_QUANTITIES |= {limit.name: limit.quantity for limit in LIMITS}
_UNITS = {
    "duration": set(TIME_UNITS),
    "length": set(LENGTH_UNITS),
    "speed": {"km", "kmh", "kph", "mph", "mi", "h", "m", "s"},
}
_CURRENCIES = {"eur", "euro", "euros", "usd", "gbp", "chf", "brl", "cad", "aud"}
_AROUND_CAPACITY = {"limit", "total", "vehicle", "van", "truck"}
_AROUND_CAPACITY |= single_words("max") | single_words("linking word") - {"a", "d"}
_ANY_LOAD = {"load", "demand", "quantity", "qty", "amount", "size", "units"}
_KNOWN = listing(
    [
        *("name", "start", "end", "capacity", "hours"),
        *(_HEADINGS[limit.name][0] for limit in LIMITS),
        *("count", "skills", "breaks", "reload", "speed", "mode", "days"),
        *("fixed cost", "cost per km", "cost per hour"),
    ]
)


class DriverColumns:
    """The rows of the drivers who work: not those who are off, and not a row of totals."""

    def __init__(self, source: Any, stops: Stops, demands: Demands) -> None:
        is_file = isinstance(source, str | os.PathLike)
        self.title = os.path.basename(source) if is_file else "the drivers' table"
        source = source if is_file else as_frame(source)
        self._layer = read_table(source, prefer="drivers")
        self._all_rows = source if isinstance(source, gpd.GeoDataFrame) else self._layer.frame
        self.geometry = getattr(self._all_rows, "active_geometry_name", None)
        self.unused = [name for name in self._all_rows if name != self.geometry]
        self.labels = {tidy(label) for label in stops.labels()}
        self._demands, usual = demands, demands.conventions
        # Two files with semicolons come from one program.
        is_alike = self._layer.decimal_comma and usual.decimal_mark == ","
        mark = self._layer.decimal_mark or ("," if is_alike else None)
        self._conventions = Conventions(mark, usual.time_unit, usual.notes)
        self._check_header(stops)
        self.rows = self._working_rows()
        self.frame = self._all_rows.iloc[self.rows]

    def row(self, position: int) -> str:
        return f"{self._layer.name_rows(self.rows[[position]])} of {self.title}"

    def peek(self, name: Hashable | None) -> Cells:
        """A column, or empty cells."""
        if name is None:
            return Cells([None] * len(self.rows), self.row, "")
        unread = self._layer.unread.get(name, {})
        values = list(map(unread.get, self.rows.tolist(), self.frame[name].tolist()))
        return Cells(
            values, lambda at: f"The column {name!r} in {self.row(at)}", name, self._conventions
        )

    def take(self, name: Hashable | None) -> Cells:
        """The same, but the column then counts as used."""
        if name is not None:
            self.unused.remove(name)
        return self.peek(name).checked()

    def named(self, part: str) -> Cells:
        return self.take(self.find(part))

    def find(self, part: str) -> Hashable | None:
        """The unused column whose name is the best for this part."""
        wanted, units = _ranks(part), _UNITS.get(_QUANTITIES.get(part, ""), set())
        ranks = {}
        for name in self.unused:
            own = _plain_words(str(name))
            spellings = _spellings(own)
            while len(own) > 1 and own[-1] in units:
                own = own[:-1]
                spellings += _spellings(own)
                if own == ["max"] and part.startswith("max_"):
                    spellings.append(next(iter(wanted)))  # as in "max hours" and "max km"
            known = [wanted[spelling] for spelling in spellings if spelling in wanted]
            # "from" and "to" may hold places.
            if known and not (part in ("opens", "closes") and self.named_stops(name)):
                ranks[name] = min(known)
        return min(ranks, key=lambda name: ranks[name], default=None)

    def first(self, is_wanted: Callable[[Hashable], Any]) -> Hashable | None:
        return next(filter(is_wanted, self.unused), None)

    def named_stops(self, name: Hashable) -> list[str]:
        """The cells of a column that are the labels of stops, and could not be times."""
        cells = dict.fromkeys(cell for cell in self._all_rows[name] if isinstance(cell, str))
        return [cell for cell in cells if tidy(cell) in self.labels and cell.strip()[:1].isalpha()]

    def capacities(self) -> list[Cells]:
        """A column for each load: named after it, or else the one that is called capacity."""
        loads = self._demands.load_names
        columns = [self._capacity_of(load, load, exactly=True) for load in loads]
        for at, unit in enumerate(self._demands.load_units):
            columns[at] = columns[at] or self._capacity_of(loads[at], unit, exactly=False)
        general = [name for name in self.unused if word_set(name) & CAPACITY_WORDS]
        if general and None in columns:
            load = loads[columns.index(None)]
            bare = [name for name in general if not _subject(name)]
            general = bare or general
            is_clear = bare or word_set(load) <= _ANY_LOAD
            if len(general) > 1 or columns.count(None) > 1 or not is_clear:
                wanted = listed([repr(f"capacity {load}") for load in loads])
                raise InputError(
                    f"It is not clear which load the column {general[0]!r} of {self.title} is "
                    f"for. Name a column after each load: {wanted}."
                )
            columns[columns.index(None)] = self.take(general[0])
        return [cells or self.take(None) for cells in columns]

    def _capacity_of(self, load: str, unit: str, *, exactly: bool) -> Cells | None:
        """The column "capacity kg" for the load "kg". If not `exactly`, "max weight" will do."""
        own, related = word_set(load), words_for_load(load, unit)
        for name in self.unused:
            every, subject = word_set(name), _subject(name)
            is_related = not exactly and subject and subject < every and subject <= related
            if own in (every, subject) or is_related:
                return self.take(name)
        return None

    def cost(self, kind: str) -> tuple[Cells, float]:
        """The column of a "fixed cost", a "cost per length" or a "cost per time", and its unit."""
        for name in self.unused:
            if unit := _unit_of_cost(str(name), kind):
                return self.take(name), unit
        return self.take(None), 1.0

    def report_unused(self) -> None:
        """A limit that is passed over in silence would give a plan that cannot be driven."""
        if self.unused and len(self.unused) == len(self.frame.columns):
            unused = listed([repr(str(name)) for name in self.unused])
            raise InputError(f"None of the columns of {self.title} ({unused}) is one of {_KNOWN}.")
        descriptive = single_words("description") | single_words("linking word")
        doubtful = [str(name) for name in self.unused if not word_set(name) <= descriptive]
        parts = ["start", "end", "opens", "closes", "hours", "count", *(own.name for own in LIMITS)]
        limits = ["capacity", *(_HEADINGS[part][0] for part in parts)]
        for name in doubtful:
            text = " ".join(words(name))
            close = difflib.get_close_matches(text, limits, n=1, cutoff=0.85)
            if close and close != [text] and not word_set(name) & CAPACITY_WORDS:
                raise InputError(
                    f"The column {name!r} of {self.title} is not known. If it is {close[0]!r}, "
                    "rename it. Otherwise remove it."
                )
        if doubtful:
            is_capacity = any(CAPACITY_WORDS & word_set(name) for name in doubtful)
            loads = " A capacity counts only with its --load." * is_capacity
            days = " A column of days counts only with --days." * (
                self._demands.period is None and self.find("days") is not None
            )
            message = (
                f"Some columns of {self.title} are not used: {listed(list(map(repr, doubtful)))}. "
                f"The known ones are {_KNOWN}.{loads}{days}"
            )
            warnings.warn(message, TspGeoWarning, stacklevel=2)

    def _check_header(self, stops: Stops) -> None:
        for name in self.unused:
            if isinstance(name, str) and re.fullmatch(r"\d[\d.,:h\s-]*", name):
                raise InputError(
                    f"{self.title} seems to have no header, since a column is called {name!r}. "
                    "Add a first row that names the columns, such as name,start,end,capacity,hours."
                )
        is_alike = stops.label in self.unused and set(self.unused) <= set(stops.frame)
        if (
            len(stops) > 2
            and is_alike
            and set(map(tidy, self._all_rows[stops.label])) == self.labels
        ):
            raise InputError(
                f"{self.title} lists the stops, and not drivers. Give a table of drivers, or add "
                "one to the workbook as a sheet called drivers."
            )

    def _working_rows(self) -> Ints:
        works = np.ones(len(self._all_rows), bool)
        for part in ("name", "hours", "opens", "closes", "start"):
            dutch = self.first(lambda name: tidy(name) == "van") if part == "opens" else None
            if (column := self.find(part) or dutch) is not None:
                concept = "total" if part == "name" else "day off"
                works &= [
                    not says(cell, concept) or (part == "start" and tidy(cell) in self.labels)
                    for cell in self._all_rows[column]
                ]
        if not works.any():
            raise InputError(f"No driver in {self.title} is at work. Give one some hours.")
        return np.flatnonzero(works)


def _plain_words(name: str) -> list[str]:
    """Without the "de" of "hora de inicio", and with one spelling of "maximum"."""
    own = ["max" if word in single_words("max") else word for word in words(name)]
    return [word for word in own if word not in single_words("linking word")] or own


def _spellings(own: list[str]) -> list[str]:
    """In the order given, and in any order."""
    return [folded("".join(own)), folded("".join(sorted(own)))]


@cache
def _ranks(part: str) -> dict[str, int]:
    ranks: dict[str, int] = {}
    for rank, heading in enumerate(_HEADINGS[part]):
        for spelling in _spellings(_plain_words(heading)):
            ranks.setdefault(spelling, rank)
    return ranks


def _unit_of_cost(name: str, kind: str) -> float | None:
    """The metres or seconds that a column's prices are for, if they are of this kind.

    >>> _unit_of_cost("Kosten pro km", "cost per length"), _unit_of_cost("€/h", "cost per time")
    (1000.0, 3600.0)
    """
    own = [word for word in _plain_words(name) if word not in _CURRENCIES]
    if says(" ".join(own), kind):
        return {"cost per length": 1000.0, "cost per time": HOUR}.get(kind, 1.0)
    rest = [word for word in own if word not in single_words("cost")]
    if len(rest) == len(_plain_words(name)) and not re.search("[€$£]", name):
        return None
    if kind == "fixed cost":
        return 1.0 if rest and set(rest) <= single_words("fixed") else None
    units = LENGTH_UNITS if kind == "cost per length" else TIME_UNITS
    is_unit = len(rest) == 1 and rest[0] not in ("m", "d", "day", "days")
    return units.get(rest[0]) if is_unit else None


def _subject(name: Hashable) -> frozenset[str]:
    """The words of a column's name that say what it is the capacity for."""
    return word_set(name) - CAPACITY_WORDS - _AROUND_CAPACITY


def as_frame(source: Any) -> pd.DataFrame:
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
