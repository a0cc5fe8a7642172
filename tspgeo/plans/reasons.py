"""Put into words why a stop is left out, and what would help."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from tspgeo.plans.evaluate import Violation
from tspgeo.plans.limits import LIMIT_OF_RULE, exceeds
from tspgeo.plans.obstacles import Obstacle
from tspgeo.plans.request import GroupRequest, Request
from tspgeo.plans.solving import Answer
from tspgeo.plans.travel import Travel
from tspgeo.solvers.fleet import ANYWHERE
from tspgeo.trip import Cause, Reason, driver_name
from tspgeo.wording import amount, clock_time, counted, listed


class Reasons:
    """The words for one group's answer."""

    def __init__(
        self, request: Request, group: GroupRequest, travel: Travel, answer: Answer
    ) -> None:
        day, self._off_street = travel.day, travel.off_street
        self._request, self._group, self._day, self._answer = request, group, day, answer
        self._is_mixed = len(day.vehicles) > 1 and len(day.vehicles.kinds()) > 1
        self._by_one_more = set(answer.served_by_one_more.tolist())
        self._is_clock = request.times == "clock"

    def of(self, stop: int) -> Reason:
        obstacle = self._answer.obstacles[stop]
        parts = list(zip(obstacle.broken, obstacle.for_all, strict=True))
        figures = self._figures(obstacle, stop)
        if obstacle.alone:
            causes, texts, remedies = zip(
                *(self._alone(*part, obstacle, stop) for part in parts), strict=True
            )
            text, remedy = (" ".join(dict.fromkeys(own)) for own in (texts, remedies))
            return Reason(causes[0], text, remedy, figures)
        if not parts:
            text = "The search ended before it found room for it."
            return Reason("no_room", text, "Give the search more time.", figures)
        opening = (
            "No route can go straight to it and back." if obstacle.detour else "No room is left."
        )
        text = " ".join([opening, *(self._crowded(*part, obstacle, stop) for part in parts)])
        return Reason("no_room", text, self._remedy(stop), figures)

    def _figures(self, obstacle: Obstacle, stop: int) -> dict[str, object]:
        """Those of the first broken rule, with any others under "also"."""
        found: list[dict[str, object]] = []
        for broken in obstacle.broken:
            own = broken if obstacle.alone else self._share_of(broken, stop)
            found.append({"limit": "path_there" if own.rule == "path" else own.rule})
            if own.rule not in ("drivers", "path", "path_there", "path_back"):
                found[-1] |= {"needed": float(own.needed), "allowed": float(own.allowed)}
            if own.rule == "load":
                found[-1]["load"] = self._request.demands.load_names[own.load]
        first, *also = found or [{"limit": "search"}]
        return first | {"also": also} if also else first

    def _share_of(self, broken: Violation, stop: int) -> Violation:
        """A stop's own load and the room that is free, or the delay that the stop causes."""
        if broken.rule == "load":
            load = float(self._day.loads[stop, broken.load])
            free = round(load - broken.amount, 12 - math.ceil(math.log10(broken.needed)))
            return replace(broken, needed=load, allowed=max(free, 0.0))
        return (
            replace(broken, needed=broken.amount, allowed=0.0)
            if broken.rule == "window"
            else broken
        )

    def advice(self) -> tuple[str, ...]:
        """What would help with the stops for which there is no room."""
        answer, day = self._answer, self._day
        crowded = [stop for stop, obstacle in answer.obstacles.items() if not obstacle.alone]
        if not crowded:
            return ()
        advice = []
        wanted = np.concatenate([crowded, *answer.routes])
        totals = zip(day.loads[wanted].sum(axis=0), day.vehicles.capacity.sum(axis=0), strict=True)
        for load, (needed, room) in enumerate(totals):
            if exceeds(needed, room) and not day.vehicles.unlimited:
                advice.append(
                    f"The stops' {self._load_name(load)} adds up to {self._load(needed, load)}, "
                    f"and the vehicles carry {self._load(room, load)} in all."
                )
        some = "stop" if len(crowded) == 1 else counted(len(crowded), "stop")
        those = f"the {some} for which there is no room"
        if len(self._by_one_more) == len(crowded):
            advice.append(f"{self._one_more} would serve {those}.")
        elif self._by_one_more:
            advice.append(f"{self._one_more} would serve {len(self._by_one_more):,} of {those}.")
            if answer.enough_more:
                advice[-1] += f" {self._several_more} would be enough for all."
        return tuple(advice)

    @property
    def _one_more(self) -> str:
        like = f" like {self._name(self._answer.extra_vehicle)}" if self._is_mixed else ""
        return f"One more driver{like}"

    @cached_property
    def _several_more(self) -> str:
        counts = Counter(self._answer.enough_more)
        text = counted(counts.total(), "more driver")
        if len(counts) > 1:
            kinds = [f"{count:,} like {self._name(kind)}" for kind, count in counts.most_common()]
            return f"{text} ({listed(kinds, 4)})"
        return text + f" like {self._name(next(iter(counts)))}" * self._is_mixed

    def _remedy(self, stop: int) -> str:
        if stop in self._by_one_more:
            return f"{self._one_more} would serve it."
        is_known = self._answer.enough_more
        return f"{self._several_more} would serve it and the others." if is_known else ""

    def _alone(
        self, broken: Violation, for_all: bool, obstacle: Obstacle, stop: int
    ) -> tuple[Cause, str, str]:
        """The cause, the reason and the remedy for a rule that no route to the stop can keep."""
        if broken.rule == "drivers":
            by = self._request.by
            return "no_room", f"No driver works in its {by}.", "Add one to the drivers' table."
        name = self._name(obstacle.vehicle)
        whose = f" for {name}" * self._is_mixed
        who = "a driver" + " who can otherwise serve it" * (not for_all)
        who = who if for_all or len(obstacle.broken) == 1 else name
        match broken.rule:
            case "load":
                return self._too_heavy(broken, "any vehicle" if for_all else name)
            case "path_there" | "path_back":
                return self._cut_off(broken, stop, "" if for_all else f" of {who}")
            case "window":
                return self._closed(broken, obstacle.vehicle, who)
            case "hours":
                return self._after_hours(broken, obstacle.vehicle, stop, whose)
        limit = LIMIT_OF_RULE[broken.rule]
        route = self._solo_route(stop) if limit.rule == "time" else "a route to it alone"
        too_far = "It is too far" + f" for a {limit.noun}" * (limit.noun != "limit")
        needed = self._quantity(broken, broken.needed, up=True)
        return (
            "too_far",
            f"{too_far}: {route} {limit.verbs[0]} {self._over_limit(broken)}{whose}.",
            f"It needs a {limit.noun} of {needed}, or a nearer depot.",
        )

    def _too_heavy(self, broken: Violation, vehicle: str) -> tuple[Cause, str, str]:
        kind = broken.load
        load, most = self._load(broken.needed, kind), self._load(broken.allowed, kind)
        others = " No other driver can serve it either." * (vehicle != "any vehicle")
        return (
            "too_heavy",
            f"Its {self._load_name(kind)} of {load} is more than {vehicle} carries, "
            f"which is {most}.{others}",
            f"It needs a capacity of {load}, or to be split into several rows.",
        )

    def _cut_off(self, broken: Violation, stop: int, whose: str) -> tuple[Cause, str, str]:
        if stop in self._off_street:
            distance = self._length(self._off_street[stop])
            text = f"It is cut off: the nearest street that joins the others is {distance} away."
            return "cut_off", text, "Correct its position, or use streets that reach it."
        way = "to it from the start" if broken.rule == "path_there" else "from it to the end"
        if self._request.options.follows_streets:
            text = f"It is cut off: no street that may be used leads {way}{whose}."
            return "cut_off", text, "Check its position, and the streets near it."
        text = f"It is cut off: no allowed legs lead {way}{whose}."
        return "cut_off", text, f"Give the matrix a cost for the leg {way}."

    def _closed(self, broken: Violation, vehicle: int, who: str) -> tuple[Cause, str, str]:
        fleet, arrival = self._day.vehicles, self._moment(broken.needed, up=True)
        remedy = f"It needs to stay open until {arrival}"
        leave = fleet.opens[vehicle] - broken.amount
        if self._is_clock and leave >= 0:
            leave, start = leave // 60 * 60, fleet.start[vehicle]
            is_shut = bool(start != ANYWHERE and self._group.opens[start] > leave)
            remedy += f", or a start by {clock_time(leave)}" + " with the depot open" * is_shut
        closes = self._moment(broken.allowed)
        text = f"It closes at {closes}, and the earliest that {who} can arrive is {arrival}."
        return "closed", text, f"{remedy}."

    def _after_hours(
        self, broken: Violation, vehicle: int, stop: int, whose: str
    ) -> tuple[Cause, str, str]:
        day, end = self._day, self._day.vehicles.end[vehicle]
        is_shut = end != ANYWHERE and self._group.closes[end] < broken.needed
        remedy = f"It needs hours that last until {self._moment(broken.needed, up=True)}"
        remedy += ", with the depot open." if is_shut else "."
        fault = f"{self._solo_route(stop)} {self._over_hours(broken)}{whose}."
        if day.opens[stop] + day.stop_time[stop] > broken.allowed:
            opens = self._moment(day.opens[stop])
            return "closed", f"It opens too late, at {opens}: {fault}", remedy
        return "too_far", f"It is too far for a shift: {fault}", remedy

    def _solo_route(self, stop: int) -> str:
        time = self._day.stop_time[stop]
        return "a route to it alone" + f", with its stop of {self._span(time)}," * bool(time)

    def _crowded(self, broken: Violation, for_all: bool, obstacle: Obstacle, stop: int) -> str:
        """A sentence on one rule that the stop would break in the route that suits it best."""
        route = "the route that suits it best"
        if self._is_mixed:
            route += f", that of {self._name(obstacle.vehicle)},"
        with_it = f"With it{self._window(stop)}, {route}"
        match broken.rule:
            case "stops" if for_all:
                most = "" if self._is_mixed else f", which is {broken.allowed:,.0f}"
                return f"Every route is at its limit on stops{most}."
            case "load":
                own = self._share_of(broken, stop)
                load, free = (self._load(value, own.load) for value in (own.needed, own.allowed))
                room = f"the most that a vehicle has free is {free}"
                room = room if for_all else f"{route} has {free} free"
                return f"Its {self._load_name(own.load)} is {load}, and {room}."
            case "path":
                return f"The legs to it and onward are not both allowed in {route.rstrip(',')}."
            case "window":
                return f"{with_it} would reach a stop {self._span(broken.amount, up=True)} late."
            case "hours":
                return f"{with_it} {self._over_hours(broken)}."
        limit = LIMIT_OF_RULE[broken.rule]
        with_it = with_it if limit.rule == "time" else f"With it, {route}"
        return f"{with_it} would {limit.verbs[1]} {self._over_limit(broken)}."

    def _over_limit(self, broken: Violation) -> str:
        needed = self._quantity(broken, broken.needed, up=True) + LIMIT_OF_RULE[broken.rule].suffix
        return f"{needed}, over the limit of {self._quantity(broken, broken.allowed)}"

    def _over_hours(self, broken: Violation) -> str:
        needed, allowed = self._moment(broken.needed, up=True), self._moment(broken.allowed)
        return f"would end at {needed}, after the latest end at {allowed}"

    def _quantity(self, broken: Violation, value: float, *, up: bool = False) -> str:
        quantity = LIMIT_OF_RULE[broken.rule].quantity
        if quantity == "count":
            return f"{value:,.0f}"
        return self._length(value, up=up) if quantity == "length" else self._span(value, up=up)

    def _window(self, stop: int) -> str:
        times = (("from", self._day.opens[stop]), ("until", self._day.closes[stop]))
        words = [f"{word} {self._moment(time)}" for word, time in times if math.isfinite(time)]
        return f" (open {' '.join(words)})" if words else ""

    def _name(self, vehicle: int) -> str:
        return driver_name(self._group.drivers[vehicle])

    def _load_name(self, load: int) -> str:
        """A column called "kg" names a unit, and one called "volume" names the load."""
        demands = self._request.demands
        return "load" if demands.load_units[load] else f"load ({demands.load_names[load]})"

    def _load(self, value: float, load: int) -> str:
        return f"{value:,.10g} {self._request.demands.load_units[load]}".rstrip()

    def _length(self, value: float, *, up: bool = False) -> str:
        units = self._request.options.units
        return amount(value, "" if self._request.plain else "m", units, up=up)

    def _span(self, time: float, *, up: bool = False) -> str:
        """What is needed is rounded up, so that a limit of that figure is enough."""
        if self._request.plain:
            return amount(time, up=up)
        return amount(math.ceil(time / 60 - 1e-9) * 60 if up else time, "s")

    def _moment(self, time: float, *, up: bool = False) -> str:
        if not self._is_clock:
            return self._span(time, up=up)
        return clock_time(math.ceil(time / 60 - 1e-9) * 60 if up else time)
