"""Plan one day: set aside what cannot be served, search, explain what is left out, and bound.

This runs on a worker, so it takes and returns arrays only.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.plans.bounds import lower_bound
from tspgeo.plans.evaluate import Violation
from tspgeo.plans.obstacles import Insertions, Obstacle, SoloRoutes, solo_routes
from tspgeo.plans.weeks.staff import enough_drivers
from tspgeo.plans.weeks.totals import search_week
from tspgeo.solvers.fleet import FleetProblem, FleetSolution, solve_fleet
from tspgeo.solvers.fleet.problem import MAX_VEHICLES
from tspgeo.solvers.solve import Progress

# The shares of a time limit. The rest is for trying more drivers, if stops are left out.
_SEARCH_SHARE, _BOUND_SHARE = 0.95, 0.03
_BOUND_SECONDS = 0.3
_TRIAL_EFFORT = 0.05
_SMALLER_FLEETS_TRIED = 3
_NONE = np.empty(0, np.int64)

Search = Callable[..., FleetSolution]


@dataclass(eq=False)
class Answer:
    """A day's routes, and what is known of them and of the stops that are left out."""

    routes: list[Ints]
    """Positions in the day's stops."""
    vehicles: Ints
    obstacles: dict[int, Obstacle]
    """For each stop that is left out, what keeps it out."""
    drivers: Ints = field(default_factory=_NONE.copy)
    """The number of each route's driver, if drivers work on several days."""
    extra_vehicle: int = 0
    """The vehicle that one more driver is taken to be like."""
    served_by_one_more: Ints = field(default_factory=_NONE.copy)
    enough_more: tuple[int, ...] = ()
    """More drivers, each like one of these vehicles, would serve every stop that lacks room."""
    lower_bound: float | None = None
    exact: bool = False
    """The search proved that no plan is better."""
    serves_most: bool = True
    """Every stop that is left out is proven to be impossible to serve."""
    seconds: float = 0.0
    interrupted: bool = False
    warnings: tuple[str, ...] = ()


