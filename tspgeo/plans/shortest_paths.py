"""The shortest paths between the depots and the stops, which may pass other stops."""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.fleet import ANYWHERE, FleetProblem
from tspgeo.solvers.fleet.problem import Measure

_CELLS_AT_ONCE = 2_000_000


class ShortestPaths:
    """The least cost, time or length from a start to each stop, and from each stop to an end."""

    def __init__(
        self, day: FleetProblem, *, direct: bool = False, with_stop_times: bool = True
    ) -> None:
        self._day, self._direct = day, direct or day.is_metric
        self._with_stop_times = with_stop_times
        self._known: dict[tuple[Measure, int, bool, tuple[float, ...]], Floats] = {}

    def between(
        self, measure: Measure, start: int, end: int, vehicle: int | None = None
    ) -> tuple[Floats, Floats]:
        fleet = self._day.vehicles
        way: tuple[float, ...] = (
            () if vehicle is None else (fleet.profile[vehicle], fleet.pace[vehicle])
        )
        if vehicle is not None and fleet.can_reload[vehicle]:
            way = (*way, start)
        for key in ((measure, start, True, way), (measure, end, False, way)):
            if key not in self._known:
                self._known[key] = self._shortest(*key[:3], vehicle)
        return self._known[measure, start, True, way], self._known[measure, end, False, way]

    def _shortest(self, measure: Measure, depot: int, outward: bool, vehicle: int | None) -> Floats:
        """Bellman and Ford's method, which needs few rounds where most direct legs are best."""
        day, stops = self._day, self._day.stops

        def legs(nearer: Ints | int) -> Floats:
            return (
                day.between(measure, nearer, stops, vehicle)
                if outward
                else day.between(measure, stops, nearer, vehicle)
            )

        least = legs(depot)
        passing = day.stop_time * (measure == "time" and self._with_stop_times)
        changed = np.arange(0 if self._direct or depot == ANYWHERE else len(day))
        while len(changed):
            before = least.copy()
            for part in np.array_split(changed, 1 + len(changed) * len(day) // _CELLS_AT_ONCE):
                through = (least + passing)[part, None] + legs(stops[part, None])
                np.minimum(least, through.min(axis=0, initial=np.inf), out=least)
            changed = np.flatnonzero(least < before * (1 - 1e-12))
        if not outward and vehicle is not None and day.vehicles.can_reload[vehicle]:
            start = int(day.vehicles.start[vehicle])
            if start != depot and not self._direct:  # the way to the end may pass a reload
                onward = self._shortest(measure, start, True, vehicle) + least
                rest = min(onward.min(), day.between(measure, start, depot, vehicle))
                least = np.minimum(least, self._shortest(measure, start, False, vehicle) + rest)
        return least
