"""When a driver leaves, arrives and waits, for stops in a given order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.fleet import FleetProblem


@dataclass(frozen=True, eq=False)
class RouteTimes:
    """The times of one route. Each array has one entry for each stop, without the depots."""

    leave: float
    arrive: Floats
    begin: Floats
    depart: Floats
    finish: float

    @property
    def duration(self) -> float:
        return self.finish - self.leave


def best_times(day: FleetProblem, route: Ints, vehicle: int, travel: Floats) -> RouteTimes:
    """Leave just late enough to wait as little as the windows allow (Savelsbergh 1992).

    `travel` has the time of each leg. A visit that must be late is not made any later.
    """
    earliest = earliest_times(day, route, vehicle, travel)
    busy = _busy_times(day, route, travel)
    closes = np.append(day.closes[route], day.vehicles.closes[vehicle])
    latest = float((np.maximum(closes, np.append(earliest.begin, earliest.finish)) - busy).min())
    leave = earliest.leave + float((earliest.begin - earliest.arrive).sum())
    leave = min(max(leave, float(day.vehicles.usual_start[vehicle])), latest)
    return _leaving_at(max(leave, earliest.leave), day, route, travel)


def earliest_times(day: FleetProblem, route: Ints, vehicle: int, travel: Floats) -> RouteTimes:
    """The times of a driver who leaves as soon as allowed."""
    return _leaving_at(float(day.vehicles.opens[vehicle]), day, route, travel)


def latest_arrivals(day: FleetProblem, route: Ints, vehicle: int, travel: Floats) -> Floats:
    """The latest arrival at each stop, and then at the end, that makes nothing later late."""
    busy = _busy_times(day, route, travel)
    closes = np.append(day.closes[route], day.vehicles.closes[vehicle])
    return busy + np.minimum.accumulate((closes - busy)[::-1])[::-1]


def _busy_times(day: FleetProblem, route: Ints, travel: Floats) -> Floats:
    """The travel and the stop times before each arrival, the one at the end included."""
    return np.cumsum(travel + np.append(0.0, day.stop_time[route]))


def _leaving_at(leave: float, day: FleetProblem, route: Ints, travel: Floats) -> RouteTimes:
    busy, opens = _busy_times(day, route, travel)[:-1], day.opens[route]
    begin = busy + np.maximum.accumulate(np.maximum(opens - busy, leave))
    depart = begin + day.stop_time[route]
    arrive = np.append(leave, depart) + travel
    # Rounding alone must not show as a wait.
    waits = opens - arrive[:-1] > 1e-13 * np.abs(arrive[:-1])
    begin = np.where(waits, opens, np.maximum(arrive[:-1], opens))
    depart = begin + day.stop_time[route]
    return RouteTimes(leave, np.where(waits, arrive[:-1], begin), begin, depart, float(arrive[-1]))
