"""The question that the fleet search is asked, and its answer. Neither needs numba."""

# `column` makes a dataclass field, and not a shared default.
# ruff: noqa: RUF009

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from tspgeo.arrays import Floats, Ints
from tspgeo.errors import InputError
from tspgeo.solvers.fleet.labels import MAX_RECURRING_BREAKS
from tspgeo.solvers.problem import Problem

Balance = Literal["time", "stops", "none"]
Measure = Literal["cost", "time", "length"]

MAX_STOPS = 50_000
MAX_VEHICLES = 2_000
MAX_LOADS = 16

# A route is a list of activities. A visit is its stop's number, and the others have these codes.
RELOAD, BREAK, START, END = -1, -2, -3, -4

ANYWHERE = -1
"""As a vehicle's start or end: its route begins at its first stop, or ends at its last."""

TOLERANCE = 1e-9
"""The share of a limit by which rounding may exceed it, so that 0.1 + 0.2 fits in 0.3.

It is a share of that one limit, so a huge closing time does not loosen the others.
"""


class Break(NamedTuple):
    """A rule for a driver's breaks. It has hours, or else `after_work`, or else `after_driving`.

    A break lies anywhere between two activities, so it may interrupt a leg or use waiting time.
    """

    duration: float
    earliest: float = -np.inf
    latest: float = np.inf
    """It begins in these hours, unless the route ends by `latest` or leaves after `earliest`."""
    after_work: float = np.inf
    """The most clock time since leaving, or since this rule's last break. It recurs."""
    after_driving: float = np.inf
    """The same, for the time on legs."""
    off_duty: bool = False
    """The gap in a split shift. It is no part of a duration, and no route leaves during it."""

    @property
    def recurs(self) -> bool:
        return min(self.after_work, self.after_driving) < np.inf


class Profile(NamedTuple):
    """Another way to travel, such as by bicycle. The fields are as in `FleetProblem`."""

    travel: Problem
    times: Floats | float = 1.0
    lengths: Floats | float = 1.0


def break_table(breaks: Sequence[Sequence[Break]]) -> Floats:
    """`Vehicles.breaks`, from each vehicle's list. Rules with hours come first, in time order."""
    table = np.zeros((len(breaks), max(map(len, breaks), default=0), len(Break._fields)))
    for row, own in zip(table, breaks, strict=True):
        if sum(rule.recurs for rule in own) > MAX_RECURRING_BREAKS:
            raise InputError(
                f"A driver can have at most {MAX_RECURRING_BREAKS} breaks that are due after some "
                "work or driving. Give the others hours, as in '30min between 11:30 and 13:30'."
            )
        for entry, rule in enumerate(sorted(own, key=lambda r: (r.recurs, r.latest, r.earliest))):
            row[entry] = rule
    return table


def column(default: float, *, for_each_load: bool = False, row: tuple[int, ...] = ()) -> Any:
    """Declare an array with a row for each stop or vehicle. If not given, it holds `default`."""
    metadata = {"default": default, "for_each_load": for_each_load, "row": row}
    return field(default=None, metadata=metadata)


def _columns(record: Any) -> dict[str, Any]:
    return {own.name: getattr(record, own.name) for own in fields(record) if own.metadata}


