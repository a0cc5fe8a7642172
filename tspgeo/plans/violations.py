"""Find the limit that a stop would violate: on a route of its own, or in the plan's routes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.day import Day
from tspgeo.plans.schedule import (
    best_times,
    earliest_times,
    latest_arrivals,
    travel_times,
)
from tspgeo.plans.shortest_paths import ShortestPaths
from tspgeo.solvers.fleet import TOLERANCE

Limit = Literal[
    "drivers", "stops", "load", "path_there", "path_back", "window", "length", "hours", "time"
]


@dataclass(frozen=True)
class Violation:
    """The limit that keeps a stop out, with the figures of the driver who comes nearest."""

    limit: Limit
    alone: bool
    """The stop breaks the limit even on a route of its own. Otherwise there is no room left."""
    needed: float = np.nan
    allowed: float = np.nan
    vehicle: int = 0
    load: int = 0
    """Which kind of load, if the limit is "load"."""
    others: bool = False
    """Some drivers are ruled out by an earlier limit, so the figures are for the rest."""
    also: tuple[Violation, ...] = ()
    """The other limits of that driver which the stop breaks alone."""


@dataclass(frozen=True, eq=False)
class SoloRoutes:
    """What each stop needs from each kind of vehicle, on a route that is made for it alone."""

    violations: dict[int, Violation]
    """The stops that no vehicle can serve."""
    able: np.ndarray
    """Shape (kinds, stops): whether this kind of vehicle can serve the stop."""
    kinds: Ints
    least_time: Floats
    """For each stop, the shortest duration of a route that serves it."""


def solo_routes(day: Day, *, direct: bool = False) -> SoloRoutes:
    """Test each stop alone. Unless `direct`, the way there and back may pass other stops.

    In a table of costs such a detour can be quicker than the direct leg, or the only way.
    """
    kinds, count = day.vehicles.kinds(), len(day)
    paths = ShortestPaths(day, direct=direct)
    passed = np.full((len(kinds), count), 0, np.int8)
    # For each stop: the most tests that any vehicle passes, and the nearest miss at the next.
    furthest, excess = np.full(count, -1), np.full(count, np.inf)
    figures = np.zeros((4, count))
    least_time = np.full(count, np.inf)
    for row, vehicle in enumerate(kinds.tolist()):
        tests, load = _tests_alone(day, vehicle, paths)
        limits, alive = list(tests), np.ones(count, bool)
        for stage, (needed, allowed, tolerance) in enumerate(tests.values()):
            fails = alive & (needed > allowed + tolerance)
            with np.errstate(invalid="ignore"):
                over = np.broadcast_to(needed - allowed, count)
            nearer = fails & ((stage > furthest) | ((stage == furthest) & (over < excess)))
            furthest[nearer], excess[nearer] = stage, over[nearer]
            figures[:, nearer] = np.array(np.broadcast_arrays(needed, allowed, vehicle, load))[
                :, nearer
            ]
            alive &= ~fails
            passed[row] += alive
        least_time[alive] = np.minimum(least_time, tests["time"][0])[alive]
    able = passed == len(limits)
    violations = {}
    for stop in np.flatnonzero(~able.any(axis=0)).tolist():
        needed, allowed, nearest, which = figures[:, stop].tolist()
        others = bool(passed[:, stop].min() < furthest[stop])
        limit = limits[furthest[stop]]
        violations[stop] = Violation(limit, True, needed, allowed, int(nearest), int(which), others)
    _add_other_limits(day, paths, violations)
    return SoloRoutes(violations, able, kinds, least_time)


def _add_other_limits(day: Day, paths: ShortestPaths, violations: dict[int, Violation]) -> None:
    """A remedy for one limit alone would not get such a stop served."""
    stops_of = defaultdict(list)
    for stop, first in violations.items():
        stops_of[first.vehicle].append(stop)
    for vehicle, stops in stops_of.items():
        tests, capacity = _tests_alone(day, vehicle, paths)[0], day.vehicles.capacity[vehicle]
        del tests["load"]
        arrays = {limit: np.broadcast_arrays(*test) for limit, test in tests.items()}
        for stop in stops:
            first = violations[stop]
            broken = [
                Violation("load", True, day.loads[stop, load], capacity[load], vehicle, load)
                for load in np.flatnonzero(day.loads[stop] > capacity * (1 + TOLERANCE)).tolist()
            ]
            broken += [
                Violation(limit, True, needed[stop], allowed[stop], vehicle)
                for limit, (needed, allowed, tolerance) in arrays.items()
                if allowed[stop] + tolerance[stop] < needed[stop] < np.inf
            ]
            also = [
                other
                for other in broken
                if other.limit != first.limit
                or (other.limit == "load" and other.load != first.load)
            ]
            violations[stop] = replace(first, also=tuple(also))


_Test = tuple[Floats, Floats | float, Floats | float]


def _tests_alone(day: Day, vehicle: int, paths: ShortestPaths) -> tuple[dict[Limit, _Test], Ints]:
    """What each stop needs, what is allowed and the tolerance; and each stop's tightest load."""
    fleet, slack = day.vehicles, day.time_tolerance
    start, end = int(fleet.start[vehicle]), int(fleet.end[vehicle])
    there, back = paths.between("time", start, end)
    arrive = fleet.opens[vehicle] + there
    finish = np.maximum(arrive, day.opens) + day.stop_time + back
    max_length = fleet.max_length[vehicle]
    lengths = (
        np.add(*paths.between("length", start, end)) if max_length < np.inf else np.zeros(len(day))
    )
    load, heaviest, capacity = _tightest(day.loads, fleet.capacity[vehicle])
    tests: dict[Limit, _Test] = {
        "load": (heaviest, capacity, TOLERANCE * capacity),
        "path_there": (np.isinf(there).astype(float), 0.0, 0.0),
        "path_back": (np.isinf(back).astype(float), 0.0, 0.0),
        "window": (arrive, day.closes, slack),
        "length": (lengths, max_length, TOLERANCE * max_length),
        "hours": (finish, fleet.closes[vehicle], slack),
        "time": (there + day.stop_time + back, fleet.max_time[vehicle], slack),
    }
    return tests, load


