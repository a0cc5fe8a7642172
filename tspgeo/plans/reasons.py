"""Put into words why a stop is left out, and what would help."""

from __future__ import annotations

import math
from collections import Counter
from functools import cached_property

import numpy as np

from tspgeo.plans.request import GroupRequest, Request
from tspgeo.plans.solving import Answer
from tspgeo.plans.travel import Travel
from tspgeo.plans.violations import Violation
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
        violation = self._answer.violations[stop]
        figures: dict[str, object] = {"limit": violation.limit}
        if violation.limit not in ("drivers", "path_there", "path_back"):
            figures |= {"needed": float(violation.needed), "allowed": float(violation.allowed)}
        if violation.limit == "load":
            figures["load"] = self._request.demands.load_names[violation.load]
        if violation.alone:
            causes, texts, remedies = zip(
                *(self._alone(part, stop) for part in (violation, *violation.also)), strict=True
            )
            text, remedy = (" ".join(dict.fromkeys(own)) for own in (texts, remedies))
            return Reason(causes[0], text, remedy, figures)
        text = f"No room is left. {self._crowded(violation, stop)}"
        return Reason("no_room", text, self._remedy(stop), figures)

    def advice(self) -> tuple[str, ...]:
        """What would help with the stops for which there is no room."""
        answer, day = self._answer, self._day
        crowded = [stop for stop, violation in answer.violations.items() if not violation.alone]
        if not crowded:
            return ()
        advice = []
        wanted = np.concatenate([crowded, *answer.routes])
        totals = zip(day.loads[wanted].sum(axis=0), day.vehicles.capacity.sum(axis=0), strict=True)
        for load, (needed, room) in enumerate(totals):
            if needed > room * (1 + 1e-9) and not day.vehicles.unlimited:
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

    def _alone(self, violation: Violation, stop: int) -> tuple[Cause, str, str]:
        """The cause, the reason and the remedy for a limit that no route to the stop can keep."""
        needed = violation.needed
        whose = f" for {self._name(violation.vehicle)}" if self._is_mixed else ""
        match violation.limit:
            case "drivers":
                by = self._request.by
                return "no_room", f"No driver works in its {by}.", "Add one to the drivers' table."
            case "load":
                return self._too_heavy(violation)
            case "path_there" | "path_back":
                return self._cut_off(violation, stop)
            case "window":
                return self._closed(violation)
            case "length":
                return (
                    "too_far",
                    f"It is too far: a route to it alone is {self._over_length(violation)}{whose}.",
                    f"It needs a limit of {self._length(needed, up=True)}, or a nearer depot.",
                )
            case "hours":
                return self._after_hours(violation, stop, whose)
        return (
            "too_far",
            f"It is too far for a shift: {self._solo_route(stop)} takes "
            f"{self._over_time(violation)}{whose}.",
            f"It needs a shift of {self._span(needed, up=True)}, or a nearer depot.",
        )

    def _too_heavy(self, violation: Violation) -> tuple[Cause, str, str]:
        kind = violation.load
        load, most = self._load(violation.needed, kind), self._load(violation.allowed, kind)
        has_more = self._day.vehicles.capacity[:, kind].max() > violation.allowed
        vehicle = self._name(violation.vehicle) if has_more else "any vehicle"
        others = " The other vehicles cannot take all its loads either." * bool(has_more)
        return (
            "too_heavy",
            f"Its {self._load_name(kind)} of {load} is more than {vehicle} carries, "
            f"which is {most}.{others}",
            f"It needs a capacity of {load}, or to be split into several rows.",
        )

    def _cut_off(self, violation: Violation, stop: int) -> tuple[Cause, str, str]:
        if stop in self._off_street:
            distance = self._length(self._off_street[stop])
            text = f"It is cut off: the nearest street that joins the others is {distance} away."
            return "cut_off", text, "Correct its position, or use streets that reach it."
        is_outward = violation.limit == "path_there"
        way = "to it from the start" if is_outward else "from it to the end"
        whose = " of a driver who can otherwise serve it" * violation.others
        if self._request.options.follows_streets:
            text = f"It is cut off: no street that may be used leads {way}{whose}."
            return "cut_off", text, "Check its position, and the streets near it."
        text = f"It is cut off: no allowed legs lead {way}{whose}."
        return "cut_off", text, f"Give the matrix a cost for the leg {way}."

    def _closed(self, violation: Violation) -> tuple[Cause, str, str]:
        fleet, vehicle = self._day.vehicles, violation.vehicle
        who = "a driver" + " who can otherwise serve it" * violation.others
        arrival = self._moment(violation.needed, up=True)
        remedy = f"It needs to stay open until {arrival}"
        leave = fleet.opens[vehicle] - (violation.needed - violation.allowed)
        if self._is_clock and leave >= 0:
            leave, start = leave // 60 * 60, fleet.start[vehicle]
            is_shut = start != ANYWHERE and self._group.opens[start] > leave
            remedy += f", or a start by {clock_time(leave)}" + " with the depot open" * bool(
                is_shut
            )
        closes = self._moment(violation.allowed)
        text = f"It closes at {closes}, and the earliest that {who} can arrive is {arrival}."
        return "closed", text, f"{remedy}."

    def _after_hours(self, violation: Violation, stop: int, whose: str) -> tuple[Cause, str, str]:
        day, end = self._day, self._day.vehicles.end[violation.vehicle]
        is_shut = end != ANYWHERE and self._group.closes[end] < violation.needed
        remedy = f"It needs hours that last until {self._moment(violation.needed, up=True)}"
        remedy += ", with the depot open." if is_shut else "."
        fault = f"{self._solo_route(stop)} {self._over_hours(violation)}{whose}."
        if day.opens[stop] + day.stop_time[stop] > violation.allowed:
            return (
                "closed",
                f"It opens too late, at {self._moment(day.opens[stop])}: {fault}",
                remedy,
            )
        return "too_far", f"It is too far for a shift: {fault}", remedy

    def _solo_route(self, stop: int) -> str:
        time = self._day.stop_time[stop]
        return "a route to it alone" + f", with its stop of {self._span(time)}," * bool(time)

    def _crowded(self, violation: Violation, stop: int) -> str:
        route = "the route that suits it best"
        match violation.limit:
            case "stops":
                limit = "" if self._is_mixed else f", which is {violation.allowed:,.0f}"
                return f"Every route has the most stops that it may{limit}."
            case "load":
                vehicle = "a vehicle" + " that may take another stop" * violation.others
                return (
                    f"Its {self._load_name(violation.load)} is "
                    f"{self._load(violation.needed, violation.load)}, and the most that {vehicle} "
                    f"has free is {self._load(violation.allowed, violation.load)}."
                )
            case "length":
                return f"With it, {route} would be {self._over_length(violation)}."
            case "window":
                late = self._span(violation.needed, up=True)
                return f"With it{self._window(stop)}, {route} would reach a stop {late} late."
            case "hours":
                return f"With it{self._window(stop)}, {route} {self._over_hours(violation)}."
            case "time":
                return (
                    f"With it{self._window(stop)}, {route} would take {self._over_time(violation)}."
                )
        return "No route with room for it has allowed legs to it and onward."

    def _over_length(self, violation: Violation) -> str:
        needed, allowed = self._length(violation.needed, up=True), self._length(violation.allowed)
        return f"{needed} long, over the limit of {allowed}"

    def _over_hours(self, violation: Violation) -> str:
        needed, allowed = self._moment(violation.needed, up=True), self._moment(violation.allowed)
        return f"would end at {needed}, after the latest end at {allowed}"

    def _over_time(self, violation: Violation) -> str:
        needed, allowed = self._span(violation.needed, up=True), self._span(violation.allowed)
        return f"{needed}, over the limit of {allowed}"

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
