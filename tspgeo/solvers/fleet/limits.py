"""A problem's limits for each kind of vehicle, with room left for rounding."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.fleet.problem import TOLERANCE, FleetProblem

# The search allows less than TOLERANCE, so that another order of adding up still keeps to it.
_SLACK = TOLERANCE / 10
# A later closing time also shortens a wait. That must not matter to a much smaller `max_time`.
_CLOCK_SLACK = TOLERANCE / 1000


class Demands(NamedTuple):
    """One entry for each stop."""

    place: Ints
    stop_time: Floats
    opens: Floats
    closes: Floats
    loads: Floats
    """Those whose total must fit a route, in units of the mean. The last may count the stops."""
    goods: Floats
    """The loads that change along a route, as in `Walk.goods`."""
    importance: Floats


class Kinds(NamedTuple):
    """One entry for each kind of vehicle. Vehicles that agree in everything are of one kind."""

    vehicle: Ints
    """The first of its vehicles, for looking up the rest in the problem."""
    start: Ints
    end: Ints
    opens: Floats
    closes: Floats
    max_time: Floats
    max_length: Floats
    capacity: Floats
    room_for_goods: Floats
    available: Ints
    """How many there are; as many as the stops, if the fleet is unlimited."""
    of_vehicle: Ints
    """The kind of each of the problem's vehicles."""


def a_moment_later(times: Floats) -> Floats:
    return times + _CLOCK_SLACK * np.abs(np.where(np.isfinite(times), times, 0))


def spell_out(problem: FleetProblem) -> tuple[Demands, Kinds]:
    first, kind, available = np.unique(
        problem.vehicles.first_alike(), return_inverse=True, return_counts=True
    )
    fleet, stops = problem.vehicles.take(first), len(problem)
    leaves = np.where(np.isfinite(fleet.opens), fleet.opens, 0.0)
    returns = a_moment_later(fleet.closes)
    loads, collects, capacity = _scaled(problem.loads, problem.collects, fleet.capacity)
    counts, _, most = _scaled(
        np.ones((stops, 1)), np.zeros((stops, 1)), np.floor(fleet.max_stops)[:, None]
    )
    is_alone = (problem.partners < 0)[:, None]
    goods = np.stack([loads * is_alone, collects * is_alone, collects - loads], axis=2)
    changes = collects.any(axis=0) | fleet.can_reload.any()
    demands = Demands(
        place=np.asarray(problem.stops, np.int64),
        stop_time=problem.stop_time,
        opens=problem.opens,
        closes=a_moment_later(problem.closes),
        loads=np.column_stack([(loads * is_alone)[:, ~changes], counts]),
        goods=goods[:, changes],
        importance=problem.importance,
    )
    return demands, Kinds(
        vehicle=first,
        start=np.asarray(fleet.start, np.int64),
        end=np.asarray(fleet.end, np.int64),
        opens=leaves,
        closes=returns,
        max_time=np.minimum(fleet.max_time, returns - leaves) * (1 + _SLACK),
        max_length=fleet.max_length * (1 + _SLACK),
        capacity=np.column_stack([capacity[:, ~changes], most]),
        room_for_goods=capacity[:, changes],
        available=np.full(len(first), stops) if problem.vehicles.unlimited else available,
        of_vehicle=kind,
    )


def _scaled(loads: Floats, collects: Floats, capacity: Floats) -> tuple[Floats, Floats, Floats]:
    """Only the kinds of load that can fill some vehicle, in units of their mean."""
    total = loads.sum(axis=0) + collects.sum(axis=0)
    binding = (capacity < total).any(axis=0) & (total > 0)
    capacity = capacity[:, binding]
    # A load that fits no vehicle is cut down, or its rounding errors would hide the other loads.
    largest = capacity.max(axis=0, initial=0)
    most = np.where(largest > 0, 2 * largest, np.inf)
    loads, collects = np.minimum(loads[:, binding], most), np.minimum(collects[:, binding], most)
    mean = np.maximum(loads, collects).sum(axis=0) / max(len(loads), 1)
    # The constant lets a vehicle with no capacity take stops with no load, despite rounding.
    return loads / mean, collects / mean, capacity / mean * (1 + _SLACK) + 1e-13
