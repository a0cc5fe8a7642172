"""VRPLIB solutions: each route's customers by their row position, which counts from 0."""

from __future__ import annotations

from pathlib import Path

from tspgeo.trip import Trip, overviews
from tspgeo.writers.protocol import Layers


def write_sol(layers: Layers, path: Path) -> None:
    import vrplib

    trips = [trip for trip in layers.trips if _customers(trip)]
    cost = round(sum(trip.cost for trip in trips), 6)
    data = {"Cost": repr(float(cost)).removesuffix(".0")}
    depots = [_depot(trip) for trip in trips]
    if set(depots) - {0}:  # the format assumes that every route starts at the first row
        data["Depots"] = " ".join(map(str, depots))
    left_out = [stops.rows for part in overviews(layers.trips) for stops, _ in part.left_out]
    if rows := sorted(row for own in left_out for row in own.tolist()):
        data["Unserved"] = " ".join(map(str, rows))
    vrplib.write_solution(path, [_customers(trip) for trip in trips], data)


def _customers(trip: Trip) -> list[int]:
    """A route that is not part of a plan takes its first stop as the depot."""
    rows = trip.stops.rows[trip.visits]
    rows = rows[~trip.is_depot] if trip.is_plan else rows[1:]
    return [row for row in rows.tolist() if row >= 0]


def _depot(trip: Trip) -> int:
    """The row at which the route starts; -1 if it has no such depot in the input."""
    has_depot = not trip.is_plan or trip.is_depot[0]
    return int(trip.stops.rows[trip.visits[0]]) if has_depot else -1
