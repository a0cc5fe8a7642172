"""Recompute every rule of a finished plan, one stop at a time.

This shares no code with the search or with `evaluate`, so that a fault in either is caught before
a plan is returned. It takes the times that will be reported, and tests that they can be driven.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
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
    breaks: Sequence[tuple[int, float]] = ()
    """For each of the schedule's breaks: its rule, and the driving on its leg just before it."""


def check_plan(day: FleetProblem, routes: Sequence[ReportedRoute], left_out: Sequence[int]) -> None:
    """Raise unless each stop is served once or is left out, and every rule is kept."""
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
    pickup_of = {delivery: pickup for pickup, delivery in day.pairs.tolist()}
    paired = {*pickup_of, *pickup_of.values()}
    seen = Counter(left_out)
    drivers = Counter(route.vehicle for route in routes)
    if not fleet.unlimited and max(drivers.values(), default=0) > 1:
        yield "a driver has two routes"
    for route in routes:
        inner, start, end = list(route.calls), fleet.start[route.vehicle], fleet.end[route.vehicle]
        if (start >= 0 and inner.pop(0) != start) or (end >= 0 and inner.pop() != end):
            yield "a route does not begin or end at its depot"
        reloads = {place for place in inner if place not in stop_at}
        if reloads - {start} or (reloads and math.isinf(fleet.reload[route.vehicle])):
            yield "a route visits a depot on its way"
        visits = [stop_at.get(place) for place in inner]  # None is a reload
        stops = [stop for stop in visits if stop is not None]
        seen.update(stops)
        yield from _total_faults(day, route, stops)
        yield from _order_faults(day, route.vehicle, stops, pickup_of, paired)
        yield from _load_faults(day, route.vehicle, visits, paired)
        if route.times is not None:
            yield from _time_faults(day, route, visits, route.times)
    if seen != Counter(range(len(stop_at))):
        yield "a stop is neither served exactly once nor listed as left out"


def _total_faults(day: FleetProblem, route: ReportedRoute, stops: list[int]) -> Iterator[str]:
    fleet, vehicle, schedule = day.vehicles, route.vehicle, route.schedule
    if not all(map(math.isfinite, route.costs)):
        yield "a route takes a forbidden leg"
    if len(stops) > fleet.max_stops[vehicle]:
        yield "a route has too many stops"
    if _is_over(math.fsum(route.lengths), fleet.max_length[vehicle]):
        yield "a route is too long"
    if day.priced:
        money = fleet.fixed_cost[vehicle] + fleet.cost_per_time[vehicle] * (schedule.duration or 0)
        money += fleet.cost_per_length[vehicle] * math.fsum(route.lengths)
        if not math.isclose(money, schedule.money or 0.0, rel_tol=1e-6):
            yield "a route's cost does not follow from its length and its duration"


def _order_faults(
    day: FleetProblem, vehicle: int, stops: list[int], pickup_of: dict[int, int], paired: set[int]
) -> Iterator[str]:
    allowed, preferred = day.vehicles.allowed[vehicle], day.vehicles.preferred[vehicle]
    riding: set[int] = set()
    number = -1.0
    for stop in stops:
        if len(allowed) and not allowed[stop]:
            yield "a driver has a stop that they may not serve"
        if stop in pickup_of and pickup_of[stop] not in riding:
            yield "a delivery does not follow its pickup"
        if stop in paired:
            riding ^= {pickup_of.get(stop, stop)}
        if day.order[stop] >= 0 and (not len(preferred) or preferred[stop]):
            if day.order[stop] < number:
                yield "numbered stops are out of order"
            number = day.order[stop]
    if riding:
        yield "a pickup is never delivered"


def _trips(visits: list[int | None]) -> list[list[int]]:
    trips: list[list[int]] = [[]]
    for stop in visits:
        if stop is None:
            trips.append([])
        else:
            trips[-1].append(stop)
    return trips


def _load_faults(
    day: FleetProblem, vehicle: int, visits: list[int | None], paired: set[int]
) -> Iterator[str]:
    for kind, capacity in enumerate(day.vehicles.capacity[vehicle].tolist()):
        riding = 0.0  # the goods of pairs, which stay on board over a reload
        for trip in _trips(visits):
            most = own = math.fsum(day.loads[stop, kind] for stop in trip if stop not in paired)
            most += riding
            for stop in trip:
                change = day.collects[stop, kind] - day.loads[stop, kind]
                riding, own = (riding + change, own) if stop in paired else (riding, own + change)
                most = max(most, own + riding)
            if _is_over(most, capacity):
                yield "a vehicle is overloaded"


