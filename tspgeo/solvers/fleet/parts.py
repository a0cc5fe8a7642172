"""Divide a plan into groups of near routes, which threads can improve at the same time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.fleet.model import Model
from tspgeo.solvers.fleet.nearness import unitless
from tspgeo.solvers.fleet.plan import Plan

_FEWEST_STOPS = 200
_STOPS_WORTH_A_ROUTE = 150
_MOST_PARTS = 32
_SPARE_VEHICLES = 3


class Part(NamedTuple):
    plan: Plan
    idle: Ints
    left_out: Ints


def most_parts(plan: Plan) -> int:
    """How many parts the plan can have, while each still has room to improve."""
    routes, stops = len(plan.sizes), len(plan.stops)
    fewest_routes = 2 if stops > _STOPS_WORTH_A_ROUTE * routes else 8
    return max(min(stops // _FEWEST_STOPS, routes // fewest_routes, _MOST_PARTS), 1)


def divide(model: Model, plan: Plan, count: int, random: np.random.Generator) -> list[Part]:
    """Cut the plan in two across a random direction, and so on, until there are `count` parts."""
    left_out = model.left_out(plan)
    idle = model.idle(plan, count * (_SPARE_VEHICLES + len(plan.sizes) // (16 * count)))
    count = min(count, len(plan.sizes))
    if count <= 1:
        return [Part(plan, idle, left_out)]
    routes = len(plan.sizes)
    # A route is represented by one of its stops. Left-out stops follow the routes.
    chosen = np.cumsum(plan.sizes) - 1 - random.integers(plan.sizes // 3, 1 + 2 * plan.sizes // 3)
    places = model.demands.place[np.concatenate([plan.stops[chosen], left_out])]
    part_of = np.zeros(len(places), np.int64)
    pending = [(np.arange(len(places)), 0, count)]
    while pending:
        items, first, parts = pending.pop()
        part_of[items] = first
        if parts > 1:
            own = items[items < routes]
            poles = places[random.choice(own, 2, replace=False)]
            away = unitless(model.problem.travel.costs(poles[:, None], places[items]))
            items = items[np.argsort(np.subtract(*np.minimum(away, 2.0**31)), kind="stable")]
            positions, half = np.flatnonzero(items < routes), parts // 2
            sizes = np.cumsum(plan.sizes[items[positions]])
            cut = np.searchsorted(sizes, sizes[-1] * half / parts)
            each = min(len(own) // parts, 2)
            cut = positions[np.clip(cut, each * half, len(own) - each * (parts - half))]
            pending += [(items[:cut], first, half), (items[cut:], first + half, parts - half)]
    partners = model.problem.partners[left_out]  # a pair that is left out stays in one part
    leads = np.searchsorted(
        left_out, np.where(partners < 0, left_out, np.minimum(left_out, partners))
    )
    part_of[routes:] = part_of[routes + leads]
    part_of_idle = (np.arange(len(idle)) + random.integers(count)) % count
    return [
        Part(
            plan.only(mine[:routes]),
            idle[part_of_idle == n],
            left_out[mine[routes:]],
        )
        for n, mine in enumerate(part_of == np.arange(count)[:, None])
    ]
