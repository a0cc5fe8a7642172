"""Search a day that keeps pins or an earlier plan. This runs on a worker."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tspgeo.arrays import Flags, Ints
from tspgeo.plans.evaluate import evaluate
from tspgeo.plans.living.given import tidied
from tspgeo.plans.living.under_way import UnderWay
from tspgeo.plans.solving import Answer, solve_day
from tspgeo.solvers.fleet import FleetProblem, FleetSolution

Routes = Mapping[int, Ints]
"""Each vehicle's route."""

# Shares of the work of a new plan.
_LEAST_EFFORT, _AFRESH_EFFORT = 0.1, 0.15
_MUCH = 0.05
"""Planning afresh is worth a mention if it saves this share."""
_WORTH_A_NEW_PAGE = 0.02
_MOST_TRIES = 3
_NUDGE = 0.01
"""What all the promised stops together gain, as a share of the least importance."""


@dataclass(frozen=True, eq=False)
class Task:
    """One group's day, with the pins and preferences in its vehicles' masks."""

    day: FleetProblem
    is_spare: Flags
    earlier: Routes = field(default_factory=dict)
    keeps: bool = False
    """The stops prefer the vehicles of the earlier routes."""
    under_way: UnderWay | None = None

    def __len__(self) -> int:
        return len(self.day)


@dataclass(frozen=True, eq=False)
class Outcome:
    answer: Answer
    day: FleetProblem
    """The rules by which the routes are reported."""
    afresh: float | None = None
    """The share of the objective that a new plan would save, if that is much."""

    @property
    def seconds(self) -> float:
        return self.answer.seconds

    @property
    def interrupted(self) -> bool:
        return self.answer.interrupted

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.answer.warnings


def solve_task(task: Task, *, time_limit: float | None = None, **keywords: Any) -> Outcome:
    """The fewer stops need a place, the shorter the search is."""
    day, start = (
        (task.day, task.earlier) if task.under_way is None else task.under_way.for_the_search()
    )
    day = _favouring(day, start) if task.keeps else day
    placed = sum(int((route >= 0).sum()) for route in start.values())
    effort = min(_LEAST_EFFORT + 1 - placed / max(len(day), 1), 1.0) if task.keeps else 1.0
    answers: list[Answer] = []

    def search(problem: FleetProblem, routes: Routes, work: float) -> Answer:
        limit = None
        if time_limit is not None:  # each search leaves some time for those that may follow
            is_only = not (task.keeps or task.under_way or task.is_spare.any())
            left = max(time_limit - sum(own.seconds for own in answers), 0.0)
            limit = left if is_only else left / 2
        own: dict[str, Any] = {
            "time_limit": limit,
            "start": _solution(problem, routes),
            "effort": work,
        }
        try:
            answers.append(solve_day(problem, bound=False, **own | keywords))
        except KeyboardInterrupt:  # before this search had a plan
            if not answers:
                raise
            answers.append(replace(answers[0], seconds=0.0, interrupted=True))
        return answers[-1]

    day, answer = _with_enough_drivers(day, task.is_spare, start, effort, search)
    free = None
    if task.keeps and not answer.interrupted:
        answer, free = _beside_a_free_plan(day, answer, search)
    for _ in range(_MOST_TRIES):
        strays = [] if task.under_way is None else _strays(task.under_way, day, answer)
        if not strays or answer.interrupted:
            break
        day.vehicles.allowed[tuple(np.transpose(strays))] = False
        answer = search(day, _routes(answer), _LEAST_EFFORT)
    found = _routes(answer)
    afresh = None if free is None else _saving(day, found, _routes(free))
    reported, routes = (
        (task.day, found) if task.under_way is None else task.under_way.finished(found)
    )
    routes = _with_old_pages(reported, routes, task.earlier if task.keeps else {})
    answer = replace(
        answer,
        routes=list(routes.values()),
        vehicles=np.array([*routes], np.int64),
        exact=False,
        seconds=sum(own.seconds for own in answers),
        interrupted=any(own.interrupted for own in answers),
    )
    return Outcome(answer, reported, afresh)


def _strays(under_way: UnderWay, day: FleetProblem, answer: Answer) -> list[tuple[int, int]]:
    """Each vehicle and stop that the day's rules allow, and the part that is past does not."""
    return [
        (vehicle, stop)
        for vehicle, route in _routes(answer).items()
        for stop in under_way.strays(vehicle, route) + under_way.overloads(day, vehicle, route)
    ]


