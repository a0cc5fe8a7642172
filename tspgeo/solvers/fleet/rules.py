"""The rules of a day in the form that the kernels need, and which kernels those must be."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tspgeo.arrays import Floats
from tspgeo.solvers.fleet import state as layout
from tspgeo.solvers.fleet.limits import Demands, Kinds, a_moment_later
from tspgeo.solvers.fleet.problem import TOLERANCE, Break, FleetProblem
from tspgeo.solvers.fleet.state import MixedState, Records, State, Walk, WalkedState
from tspgeo.solvers.fleet.timetable import break_fields, driver_fields

SUMMED = frozenset({"allowed", "preferred", "pace", "profile", "priced", "park_time"})
"""The rules for which sums along a route are enough. The others need a walk."""

_LABELS = 96
_SIZES_AND_COSTS = "capacity", "max_stops", "fixed_cost", "cost_per_length", "cost_per_time"
_TIE_BREAK = 1e-3  # the weight of travel, for a vehicle that pays nothing for its length


def state_class(rules: frozenset[str]) -> type[State]:
    return WalkedState if rules - SUMMED else MixedState if rules else State


def affinity(problem: FleetProblem, kinds: Kinds) -> NDArray[np.uint8]:
    if not problem.rules & {"allowed", "preferred"}:
        return np.empty((0, 0), np.uint8)
    pairs = kinds.vehicle, np.arange(len(problem))[:, None]
    table = np.where(problem.prefers(*pairs), layout.PREFERRED, layout.A_MOVE)
    return np.where(problem.may_serve(*pairs), table, layout.BARRED).astype(np.uint8, order="C")


def prices(
    problem: FleetProblem, kinds: Kinds, scale: float, time_per_cost: float, length_per_cost: float
) -> tuple[dict[str, Floats], float]:
    """The fields of ROUTE that make each kind's cost, and the money that one unit of that is.

    The unit is such that a usual leg costs the same as it would without prices.
    """
    fleet = problem.vehicles.take(kinds.vehicle)
    rate = np.ones(len(fleet))
    per_length, per_time, unit = np.zeros(len(fleet)), np.zeros(len(fleet)), 1.0
    if problem.priced:
        usual = fleet.cost_per_length * length_per_cost + fleet.cost_per_time * time_per_cost
        if usual.any():
            unit = float(usual[usual > 0].mean())
            rate = _TIE_BREAK * rate * (fleet.cost_per_length == 0)
        elif fleet.fixed_cost.any():  # any difference in fixed costs outweighs all the travel
            least = np.diff(np.unique(np.append(fleet.fixed_cost, 0))).min()
            unit = float(least / (10 * scale * len(problem)))
        per_length, per_time = fleet.cost_per_length / unit, fleet.cost_per_time / unit
        if not (isinstance(problem.lengths, np.ndarray) or fleet.profile.any()):
            rate, per_length = rate + per_length * problem.lengths, 0 * per_length
    fields = {"rate": rate, "per_length": per_length, "per_time": per_time}
    return fields | {"fixed_cost": fleet.fixed_cost / unit}, unit


def walk_arrays(problem: FleetProblem, demands: Demands, kinds: Kinds) -> Walk:
    """A `Walk` with the arrays that never change. `with_room` adds the others."""
    stops = np.zeros(len(problem), layout.STOP)
    stops["partner"], stops["closes"] = problem.partners, demands.closes
    stops["is_pickup"][problem.pairs[:, 0]] = True
    stops["gaps"] = np.isfinite(problem.shut[:, :, 0]).sum(axis=1)
    for name in ("late", "ready", "order"):
        stops[name] = getattr(problem, name)
    shut = problem.shut.copy()
    shut[:, :, 0] = a_moment_later(shut[:, :, 0])

    fleet, rules = problem.vehicles, [Break(0.0)]
    drivers = np.zeros(len(kinds.vehicle), layout.DRIVER)
    for kind, vehicle in enumerate(kinds.vehicle.tolist()):
        for name, value in driver_fields(fleet, vehicle).items():
            drivers[name][kind] = value
        drivers["first_break"][kind] = len(rules)
        rules += fleet.breaks_of(vehicle)
    drivers["reload_by"] = a_moment_later(fleet.reload_by[kinds.vehicle])
    drivers["slack"] = TOLERANCE / 1000
    drivers["flexible"] = np.isfinite(drivers["max_time"])
    drivers["flexible"] |= (fleet.cost_per_time[kinds.vehicle] > 0) | (problem.balance == "time")
    drivers["max_time"] *= 1 + TOLERANCE / 10
    breaks = np.zeros(len(rules), layout.BREAK_RULE)
    for number, rule in enumerate(rules):
        for name, value in break_fields(rule).items():
            breaks[name][number] = value
    goods, capacity = map(np.ascontiguousarray, (demands.goods, kinds.room_for_goods))
    return Walk(stops, shut, drivers, breaks, goods, capacity, *[np.empty(0)] * 7)


def with_room(walk: Walk, width: int) -> Walk:
    """The same arrays, with room of its own for one state to work in."""
    stops, loads, _ = walk.goods.shape
    return walk._replace(
        drivers=walk.drivers.copy(),
        trips=np.empty(stops, layout.TRIP),
        around=np.empty((stops, loads), layout.AROUND),
        steps=np.empty(2 * stops + 3, layout.STEP),
        labels=np.zeros(_LABELS, layout.LABEL),
        sure=np.empty((width, 2)),
        copies=np.zeros(1),
        most=np.empty(loads),
    )


def route_records(problem: FleetProblem, kinds: Kinds, fields: dict[str, Floats]) -> Records:
    """An idle route for each kind of vehicle."""
    fleet, routes = problem.vehicles.take(kinds.vehicle), np.zeros(len(kinds.start), layout.ROUTE)
    routes["kind"], routes["max_length"], routes["pace"] = (
        range(len(fleet)),
        kinds.max_length,
        fleet.pace,
    )
    routes["reload"] = np.where(fleet.can_reload, fleet.reload, np.inf)
    rules = dict(zip(Break._fields, np.moveaxis(fleet.breaks, 2, 0), strict=True))
    routes["off_duty"] = (rules["duration"] * rules["off_duty"]).sum(axis=1)
    same = {name: np.zeros_like(getattr(fleet, name)) for name in _SIZES_AND_COSTS}
    routes["family"] = replace(fleet, **same).first_alike()
    for name, values in fields.items():
        routes[name] = values
    return routes
