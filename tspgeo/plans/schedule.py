"""The timetable of a route. One that has only simple windows is worked out with array sums."""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.fleet import END, RELOAD, START, FleetProblem
from tspgeo.solvers.fleet.timetable import Timetable, timetable


def timed(day: FleetProblem, vehicle: int, route: Ints, travel: Floats) -> Timetable:
    """The times with the least lateness, and then the least duration. `travel` has each leg's."""
    has_choices = (
        (route == RELOAD).any()
        or day.vehicles.breaks_of(vehicle)
        or day.late[route].any()
        or np.isfinite(day.shut[route]).any()
    )
    return (timetable if has_choices else _simple_timetable)(day, vehicle, route, travel)


def _simple_timetable(day: FleetProblem, vehicle: int, route: Ints, travel: Floats) -> Timetable:
    """Leave just late enough to wait as little as the windows allow (Savelsbergh 1992).

    A visit that must be late is not made any later.
    """
    fleet = day.vehicles
    first = float(day.ready[route].max(initial=fleet.opens[vehicle]))
    busy, opens, closes = windows_along(day, vehicle, route, travel)
    delay = np.maximum.accumulate(np.maximum(opens - busy, first))
    latest = float(np.maximum(closes - busy, delay).min())
    leave = max(min(max(float(delay[-1]), float(fleet.usual_start[vehicle])), latest), first)
    service = np.append(day.stop_time[route], 0.0)
    depart = busy + np.maximum(delay, leave) + service
    arrive = np.append(leave, depart[:-1]) + travel
    begin = np.maximum(arrive, opens)
    # Rounding alone must not show as a wait, or as lateness.
    arrive = np.where(begin - arrive > 1e-13 * np.abs(arrive), arrive, begin)
    late = np.where(begin - closes > 1e-10 * np.abs(begin), begin - closes, 0.0)
    return Timetable(
        activities=np.concatenate([[START], route, [END]]).astype(np.int64),
        travel=np.append(0.0, travel),
        arrive=np.append(leave, arrive),
        begin=np.append(leave, begin),
        depart=np.append(leave, begin + service),
        late=np.concatenate([[0.0], late[:-1], [0.0]]),
        rule=np.full(len(route) + 2, -1),
        duration=float(begin[-1] - leave),
        warp=float(late.max()),
    )


def windows_along(
    day: FleetProblem, vehicle: int, route: Ints, travel: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each activity after the start: the busy time before it, and when it may begin.

    Breaks and the gaps between a stop's windows are left out.
    """
    fleet, is_visit = day.vehicles, route != RELOAD
    reload = fleet.reload[vehicle] if fleet.can_reload[vehicle] else 0.0
    busy = np.cumsum(travel + np.append(0.0, np.where(is_visit, day.stop_time[route], reload)))
    opens = np.append(np.where(is_visit, day.opens[route], -np.inf), -np.inf)
    closes = np.where(is_visit, day.closes[route] + day.late[route], fleet.reload_by[vehicle])
    return busy, opens, np.append(closes, fleet.closes[vehicle])
