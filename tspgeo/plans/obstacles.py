"""Find the rules that keep a stop out: of a route of its own, or of the plan's routes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.evaluate import Violation, evaluate
from tspgeo.plans.limits import LIMITS, Totals, exceeds
from tspgeo.plans.schedule import earliest_times, latest_arrivals
from tspgeo.plans.shortest_paths import ShortestPaths
from tspgeo.solvers.fleet import TOLERANCE, FleetProblem

# Stricter than the search, so that whatever the search refuses breaks a rule here too.
_STRICT = TOLERANCE / 20


@dataclass(frozen=True)
class Obstacle:
    """All the rules that one driver would break by serving a stop. That driver comes nearest."""

    broken: tuple[Violation, ...]
    """If all of these were lifted, the driver could serve the stop."""
    vehicle: int = 0
    alone: bool = False
    """No route of any driver can serve the stop. Otherwise there is no room left for it."""
    for_all: tuple[bool, ...] = ()
    """For each broken rule, whether no other driver comes nearer to keeping it."""
    detour: bool = False
    """The stop can be served only by way of other stops."""


@dataclass(frozen=True, eq=False)
class SoloRoutes:
    """What each stop needs from each kind of vehicle, on a route that is made for it alone."""

    obstacles: dict[int, Obstacle]
    """The stops that no vehicle can serve."""
    able: np.ndarray
    """Shape (kinds, stops): whether this kind of vehicle can serve the stop."""
    kinds: Ints
    least_time: Floats
    """For each stop, the shortest duration of a route that serves it."""


class _Tests(NamedTuple):
    """What each stop needs from one vehicle. The arrays have a row for each rule."""

    rules: list[tuple[str, int]]
    """Each rule's name, and its kind of load."""
    needed: Floats
    allowed: Floats
    fails: np.ndarray


def solo_routes(day: FleetProblem, *, direct: bool = False) -> SoloRoutes:
    """Test each stop alone. Unless `direct`, the way there and back may pass other stops.

    In a table of costs such a detour can be quicker than the direct leg, or the only way.
    """
    kinds, stops = day.vehicles.kinds(), np.arange(len(day))
    paths = ShortestPaths(day, direct=direct)
    able = np.zeros((len(kinds), len(day)), bool)
    least_time, least_excess = np.full(len(day), np.inf), np.array(np.inf)
    nearest, best = np.zeros(len(day), np.int64), np.full((3, len(day)), np.inf)
    for row, vehicle in enumerate(kinds.tolist()):
        tests = _tests_alone(day, vehicle, paths)
        able[row] = ~tests.fails.any(axis=0)
        time = tests.needed[tests.rules.index(("time", 0))]
        least_time = np.where(able[row], np.minimum(least_time, time), least_time)
        excess = _excess(tests)
        least_excess = np.minimum(least_excess, excess)
        # The nearest driver can carry the stop if any can, and then breaks the fewest rules.
        first = tests.fails.argmax(axis=0)
        stage = np.maximum(first, day.loads.shape[1] - 1)
        rank = np.array([-stage, tests.fails.sum(axis=0), excess[first, stops]])
        differs = (rank != best).argmax(axis=0)
        nearer = rank[differs, stops] < best[differs, stops]
        nearest[nearer], best[:, nearer] = vehicle, rank[:, nearer]
    stops_of = defaultdict(list)
    for stop in np.flatnonzero(~able.any(axis=0)).tolist():
        stops_of[int(nearest[stop])].append(stop)
    obstacles = {}
    for vehicle, own in stops_of.items():
        tests = _tests_alone(day, vehicle, paths)
        is_least = _excess(tests) <= least_excess
        for stop in own:
            rows = np.flatnonzero(tests.fails[:, stop]).tolist()
            broken = tuple(
                Violation(rule, tests.needed[row, stop], tests.allowed[row, stop], stop, load)
                for row in rows
                for rule, load in [tests.rules[row]]
            )
            obstacles[stop] = Obstacle(broken, vehicle, True, tuple(is_least[rows, stop].tolist()))
    return SoloRoutes(obstacles, able, kinds, least_time)