def _time_faults(
    day: FleetProblem, route: ReportedRoute, visits: list[int | None], times: list[float]
) -> Iterator[str]:
    fleet, vehicle, schedule = day.vehicles, route.vehicle, route.schedule
    leave, finish = schedule.leave, schedule.finish
    arrive, begin, depart = schedule.arrive, schedule.begin, schedule.depart
    if leave is None or finish is None or arrive is None or begin is None or depart is None:
        yield "a route has no times"
        return
    slack = _ROUNDING * abs(finish)
    first = 1 if fleet.start[vehicle] >= 0 else 0
    legs = iter(times if first else [0.0, *times])
    ready = (max(day.ready[trip], default=-math.inf) for trip in _trips(visits))
    road = _Road(day, route, leave, slack)
    if _is_over(max(fleet.opens[vehicle], next(ready)), leave):
        yield "a driver leaves too early"
    now = leave
    for visit, stop in enumerate(visits, first):
        leg = next(legs)
        parking = day.park_time if stop is not None and leg > 0 else 0.0
        yield from road.drive(visit - 1, now, leg + parking, begin[visit])
        stay = fleet.reload[vehicle] if stop is None else day.stop_time[stop]
        is_reached = now + leg - slack <= arrive[visit] <= begin[visit] + slack
        if not (is_reached and abs(depart[visit] - begin[visit] - stay) <= slack):
            yield "a stop's times do not follow from the legs"
        now = depart[visit]
        if stop is not None:
            yield from _window_faults(day, stop, begin[visit], schedule.late[visit], slack)
        elif _is_over(next(ready), now):
            yield "a trip leaves before its goods are ready"
        elif _is_over(arrive[visit], fleet.reload_by[vehicle]):
            yield "a vehicle reloads after its depot has closed"
    yield from road.drive(first + len(visits) - 1, now, next(legs, 0.0), finish)
    yield from road.end(finish)
    if _is_over(finish, fleet.closes[vehicle]):
        yield "a driver finishes too late"
    duration = finish - leave - road.off_duty - len(visits) * math.ulp(finish)
    if _is_over(duration, fleet.max_time[vehicle]):
        yield "a shift is too long"


def _window_faults(
    day: FleetProblem, stop: int, begin: float, late: float, slack: float
) -> Iterator[str]:
    if _is_over(day.opens[stop], begin):
        yield "a visit begins before its window opens"
    closes = day.closes[stop]
    for shuts, reopens in day.shut[stop].tolist():
        if math.isfinite(shuts) and _is_over(reopens, begin):
            closes = min(closes, shuts)
    if _is_over(begin, closes + day.late[stop]):
        yield "a visit begins after its window closes"
    if abs(late - max(begin - closes, 0.0)) > slack:
        yield "a visit's lateness does not follow from its window"


class _Road:
    """Follows the legs of one route, and the breaks that lie on them."""

    def __init__(self, day: FleetProblem, route: ReportedRoute, leave: float, slack: float) -> None:
        self._rules, self._leave = day.vehicles.breaks_of(route.vehicle), leave
        self._slack = slack
        self._after = defaultdict(list)
        for taken, (rule, driven) in zip(route.schedule.breaks, route.breaks, strict=True):
            self._after[taken.after].append((taken.start, taken.end, rule, driven))
        self._taken: set[int] = set()
        self._rested_at, self._driven = [leave] * len(self._rules), [0.0] * len(self._rules)
        self.off_duty = 0.0

    def drive(self, visit: int, now: float, leg: float, until: float) -> Iterator[str]:
        """The leg after a visit and its breaks must fit between `now` and `until`."""
        for start, end, number, driven in self._after.pop(visit, ()):
            rule, driven = self._rules[number], min(driven, leg)
            if start < now + driven - self._slack or end - start < rule.duration - self._slack:
                yield "a break is too short, or overlaps other work"
            if _is_over(start, rule.latest) or _is_over(rule.earliest, start):
                yield "a break begins outside its hours"
            yield from self._go_on(driven, start)
            for other in range(len(self._rules)) if rule.off_duty else [number]:
                self._rested_at[other], self._driven[other] = end, 0.0
            self._taken.add(number)
            self.off_duty += rule.duration * rule.off_duty
            now, leg = end, leg - driven
        if not now + leg <= until + self._slack:
            yield "a stop's times do not follow from the legs"
        yield from self._go_on(leg, until)

    def _go_on(self, driving: float, until: float) -> Iterator[str]:
        for number, rule in enumerate(self._rules):
            self._driven[number] += driving
            worked = until - self._rested_at[number]
            over = max(self._driven[number] - rule.after_driving, worked - rule.after_work)
            if over > self._slack:
                yield "a driver goes on too long without a break"

    def end(self, finish: float) -> Iterator[str]:
        if self._after:
            yield "a break lies outside its route"
        for number, rule in enumerate(self._rules):
            if number not in self._taken and _is_over(finish, rule.latest):
                is_after = self._leave >= rule.earliest + rule.duration - self._slack
                if not (is_after or (self._leave > rule.earliest and not rule.off_duty)):
                    yield "a driver has no break"
