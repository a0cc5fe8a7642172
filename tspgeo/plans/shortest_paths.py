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
        self._known: dict[tuple[Measure, int, bool], Floats] = {}

    def between(self, measure: Measure, start: int, end: int) -> tuple[Floats, Floats]:
        for key in ((measure, start, True), (measure, end, False)):
            if key not in self._known:
                self._known[key] = self._shortest(*key)
        return self._known[measure, start, True], self._known[measure, end, False]

    def _shortest(self, measure: Measure, depot: int, outward: bool) -> Floats:
        """Bellman and Ford's method, which needs few rounds where most direct legs are best."""
        day, stops = self._day, self._day.stops

        def legs(nearer: Ints | int) -> Floats:
            return (
                day.between(measure, nearer, stops)
                if outward
                else day.between(measure, stops, nearer)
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
        return least
