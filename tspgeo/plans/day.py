"""One group's stops, drivers and limits as arrays. This is all that a worker is sent."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.fleet import TOLERANCE, FleetProblem, Vehicles

Measure = Literal["cost", "time", "length"]
_STOP_FIELDS = ("stops", "stop_time", "opens", "closes", "loads", "importance")


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet(Vehicles):
    """Vehicles with every limit filled in. One that does not apply is infinite."""

    capacity: Floats
    opens: Floats
    closes: Floats
    max_time: Floats
    max_length: Floats
    max_stops: Floats

    def _arrays(self) -> dict[str, Any]:
        names = [field.name for field in fields(self) if field.name != "unlimited"]
        return {name: getattr(self, name) for name in names}

    def take(self, vehicles: Ints, *, unlimited: bool = False) -> Fleet:
        arrays = {name: values[vehicles] for name, values in self._arrays().items()}
        return Fleet(**arrays, unlimited=unlimited)

    def kinds(self) -> Ints:
        """The first vehicle of each set of identical ones."""
        table = np.column_stack(list(self._arrays().values()))
        return np.sort(np.unique(table, axis=0, return_index=True)[1])


@dataclass(frozen=True, eq=False, kw_only=True)
class Day(FleetProblem):
    """A fleet problem with every limit filled in."""

    vehicles: Fleet
    stop_time: Floats
    opens: Floats
    closes: Floats
    loads: Floats
    importance: Floats
    least_share: float = 1.0
    """A true travel time is at least this share of the day's, and never more than the day's."""

    def take(self, stops: Ints) -> Day:
        """The same day with only these stops."""
        arrays: dict[str, Any] = {name: getattr(self, name)[stops] for name in _STOP_FIELDS}
        return replace(self, **arrays)

    def between(self, measure: Measure, origins: Any, destinations: Any) -> Floats:
        """The cost, time or length between places, which broadcast.

        A forbidden leg is infinite, and a leg to or from ANYWHERE is zero.
        """
        legs = self.legs(np.asarray(origins), np.asarray(destinations))
        return legs[get_args(Measure).index(measure)]

    def places(self, route: Ints, vehicle: int) -> Ints:
        """The places of a route, from the vehicle's start to its end. Either may be ANYWHERE."""
        fleet = self.vehicles
        return np.concatenate([fleet.start[[vehicle]], self.stops[route], fleet.end[[vehicle]]])

    @property
    def is_metric(self) -> bool:
        """Whether a detour is sure to save nothing."""
        return self.travel.matrix is None and self.travel.rounding != "nearest"

    @cached_property
    def time_tolerance(self) -> float:
        """By how much rounding may exceed a limit on time."""
        fleet = self.vehicles
        times = np.concatenate([self.opens, self.closes, fleet.opens, fleet.closes, fleet.max_time])
        return TOLERANCE * float(np.abs(times[np.isfinite(times)]).max(initial=0.0))
