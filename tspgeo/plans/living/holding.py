"""Plan with pins, a kept order or an earlier plan, and explain what then has no place."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.errors import REWORD_WARNING
from tspgeo.plans.evaluate import Violation, evaluate
from tspgeo.plans.living.checking import NamedPlan
from tspgeo.plans.living.crew import Crew, crew_for
from tspgeo.plans.living.given import GivenRoute, customers, in_group, needed, tidied
from tspgeo.plans.living.searching import Outcome, Task
from tspgeo.plans.living.under_way import UnderWay, editable
from tspgeo.plans.request import GroupRequest, Request
from tspgeo.plans.travel import Travel
from tspgeo.plans.trials import MoreDrivers
from tspgeo.solvers.fleet import RELOAD, FleetProblem
from tspgeo.trip import Overview, Reason, driver_name
from tspgeo.wording import listed

_GAPS_TRIED, _VEHICLES_TRIED, _STOPS_EXPLAINED = 6, 8, 200


@dataclass(frozen=True, eq=False)
class Holds:
    """What a plan must keep. Stops are positions among the request's."""

    pins: Sequence[GivenRoute]
    order: Floats
    """NaN for a stop that has no number."""
    earlier: Sequence[GivenRoute]
    keep: str
    now: float | None


class HeldDay:
    """One group's day, with what it must keep."""

    def __init__(self, request: Request, group: GroupRequest, travel: Travel, holds: Holds) -> None:
        pins, earlier = (in_group(own, request, group) for own in (holds.pins, holds.earlier))
        earlier = _without_repeats(earlier)
        keeps = holds.keep != "none" and bool(earlier)
        self.pins = {stop: route.driver for route in pins for stop in route.stops if stop >= 0}
        named = [*(earlier if keeps or holds.now is not None else ()), *pins]
        crew = crew_for(request, group, travel.day, named, len(travel.day) - len(self.pins))
        self.unknown = {
            own.driver: crew.unknown(own.driver) for own in pins if not crew.vehicles_of(own.driver)
        }
        """For each driver of a pin who is not at work, the end of a sentence about them."""
        self.crew = crew if holds.now is None else crew.with_guests(earlier)
        day, placed = editable(self.crew.day), self.crew.placed(earlier)
        vehicles = np.arange(len(day.vehicles))
        is_gone = vehicles >= len(crew.day.vehicles)
        for stop, driver in self.pins.items():
            day.vehicles.allowed[~np.isin(vehicles, crew.vehicles_of(driver)), stop] = False
        partners = day.partners.tolist()
        self.follows = {
            partners[stop]: driver
            for stop, driver in self.pins.items()
            if partners[stop] >= 0 and partners[stop] not in self.pins
        }
        """The stops that are bound to a driver by the pin of their pair's other stop."""
        self.pins |= self.follows
        for vehicle, route in placed.items() if keeps else ():
            if not is_gone[vehicle]:
                _prefer(day, vehicle, route, keeps_order=holds.keep == "order")
        numbers = holds.order[customers(group)]
        if not np.isnan(numbers).all():
            ranks = np.unique(numbers, return_inverse=True)[1]
            day.order[:] = np.where(np.isnan(numbers), -1, ranks)
        self.under_way = None if holds.now is None else UnderWay(day, placed, holds.now, is_gone)
        routes = {vehicle: np.array(route.stops, np.int64) for vehicle, route in placed.items()}
        is_spare = self.crew.are_among(crew.spares)
        self.task = Task(day, is_spare, routes if keeps else {}, keeps, self.under_way)


def _prefer(day: FleetProblem, vehicle: int, route: GivenRoute, *, keeps_order: bool) -> None:
    """A stop that its vehicle may no longer serve has to move, and so prefers none."""
    stops = [stop for stop in route.stops if stop >= 0 and day.may_serve(vehicle, stop)]
    day.vehicles.preferred[:, stops] = False
    day.vehicles.preferred[vehicle, stops] = True
    if keeps_order:
        day.order[stops] = np.arange(len(stops))