def solve_day(
    day: FleetProblem,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Answer:
    """Once the search has a plan, Ctrl-C returns the best so far."""
    if not len(day.vehicles) or not len(day):
        nobody = Obstacle((Violation("drivers", 1, 0),), alone=True, for_all=(True,))
        return Answer(
            [], _NONE, dict.fromkeys(range(len(day)), nobody), lower_bound=0.0, exact=True
        )
    direct = solo_routes(day, direct=True)
    rules = {broken.rule for obstacle in direct.obstacles.values() for broken in obstacle.broken}
    alone = solo_routes(day) if rules - {"load"} and not day.is_metric else direct
    possible = np.flatnonzero(alone.able.any(axis=0))

    def search(problem: FleetProblem, share: float, **more: Any) -> FleetSolution:
        limit = None if time_limit is None else share * time_limit
        found = solve_fleet(problem, time_limit=limit, seed=seed, jobs=jobs, **more)
        answer.seconds += found.seconds
        answer.interrupted |= found.interrupted
        return found

    answer = Answer([], _NONE, dict(alone.obstacles))
    searched, found, vehicles = _share_out(
        day.take(possible), search, seed, time_limit, progress=progress
    )
    is_uneven = day.balance != "none" and any(len(route) > 1 for route in found.routes)
    if is_uneven and len(found.routes) > MAX_VEHICLES:
        answer.warnings = (
            f"The routes are not balanced. The plan needs {len(found.routes):,} drivers, and at "
            f"most {MAX_VEHICLES:,} can be balanced. Plan each region separately.",
        )
    answer.routes = [possible[route] for route in found.routes]
    answer.vehicles, answer.exact = vehicles, found.optimal
    answer.drivers = searched.vehicles.driver[found.vehicles]
    left = possible[found.unserved]
    answer.serves_most = not len(left)
    if len(left):
        room = Insertions(day, answer.routes, vehicles, tries=3 if len(left) < 500 else 1)
        for stop in left.tolist():
            answer.obstacles[stop] = replace(room.obstacle(stop), detour=stop in direct.obstacles)
    try:
        if len(left) and not answer.interrupted:
            _try_more_drivers(day, left, alone, search, answer)
        if found.routes and not (answer.exact or answer.interrupted):
            answer.lower_bound = _bound(searched, found, time_limit)
    except KeyboardInterrupt:
        answer.interrupted = True
    return answer


def quick_answer(day: FleetProblem) -> Answer:
    """A first valid plan, for a group that Ctrl-C kept from being searched."""
    return replace(solve_day(day, time_limit=0.0, jobs=1), interrupted=True)


def _share_out(
    day: FleetProblem, search: Search, seed: int, time_limit: float | None, **more: Any
) -> tuple[FleetProblem, FleetSolution, Ints]:
    """The day as it was searched last, its plan, and each route's vehicle in `day`."""
    share, fleet, kinds = _SEARCH_SHARE, day.vehicles, np.arange(len(day.vehicles))
    is_week = bool((fleet.driver >= 0).any())
    if fleet.unlimited and (day.balance != "none" or day.compact or is_week):
        # Share the work among as many drivers as the cheapest plan needs.
        def while_counting(_: float, done: float | None) -> None:
            if more.get("progress") is not None:
                more["progress"](np.inf, done)  # a total would be taken for the longest route

        share /= 2
        cheapest = search(
            replace(day, balance="none"), share, **more | {"progress": while_counting}
        )
        kinds, drivers, start = enough_drivers(day, cheapest)
        if len(kinds) > MAX_VEHICLES:
            return day, replace(cheapest, optimal=False), cheapest.vehicles
        day, more["start"] = (
            replace(day, vehicles=replace(fleet.take(kinds), driver=drivers)),
            start,
        )
        if cheapest.interrupted or not cheapest.routes:
            return day, replace(start, optimal=not cheapest.interrupted), kinds[start.vehicles]

    def part(problem: FleetProblem, own_share: float, **options: Any) -> FleetSolution:
        return search(problem, share * own_share, **options)

    if day.compact:
        from tspgeo.plans.weeks.compact import search_in_areas  # SciPy is slow to load

        seconds = None if time_limit is None else share * time_limit
        found = search_in_areas(day, part, seed, seconds, **more)
    else:
        found = search_week(day, part, **more) if is_week else part(day, 1.0, **more)
    return day, found, kinds[found.vehicles]


def _try_more_drivers(
    day: FleetProblem, left: Ints, alone: SoloRoutes, search: Search, answer: Answer
) -> None:
    """Plan the stops that are left out for extra drivers, so that the advice is known to work."""
    share = (1 - _SEARCH_SHARE - _BOUND_SHARE) / (2 + _SMALLER_FLEETS_TRIED)

    def trial(stops: Ints, vehicles: Ints, *, unlimited: bool = False) -> FleetSolution:
        fleet = day.vehicles.take(vehicles, unlimited=unlimited)
        problem = replace(day.take(stops), vehicles=fleet, balance="none")
        return search(problem, share, effort=_TRIAL_EFFORT)

    roomiest = day.vehicles.capacity[alone.kinds].sum(axis=1)
    best = alone.kinds[np.lexsort([-roomiest, -alone.able[:, left].sum(axis=1)])[:1]]
    rest = left[trial(left, best).unserved]
    answer.extra_vehicle, answer.served_by_one_more = int(best[0]), np.setdiff1d(left, rest)
    if not len(rest):
        answer.enough_more = (answer.extra_vehicle,)
    if not len(rest) or answer.interrupted:
        return
    cheapest = trial(rest, alone.kinds, unlimited=True)
    if len(cheapest.unserved):
        return
    fullest_first = np.argsort([-len(route) for route in cheapest.routes], kind="stable")
    extra = np.append(best, alone.kinds[cheapest.vehicles[fullest_first]])
    # The cheapest plan may have more routes than are needed, above all if they are open.
    count, served = 1, len(left) - len(rest)
    for _ in range(_SMALLER_FLEETS_TRIED):
        count = math.ceil(count * len(left) / max(served, 1))
        if count >= min(len(extra), MAX_VEHICLES) or answer.interrupted:
            break
        found = trial(left, extra[:count])
        served = len(left) - len(found.unserved)
        if served == len(left):
            extra = extra[found.vehicles]
            break
    answer.enough_more = tuple(extra.tolist())


def _bound(day: FleetProblem, found: FleetSolution, time_limit: float | None) -> float:
    served = np.sort(np.concatenate(found.routes))
    routes = [np.searchsorted(served, route) for route in found.routes]
    objective = found.longest if day.balance == "time" else found.cost
    seconds = _BOUND_SECONDS if time_limit is None else _BOUND_SHARE * time_limit
    return lower_bound(
        day.take(served), routes, objective, seconds=seconds, counted=time_limit is None
    )
