"""The time that a plan allows for the way from a street to a far stop, and back."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.basemap import Basemap
from tspgeo.costs.reach import FAR_METRES
from tspgeo.costs.source import Costs, Legs

WALKING_SPEED = 5 / 3.6
SPEED_ON_MISSING_STREETS = 25 / 3.6


@dataclass(frozen=True, eq=False, kw_only=True)
class DoorToDoor(Costs):
    """Costs whose times include each stop's last stretch. Lengths do not."""

    on_streets: Costs
    seconds: Floats
    """For each stop, one way."""

    def legs(self, calls: Ints) -> Legs:
        legs = self.on_streets.legs(calls)
        if legs.durations is None:
            return legs
        added = _added(self.stops.xy, self.seconds, calls[:-1], calls[1:])
        return replace(legs, durations=legs.durations + added)

    def table(self, of: Literal["length", "duration"]) -> Floats | None:
        if of == "length":
            return self.on_streets.table(of)
        return self.problem.matrix if self.unit == "s" else self._durations

    def basemap(self, legs: Legs) -> Basemap | None:
        return self.on_streets.basemap(legs)

    @cached_property
    def _durations(self) -> Floats | None:
        return _durations(self.on_streets, self.seconds)


def with_last_stretch(costs: Costs, *, by_car: bool) -> Costs:
    """The costs, with a walk to and from each stop that is far from its street.

    If most stops are far, the network lacks the small streets, and a car is taken to drive those.
    """
    distances = costs.snap_distances
    if distances is None or costs.stops.frame.crs is None:
        return costs
    is_far = np.isfinite(distances) & (distances > FAR_METRES)
    if not is_far.any():
        return costs
    is_driven = by_car and 2 * is_far.sum() > len(is_far)
    speed = SPEED_ON_MISSING_STREETS if is_driven else WALKING_SPEED
    seconds = np.where(is_far, distances / speed, 0.0)
    same = {field.name: getattr(costs, field.name) for field in fields(Costs)}
    if costs.unit == "s":
        # Stops that join the street at one point are no longer free to go between.
        matrix = _durations(costs, seconds)
        same["problem"] = replace(costs.problem, matrix=matrix, shortest_paths=False)
    return DoorToDoor(**same, on_streets=costs, seconds=seconds)


def _durations(costs: Costs, seconds: Floats) -> Floats | None:
    table = costs.table("duration")
    if table is None:
        return None
    table, stops, xy = table.copy(), np.arange(len(table)), costs.stops.xy
    for stop, row in enumerate(table):
        row += _added(xy, seconds, np.array([stop]), stops)
    return table


def _added(xy: Floats, seconds: Floats, origins: Ints, destinations: Ints) -> Floats:
    """Several orders at one door take one walk."""
    return (seconds[origins] + seconds[destinations]) * (xy[origins] != xy[destinations]).any(
        axis=1
    )
