"""Put into words why a stop is left out, and what it would need."""

from __future__ import annotations

import math
from dataclasses import replace

from tspgeo.plans.advice import Advice
from tspgeo.plans.evaluate import Violation
from tspgeo.plans.limits import LIMIT_OF_RULE
from tspgeo.plans.obstacles import Obstacle
from tspgeo.plans.request import GroupRequest, Request
from tspgeo.plans.solving import Answer
from tspgeo.plans.travel import Travel
from tspgeo.plans.words import Words
from tspgeo.solvers.fleet import ANYWHERE
from tspgeo.trip import Cause, Reason
from tspgeo.wording import clock_time, listing

_WITH_FIGURES = {"load", "window", "hours", "break", "depot", *LIMIT_OF_RULE}
_CAUSES: dict[str, Cause] = {"allowed": "no_skill", "load": "too_heavy", "path": "cut_off"}
_CAUSES |= {"window": "closed", "break": "closed"}

_Said = tuple[Cause, str, str]
"""A cause, a reason and a remedy."""


class Reasons:
    """The words for one group's answer."""

    def __init__(
        self, request: Request, group: GroupRequest, travel: Travel, answer: Answer
    ) -> None:
        self._request, self._group, self._answer = request, group, answer
        self._day, self._off_street, self._partners = (
            travel.day,
            travel.off_street,
            travel.day.partners,
        )
        self._words = Words(request, group)
        self._advice = Advice(travel.day, answer, self._words)
        self._is_mixed = self._advice.is_mixed

    def advice(self) -> tuple[str, ...]:
        return self._advice.for_the_plan()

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
        if obstacle.own_route:
            return self._on_its_own(obstacle, stop, figures)
        opening = (
            "No route can go straight to it and back." if obstacle.detour else "No room is left."
        )
        sentences = [opening, self._who_may(stop), self._rides_with(stop)]
        sentences += self._in_route(obstacle, stop)
        return Reason(
            "no_room", " ".join(filter(None, sentences)), self._advice.for_stop(stop), figures
        )

    def _figures(self, obstacle: Obstacle, stop: int) -> dict[str, object]:
        """Those of the first broken rule, with any others under "also"."""
        found: list[dict[str, object]] = []
        for broken in obstacle.broken:
            own = broken if obstacle.alone else self._share_of(broken, stop)
            limit = {"path": "path_there", "allowed": "skill"}.get(own.rule, own.rule)
            found.append({"limit": limit})
            if own.rule in _WITH_FIGURES:
                found[-1] |= {"needed": float(own.needed), "allowed": float(own.allowed)}
            if own.rule == "load":
                found[-1]["load"] = self._request.demands.load_names[own.load]
        first, *also = found or [{"limit": "search"}]
        return first | {"also": also} if also else first

    def _share_of(self, broken: Violation, stop: int) -> Violation:
        """A stop's own load and the room that is free, or the delay that the stop causes."""
        if broken.rule == "window":
            return replace(broken, needed=broken.amount, allowed=0.0)
        if broken.rule != "load":
            return broken
        load = float(max(own[stop, broken.load] for own in (self._day.loads, self._day.collects)))
        free = round(load - broken.amount, 12 - math.ceil(math.log10(broken.needed)))
        return replace(broken, needed=load, allowed=max(free, 0.0))

    # Stops that no route can serve

    def _alone(self, broken: Violation, for_all: bool, obstacle: Obstacle, stop: int) -> _Said:
        words = self._words
        if broken.rule == "drivers":
            by = self._request.by
            return "no_room", f"No driver works in its {by}.", "Add one to the drivers' table."
        name = words.driver(obstacle.vehicle)
        whose = f" for {name}" * self._is_mixed
        who = "a driver" + " who can otherwise serve it" * (not for_all)
        who = who if for_all or len(obstacle.broken) == 1 else name
        match broken.rule:
            case "pair":
                other = self.of(int(self._partners[stop]))
                text = f"It rides with {self._partner(stop)}, which is left out. {other.text}"
                return other.code, text, f"Make it possible to serve its {self._partner_is(stop)}."
            case "allowed":
                return self._no_skill(stop)
            case "load":
                return self._too_heavy(broken, stop, "any vehicle" if for_all else name)
            case "path_there" | "path_back":
                return self._cut_off(broken, stop, "" if for_all else f" of {who}")
            case "window":
                return self._closed(broken, obstacle.vehicle, stop, who)
            case "hours":
                return self._after_hours(broken, obstacle.vehicle, stop, whose)
        limit = LIMIT_OF_RULE[broken.rule]
        route = self._solo_route(stop) if limit.rule == "time" else "a route to it alone"
        too_far = "It is too far" + f" for a {limit.noun}" * (limit.noun != "limit")
        needed = words.quantity(limit.quantity, broken.needed, up=True)
        return (
            "too_far",
            f"{too_far}: {route} {limit.verbs[0]} {self._over_limit(broken)}{whose}.",
            f"It needs a {limit.noun} of {needed}, or a nearer depot.",
        )

    def _no_skill(self, stop: int) -> _Said:
        needs = self._needs(stop) | self._needs(int(self._partners[stop]))
        if not needs or any(needs <= own for own in self._group.skills):
            return self._no_day(stop, needs)
        missing = needs.difference(*self._group.skills)
        wanted = self._skills(missing or needs)
        text = f"No driver has {wanted}." if missing else f"No one driver has {wanted}."
        return "no_skill", text, f"Give a driver {wanted} in the drivers' table."

    def _no_day(self, stop: int, needs: frozenset[str]) -> _Said:
        on, partner = self._request.demands.on, int(self._partners[stop])
        if not on.size:
            return "no_skill", "No driver who works then may serve it.", ""
        own = on[self._words.position(stop)]
        if partner >= 0 and own.any() and not (own & on[self._words.position(partner)]).any():
            text = f"It has no day in common with {self._partner(stop)}."
            return "closed", text, "Give both the same days."
        who = "No driver" + (f" with {self._skills(needs)}" if needs else "")
        cure = "Add one of its days to --days" if not own.any() else "Give a driver one of its days"
        return "closed", f"{who} works on any of its days.", f"{cure}, or give it another day."

    def _too_heavy(self, broken: Violation, stop: int, vehicle: str) -> _Said:
        kind, words = broken.load, self._words
        load, most = words.load(broken.needed, kind), words.load(broken.allowed, kind)
        others = " No other driver can serve it either." * (vehicle != "any vehicle")
        return (
            "too_heavy",
            f"{self._its_load(stop, kind)} of {load} is more than {vehicle} carries, "
            f"which is {most}.{others}",
            f"It needs a capacity of {load}, or to be split into several rows.",
        )

    def _cut_off(self, broken: Violation, stop: int, whose: str) -> _Said:
        if self._off_street.get(stop) == math.inf:
            text = "It is cut off: the router found no street near it."
            return "cut_off", text, "Correct its position, or use a map that reaches it."
        if stop in self._off_street:
            distance = self._words.length(self._off_street[stop])
            text = f"It is cut off: the nearest street that joins the others is {distance} away."
            return "cut_off", text, "Correct its position, or use streets that reach it."
        way = "to it from the start" if broken.rule == "path_there" else "from it to the end"
        if self._request.options.follows_streets:
            text = f"It is cut off: no street that may be used leads {way}{whose}."
            return "cut_off", text, "Check its position, and the streets near it."
        text = f"It is cut off: no allowed legs lead {way}{whose}."
        return "cut_off", text, f"Give the matrix a cost for the leg {way}."

    def _closed(self, broken: Violation, vehicle: int, stop: int, who: str) -> _Said:
        day, words, fleet = self._day, self._words, self._day.vehicles
        arrival = words.moment(broken.needed, up=True)
        text = f"It closes at {words.moment(day.closes[stop])}"
        text += f" and may be {words.span(day.late[stop])} late" * bool(day.late[stop])
        text += f", and the earliest that {who} can arrive is {arrival}."
        remedy = f"It needs to stay open until {arrival}"
        leave = fleet.opens[vehicle] - broken.amount
        if day.ready[stop] > fleet.opens[vehicle]:
            text += f" Its goods are ready at {words.moment(day.ready[stop])}."
        elif words.is_clock and leave >= max(day.ready[stop], 0):
            leave, start = leave // 60 * 60, fleet.start[vehicle]
            is_shut = bool(start != ANYWHERE and self._group.opens[start] > leave)
            remedy += f", or a start by {clock_time(leave)}" + " with the depot open" * is_shut
        return "closed", text, f"{remedy}."

    def _after_hours(self, broken: Violation, vehicle: int, stop: int, whose: str) -> _Said:
        day, end, moment = self._day, self._day.vehicles.end[vehicle], self._words.moment
        is_shut = end != ANYWHERE and self._group.closes[end] < broken.needed
        remedy = f"It needs hours that last until {moment(broken.needed, up=True)}"
        remedy += ", with the depot open." if is_shut else "."
        fault = f"{self._solo_route(stop)} {self._over_hours(broken)}{whose}."
        if day.opens[stop] + day.stop_time[stop] > broken.allowed:
            return "closed", f"It opens too late, at {moment(day.opens[stop])}: {fault}", remedy
        if day.ready[stop] > day.vehicles.opens[vehicle]:
            return "closed", f"Its goods are ready at {moment(day.ready[stop])}: {fault}", remedy
        if len(self._windows(stop)) > 1:
            return "closed", f"Its windows do not suit a shift{self._window(stop)}: {fault}", remedy
        return "too_far", f"It is too far for a shift: {fault}", remedy

    def _solo_route(self, stop: int) -> str:
        time = self._day.stop_time[stop]
        return "a route to it alone" + f", with its stop of {self._words.span(time)}," * bool(time)

    def _on_its_own(self, obstacle: Obstacle, stop: int, figures: dict[str, object]) -> Reason:
        """A pair, or a stop that does not fit around the breaks."""
        if "allowed" in obstacle.rules:
            return Reason(*self._no_skill(stop), figures)
        rules = self._day.vehicles.breaks_of(obstacle.vehicle)
        breaks = "split shift" if rules and all(own.off_duty for own in rules) else "breaks"
        sentences = [self._who_may(stop), self._rides_with(stop)]
        if self._partners[stop] >= 0:
            sentences.append("The two do not fit even on a route of their own.")
            remedy = "Change their times, or the driver's limits" + f" or {breaks}" * bool(rules)
        else:
            who = "any driver who can otherwise serve it"
            sentences.append(f"It does not fit around the {breaks} of {who}.")
            remedy = f"Change its window or its stop time, or the driver's {breaks}"
        sentences += self._in_route(obstacle, stop)
        cause = _CAUSES.get(obstacle.broken[0].rule, "too_far")
        remedy = f"{self._advice.for_stop(stop)} {remedy}.".lstrip()
        return Reason(cause, " ".join(filter(None, sentences)), remedy, figures)

    # Stops for which the routes have no room

    def _in_route(self, obstacle: Obstacle, stop: int) -> list[str]:
        """Sentences on the rules that the stop would break in the route that suits it best."""
        words, route = self._words, "the route that suits it best"
        if obstacle.own_route:
            route = "its own route" + f" with {words.driver(obstacle.vehicle)}" * self._is_mixed
        elif self._is_mixed:
            route += f", that of {words.driver(obstacle.vehicle)},"
        sentences, outcomes = [], []
        for broken, for_all in zip(obstacle.broken, obstacle.for_all, strict=True):
            if broken.rule == "stops" and for_all:
                most = "" if self._is_mixed else f", which is {broken.allowed:,.0f}"
                sentences.append(f"Every route is at its limit on stops{most}.")
            elif broken.rule == "load":
                own = self._share_of(broken, stop)
                load, free = (words.load(value, own.load) for value in (own.needed, own.allowed))
                room = f"the most that a vehicle has free is {free}"
                room = room if for_all else f"{route} has {free} free"
                sentences.append(f"{self._its_load(stop, own.load)} is {load}, and {room}.")
            else:
                outcomes.append(self._outcome(broken))
        if outcomes:
            window = self._window(stop) * bool(
                obstacle.rules & {"window", "hours", "time", "break"}
            )
            sentences.append(f"With it{window}, {route} {outcomes[0]}.")
        if outcomes[1:]:
            sentences.append(f"That route also {', and '.join(outcomes[1:])}.")
        return sentences

    def _outcome(self, broken: Violation) -> str:
        late = self._words.span(broken.amount, up=True)
        match broken.rule:
            case "path":
                return "would take a leg that is not allowed"
            case "window" if self._day.late[broken.stop]:
                return f"would reach a stop {late} later than is allowed"
            case "window":
                return f"would reach a stop {late} late"
            case "hours":
                return self._over_hours(broken)
            case "break":
                return f"would miss the break that is due at {self._words.moment(broken.allowed)}"
            case "timing":
                return "could not keep all its windows, breaks and hours"
            case "depot":
                return f"would be back to reload {late} after the depot closes"
            case "allowed":
                return "would have a stop that its driver may not serve"
            case "order":
                return "would not keep its numbered order"
        return f"would {LIMIT_OF_RULE[broken.rule].verbs[1]} {self._over_limit(broken)}"

    def _who_may(self, stop: int) -> str:
        needs, name = self._needs(stop), self._words.driver
        able = [name(at) for at, own in enumerate(self._group.skills) if needs <= own]
        if len(able) == len(self._group.skills):
            return ""
        able = list(dict.fromkeys(able))
        verb = "has" if len(able) == 1 else "have"
        return f"Only {listing(able[:4], len(able))} {verb} {self._skills(needs)}."

    def _rides_with(self, stop: int) -> str:
        return "" if self._partners[stop] < 0 else f"It rides with {self._partner(stop)}."

    # Phrases

    def _needs(self, stop: int) -> frozenset[str]:
        return self._request.demands.needs[self._words.position(stop)] if stop >= 0 else frozenset()

    def _skills(self, keys: frozenset[str]) -> str:
        names = sorted(self._request.demands.skill_names[key] for key in keys)
        return f"the skill {names[0]}" if len(names) == 1 else f"the skills {listing(names)}"

    def _partner_is(self, stop: int) -> str:
        return "delivery" if stop in self._day.pairs[:, 0] else "pickup"

    def _partner(self, stop: int) -> str:
        return f"its {self._partner_is(stop)}, {self._words.stop(int(self._partners[stop]))}"

    def _its_load(self, stop: int, load: int) -> str:
        is_collected = self._day.collects[stop, load] > self._day.loads[stop, load]
        return f"Its {self._words.load_name(load)}" + " to collect" * bool(is_collected)

    def _over_limit(self, broken: Violation) -> str:
        limit, quantity = LIMIT_OF_RULE[broken.rule], self._words.quantity
        needed = quantity(limit.quantity, broken.needed, up=True) + limit.suffix
        return f"{needed}, over the limit of {quantity(limit.quantity, broken.allowed)}"

    def _over_hours(self, broken: Violation) -> str:
        needed, allowed = (
            self._words.moment(broken.needed, up=True),
            self._words.moment(broken.allowed),
        )
        return f"would end at {needed}, after the latest end at {allowed}"

    def _windows(self, stop: int) -> list[str]:
        day = self._day
        gaps = [edge for edge in day.shut[stop].ravel().tolist() if math.isfinite(edge)]
        edges = [day.opens[stop], *gaps, day.closes[stop]]
        sides = [
            f"{('from', 'until')[at % 2]} {self._words.moment(time)}" if math.isfinite(time) else ""
            for at, time in enumerate(edges)
        ]
        return [" ".join(sides[at : at + 2]).strip() for at in range(0, len(sides), 2)]

    def _window(self, stop: int) -> str:
        text = " and ".join(self._windows(stop))
        return f" (open {text})" if text else ""
