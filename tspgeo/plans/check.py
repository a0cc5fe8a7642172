"""Recompute every limit of a finished plan, one stop at a time.

This shares no code with the search or with the schedule, so that a fault in either is caught
before a plan is returned.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tspgeo.errors import TspGeoError
from tspgeo.solvers.fleet import FleetProblem
from tspgeo.trip import Schedule

_ROUNDING = 1e-8
"""The share of each limit by which it may be exceeded."""


@dataclass(frozen=True, eq=False)
class ReportedRoute:
    """One driver's route as it will be reported."""

    vehicle: int
    calls: list[int]
    """The places, with any depots. A round trip ends with its first place again."""
    costs: list[float]
    lengths: list[float]
    times: list[float] | None
    schedule: Schedule


def check_plan(day: FleetProblem, routes: Sequence[ReportedRoute], left_out: Sequence[int]) -> None:
    """Raise unless each stop is served once or is left out, and every limit is kept."""
    for fault in _faults(day, routes, left_out):
        raise TspGeoError(
            f"The plan failed its final check, and is not returned: {fault}. "
            "This is a bug in tspgeo. Please report it, and try another --seed."
        )


def _is_over(value: float, limit: float) -> bool:
    return not value <= limit + _ROUNDING * abs(limit)


def _faults(
    day: FleetProblem, routes: Sequence[ReportedRoute], left_out: Sequence[int]
) -> Iterator[str]:
    fleet = day.vehicles
    stop_at = {place: stop for stop, place in enumerate(day.stops.tolist())}
    seen = Counter(left_out)
    drivers = Counter(route.vehicle for route in routes)
    if not fleet.unlimited and max(drivers.values(), default=0) > 1:
        yield "a driver has two routes"
    for route in routes:
        inner, start, end = list(route.calls), fleet.start[route.vehicle], fleet.end[route.vehicle]
        if (start >= 0 and inner.pop(0) != start) or (end >= 0 and inner.pop() != end):
            yield "a route does not begin or end at its depot"
        if any(place not in stop_at for place in inner):
            yield "a route visits a depot on its way"
        stops = [stop_at[place] for place in inner]
        seen.update(stops)
        yield from _total_faults(day, route, stops)
        if route.times is not None:
            yield from _time_faults(day, route, stops, route.times)
    if seen != Counter(range(len(stop_at))):
        yield "a stop is neither served exactly once nor listed as left out"


def _total_faults(day: FleetProblem, route: ReportedRoute, stops: list[int]) -> Iterator[str]:
    fleet, vehicle = day.vehicles, route.vehicle
    if not all(map(math.isfinite, route.costs)):
        yield "a route takes a forbidden leg"
    if len(stops) > fleet.max_stops[vehicle]:
        yield "a route has too many stops"
    if _is_over(math.fsum(route.lengths), fleet.max_length[vehicle]):
        yield "a route is too long"
    for kind, capacity in enumerate(fleet.capacity[vehicle]):
        if _is_over(math.fsum(day.loads[stop, kind] for stop in stops), capacity):
            yield "a vehicle is overloaded"


def _time_faults(
    day: FleetProblem, route: ReportedRoute, stops: list[int], times: list[float]
) -> Iterator[str]:
    fleet, vehicle, schedule = day.vehicles, route.vehicle, route.schedule
    leave, finish = schedule.leave, schedule.finish
    arrive, depart = schedule.arrive, schedule.depart
    if leave is None or finish is None or arrive is None or depart is None:
        yield "a route has no times"
        return
    slack = _ROUNDING * abs(finish)
    first = 1 if fleet.start[vehicle] >= 0 else 0
    legs = iter(times if first else [0.0, *times])
    now = leave
    if _is_over(fleet.opens[vehicle], now):
        yield "a driver leaves too early"
    for visit, stop in enumerate(stops, first):
        arrival = now + next(legs)
        begin = max(arrival, day.opens[stop])
        now = begin + day.stop_time[stop]
        if _is_over(begin, day.closes[stop]):
            yield "a visit begins after its window closes"
        if not (abs(arrive[visit] - arrival) <= slack and abs(depart[visit] - now) <= slack):
            yield "a stop's times do not follow from the legs"
    now += next(legs, 0.0)
    if not abs(finish - now) <= slack:
        yield "a route's end does not follow from its legs"
    if _is_over(now, fleet.closes[vehicle]):
        yield "a driver finishes too late"
    if _is_over(now - leave - len(stops) * math.ulp(now), fleet.max_time[vehicle]):
        yield "a shift is too long"