def _tests_alone(day: FleetProblem, vehicle: int, paths: ShortestPaths) -> _Tests:
    fleet = day.vehicles
    start, end = int(fleet.start[vehicle]), int(fleet.end[vehicle])
    there, back = paths.between("time", start, end)
    arrive = fleet.opens[vehicle] + there
    finish = np.maximum(arrive, day.opens) + day.stop_time + back
    has_range = fleet.max_length[vehicle] < np.inf
    length = np.add(*paths.between("length", start, end)) if has_range else 0.0
    totals = Totals(1, length, there + back, day.stop_time)
    capacities = enumerate(fleet.capacity[vehicle])
    tests: dict[tuple[str, int], tuple[Any, Any]]
    tests = {("load", load): (day.loads[:, load], capacity) for load, capacity in capacities}
    tests["path_there", 0], tests["path_back", 0] = (np.isinf(there), 0), (np.isinf(back), 0)
    tests["window", 0], tests["hours", 0] = (arrive, day.closes), (finish, fleet.closes[vehicle])
    tests |= {(limit.rule, 0): (limit.used(totals), limit.of(fleet)[vehicle]) for limit in LIMITS}
    needed, allowed = np.empty((2, len(tests), len(day)))
    for row, pair in enumerate(tests.values()):
        needed[row], allowed[row] = pair
    # With no path, the times and the lengths are infinite. Only the path is to blame.
    fails = exceeds(needed, allowed, _STRICT) & np.isfinite(needed)
    return _Tests(list(tests), needed, allowed, fails)


def _excess(tests: _Tests) -> Floats:
    zeros = np.where(np.isinf(tests.needed), np.inf, 0.0)
    return np.subtract(tests.needed, tests.allowed, out=zeros, where=tests.fails)


