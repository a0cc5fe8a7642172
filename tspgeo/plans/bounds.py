"""Lower bounds on a plan's total cost, and on its longest route."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.limits import LIMITS, loosened
from tspgeo.plans.obstacles import solo_routes
from tspgeo.plans.shortest_paths import ShortestPaths
from tspgeo.solvers.fleet import ANYWHERE, RELOAD, TOLERANCE, FleetProblem, Vehicles
from tspgeo.solvers.fleet.problem import Measure
from tspgeo.solvers.problem import Problem

# The rules that `_relaxed` knows. A day with any other gets no bound.
_RELAXED = {"allowed", "preferred", "order", "breaks", "reload", "pace", "priced", "shut", "late"}
_RELAXED |= {"collects", "pairs", "ready", "park_time"}
_MOST_PLACES_IN_A_MATRIX = 1500
_MOST_CELLS_SEARCHED = 20_000_000  # for the shortest paths to and from all the depots


def lower_bound(
    day: FleetProblem, routes: list[Ints], objective: float, *, seconds: float, counted: bool
) -> float:
    """A value that no plan for all the day's stops can beat. `routes` are one such plan.

    It bounds the longest duration if the balance is "time", and otherwise the total cost. It is
    zero if no bound is known for the day's rules.
    """
    if (plain := _relaxed(day)) is None:
        return 0.0
    day, fleet, routes = plain, plain.vehicles, [route[route != RELOAD] for route in routes]
    if day.balance != "time":
        return _total(day, "cost", routes, _fewest_routes(day), seconds, counted)
    farthest = float(solo_routes(day).least_time.max()) if _has_cheap_paths(day) else 0.0
    if farthest >= objective * (1 - TOLERANCE):
        return farthest * day.least_share
    # Where detours save nothing, giving an idle driver one of a like driver's stops never
    # lengthens the longest route. So some best plan uses every driver.
    uses_all = day.is_metric and len(fleet.kinds()) == 1
    fewest = len(routes) if uses_all else _fewest_routes(day)
    travel = _total(day, "time", routes, fewest, seconds, counted)
    work = travel * day.least_share + float(day.stop_time.sum())
    return max(farthest * day.least_share, _evenly_shared(day, work))


def _relaxed(day: FleetProblem) -> FleetProblem | None:
    """A day with only the plain rules, in which every plan for `day` is valid and no worse.

    Most rules only forbid routes or add time, and are simply left out.
    """
    rules, fleet = day.rules, day.vehicles
    if not rules:
        return day
    is_money = "priced" in rules and day.balance != "time"
    # In a table of costs, the way through the depot may be a short cut.
    if is_money or rules - _RELAXED or ("reload" in rules and not day.is_metric):
        return None
    # The gap in a split shift is no part of a duration, so no wait is sure to count.
    has_gaps = any(own.off_duty for at in fleet.kinds().tolist() for own in fleet.breaks_of(at))
    limits: dict[str, Any] = {own.name: own.of(fleet) for own in LIMITS}
    vehicles = Vehicles(
        fleet.start,
        fleet.end,
        capacity=fleet.capacity + (np.inf if "reload" in rules else 0.0),
        opens=fleet.opens,
        closes=fleet.closes,
        unlimited=fleet.unlimited,
        **limits,
    )
    return FleetProblem(
        day.travel,
        day.stops,
        vehicles,
        times=day.times * fleet.pace.min() if "pace" in rules else day.times,
        lengths=day.lengths,
        stop_time=day.stop_time,
        opens=day.opens - (np.inf if has_gaps else 0.0),
        closes=day.closes + day.late,
        loads=day.loads * (day.partners < 0)[:, None],
        balance=day.balance,
        least_share=day.least_share,
    )


def _evenly_shared(day: FleetProblem, work: float) -> float:
    """The longest shift if the work is shared as evenly as each driver's hours allow."""
    fleet = day.vehicles
    hours = np.minimum(loosened(fleet.max_time), loosened(fleet.closes) - fleet.opens)
    hours = np.sort(hours)[-len(day) :]
    # The drivers with the fewest hours work them all, and the others share the rest.
    done = np.append(0.0, np.cumsum(hours[:-1]))
    return float(((work - done) / np.arange(len(hours), 0, -1)).max())


def _has_cheap_paths(day: FleetProblem) -> bool:
    depots = len(np.union1d(day.vehicles.start, day.vehicles.end))
    return day.is_metric or depots * len(day) ** 2 <= _MOST_CELLS_SEARCHED


