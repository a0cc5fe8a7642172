"""VRPLIB solutions: each route's customers by their row position, which counts from 0."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from tspgeo.trip import DriverTrip, Trip, overviews
from tspgeo.writers.protocol import Layers

_MOST_VEHICLES = 100_000


def write_sol(layers: Layers, path: Path) -> None:
    trips = _by_vehicle(layers.trips)
    lines = [
        " ".join([f"Route #{number}:", *map(str, _visits(trip) if trip else ())])
        for number, trip in enumerate(trips, 1)
    ]
    cost = round(sum(trip.cost for trip in trips if trip), 6)
    lines.append(f"Cost: {repr(float(cost)).removesuffix('.0')}")
    depots = [_depot(trip) for trip in trips if trip]
    if set(depots) - {0}:  # the format assumes that every route starts at the first row
        lines.append(" ".join(["Depots:", *map(str, depots)]))
    left_out = [stops.rows for part in overviews(layers.trips) for stops, _ in part.left_out]
    if rows := sorted(row for own in left_out for row in own.tolist()):
        lines.append(" ".join(["Unserved:", *map(str, rows)]))
    path.write_text("\n".join(lines) + "\n", "ascii", newline="\n")


def _by_vehicle(trips: Sequence[Trip]) -> Sequence[Trip | None]:
    """Where the drivers are numbered, route k is that of driver k, and an idle driver has None."""
    used, parts = [trip for trip in trips if _visits(trip)], overviews(trips)
    own = {trip.driver: trip for trip in used if isinstance(trip, DriverTrip)}
    drivers = [*own, *(driver for part in parts for driver in part.idle)]
    numbers = [driver for driver in drivers if isinstance(driver, int) and driver <= _MOST_VEHICLES]
    if len(parts) != 1 or len(own) < len(used) or len(numbers) < len(drivers):
        return used
    return [own.get(number) for number in range(1, max(numbers, default=0) + 1)]


def _visits(trip: Trip) -> list[int]:
    """Without the two ends. A reload is the depot's number, and a plain route starts at a depot."""
    rows = trip.stops.rows[trip.visits]
    if isinstance(trip, DriverTrip):
        rows = rows[~trip.schedule.is_depot | trip.schedule.is_reload]
    else:
        rows = rows[1:]
    return [row for row in rows.tolist() if row >= 0]


def _depot(trip: Trip) -> int:
    """The row at which the route starts; -1 if it has no such depot in the input."""
    has_depot = not trip.is_plan or trip.is_depot[0]
    return int(trip.stops.rows[trip.visits[0]]) if has_depot else -1
