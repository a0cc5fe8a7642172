"""Say in words which rule a route breaks, and by how much."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from tspgeo.plans.evaluate import Evaluation, Violation
from tspgeo.plans.limits import LIMIT_OF_RULE
from tspgeo.plans.living.given import customers
from tspgeo.plans.request import GroupRequest, Request
from tspgeo.plans.words import Words
from tspgeo.solvers.fleet import ANYWHERE, FleetProblem
from tspgeo.trip import BrokenRule
from tspgeo.wording import amount, counted, listed

_PLAIN_TEXTS = {
    "path": "no allowed leg leads there",
    "pair": "not on one route with the other stop of its pair, with the pickup first",
    "order": "out of its numbered order",
    "reload": "a second trip, which needs --reload",
}


class Wording(Words):
    """The words for one group's violations."""

    def __init__(self, request: Request, group: GroupRequest, day: FleetProblem) -> None:
        super().__init__(request, group)
        self._day = day
        self._labels = request.stops.labels(customers(group))

    def label(self, stop: int) -> str:
        return self._labels[stop]

    def broken_rules(self, driven: Evaluation, driver: Hashable) -> tuple[BrokenRule, ...]:
        listed = driven.activities[driven.places != ANYWHERE]
        found = []
        for broken in driven.violations:
            label = visit = None
            if broken.stop is not None:
                label, visit = self.label(broken.stop), int(np.argmax(listed == broken.stop))
            rule, text = broken.rule, self.text(broken, driven.vehicle)
            if rule == "allowed":
                rule = "skill" if self._lacking(broken.stop, driven.vehicle) else "day"
            found.append(BrokenRule(rule, broken.amount, text, driver, label, visit))
        return tuple(sorted(found, key=lambda own: -1 if own.visit is None else own.visit))

    def text(self, broken: Violation, vehicle: int) -> str:
        """Such as "12 min late"."""
        rule, over = broken.rule, broken.amount
        if rule == "load":
            demands = self._request.demands
            name = demands.load_units[broken.load] or demands.load_names[broken.load]
            return f"{over:,.10g} {name} over the capacity of {broken.allowed:,.10g}"
        if rule == "window":
            is_soft = broken.stop is not None and self._day.late[broken.stop] > 0
            return f"{self.span(over)} {'later than is allowed' if is_soft else 'late'}"
        if rule == "hours":
            return f"ends {self.span(over)} after the hours, at {self.moment(broken.needed)}"
        if rule == "depot":
            return f"back for a reload {self.span(over)} after the depot closes"
        if rule == "break":
            return (
                f"the break that is due at {self.moment(broken.allowed)} is {self.span(over)} late"
            )
        if rule == "allowed":
            lacking = self._lacking(broken.stop, vehicle)
            other = (
                "not on one of its days"
                if self._request.demands.period
                else "pinned to another driver"
            )
            return f"the driver lacks {listed(lacking)}" if lacking else other
        if rule == "path" and broken.stop is None:
            return "no allowed leg leads back to the depot"
        if limit := LIMIT_OF_RULE.get(rule):
            if limit.quantity == "count":
                return f"{counted(round(over), 'stop')} over the limit of {amount(broken.allowed)}"
            show = self.span if limit.quantity == "duration" else self.length
            return f"{show(over)} over the limit of {show(broken.allowed)}"
        return _PLAIN_TEXTS.get(rule, f"breaks the rule {rule!r} by {amount(over)}")

    def _lacking(self, stop: int | None, vehicle: int) -> list[str]:
        """The skills that the stop needs and the driver lacks."""
        demands = self._request.demands
        needs = frozenset() if stop is None else demands.needs[self.position(stop)]
        return [demands.skill_names[key] for key in sorted(needs - self._group.skills[vehicle])]
