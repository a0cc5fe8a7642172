"""Routes that exist already: in columns of the input, or in an earlier plan."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.cells.text import is_empty, tidy
from tspgeo.plans.columns import StopColumns
from tspgeo.plans.request import GroupRequest, Request
from tspgeo.solvers.fleet import RELOAD
from tspgeo.trip import day_name, driver_name
from tspgeo.wording import group_name

GONE = -9
"""In a route: a stop of an earlier plan that is not among today's."""


@dataclass(frozen=True, eq=False)
class GivenRoute:
    """One driver's stops in order."""

    driver: Hashable
    stops: list[int]
    """Positions in the request's stops, or in one group's. It may hold `RELOAD` and `GONE`."""
    group: str | None = None
    """Its `group_name`; None if each stop's own cell decides."""
    day: Hashable | None = None
    times: list[float] = field(default_factory=list)
    """If known: when each visit begins, and when the vehicle leaves after each reload."""
    leave: float = math.nan

    @property
    def name(self) -> str:
        """As `Trip.name` spells it."""
        day = None if self.day is None else day_name(self.day)
        return " ".join(filter(None, [self.group, day, driver_name(self.driver)]))

    def only(self, kept: Sequence[bool]) -> GivenRoute:
        stops = [stop for stop, is_kept in zip(self.stops, kept, strict=True) if is_kept]
        times = [time for time, is_kept in zip(self.times, kept, strict=False) if is_kept]
        return replace(self, stops=stops, times=times)


def driver_of(cell: Any) -> Hashable | None:
    """The driver that a cell names.

    >>> driver_of(" Ann"), driver_of(2.0), driver_of("driver 2"), driver_of("-")
    ('Ann', 2, 2, None)
    """
    if cell.strip() in ("", "-") if isinstance(cell, str) else is_empty(cell):
        return None
    text = group_name(cell).strip()
    number = re.fullmatch(r"(?i:driver )?([1-9][0-9]{0,14})", text)
    return int(number[1]) if number else text


def driver_key(driver: Hashable) -> str:
    """The same for all the ways to write one driver's name."""
    return tidy(driver_name(driver_of(driver) or driver))


def column_drivers(request: Request, column: Any, flag: str) -> list[Hashable | None]:
    """Each stop's driver. One driver's cells may differ in case and spacing."""
    spelt: dict[str, Hashable] = {}
    drivers = map(driver_of, StopColumns(request.stops).column(column, flag).values)
    return [None if own is None else spelt.setdefault(driver_key(own), own) for own in drivers]


def column_order(request: Request, column: Any) -> Floats:
    """Each stop's number; NaN where it has none."""
    if column is None:
        return np.full(len(request.stops), np.nan)
    return StopColumns(request.stops).column(column, "--order").amounts()[0]


def column_routes(drivers: Sequence[Hashable | None], order: Floats) -> list[GivenRoute]:
    """Stops with no number follow the others, in the order of their rows."""
    members = defaultdict(list)
    for position in np.argsort(order, kind="stable").tolist():
        members[drivers[position]].append(position)
    names = sorted(members.keys() - {None}, key=lambda name: (isinstance(name, str), name))
    return [GivenRoute(name, members[name]) for name in names]


def named_route(name: str, groups: Iterable[str], days: Iterable[Hashable]) -> GivenRoute:
    """An empty route, from a name such as "North Mon Ann"."""
    group, name = _prefix(name, {group: group for group in groups})
    day, name = _prefix(name, {day_name(day): day for day in days})
    return GivenRoute(driver_of(name) or name, [], group, day)


def _prefix(name: str, values: dict[str, Any]) -> tuple[Any, str]:
    for text in sorted(values, key=len, reverse=True):
        if name.casefold().startswith(f"{text.casefold()} "):
            return values[text], name[len(text) + 1 :]
    return None, name


def in_group(
    routes: Iterable[GivenRoute], request: Request, group: GroupRequest
) -> list[GivenRoute]:
    """The group's routes, with only its own stops, which are numbered as in its day.

    A depot's row that comes again within a route is a reload.
    """
    number_of = {place: stop for stop, place in enumerate(customers(group).tolist())}
    all_customers = {place for other in request.groups for place in customers(other).tolist()}
    depots = set(group.positions.tolist()) - all_customers
    xy = request.stops.xy if request.stops.located else None
    name = None if request.by is None else group_name(group.value)

    def is_depot(place: int) -> bool:
        if place < 0 or place in all_customers:
            return False
        return place in depots or (xy is not None and (xy[list(depots)] == xy[place]).all(1).any())

    found = []
    for route in routes:
        if route.group not in (None, name):
            continue
        calls = [place for place in route.stops if is_depot(place)]
        # Once, the depot's own row only says where the route starts, wherever it is listed.
        reloads = {RELOAD, *calls} - (depots if len(calls) == 1 else set())
        stops = [RELOAD if at in reloads else number_of.get(at, GONE) for at in route.stops]
        own = replace(route, stops=stops, group=name).only([stop != GONE for stop in stops])
        for stop, time in zip(own.stops, own.times, strict=False):
            if stop != RELOAD:
                break
            own = replace(own, leave=time)  # the stops of the trip before are all gone
        own = own.only(needed(own.stops))
        if own.stops:
            found.append(own)
    return found


def customers(group: GroupRequest) -> Ints:
    """The position among the request's stops of each of the group's stops."""
    return group.positions[group.day.stops]


def needed(route: Sequence[int] | Ints) -> list[bool]:
    """False for each reload that is first or last, or follows another.

    >>> needed([RELOAD, 0, RELOAD, RELOAD, 1, RELOAD])
    [False, True, True, False, True, False]
    """
    last = max((at for at, stop in enumerate(route) if stop != RELOAD), default=-1)
    return [
        bool(stop != RELOAD or (0 < at < last and route[at - 1] != RELOAD))
        for at, stop in enumerate(route)
    ]


def tidied(route: Sequence[int] | Ints) -> Ints:
    """The route without reloads that do nothing."""
    return np.array(route, np.int64)[np.array(needed(route), bool)]
