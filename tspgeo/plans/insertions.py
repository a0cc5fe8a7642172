"""Find the rules that keep a stop out of a plan's routes."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.plans.evaluate import Violation, evaluate
from tspgeo.plans.limits import LIMITS, Totals, exceeds
from tspgeo.plans.obstacles import STRICT, Obstacle, obstacle_in, with_partner
from tspgeo.plans.schedule import windows_along
from tspgeo.solvers.fleet import RELOAD, FleetProblem

_TINY = 1e-300
# Timing a route with breaks, lateness or several windows is slow, above all if it breaks them.
_MOST_VISITS_TIMED_IN_FULL = 600
# A gap is scored by the number of rules that the stop would break there. These count for more,
# since no other figure of such a route matters.
_NOT_ALLOWED, _NO_PATH = 1e6, 1e3


class _Gaps(NamedTuple):
    """The legs of all the routes. A stop can be put into any of them."""

    route: Ints
    position: Ints
    before: Ints
    after: Ints
    ready: Floats
    """The earliest departure from the place before."""
    due: Floats
    """The latest arrival at the place after."""
    length: Floats
    """This and the next two are those of the rest of the route."""
    travel: Floats
    service: Floats
    on_board: Floats
    most_before: Floats
    """The most on board from the start of the trip to here."""
    most_after: Floats


class Insertions:
    """Estimates find the most promising gaps for a stop, and `evaluate` says what it breaks."""

    def __init__(self, day: FleetProblem, routes: list[Ints], vehicles: Ints, tries: int) -> None:
        """For each stop, this many gaps are evaluated."""
        self._day, self._tries, self._partners, fleet = day, tries, day.partners, day.vehicles
        self._simpler, self._visits_timed = _without_choices(day), 0
        idle = np.arange(len(fleet))
        idle = idle if fleet.unlimited else np.setdiff1d(idle, vehicles)
        idle = idle[fleet.take(idle).kinds()]
        used = list(zip(routes, vehicles.tolist(), strict=True))
        drives = [*used, *((np.empty(0, np.int64), vehicle) for vehicle in idle.tolist())]
        # A vehicle that may reload also offers a new trip, after its last one.
        drives += [(np.append(own, RELOAD), at) for own, at in used if fleet.can_reload[at]]
        self._routes = [route for route, _ in drives]
        self._vehicles = np.array([vehicle for _, vehicle in drives], np.int64)
        self._counts = np.array([(route != RELOAD).sum() for route in self._routes])
        self._is_new_trip = np.array([RELOAD in route[-1:] for route in self._routes])
        parts = [self._gaps_of(number) for number in range(len(drives))]
        self._gaps = _Gaps(*map(np.concatenate, zip(*parts, strict=True)))
        self._firsts = np.searchsorted(self._gaps.route, np.arange(len(drives) + 1))
        self._lightest = np.minimum.reduceat(self._gaps.most_before, self._firsts[:-1])

    def _gaps_of(self, number: int) -> _Gaps:
        day, route, vehicle = self._day, self._routes[number], int(self._vehicles[number])
        driven = evaluate(day, vehicle, route)
        travel = driven.leg_times + driven.parking[1:]
        busy, opens, closes = windows_along(day, vehicle, route, travel)
        delay = np.maximum.accumulate(np.append(day.vehicles.opens[vehicle], opens - busy))
        trips = np.split(driven.on_board[:-1], np.flatnonzero(route == RELOAD) + 1)
        gaps = _Gaps(
            route=np.full(len(travel), number),
            position=np.arange(len(travel)),
            before=driven.places[:-1],
            after=driven.places[1:],
            ready=busy - travel + delay[:-1],
            due=busy + np.minimum.accumulate((closes - busy)[::-1])[::-1],
            length=driven.totals.length - driven.leg_lengths,
            travel=driven.totals.travel - driven.leg_times,
            service=np.full(len(travel), driven.totals.service),
            on_board=driven.on_board[:-1],
            most_before=np.concatenate([np.maximum.accumulate(own) for own in trips]),
            most_after=np.concatenate([np.maximum.accumulate(own[::-1])[::-1] for own in trips]),
        )
        return _Gaps._make(own[-1:] for own in gaps) if self._is_new_trip[number] else gaps

    def obstacle(self, stop: int) -> Obstacle:
        """What the stop breaks where it breaks the least. A pair is put in whole."""
        day = self._day
        stops = with_partner(day, self._partners, stop)
        capacity = day.vehicles.capacity[self._vehicles]
        needed = self._lightest + day.loads[stop]
        over = np.where(exceeds(needed, capacity, STRICT), needed - capacity, 0.0)
        is_full = self._counts + len(stops) > day.vehicles.max_stops[self._vehicles]
        barred = ~day.may_serve(self._vehicles, stop)
        if self._tries == 1 and len(stops) == 1 and (barred | is_full | over.any(axis=1)).all():
            # Very many stops are left out, and every route is full. That is reason enough.
            own = np.lexsort([over.sum(axis=1), is_full + (over > 0).sum(axis=1), barred])[0]
            broken = [
                Violation("load", needed[own, load], capacity[own, load], load=load)
                for load in np.flatnonzero(over[own]).tolist()
            ]
            most = day.vehicles.max_stops[self._vehicles[own]]
            broken += [Violation("stops", most + 1, most)] * bool(is_full[own])
            best = Obstacle(tuple(broken), int(self._vehicles[own]))
        else:
            best = min(
                (self._tried(stops, own) for own in self._best_gaps(stops)), key=self._badness
            )
        is_simple = len(stops) == 1 and not day.collects[stop].any()
        for_all = [
            is_simple and own.amount <= over[:, own.load].min() * (1 + 1e-6)
            if own.rule == "load"
            else own.rule == "stops" and len(stops) == 1 and is_full.all()
            for own in best.broken
        ]
        return replace(best, for_all=tuple(map(bool, for_all)))

    def _badness(self, obstacle: Obstacle) -> float:
        """If a vehicle may reload, what rules out another trip is the more useful reason."""
        weights = {"allowed": _NOT_ALLOWED, "path": _NO_PATH}
        weights["load"] = 1.5 if self._day.vehicles.can_reload[obstacle.vehicle] else 1.0
        return sum(weights.get(broken.rule, 1.0) for broken in obstacle.broken)

    def _best_gaps(self, stops: list[int]) -> list[tuple[int, ...]]:
        """The most promising choices of a gap for each of the stops."""
        scores = [self._scores(stop, len(stops)) for stop in stops]
        if len(stops) == 1:
            return [(gap,) for gap in np.argsort(scores[0])[: self._tries].tolist()]
        pickup, delivery = scores
        choices = []
        for first, last in zip(self._firsts[:-1].tolist(), self._firsts[1:].tolist(), strict=True):
            later = np.minimum.accumulate(delivery[first:last][::-1])[::-1]
            up = first + int((pickup[first:last] + later).argmin())
            down = up + int(delivery[up:last].argmin())
            choices += [(pickup[up] + delivery[at], (up, at)) for at in {up, down}]
        return [chosen for _, chosen in sorted(choices)[: 2 * self._tries]]

    def _scores(self, stop: int, added: int) -> Floats:
        """The number of rules that the stop is sure to break in each gap, and a share for ties."""
        day, fleet, gaps = self._day, self._day.vehicles, self._gaps
        vehicles, place = self._vehicles[gaps.route], day.stops[stop]
        legs = np.empty((2, 3, len(vehicles)))
        for profile in np.unique(fleet.profile):
            own, like = fleet.profile[vehicles] == profile, int((fleet.profile == profile).argmax())
            there, on = (
                day.legs(gaps.before[own], place, like),
                day.legs(place, gaps.after[own], like),
            )
            legs[:, :, own] = there, on
            legs[:, 1, own] *= fleet.pace[vehicles[own]] / fleet.pace[like]
        forbidden = np.isinf(legs[:, 0]).any(axis=0)
        (_, there, to_it), (_, onward, from_it) = np.where(forbidden, 0.0, legs)
        arrive, stay = gaps.ready + there + day.park_time * (there > 0), day.stop_time[stop]
        reaches = np.maximum(arrive, day.opens[stop]) + stay + onward
        late = np.maximum(arrive - day.closes[stop] - day.late[stop], reaches - gaps.due)
        totals = Totals(
            self._counts[gaps.route] + added,
            gaps.length + to_it + from_it,
            gaps.travel + there + onward,
            gaps.service + stay,
        )
        if added == 2:
            heaviest = gaps.on_board + day.loads[stop] + day.collects[stop]
        else:
            before, after = gaps.most_before + day.loads[stop], gaps.most_after + day.collects[stop]
            heaviest = np.maximum(before, after)
        tests = [(totals.time + late, totals.time)]
        tests += [(limit.used(totals), limit.of(fleet)[vehicles]) for limit in LIMITS]
        tests += zip(heaviest.T, fleet.capacity[vehicles].T, strict=True)
        score = _NO_PATH * forbidden + _NOT_ALLOWED * ~day.may_serve(vehicles, stop)
        for needed, allowed in tests:
            share = np.maximum(needed - allowed, 0.0) / np.maximum(needed, _TINY)
            score += (share > STRICT) + 0.01 * share
        score -= 0.5 * self._is_new_trip[gaps.route]
        return score + 1e-8 * (there + onward) / max((there + onward).max(), _TINY)

    def _tried(self, stops: list[int], gaps: tuple[int, ...]) -> Obstacle:
        own = self._gaps.route[gaps[0]]
        route = np.insert(self._routes[own], self._gaps.position[list(gaps)], stops)
        vehicle = int(self._vehicles[own])
        if self._simpler is None or self._visits_timed < _MOST_VISITS_TIMED_IN_FULL:
            self._visits_timed += len(route)
            return obstacle_in(self._day, vehicle, route)
        # The search has refused this route. If the simpler rules allow it, the others do not.
        found = obstacle_in(self._simpler, vehicle, route)
        return found if found.broken else Obstacle((Violation("timing"),), vehicle)


def _without_choices(day: FleetProblem) -> FleetProblem | None:
    """A looser day with no breaks and one wide window for each stop; None if that is no simpler."""
    if not day.rules & {"breaks", "shut", "late"}:
        return None
    fleet = day.vehicles
    is_split = [any(own.off_duty for own in fleet.breaks_of(at)) for at in range(len(fleet))]
    vehicles = replace(
        fleet, breaks=fleet.breaks[:, :0], max_time=np.where(is_split, np.inf, fleet.max_time)
    )
    closes, shut = day.closes + day.late, day.shut[:, :0]
    return replace(day, vehicles=vehicles, closes=closes, shut=shut, late=np.zeros(len(day)))