def _fill_columns(record: Any, loads: int) -> None:
    for own in fields(record):
        if own.metadata:
            values, default = getattr(record, own.name), own.metadata["default"]
            row = (loads,) if own.metadata["for_each_load"] else own.metadata["row"]
            shape = (len(record), *row)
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

    allowed: NDArray[np.bool_] = column(True, row=(0,))
    """Shape (vehicles, stops): which it may serve. With no columns, it may serve all."""
    preferred: NDArray[np.bool_] = column(True, row=(0,))
    """In the same form. Serving a stop that it does not prefer counts as one move."""
    breaks: Floats = column(0.0, row=(0, len(Break._fields)))
    """Made by `break_table`."""
    reload: Floats = column(np.inf)
    """The time that a reload at its start takes. If it is infinite, the vehicle makes one trip."""
    reload_by: Floats = column(np.inf)
    """The latest arrival for a reload."""
    pace: Floats = column(1.0)
    """Its travel times are multiplied by this."""
    profile: Ints = column(0)
    """0 for the problem's own travel, 1 for the first of its `profiles`, and so on."""
    fixed_cost: Floats = column(0.0)
    """Paid if it serves a stop."""
    cost_per_length: Floats = column(0.0)
    cost_per_time: Floats = column(0.0)
    driver: Ints = column(-1)
    """A driver who works several days is a vehicle on each, with one number here. Otherwise -1."""

    def __post_init__(self) -> None:
        _fill_columns(self, 0 if self.capacity is None else self.capacity.shape[1])

    def __len__(self) -> int:
        return len(self.start)

    def take(self, vehicles: Ints, *, unlimited: bool = False) -> Vehicles:
        columns = {name: values[vehicles] for name, values in _columns(self).items()}
        return Vehicles(self.start[vehicles], self.end[vehicles], **columns, unlimited=unlimited)

    def kinds(self) -> Ints:
        """The first vehicle of each set of identical ones."""
        return np.unique(self.first_alike())

    def first_alike(self) -> Ints:
        """For each vehicle, the first one that is identical to it, whoever drives it."""
        columns = [self.start, self.end]
        columns += [values for name, values in _columns(self).items() if name != "driver"]
        first: dict[bytes, int] = {}
        rows = (b"".join(values[n].tobytes() for values in columns) for n in range(len(self)))
        return np.array([first.setdefault(row, n) for n, row in enumerate(rows)], np.int64)

    def breaks_of(self, vehicle: int) -> list[Break]:
        rows = self.breaks[vehicle].tolist()
        return [Break._make([*row[:-1], bool(row[-1])]) for row in rows if row[0] > 0]

    @property
    def can_reload(self) -> NDArray[np.bool_]:
        return np.isfinite(self.reload) & (self.start != ANYWHERE)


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
    minute: float = 0.0
    """How long a minute is, for advice. It is 0 where times are bare numbers, or not known."""
    least_share: float = 1.0
    """A true travel time is at least this share of the one in `times`, and never more than it."""

    shut: Floats = column(np.inf, row=(0, 2))
    """Shape (stops, gaps, 2): the rising spans between a stop's windows, padded with infinity."""
    late: Floats = column(0.0)
    """How long after one of its windows closes a visit may still begin."""
    collects: Floats = column(0.0, for_each_load=True)
    """What each stop hands to the vehicle, after its `loads` have come off."""
    pairs: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    """Rows of a pickup and its delivery, whose `loads` are what the pickup `collects`."""
    ready: Floats = column(-np.inf)
    """A stop's trip may not leave the depot earlier."""
    order: Floats = column(-1.0)
    """Along a route, these may not fall among the stops that its vehicle prefers. -1 is free."""
    park_time: float = 0.0
    """Added to the time of each leg that takes some time and ends at a stop."""
    profiles: tuple[Profile, ...] = ()
    priced: bool = False
    """The cost of a route is money. The cost of its legs then only breaks ties."""
    compact: bool = False
    """Each driver gets one area. `tspgeo.plans` arranges that, and the search ignores it."""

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
        travels = [self.travel, *(profile.travel for profile in self.profiles)]
        return all(own.matrix is None and own.rounding != "nearest" for own in travels)

    @property
    def rules(self) -> frozenset[str]:
        """The names of the rules in use, beyond loads, one window and the vehicles' limits."""
        fleet = self.vehicles
        used = {
            "allowed": not fleet.allowed.all(),
            "preferred": not fleet.preferred.all(),
            "breaks": fleet.breaks[:, :, 0].any(),
            "reload": fleet.can_reload.any(),
            "pace": (fleet.pace != 1).any(),
            "profile": fleet.profile.any(),
            "priced": self.priced or fleet.fixed_cost.any(),
            "shut": np.isfinite(self.shut).any(),
            "late": self.late.any(),
            "collects": self.collects.any(),
            "pairs": len(self.pairs),
            "ready": np.isfinite(self.ready).any(),
            "order": (self.order >= 0).any(),
            "park_time": self.park_time,
        }
        return frozenset(name for name in used if used[name])

    @property
    def partners(self) -> Ints:
        """For each stop, the other one of its pair, or -1."""
        partners = np.full(len(self), -1)
        partners[self.pairs] = self.pairs[:, ::-1]
        return partners

    def may_serve(self, vehicle: Any, stops: Any) -> NDArray[np.bool_]:
        """Whether the vehicle is allowed to serve each stop. The two indices broadcast."""
        return _looked_up(self.vehicles.allowed, vehicle, stops)

    def prefers(self, vehicle: Any, stops: Any) -> NDArray[np.bool_]:
        return _looked_up(self.vehicles.preferred, vehicle, stops)

    def take(self, stops: Ints, vehicles: Ints | None = None) -> FleetProblem:
        """The same problem with only these stops and vehicles. Half a pair becomes a plain stop."""
        fleet = self.vehicles
        if vehicles is not None:
            fleet = fleet.take(vehicles, unlimited=fleet.unlimited)
        masks = {name: getattr(fleet, name) for name in ("allowed", "preferred")}
        masks = {name: mask[:, stops] for name, mask in masks.items() if mask.shape[1]}
        renumbered = np.full(len(self), -1)
        renumbered[stops] = np.arange(len(self.stops[stops]))
        pairs = renumbered[self.pairs]
        return replace(
            self,
            stops=self.stops[stops],
            vehicles=replace(fleet, **masks) if masks else fleet,
            pairs=pairs[(pairs >= 0).all(axis=1)],
            **{name: values[stops] for name, values in _columns(self).items()},
        )

    def places(self, route: Ints, vehicle: int) -> Ints:
        """The places of a route, from the vehicle's start to its end. Either may be ANYWHERE."""
        fleet = self.vehicles
        inner = np.where(np.equal(route, RELOAD), fleet.start[vehicle], self.stops[route])
        return np.concatenate([fleet.start[[vehicle]], inner, fleet.end[[vehicle]]])

    def route_legs(self, route: Ints, vehicle: int) -> tuple[Floats, Floats, Floats]:
        """The cost, time and length of each leg of a route. The times include parking."""
        places = self.places(route, vehicle)
        cost, time, length = self.legs(places[:-1], places[1:], vehicle)
        parks = (time > 0) & np.append(np.not_equal(route, RELOAD), False)
        return cost, time + self.park_time * parks, length

    def route_cost(self, vehicle: int, cost: Any, length: Any, duration: Any) -> Any:
        """What a route costs, from the totals of its legs and its duration."""
        fleet = self.vehicles
        if self.priced:
            cost = fleet.cost_per_length[vehicle] * length + fleet.cost_per_time[vehicle] * duration
        return fleet.fixed_cost[vehicle] + cost

    def between(
        self, measure: Measure, origins: Any, destinations: Any, vehicle: int | None = None
    ) -> Floats:
        """One of the three results of `legs`."""
        legs = self.legs(np.asarray(origins), np.asarray(destinations), vehicle)
        return legs[get_args(Measure).index(measure)]

    def legs(
        self, origins: Ints, destinations: Ints, vehicle: int | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The cost, time and length of each leg between places. The two index arrays broadcast.

        All three are infinite for a forbidden leg, and zero for a leg to or from ANYWHERE.
        With a `vehicle`, they follow its profile and its pace. Parking is not included.
        """
        if vehicle is None:
            return profile_legs(self.profile(0), origins, destinations)
        profile, pace = self.profile(self.vehicles.profile[vehicle]), self.vehicles.pace[vehicle]
        cost, time, length = profile_legs(profile, origins, destinations)
        return cost, time * pace, length

    def profile(self, number: int) -> Profile:
        if number:
            return Profile(*self.profiles[number - 1])
        return Profile(self.travel, self.times, self.lengths)


def profile_legs(
    profile: Profile, origins: Ints, destinations: Ints
) -> tuple[Floats, Floats, Floats]:
    free = (origins == ANYWHERE) | (destinations == ANYWHERE) | (origins == destinations)
    cost = np.where(free, 0.0, profile.travel.costs(origins, destinations))
    forbidden = np.isinf(cost)
    time, length = (
        np.where(free, 0.0, table[origins, destinations])
        if isinstance(table, np.ndarray)
        else np.where(forbidden, 0.0, cost) * table
        for table in (profile.times, profile.lengths)
    )
    forbidden = forbidden | np.isinf(time) | np.isinf(length)
    cost, time, length = (np.where(forbidden, np.inf, part) for part in (cost, time, length))
    return cost, time, length


def _looked_up(mask: NDArray[np.bool_], vehicle: Any, stops: Any) -> NDArray[np.bool_]:
    if mask.shape[1]:
        return mask[vehicle, stops]
    return np.ones(np.broadcast_shapes(np.shape(vehicle), np.shape(stops)), bool)


@dataclass(frozen=True, eq=False)
class FleetSolution:
    """Routes that keep every limit, and what is known of their quality.

    Plans are ranked by the total importance left out, then by the number of stops left out, the
    total lateness, the number of moves, the balance, and last the total cost.

    The balance "stops" is the sum of the squares of the
    routes' stop counts. The balance "time" is the longest duration, then the number of arrivals
    (stops in a row at one position are one), then the number of idle vehicles, and then the other
    durations from the longest down.
    """

    routes: list[Ints]
    """Positions in `problem.stops`, in visiting order, with RELOAD between trips. None is empty."""
    vehicles: Ints
    """The vehicle of each route, rising. One that is not listed stays idle, and costs nothing."""
    unserved: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The stops left out, rising. None of them fits anywhere in these routes, or in a new one."""
    cost: float = 0.0
    """The total of all routes."""
    longest: float = 0.0
    """The longest duration of a route."""
    optimal: bool = False
    """True only with a proof that no plan ranks higher."""
    seconds: float = 0.0
    interrupted: bool = False
    """Ctrl-C ended the search early."""
    lateness: float = 0.0
    moves: int = 0


def check_fleet_size(stops: int, vehicles: int, kinds_of_load: int) -> None:
    """Refuse a problem that is past the search's limits, before any work is done."""
    for count, most, what, cure in [
        (stops, MAX_STOPS, "stops", "Plan each day or region separately, with --group-by."),
        (vehicles, MAX_VEHICLES, "drivers", "Give fewer, or leave out --drivers."),
        (kinds_of_load, MAX_LOADS, "kinds of load", "Give --load fewer times."),
    ]:
        if count > most:
            raise InputError(f"A plan takes at most {most:,} {what}, not {count:,}. {cure}")
