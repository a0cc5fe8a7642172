"""How a plan differs from an earlier one, and from the rounds that it would replace."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tspgeo.cells.text import tidy
from tspgeo.plans.living.checking import GivenPlan
from tspgeo.plans.living.earlier import Earlier
from tspgeo.plans.living.given import GONE, customers
from tspgeo.plans.request import Request
from tspgeo.plans.trips import GroupPlan
from tspgeo.readers.saved import RELOAD_ROW
from tspgeo.solvers.fleet import RELOAD
from tspgeo.trip import Changes, Comparison, DriverTrip, Figure, StopChange
from tspgeo.trip.inputs import stop_keys

_NOTICED_SECONDS = 60.0


def changes(
    request: Request, earlier: Earlier, plans: Sequence[GroupPlan], *, since_planned: bool
) -> Changes:
    """With `since_planned`, the earlier plan's own edits are the changes."""
    stops, labels = request.stops, request.stops.labels()
    is_customer = np.zeros(len(stops), bool)
    after: dict[str, list[int]] = {}
    trips = {}
    for group, plan in zip(request.groups, plans, strict=True):
        places = customers(group)
        is_customer[places] = True
        for trip, driven in zip(plan.trips, plan.evaluations, strict=True):
            inner = driven.activities[1:-1].tolist()
            after[str(trip.name)] = [RELOAD if stop < 0 else int(places[stop]) for stop in inner]
            trips[str(trip.name)] = trip
    spelt = {tidy(name): name for name in after}
    before = {
        spelt.get(tidy(route.name), route.name): route
        for route in earlier.routes(request, as_planned=since_planned)
    }
    was = {
        at: name for name, own in before.items() for at in own.stops if at >= 0 and is_customer[at]
    }
    now: dict[int, list[str]] = {}
    for name, own in after.items():
        for position in own:
            now.setdefault(position, []).append(name)
    found = []
    for position in sorted((was.keys() | now.keys()) - {RELOAD}):
        old, new = was.get(position), now.get(position, [None])
        if old not in new:
            kind = "added" if old is None else "dropped" if new[0] is None else "moved"
            found.append(StopChange(kind, labels[position], old, new[0], int(stops.rows[position])))  # type: ignore[arg-type]
    found += _gone(request, earlier)

    pages = {change.before for change in found if change.before is not None}
    printed = {tidy(route.name): route for route in earlier.routes(request, as_planned=True)}
    for name, own in after.items():
        route = printed.pop(tidy(name), None)
        if route is not None:
            route = route.only([at in (RELOAD, GONE) or is_customer[at] for at in route.stops])
        if route is None or route.stops != own or _is_retimed(request, trips[name], route.times):
            pages.add(name)
    pages |= {route.name for route in printed.values()}
    order = dict.fromkeys([*after, *before, *sorted(pages)])
    return Changes(tuple(found), tuple(name for name in order if name in pages))


def _gone(request: Request, earlier: Earlier) -> list[StopChange]:
    """The stops of the earlier routes that are not in today's input."""
    saved, keys = earlier.saved, set(stop_keys(request.stops))
    return [
        StopChange("dropped", earlier.label(row), route.name, None)
        for route in saved.routes
        for row in dict.fromkeys(route.rows)
        if row != RELOAD_ROW and earlier.key_of.get(row) not in keys and row not in saved.depots
    ]


def _is_retimed(request: Request, trip: DriverTrip, times: list[float]) -> bool:
    if not times:
        return False
    own = trip.fixed_times[~trip.is_depot | trip.schedule.is_reload]
    noticed = 1e-6 * np.abs(own).max() if request.plain else _NOTICED_SECONDS
    return bool((np.abs(own - times) > noticed).any())


def comparison(column: str, old: Sequence[GivenPlan], new: Sequence[DriverTrip]) -> Comparison:
    trips = [trip for plan in old for trip in plan.trips]
    first = [*trips, *new][0] if trips or new else None
    figures = []

    def add(name: str, value: object, unit: str = "") -> None:
        before, after = ([value(trip) for trip in own] for own in (trips, new))  # type: ignore[operator]
        if first is not None and None not in (*before, *after):
            figures.append(Figure(name, float(sum(before)), float(sum(after)), unit))

    add("stops", lambda trip: trip.served)
    add("distance", lambda trip: trip.length, "m" if first and first.unit == "m" else "")
    add("time", lambda trip: trip.duration, first.time_unit if first else "")
    add("vehicles", lambda trip: 1)
    add("money", lambda trip: trip.schedule.money)
    if first and first.distance == "matrix" and first.schedule.money is None:
        add("cost", lambda trip: trip.cost)
    # A stop that the old rounds lack shows in the count of stops, and is no fault of theirs.
    broken = [
        replace(own, driver=trip.name) if trip.key != trip.driver else own
        for trip in trips
        for own in trip.violations
    ]
    return Comparison(column, tuple(figures), tuple(broken))