def _tightest(loads: Floats, room: Floats) -> tuple[Ints, Floats, Floats]:
    """For each row, the kind of load that fills its room the most, that load, and that room."""
    loads, room = np.broadcast_arrays(loads, room)
    if not loads.shape[1]:
        return np.zeros(len(loads), np.int64), np.zeros(len(loads)), np.full(len(loads), np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        which = np.where(loads > 0, loads / room, 0.0).argmax(axis=1)
    rows = np.arange(len(loads))
    return which, loads[rows, which], room[rows, which]


class Insertions:
    """The gaps between the stops of a plan's routes, and what could still be put in each."""

    def __init__(self, day: Day, routes: list[Ints], vehicles: Ints, gaps_timed: int) -> None:
        """For each stop, the schedule is worked out in the `gaps_timed` most promising gaps."""
        self._day, self._gaps_timed, fleet = day, gaps_timed, day.vehicles
        idle = np.arange(len(fleet))
        idle = idle if fleet.unlimited else np.setdiff1d(idle, vehicles)
        self._routes = [*routes, *[np.empty(0, np.int64)] * len(idle)]
        self._vehicles = np.append(vehicles, idle).astype(np.int64)
        places, ready, due, lengths, direct = [], [], [], [], []
        for route, vehicle in zip(self._routes, self._vehicles.tolist(), strict=True):
            calls = day.places(route, vehicle)
            travel = travel_times(day, route, vehicle) if len(route) else np.zeros(1)
            earliest = earliest_times(day, route, vehicle, travel)
            legs = day.between("length", calls[:-1], calls[1:]) if len(route) else np.zeros(1)
            places.append(np.column_stack([calls[:-1], calls[1:]]))
            ready.append(np.append(earliest.leave, earliest.depart))
            due.append(latest_arrivals(day, route, vehicle, travel))
            lengths.append(legs.sum() - legs)
            direct.append(travel)
        self._counts = np.array([len(route) for route in self._routes])
        self._loads = np.array([day.loads[route].sum(axis=0) for route in self._routes])
        # For each gap: its route, its position there, its two places, the earliest departure from
        # the first, the latest arrival at the second, the length of the route's other legs, and
        # the travel time that filling it saves.
        self._route = np.repeat(np.arange(len(self._routes)), self._counts + 1)
        self._position = np.concatenate([np.arange(count + 1) for count in self._counts])
        self._before, self._after = np.concatenate(places).T
        self._ready, self._due = np.concatenate(ready), np.concatenate(due)
        self._length, self._direct = np.concatenate(lengths), np.concatenate(direct)

    def violation(self, stop: int) -> Violation:
        """Rule out routes, and then gaps, limit by limit. The last limit is the one to name."""
        day, vehicles, fleet = self._day, self._vehicles, self._day.vehicles
        most = fleet.max_stops[vehicles]
        routes = np.flatnonzero(self._counts < most)
        if not len(routes):
            return Violation("stops", False, most.max() + 1, most.max(), vehicles[most.argmax()])
        capacity = fleet.capacity[vehicles[routes]]
        free = np.maximum(capacity - self._loads[routes], 0.0)
        fits = (day.loads[stop] <= free + TOLERANCE * capacity).all(axis=1)
        if not fits.any():
            which, needed, room = _tightest(day.loads[stop], free)
            best = int((room / needed).argmax())
            vehicle, others = vehicles[routes[best]], len(routes) < len(vehicles)
            return Violation("load", False, needed[best], room[best], vehicle, which[best], others)
        gaps = np.flatnonzero(np.isin(self._route, routes[fits]))
        return self._violation_in(gaps, stop, others=fits.sum() < len(vehicles))

    def _violation_in(self, gaps: Ints, stop: int, *, others: bool) -> Violation:
        day, fleet, place = self._day, self._day.vehicles, self._day.stops[stop]
        before, after, vehicles = (
            self._before[gaps],
            self._after[gaps],
            self._vehicles[self._route[gaps]],
        )
        (_, there, to_it), (_, onward, from_it) = day.legs(before, place), day.legs(place, after)
        alive = np.isfinite(there + onward)
        if not alive.any():
            return Violation("path_there", False, others=others)
        length = self._length[gaps] + to_it + from_it
        allowed = fleet.max_length[vehicles]
        over = np.full(len(gaps), np.inf)
        over[alive] = length[alive] - allowed[alive] * (1 + TOLERANCE)
        if over.min() > 0:
            best = over.argmin()
            return Violation(
                "length", False, length[best], allowed[best], vehicles[best], 0, others
            )
        gaps, there, onward = gaps[over <= 0], there[over <= 0], onward[over <= 0]
        arrive = self._ready[gaps] + there
        reaches = np.maximum(arrive, day.opens[stop]) + day.stop_time[stop] + onward
        late = np.maximum(np.maximum(arrive - day.closes[stop], reaches - self._due[gaps]), 0.0)
        nearest = np.lexsort([reaches - self._ready[gaps] - self._direct[gaps], late])
        found = [self._timed(gap, stop, others) for gap in gaps[nearest[: self._gaps_timed]]]
        return min(found, key=lambda part: (part.limit == "window", part.needed - part.allowed))

    def _timed(self, gap: int, stop: int, others: bool) -> Violation:
        """The limit on time that the route breaks with the stop in this gap."""
        day, fleet = self._day, self._day.vehicles
        vehicle = int(self._vehicles[self._route[gap]])
        route = np.insert(self._routes[self._route[gap]], self._position[gap], stop)
        times = best_times(day, route, vehicle)
        late = float((times.begin - day.closes[route]).max())
        if late > day.time_tolerance:
            return Violation("window", False, late, 0.0, vehicle, 0, others)
        if times.finish > fleet.closes[vehicle] + day.time_tolerance:
            return Violation(
                "hours", False, times.finish, fleet.closes[vehicle], vehicle, 0, others
            )
        return Violation("time", False, times.duration, fleet.max_time[vehicle], vehicle, 0, others)
