"""The drivers of a plan, each of whom is a vehicle on each of their days."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.evaluate import evaluate
from tspgeo.solvers.fleet import RELOAD, FleetProblem, FleetSolution, Vehicles

# With these weights, more work for a driver always raises the score, so no detour is rewarded.
_WEIGHT_OF_BUSIEST, _WEIGHT_OF_SPREAD = 0.4, 0.25


class Staff:
    """Drivers are numbered from 0."""

    def __init__(self, problem: FleetProblem) -> None:
        self._vehicles, self._balance = problem.vehicles, problem.balance
        numbers = problem.vehicles.driver
        if (numbers < 0).any():
            numbers = np.arange(len(numbers))
        _, self.first_vehicles, self.of_vehicle, self.days = np.unique(
            numbers, return_index=True, return_inverse=True, return_counts=True
        )
        self.count = len(self.days)

    def vehicles_of(self, driver: int) -> Ints:
        return np.flatnonzero(self.of_vehicle == driver)

    def totals(self, vehicles: Ints, values: Floats) -> Floats:
        """Each driver's sum of the `values`, which belong to these vehicles."""
        return np.bincount(self.of_vehicle[vehicles], values, self.count).astype(float)

    def able(self, problem: FleetProblem) -> np.ndarray:
        """Shape (stops, drivers): whether the driver is allowed to serve the stop on some day."""
        able = np.ones((len(problem), self.count), bool)
        if (allowed := problem.vehicles.allowed).shape[1]:
            for driver in range(self.count):
                able[:, driver] = allowed[self.of_vehicle == driver].any(axis=0)
        return able

    def loads_and_room(self, problem: FleetProblem) -> tuple[Floats, Floats]:
        """What each stop takes of each limit that adds up, and what each driver has in all."""
        fleet, is_single = problem.vehicles, (problem.partners < 0)[:, None]
        loads = [problem.loads * is_single, problem.collects * is_single, np.ones(len(problem))]
        capacity = np.where(fleet.can_reload[:, None], np.inf, fleet.capacity)
        room = np.zeros((self.count, 2 * capacity.shape[1] + 1))
        np.add.at(room, self.of_vehicle, np.column_stack([capacity, capacity, fleet.max_stops]))
        is_limit = np.isfinite(room).any(axis=0)
        return np.column_stack(loads)[:, is_limit], room[:, is_limit]

    def fair_shares(self, work: Floats) -> Floats:
        """Each driver's share of the `work`, if every day is as full as its hours allow.

        A driver who has no work now is taken to be of no use, and gets no share.
        """
        if self._balance == "none":
            return work
        hours = np.where(work[self.of_vehicle] > 0, _hours(self._vehicles), 0.0)
        if self._balance == "stops":
            return (self.days * (work > 0)).astype(float)
        # The shortest days are full, and the others share the rest.
        rising = np.sort(np.minimum(hours, work.sum()))
        done = np.append(0.0, rising[:-1].cumsum())
        level = ((work.sum() - done) / np.arange(len(hours), 0, -1)).max()
        return self.totals(np.arange(len(hours)), np.minimum(hours, level))

    def score(self, work: Floats, shares: Floats) -> float:
        """Less is better. It is the mean work for each share, raised if that is uneven."""
        mean = float(work.sum() / shares.sum())
        if self._balance == "stops":
            return mean
        weights, each = shares[shares > 0], work[shares > 0] / shares[shares > 0]
        spread = np.sqrt(np.average((each - mean) ** 2, weights=weights))
        return float(mean + _WEIGHT_OF_BUSIEST * (each.max() - mean) + _WEIGHT_OF_SPREAD * spread)


def on_days(
    problem: FleetProblem, names: Sequence[Hashable], is_on: np.ndarray | None
) -> FleetProblem:
    """Vehicles with one name are one driver. `is_on` has the stops that each one's day allows."""
    fleet, numbers = problem.vehicles, {name: at for at, name in enumerate(dict.fromkeys(names))}
    fleet = replace(fleet, driver=np.array([numbers[name] for name in names], np.int64))
    if is_on is not None:
        fleet = replace(fleet, allowed=is_on & fleet.allowed if fleet.allowed.shape[1] else is_on)
    return replace(problem, vehicles=fleet)


def enough_drivers(
    problem: FleetProblem, cheapest: FleetSolution
) -> tuple[Ints, Ints, FleetSolution]:
    """Drivers for the routes of a plan that could use any number of vehicles.

    Returns the kind of each vehicle, its driver's number, and the plan on those vehicles.
    """
    fleet, routes = problem.vehicles, cheapest.routes
    if (fleet.driver < 0).all():
        vehicles = np.arange(len(routes))
        return (
            cheapest.vehicles,
            fleet.driver[cheapest.vehicles],
            replace(cheapest, vehicles=vehicles),
        )
    # Each route goes to the emptiest day that its stops allow. Those with least choice go first.
    choices = []
    for route, kind in zip(routes, cheapest.vehicles, strict=True):
        days = np.flatnonzero(fleet.driver == fleet.driver[kind])
        choices.append(days[problem.may_serve(days[:, None], route[route != RELOAD]).all(axis=1)])
    counts, slots = np.zeros(len(fleet), np.int64), np.empty((len(routes), 2), np.int64)
    for at in np.argsort([len(own) for own in choices], kind="stable"):
        kind = choices[at][counts[choices[at]].argmin()]
        slots[at] = kind, counts[kind]
        counts[kind] += 1
    needed = np.zeros(fleet.driver.max() + 1, np.int64)
    np.maximum.at(needed, fleet.driver, counts)
    copies = needed[fleet.driver]
    kinds, firsts = np.repeat(np.arange(len(fleet)), copies), copies.cumsum() - copies
    drivers = (
        (needed.cumsum() - needed)[fleet.driver[kinds]] + np.arange(len(kinds)) - firsts[kinds]
    )
    return kinds, drivers, on_vehicles(cheapest, firsts[slots[:, 0]] + slots[:, 1])


def on_vehicles(found: FleetSolution, vehicles: Ints) -> FleetSolution:
    """The same routes on these vehicles, and in their order."""
    routes = [found.routes[at] for at in np.argsort(vehicles)]
    return replace(found, routes=routes, vehicles=np.sort(vehicles))


def part_of(found: FleetSolution, stops: Ints, vehicles: Ints) -> FleetSolution | None:
    """The routes of these vehicles, with only these stops, and numbered as they are there."""
    routes, used = [], []
    for at in np.flatnonzero(np.isin(found.vehicles, vehicles)):
        route = found.routes[at]
        if (is_kept := np.isin(route, stops)).any():
            route = route[is_kept | (route == RELOAD)]
            routes.append(np.where(route == RELOAD, RELOAD, np.searchsorted(stops, route)))
            used.append(found.vehicles[at])
    return FleetSolution(routes, np.searchsorted(vehicles, used)) if routes else None


def durations(problem: FleetProblem, found: FleetSolution) -> Floats:
    """The duration of each route."""
    routes = zip(found.vehicles.tolist(), found.routes, strict=True)
    return np.array([evaluate(problem, vehicle, route).duration for vehicle, route in routes])


def losses(problem: FleetProblem, found: FleetSolution) -> tuple[float, int, float, int]:
    """What ranks before the balance. Less is better."""
    importance = float(problem.importance[found.unserved].sum())
    return importance, len(found.unserved), round(found.lateness, 6), found.moves


def _hours(vehicles: Vehicles) -> Floats:
    return np.minimum(vehicles.max_time, vehicles.closes - vehicles.opens)
