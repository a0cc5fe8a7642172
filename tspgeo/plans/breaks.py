"""Turn the drivers' rules for breaks, and the gaps in split shifts, into the problem's `Break`s."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise

from tspgeo.arrays import Floats
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.plans.drivers import Driver
from tspgeo.plans.hours import Hours, TimedBreak
from tspgeo.solvers.fleet import Break
from tspgeo.wording import amount, clock_time


def breaks_of(
    drivers: Sequence[Driver], hours: Hours, leave: Floats, back: Floats, *, plain: bool
) -> list[list[Break]]:
    """Each driver's breaks. `leave` and `back` stand in for the ends that a shift lacks."""
    show = amount if plain else clock_time
    breaks, misfits = [], defaultdict(list)
    for at, driver in enumerate(drivers):
        shift = hours.shifts[at].tolist()
        first = shift[0][0] if shift[0][0] > -math.inf else float(leave[at])
        last = shift[-1][1] if shift[-1][1] < math.inf else float(back[at])
        length = last - first if last < math.inf else driver.limits["max_time"]
        gaps = [
            Break(again - until, until, until, off_duty=True)
            for (_, until), (again, _) in pairwise(shift)
            if again > until
        ]
        own = []
        for rule in hours.breaks[at]:
            subject = (
                f"The break of {amount(rule.duration, '' if plain else 's')} for {driver.title}"
            )
            made = _break(rule, subject, first, length)
            fault = _misfit(made, (shift[0][0], last), min(length, driver.limits["max_time"]), show)
            misfits[rule, driver.has_own_breaks].append(fault and f"{subject} cannot fit: {fault}")
            if made.duration > 0 and not any(_lies_in(made, gap) for gap in gaps):
                own.append(made)
        _check_apart([made for made in own + gaps if not made.recurs], driver, show)
        breaks.append(own + gaps)
    for (rule, is_own), faults in misfits.items():
        # A lunch break for all drivers is no mistake, even if some of them work only evenings.
        message = (
            f"{next(filter(None, faults), '')}. Change the break or the shift, or remove the break."
        )
        if all(faults) and (is_own or rule.kind == "middle"):
            raise InputError(message)
        if all(faults) or (is_own and any(faults)):
            warnings.warn(message, TspGeoWarning, stacklevel=2)
    return breaks


def _break(rule: TimedBreak, subject: str, first: float, length: float) -> Break:
    if rule.kind == "work":
        return Break(rule.duration, after_work=rule.after)
    if rule.kind == "driving":
        return Break(rule.duration, after_driving=rule.after)
    if rule.kind == "between":
        return Break(rule.duration, max(rule.earliest, 0.0), rule.latest)
    if math.isinf(length):
        raise InputError(
            f"{subject} begins in the middle third of the shift, but the shift has no end. "
            "Give the drivers hours or --max-time, or say when the break is, as in "
            "'30min between 11:30 and 13:30' or '30min after 6h'."
        )
    return Break(rule.duration, first + length / 3, first + 2 * length / 3)


def _lies_in(rule: Break, gap: Break) -> bool:
    """Whether the driver is off duty anyway, at a time when the break may be taken."""
    begin = max(rule.earliest, gap.earliest)
    is_inside = begin <= rule.latest and begin + rule.duration <= gap.earliest + gap.duration
    return is_inside and not rule.recurs


def _misfit(
    rule: Break, hours: tuple[float, float], length: float, show: Callable[[float], str]
) -> str:
    """Why a driver with these hours could never take the break; empty if they can."""
    first, last = hours
    if rule.duration >= length:
        return "it takes the whole shift"
    if rule.latest < first:
        return f"it must begin by {show(rule.latest)}, and the shift begins at {show(first)}"
    if (end := rule.earliest + rule.duration) > last:
        return f"it cannot end before {show(end)}, and the shift ends at {show(last)}"
    return ""


def _check_apart(rules: list[Break], driver: Driver, show: Callable[[float], str]) -> None:
    """Breaks are taken in the order in which they are due, and one must end before the next."""
    now = -math.inf
    for rule in sorted(rules, key=lambda own: (own.latest, own.earliest)):
        if now > rule.latest:
            raise InputError(
                f"The breaks of {driver.title} cannot all fit: one must begin by "
                f"{show(rule.latest)}, and another cannot end before {show(now)}. "
                "Change their hours, or remove one."
            )
        now = max(now, rule.earliest) + rule.duration
