"""Work out a route's schedule and loads, and the rules that it breaks.

Output and reasons both come from `evaluate`. It takes any route, also one that breaks rules.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.limits import LIMITS, Totals, exceeds
from tspgeo.plans.schedule import best_times
from tspgeo.solvers.fleet import TOLERANCE, FleetProblem

# A route is a list of activities. A visit is its stop's number, and the others have these codes.
RELOAD, BREAK, START, END = -1, -2, -3, -4


@dataclass(frozen=True)
class Violation:
    """A rule that a route breaks."""

    rule: str
    """It is "load", "path", "window", "hours" or the rule of one of the `LIMITS`."""
    needed: float
    allowed: float
    stop: int | None = None
    """Where it is broken, unless that is the route as a whole."""
    load: int = 0
    """Which kind of load, if the rule is "load"."""

    @property
    def amount(self) -> float:
        return self.needed - self.allowed


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    """A route as it would be driven. Each array has a row for each activity."""

    vehicle: int
    activities: Ints
    """START, then the stops, then END."""
    places: Ints
    """That of START or END may be ANYWHERE."""
    leg_costs: Floats
    """Leg k leads from activity k to the next, so there is one less. It may be infinite."""
    leg_times: Floats
    """A forbidden leg has no time and no length, so that the rest of the route can be timed."""
    leg_lengths: Floats
    arrive: Floats
    begin: Floats
    service: Floats
    """How long each activity takes."""
    depart: Floats
    on_board: Floats
    """On leaving, shape (activities, kinds of load)."""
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
        return float(self.arrive[-1])

    @property
    def duration(self) -> float:
        return self.finish - self.leave

    @property
    def totals(self) -> Totals:
        parts = self.leg_lengths, self.leg_times, self.service, self.begin - self.arrive
        return Totals(len(self.stops), *(float(part.sum()) for part in parts))


def evaluate(
    day: FleetProblem,
    vehicle: int,
    route: Ints,
    *,
    times: Floats | None = None,
    lengths: Floats | None = None,
    tolerance: float = TOLERANCE,
) -> Evaluation:
    """Drive the stops of `route` in order.

    `times` and `lengths` replace the day's own for the route's legs. They include the leg from
    the start and the leg to the end, which are zero if that place is ANYWHERE.
    """
    places = day.places(route, vehicle)
    costs, own_times, own_lengths = day.legs(places[:-1], places[1:])
    is_allowed = np.isfinite(costs)
    times = np.where(is_allowed, own_times if times is None else times, 0.0)
    clock = best_times(day, route, vehicle, times)
    # Summed from the end, so that the last stop leaves exactly nothing.
    on_board = np.zeros((len(places), day.loads.shape[1]))
    on_board[:-2] = day.loads[route][::-1].cumsum(axis=0)[::-1]
    first, last = [clock.leave], [clock.finish]
    driven = Evaluation(
        vehicle=vehicle,
        activities=np.concatenate([[START], route, [END]]).astype(np.int64),
        places=places,
        leg_costs=costs,
        leg_times=times,
        leg_lengths=np.where(is_allowed, own_lengths if lengths is None else lengths, 0.0),
        arrive=np.concatenate([first, clock.arrive, last]),
        begin=np.concatenate([first, clock.begin, last]),
        service=np.concatenate([[0.0], day.stop_time[route], [0.0]]),
        depart=np.concatenate([first, clock.depart, last]),
        on_board=on_board,
    )
    return replace(driven, violations=tuple(_violations(day, driven, tolerance)))


def _violations(day: FleetProblem, driven: Evaluation, tolerance: float) -> list[Violation]:
    fleet, vehicle, stops = day.vehicles, driven.vehicle, driven.stops
    heaviest, capacity = driven.on_board.max(axis=0), fleet.capacity[vehicle]
    found = [
        Violation("load", float(heaviest[load]), float(capacity[load]), load=load)
        for load in np.flatnonzero(exceeds(heaviest, capacity, tolerance)).tolist()
    ]
    for reached in driven.activities[1:][np.isinf(driven.leg_costs)].tolist():
        found.append(Violation("path", 1.0, 0.0, reached if reached >= 0 else None))
    begin, closes = driven.begin[driven.is_visit], day.closes[stops]
    for at in np.flatnonzero(exceeds(begin, closes, tolerance)):
        found.append(Violation("window", float(begin[at]), float(closes[at]), int(stops[at])))
    totals = driven.totals
    tests = [("hours", driven.finish, fleet.closes[vehicle])]
    tests += [(limit.rule, limit.used(totals), limit.of(fleet)[vehicle]) for limit in LIMITS]
    return found + [
        Violation(rule, float(needed), float(allowed))
        for rule, needed, allowed in tests
        if exceeds(needed, allowed, tolerance)
    ]
