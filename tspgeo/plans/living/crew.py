"""Give each driver that the given routes name a vehicle of the day."""

from __future__ import annotations

import difflib
import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.plans.living.given import GivenRoute, driver_key, tidied
from tspgeo.plans.request import GroupRequest, Request
from tspgeo.solvers.fleet import ANYWHERE, RELOAD, FleetProblem, Vehicles, check_fleet_size
from tspgeo.solvers.fleet.problem import MAX_VEHICLES
from tspgeo.trip import driver_name
from tspgeo.wording import listed

# A driver who is not in the table travels like the first one, and has no limits.
_AS_THE_FIRST = ("opens", "usual_start", "pace", "profile", "reload")
_COSTS = ("fixed_cost", "cost_per_length", "cost_per_time")


@dataclass(frozen=True, eq=False)
class Crew:
    """One group whose vehicles all have names."""

    group: GroupRequest
    day: FleetProblem
    spares: frozenset[Hashable] = frozenset()
    """With no `--drivers`: more drivers, who are not reported unless they are used."""
    guests: frozenset[Hashable] = frozenset()
    """Drivers of given routes who are not at work today."""

    @cached_property
    def _vehicles(self) -> dict[str, list[int]]:
        vehicles: dict[str, list[int]] = {}
        for vehicle, driver in enumerate(self.group.drivers):
            vehicles.setdefault(driver_key(driver), []).append(vehicle)
        return vehicles

    def vehicles_of(self, driver: Hashable, day: Hashable | None = None) -> list[int]:
        """One for each of the driver's days, or only that of this day."""
        own = self._vehicles.get(driver_key(driver), [])
        return [vehicle for vehicle in own if day is None or self.group.days[vehicle] == day]

    def are_among(self, drivers: frozenset[Hashable]) -> np.ndarray:
        """For each vehicle, whether it belongs to one of these drivers."""
        return np.array([driver in drivers for driver in self.group.drivers], bool)

    def placed(self, routes: Sequence[GivenRoute]) -> dict[int, GivenRoute]:
        """Each vehicle's route. If no day is given, a stop is on the first that it allows."""
        placed: dict[int, GivenRoute] = {}
        for route in routes:
            own = self.vehicles_of(route.driver, route.day)
            if not own:
                continue
            stops = np.array(route.stops)
            firsts = self.day.may_serve(np.array(own)[:, None], np.maximum(stops, 0)).argmax(axis=0)
            for number in np.unique(firsts[stops >= 0]).tolist():
                vehicle = own[number]
                can_return = self.day.vehicles.start[vehicle] != ANYWHERE
                part = route.only(np.where(stops == RELOAD, can_return, firsts == number).tolist())
                if len(own) > 1 or vehicle in placed:
                    before = placed[vehicle].stops if vehicle in placed else []
                    part = replace(part, stops=tidied(before + part.stops).tolist(), times=[])
                placed[vehicle] = part
        return dict(sorted(placed.items()))

    def unknown(self, driver: Hashable) -> str:
        """The end of a sentence about a driver who has no vehicle."""
        names = [driver_name(own) for own in dict.fromkeys(self.group.drivers)]
        close = difflib.get_close_matches(driver_name(driver), names, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"They are {listed(names) or 'none'}."
        return f"is not among the drivers at work. {hint}"

    def with_guests(self, routes: Sequence[GivenRoute]) -> Crew:
        """With a vehicle for each of these routes that has none."""
        keys = dict.fromkeys(
            (r.driver, r.day) for r in routes if not self.vehicles_of(r.driver, r.day)
        )
        fleet, count = self.day.vehicles, len(self.day.vehicles)
        if not keys or not count:
            return self
        more = fleet.take(np.append(np.arange(count), np.zeros(len(keys), np.int64)))
        for own in fields(Vehicles):
            if own.metadata and own.name not in (*_AS_THE_FIRST, *_COSTS):
                getattr(more, own.name)[count:] = own.metadata["default"]
        if (fleet.driver >= 0).any():
            more.driver[count:] = fleet.driver.max() + 1 + np.arange(len(keys))
        for ends in (more.start, more.end):
            ends[count:] = ends[0] if (ends == ends[0]).all() else ANYWHERE
        drivers, days = ([*pair] for pair in zip(*keys, strict=True))
        group = replace(
            self.group,
            drivers=self.group.drivers + drivers,
            days=self.group.days + days,
            skills=self.group.skills + [frozenset()] * len(keys),
        )
        guests = frozenset(driver for driver in drivers if not self.vehicles_of(driver))
        return Crew(group, replace(self.day, vehicles=more), self.spares, guests)


def crew_for(
    request: Request,
    group: GroupRequest,
    day: FleetProblem,
    routes: Sequence[GivenRoute],
    spares: int = 0,
) -> Crew:
    """A table names the drivers. Otherwise the routes do, and `spares` more may be added."""
    named = {driver_key(route.driver): route for route in routes}
    if day.vehicles.unlimited:
        return _counted(group, day, list(named.values()), spares)
    if request.fleet.count is None:
        return Crew(group, day)
    # Numbered drivers whom no route names take the routes' other names.
    numbers = {driver_key(number): number for number in group.drivers}
    free = [number for key, number in numbers.items() if key not in named]
    others = [own.driver for key, own in named.items() if key not in numbers]
    renamed = dict(zip(free, others, strict=False))
    return Crew(replace(group, drivers=[renamed.get(name, name) for name in group.drivers]), day)


def _counted(
    group: GroupRequest, day: FleetProblem, routes: Sequence[GivenRoute], spares: int
) -> Crew:
    """Each of the day's drivers is a kind, of which a plan may use any number."""
    kinds: dict[Hashable, list[int]] = {}
    for vehicle, kind in enumerate(group.drivers):
        kinds.setdefault(kind, []).append(vehicle)
    members = [(route.driver, _nearest(day, list(kinds.values()), route)) for route in routes]
    check_fleet_size(0, sum(len(own) for _, own in members), 0)
    room = MAX_VEHICLES // max(map(len, kinds.values())) - len(members)
    taken = [route.driver for route in routes if isinstance(route.driver, int)]
    numbers = itertools.count(max([len(members), *taken]) + 1)
    extra = list(
        zip(numbers, itertools.cycle(kinds.values()), range(min(spares * len(kinds), room)))
    )
    members += [(number, own) for number, own, _ in extra]
    days = list(dict.fromkeys(group.days))
    entries = sorted(
        (days.index(group.days[vehicle]), number, vehicle)
        for number, (_, own) in enumerate(members)
        for vehicle in own
    )
    _, drivers, vehicles = np.array(entries, np.int64).reshape(-1, 3).T
    fleet = day.vehicles.take(vehicles)
    fleet = replace(fleet, driver=np.where(fleet.driver >= 0, drivers, -1))
    group = replace(
        group,
        drivers=[members[number][0] for number in drivers],
        days=[group.days[vehicle] for vehicle in vehicles],
        skills=[group.skills[vehicle] for vehicle in vehicles],
    )
    return Crew(group, replace(day, vehicles=fleet), frozenset(number for number, *_ in extra))


def _nearest(day: FleetProblem, kinds: list[list[int]], route: GivenRoute) -> list[int]:
    """The kind whose depot makes this route cheapest."""
    if len(kinds) == 1:
        return kinds[0]
    stops: Ints = np.array(route.stops, np.int64)
    return min(kinds, key=lambda own: day.route_legs(stops, own[0])[0].sum())


def spelt_out(mask: Any, day: FleetProblem) -> np.ndarray:
    """A copy of `allowed` or `preferred` that has a column for each stop."""
    return mask.copy() if mask.shape[1] else np.ones((len(day.vehicles), len(day)), bool)
