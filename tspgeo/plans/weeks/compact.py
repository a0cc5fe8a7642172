"""Plan with one area for each driver.

A quick plan with no areas shows how much work there is, and who is needed. Then the stops are
divided, and each area is planned alone. The true durations correct the next division. Last, a stop
for which its own driver has no room goes to another.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.weeks.areas import Areas, centres_of
from tspgeo.plans.weeks.staff import Staff, durations, losses, on_vehicles, part_of
from tspgeo.solvers.clock import Clock
from tspgeo.solvers.fleet import RELOAD, FleetProblem, FleetSolution, default_seconds

Search = Callable[..., FleetSolution]

# Shares of the time or the effort. Dividing the stops takes the rest.
_DRAFT, _ALL_ROUNDS, _LAST_ROUND, _MOVING = 0.1, 0.3, 0.3, 0.15
_FEWEST_ROUNDS, _MOST_ROUNDS, _STOPS_IN_ALL_ROUNDS = 4, 8, 7500
_FEWEST_TRIALS, _TRIALS_FOR_A_CUT, _STOPS_IN_ALL_TRIALS = 16, 70, 500_000


def search_in_areas(
    day: FleetProblem, search: Search, seed: int, time_limit: float | None, **more: Any
) -> FleetSolution:
    """`search` takes a problem and a share of the time."""
    staff = Staff(day)
    if "preferred" in day.rules:
        return search(_with_earlier_areas(day, staff), 1.0, **more)
    if staff.count == 1:
        return search(day, 1.0, **more)
    best = search(day, _DRAFT, **more | {"effort": _DRAFT})
    if best.interrupted or not best.routes:
        return best
    clock = Clock()
    clock.attach()

    def spent() -> float:
        return 0.0 if time_limit is None else _DRAFT + clock.elapsed / max(time_limit, 1e-9)

    planner = _Planner(day, staff, search)
    try:
        # A driver who is idle in the draft gets no area, so make sure that haste is not the cause.
        if day.balance != "none" and len(set(staff.of_vehicle[best.vehicles])) < staff.count:
            best = search(day, _DRAFT, start=best, effort=_DRAFT)
        if not best.interrupted:
            owners, best = planner.best_division(best, seed, spent)
        if not best.interrupted:
            best = planner.each_area(owners, best, _LAST_ROUND + _MOVING * (not len(best.unserved)))
        if len(best.unserved) and not best.interrupted:
            preferred = staff.of_vehicle[:, None] == owners
            best = search(_preferring(day, preferred), _MOVING, start=best, effort=_MOVING)
    except KeyboardInterrupt:
        best = replace(best, interrupted=True)
    finally:
        clock.detach()
    return replace(best, optimal=False)


class _Planner:
    def __init__(self, day: FleetProblem, staff: Staff, search: Search) -> None:
        assert day.travel.xy is not None
        self._day, self._staff, self._search = day, staff, search
        self._places, self._xy = day.travel.xy, day.travel.xy[day.stops]

    def best_division(
        self, draft: FleetSolution, seed: int, spent: Callable[[], float]
    ) -> tuple[Ints, FleetSolution]:
        """The driver of each stop, and a plan for that."""
        day, staff = self._day, self._staff
        in_draft = _drivers_in(draft, staff, len(day))
        served = np.flatnonzero(in_draft >= 0)
        shares = staff.fair_shares(self._work(draft))
        middle = self._xy.mean(axis=0)
        anchors = centres_of(self._xy[served], in_draft[served], staff.count, middle)
        homes = day.vehicles.start[staff.first_vehicles]
        # A home counts for more than the draft, which may be rough.
        anchors[homes >= 0] += 0.75 * (self._places[homes] - anchors)[homes >= 0]
        first = Areas(day.take(served), staff, shares, anchors, seed)
        starts = [first, *filter(None, [first.as_wedges()])]
        rounds = int(np.clip(_STOPS_IN_ALL_ROUNDS // len(day), _FEWEST_ROUNDS, _MOST_ROUNDS))
        trials = min(_STOPS_IN_ALL_TRIALS // (len(day) + 50 * staff.count), 2 * len(day))
        trials = min(trials, _TRIALS_FOR_A_CUT * (staff.count - 1)) + _FEWEST_TRIALS
        tried: dict[bytes, tuple[Any, Ints, FleetSolution, Areas]] = {}
        found = FleetSolution([], np.empty(0, np.int64))
        for done in range(rounds):
            until = _DRAFT + (1 - _DRAFT - _LAST_ROUND - _MOVING) * (done + 1) / rounds
            is_new = done < len(starts)
            areas = starts[done] if is_new else min(tried.values(), key=lambda own: own[0])[3]
            for _ in areas.improving(trials // (1 + done if is_new else 8), afresh=is_new):
                if spent() > until - _ALL_ROUNDS / rounds:
                    break
            owners = self._for_all_stops(served, areas.owners)
            if owners.tobytes() in tried:
                continue
            found = self.each_area(owners, found, _ALL_ROUNDS / rounds)
            work = self._work(found)
            rank = *losses(day, found), staff.score(work, shares)
            tried[owners.tobytes()] = rank, owners, found, areas
            if found.interrupted or spent() > 1 - _LAST_ROUND - _MOVING:
                break
            # An area whose stops do not all fit has more work than its routes show.
            sizes = np.bincount(owners[served], minlength=staff.count)
            lost = np.bincount(owners[found.unserved], minlength=staff.count)
            whole = np.bincount(owners, minlength=staff.count)
            areas.correct(work * np.maximum(sizes / np.maximum(whole - lost, 1), 1.0))
        _, owners, best, _ = min(tried.values(), key=lambda own: own[0])
        return owners, replace(best, interrupted=found.interrupted)

    def each_area(self, owners: Ints, start: FleetSolution, share: float) -> FleetSolution:
        """Plan each driver's stops alone, going on from their routes in `start`."""
        day, parts = self._day, []
        for driver in np.unique(owners).tolist():
            stops, vehicles = np.flatnonzero(owners == driver), self._staff.vehicles_of(driver)
            own, own_share = day.take(stops, vehicles), share * len(stops) / len(day)
            effort = own_share * default_seconds(day) / default_seconds(own)
            found = self._search(
                own, own_share, start=part_of(start, stops, vehicles), effort=effort
            )
            parts.append((found, np.append(stops, RELOAD), vehicles))  # RELOAD is -1
            if found.interrupted:  # the other areas get only a first plan
                share = 0.0
        vehicles = np.concatenate([own[found.vehicles] for found, _, own in parts])
        routes = [stops[route] for found, stops, _ in parts for route in found.routes]
        joined = FleetSolution(
            routes,
            vehicles,
            np.sort(np.concatenate([stops[found.unserved] for found, stops, _ in parts])),
            cost=sum(found.cost for found, _, _ in parts),
            longest=max(found.longest for found, _, _ in parts),
            interrupted=any(found.interrupted for found, _, _ in parts),
            lateness=sum(found.lateness for found, _, _ in parts),
        )
        return on_vehicles(joined, vehicles)

    def _work(self, found: FleetSolution) -> Floats:
        """A route that takes no time still counts for a little, since its driver is needed."""
        lasting = durations(self._day, found)
        return self._staff.totals(found.vehicles, lasting + 1e-9 * (lasting.sum() or 1.0))

    def _for_all_stops(self, served: Ints, owners: Ints) -> Ints:
        """Each other stop goes to the driver of the nearest one. A pair stays with its pickup."""
        day = self._day
        nearest = owners[KDTree(self._xy[served]).query(self._xy)[1]]
        nearest[served] = owners
        able = self._staff.able(day)
        pickups, deliveries = day.pairs.T
        is_able = able[deliveries, nearest[pickups]]
        nearest[pickups] = nearest[deliveries] = nearest[np.where(is_able, pickups, deliveries)]
        return nearest


def _drivers_in(found: FleetSolution, staff: Staff, stops: int) -> Ints:
    """The driver of each stop, or -1."""
    drivers = np.full(stops, -1)
    for route, vehicle in zip(found.routes, found.vehicles, strict=True):
        drivers[route[route != RELOAD]] = staff.of_vehicle[vehicle]
    return drivers


def _with_earlier_areas(day: FleetProblem, staff: Staff) -> FleetProblem:
    """Stops of an earlier plan stay, and each new one prefers the driver of the nearest of them."""
    assert day.travel.xy is not None
    preferred, xy = day.vehicles.preferred.copy(), day.travel.xy[day.stops]
    is_kept = preferred.any(axis=0) & ~preferred.all(axis=0)
    if is_kept.any():
        owners = staff.of_vehicle[preferred[:, is_kept].argmax(axis=0)]
        nearest = KDTree(xy[is_kept]).query(xy[~is_kept])[1]
        preferred[:, ~is_kept] = staff.of_vehicle[:, None] == owners[nearest]
    return _preferring(day, preferred)


def _preferring(day: FleetProblem, preferred: np.ndarray) -> FleetProblem:
    return replace(day, vehicles=replace(day.vehicles, preferred=preferred))
