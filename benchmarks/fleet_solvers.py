"""tspgeo and its peers, each on one thread, for a published fleet instance."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from datetime import timedelta
from pathlib import Path

import numpy as np
import vrplib
from fleet_instances import Entry, Instance, Routes, Vehicle

import tspgeo

# The peers take whole numbers only.
UNITS = {"cvrp": 1, "vrptw": 10, "reloads": 10, "tsptw": 1}
FINE_UNITS = 1000
NO_LIMIT = np.iinfo(np.int64).max


def with_tspgeo(entry: Entry, instance: Instance, seconds: float, seed: int) -> Routes:
    options = {"drivers": entry.drivers, "distance": "planar"} if entry.drivers else {}
    plan = tspgeo.plan(entry.path, time_limit=seconds, seed=seed, jobs=1, **options)
    if entry.family not in ("mixed", "skills"):
        return instance.assigned([route.order.tolist() for route in plan.values()])
    with tempfile.TemporaryDirectory() as folder:  # in this format, route k is vehicle k's
        plan.to_file(Path(folder, "plan.sol"))
        return dict(enumerate(vrplib.read_solution(Path(folder, "plan.sol"))["routes"]))


def _whole(entry: Entry, value: float) -> int:
    return round(value * UNITS.get(entry.family, FINE_UNITS)) if value < np.inf else NO_LIMIT


def _whole_legs(entry: Entry, instance: Instance) -> np.ndarray:
    """Unrounded legs are rounded up, so that a peer's plan keeps the true windows."""
    legs = np.ceil(instance.legs * UNITS.get(entry.family, FINE_UNITS) - 1e-6).astype(np.int64)
    np.fill_diagonal(legs, 0)
    return legs


def with_pyvrp(entry: Entry, instance: Instance, seconds: float, seed: int) -> Routes:
    import pyvrp

    def whole(value: float) -> int:
        return _whole(entry, value)

    def hours(node: int) -> list[int]:
        return [whole(time) for time in instance.windows[node]]

    def load(value: float) -> list[int]:
        return [whole(value)] if instance.vehicles[0].capacity < np.inf else []

    def visit(node: int) -> list[int]:
        return [*hours(node), whole(instance.stop_times[node])]

    depots, stops = instance.depots, [] if instance.pairs else instance.stops
    clients = [
        pyvrp.Client(
            n, load(instance.loads[n]), [], visit(n)[2], *hours(n), whole(instance.ready[n])
        )
        for n in stops
    ]
    shipments = [
        pyvrp.Shipment(one, other, *visit(one), *visit(other), load(instance.loads[one]))
        for one, other in instance.pairs
    ]
    kinds: dict[Vehicle, list[int]] = defaultdict(list)
    for number, vehicle in enumerate(instance.vehicles):
        kinds[vehicle].append(number)
    # As in PyVRP's own reader, the legs of a stop that a vehicle may not serve are very long.
    legs, profiles = _whole_legs(entry, instance), list(dict.fromkeys(v.allowed for v in kinds))
    matrices = [legs.copy() for _ in profiles]
    for matrix, allowed in zip(matrices, profiles, strict=True):
        barred = [] if allowed is None else sorted(set(stops) - allowed)
        matrix[barred, :] = matrix[:, barred] = 100 * legs.max()
        np.fill_diagonal(matrix, 0)
    cents = 100 if entry.family == "mixed" else 1
    vehicles = [
        pyvrp.VehicleType(
            len(numbers),
            load(vehicle.capacity),
            *[depots.index(vehicle.depot)] * 2,
            whole(cents * vehicle.fixed_cost),
            *hours(vehicle.depot),
            shift_duration=whole(instance.max_time),
            unit_distance_cost=round(cents * vehicle.cost_per_length),
            profile=profiles.index(vehicle.allowed),
            reload_depots=[0] * instance.may_reload,
        )
        for vehicle, numbers in kinds.items()
    ]
    places = [pyvrp.Location(0, 0) for _ in legs]  # its search uses only the matrices
    homes = [pyvrp.Depot(node, *hours(node)) for node in depots]
    data = pyvrp.ProblemData(places, clients, homes, vehicles, matrices, matrices, [], shipments)
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, collect_stats=False).best

    def node(activity: pyvrp.Activity) -> int:
        if activity.is_shipment():
            return instance.pairs[activity.idx][activity.is_delivery()]
        return (stops if activity.is_client() else depots)[activity.idx]

    idle = list(kinds.values())
    return {idle[route.vehicle_type()].pop(): [*map(node, route)][1:-1] for route in best.routes()}


def with_pyvroom(entry: Entry, instance: Instance, seconds: float, _: int) -> Routes:
    """Only for pairs. It has no seed."""
    import vroom

    def hours(node: int) -> vroom.TimeWindow:
        return vroom.TimeWindow(*(_whole(entry, time) for time in instance.windows[node]))

    def step(node: int) -> vroom.ShipmentStep:
        service = _whole(entry, instance.stop_times[node])
        return vroom.ShipmentStep(node, node, default_service=service, time_windows=[hours(node)])

    problem = vroom.Input()
    problem.set_durations_matrix("car", _whole_legs(entry, instance).tolist())
    for number, vehicle in enumerate(instance.vehicles):
        capacity = [int(vehicle.capacity)]
        problem.add_vehicle(vroom.Vehicle(number, 0, 0, capacity=capacity, time_window=hours(0)))
    for one, other in instance.pairs:
        problem.add_shipment(
            step(one), step(other), amount=vroom.Amount([int(instance.loads[one])])
        )
    steps = problem.solve(5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    visits = steps[steps["type"].isin(["pickup", "delivery"])]
    return {n: own["location_index"].tolist() for n, own in visits.groupby("vehicle_id")}


def can_solve(solver: str, entry: Entry) -> bool:
    return {"pyvrp": not entry.drivers, "pyvroom": entry.family == "pairs"}.get(solver, True)


SOLVERS = {"tspgeo": with_tspgeo, "pyvrp": with_pyvrp, "pyvroom": with_pyvroom}
