"""A group's names, loads, lengths and times as its reasons and advice write them."""

from __future__ import annotations

import math

from tspgeo.plans.columns import name_stop
from tspgeo.plans.limits import Quantity
from tspgeo.plans.request import GroupRequest, Request
from tspgeo.trip import day_name, driver_name
from tspgeo.wording import amount, clock_time


class Words:
    """What is needed is rounded `up`, so that a limit of that figure is enough."""

    def __init__(self, request: Request, group: GroupRequest) -> None:
        self._request, self._group = request, group
        self.is_clock = request.times == "clock"

    def driver(self, vehicle: int) -> str:
        name, day = driver_name(self._group.drivers[vehicle]), self._group.days[vehicle]
        return name if day is None else f"{name} on {day_name(day)}"

    def position(self, stop: int) -> int:
        """Where one of the day's stops is among all the request's."""
        return int(self._group.positions[self._group.day.stops[stop]])

    def stop(self, stop: int) -> str:
        return name_stop(self._request.stops, self.position(stop))

    def load_name(self, load: int) -> str:
        """A column called "kg" names a unit, and one called "volume" names the load."""
        demands = self._request.demands
        return "load" if demands.load_units[load] else f"load ({demands.load_names[load]})"

    def load(self, value: float, load: int) -> str:
        return f"{value:,.10g} {self._request.demands.load_units[load]}".rstrip()

    def length(self, value: float, *, up: bool = False) -> str:
        return amount(value, "" if self._request.plain else "m", self._request.options.units, up=up)

    def span(self, time: float, *, up: bool = False) -> str:
        if self._request.plain:
            return amount(time, up=up)
        return amount(math.ceil(time / 60 - 1e-9) * 60 if up else time, "s")

    def moment(self, time: float, *, up: bool = False) -> str:
        if not self.is_clock:
            return self.span(time, up=up)
        return clock_time(math.ceil(time / 60 - 1e-9) * 60 if up else time)

    def quantity(self, kind: Quantity, value: float, *, up: bool = False) -> str:
        if kind == "count":
            return f"{value:,.0f}"
        return self.length(value, up=up) if kind == "length" else self.span(value, up=up)