class Insertions:
    """The gaps between the stops of a plan's routes, and what a stop would break in each."""

    def __init__(self, day: FleetProblem, routes: list[Ints], vehicles: Ints, tries: int) -> None:
        """For each stop, the route is evaluated with it in the `tries` most promising gaps."""
        self._day, self._tries, fleet = day, tries, day.vehicles
        idle = np.arange(len(fleet))
        idle = idle if fleet.unlimited else np.setdiff1d(idle, vehicles)
        idle = idle[fleet.take(idle).kinds()] if len(idle) else idle
        self._routes = [*routes, *[np.empty(0, np.int64)] * len(idle)]
        self._vehicles = np.append(vehicles, idle).astype(np.int64)
        places, ready, due, lengths, times = [], [], [], [], []
        for route, vehicle in zip(self._routes, self._vehicles.tolist(), strict=True):
            driven = evaluate(day, vehicle, route)
            travel, legs = driven.leg_times, driven.leg_lengths
            earliest = earliest_times(day, route, vehicle, travel)
            places.append(np.column_stack([driven.places[:-1], driven.places[1:]]))
            ready.append(np.append(earliest.leave, earliest.depart))
            due.append(latest_arrivals(day, route, vehicle, travel))
            lengths.append(legs.sum() - legs)
            times.append(travel.sum() - travel)
        self._counts = np.array([len(route) for route in self._routes])
        self._service = np.array([day.stop_time[route].sum() for route in self._routes])
        self._loads = np.array([day.loads[route].sum(axis=0) for route in self._routes])
        # For each gap: its route, its position there, its two places, the earliest departure from
        # the first, the latest arrival at the second, and the length and time of the rest.
        self._route = np.repeat(np.arange(len(self._routes)), self._counts + 1)
        self._position = np.concatenate([np.arange(count + 1) for count in self._counts])
        self._before, self._after = np.concatenate(places).T
        self._ready, self._due = np.concatenate(ready), np.concatenate(due)
        self._length, self._travel = np.concatenate(lengths), np.concatenate(times)

    def obstacle(self, stop: int) -> Obstacle:
        """What the stop breaks in the gap where it breaks the least."""
        day, fleet, vehicles = self._day, self._day.vehicles, self._vehicles
        needed = np.column_stack([self._loads + day.loads[stop], self._counts + 1])
        allowed = np.column_stack([fleet.capacity[vehicles], fleet.max_stops[vehicles]])
        full = exceeds(needed, allowed, _STRICT)
        over = np.subtract(needed, allowed, out=np.zeros_like(needed), where=full)
        shares = (over / np.maximum(needed, 1e-300)).sum(axis=1)
        if self._tries == 1 and full.any(axis=1).all():
            # Very many stops are left out, so the gaps of only one full route are looked at.
            gaps = np.flatnonzero(self._route == np.lexsort([shares, full.sum(axis=1)])[0])
        else:
            gaps = np.arange(len(self._route))
        count, share = self._estimates(stop, gaps)
        routes = self._route[gaps]
        order = np.lexsort([share + shares[routes], count + full.sum(axis=1)[routes]])
        tried = [self._tried(gap, stop) for gap in gaps[order[: self._tries]]]
        best = min(tried, key=lambda own: len(own.broken))
        is_least = (over == over.min(axis=0))[np.flatnonzero(vehicles == best.vehicle)].all(axis=0)
        for_all = [
            is_least[own.load] if own.rule == "load" else own.rule == "stops" and full[:, -1].all()
            for own in best.broken
        ]
        return replace(best, for_all=tuple(map(bool, for_all)))

    def _estimates(self, stop: int, gaps: Ints) -> tuple[Ints, Floats]:
        """How many rules on travel the stop is sure to break in each gap, and by what share."""
        day, place, vehicles = self._day, self._day.stops[stop], self._vehicles[self._route[gaps]]
        legs = np.array([day.legs(self._before[gaps], place), day.legs(place, self._after[gaps])])
        forbidden = np.isinf(legs[:, 0]).any(axis=0)
        (_, there, to_it), (_, onward, from_it) = np.where(forbidden, 0.0, legs)
        arrive, stay = self._ready[gaps] + there, day.stop_time[stop]
        reaches = np.maximum(arrive, day.opens[stop]) + stay + onward
        late = np.maximum(np.maximum(arrive - day.closes[stop], reaches - self._due[gaps]), 0.0)
        length, travel = self._length[gaps] + to_it + from_it, self._travel[gaps] + there + onward
        totals = Totals(0, length, travel, self._service[self._route[gaps]] + stay)
        # A route with a forbidden leg has no true figures, so any other gap is a better one.
        count, share = 1000 * forbidden + (late > 0), late / np.maximum(totals.time, 1e-300)
        for limit in LIMITS:
            needed, allowed = limit.used(totals), limit.of(day.vehicles)[vehicles]
            count += needed > allowed
            share += np.maximum(needed - allowed, 0.0) / np.maximum(needed, 1e-300)
        return count, share + 1e-6 * (there + onward) / max((there + onward).max(), 1e-300)

    def _tried(self, gap: int, stop: int) -> Obstacle:
        """The worst violation of each rule, with the stop in this gap."""
        own = self._route[gap]
        vehicle = int(self._vehicles[own])
        route = np.insert(self._routes[own], self._position[gap], stop)
        worst: dict[tuple[str, int], Violation] = {}
        for found in evaluate(self._day, vehicle, route, tolerance=_STRICT).violations:
            known = worst.setdefault((found.rule, found.load), found)
            worst[found.rule, found.load] = max(known, found, key=lambda part: part.amount)
        if ("path", 0) in worst:  # the route has no true times or length
            worst = {key: worst[key] for key in worst if key[0] in ("load", "stops", "path")}
        return Obstacle(tuple(worst.values()), vehicle)
