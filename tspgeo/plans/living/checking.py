"""Time routes as they are given, and list the rules that they break. Nothing is moved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tspgeo.plans.living.broken_rules import Wording
from tspgeo.plans.living.crew import Crew
from tspgeo.plans.living.given import GivenRoute, customers
from tspgeo.plans.request import Request
from tspgeo.plans.solving import Answer
from tspgeo.plans.travel import Travel
from tspgeo.plans.trips import GroupPlan
from tspgeo.trip import BrokenRule, DriverTrip, Overview, Reason, driver_name
from tspgeo.wording import listed

_STILL_OUT = Reason("unassigned", "It is listed as left out.", "Give it a driver to serve it.")
_NOWHERE = Reason(
    "unassigned", "It is in no route.", "Give it a driver, or take it out of the stops."
)


class NamedPlan(GroupPlan):
    """A group's plan whose vehicles keep their names."""

    def __init__(self, request: Request, crew: Crew, travel: Travel, answer: Answer) -> None:
        self._crew, self._wording = crew, Wording(request, crew.group, crew.day)
        super().__init__(
            request, crew.group, travel.costs[0], replace(travel, day=crew.day), answer
        )

    def _driver_names(self) -> tuple[list[Hashable], tuple[Hashable, ...]]:
        crew = self._crew
        working = [crew.group.drivers[vehicle] for vehicle in self._answer.vehicles.tolist()]
        unlisted = {*working, *crew.spares, *crew.guests}
        return working, tuple(
            own for own in dict.fromkeys(crew.group.drivers) if own not in unlisted
        )

    def _with_reasons(self, overview: Overview, reasons: Mapping[int, Reason]) -> Overview:
        """The overview with these stops left out, in the order of the input."""
        stops = sorted(reasons)
        return replace(
            overview,
            unserved=self._costs.stops.take(self._day.stops[np.array(stops, np.int64)]),
            reasons=tuple(reasons[stop] for stop in stops),
        )


class GivenPlan(NamedPlan):
    """One group's routes as they are given."""

    def __init__(
        self,
        request: Request,
        crew: Crew,
        travel: Travel,
        routes: Mapping[int, GivenRoute],
        left_out: Collection[int] = (),
        ids: Sequence[str] = (),
    ) -> None:
        """`left_out` and `ids` go by the positions among the request's stops."""
        self._routes, self._left_out, self._ids = routes, left_out, ids
        stops = [np.array(route.stops, np.int64) for route in routes.values()]
        super().__init__(request, crew, travel, Answer(stops, np.array([*routes], np.int64), {}))
        repeats = self._repeats()
        self.trips = [
            replace(
                _finite(trip), violations=(*self._wording.broken_rules(driven, trip.driver), *own)
            )
            for trip, driven, own in zip(self.trips, self.evaluations, repeats, strict=True)
        ]

    def _check(self, reported: Any) -> None:
        """Given routes may break any rule."""

    def _repeats(self) -> list[list[BrokenRule]]:
        """For each trip, its visits to a stop that was listed before."""
        places, partners = customers(self._group), self._day.partners

        def identity(stop: int) -> Hashable:
            has_id = self._ids and self._ids[places[stop]] and partners[stop] < 0
            return self._ids[places[stop]] if has_id else stop

        drivers: dict[Hashable, list[str]] = {}
        for trip, driven in zip(self.trips, self.evaluations, strict=True):
            for stop in driven.stops.tolist():
                drivers.setdefault(identity(stop), []).append(driver_name(trip.driver))
        seen, repeats = Counter[Hashable](), []
        for trip, driven in zip(self.trips, self.evaluations, strict=True):
            found = []
            visits = np.flatnonzero(~trip.is_depot).tolist()
            for visit, stop in zip(visits, driven.stops.tolist(), strict=True):
                seen[key := identity(stop)] += 1
                if seen[key] > 1:
                    times = "twice" if len(drivers[key]) == 2 else f"{len(drivers[key])} times"
                    text = f"listed {times}, for {listed(list(dict.fromkeys(drivers[key])))}"
                    label = self._wording.label(stop)
                    found.append(BrokenRule("twice", 1.0, text, trip.driver, label, visit))
            repeats.append(found)
        return repeats

    def overview(self) -> Overview:
        served = {stop for route in self._routes.values() for stop in route.stops}
        reasons = {
            stop: _STILL_OUT if place in self._left_out else _NOWHERE
            for stop, place in enumerate(customers(self._group).tolist())
            if stop not in served
        }
        nowhere = [
            BrokenRule("missing", 1.0, "listed nowhere", label=self._wording.label(stop))
            for stop, reason in reasons.items()
            if reason is _NOWHERE
        ]
        violations = (*(broken for trip in self.trips for broken in trip.violations), *nowhere)
        overview = self._with_reasons(super().overview(), reasons)
        return replace(overview, advice=(), is_given=True, violations=violations)


def _finite(trip: DriverTrip) -> DriverTrip:
    """A forbidden leg is reported as a broken rule, and adds nothing to the totals."""
    if np.isfinite(trip.cost):
        return trip
    costs, lengths = (
        None if own is None else np.nan_to_num(own, posinf=0.0)
        for own in (trip.leg_costs, trip.leg_lengths)
    )
    cost = 0.0 if costs is None else float(costs.sum())
    return replace(trip, leg_costs=costs, leg_lengths=lengths, cost=cost)
