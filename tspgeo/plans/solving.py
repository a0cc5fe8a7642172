"""Plan one day: set aside what cannot be served, search, explain what is left out, and bound.

This runs on a worker, so it takes and returns arrays only.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tspgeo import interrupts
from tspgeo.arrays import Ints
from tspgeo.plans.bounds import lower_bound
from tspgeo.plans.evaluate import Violation
from tspgeo.plans.insertions import Insertions
from tspgeo.plans.obstacles import Obstacle, SoloRoutes, obstacle_alone, solo_routes, with_partner
from tspgeo.plans.trials import MoreDrivers, Search, Trial, try_more_drivers, try_rules
from tspgeo.plans.weeks.staff import enough_drivers, part_of
from tspgeo.plans.weeks.totals import search_week
from tspgeo.solvers.fleet import RELOAD, FleetProblem, FleetSolution, solve_fleet
from tspgeo.solvers.fleet.problem import MAX_VEHICLES
from tspgeo.solvers.solve import Progress

# The shares of a time limit. The rest is for trials, if stops are left out.
_SEARCH_SHARE, _BOUND_SHARE = 0.95, 0.03
_BOUND_SECONDS, _OVERDUE_SECONDS = 0.3, 2.0
_NONE = np.empty(0, np.int64)


@dataclass(eq=False)
class Answer:
    """A day's routes, and what is known of them and of the stops that are left out."""

    routes: list[Ints]
    """Positions in the day's stops, with RELOAD between trips."""
    vehicles: Ints
    obstacles: dict[int, Obstacle]
    """For each stop that is left out, what keeps it out."""
    drivers: Ints = field(default_factory=_NONE.copy)
    """The number of each route's driver, if drivers work on several days."""
    more_drivers: MoreDrivers = field(default_factory=MoreDrivers)
    trials: tuple[Trial, ...] = ()
    lower_bound: float | None = None
    exact: bool = False
    """The search proved that no plan is better."""
    serves_best: bool = True
    """It is proven that no plan serves more, or has less lateness or fewer moves."""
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
    start: FleetSolution | None = None,
    effort: float = 1.0,
    bound: bool = True,
) -> Answer:
    """Once the search has a plan, Ctrl-C returns the best so far.

    The search goes on from `start`, if given. With no time limit, `effort` multiplies its work.
    """
    if not len(day.vehicles) or not len(day):
        nobody = Obstacle((Violation("drivers", 1, 0),), alone=True, for_all=(True,))
        return Answer(
            [], _NONE, dict.fromkeys(range(len(day)), nobody), lower_bound=0.0, exact=True
        )
    direct = solo_routes(day, direct=True)
    rules = {broken.rule for obstacle in direct.obstacles.values() for broken in obstacle.broken}
    alone = (
        solo_routes(day) if rules - {"load", "allowed", "pair"} and not day.is_metric else direct
    )
    possible = np.flatnonzero(alone.able.any(axis=0))

    def search(problem: FleetProblem, share: float, **more: Any) -> FleetSolution:
        limit = None if time_limit is None else share * time_limit
        more["effort"] = effort * more.get("effort", 1.0)
        found = solve_fleet(problem, time_limit=limit, seed=seed, jobs=jobs, **more)
        answer.seconds += found.seconds
        answer.interrupted |= found.interrupted
        return found

    answer = Answer([], _NONE, dict(alone.obstacles))
    more: dict[str, Any] = {"progress": progress}
    if start is not None:
        more["start"] = part_of(start, possible, np.arange(len(day.vehicles)))
    searched, found, vehicles = _share_out(day.take(possible), search, seed, time_limit, **more)
    interrupts.hold()  # there is a plan now, and Ctrl-C must not lose it
    is_uneven = day.balance != "none" and any(len(route) > 1 for route in found.routes)
    if is_uneven and len(found.routes) > MAX_VEHICLES:
        answer.warnings = (
            f"The routes are not balanced. The plan needs {len(found.routes):,} drivers, and at "
            f"most {MAX_VEHICLES:,} can be balanced. Plan each region separately.",
        )
    answer.routes = [np.append(possible, RELOAD)[route] for route in found.routes]
    answer.vehicles, answer.exact = vehicles, found.optimal
    answer.drivers = searched.vehicles.driver[found.vehicles]
    left = possible[found.unserved]
    answer.serves_best = not (len(left) or found.lateness or found.moves)
    if len(left):
        answer.obstacles |= _obstacles(day, answer, left, direct)
    try:
        answer.interrupted |= interrupts.release()
        # If one search of the whole day overran the limit, so would each trial of a rule.
        is_overdue = time_limit is not None and answer.seconds > time_limit + _OVERDUE_SECONDS
        if answer.obstacles and not (answer.interrupted or is_overdue):
            plan = FleetSolution(answer.routes, vehicles)
            answer.trials = tuple(try_rules(day, plan, answer.obstacles, search))
        crowded = np.array([stop for stop in left if answer.obstacles[stop].is_crowded], np.int64)
        if len(crowded) and not answer.interrupted:
            answer.more_drivers = try_more_drivers(day, crowded, alone, search)
        if bound and found.routes and not (answer.exact or answer.interrupted):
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
        day = replace(day, vehicles=replace(fleet.take(kinds), driver=drivers))
        more["start"] = start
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


def _obstacles(
    day: FleetProblem, answer: Answer, left: Ints, direct: SoloRoutes
) -> dict[int, Obstacle]:
    """What keeps out each of the stops that the search could not serve."""
    room = Insertions(day, answer.routes, answer.vehicles, tries=3 if len(left) < 500 else 1)
    partners, has_breaks, found = day.partners, "breaks" in day.rules, {}
    for stop in left.tolist():
        stops = with_partner(day, partners, stop)
        is_detour = any(own in direct.obstacles for own in stops)
        own_route = None
        if (has_breaks or len(stops) == 2) and not is_detour:
            own_route = obstacle_alone(day, stops, direct.kinds)
        found[stop] = own_route or replace(room.obstacle(stop), detour=is_detour)
    return found


def _bound(day: FleetProblem, found: FleetSolution, time_limit: float | None) -> float:
    served = np.setdiff1d(np.concatenate(found.routes), RELOAD)
    routes = [np.searchsorted(served, route[route != RELOAD]) for route in found.routes]
    objective = found.longest if day.balance == "time" else found.cost
    seconds = _BOUND_SECONDS if time_limit is None else _BOUND_SHARE * time_limit
    return lower_bound(
        day.take(served), routes, objective, seconds=seconds, counted=time_limit is None
    )
