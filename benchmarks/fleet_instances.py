"""Published fleet instances, and a judge of their plans that shares no code with tspgeo."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import vrplib
from scipy.spatial.distance import cdist

FAMILIES = ("minmax", "cvrp", "vrptw", "mdvrp", "tsptw", "mixed", "reloads", "skills", "pairs")
ROUNDING = 1e-6

Routes = dict[int, list[int]]
"""Each vehicle's nodes, by their positions in the file. A depot among them is a reload."""


@dataclass(frozen=True)
class Entry:
    family: str
    path: Path
    best: float
    drivers: int | None
    """Given only where the longest route is the objective."""

    @property
    def name(self) -> str:
        return self.path.stem + (f"/{self.drivers}" if self.drivers else "")


@dataclass(frozen=True)
class Vehicle:
    depot: int
    capacity: float
    fixed_cost: float
    cost_per_length: float
    allowed: frozenset[int] | None


@dataclass(frozen=True)
class Instance:
    """Arrays have one entry for each node, in the file's order. Time equals distance."""

    legs: np.ndarray
    vehicles: list[Vehicle]
    loads: np.ndarray
    """With pairs, what comes on board. It is then negative at a delivery."""
    stop_times: np.ndarray
    windows: np.ndarray
    ready: np.ndarray
    pairs: list[tuple[int, int]]
    max_time: float
    may_reload: bool

    @property
    def depots(self) -> list[int]:
        return sorted({vehicle.depot for vehicle in self.vehicles})

    @property
    def stops(self) -> list[int]:
        return sorted(set(range(len(self.legs))).difference(self.depots))

    def assigned(self, routes: list[list[int]]) -> Routes:
        """Give each route, which begins with its depot, any vehicle of that depot."""
        idle, plan = dict(enumerate(self.vehicles)), {}
        for depot, *route in routes:
            number = next((n for n in idle if idle[n].depot == depot), None)
            if number is None:
                raise ValueError("uses too many vehicles")
            plan[number] = route
            del idle[number]
        return plan

    def costs(self, routes: Routes) -> list[float]:
        """The cost of each route. Raises ValueError for a fault."""
        depots = self.depots
        if sorted(n for route in routes.values() for n in route if n not in depots) != self.stops:
            raise ValueError("does not serve each stop once")
        return [self._cost(self.vehicles[n], route) for n, route in routes.items() if route]

    def _cost(self, vehicle: Vehicle, route: list[int]) -> float:
        depot = vehicle.depot
        trips = [list(trip) for is_depot, trip in groupby(route, depot.__eq__) if not is_depot]
        if len(trips) > 1 and not self.may_reload:
            raise ValueError("reloads")
        if any(self.loads[trip].cumsum().max() > vehicle.capacity for trip in trips):
            raise ValueError("overloads a vehicle")
        if vehicle.allowed is not None and not vehicle.allowed.issuperset(route):
            raise ValueError("gives a stop to a vehicle that may not serve it")
        if any([n for n in route if n in pair] not in ([], [*pair]) for pair in self.pairs):
            raise ValueError("parts a pair")
        if self._duration(depot, trips) > self.max_time + ROUNDING:
            raise ValueError("has a route that lasts too long")
        length = float(self.legs[[depot, *route], [*route, depot]].sum())
        return vehicle.fixed_cost + vehicle.cost_per_length * length

    def _duration(self, depot: int, trips: list[list[int]]) -> float:
        """From the latest departure that keeps the windows."""
        clock = leave = self.windows[depot, 0]
        waited, can_delay = 0.0, np.inf
        for trip in trips:
            wait = max(self.ready[trip].max() - clock, 0)
            waited, clock = waited + wait, clock + wait
            for origin, node in pairwise([depot, *trip, depot]):
                clock += self.stop_times[origin] + self.legs[origin, node]
                opens, closes = self.windows[node]
                waited, clock = waited + max(opens - clock, 0), max(opens, clock)
                if clock > closes + ROUNDING:
                    raise ValueError("misses a window")
                can_delay = min(can_delay, waited + closes - clock)
        return clock - leave - min(waited, can_delay)


