"""Turn a group's answer into checked trips, and an overview of what is left out."""

from __future__ import annotations

import os
import warnings
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.source import Costs
from tspgeo.errors import TspGeoError, TspGeoWarning
from tspgeo.planning.trips import measured_trip
from tspgeo.plans.check import ReportedRoute, check_plan
from tspgeo.plans.evaluate import Evaluation, evaluate
from tspgeo.plans.reasons import Reasons
from tspgeo.plans.request import GroupRequest, Request
from tspgeo.plans.solving import Answer
from tspgeo.plans.travel import Travel
from tspgeo.solvers.fleet import ANYWHERE, RELOAD
from tspgeo.trip import DriverTrip, Overview, Schedule
from tspgeo.trip.schedule import TakenBreak

_ROUNDING = 1e-7


class GroupPlan:
    """One group's plan."""

    def __init__(
        self, request: Request, group: GroupRequest, costs: Costs, travel: Travel, answer: Answer
    ) -> None:
        self._request, self._group, self._costs = request, group, costs
        self._travel, self._answer, self._day = travel, answer, travel.day
        self._times = request.times if travel.is_timed else None
        self._partners = self._day.partners
        names, self._idle = self._driver_names()
        self.evaluations: list[Evaluation] = []
        """One for each of the `trips`."""
        routes = zip(answer.routes, answer.vehicles.tolist(), names, strict=True)
        built = [self._trip(*route) for route in routes]
        self._check([reported for _, reported in built])
        is_only_driver = request.by is not None and {*names, *self._idle} == {1}
        self.trips = [
            replace(trip, is_only_driver=is_only_driver and trip.day is None) for trip, _ in built
        ]

    def _check(self, reported: list[ReportedRoute]) -> None:
        check_plan(self._day, reported, list(self._answer.obstacles))

    def overview(self) -> Overview:
        answer, day, request = self._answer, self._day, self._request
        left_out = np.array(sorted(answer.obstacles), np.int64)
        reasons = Reasons(request, self._group, self._travel, answer)
        objective = float(sum(trip.cost for trip in self.trips))
        if day.balance == "time":
            pairs = zip(self.trips, self.evaluations, strict=True)
            sizes = [
                float(own.leg_costs.sum()) if t.duration is None else t.duration for t, own in pairs
            ]
            objective = max(sizes, default=0.0)
        bound = objective if answer.exact else self._valid_bound(objective)
        if is_empty := not self.trips:
            bound = None
        is_met = bound is not None and bound >= objective * (1 - 2e-9)
        return Overview(
            group=self._group.value,
            unserved=self._costs.stops.take(day.stops[left_out]),
            reasons=tuple(reasons.of(stop) for stop in left_out.tolist()),
            advice=reasons.advice(),
            notes=self._group.notes,
            idle=self._idle,
            is_empty=is_empty,
            balance=day.balance,
            priced=day.priced,
            objective=objective,
            lower_bound=bound,
            optimal=is_met and (answer.exact or (answer.serves_best and day.balance != "stops")),
            seconds=answer.seconds,
            interrupted=answer.interrupted,
        )

    def _valid_bound(self, objective: float) -> float | None:
        if not (bound := self._answer.lower_bound):
            return None
        if bound <= objective * (1 + _ROUNDING):
            return min(bound, objective)
        message = (
            f"A lower bound of {bound:.9g} is above the plan's own {objective:.9g}, so no bound "
            "is given. The plan is valid. Please report this bug."
        )
        if os.environ.get("TSPGEO_STRICT"):
            raise TspGeoError(message)
        warnings.warn(message, TspGeoWarning, stacklevel=2)
        return None

    def _driver_names(self) -> tuple[list[Hashable], tuple[Hashable, ...]]:
        """The driver of each route, and those with none. Like drivers are numbered from 1."""
        fleet, names, used = self._day.vehicles, self._group.drivers, self._answer.vehicles.tolist()
        is_week = self._request.demands.period is not None
        if fleet.unlimited:
            numbers = self._answer.drivers if is_week else np.arange(len(used))
            return (np.unique(numbers, return_inverse=True)[1] + 1).tolist(), ()
        if self._request.fleet.count is not None and len(fleet.kinds()) == 1 and not is_week:
            used = list(range(len(used)))
        working = [names[at] for at in used]
        return working, tuple(name for name in dict.fromkeys(names) if name not in working)

    def _trip(
        self, route: Ints, vehicle: int, driver: Hashable
    ) -> tuple[DriverTrip, ReportedRoute]:
        day, request, profile = self._day, self._request, self._day.vehicles.profile[vehicle]
        start, end = day.vehicles.start[vehicle], day.vehicles.end[vehicle]
        places = day.places(route, vehicle)
        calls, closed = places[places != ANYWHERE], bool(start == end != ANYWHERE)
        order = calls[:-1] if closed else calls
        costs, options = self._travel.costs[profile], request.ways.options[profile]
        measured = measured_trip(costs, order, options, closed=closed)
        # A leg from or to anywhere is not listed, and takes no time.
        unlisted = int(start == ANYWHERE), int(end == ANYWHERE)
        legs = slice(unlisted[0], unlisted[0] + len(calls) - 1)
        if self._travel.is_straight:
            lengths, times = np.pad(measured["leg_lengths"], unlisted), measured["leg_durations"]
            if times is not None:
                times = np.pad(times, unlisted) * (request.slower * day.vehicles.pace[vehicle])
            driven = evaluate(day, vehicle, route, times=times, lengths=lengths)
        else:
            # A router's path can differ a little from its table. The plan was made for the table.
            driven = evaluate(day, vehicle, route)
            if request.needing_length and not request.plain:
                measured["leg_lengths"] = driven.leg_lengths[legs]
            if measured["leg_costs"] is not None:
                measured["leg_costs"] = driven.leg_costs[legs]
        self.evaluations.append(driven)
        times = driven.leg_times[legs] if self._travel.is_timed else None
        schedule = self._schedule(driven, slice(legs.start, legs.start + len(order)))
        measured |= {
            "group_column": self._request.by,
            "leg_durations": times,
            "time_unit": "" if self._request.plain else "s",
        }
        trip = DriverTrip(
            **measured,
            visits=order,
            cost=driven.cost,
            fixed_start=bool(start != ANYWHERE),
            group=self._group.value,
            day=self._group.days[vehicle],
            driver=driver,
            schedule=schedule,
            scheduled_columns=_scheduled_columns(self._request),
            seconds=self._answer.seconds,
            interrupted=self._answer.interrupted,
        )
        reported = ReportedRoute(
            vehicle,
            calls.tolist(),
            driven.leg_costs[legs].tolist(),
            driven.leg_lengths[legs].tolist(),
            None if times is None else times.tolist(),
            schedule,
            [(own.rule, own.driven) for own in driven.breaks],
        )
        return _with_own_stops(trip), reported

    def _schedule(self, driven: Evaluation, visits: slice) -> Schedule:
        """`visits` are the activities that the trip lists."""
        day, group, is_timed = self._day, self._group, self._times is not None
        is_depot, places = ~driven.is_visit[visits], driven.places[visits]
        stops, rules = driven.stops, day.vehicles.breaks_of(driven.vehicle)

        def of_visits(values: np.ndarray, at_depots: float) -> np.ndarray:
            own = np.full((len(places), *values.shape[1:]), at_depots, values.dtype)
            own[~is_depot] = values
            return own

        visit_of = dict(zip(stops.tolist(), np.flatnonzero(~is_depot).tolist(), strict=True))
        partners = [visit_of.get(other, -1) for other in self._partners[stops].tolist()]
        return Schedule(
            is_depot=is_depot,
            is_reload=driven.activities[visits] == RELOAD,
            times=self._times,
            arrive=driven.arrive[visits] if is_timed else None,
            wait=driven.wait[visits] if is_timed else None,
            begin=driven.begin[visits] if is_timed else None,
            depart=driven.depart[visits] if is_timed else None,
            leave=driven.leave if is_timed else None,
            finish=driven.finish if is_timed else None,
            parking=driven.parking[visits],
            late=driven.late[visits],
            breaks=tuple(
                TakenBreak(own.start, own.end, own.leg - visits.start, rules[own.rule].off_duty)
                for own in driven.breaks
            ),
            opens=group.opens[places],
            closes=group.closes[places],
            shut=of_visits(day.shut[stops], np.inf),
            load_names=self._request.demands.load_names,
            loads=of_visits(day.loads[stops], 0.0),
            collected=of_visits(day.collects[stops], 0.0),
            partner=of_visits(np.array(partners, np.int64), -1),
            on_board=_without_noise(driven.on_board[visits]),
            capacities=day.vehicles.capacity[driven.vehicle],
            money=driven.cost if day.priced else None,
        )


def _without_noise(values: Floats) -> Floats:
    """Twelve digits, so that 0.1 and 0.2 make 0.3."""
    return np.array([float(f"{value:.12g}") for value in values.flat]).reshape(values.shape)


def _scheduled_columns(request: Request) -> tuple[str, ...]:
    """Paper need not repeat these. A value such as "10min" is no column, and so does no harm."""
    fleet = request.fleet
    times = (fleet.opens, fleet.closes, fleet.window, fleet.stop_time, fleet.late, fleet.ready)
    names = (*fleet.loads, *fleet.collects, *times, fleet.importance, request.by)
    return tuple(str(name) for name in names if name is not None)


def _with_own_stops(trip: DriverTrip) -> DriverTrip:
    """The trip without the other drivers' stops."""
    own = np.unique(trip.visits)
    return replace(
        trip,
        stops=replace(trip.stops.take(own), invalid=None, invalid_rows=(), fleet=None),
        visits=np.searchsorted(own, trip.visits),
        plane=None if trip.plane is None else trip.plane[own],
        snap_distances=None if trip.snap_distances is None else trip.snap_distances[own],
    )
