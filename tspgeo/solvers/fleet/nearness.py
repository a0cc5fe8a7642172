"""Which stops are near which, judged so that the units make no difference."""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.clock import clock_paused
from tspgeo.solvers.fleet.limits import Demands
from tspgeo.solvers.fleet.problem import FleetProblem
from tspgeo.solvers.problem import Problem

_NEIGHBOURS = 64
_SHORTLIST_WITH_WINDOWS = 200
_ENTRIES_AT_ONCE = 1 << 18
_WAIT_SHARE = 0.2  # waiting counts for less than lateness (Vidal et al. 2013)


def unitless(values: Floats) -> Floats:
    """Values as whole numbers up to 2**30, which a change of units does not alter."""
    largest = np.abs(values).max(where=np.isfinite(values), initial=0)
    return np.rint(values / (largest or 1) * 2.0**30)


def ranks_of(values: Floats) -> Ints:
    """The rank of each value, from 0. Values that differ only by rounding have the same rank."""
    distinct, inverse = np.unique(values, return_inverse=True)
    is_new = ~np.isclose(distinct[1:], distinct[:-1], rtol=1e-8, atol=0)
    return np.append(0, np.cumsum(is_new))[inverse]


def unitless_travel(problem: FleetProblem, places: Ints) -> Problem:
    """The travel between these places alone, for choosing an order of visits."""
    travel = problem.travel
    if travel.matrix is not None:
        return Problem(matrix=unitless(travel.costs(places[:, None], places)))
    if travel.sphere is not None:
        return Problem(sphere=travel.sphere[places])
    assert travel.xy is not None
    xy = travel.xy[places]
    return Problem(xy=unitless(xy - xy.min(axis=0)))


def nearest_stops(problem: FleetProblem, demands: Demands, time_per_cost: float | None) -> Ints:
    """For each stop, itself and then the nearest others.

    With `time_per_cost`, stops whose windows do not suit each other count as farther apart.
    """
    place, count = demands.place, len(demands.place)
    wanted = min(_NEIGHBOURS, count)
    width = wanted if time_per_cost is None else min(_SHORTLIST_WITH_WINDOWS, count)
    tree = None
    if problem.travel.matrix is None and count > _SHORTLIST_WITH_WINDOWS:
        with clock_paused():  # it takes longer to load than a small plan takes to compare all
            from scipy.spatial import KDTree

        travel = unitless_travel(problem, place)
        tree = KDTree(travel.xy if travel.sphere is None else travel.sphere)
    nearest = np.empty((count, wanted), np.int64)
    step = max(_ENTRIES_AT_ONCE // (width if tree else count), 1)
    for first in range(0, count, step):
        rows = np.arange(first, min(first + step, count))[:, None]
        if tree is None:
            others = _cheapest(problem.travel, place, rows, width)
        else:
            others = tree.query(tree.data[rows[:, 0]], width)[1].reshape(len(rows), width)
        apart = _apart(problem, demands, rows, others, time_per_cost)
        apart = np.where(others == rows, -1, unitless(apart))
        # Among equals, prefer those that are close in the tour, so that each has its own list.
        order = np.lexsort((np.abs(others - rows), apart))[:, :wanted]
        nearest[rows[:, 0]] = np.take_along_axis(others, order, axis=1)
    nearest[:, 0] = np.arange(count)
    return nearest


def _cheapest(travel: Problem, place: Ints, rows: Ints, width: int) -> Ints:
    costs = np.minimum(travel.costs(place[rows], place), travel.costs(place, place[rows]))
    keys = np.minimum(unitless(costs), 2.0**31) * len(place) + np.abs(np.arange(len(place)) - rows)
    return np.sort(np.argpartition(keys, width - 1, axis=1)[:, :width], axis=1)


def _apart(
    problem: FleetProblem, demands: Demands, first: Ints, second: Ints, time_per_cost: float | None
) -> Floats:
    """How far it is between stops, in the direction that suits them better."""
    origins, targets = demands.place[first], demands.place[second]
    if time_per_cost is None:
        costs = problem.travel.costs
        return np.minimum(costs(origins, targets), costs(targets, origins))
    forth = problem.legs(origins, targets)
    same_both_ways = problem.travel.matrix is None and not isinstance(problem.times, np.ndarray)
    back = forth if same_both_ways else problem.legs(targets, origins)
    apart = []
    for before, after, (cost, time, _) in [(first, second, forth), (second, first, back)]:
        busy = demands.stop_time[before] + np.where(np.isinf(time), 0, time)
        wait = np.maximum(demands.opens[after] - demands.closes[before] - busy, 0)
        late = np.maximum(demands.opens[before] + busy - demands.closes[after], 0)
        apart.append(cost + (_WAIT_SHARE * wait + late) / time_per_cost)
    return np.minimum(*apart)