def entries(folder: Path) -> list[Entry]:
    found = []
    for family in FAMILIES:
        if not (listing := folder / family / "best.csv").is_file():
            continue
        with listing.open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                paths = (folder / family).glob(row["name"] + ".*")
                path = next(path for path in paths if path.suffix != ".sol")
                drivers = int(row["vehicles"]) if family == "minmax" else None
                found.append(Entry(family, path, float(row["best"]), drivers))
    return found


def read_instance(entry: Entry) -> Instance:
    """The instance, with the rounding under which its best known value holds."""
    if entry.family == "pairs":
        data = _read_li_and_lim(entry.path)
    elif entry.path.suffix == ".txt":
        data = _read_cordeau(entry.path)
    else:
        data = vrplib.read_instance(entry.path, compute_edge_weights=False)
    if entry.family == "tsptw":
        legs = np.asarray(data["edge_weight"], float)
    else:
        legs = cdist(data["node_coord"], data["node_coord"])
        if entry.family == "cvrp":
            legs = np.floor(legs + 0.5)
        elif entry.family in ("vrptw", "reloads"):
            legs = np.floor(10 * legs + ROUNDING) / 10
        elif entry.family == "skills" or entry.name.startswith("PR"):
            legs = legs.round(3)
    size = len(legs)
    count = entry.drivers or data.get("vehicles", 1 if entry.family == "tsptw" else size - 1)
    homes = (data["vehicles_depot"] - 1).tolist() if "vehicles_depot" in data else [0] * count
    stop_times = np.full(size, data.get("service_time", 0), float)
    stop_times[homes] = 0
    # The costs in the files of mixed fleets are 100 times those of their best known values.
    defaults = {"capacity": np.inf, "vehicles_fixed_cost": 0, "vehicles_unit_distance_cost": 100}
    capacity, fixed, rate = (np.resize(data.get(*item), len(homes)) for item in defaults.items())
    allowed = [frozenset(n - 1 for n in own) for own in data.get("vehicles_allowed_clients", [])]
    columns = homes, capacity, fixed / 100, rate / 100, allowed or [None] * len(homes)
    return Instance(
        legs=legs,
        vehicles=[Vehicle(*row) for row in zip(*columns, strict=True)],
        loads=data.get("demand", np.zeros(size)),
        stop_times=stop_times,
        windows=data.get("time_window", np.tile([0, np.inf], (size, 1))),
        ready=data.get("release_time", np.zeros(size)),
        pairs=data.get("pairs", []),
        may_reload="vehicles_reload_depot" in data,
        max_time=data.get("vehicles_max_duration", np.inf),
    )


def _read_li_and_lim(path: Path) -> dict:
    lines = [line.split() for line in path.read_text(encoding="utf-8").splitlines() if line.strip()]
    rows = np.array(lines[1:], float)
    return {
        "vehicles": int(lines[0][0]),
        "capacity": float(lines[0][1]),
        "node_coord": rows[:, 1:3],
        "demand": rows[:, 3],
        "time_window": rows[:, 4:6],
        "service_time": rows[:, 6],
        "pairs": [(int(row[0]), int(row[8])) for row in rows if row[8]],
    }


def _read_cordeau(path: Path) -> dict:
    """Cordeau's format, which vrplib does not read: limits, then stops, then depots."""
    lines = [line.split() for line in path.read_text(encoding="utf-8").splitlines() if line.strip()]
    _, each, count, depots = map(int, lines[0])
    max_time, capacity = map(float, lines[1])
    rows = np.array([line[1:5] for line in lines[1 + depots :]], float)
    return {
        "node_coord": rows[:, :2],
        "service_time": rows[:, 2],
        "demand": rows[:, 3],
        "capacity": capacity,
        "vehicles_depot": np.repeat(1 + count + np.arange(depots), each),
        "vehicles_max_duration": max_time or np.inf,
    }
