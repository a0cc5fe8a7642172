"""Cut one tour into routes. Windows are ignored here, and mended later."""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.fleet.limits import Demands, Kinds
from tspgeo.solvers.fleet.model import Model
from tspgeo.solvers.fleet.nearness import unitless, unitless_travel
from tspgeo.solvers.fleet.plan import Plan
from tspgeo.solvers.fleet.problem import ANYWHERE, FleetProblem
from tspgeo.solvers.fleet.state import COUNTS, DURATIONS
from tspgeo.solvers.insertion import insertion_route

_ROUNDS_OF_BALANCING = 4
_VALID_FOR = {"pace", "profile", "priced", "park_time", "breaks", "shut", "late", "ready"}


def can_split(model: Model) -> bool:
    """Whether cutting a tour gives a better start than inserting the stops one by one."""
    return model.rules <= _VALID_FOR and bool(model.balance or not model.windows)


def first_tour(problem: FleetProblem, demands: Demands, kinds: Kinds) -> Ints:
    """The stops in the order of the centroid insertion tour, from the first depot."""
    depot = kinds.start[:1] if kinds.start[0] != ANYWHERE else demands.place[:1]
    return insertion_route(unitless_travel(problem, np.append(depot, demands.place)))[1:] - 1


def split_tour(model: Model, tour: Ints) -> Plan:
    """Give the nearest idle vehicle as much of the tour as it can take, and so on with the rest.

    When routes are balanced, a vehicle takes no more than its share.
    """
    splitter = _Splitter(model, tour)
    if model.balance != DURATIONS:
        return splitter.split(np.inf)[0]
    vehicles = model.kinds.available.sum()
    total = splitter.times[-1]
    for _ in range(_ROUNDS_OF_BALANCING):  # each round learns how much the depots' legs add
        plan, total = splitter.split(total / vehicles)
    return plan


class _Splitter:
    def __init__(self, model: Model, tour: Ints) -> None:
        self._model, self._tour = model, tour
        self._places = places = model.demands.place[tour]
        _, time, length = map(
            _finite, model.problem.legs(np.append(places[0], places[:-1]), places)
        )
        self._stop_times = model.demands.stop_time[tour]
        self.times = np.cumsum(time + self._stop_times)
        self._lengths = np.cumsum(length)
        self._loads = np.cumsum(np.pad(model.demands.loads[tour], ((1, 0), (0, 0))), axis=0)

    def split(self, share: float) -> tuple[Plan, float]:
        """The plan in which routes last about `share`, and the sum of their durations."""
        model, tour = self._model, self._tour
        idle = model.kinds.available.copy()
        kinds, routes, first, total = [], [], 0, 0.0
        while first < len(tour) and idle.any():
            choices = np.flatnonzero(idle)
            kind = int(choices[0])
            if len(choices) > 1:
                away = model.problem.legs(model.kinds.start[choices], self._places[[first]])[0]
                kind = int(choices[unitless(away).argmin()])
            most = len(tour) - first
            if model.balance == COUNTS:
                most = -(-most // int(idle.sum()))
            size, duration = self._longest_piece(
                kind, first, most, share if idle.sum() > 1 else np.inf
            )
            if size:
                kinds.append(kind)
                routes.append(tour[first : first + size])
                idle[kind] -= 1
            first, total = first + max(size, 1), total + duration
        return Plan.of(kinds, routes), total

    def _longest_piece(self, kind: int, first: int, most: int, share: float) -> tuple[int, float]:
        """How many stops from `first` on a vehicle can take, and how long that lasts."""
        kinds, legs = self._model.kinds, self._model.problem.legs
        size = 8
        while True:
            size = min(8 * size, most)
            last = np.arange(first, first + size)
            origins = np.append(self._places[last], kinds.start[kind])
            targets = np.append(np.full(size, kinds.end[kind]), self._places[first])
            _, time, length = map(_finite, legs(origins, targets))
            time = time[-1] + self._stop_times[first] + time[:-1]
            time += self.times[last] - self.times[first]
            length = length[-1] + length[:-1] + self._lengths[last] - self._lengths[first]
            fits = (time <= kinds.max_time[kind]) & (length <= kinds.max_length[kind])
            fits &= (self._loads[last + 1] - self._loads[first] <= kinds.capacity[kind]).all(axis=1)
            fits[1:] &= time[1:] <= share * (1 + 1e-9)
            if not fits.all() or size == most:
                size = size if fits.all() else int(fits.argmin())
                return size, float(time[size - 1]) if size else 0.0


def _finite(legs: Floats) -> Floats:
    return np.where(np.isinf(legs), 0.0, legs)
