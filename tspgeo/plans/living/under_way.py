"""Change a plan during its day. What has happened by then stays as it was.

The search still plans the whole day, so that every limit, break and pair holds from the morning
on. Each stop that is done, or that a driver has set off for, is pinned to its vehicle and has a
window of no width. Goods that are not in a van are ready at the depot only from now on.

A driver who has finished is somewhere else than at their last stop, or is there later. The search
sees that as one more pinned stop, a marker, which is taken out of its result.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

import numpy as np

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.plans.evaluate import Evaluation, evaluate
from tspgeo.plans.limits import LIMIT_OF_RULE, exceeds
from tspgeo.plans.living.crew import spelt_out
from tspgeo.plans.living.given import GivenRoute, tidied
from tspgeo.solvers.fleet import ANYWHERE, RELOAD, FleetProblem

_SLACK = 1e-9  # a share of a time, since the search adds up the legs in another order


def editable(day: FleetProblem) -> FleetProblem:
    """A copy whose arrays of stops and vehicles may be changed."""
    own = day.take(np.arange(len(day)), np.arange(len(day.vehicles)))
    allowed, preferred = (
        spelt_out(it, own) for it in (own.vehicles.allowed, own.vehicles.preferred)
    )
    return replace(own, vehicles=replace(own.vehicles, allowed=allowed, preferred=preferred))


def as_changed(
    day: FleetProblem,
    planned: Mapping[int, GivenRoute],
    given: Mapping[int, GivenRoute],
    now: float,
) -> FleetProblem:
    """The rules of a plan that was changed at `now`, so that a check gives its times again."""
    day = editable(day)
    for vehicle, route in planned.items():
        _allow_fetching(day, vehicle)
        leaves = route.leave
        for stop, time in zip(route.stops, route.times, strict=False):
            if stop == RELOAD:
                leaves = time
            elif leaves >= now and day.loads[stop].any():
                day.ready[stop] = max(day.ready[stop], now)
    for vehicle, route in given.items():
        is_unedited = vehicle in planned and planned[vehicle].stops == route.stops
        if not math.isnan(route.leave):
            day.vehicles.opens[vehicle] = route.leave
        elif vehicle not in planned or planned[vehicle].leave >= now:
            day.vehicles.opens[vehicle] = max(day.vehicles.opens[vehicle], now)
        for at, (stop, time) in enumerate(zip(route.stops, route.times, strict=False)):
            if not (time < now or is_unedited):
                break
            if stop == RELOAD:
                day.ready[route.stops[at + 1]] = time
            elif time < now or (at == 0 and route.leave < now):
                _fix_time(day, stop, time, _lateness(day, stop, time))
            else:
                day.opens[stop] = max(day.opens[stop], time - _lateness(day, stop, time))
    return day


def _allow_fetching(day: FleetProblem, vehicle: int) -> None:
    if np.isinf(day.vehicles.reload[vehicle]):
        day.vehicles.reload[vehicle] = 0.0


def _fix_time(day: FleetProblem, stop: int, begin: float, late: float = 0.0) -> None:
    """A visit that was late is still reported as late."""
    day.opens[stop], day.shut[stop] = begin - late, np.inf
    day.closes[stop] = (begin - late) * (1 + _SLACK)
    day.late[stop] = late * (1 + _SLACK)


class UnderWay:
    """A day from `now` on."""

    def __init__(
        self, day: FleetProblem, routes: Mapping[int, GivenRoute], now: float, is_gone: Flags
    ) -> None:
        """`is_gone` marks the vehicles of drivers who are no longer at work."""
        self.day, self.now = editable(day), now
        self.done: dict[int, list[int]] = {}
        """For each vehicle that has left, the part of its route that is fixed."""
        self.in_van: dict[int, int] = {}
        """For each stop whose goods are on the road, the vehicle that has them."""
        self.is_closed = is_gone | (day.vehicles.closes <= now)
        """The vehicles that can take no more stops."""
        self._rest: dict[int, list[int]] = {}
        self._free_at: dict[int, float] = {}
        self._has_goods = day.loads.any(axis=1) & (day.partners < 0)
        for vehicle, route in routes.items():
            if RELOAD in route.stops:
                _allow_fetching(self.day, vehicle)
            self._follow(vehicle, route, self._as_driven(day, vehicle, route), is_gone[vehicle])
        self._hold_the_rest()
        for vehicle in self.done:
            self._excuse_the_past(vehicle)
        self._markers = self._needed_markers()

    @property
    def is_done(self) -> Flags:
        stops = [stop for route in self.done.values() for stop in route if stop != RELOAD]
        return np.isin(np.arange(len(self.day)), stops)

    def _as_driven(self, day: FleetProblem, vehicle: int, route: GivenRoute) -> Evaluation:
        """At the earlier plan's own times, as far as they are known and can still be kept."""
        then = replace(
            self.day,
            **{
                name: getattr(day, name).copy()
                for name in ("opens", "closes", "late", "shut", "ready")
            },
        )
        if not math.isnan(route.leave):
            self.day.vehicles.opens[vehicle] = (
                max(route.leave, 0.0) if route.leave < self.now else day.vehicles.opens[vehicle]
            )
        for at, (stop, time) in enumerate(zip(route.stops, route.times, strict=False)):
            if math.isnan(time):
                break
            if stop == RELOAD:
                then.ready[route.stops[at + 1]] = time
            else:
                _fix_time(then, stop, time)
        return evaluate(then, vehicle, np.array(route.stops, np.int64))

    def _follow(self, vehicle: int, route: GivenRoute, driven: Evaluation, is_gone: bool) -> None:
        """Fix what the vehicle has done, and note where it is."""
        day, now, stops = self.day, self.now, route.stops
        if self.is_closed[vehicle]:
            count = int((driven.arrive[1:-1] <= now).sum())
        else:
            # Without its first stops, which today's input may lack, a route seems to leave later.
            count = max(int((driven.depart[:-2] < now).sum()), int(route.leave < now))
        done = tidied(stops[:count]).tolist()
        self._rest[vehicle] = stops[len(done) :]
        if not done:
            return
        self.done[vehicle] = done
        day.vehicles.opens[vehicle] = driven.leave
        for at, stop in enumerate(done, start=1):
            if stop != RELOAD:
                begin, after_reload = float(driven.begin[at]), at > 1 and done[at - 2] == RELOAD
                _fix_time(day, stop, begin, _lateness(day, stop, begin))
                day.ready[stop] = driven.depart[at - 1] if after_reload else -np.inf
                day.order[stop] = -1
                self._pin(stop, vehicle)
        if len(done) < count:  # on the way to a reload, or at it
            self._free_at[vehicle] = float(driven.arrive[count])
        elif count == len(stops) and driven.depart[-2] < now:
            self._free_at[vehicle] = driven.finish
        elif not is_gone:
            trip = [*stops[count:], RELOAD]
            for stop in trip[: trip.index(RELOAD)]:
                if self._has_goods[stop]:
                    self.in_van[stop], day.ready[stop] = vehicle, -np.inf
                    self._pin(stop, vehicle)

    def _pin(self, stop: int, vehicle: int) -> None:
        for mask in (self.day.vehicles.allowed, self.day.vehicles.preferred):
            mask[:, stop] = np.arange(len(mask)) == vehicle

    def _hold_the_rest(self) -> None:
        """Nothing more happens before now."""
        day, now, fleet, is_open = self.day, self.now, self.day.vehicles, ~self.is_done
        at_depot = is_open & self._has_goods & ~np.isin(np.arange(len(day)), [*self.in_van])
        day.ready[at_depot] = np.maximum(day.ready[at_depot], now)
        day.opens[is_open] = np.maximum(day.opens, np.minimum(now, day.closes))[is_open]
        for vehicle in range(len(fleet)):
            if vehicle not in self.done:
                fleet.opens[vehicle] = max(fleet.opens[vehicle], min(now, fleet.closes[vehicle]))
            elif at_depot.any():
                _allow_fetching(day, vehicle)
        # A driver whose route has ended at another place than its start has finished for the day.
        for vehicle in self._free_at:
            is_at_end = not self._rest[vehicle] and fleet.end[vehicle] != ANYWHERE
            self.is_closed[vehicle] |= is_at_end and fleet.end[vehicle] != fleet.start[vehicle]
        fleet.allowed[:, is_open & (day.closes + day.late < now)] = False
        fleet.allowed[np.ix_(self.is_closed, is_open)] = False

    def _owed(self, vehicle: int) -> list[int]:
        """The deliveries whose pickups this vehicle has made."""
        done, partners = self.done[vehicle], self.day.partners
        return [
            stop
            for stop in self._rest[vehicle]
            if stop >= 0 and partners[stop] in done and partners[stop] >= 0
        ]

    def _excuse_the_past(self, vehicle: int) -> None:
        """Widen each limit that the fixed part breaks already, since it cannot be undone."""
        day, fleet, owed = self.day, self.day.vehicles, self._owed(vehicle)
        for stop in owed:
            self.in_van[stop] = vehicle
            self._pin(stop, vehicle)
        route = np.array(self.done[vehicle] + owed, np.int64)
        for broken in evaluate(day, vehicle, route).violations:
            needed = broken.needed * (1 + _SLACK)
            if broken.rule == "load":
                fleet.capacity[vehicle, broken.load] = max(
                    needed, fleet.capacity[vehicle, broken.load]
                )
            elif broken.rule == "window" and broken.stop is not None:
                day.late[broken.stop] = needed - day.closes[broken.stop]
            elif broken.rule in ("hours", "depot"):
                (fleet.closes if broken.rule == "hours" else fleet.reload_by)[vehicle] = needed
            elif broken.rule == "break":
                fleet.breaks[vehicle] = 0.0
            elif limit := LIMIT_OF_RULE.get(broken.rule):
                limit.of(fleet)[vehicle] = needed

    def _needed_markers(self) -> dict[int, float]:
        """The vehicles that need a marker, and from when each can go on."""
        day, fleet, markers = self.day, self.day.vehicles, {}
        is_free = ~self.is_done & ~self._has_goods
        for vehicle, time in self._free_at.items():
            if self.is_closed[vehicle]:
                continue
            if not self._is_at_depot(vehicle):
                markers[vehicle] = max(time, self.now)
            elif (is_free & fleet.allowed[vehicle]).any():  # `ready` holds back all the others
                _allow_fetching(day, vehicle)
                markers[vehicle] = max(time + fleet.reload[vehicle], self.now)
        return markers

    def _is_at_depot(self, vehicle: int) -> bool:
        return bool(self._rest[vehicle] or self.day.vehicles.end[vehicle] != ANYWHERE)

    def for_the_search(self) -> tuple[FleetProblem, dict[int, Ints]]:
        """The day with its markers, and each vehicle's route to start from."""
        count, more = len(self.day), len(self._markers)
        day = self.day.take(np.append(np.arange(count), np.zeros(more, np.int64)))
        day = replace(editable(day), pairs=self.day.pairs)
        fleet = day.vehicles
        for own in fields(day):
            if own.metadata:
                getattr(day, own.name)[count:] = own.metadata["default"]
        fleet.allowed[:, count:], fleet.preferred[:, count:] = False, True
        is_fixed = np.append(self.is_done, np.ones(more, bool))
        day.importance[is_fixed] = 1 + day.importance[~is_fixed].sum()
        heads = {vehicle: done + self._owed(vehicle) for vehicle, done in self.done.items()}
        for marker, (vehicle, time) in enumerate(self._markers.items(), start=count):
            done, at_depot = self.done[vehicle], self._is_at_depot(vehicle)
            day.stops[marker] = fleet.start[vehicle] if at_depot else day.stops[done[-1]]
            day.ready[marker] = time if at_depot else -np.inf
            _fix_time(day, marker, time)
            fleet.allowed[vehicle, marker] = True
            fleet.max_stops[vehicle] += 1
            head = [*done, *[RELOAD] * at_depot, marker, *self._owed(vehicle)]
            if evaluate(day, vehicle, np.array(head)).violations:  # no time is left
                fleet.allowed[vehicle] &= np.isin(np.arange(len(day)), heads[vehicle])
                fleet.max_stops[vehicle] -= 1
            else:
                heads[vehicle] = head
        routes = {}
        for vehicle, rest in self._rest.items():
            head = heads.get(vehicle, [])
            fixed = head[: len(head) - len(self._owed(vehicle))] if head else []
            whole = tidied(fixed + rest)
            is_legal = not head or not evaluate(day, vehicle, whole).violations
            routes[vehicle] = whole if is_legal else tidied(head)
        return day, routes

    def carried(self, vehicle: int, route: Ints) -> Floats:
        """What is on board at each activity, besides what the day's rules count.

        They take a stop's goods to be loaded at the reload before it. Goods that were in the van
        have been on board since the trip that is under way began.
        """
        extra = np.zeros((len(route) + 2, self.day.loads.shape[1]))
        done, reloads = self.done.get(vehicle, []), 1 + np.flatnonzero(route == RELOAD)
        since = max((at for at, stop in enumerate(done, start=1) if stop == RELOAD), default=0)
        for at, stop in enumerate(route.tolist(), start=1):
            if stop in self.in_van and self._has_goods[stop]:
                extra[since : reloads[reloads < at].max(initial=0)] += self.day.loads[stop]
        return extra

    def overloads(self, day: FleetProblem, vehicle: int, route: Ints) -> list[int]:
        """The stops whose goods to collect have no room beside those that are `carried`."""
        if not (extra := self.carried(vehicle, route)).any():
            return []
        on_board = evaluate(day, vehicle, route).on_board + extra
        is_over = exceeds(on_board, day.vehicles.capacity[vehicle]).any(axis=1)[1:-1]
        before = route[: np.flatnonzero(is_over).max(initial=-1) + 1].tolist()
        added = [stop for stop in before if stop >= 0 and stop not in self.done[vehicle]]
        return [stop for stop in added if day.collects[stop].any()][-1:]

    def strays(self, vehicle: int, route: Ints) -> list[int]:
        """The stops that the search put into a wait of the fixed part, where no driver can go."""
        done = self.done.get(vehicle, [])
        fixed = np.flatnonzero(np.isin(route, done[-1:]) | (route >= len(self.day)))
        before = route[: fixed.max(initial=0)].tolist()
        return [stop for stop in before if 0 <= stop < len(self.day) and stop not in done]

    def finished(self, found: Mapping[int, Ints]) -> tuple[FleetProblem, dict[int, Ints]]:
        """The day by whose rules the routes are reported, and the routes without the markers."""
        day, routes = editable(self.day), dict(found)
        for vehicle, done in self.done.items():
            route = found.get(vehicle, np.empty(0, np.int64))
            fixed = np.flatnonzero(np.isin(route, done[-1:]) | (route >= len(day)))
            tail = route[fixed.max() + 1 :].tolist() if len(fixed) else self._owed(vehicle)
            tail = [stop for stop in tail if stop == RELOAD or stop not in done]
            if vehicle in self._markers and any(stop != RELOAD for stop in tail):
                tail = self._after_marker(day, vehicle, tail)
            routes[vehicle] = tidied(done + tail)
            while extra := self.overloads(day, vehicle, routes[vehicle]):  # the search gave up
                gone = [*extra, *(own for own in day.partners[extra].tolist() if own >= 0)]
                routes[vehicle] = tidied(routes[vehicle][~np.isin(routes[vehicle], gone)])
        return day, dict(sorted(routes.items()))

    def _after_marker(self, day: FleetProblem, vehicle: int, tail: Sequence[int]) -> list[int]:
        """Hold back the next stop, as the marker did."""
        time, stop = self._markers[vehicle], next(stop for stop in tail if stop != RELOAD)
        if self._is_at_depot(vehicle):
            day.ready[stop] = max(day.ready[stop], time)
            return [RELOAD, *tail]
        time += day.route_legs(np.array([self.done[vehicle][-1], tail[0]]), vehicle)[1][1]
        if tail[0] == RELOAD:
            day.ready[stop] = max(day.ready[stop], time + day.vehicles.reload[vehicle])
        else:
            day.opens[stop] = max(day.opens[stop], min(time, day.closes[stop]))
        return list(tail)


def _lateness(day: FleetProblem, stop: int, begin: float) -> float:
    """How long after the last window that has closed a visit begins; 0 within a window."""
    gaps = [*day.shut[stop].tolist(), [day.closes[stop], np.inf]]
    return next(
        (begin - first for first, last in gaps if first * (1 + 10 * _SLACK) < begin < last), 0.0
    )
