"""When a driver leaves, arrives, rests and reloads, for a route in a given order."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.fleet.labels import MAX_RECURRING_BREAKS, best_label
from tspgeo.solvers.fleet.problem import (
    BREAK,
    END,
    RELOAD,
    START,
    TOLERANCE,
    Break,
    FleetProblem,
    Vehicles,
)

_LABELS = 512


@dataclass(frozen=True, eq=False)
class Timetable:
    """Each array has an entry for each activity."""

    activities: Ints
    """START, then the stops with each RELOAD and BREAK, and then END."""
    travel: Floats
    """The time on the road since the activity before. A break may divide a leg."""
    arrive: Floats
    begin: Floats
    depart: Floats
    late: Floats
    """How long after a window has closed each visit begins. It may be more than is allowed."""
    rule: Ints
    """For a break, its position in `Vehicles.breaks_of`. Otherwise -1."""
    duration: float
    """From leaving to the end, without the time off duty."""
    warp: float
    """Positive if the route cannot keep its windows, hours and breaks."""


class _Step(NamedTuple):
    stop: int
    travel: float
    service: float
    opens: float
    closes: float
    late: float = 0.0
    gaps: int = 0


class _Label(SimpleNamespace):
    def copy(self) -> _Label:
        label = _Label(**vars(self))
        label.used, label.since = self.used[:], self.since[:]
        return label


class _Labels(defaultdict[int, _Label]):
    """Room for many labels, which are made only when they are used."""

    def __init__(self) -> None:
        counters = [0.0] * MAX_RECURRING_BREAKS
        super().__init__(lambda: _Label(used=counters[:], since=counters[:]))

    def __len__(self) -> int:
        return _LABELS


@dataclass
class _Activity:
    code: int
    rule: int
    travel: float
    opens: float
    service: float


def driver_fields(fleet: Vehicles, vehicle: int) -> dict[str, Any]:
    """What `labels.py` needs to know of a vehicle."""
    rules = fleet.breaks_of(vehicle)
    recurring = sum(rule.recurs for rule in rules)
    opens = fleet.opens[vehicle] if np.isfinite(fleet.opens[vehicle]) else 0.0
    names = "closes", "usual_start", "max_time"
    return {name: float(getattr(fleet, name)[vehicle]) for name in names} | {
        "opens": float(opens),
        "timed": len(rules) - recurring,
        "recurring": recurring,
    }


def break_fields(rule: Break) -> dict[str, Any]:
    names = "duration", "earliest", "latest", "off_duty"
    return {name: getattr(rule, name) for name in names} | {
        "after": min(rule.after_work, rule.after_driving),
        "driving": rule.after_driving < rule.after_work,
    }


def timetable(
    problem: FleetProblem, vehicle: int, route: Ints, times: Floats | None = None
) -> Timetable:
    """The times with the least lateness, and then the least duration.

    `route` has stops and RELOAD. `times` replaces the times of its `route_legs`. A route that
    breaks rules is timed too: the driver is late, and goes on.
    """
    route, fleet = np.asarray(route, np.int64), problem.vehicles
    times = problem.route_legs(route, vehicle)[1] if times is None else times
    driver = SimpleNamespace(
        **driver_fields(fleet, vehicle), first_break=0, flexible=True, slack=TOLERANCE / 100
    )
    driver.max_time *= 1 + TOLERANCE / 5
    rules = fleet.breaks_of(vehicle)
    steps, ready = _steps(problem, vehicle, route, np.where(np.isfinite(times), times, 0.0))
    day = SimpleNamespace(
        steps=steps,
        shut={step.stop: problem.shut[step.stop].tolist() for step in steps if step.gaps},
        breaks=[SimpleNamespace(**break_fields(rule)) for rule in rules or [Break(0.0)]],
        labels=_Labels(),
    )
    opens = max(driver.opens, ready)
    label = best_label(day, driver, len(steps), opens)
    if warp := label.warp:  # choose again, for a driver who cannot go back in time
        day.steps, driver.closes = [step._replace(late=np.inf) for step in steps], np.inf
        label = best_label(day, driver, len(steps), opens)

    leave = min(label.latest, max(label.ready - label.busy, driver.usual_start))
    activities = _activities(label.choices, max(leave, label.opens), steps, rules)
    clock = _clock(activities, rules)
    for _ in range(0 if label.warp else len(activities)):
        if not _delay_breaks(activities, rules, clock[2]):
            break
        clock = _clock(activities, rules)
    travel, arrive, begin, depart = map(np.array, clock)
    codes, rule = np.array([(activity.code, activity.rule) for activity in activities]).T
    late = np.zeros(len(codes))
    late[codes >= 0] = _lateness(problem, codes[codes >= 0], begin[codes >= 0])
    duration = float(arrive[-1] - depart[0] - label.off)
    return Timetable(codes, travel, arrive, begin, depart, late, rule, duration, warp)


def _steps(
    problem: FleetProblem, vehicle: int, route: Ints, times: Floats
) -> tuple[list[_Step], float]:
    """The steps after the start, and when the goods of the first trip are ready."""
    fleet, ready = problem.vehicles, -np.inf
    reload = float(fleet.reload[vehicle]) if np.isfinite(fleet.reload[vehicle]) else 0.0
    steps = [_Step(END, float(times[-1]), 0.0, -np.inf, float(fleet.closes[vehicle]))]
    columns = problem.stop_time, problem.opens, problem.closes, problem.late
    gaps = np.isfinite(problem.shut[route, :, 0]).sum(axis=1)
    rows = zip(route.tolist(), times.tolist(), gaps.tolist(), strict=False)
    for stop, travel, own_gaps in reversed(list(rows)):
        if stop == RELOAD:
            closes = float(fleet.reload_by[vehicle])
            steps.append(_Step(RELOAD, travel, reload, ready - reload, closes))
            ready = -np.inf
        else:
            steps.append(_Step._make([stop, travel, *(float(c[stop]) for c in columns), own_gaps]))
            ready = max(ready, float(problem.ready[stop]))
    return steps[::-1], ready


def _activities(
    choices: Any, leave: float, steps: list[_Step], rules: list[Break]
) -> list[_Activity]:
    """What a label chose. The step after a break keeps the travel of the whole leg."""
    activities, later = [], reversed(steps)
    while choices:
        choices, rule, amount = choices
        if rule < 0:
            step = next(later)
            activities.append(_Activity(step.stop, -1, step.travel, amount, step.service))
        else:
            own = rules[rule]
            activities.append(_Activity(BREAK, rule, amount, own.earliest, own.duration))
    return [_Activity(START, -1, 0.0, leave, 0.0), *reversed(activities)]


def _clock(activities: list[_Activity], rules: list[Break]) -> list[list[float]]:
    """The travel before each activity, and its earliest arrival, beginning and departure."""
    rows, now, driven = [], activities[0].opens, 0.0
    may_move_breaks = not any(rule.recurs for rule in rules)
    for at, activity in enumerate(activities):
        travel = activity.travel if activity.code == BREAK else max(activity.travel - driven, 0.0)
        if activity.code == BREAK and may_move_breaks and now < activity.opens:
            # Drive on until the break's hours begin, or to the end of the leg if they allow it.
            left = next(one for one in activities[at:] if one.code != BREAK).travel - driven
            can_arrive = (
                activities[at + 1].code != BREAK and now + left <= rules[activity.rule].latest
            )
            travel = left if can_arrive else min(left, activity.opens - now)
        driven = driven + travel if activity.code == BREAK else 0.0
        arrive = now + travel
        begin = max(arrive, activity.opens)
        if begin - arrive <= 1e-13 * abs(arrive):  # rounding alone must not show as a wait
            arrive = begin
        now = begin + activity.service
        rows.append((travel, arrive, begin, now))
    return [list(values) for values in zip(*rows, strict=True)]


def _delay_breaks(activities: list[_Activity], rules: list[Break], begin: list[float]) -> bool:
    """Delay each break that is too long before the next of its rule. Returns whether any was."""
    delayed = False
    for number, rule in enumerate(rules):
        following = begin[-1]
        for activity, time in zip(activities[::-1], begin[::-1], strict=True):
            if activity.rule == number:
                needed = following - rule.after_work - rule.duration
                if needed - time > 1e-13 * abs(time):
                    activity.opens, time, delayed = needed, needed, True
                following = time
            elif activity.code == BREAK and rules[activity.rule].off_duty:
                following = time
    return delayed


def _lateness(problem: FleetProblem, stops: Ints, begin: Floats) -> Floats:
    shut, closes = problem.shut[stops], problem.closes[stops]
    closed = np.where(begin[:, None] < shut[:, :, 1], shut[:, :, 0], np.inf)
    closed = np.minimum(closed.min(axis=1, initial=np.inf), closes)
    return np.where(begin - closed > TOLERANCE / 10 * np.abs(closed), begin - closed, 0.0)
