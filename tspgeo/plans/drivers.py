"""A driver's ends, limits and rules, and those that the options give to every driver."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Container, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from tspgeo.arrays import Floats
from tspgeo.cells.breaks import BreakRule, read_breaks
from tspgeo.cells.column import Cells
from tspgeo.cells.days import WEEK, weekday, weekdays
from tspgeo.cells.quantities import percentage
from tspgeo.cells.text import is_number, tidy
from tspgeo.cells.windows import Window, Windows
from tspgeo.errors import TspGeoWarning
from tspgeo.options import FleetOptions, Options
from tspgeo.plans.demands import Demands, read_stays
from tspgeo.plans.limits import LIMITS, Limit
from tspgeo.wording import group_name


@dataclass(frozen=True, eq=False, kw_only=True)
class Driver:
    """One driver's limits, in metres and seconds. What is None or infinite does not apply."""

    name: Hashable
    start: Any
    """As `--start` takes it. With none, the route begins at its first stop."""
    end: Any
    open: bool
    capacity: tuple[float, ...]
    hours: Windows
    """The parts of the shift."""
    limits: Mapping[str, float]
    """Each of the `LIMITS`, by its name."""
    breaks: tuple[BreakRule, ...]
    reload: float
    """How long it takes. It is infinite for a vehicle that is loaded only once."""
    has_own_breaks: bool = False
    """They are from the driver's cell, and not from the options."""
    skills: frozenset[str] = frozenset()
    speed: float = math.nan
    """NaN if the driver has none of their own. So are the costs."""
    mode: str | None = None
    fixed_cost: float = math.nan
    cost_per_length: float = math.nan
    cost_per_time: float = math.nan
    groups: frozenset[str] | None = None
    """The only groups in which the driver works, as `group_key` spells them."""
    days: tuple[bool, ...] | None = None
    """Whether the driver works on each of `--days`; None for all of them."""
    place: str = ""
    """Where the driver is in the table; empty if the driver is from the options."""

    @property
    def title(self) -> str:
        """The driver as a message names them."""
        return f"the driver in {self.place}" if self.place else "the drivers"


def group_key(value: object) -> str:
    """A group's value in a form that is the same in the stops and in the drivers' table.

    >>> group_key("Tues"), group_key("2.3.2026"), group_key("2026/3/2"), group_key(7.0)
    ('tuesday', '2026-03-02', '2026-03-02', '7')
    """
    text = tidy(group_name(value)).removesuffix(" 00:00:00")
    text = re.sub(r"^(\d\d?)\.(\d\d?)\.(\d{4})$", r"\3-\2-\1", text)
    if date := re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", text):
        return f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}"
    return text if (day := weekday(text)) is None else WEEK[day]


def group_keys(value: object, known: Container[str]) -> frozenset[str]:
    """The groups that a driver's cell names: one of the `known`, or a list, or a range of days.

    >>> sorted(group_keys("Mon-Wed, Sat", known=()))
    ['monday', 'saturday', 'tuesday', 'wednesday']
    """
    if group_key(value) in known:
        return frozenset([group_key(value)])
    parts = value if isinstance(value, list | tuple) else re.split("[,;]", group_name(value))
    days = weekdays(value) or [day for part in parts for day in weekdays(part) or ()]
    keys = {group_key(part) for part in parts if group_key(part) in known or not weekdays(part)}
    return frozenset(keys | {WEEK[day] for day in days})


def usual_driver(options: Options, fleet: FleetOptions, demands: Demands, *, plain: bool) -> Driver:
    """The driver that the options describe. If `plain`, times and lengths are bare numbers."""

    def cells(flag: str, value: Any) -> Cells:
        return Cells.of_option(flag, value, demands.conventions.time_unit)

    capacities = [
        read_capacities(cells("--capacity", value), demands, kind)[0]
        for kind, value in enumerate(fleet.capacities)
    ]
    limits = {}
    for own in LIMITS:
        given = getattr(fleet, own.name)
        value = read_limit(own, cells(own.flag, given), plain=plain)[0]
        if own.quantity == "duration" and not plain and is_number(given) and 0 < value < 60:
            message = f'{own.flag} {value:g} is in seconds. For hours, write "{value:g}h".'
            warnings.warn(message, TspGeoWarning, stacklevel=2)
        limits[own.name] = or_else(value, math.inf)
    (leave,) = cells("--leave", fleet.leave).moments(plain=plain)
    breaks = [read_breaks(cells("--breaks", rule), plain=plain)[0] for rule in fleet.break_rules]
    return Driver(
        name=1,
        start=options.start,
        end=options.end,
        open=options.open,
        capacity=tuple(
            or_else(value, math.inf) for value in capacities or [math.nan] * len(demands.load_names)
        ),
        hours=(Window(leave, None),) if leave else (),
        limits=limits,
        breaks=tuple(rule for rules in breaks for rule in rules or ()),
        reload=or_else(read_stays(cells("--reload", fleet.reload), plain=plain)[0], math.inf),
    )


def read_limit(limit: Limit, cells: Cells, *, plain: bool) -> Floats:
    """Each cell's limit, in metres or seconds. It is NaN where the cell is empty."""
    cells = cells.as_limits()
    if limit.quantity == "count":
        return cells.counts()
    return (
        cells.lengths(plain=plain) if limit.quantity == "length" else cells.durations(plain=plain)
    )


def read_capacities(cells: Cells, demands: Demands, kind: int) -> Floats:
    """Each cell's capacity for one kind of load, in that load's unit."""
    cells, unit = cells.as_limits(), demands.load_units[kind]
    if demands.mixed_units[kind] and not cells.unit_in_name and "" in cells.units():
        position = cells.units().index("")
        raise cells.error(
            position,
            f"has no unit, and the column {demands.load_names[kind]!r} has several. "
            f"Give it one, as in {group_name(cells.values[position])}{unit}",
        )
    return cells.amounts(unit)[0]


def read_slower(fleet: FleetOptions) -> float:
    """The factor on every travel time."""
    return 1 + or_else(Cells.of_option("--slower", fleet.slower).floats(percentage)[0], 0.0)


def read_park_time(fleet: FleetOptions, demands: Demands, *, plain: bool) -> float:
    cells = Cells.of_option("--park-time", fleet.park_time, demands.conventions.time_unit)
    return or_else(read_stays(cells, plain=plain)[0], 0.0)


def or_else(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else float(value)
