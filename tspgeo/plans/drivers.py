"""A driver's ends and limits, and those that the options give to every driver."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Container, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from tspgeo.arrays import Floats
from tspgeo.cells.column import Cells
from tspgeo.cells.text import is_number, tidy
from tspgeo.cells.times import Moment
from tspgeo.errors import TspGeoWarning
from tspgeo.options import FleetOptions, Options
from tspgeo.plans.demands import Demands
from tspgeo.plans.limits import LIMITS, Limit
from tspgeo.wording import group_name

_WEEK = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


@dataclass(frozen=True, eq=False)
class Driver:
    """One driver's limits. What is None or infinite does not apply."""

    name: Hashable
    start: Any
    """As `--start` takes it. With none, the route begins at its first stop."""
    end: Any
    open: bool
    capacity: tuple[float, ...]
    opens: Moment | None
    closes: Moment | None
    limits: Mapping[str, float]
    """Each of the `LIMITS`, by its name."""
    groups: frozenset[str] | None = None
    """The only groups in which the driver works, as `group_key` spells them."""
    place: str = ""
    """Where the driver is in the table; empty if the driver is from the options."""


def group_key(value: object) -> str:
    """A group's value in a form that is the same in the stops and in the drivers' table.

    >>> group_key("Tues"), group_key("2.3.2026"), group_key("2026/3/2"), group_key(7.0)
    ('tuesday', '2026-03-02', '2026-03-02', '7')
    """
    text = tidy(group_name(value)).removesuffix(" 00:00:00")
    text = re.sub(r"^(\d\d?)\.(\d\d?)\.(\d{4})$", r"\3-\2-\1", text)
    if date := re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", text):
        return f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}"
    return next((day for day in _WEEK if len(text) >= 3 and day.startswith(text)), text)


def group_keys(value: object, known: Container[str]) -> frozenset[str]:
    """The groups that a driver's cell names: one of the `known`, or a list, or a range of days.

    >>> sorted(group_keys("Mon-Wed, Sat", known=()))
    ['monday', 'saturday', 'tuesday', 'wednesday']
    """
    if group_key(value) in known:
        return frozenset([group_key(value)])
    keys = set()
    for part in value if isinstance(value, list | tuple) else re.split("[,;]", group_name(value)):
        ends = [group_key(end) for end in tidy(part).split("-")]
        if len(ends) == 2 and set(ends) <= set(_WEEK):
            first, last = map(_WEEK.index, ends)
            keys |= {_WEEK[(first + step) % 7] for step in range((last - first) % 7 + 1)}
        else:
            keys.add(group_key(part))
    return frozenset(keys)


def usual_driver(options: Options, fleet: FleetOptions, demands: Demands, *, plain: bool) -> Driver:
    """The driver that the options describe. If `plain`, times and lengths are bare numbers."""

    def limit(flag: str, value: Any) -> Cells:
        return Cells.of_option(flag, value).as_limits()

    capacities = [
        limit("--capacity", value).amounts(unit)[0][0]
        for value, unit in zip(fleet.capacities, demands.load_units, strict=False)
    ]
    limits = {}
    for own in LIMITS:
        given = getattr(fleet, own.name)
        value = read_limit(own, Cells.of_option(own.flag, given), plain=plain)[0]
        if own.quantity == "duration" and not plain and is_number(given) and 0 < value < 60:
            message = f'{own.flag} {value:g} is in seconds. For hours, write "{value:g}h".'
            warnings.warn(message, TspGeoWarning, stacklevel=2)
        limits[own.name] = or_else(value, math.inf)
    return Driver(
        1,
        options.start,
        options.end,
        options.open,
        tuple(
            or_else(value, math.inf) for value in capacities or [math.nan] * len(demands.load_names)
        ),
        Cells.of_option("--leave", fleet.leave).moments(plain=plain)[0],
        None,
        limits,
    )


def read_limit(limit: Limit, cells: Cells, *, plain: bool) -> Floats:
    """Each cell's limit, in metres or seconds. It is NaN where the cell is empty."""
    cells = cells.as_limits()
    if limit.quantity == "count":
        return cells.counts()
    return (
        cells.lengths(plain=plain) if limit.quantity == "length" else cells.durations(plain=plain)
    )


def or_else(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else float(value)
