"""The Held-Karp bound: tune multipliers on a sparse graph, and evaluate them on the complete one.

Two quicker bounds come first, so that there is one even if the time runs out.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.bound.directed import DirectedAscent
from tspgeo.solvers.bound.one_tree import ALLOWANCE
from tspgeo.solvers.bound.undirected import UndirectedAscent
from tspgeo.solvers.control import Control
from tspgeo.solvers.instance import DIRECTED, MATRIX, NONE, PLANE, PLANE_NEAREST, SPHERE, Instance
from tspgeo.solvers.meter import Meter
from tspgeo.solvers.neighbours import candidate_neighbours
from tspgeo.solvers.problem import Problem
from tspgeo.solvers.reduction import Reduction

_MEETS_TOUR = 1e-10  # a bound within this share of the tour's cost cannot be improved
_SECONDS_PER_NODE_SURVEY, _SECONDS_PER_NODE_TREE = 2e-7, 3.5e-7
_SECONDS_PER_ENTRY = 2e-9


class Bound(NamedTuple):
    value: float
    """No tour costs less. At least `instance.forbidden` if every tour takes a forbidden leg."""
    multipliers: Floats
    """Those of the best 1-tree: an edge weighs its cost plus the multipliers of both its nodes."""
    seconds: float
    """How long it took."""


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
    meter = Meter(control, seconds, counted=counted)
    best, best_multipliers = 0.0, np.zeros(instance.size)
    if not meter.take(_pass_seconds(instance, _SECONDS_PER_NODE_SURVEY)):
        return Bound(best, best_multipliers, meter.spent)
    tour_cost, integral = instance.cost(tour), instance.is_integral()
    ceiling = _allowed_ceiling(instance) if tour_cost >= instance.forbidden else math.inf
    goal = min(tour_cost, instance.forbidden) * (1 if integral else 1 - _MEETS_TOUR)
    for value, multipliers in _bounds(instance, neighbours, tour, tour_cost, meter):
        if multipliers is not None:
            best_multipliers = multipliers
        best = max(best, float(np.ceil(value)) if integral else value)
        if best > ceiling:
            best = max(best, instance.forbidden)
        if best >= goal:
            break
    return Bound(best, best_multipliers, meter.spent)


def least_seconds(instance: Instance) -> float:
    """The work that a good bound needs at least, since a matrix must be read many times."""
    return min(2e-7 * instance.matrix.size, 0.5 + 6e-8 * instance.matrix.size)


def round_trip_bound(problem: Problem, order: Ints, *, seconds: float, counted: bool) -> float:
    """A lower bound on every route of a problem, with no search. `order` is any of its routes."""
    reduction = Reduction(problem, merge=problem.matrix is None and problem.rounding is None)
    instance, tour = reduction.instance, reduction.tour(order)
    with Control(jobs=1) as control:
        neighbours = candidate_neighbours(instance, control)
        bound = held_karp(instance, neighbours, tour, control, seconds=seconds, counted=counted)
    return bound.value if bound.value < instance.forbidden else math.inf


def _bounds(
    instance: Instance, neighbours: Ints, tour: Ints, tour_cost: float, meter: Meter
) -> Iterator[tuple[float, Floats | None]]:
    """Valid bounds, from the quickest to the tightest, with their multipliers if they have any."""
    if instance.size <= (4 if instance.kind == DIRECTED else 3):  # there is only one tour
        yield tour_cost * (1 - ALLOWANCE), None
        return
    yield _landmark_bound(instance), None
    yield nearest_bound(instance, neighbours), None

    if not meter.take(_pass_seconds(instance, _SECONDS_PER_NODE_TREE)):
        return
    kind = DirectedAscent if instance.kind == DIRECTED else UndirectedAscent
    ascent = kind(instance, neighbours, tour, meter)
    for tree in ascent.better_trees():
        yield tree.value, ascent.node_multipliers(tree)


def _pass_seconds(instance: Instance, per_node: float) -> float:
    return instance.size * per_node + instance.matrix.size * _SECONDS_PER_ENTRY


def _allowed_ceiling(instance: Instance) -> float:
    """No tour without a forbidden leg costs more."""
    allowed = instance.matrix < instance.forbidden
    return float(instance.matrix.max(axis=1, where=allowed, initial=0).sum()) * (1 + ALLOWANCE)


def _landmark_bound(instance: Instance) -> float:
    """The shortest tour through the fixed ends, the hub and the outermost points.

    It is exact on a line, where multipliers converge most slowly and 1-trees take longest to find.
    """
    pinned = np.flatnonzero(instance.partner != NONE)
    if instance.kind >= MATRIX or len(pinned) > 2:
        return 0.0
    points = instance.points[: instance.size - (instance.hub != NONE)]
    axes = [points[:, axis] for axis in range(3 if instance.kind == SPHERE else 2)]
    axes = sorted(axes, key=np.ptp)[-2:]
    outermost = [pick(axis) for axis in axes for pick in (np.argmin, np.argmax)]
    first, *others = sorted({*outermost, *pinned, instance.hub} - {NONE})
    tours = np.array([(first, *order) for order in itertools.permutations(others)])
    following = np.roll(tours, -1, axis=1)
    if len(pinned):
        keeps_ends = (instance.partner[tours] == following).any(axis=1)
        tours, following = tours[keeps_ends], following[keeps_ends]
    # Leaving out a node is a shortcut only under unrounded distances.
    unrounded = instance if instance.kind == SPHERE else instance._replace(kind=PLANE)
    shortest = float(unrounded.costs(tours, following).sum(axis=1).min())
    # Between antipodes the arcsine keeps only half of its digits.
    shortest *= 1 - (1e-7 if instance.kind == SPHERE else 1e-13)
    return max(shortest - (instance.size / 2 if instance.kind == PLANE_NEAREST else 0), 0.0)


def nearest_bound(instance: Instance, neighbours: Ints) -> float:
    """A loose bound: no node's two edges cost less than those to its two nearest neighbours."""
    nodes, nearest = np.arange(instance.size), neighbours[:, :2]
    costs = np.where(nearest == NONE, 0.0, instance.costs(nodes[:, None], nearest))
    costs[instance.partner != NONE, 1:] = 0  # a fixed edge is free
    total = costs.sum()
    if instance.hub != NONE:  # so are the edges of the two nodes beside the hub
        total = np.sort(costs.ravel())[:-2].sum()
    return float(total) / 2 * (1 - ALLOWANCE)
