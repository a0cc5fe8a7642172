"""Find the rules that keep a stop out even of a route of its own."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.evaluate import Violation, evaluate
from tspgeo.plans.limits import LIMITS, Totals, exceeds
from tspgeo.plans.shortest_paths import ShortestPaths
from tspgeo.solvers.fleet import TOLERANCE, FleetProblem

# Stricter than the search, so that whatever the search refuses breaks a rule here too.
STRICT = TOLERANCE / 20


@dataclass(frozen=True)
class Obstacle:
    """All the rules that one driver would break by serving a stop. That driver comes nearest."""

    broken: tuple[Violation, ...]
    """If all of these were lifted, the driver could serve the stop."""
    vehicle: int = 0
    alone: bool = False
    """It is proven that no route of any driver can serve the stop."""
    for_all: tuple[bool, ...] = ()
    """For each broken rule, whether no other driver comes nearer to keeping it."""
    detour: bool = False
    """The stop can be served only by way of other stops."""
    own_route: bool = False
    """The figures are those of a route for only this stop or its pair, with the driver's breaks."""

    @property
    def rules(self) -> set[str]:
        return {broken.rule for broken in self.broken}

    @property
    def is_crowded(self) -> bool:
        """Whether the stop could be served, if the routes had room."""
        return not (self.alone or self.own_route)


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
        # The nearest driver passes the most tests in their order, with all the loads as one.
        first = tests.fails.argmax(axis=0)
        stage = np.where(first > 0, np.maximum(first, day.loads.shape[1]), 0)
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
    for stop, partner in np.concatenate([day.pairs, day.pairs[:, ::-1]]).tolist():
        if partner in obstacles and stop not in obstacles:
            obstacles[stop] = Obstacle((Violation("pair", stop=partner),), 0, True, (True,))
            able[:, stop] = False
    return SoloRoutes(obstacles, able, kinds, least_time)


def _tests_alone(day: FleetProblem, vehicle: int, paths: ShortestPaths) -> _Tests:
    fleet = day.vehicles
    start, end = int(fleet.start[vehicle]), int(fleet.end[vehicle])
    there, back = paths.between("time", start, end, vehicle)
    parking = day.park_time * (there > 0)
    arrive = np.maximum(fleet.opens[vehicle], day.ready) + there + parking
    begin = np.maximum(arrive, day.opens)
    for shuts, reopens in day.shut.transpose(1, 2, 0):
        begin = np.where(exceeds(begin, shuts + day.late), np.maximum(begin, reopens), begin)
    finish = begin + day.stop_time + back
    has_range = fleet.max_length[vehicle] < np.inf
    length = np.add(*paths.between("length", start, end, vehicle)) if has_range else 0.0
    totals = Totals(1, length, there + back, day.stop_time + parking)
    tests: dict[tuple[str, int], tuple[Any, Any]]
    tests = {("allowed", 0): (~day.may_serve(vehicle, np.arange(len(day))), 0)}
    for load, capacity in enumerate(fleet.capacity[vehicle]):
        tests["load", load] = np.maximum(day.loads[:, load], day.collects[:, load]), capacity
    tests["path_there", 0], tests["path_back", 0] = (np.isinf(there), 0), (np.isinf(back), 0)
    tests["window", 0] = arrive, day.closes + day.late
    tests["hours", 0] = finish, fleet.closes[vehicle]
    tests |= {(limit.rule, 0): (limit.used(totals), limit.of(fleet)[vehicle]) for limit in LIMITS}
    needed, allowed = np.empty((2, len(tests), len(day)))
    for row, pair in enumerate(tests.values()):
        needed[row], allowed[row] = pair
    # With no path, the times and the lengths are infinite. Only the path is to blame.
    fails = exceeds(needed, allowed, STRICT) & np.isfinite(needed)
    return _Tests(list(tests), needed, allowed, fails)


def _excess(tests: _Tests) -> Floats:
    zeros = np.where(np.isinf(tests.needed), np.inf, 0.0)
    return np.subtract(tests.needed, tests.allowed, out=zeros, where=tests.fails)


def with_partner(day: FleetProblem, partners: Ints, stop: int) -> list[int]:
    """The stop alone, or the pickup and the delivery of its pair."""
    if partners[stop] < 0:
        return [stop]
    return day.pairs[(day.pairs == stop).any(axis=1)][0].tolist()


def obstacle_in(day: FleetProblem, vehicle: int, route: Ints) -> Obstacle:
    """The worst violation of each rule that this route breaks."""
    worst: dict[tuple[str, int], Violation] = {}
    for found in evaluate(day, vehicle, route, tolerance=STRICT).violations:
        known = worst.setdefault((found.rule, found.load), found)
        worst[found.rule, found.load] = max(known, found, key=lambda part: part.amount)
    if ("path", 0) in worst:  # the route has no true times or length
        worst = {key: worst[key] for key in worst if key[0] in ("load", "stops", "path", "allowed")}
    return Obstacle(tuple(worst.values()), vehicle, for_all=(False,) * len(worst))


def obstacle_alone(day: FleetProblem, stops: list[int], kinds: Ints) -> Obstacle | None:
    """What a stop or a pair breaks on a route of its own, if it does so with each of these kinds.

    Unlike `solo_routes`, this knows of pairs and breaks, but takes much longer.
    """
    found = []
    for vehicle in kinds.tolist():
        found.append(obstacle_in(day, vehicle, np.array(stops)))
        if not found[-1].broken:
            return None
    best = min(found, key=lambda own: ("allowed" in own.rules, len(own.broken)))
    return replace(best, own_route=True)
