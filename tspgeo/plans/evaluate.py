"""Work out a route's schedule and loads, and the rules that it breaks.

Output and reasons both come from `evaluate`. It takes any route, also one that breaks rules.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.limits import LIMITS, Totals, exceeds
from tspgeo.plans.schedule import timed
from tspgeo.solvers.fleet import BREAK, RELOAD, TOLERANCE, Break, FleetProblem
from tspgeo.solvers.fleet.timetable import Timetable


@dataclass(frozen=True)
class Violation:
    """A rule that a route breaks.

    | `rule` | `needed` | `allowed` |
    |---|---|---|
    | "load" | The most on board during a trip | The capacity |
    | "window" | When the visit begins | The latest that it may, with any lateness |
    | "depot" | When the vehicle is back for a reload | When the depot closes |
    | "hours" | When the route ends | The latest that it may |
    | "break" | When the break begins, or the route ends without it | When it was due |
    | One of the `LIMITS` | The route's total | The limit |

    Others have no amount: "path" for a forbidden leg, "allowed" for a stop that this vehicle may
    not serve, "pair" for half a pair or a delivery before its pickup, "order" for a stop out of
    its numbered order, and "reload" for a second trip that is not allowed.
    """

    rule: str
    needed: float = 1.0
    allowed: float = 0.0
    stop: int | None = None
    """Where it is broken, unless that is a depot or the route as a whole."""
    load: int = 0
    """Which kind of load, if the rule is "load"."""

    @property
    def amount(self) -> float:
        return self.needed - self.allowed


class Rest(NamedTuple):
    """A break in a route."""

    start: float
    end: float
    leg: int
    """It lies on this leg, or at either end of it."""
    rule: int
    """Its position in `Vehicles.breaks_of`."""
    driven: float
    """The time on the leg since the activity or the break before."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """A route as it would be driven. Each array has a row for each activity but the breaks."""

    vehicle: int
    activities: Ints
    """START, then the stops and any RELOAD, then END."""
    breaks: tuple[Rest, ...]
    places: Ints
    """That of START or END may be ANYWHERE."""
    leg_costs: Floats
    """Leg k leads from activity k to the next, so there is one less. It may be infinite."""
    leg_times: Floats
    """A forbidden leg has no time and no length, so that the rest of the route can be timed."""
    leg_lengths: Floats
    arrive: Floats
    parking: Floats
    wait: Floats
    """The time from arriving to beginning that is spent neither on parking nor on a break."""
    begin: Floats
    late: Floats
    depart: Floats
    on_board: Floats
    """On leaving, shape (activities, kinds of load)."""
    totals: Totals
    cost: float
    """Money if the day is priced, and otherwise the total of the legs."""
    violations: tuple[Violation, ...] = ()

    @property
    def is_visit(self) -> np.ndarray:
        return self.activities >= 0

    @property
    def stops(self) -> Ints:
        return self.activities[self.is_visit]

    @property
    def leave(self) -> float:
        return float(self.depart[0])

    @property
    def finish(self) -> float:
        return float(self.begin[-1])

    @property
    def duration(self) -> float:
        """Without the gap in a split shift."""
        return self.totals.time


def evaluate(
    day: FleetProblem,
    vehicle: int,
    route: Ints,
    *,
    times: Floats | None = None,
    lengths: Floats | None = None,
    tolerance: float = TOLERANCE,
) -> Evaluation:
    """Drive the stops of `route` in order. It has RELOAD between trips.

    `times` and `lengths` replace the day's own for the route's legs, without parking. They include
    the leg from the start and the leg to the end, which are zero if that place is ANYWHERE.
    """
    route = np.asarray(route, np.int64)
    places, rules = day.places(route, vehicle), day.vehicles.breaks_of(vehicle)
    costs, own_times, own_lengths = day.legs(places[:-1], places[1:], vehicle)
    is_allowed = np.isfinite(costs)
    times = np.where(is_allowed, own_times if times is None else times, 0.0)
    lengths = np.where(is_allowed, own_lengths if lengths is None else lengths, 0.0)
    parking = day.park_time * ((own_times > 0) & np.append(route != RELOAD, False))
    table = timed(day, vehicle, route, times + parking)
    rows, breaks = table.activities != BREAK, _breaks(table)
    begin, depart = table.begin[rows], table.depart[rows]
    arrive, wait = _arrivals(table, times, parking, breaks)
    resting = sum(own.end - own.start for own in breaks if not rules[own.rule].off_duty)
    totals = Totals(
        stops=int((route != RELOAD).sum()),
        length=float(lengths.sum()),
        travel=float(times.sum()),
        service=float((depart - begin).sum() + parking.sum()),
        waiting=float(wait.sum() + resting),
    )
    driven = Evaluation(
        vehicle=vehicle,
        activities=table.activities[rows],
        breaks=breaks,
        places=places,
        leg_costs=costs,
        leg_times=times,
        leg_lengths=lengths,
        arrive=arrive,
        parking=np.append(0.0, parking),
        wait=wait,
        begin=begin,
        late=table.late[rows],
        depart=depart,
        on_board=_on_board(day, route),
        totals=totals,
        cost=float(day.route_cost(vehicle, costs.sum(), totals.length, totals.time)),
    )
    found = [*_load_violations(day, driven, tolerance), *_order_violations(day, driven)]
    found += _time_violations(day, driven, tolerance)
    for number, rule in enumerate(rules if table.warp else ()):
        found += _missed_breaks(driven, number, rule, rules, tolerance)
    return replace(driven, violations=tuple(found))


def _breaks(table: Timetable) -> tuple[Rest, ...]:
    return tuple(
        Rest(
            float(table.begin[row]),
            float(table.depart[row]),
            row - 1 - earlier,
            int(table.rule[row]),
            float(table.travel[row]),
        )
        for earlier, row in enumerate(np.flatnonzero(table.activities == BREAK).tolist())
    )


def _arrivals(
    table: Timetable, times: Floats, parking: Floats, breaks: tuple[Rest, ...]
) -> tuple[Floats, Floats]:
    """When the vehicle gets to each activity, before it is parked, and how long it then waits."""
    rows = table.activities != BREAK
    begin, depart = table.begin[rows], table.depart[rows]
    arrive = table.arrive[rows] - np.append(0.0, parking)
    wait = begin - table.arrive[rows]
    for leg in {own.leg for own in breaks}:
        now, left, resting = float(depart[leg]), float(times[leg]), 0.0
        for own in (own for own in breaks if own.leg == leg):
            resting += own.end - own.start
            if own.driven < left * (1 - 1e-12):
                now, left = own.end, left - own.driven
            else:
                now, left = now + left, 0.0
        arrive[leg + 1] = now + left
        idle = begin[leg + 1] - depart[leg] - times[leg] - parking[leg] - resting
        wait[leg + 1] = idle if idle > 1e-12 * abs(begin[leg + 1]) else 0.0
    return arrive, wait


def _on_board(day: FleetProblem, route: Ints) -> Floats:
    """Every figure is a sum of what is there, so an empty vehicle has exactly nothing."""
    on_board = np.zeros((len(route) + 2, day.loads.shape[1]))
    loads, collects = day.loads[route], day.collects[route]
    if len(day.pairs):
        position = {stop: at for at, stop in enumerate(route.tolist())}
        for pickup, delivery in day.pairs[np.isin(day.pairs, route).any(axis=1)].tolist():
            first, last = position.get(pickup), position.get(delivery, len(route))
            if first is not None:
                on_board[first + 1 : last + 1 if last > first else -1] += day.collects[pickup]
        is_paired = np.isin(route, day.pairs)
        loads[is_paired] = collects[is_paired] = 0.0
    # Each trip begins at the start or at a reload, which is this row.
    for first, last in pairwise([0, *(np.flatnonzero(route == RELOAD) + 1), len(route) + 1]):
        on_board[first : last - 1] += loads[first : last - 1][::-1].cumsum(axis=0)[::-1]
        on_board[first + 1 : last] += collects[first : last - 1].cumsum(axis=0)
    return on_board


def _load_violations(
    day: FleetProblem, driven: Evaluation, tolerance: float
) -> Iterator[Violation]:
    capacity = day.vehicles.capacity[driven.vehicle]
    if not exceeds(driven.on_board, capacity, tolerance).any():
        return
    for rows in np.split(
        np.arange(len(driven.places)), np.flatnonzero(driven.activities == RELOAD)
    ):
        heaviest, fullest = driven.on_board[rows].max(axis=0), driven.on_board[rows].argmax(axis=0)
        for load in np.flatnonzero(exceeds(heaviest, capacity, tolerance)).tolist():
            stop = _stop_at(driven, rows[fullest[load]])
            yield Violation("load", float(heaviest[load]), float(capacity[load]), stop, load)


def _order_violations(day: FleetProblem, driven: Evaluation) -> Iterator[Violation]:
    """The rules on which stops a route has, and in which order."""
    stops, vehicle = driven.stops, driven.vehicle
    for stop in stops[~day.may_serve(vehicle, stops)].tolist():
        yield Violation("allowed", stop=stop)
    for leg in np.flatnonzero(np.isinf(driven.leg_costs)):
        yield Violation("path", stop=_stop_at(driven, leg + 1))
    if RELOAD in driven.activities and not day.vehicles.can_reload[vehicle]:
        yield Violation("reload")
    if len(day.pairs):
        position = {stop: at for at, stop in enumerate(stops.tolist())}
        for pickup, delivery in day.pairs[np.isin(day.pairs, stops).any(axis=1)].tolist():
            if position.get(pickup, np.inf) > position.get(delivery, -1):
                yield Violation("pair", stop=delivery if delivery in position else pickup)
    numbered = stops[(day.order[stops] >= 0) & day.prefers(vehicle, stops)]
    for stop in numbered[day.order[numbered] < np.maximum.accumulate(day.order[numbered])].tolist():
        yield Violation("order", stop=stop)


def _time_violations(
    day: FleetProblem, driven: Evaluation, tolerance: float
) -> Iterator[Violation]:
    fleet, vehicle, stops = day.vehicles, driven.vehicle, driven.stops
    begin, late = driven.begin[driven.is_visit], driven.late[driven.is_visit]
    latest = np.where(late > 0, begin - late, day.closes[stops]) + day.late[stops]
    for at in np.flatnonzero(exceeds(begin, latest, tolerance)):
        yield Violation("window", float(begin[at]), float(latest[at]), int(stops[at]))
    reloads = driven.arrive[driven.activities == RELOAD]
    tests = [("depot", arrival, fleet.reload_by[vehicle]) for arrival in reloads]
    tests.append(("hours", driven.finish, fleet.closes[vehicle]))
    tests += [(own.rule, own.used(driven.totals), own.of(fleet)[vehicle]) for own in LIMITS]
    for rule, needed, allowed in tests:
        if exceeds(needed, allowed, tolerance):
            yield Violation(rule, float(needed), float(allowed))


def _missed_breaks(
    driven: Evaluation, number: int, rule: Break, rules: list[Break], tolerance: float
) -> Iterator[Violation]:
    """A break on the road is always possible, so only those that go by the clock can be late."""
    if rule.after_work < np.inf:
        resets = [own for own in driven.breaks if own.rule == number or rules[own.rule].off_duty]
        due = [since + rule.after_work for since in (driven.leave, *(own.end for own in resets))]
        begins = [*(own.start for own in resets), driven.finish]
    else:
        is_skipped = driven.leave > rule.earliest and not rule.off_duty
        is_skipped |= driven.leave >= rule.earliest + rule.duration
        begins = [own.start for own in driven.breaks if own.rule == number]
        begins = begins or ([] if is_skipped else [driven.finish])
        due = [rule.latest] * len(begins)
    for begin, latest in zip(begins, due, strict=True):
        if exceeds(begin, latest, tolerance):
            busy = np.searchsorted(driven.begin, latest, side="right") - 1
            yield Violation("break", begin, latest, _stop_at(driven, max(int(busy), 0)))


def _stop_at(driven: Evaluation, row: int | np.integer) -> int | None:
    return int(driven.activities[row]) if driven.activities[row] >= 0 else None
