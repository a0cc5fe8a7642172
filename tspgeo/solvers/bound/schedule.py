"""The Held-Karp bound: climb on a sparse graph, prove on the complete one, and repeat."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.ascent import Ascent
from tspgeo.solvers.bound.budget import Budget
from tspgeo.solvers.bound.landmarks import landmark_bound
from tspgeo.solvers.bound.one_tree import CompleteGraph
from tspgeo.solvers.bound.start import first_penalties, node_widths, special_node
from tspgeo.solvers.control import Control
from tspgeo.solvers.instance import DIRECTED, Instance

# A sweep takes the step size, as a share of each moat, from the first to the last. It is made of
# phases: some steps, then one 1-tree of the complete graph. Each sweep is longer than the last.
_FIRST_STEP, _LAST_STEP = 0.1, 0.005
_FIRST_PHASES, _MOST_PHASES = 6, 48
_STEPS_PER_PHASE = 20
_CONVERGED = 1e-4  # a sweep that raises the bound by a smaller share is the last
_MEETS_TOUR = 1e-10
_SECONDS_PER_NODE_SURVEY, _SECONDS_PER_NODE_SETUP, _SECONDS_PER_NODE_GRAPH = 8e-8, 5e-7, 2e-7
_SECONDS_PER_ENTRY = 3e-9


class Bound(NamedTuple):
    value: float
    """No tour costs less. At least `instance.forbidden` if every tour takes a forbidden leg."""
    penalties: Floats
    """Those of the best 1-tree: an edge weighs its cost plus the penalties of both its nodes."""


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
    best = Bound(0.0, np.zeros(instance.size))
    entries = instance.matrix.size
    if not budget.take(instance.size * _SECONDS_PER_NODE_SURVEY + entries * _SECONDS_PER_ENTRY):
        return best
    tour_cost, integral = instance.cost(tour), instance.is_integral()
    if instance.size <= (4 if instance.kind == DIRECTED else 3):  # there is only one tour
        return best._replace(value=tour_cost if integral else tour_cost * (1 - 1e-13))
    ceiling = _dearest_allowed_tour(instance) if tour_cost >= instance.forbidden else math.inf

    def sharpened(value: float) -> float:
        value = max(value, instance.forbidden) if value > ceiling else value
        return float(math.ceil(value)) if integral else value

    goal = min(tour_cost, instance.forbidden) * (1 if integral else 1 - _MEETS_TOUR)
    shortcut = sharpened(landmark_bound(instance))
    if shortcut < goal:
        for bound in _rising_bounds(instance, neighbours, tour, budget):
            best = bound._replace(value=sharpened(bound.value))
            if best.value >= goal:
                break
    return best._replace(value=max(shortcut, best.value))


def _dearest_allowed_tour(instance: Instance) -> float:
    """No tour without a forbidden leg costs more."""
    allowed = instance.matrix < instance.forbidden
    return float(instance.matrix.max(axis=1, where=allowed, initial=0).sum()) * (1 + 1e-12)


def _rising_bounds(
    instance: Instance, neighbours: Ints, tour: Ints, budget: Budget
) -> Iterator[Bound]:
    entries = instance.matrix.size
    if not budget.take(instance.size * _SECONDS_PER_NODE_SETUP + entries * _SECONDS_PER_ENTRY):
        return
    complete = CompleteGraph(instance, special_node(instance, neighbours))
    penalties = first_penalties(instance, budget)
    began = budget.spent
    tree = complete.one_tree(penalties, budget)
    if tree is None:
        return
    proof_seconds = 1.3 * (budget.spent - began)  # penalties blunt the k-d tree's pruning
    best = tree.value
    yield Bound(best, penalties)

    if not budget.take(instance.size * _SECONDS_PER_NODE_GRAPH):
        return
    widths = node_widths(instance, neighbours, penalties)
    ascent = Ascent(complete, neighbours, tour, penalties, widths)
    phases, steps = _FIRST_PHASES, _STEPS_PER_PHASE
    while True:
        size, before_sweep = _FIRST_STEP, best
        for phases_left in range(phases, 0, -1):
            spare = 1.2 * proof_seconds
            overhead = spare + budget.expected(ascent.renewal_seconds)
            step_seconds = budget.expected(ascent.step_seconds)
            affordable = budget.left / (overhead + steps * step_seconds)
            phases_left = max(min(phases_left, round(affordable)), 1)
            count = int(min(steps, (budget.left / phases_left - overhead) / step_seconds))
            if count < 1 or not budget.take(ascent.renewal_seconds):
                return
            ascent.renew(tree, penalties)
            decay = (_LAST_STEP / size) ** (1 / (count * phases_left))
            penalties = ascent.climb(count, size, decay, budget, spare)
            size *= decay**count

            began = budget.spent
            tree = complete.one_tree(penalties, budget)
            if tree is None:
                return
            proof_seconds = budget.spent - began
            if tree.value > best:
                best = tree.value
                yield Bound(best, complete.with_special_penalty(penalties))
        if best - before_sweep <= _CONVERGED * abs(best) and phases > _FIRST_PHASES:
            return
        if phases < _MOST_PHASES:
            phases *= 2
        else:
            steps *= 2
