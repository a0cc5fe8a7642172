"""A problem's limits with every default filled in, and with room left for rounding."""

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
    """In units of the mean load. If the number of stops is limited, the last kind counts them."""
    importance: Floats


class Kinds(NamedTuple):
    """One entry for each kind of vehicle. Vehicles that agree in everything are of one kind."""

    start: Ints
    end: Ints
    opens: Floats
    closes: Floats
    max_time: Floats
    max_length: Floats
    capacity: Floats
    available: Ints
    """How many there are; as many as the stops, if the fleet is unlimited."""
    of_vehicle: Ints
    """The kind of each of the problem's vehicles."""


def spell_out(problem: FleetProblem) -> tuple[Demands, Kinds]:
    vehicles, stops, count = problem.vehicles, len(problem), len(problem.vehicles)
    opens, closes = _filled(problem.opens, stops, -np.inf), _filled(problem.closes, stops, np.inf)
    leaves, returns = _filled(vehicles.opens, count, 0), _filled(vehicles.closes, count, np.inf)
    leaves = np.where(np.isfinite(leaves), leaves, 0.0)
    max_time = _filled(vehicles.max_time, count, np.inf)
    closes, returns = (times + _CLOCK_SLACK * np.abs(times) for times in (closes, returns))
    loads, capacity = _loads(problem)
    table = np.column_stack(
        [
            vehicles.start,
            vehicles.end,
            leaves,
            returns,
            np.minimum(max_time, returns - leaves) * (1 + _SLACK),
            _filled(vehicles.max_length, count, np.inf) * (1 + _SLACK),
            capacity,
        ]
    )
    rows, kind, available = np.unique(table, axis=0, return_inverse=True, return_counts=True)
    demands = Demands(
        np.asarray(problem.stops, np.int64),
        _filled(problem.stop_time, stops, 0),
        opens,
        closes,
        loads,
        _filled(problem.importance, stops, 1),
    )
    return demands, Kinds(
        start=rows[:, 0].astype(np.int64),
        end=rows[:, 1].astype(np.int64),
        opens=rows[:, 2],
        closes=rows[:, 3],
        max_time=rows[:, 4],
        max_length=rows[:, 5],
        capacity=rows[:, 6:],
        available=np.full(len(rows), stops) if vehicles.unlimited else available,
        of_vehicle=kind.ravel(),
    )


def _filled(values: Floats | None, count: int, default: float) -> Floats:
    return np.full(count, float(default)) if values is None else np.asarray(values, np.float64)


def _loads(problem: FleetProblem) -> tuple[Floats, Floats]:
    """The kinds of load that can fill some vehicle, and the capacities for them."""
    vehicles = problem.vehicles
    loads = np.ones((len(problem), 1))
    capacity = np.floor(_filled(vehicles.max_stops, len(vehicles), np.inf))[:, None]
    if problem.loads is not None and vehicles.capacity is not None:
        loads = np.column_stack([problem.loads, loads])
        capacity = np.column_stack([vehicles.capacity, capacity])
    total = loads.sum(axis=0)
    binding = (capacity < total).any(axis=0) & (total > 0)
    loads, capacity = loads[:, binding], capacity[:, binding]
    # A load that fits no vehicle is cut down, or its rounding errors would hide the other loads.
    largest = capacity.max(axis=0, initial=0)
    loads = np.minimum(loads, np.where(largest > 0, 2 * largest, np.inf))
    mean = loads.sum(axis=0) / len(loads)
    # The constant lets a vehicle with no capacity take stops with no load, despite rounding.
    return loads / mean, capacity / mean * (1 + _SLACK) + 1e-13
