"""The question that the fleet search is asked, and its answer. Neither needs numba."""

# `column` makes a dataclass field, and not a shared default.
# ruff: noqa: RUF009

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, get_args

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.errors import InputError
from tspgeo.solvers.problem import Problem

Balance = Literal["time", "stops", "none"]
Measure = Literal["cost", "time", "length"]

MAX_STOPS = 50_000
MAX_VEHICLES = 2_000
MAX_LOADS = 16

ANYWHERE = -1
"""As a vehicle's start or end: its route begins at its first stop, or ends at its last."""

TOLERANCE = 1e-9
"""The share of a limit by which rounding may exceed it, so that 0.1 + 0.2 fits in 0.3.

It is a share of that one limit, so a huge closing time does not loosen the others.
"""


def column(default: float, *, for_each_load: bool = False) -> Any:
    """Declare an array with a row for each stop or vehicle. If not given, it holds `default`."""
    return field(default=None, metadata={"default": default, "for_each_load": for_each_load})


def _columns(record: Any) -> dict[str, Any]:
    return {own.name: getattr(record, own.name) for own in fields(record) if own.metadata}


def _fill_columns(record: Any, loads: int) -> None:
    for own in fields(record):
        if own.metadata:
            values, default = getattr(record, own.name), own.metadata["default"]
            shape = (len(record), loads) if own.metadata["for_each_load"] else (len(record),)
            if values is None or (np.size(values) == 0 and np.shape(values) != shape):
                values = np.full(shape, default)
            object.__setattr__(record, own.name, np.asarray(values, type(default)))


@dataclass(frozen=True, eq=False)
class Vehicles:
    """The part of a problem that has a row for each vehicle. An infinite limit does not apply."""

    start: Ints
    """A place, or ANYWHERE."""
    end: Ints
    """A place, or ANYWHERE. A round trip ends at its start."""
    capacity: Floats = column(np.inf, for_each_load=True)
    """Shape (vehicles, kinds of load)."""
    opens: Floats = column(0.0)
    """The earliest departure. A vehicle may leave later."""
    closes: Floats = column(np.inf)
    """The latest time at which the route may end."""
    usual_start: Floats = column(-np.inf)
    """The vehicle leaves no earlier, if the windows allow. The search does not need this."""
    max_time: Floats = column(np.inf)
    """The longest duration: travel, waiting and stops, from the latest useful departure."""
    max_length: Floats = column(np.inf)
    max_stops: Floats = column(np.inf)
    unlimited: bool = False
    """Each entry is a kind of vehicle, of which a plan may use any number."""

    def __post_init__(self) -> None:
        _fill_columns(self, 0 if self.capacity is None else self.capacity.shape[1])

    def __len__(self) -> int:
        return len(self.start)

    def take(self, vehicles: Ints, *, unlimited: bool = False) -> Vehicles:
        columns = {name: values[vehicles] for name, values in _columns(self).items()}
        return Vehicles(self.start[vehicles], self.end[vehicles], **columns, unlimited=unlimited)

    def kinds(self) -> Ints:
        """The first vehicle of each set of identical ones."""
        table = np.column_stack([self.start, self.end, *_columns(self).values()])
        return np.sort(np.unique(table, axis=0, return_index=True)[1])