def _without_repeats(routes: Sequence[GivenRoute]) -> list[GivenRoute]:
    """A stop that an edited plan lists twice stays where it is listed first."""
    seen, result = set(), []
    for route in routes:
        firsts = []
        for stop in route.stops:
            firsts.append(stop == RELOAD or stop not in seen)
            seen.add(stop)
        own = route.only(firsts)
        if any(stop != RELOAD for stop in own.stops):
            result.append(own.only(needed(own.stops)))
    return result


class HeldPlan(NamedPlan):
    """One group's plan that keeps pins or an earlier plan."""

    def __init__(self, request: Request, held: HeldDay, travel: Travel, outcome: Outcome) -> None:
        self._held, answer = held, outcome.answer
        self._routes = dict(zip(answer.vehicles.tolist(), answer.routes, strict=True))
        served = {stop for route in answer.routes for stop in route.tolist()}
        self._left = [stop for stop in range(len(outcome.day)) if stop not in served]
        # The usual reasons know nothing of pins, or of a day that has begun.
        usual = {
            stop: answer.obstacles[stop]
            for stop in self._left
            if stop not in held.pins and held.under_way is None
        }
        crew = Crew(held.crew.group, outcome.day, held.crew.spares, held.crew.guests)
        super().__init__(request, crew, travel, replace(answer, obstacles=usual))
        self._carriers: list[str] = []
        for at, (vehicle, route) in enumerate(self._routes.items()):
            if held.under_way and (extra := held.under_way.carried(vehicle, route)).any():
                trip = self.trips[at]
                on_board = trip.schedule.on_board + extra[: len(trip.visits)]
                self.trips[at] = replace(trip, schedule=replace(trip.schedule, on_board=on_board))
                self._carriers.append(self._name(vehicle))

    def _check(self, reported: Any) -> None:
        answer = self._answer
        self._answer = replace(answer, obstacles=dict.fromkeys(self._left))  # type: ignore[arg-type]
        super()._check(reported)
        self._answer = answer

    def overview(self) -> Overview:
        usual = self._answer.obstacles
        has_own = len(usual) < len(self._left)
        if has_own:  # the advice was tested with the other stops too
            self._answer = replace(self._answer, more_drivers=MoreDrivers(), trials=())
        overview = super().overview()
        reasons = dict(zip(sorted(usual), overview.reasons, strict=True))
        own = [stop for stop in self._left if stop not in usual]
        reasons |= {stop: self._reason(stop, at < _STOPS_EXPLAINED) for at, stop in enumerate(own)}
        return replace(
            self._with_reasons(overview, reasons),
            advice=() if has_own else overview.advice,
            notes=(*overview.notes, *map(REWORD_WARNING.get(), self._notes())),
            is_held=True,
        )

    def _name(self, vehicle: int) -> str:
        return driver_name(self._group.drivers[vehicle])

    def _notes(self) -> Iterator[str]:
        if (under_way := self._held.under_way) is None:
            return
        moment = self._wording.moment(under_way.now)
        yield (
            f"Until {moment}, the drivers kept to the earlier plan. Each goes on to the stop that "
            "they had set off for."
        )
        if self._carriers:
            yield (
                f"At the next reload of {listed(self._carriers)}, some goods on the loading list "
                "are in the van already."
            )
        is_new = np.isinf(self._held.crew.day.vehicles.reload)
        if any(is_new[vehicle] and RELOAD in route for vehicle, route in self._routes.items()):
            yield "Fetching goods from the depot takes no time there. --reload gives it one."

    def _reason(self, stop: int, in_detail: bool) -> Reason:
        held, day, under_way = self._held, self._day, self._held.under_way
        vehicles = np.flatnonzero(day.may_serve(np.arange(len(day.vehicles)), stop)).tolist()
        pin: Hashable | None = held.pins.get(stop)
        if stop in held.follows:
            vehicles = [own for own in vehicles if own in held.crew.vehicles_of(pin)]
        if under_way is not None and day.closes[stop] + day.late[stop] < under_way.now:
            closes = self._wording.moment(day.closes[stop])
            text = f"It closed at {closes}, before the plan was changed."
            return Reason("closed", text, "Give it a later window.")
        if under_way is not None and stop in under_way.in_van:
            subject = f"Its goods are with {self._name(under_way.in_van[stop])}"
            reason = Reason("no_room", subject, "Bring the goods back, and list it as a new stop.")
        elif pin is not None:
            subject = (
                f"{'Its pair' if stop in held.follows else 'It'} is pinned to {driver_name(pin)}"
            )
            reason = Reason("pinned", subject, "Empty its cell, so that any driver may serve it.")
            if pin in held.unknown:
                return replace(reason, text=f"{subject}, who {held.unknown[pin]}")
        else:
            assert under_way is not None
            subject = f"From {self._wording.moment(under_way.now)} on, it fits in no route"
            reason = Reason("no_room", subject)
        if not vehicles:
            return replace(reason, text=f"{subject}. {self._why_none(stop)}")
        tries = (
            [(own, v) for v in vehicles[:_VEHICLES_TRIED] for own in self._tries(v, stop)]
            if in_detail
            else []
        )
        if not (tries := [entry for entry in tries if entry[0]]):
            return replace(reason, text=f"{subject}, and the search found no place for it.")
        violations, vehicle = min(tries, key=lambda own: _how_far_off(own[0]))
        broken = max(violations, key=lambda own: (own.rule == "order", own.amount))
        if broken.rule == "order":
            reason = replace(reason, remedy="Correct the numbers of the order.")
        where = (
            "" if broken.stop in (None, stop) else f" at {self._wording.label(broken.stop or 0)}"
        )
        whose = (
            "that route"
            if len(vehicles) == 1 and subject.startswith("It")
            else f"the route of {self._name(vehicle)}"
        )
        fault = self._wording.text(broken, vehicle)
        text = f"{subject}. In {whose} it would break a rule{where}: {fault}."
        figures = {"limit": broken.rule, "needed": broken.needed, "allowed": broken.allowed}
        return replace(reason, text=text, figures=figures)

    def _why_none(self, stop: int) -> str:
        """Why no vehicle may even try."""
        held, vehicles = self._held, np.arange(len(self._day.vehicles))
        is_able = held.crew.day.may_serve(vehicles, stop) & ~held.crew.are_among(held.crew.guests)
        if held.under_way is not None and stop in held.under_way.in_van:
            return "That driver has finished for the day."
        if stop in held.pins:
            is_able &= np.isin(vehicles, held.crew.vehicles_of(held.pins[stop]))
        if is_able.any():
            return "Whoever may serve it has finished for the day."
        who = "That driver lacks" if stop in held.pins else "Every driver lacks"
        days = ", or does not work on its days" * (self._request.demands.period is not None)
        return f"{who} a skill that it needs{days}."

    def _tries(self, vehicle: int, stop: int) -> Iterator[tuple[Violation, ...]]:
        """What the stop would break in each of the most promising gaps of a route."""
        day, under_way = self._day, self._held.under_way
        route: Ints = self._routes.get(vehicle, np.empty(0, np.int64))
        done = [] if under_way is None else under_way.done.get(vehicle, [])
        pair = [own.tolist() for own in day.pairs if stop in own and not np.isin(own, route).any()]
        added = pair[0] if pair else [stop]
        if done and under_way is not None and day.ready[stop] >= under_way.now:
            added = [RELOAD, *added]
        places, place = day.places(route, vehicle), day.stops[[stop]]
        detours = day.between("cost", places[:-1], place) + day.between("cost", place, places[1:])
        gaps = len(done) + np.argsort(detours[len(done) :], kind="stable")[:_GAPS_TRIED]
        numbers = np.where(route >= 0, day.order[route], -1)
        lower = np.flatnonzero((numbers >= 0) & (numbers < day.order[stop]))
        in_order = max(int(lower.max(initial=-1)) + 1, len(done))
        ways = [added]
        if day.vehicles.can_reload[vehicle]:
            ways += [[RELOAD, *added], [*added, RELOAD], [RELOAD, *added, RELOAD]]
        for gap in {*gaps.tolist(), len(done), len(route), in_order}:
            found = [evaluate(day, vehicle, tidied(np.insert(route, gap, way))) for way in ways]
            yield min((own.violations for own in found), key=_how_far_off)


def _how_far_off(violations: Sequence[Violation]) -> tuple[bool, int, float]:
    """The nearest miss keeps the numbered order, and breaks the fewest rules by the least."""
    rules = {own.rule for own in violations}
    return "order" in rules, len(rules), max((own.amount for own in violations), default=0.0)
