"""The Held-Karp bound: tune penalties on a sparse graph, and prove on the complete one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.ascent import Ascent
from tspgeo.solvers.bound.budget import Budget
from tspgeo.solvers.bound.landmarks import landmark_bound
from tspgeo.solvers.bound.nearest import nearest_bound
from tspgeo.solvers.bound.one_tree import ALLOWANCE, CompleteGraph
from tspgeo.solvers.bound.start import first_penalties, node_widths, special_node
from tspgeo.solvers.bound.sweeps import Sweeps
from tspgeo.solvers.control import Control
from tspgeo.solvers.instance import DIRECTED, Instance

_MEETS_TOUR = 1e-10
_SECONDS_PER_NODE_SURVEY, _SECONDS_PER_NODE_TREE, _SECONDS_PER_NODE_GRAPH = 2e-7, 3.5e-7, 3e-7
_SECONDS_PER_ENTRY = 2e-9


class Bound(NamedTuple):
    value: float
    """No tour costs less. At least `instance.forbidden` if every tour takes a forbidden leg."""
    penalties: Floats
    """Those of the best 1-tree: an edge weighs its cost plus the penalties of both its nodes."""
    seconds: float
    """How much of the budget it took."""


def held_karp(
    instance: Instance,
    neighbours: Ints,
    tour: Ints,
    control: Control,
    *,
    seconds: float,
    counted: bool,
) -> Bound:
    """A lower bound on every tour, found on one thread.

    It stops once it has converged or met `tour`, when `control` says so, or after `seconds`. If
    `counted`, those measure an amount of work rather than time, so the result never varies.
    """
    budget = Budget(control, seconds, counted=counted)
    best, best_penalties = 0.0, np.zeros(instance.size)
    if not budget.take(_pass_seconds(instance, _SECONDS_PER_NODE_SURVEY)):
        return Bound(best, best_penalties, budget.spent)
    tour_cost, integral = instance.cost(tour), instance.is_integral()
    ceiling = _dearest_allowed_tour(instance) if tour_cost >= instance.forbidden else math.inf
    goal = min(tour_cost, instance.forbidden) * (1 if integral else 1 - _MEETS_TOUR)
    for value, penalties in _bounds(instance, neighbours, tour, tour_cost, budget):
        if penalties is not None:
            best_penalties = penalties
        best = max(best, float(np.ceil(value)) if integral else value)
        if best > ceiling:
            best = max(best, instance.forbidden)
        if best >= goal:
            break
    return Bound(best, best_penalties, budget.spent)


def _bounds(
    instance: Instance, neighbours: Ints, tour: Ints, tour_cost: float, budget: Budget
) -> Iterator[tuple[float, Floats | None]]:
    """Valid bounds, from the quickest to the tightest, with their penalties if they have any."""
    if instance.size <= (4 if instance.kind == DIRECTED else 3):  # there is only one tour
        yield tour_cost * (1 - ALLOWANCE), None
        return
    yield landmark_bound(instance), None
    yield nearest_bound(instance, neighbours), None

    if not budget.take(_pass_seconds(instance, _SECONDS_PER_NODE_TREE)):
        return
    complete = CompleteGraph(instance, special_node(instance, neighbours))
    first = complete.one_tree(first_penalties(instance, budget), budget)
    if first is None:
        return
    yield first.value, complete.with_special_penalty(first.penalties)

    if not budget.take(instance.size * _SECONDS_PER_NODE_GRAPH):
        return
    widths = node_widths(instance, neighbours, first.penalties)
    ascent = Ascent(complete, neighbours, tour, first.penalties, widths)
    for tree in Sweeps(complete, ascent, first, budget).better_trees():
        yield tree.value, complete.with_special_penalty(tree.penalties)


def _pass_seconds(instance: Instance, per_node: float) -> float:
    return instance.size * per_node + instance.matrix.size * _SECONDS_PER_ENTRY


def _dearest_allowed_tour(instance: Instance) -> float:
    """No tour without a forbidden leg costs more."""
    allowed = instance.matrix < instance.forbidden
    return float(instance.matrix.max(axis=1, where=allowed, initial=0).sum()) * (1 + ALLOWANCE)