@dataclass(frozen=True, eq=False)
class FleetProblem:
    """One day's stops, vehicles and rules. Units are free, as long as they agree with each other.

    The search, the schedule, the reasons, the bounds and the final check all read this record.
    """

    travel: Problem
    """The cost between places, depots included. Its `start`, `end` and `closed` are not used."""
    stops: Ints
    """The place of each stop. Stops may share a place with each other, or with a depot."""
    vehicles: Vehicles
    times: Floats | float = 1.0
    """The travel time between places: a table, or the time that one unit of cost takes."""
    lengths: Floats | float = 1.0
    """The length between places: a table, or the length of one unit of cost."""
    stop_time: Floats = column(0.0)
    opens: Floats = column(-np.inf)
    """The earliest time at which each visit may begin."""
    closes: Floats = column(np.inf)
    """The latest time at which each visit may begin."""
    loads: Floats = column(0.0, for_each_load=True)
    """Shape (stops, kinds of load), not negative."""
    importance: Floats = column(1.0)
    """Not negative."""
    balance: Balance = "none"
    least_share: float = 1.0
    """A true travel time is at least this share of the one in `times`, and never more than it."""

    def __post_init__(self) -> None:
        vehicles = self.vehicles
        loads = max(vehicles.capacity.shape[1], 0 if self.loads is None else self.loads.shape[1])
        _fill_columns(self, loads)
        if vehicles.capacity.shape[1] < loads:
            unbounded = np.full((len(vehicles), loads), np.inf)
            object.__setattr__(self, "vehicles", replace(vehicles, capacity=unbounded))

    def __len__(self) -> int:
        return len(self.stops)

    @property
    def is_metric(self) -> bool:
        """Whether a detour is sure to save nothing."""
        return self.travel.matrix is None and self.travel.rounding != "nearest"

    def take(self, stops: Ints) -> FleetProblem:
        """The same problem with only these stops."""
        columns = {name: values[stops] for name, values in _columns(self).items()}
        return replace(self, stops=self.stops[stops], **columns)

    def places(self, route: Ints, vehicle: int) -> Ints:
        """The places of a route, from the vehicle's start to its end. Either may be ANYWHERE."""
        fleet = self.vehicles
        return np.concatenate([fleet.start[[vehicle]], self.stops[route], fleet.end[[vehicle]]])

    def between(self, measure: Measure, origins: Any, destinations: Any) -> Floats:
        """One of the three results of `legs`."""
        legs = self.legs(np.asarray(origins), np.asarray(destinations))
        return legs[get_args(Measure).index(measure)]

    def legs(self, origins: Ints, destinations: Ints) -> tuple[Floats, Floats, Floats]:
        """The cost, time and length of each leg between places. The two index arrays broadcast.

        All three are infinite for a forbidden leg, and zero for a leg to or from ANYWHERE.
        """
        free = (origins == ANYWHERE) | (destinations == ANYWHERE) | (origins == destinations)
        cost = np.where(free, 0.0, self.travel.costs(origins, destinations))
        forbidden = np.isinf(cost)
        time, length = (
            np.where(free, 0.0, table[origins, destinations])
            if isinstance(table, np.ndarray)
            else np.where(forbidden, 0.0, cost) * table
            for table in (self.times, self.lengths)
        )
        forbidden = forbidden | np.isinf(time) | np.isinf(length)
        cost, time, length = (np.where(forbidden, np.inf, part) for part in (cost, time, length))
        return cost, time, length


@dataclass(frozen=True, eq=False)
class FleetSolution:
    """Routes that keep every limit, and what is known of their quality.

    Plans are ranked by the total importance left out, then by the number of stops left out, then
    by the balance, and last by the total cost. The balance "stops" is the sum of the squares of the
    routes' stop counts. The balance "time" is the longest duration, then the number of arrivals
    (stops in a row at one position are one), then the number of idle vehicles, and then the other
    durations from the longest down.
    """

    routes: list[Ints]
    """Positions in `problem.stops`, in visiting order. No route is empty or lists a depot."""
    vehicles: Ints
    """The vehicle of each route, rising. One that is not listed stays idle, and costs nothing."""
    unserved: Ints
    """The stops left out, rising. None of them fits anywhere in these routes, or in a new one."""
    cost: float
    """The total of all routes."""
    longest: float
    """The longest duration of a route."""
    optimal: bool = False
    """True only with a proof that no plan ranks higher."""
    seconds: float = 0.0
    interrupted: bool = False
    """Ctrl-C ended the search early."""


def check_fleet_size(stops: int, vehicles: int, kinds_of_load: int) -> None:
    """Refuse a problem that is past the search's limits, before any work is done."""
    for count, most, what, cure in [
        (stops, MAX_STOPS, "stops", "Plan each day or region separately, with --group-by."),
        (vehicles, MAX_VEHICLES, "drivers", "Give fewer, or leave out --drivers."),
        (kinds_of_load, MAX_LOADS, "kinds of load", "Give --load fewer times."),
    ]:
        if count > most:
            raise InputError(f"A plan takes at most {most:,} {what}, not {count:,}. {cure}")
