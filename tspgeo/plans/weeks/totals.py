"""Even out the drivers' totals over several days.

The search evens out single routes, which is nearly enough. But a driver who has one long day, or
a home far from the stops, needs lighter days too.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.plans.obstacles import solo_routes
from tspgeo.plans.weeks.staff import Staff, durations, losses, on_vehicles
from tspgeo.solvers.fleet import RELOAD, FleetProblem, FleetSolution

_EVEN_ENOUGH = 1.02  # the busiest driver's work over the least busy's
_ROUNDS, _ROUND_SHARE = 3, 0.08


def search_week(
    week: FleetProblem, search: Callable[..., FleetSolution], **more: Any
) -> FleetSolution:
    """`search` takes a problem and a share of the time."""
    staff = Staff(week)
    if week.balance == "none" or staff.count == 1 or "preferred" in week.rules:
        return search(week, 1.0, **more)
    rounds = _ROUNDS if week.balance == "time" else 0
    best = _with_routes_exchanged(week, staff, search(week, 1 - rounds * _ROUND_SHARE, **more))
    for _ in range(rounds):
        lasting = durations(week, best)
        work = staff.totals(best.vehicles, lasting)
        shares = staff.fair_shares(work)
        each = work[shares > 0] / shares[shares > 0]
        if best.interrupted or not len(each) or each.max() <= _EVEN_ENOUGH * each.min():
            break
        limits = _lighter_days(week, staff, best, lasting, shares)
        lighter = replace(week, vehicles=replace(week.vehicles, max_time=limits))
        found = search(lighter, _ROUND_SHARE, start=best, effort=_ROUND_SHARE)
        found = _with_routes_exchanged(week, staff, replace(found, optimal=False))
        new_work = staff.totals(found.vehicles, durations(week, found))
        before = *losses(week, best), staff.score(work, shares)
        if (*losses(week, found), staff.score(new_work, shares)) >= before:
            return replace(best, interrupted=found.interrupted)
        best = found
    return best


def _with_routes_exchanged(week: FleetProblem, staff: Staff, found: FleetSolution) -> FleetSolution:
    """Drivers with like vehicles exchange whole routes, while that makes their totals more even."""
    sizes: Floats = np.zeros(len(week.vehicles))
    counts = [np.count_nonzero(route != RELOAD) for route in found.routes]
    sizes[found.vehicles] = counts if week.balance == "stops" else durations(week, found)
    if not sizes.any():
        return found
    drivers, kinds, origins = staff.of_vehicle, week.vehicles.first_alike(), np.arange(len(sizes))
    shares = np.maximum(staff.fair_shares(np.full(staff.count, sizes.sum() / staff.count)), 1e-300)
    has_changed = True
    while has_changed:
        has_changed = False
        for vehicle in range(len(sizes)):
            each = (np.bincount(drivers, sizes) / shares)[drivers]
            given, weights = sizes[vehicle] - sizes, 1 / shares[drivers]
            # By how much an exchange lowers the sum of each squared total over its share.
            gains = 2 * given * (each[vehicle] - each) - given**2 * (weights[vehicle] + weights)
            gains[(kinds != kinds[vehicle]) | (drivers == drivers[vehicle])] = 0.0
            if gains.max() > 1e-9 * sizes.max() * each.max():
                pair, has_changed = [vehicle, int(gains.argmax())], True
                sizes[pair], origins[pair] = sizes[pair[::-1]], origins[pair[::-1]]
    return on_vehicles(found, np.argsort(origins)[found.vehicles])


def _lighter_days(
    week: FleetProblem, staff: Staff, found: FleetSolution, lasting: Floats, shares: Floats
) -> Floats:
    """Limits on the routes of those who work more than their share, which bring them down to it."""
    limits, alone = week.vehicles.max_time.copy(), solo_routes(week, direct=True).least_time
    alone = np.append(alone, 0.0)  # RELOAD is -1
    # No limit may shut out a route's farthest stop.
    least = np.minimum([1.01 * alone[route].max() for route in found.routes], lasting)
    for driver in np.flatnonzero(staff.totals(found.vehicles, lasting) > shares).tolist():
        own = np.flatnonzero(staff.of_vehicle[found.vehicles] == driver)
        levels = np.linspace(0, lasting[own].max(), 200)[:, None]
        choices = np.clip(levels, least[own], lasting[own])
        level = min(np.searchsorted(choices.sum(axis=1), shares[driver]), len(levels) - 1)
        vehicles = staff.vehicles_of(driver)
        limits[vehicles] = 0.0
        limits[found.vehicles[own]] = choices[level] * (1 + 1e-6)
    return np.minimum(limits, week.vehicles.max_time)
