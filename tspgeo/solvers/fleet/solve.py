"""Plan a fleet: by proof for a few stops, and otherwise by the compiled search."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from tspgeo import interrupts
from tspgeo.arrays import Ints
from tspgeo.solvers.clock import clock_paused
from tspgeo.solvers.control import Control
from tspgeo.solvers.fleet.exact import best_plan, is_tiny
from tspgeo.solvers.fleet.limits import Demands, Kinds, spell_out
from tspgeo.solvers.fleet.plan import Plan
from tspgeo.solvers.fleet.problem import (
    RELOAD,
    FleetProblem,
    FleetSolution,
    Vehicles,
    check_fleet_size,
)
from tspgeo.solvers.fleet.rules import state_class
from tspgeo.solvers.fleet.timetable import timetable
from tspgeo.solvers.meter import Meter
from tspgeo.solvers.problem import Problem

Progress = Callable[[float, float | None], None]
"""Told the best total cost so far, or longest duration if that is the aim, and the share done."""

_TIMED_BY_LABELS = {"breaks", "shut", "late", "reload"}
_DEFAULT_SECONDS = {10: 0.3, 50: 0.8, 200: 2.6, 1_000: 12.0, 10_000: 48.0, 50_000: 150.0}


def solve_fleet(
    problem: FleetProblem,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    start: FleetSolution | None = None,
    effort: float = 1.0,
) -> FleetSolution:
    """The best plan found. Once a first plan exists, Ctrl-C returns the best so far.

    With no time limit the work is counted, and `effort` multiplies it. The plan then depends on
    the seed, and not on the machine or on `jobs`. The search goes on from `start`, if given.
    """
    check_fleet_size(len(problem), len(problem.vehicles), problem.loads.shape[1])
    with Control(time_limit=time_limit, seed=seed, jobs=jobs) as control:
        demands, kinds = spell_out(problem)
        used: list[int]
        routes: list[Ints]
        if not len(problem) or not len(problem.vehicles):
            used, routes, optimal = [], [], True
        elif optimal := is_tiny(problem, kinds):
            used, routes = best_plan(problem, demands, kinds)
        else:
            seconds = time_limit if time_limit is not None else effort * default_seconds(problem)
            meter = Meter(control, seconds, counted=time_limit is None)
            used, routes = _search(problem, demands, kinds, meter, start, progress)
        solution = _solution(problem, kinds, used, routes)
        return replace(
            solution, optimal=optimal, seconds=control.elapsed, interrupted=control.interrupted
        )


def compile_fleet(**rules: Any) -> None:
    """Compile the kernels for a day with these rules now, or load them from the cache."""
    stops = np.arange(1, 12)
    depot = np.zeros(2, np.int64)
    travel = Problem(xy=np.column_stack([np.arange(12.0), np.arange(12.0) % 3]))
    vehicles = Vehicles(depot, depot, max_stops=np.array([4.0, 4.0]))
    solve_fleet(FleetProblem(travel, stops, vehicles, **rules), time_limit=0)


def compile_mixed_fleet() -> None:
    compile_fleet(park_time=1.0)


def compile_walked_fleet() -> None:
    compile_fleet(late=np.ones(11))


def _warm_up_for(problem: FleetProblem) -> str:
    kind = state_class(problem.rules)
    name = "_walked" if kind.walks else "_mixed" if kind.differs else ""
    return f"{__name__}:compile{name}_fleet"


def default_seconds(problem: FleetProblem) -> float:
    """About how long the search takes with no time limit."""
    sizes, seconds = np.log(list(_DEFAULT_SECONDS.items())).T
    return round(float(np.exp(np.interp(np.log(len(problem)), sizes, seconds))), 3)


def _search(
    problem: FleetProblem,
    demands: Demands,
    kinds: Kinds,
    meter: Meter,
    start: FleetSolution | None,
    progress: Progress | None,
) -> tuple[list[int], list[Ints]]:
    """The kind of vehicle of each route, and its stops."""
    with clock_paused():  # numba takes a while to load
        from tspgeo.solvers import precompile
        from tspgeo.solvers.fleet.model import Model
        from tspgeo.solvers.fleet.polish import must_have_long_routes
        from tspgeo.solvers.fleet.search import Search
        from tspgeo.solvers.fleet.split import first_tour

    tour = first_tour(problem, demands, kinds)
    in_order = problem.take(tour)
    model = Model(in_order, *spell_out(in_order))
    # Where the tour engine will be needed, another core can compile it at the same time.
    engine = precompile.ANY_SEARCH if must_have_long_routes(model) else []
    precompile.precompile([_warm_up_for(problem), *engine], meter.control)
    search, first = Search(model, meter), None
    if start is not None:
        renumbered = np.append(np.argsort(tour), RELOAD)
        first = Plan.of(kinds.of_vehicle[start.vehicles], [renumbered[r] for r in start.routes])

    def show_progress() -> None:
        if progress is not None and len(search.best.stops):
            progress(search.aim, min(meter.spent / (meter.seconds or 1), 1.0))

    try:
        meter.control.run(lambda: search.run(first), show_progress)
    except KeyboardInterrupt:
        if not len(search.best.stops):
            raise
    interrupts.hold()
    plan = search.finish()
    meter.control.interrupted |= interrupts.release()
    return plan.kinds.tolist(), [np.append(tour, RELOAD)[route] for route in plan.routes()]


def _solution(
    problem: FleetProblem, kinds: Kinds, used: list[int], routes: list[Ints]
) -> FleetSolution:
    """Give each route a vehicle of its kind, and add up the totals."""
    idle = {kind: np.flatnonzero(kinds.of_vehicle == kind).tolist() for kind in set(used)}
    unserved, has_choices = np.ones(len(problem), bool), bool(problem.rules & _TIMED_BY_LABELS)
    drives, cost, longest, lateness, moves = [], 0.0, 0.0, 0.0, 0
    for kind, route in sorted(zip(used, routes, strict=True), key=lambda p: p[1][p[1] >= 0].min()):
        vehicle = idle[kind][0] if problem.vehicles.unlimited else idle[kind].pop(0)
        drives.append((vehicle, route))
        unserved[route[route >= 0]] = False
        costs, times, lengths = problem.route_legs(route, vehicle)
        if has_choices:
            timed = timetable(problem, vehicle, route, times)
            duration, lateness = timed.duration, lateness + timed.late.sum()
        else:
            # The time from the departure to each arrival, if there were no waiting.
            busy = np.cumsum(times + np.append(0, problem.stop_time[route]))
            latest = (np.append(problem.closes[route], kinds.closes[kind]) - busy).min()
            duration = busy[-1] + max((problem.opens[route] - busy[:-1]).max() - latest, 0)
        cost += problem.route_cost(vehicle, costs.sum(), lengths.sum(), duration)
        moves += int((~problem.prefers(vehicle, route[route >= 0])).sum())
        longest = max(longest, duration)
    drives.sort(key=lambda drive: drive[0])
    return FleetSolution(
        routes=[route for _, route in drives],
        vehicles=np.array([vehicle for vehicle, _ in drives], np.int64),
        unserved=np.flatnonzero(unserved),
        cost=float(cost),
        longest=float(longest),
        lateness=float(lateness),
        moves=moves,
    )