def _shares(day: FleetProblem) -> Floats:
    """The least share of a vehicle that each stop takes: by count, and by each kind of load."""
    fleet = day.vehicles
    largest = np.append(fleet.max_stops.max(), fleet.capacity.max(axis=0)) * (1 + TOLERANCE)
    sizes = np.column_stack([np.ones(len(day)), day.loads])
    return np.divide(sizes, largest, out=np.zeros_like(sizes), where=largest > 0)


def _fewest_routes(day: FleetProblem) -> int:
    return max(math.ceil(_shares(day).sum(axis=0).max() * (1 - TOLERANCE)), 1)


def _total(
    day: FleetProblem,
    measure: Measure,
    routes: list[Ints],
    fewest: int,
    seconds: float,
    counted: bool,
) -> float:
    """A bound on the travel of all routes together, if there are at least `fewest`."""
    radial = 0.0
    if _has_cheap_paths(day):
        # A route is as long as the way to any of its stops and back, and so as their mean,
        # weighted by load (Haimovich and Rinnooy Kan 1985).
        there, back = _nearest_depots(day, measure, ShortestPaths(day, with_stop_times=False))
        radial = float(((there + back) @ _shares(day)).max())
    tour = _as_one_tour(day, measure, routes, min(fewest, len(routes)))
    if tour is None or not seconds:
        return radial
    from tspgeo.solvers.bound import round_trip_bound

    problem, order, factor = tour
    return max(radial, factor * round_trip_bound(problem, order, seconds=seconds, counted=counted))


def _nearest_depots(
    day: FleetProblem, measure: Measure, paths: ShortestPaths
) -> tuple[Floats, Floats]:
    """The least from any start to each stop, and from each stop to any end."""
    there, back = np.full((2, len(day)), np.inf)
    for start, end in set(zip(day.vehicles.start.tolist(), day.vehicles.end.tolist(), strict=True)):
        own = paths.between(measure, start, end)
        there, back = np.minimum(there, own[0]), np.minimum(back, own[1])
    return there, back


def _as_one_tour(
    day: FleetProblem, measure: Measure, routes: list[Ints], copies: int
) -> tuple[Problem, Ints, float] | None:
    """A round trip that costs no more than any plan, one tour of it, and the unit of its costs.

    A plan's routes are joined end to end through copies of one depot, which stands for the
    nearest of the real ones. If there are more routes than copies, the extra returns to a depot
    are folded into the legs between stops.
    """
    fleet, count = day.vehicles, len(day)
    if count + copies > _MOST_PLACES_IN_A_MATRIX:
        return _on_coordinates(day, measure, routes)
    there, back = _nearest_depots(day, measure, ShortestPaths(day, direct=True))
    matrix = np.full((count + copies, count + copies), np.inf)
    between = _between_stops(day, measure)
    if fleet.unlimited or copies < len(fleet):
        between = np.minimum(between, back[:, None] + there)
    matrix[:count, :count], matrix[count:, :count] = between, there
    matrix[:count, count:] = back[:, None]
    np.fill_diagonal(matrix, 0.0)
    joined = [np.append(count + at, own) if at < copies else own for at, own in enumerate(routes)]
    return Problem(matrix=matrix), np.concatenate(joined), 1.0


def _between_stops(day: FleetProblem, measure: Measure) -> Floats:
    """The leg between each two stops. It is infinite if their windows rule out that order.

    A time includes the waiting that the windows force.
    """
    legs = day.between(measure, day.stops[:, None], day.stops)
    if np.isinf(day.closes).all():
        return legs
    times = legs if measure == "time" else day.between("time", day.stops[:, None], day.stops)
    ready = np.maximum(day.opens, day.vehicles.opens.min()) + day.stop_time
    is_late = ready[:, None] + times * day.least_share > loosened(day.closes)
    if measure == "time":
        last_departure = loosened(day.closes) + day.stop_time
        legs = np.maximum(legs, day.opens - last_departure[:, None])
    return np.where(is_late, np.inf, legs)


def _on_coordinates(
    day: FleetProblem, measure: Measure, routes: list[Ints]
) -> tuple[Problem, Ints, float] | None:
    """With one depot and straight legs, skipping the returns to the depot gives a shorter tour."""
    depots = np.union1d(day.vehicles.start, day.vehicles.end)
    factor = day.times if measure == "time" else 1.0
    if not day.is_metric or len(depots) > 1 or depots[0] == ANYWHERE or np.ndim(factor):
        return None
    places, travel = np.append(day.stops, depots), day.travel
    xy, sphere = (None if part is None else part[places] for part in (travel.xy, travel.sphere))
    problem = Problem(xy=xy, sphere=sphere, rounding=travel.rounding)
    return problem, np.concatenate([[len(day)], *routes]), float(factor)