def _beside_a_free_plan(
    day: FleetProblem, kept: Answer, search: Callable[..., Answer]
) -> tuple[Answer, Answer]:
    """The plan that keeps the drivers, and one in which any stop may move.

    Serving a stop matters more than moving others, and a short search may not see how. So if the
    free plan serves more, the search starts again from it, and moves back what it can.
    """
    fleet = replace(day.vehicles, preferred=np.ones((len(day.vehicles), 0), bool))
    is_crowded = any(obstacle.is_crowded for obstacle in kept.obstacles.values())
    unbound = replace(day, vehicles=fleet, order=np.full(len(day), -1.0))
    free = (
        search(unbound, {}, 1.0) if is_crowded else search(unbound, _routes(kept), _AFRESH_EFFORT)
    )

    def lost(answer: Answer) -> tuple[float, int]:
        return math.fsum(day.importance[[*answer.obstacles]]), len(answer.obstacles)

    if lost(free) < lost(kept) and not free.interrupted:
        kept = min(search(day, _routes(free), 1.0), kept, key=lost)
    return kept, free


def _favouring(day: FleetProblem, routes: Routes) -> FleetProblem:
    """A stop that was promised is not given up for a new one that is just as important."""
    is_promised = np.isin(np.arange(len(day)), np.concatenate([[], *routes.values()]))
    positive = day.importance[day.importance > 0]
    nudge = (positive.min() if len(positive) else 1.0) * _NUDGE / len(day)
    return replace(day, importance=day.importance + nudge * is_promised)


def quick_outcome(task: Task) -> Outcome:
    """A first valid plan, for a group that Ctrl-C kept from being searched."""
    outcome = solve_task(task, time_limit=0.0, jobs=1)
    return replace(outcome, answer=replace(outcome.answer, interrupted=True))


def _routes(answer: Answer) -> dict[int, Ints]:
    return dict(zip(answer.vehicles.tolist(), answer.routes, strict=True))


def _solution(day: FleetProblem, routes: Routes) -> FleetSolution | None:
    """The routes without the stops that their vehicles may not serve."""
    kept = {
        vehicle: tidied(route[(route < 0) | day.may_serve(vehicle, np.maximum(route, 0))])
        for vehicle, route in sorted(routes.items())
        if vehicle < len(day.vehicles)
    }
    kept = {vehicle: route for vehicle, route in kept.items() if len(route)}
    return FleetSolution(list(kept.values()), np.array([*kept], np.int64)) if kept else None


def _with_enough_drivers(
    day: FleetProblem, is_spare: Flags, start: Routes, effort: float, search: Callable[..., Answer]
) -> tuple[FleetProblem, Answer]:
    """Work is balanced among as many drivers as the cheapest plan needs, and not all the spares."""
    if day.balance == "none" or not is_spare.any():
        return day, search(day, start, effort)
    cheapest = search(replace(day, balance="none"), start, effort / 2)
    is_used = np.isin(np.arange(len(is_spare)), cheapest.vehicles)
    if cheapest.interrupted or cheapest.obstacles:
        return day, cheapest
    allowed = day.vehicles.allowed & (is_used | ~is_spare)[:, None]
    day = replace(day, vehicles=replace(day.vehicles, allowed=allowed))
    return day, search(day, _routes(cheapest), effort / 2)


def _size(day: FleetProblem, vehicle: int, route: Ints) -> float:
    """The route's part in the objective."""
    driven = evaluate(day, vehicle, route)
    if day.balance == "time":
        return driven.duration
    cost, length = driven.leg_costs.sum(), driven.leg_lengths.sum()
    return float(day.route_cost(vehicle, cost, length, driven.duration))


def _saving(day: FleetProblem, routes: Routes, free: Routes) -> float | None:
    """The share of the objective that the free plan saves, if much. It must serve as many."""
    if sum((own >= 0).sum() for own in free.values()) < sum(
        (own >= 0).sum() for own in routes.values()
    ):
        return None
    combined = max if day.balance == "time" else sum
    before, after = (
        combined([0.0, *(_size(day, *entry) for entry in own.items())]) for own in (routes, free)
    )
    saving = 1 - after / before if before > 0 else 0.0
    return saving if saving >= _MUCH else None


def _with_old_pages(day: FleetProblem, routes: Routes, earlier: Routes) -> dict[int, Ints]:
    """A driver who has the same stops keeps their order, unless a new one is clearly better."""
    result = dict(routes)
    for vehicle, route in routes.items():
        old = earlier.get(vehicle)
        if old is None or {*old[old >= 0].tolist()} != {*route[route >= 0].tolist()}:
            continue
        before, after = evaluate(day, vehicle, old), evaluate(day, vehicle, route)
        is_worse = before.violations or before.late.sum() > after.late.sum()
        if not is_worse and _size(day, vehicle, old) <= _size(day, vehicle, route) * (
            1 + _WORTH_A_NEW_PAGE
        ):
            result[vehicle] = old
    return result
