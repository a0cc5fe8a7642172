"""Let the tour engine order long routes, which it does much better than ruin and recreate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.clock import clock_paused
from tspgeo.solvers.fleet.model import Model
from tspgeo.solvers.fleet.nearness import unitless_travel
from tspgeo.solvers.fleet.plan import Plan
from tspgeo.solvers.fleet.problem import ANYWHERE
from tspgeo.solvers.fleet.state import DURATIONS, SAME
from tspgeo.solvers.meter import Meter
from tspgeo.solvers.problem import Problem
from tspgeo.solvers.reduction import Reduction

_LONG_ROUTE = 60  # stops; shorter routes gain too little to be worth compiling the engine for
_VALID_FOR = {"allowed", "preferred", "pace", "priced", "park_time", "breaks", "collects"}


def _can_reorder(model: Model) -> bool:
    return not model.windows and model.rules <= _VALID_FOR


def has_long_routes(model: Model, plan: Plan) -> bool:
    return _can_reorder(model) and bool((plan.sizes >= _LONG_ROUTE).any())


def must_have_long_routes(model: Model) -> bool:
    return _can_reorder(model) and bool(model.size >= _LONG_ROUTE * model.kinds.available.sum())


def shorter_tour(model: Model, meter: Meter) -> Ints:
    """A short tour of all the stops, for the first kind of vehicle."""
    return _reordered(model, 0, np.arange(model.size), meter)


def polish_routes(model: Model, plan: Plan, meter: Meter) -> Plan:
    """The plan with each long route in a cheaper order, where that does no harm."""
    routes, long = plan.routes(), np.flatnonzero(plan.sizes >= _LONG_ROUTE)
    seconds_per_stop = meter.left * min(meter.cores, len(long)) / max(plan.sizes[long].sum(), 1)
    one_thread = meter.control.on_one_thread()

    def polish(number: int) -> Ints:
        seconds = seconds_per_stop * len(routes[number])
        seconds /= meter.cores if meter.counted else 1  # a counted meter plans for several cores
        own = Meter(one_thread, seconds, counted=meter.counted)
        return _reordered(model, plan.kinds[number], routes[number], own)

    polished = list(routes)
    for number, route in zip(long, meter.control.map(polish, long.tolist()), strict=True):
        polished[number] = route
    meter.charge(meter.left)
    # Time and length can rise as the cost falls, if they have tables of their own.
    none = np.empty(0, np.int64)
    old, new = (
        model.state(Plan.of(plan.kinds, orders), none, none).routes[: len(routes)]
        for orders in (routes, polished)
    )
    better = new["price"] < old["price"] * (1 - SAME)
    if model.balance == DURATIONS:
        better &= new["duration"] <= old["duration"].max(initial=0)
    return Plan.of(plan.kinds, [(routes, polished)[int(b)][n] for n, b in enumerate(better)])


def _reordered(model: Model, kind: int, stops: Ints, meter: Meter) -> Ints:
    start, end = model.kinds.start[kind], model.kinds.end[kind]
    closed = bool(start == end != ANYWHERE)
    first = [] if start == ANYWHERE else [start]
    last = [] if end == ANYWHERE or closed else [end]
    places = np.array([*first, *model.demands.place[stops], *last])
    problem = replace(
        unitless_travel(model.problem, places),
        start=0 if first else None,
        end=len(places) - 1 if last else None,
        closed=closed,
    )
    order = _improve_tour(problem, meter)
    return stops[order[len(first) : len(order) - len(last)] - len(first)]


def _improve_tour(problem: Problem, meter: Meter) -> Ints:
    """An order of the problem's stops that is no worse than the one in which they come."""
    with clock_paused():
        from tspgeo.solvers.search.candidates import build_candidates
        from tspgeo.solvers.search.evolution import Evolution
        from tspgeo.solvers.search.layout import Layout

    order, reduction = np.arange(len(problem)), Reduction(problem)
    if reduction.instance.size <= 3 or not meter.left:
        return order
    layout = Layout(reduction, meter.control)
    candidates = build_candidates(layout.instance, layout.neighbours)
    random = np.random.default_rng(meter.control.seed)
    evolution = Evolution(layout.instance, candidates, layout.tour(order), random)
    evolution.start(meter)
    evolution.run(meter)
    return layout.order(evolution.tour)
