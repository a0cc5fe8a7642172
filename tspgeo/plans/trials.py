"""Plan the stops that are left out under looser rules, so that advice is known to work."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.plans.evaluate import evaluate
from tspgeo.plans.obstacles import Obstacle, SoloRoutes
from tspgeo.solvers.fleet import ANYWHERE, FleetProblem, FleetSolution
from tspgeo.solvers.fleet.problem import MAX_VEHICLES

Search = Callable[..., FleetSolution]

TRIAL_SHARE = 0.02
"""The share of a time limit for the trials of more drivers, and for each other trial."""
_EFFORT_FOR_DRIVERS, _EFFORT_FOR_A_RULE = 0.05, 0.1
_SMALLER_FLEETS_TRIED, _MOST_TRIPS_TRIED = 3, 6
_USED_UP = ("opens", "closes", "max_length", "max_stops")  # by each trip of a route
_MOST_STOPS_FOR_A_RULE = 3_000  # above this, a short search gets nowhere
_RELOAD_MINUTES, _LATE_MINUTES = 15, (15, 30, 60)
_MOST_LATE_SHARE = 0.1  # of the last closing time, where times are bare numbers


@dataclass(frozen=True)
class Trial:
    """What a search with one more option served."""

    option: Literal["reload", "late"]
    time: float
    served: frozenset[int]
    """The stops that it serves, of those that the plan leaves out."""
    gain: int
    """How many more stops it serves than the plan."""


@dataclass(frozen=True, eq=False)
class MoreDrivers:
    """What extra drivers could serve of the stops that lack room."""

    like: int = 0
    """The vehicle that one more driver is taken to be like."""
    served_by_one: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    enough: tuple[int, ...] = ()
    """More drivers, each like one of these vehicles, would serve them all."""


def try_rules(
    day: FleetProblem, plan: FleetSolution, obstacles: dict[int, Obstacle], search: Search
) -> Iterator[Trial]:
    """Go on from the plan with reloads, and with some lateness, where these may help."""
    if len(day) > _MOST_STOPS_FOR_A_RULE:
        return
    for option, time, looser in (*_with_reloads(day, obstacles), *_with_lateness(day, obstacles)):
        looser = replace(looser, balance="none")
        if option == "reload" and not day.rules:
            found = _with_more_trips(looser, plan, np.array(sorted(obstacles)), search)
        else:
            found = search(looser, TRIAL_SHARE, start=plan, effort=_EFFORT_FOR_A_RULE)
        if (gain := len(obstacles) - len(found.unserved)) > 0:
            yield Trial(option, time, frozenset(obstacles) - set(found.unserved.tolist()), gain)
        if found.interrupted:
            return


_Looser = tuple[Literal["reload", "late"], float, FleetProblem]


def _with_reloads(day: FleetProblem, obstacles: dict[int, Obstacle]) -> Iterator[_Looser]:
    fleet, time = day.vehicles, _RELOAD_MINUTES * day.minute
    is_full = any(own.is_crowded and "load" in own.rules for own in obstacles.values())
    if is_full and not fleet.can_reload.any() and (fleet.start != ANYWHERE).any():
        reloading = replace(fleet, reload=np.full(len(fleet), time))
        yield "reload", time, replace(day, vehicles=reloading)


def _with_more_trips(
    day: FleetProblem, plan: FleetSolution, left: Ints, search: Search
) -> FleetSolution:
    """Send the vehicles that come home out again, for the stops that are left.

    Each round is a plain day, so a plain plan never waits for the search of reloads to compile.
    """
    fleet, found = day.vehicles, plan
    day = replace(day, vehicles=replace(fleet, reload=np.full(len(fleet), np.inf)))
    limits = {name: getattr(fleet, name).copy() for name in _USED_UP}
    own, is_home = day, np.ones(len(fleet), bool)
    for _ in range(_MOST_TRIPS_TRIED):
        for route, number in zip(found.routes, found.vehicles, strict=True):
            driven, vehicle = evaluate(own, number, route), np.flatnonzero(is_home)[number]
            last = min(limits["closes"][vehicle], driven.leave + fleet.max_time[vehicle])
            limits["opens"][vehicle] = driven.finish + fleet.reload[vehicle]
            limits["closes"][vehicle] = last
            limits["max_length"][vehicle] -= driven.totals.length
            limits["max_stops"][vehicle] -= driven.totals.stops
        is_home = (fleet.start == fleet.end) & (limits["opens"] <= limits["closes"])
        is_home &= (limits["max_length"] >= 0) & (limits["max_stops"] > 0) & fleet.can_reload
        if found.interrupted or not (found.routes and len(left) and is_home.any()):
            break
        own = replace(day, vehicles=replace(day.vehicles, **limits))
        own = own.take(left, np.flatnonzero(is_home))
        found = search(own, TRIAL_SHARE / 4, effort=_EFFORT_FOR_DRIVERS / 2)
        left = left[found.unserved]
    return replace(found, unserved=left)


def _with_lateness(day: FleetProblem, obstacles: dict[int, Obstacle]) -> Iterator[_Looser]:
    """A day with a column of its own for lateness already says how late each stop may be."""
    delays = [own.broken[0].amount for own in obstacles.values() if own.rules == {"window"}]
    if not delays or np.ptp(day.late):
        return
    needed = np.array(delays) + day.late[0]
    if day.minute:
        choices = np.array(_LATE_MINUTES) * day.minute
    else:
        last = day.closes[np.isfinite(day.closes)].max()
        choices = np.sort(np.ceil(needed[needed <= _MOST_LATE_SHARE * last]))
    covered = [(needed <= time).sum() for time in choices]
    if any(covered):
        time = float(choices[np.argmax(covered)])
        if day.rules:
            yield "late", time, replace(day, late=np.full(len(day), time))
        else:  # wider windows serve as many stops, and the search for plain days is quicker
            yield "late", time, replace(day, closes=day.closes + time)


def try_more_drivers(
    day: FleetProblem, left: Ints, alone: SoloRoutes, search: Search
) -> MoreDrivers:
    """Plan the stops that lack room for extra drivers."""

    def trial(stops: Ints, vehicles: Ints, *, unlimited: bool = False) -> FleetSolution:
        own = replace(day, vehicles=day.vehicles.take(vehicles, unlimited=unlimited)).take(stops)
        share = TRIAL_SHARE / (2 + _SMALLER_FLEETS_TRIED)
        return search(replace(own, balance="none"), share, effort=_EFFORT_FOR_DRIVERS)

    roomiest = day.vehicles.capacity[alone.kinds].sum(axis=1)
    best = alone.kinds[np.lexsort([-roomiest, -alone.able[:, left].sum(axis=1)])[:1]]
    found = trial(left, best)
    rest = left[found.unserved]
    one = MoreDrivers(int(best[0]), np.setdiff1d(left, rest))
    if not len(rest):
        return replace(one, enough=(one.like,))
    if found.interrupted or len((found := trial(rest, alone.kinds, unlimited=True)).unserved):
        return one
    fullest_first = np.argsort([-len(route) for route in found.routes], kind="stable")
    extra = np.append(best, alone.kinds[found.vehicles[fullest_first]])
    # The cheapest plan may have more routes than are needed, above all if they are open.
    count, served = 1, len(left) - len(rest)
    for _ in range(_SMALLER_FLEETS_TRIED):
        count = math.ceil(count * len(left) / max(served, 1))
        if count >= min(len(extra), MAX_VEHICLES) or found.interrupted:
            break
        found = trial(left, extra[:count])
        served = len(left) - len(found.unserved)
        if served == len(left):
            extra = extra[found.vehicles]
            break
    return replace(one, enough=tuple(extra.tolist()))
