"""Tiny jobs that each compile some of the search's kernels, and as few others as they can."""

from __future__ import annotations

import numpy as np

from tspgeo.arrays import Ints
from tspgeo.solvers.bound import alpha_neighbours, directed_neighbours, held_karp
from tspgeo.solvers.control import Control
from tspgeo.solvers.instance import DIRECTED, Instance
from tspgeo.solvers.meter import Meter
from tspgeo.solvers.neighbours import candidate_neighbours
from tspgeo.solvers.problem import Problem
from tspgeo.solvers.reduction import Reduction
from tspgeo.solvers.search.candidates import Candidates, build_candidates
from tspgeo.solvers.search.members import Member, new_members
from tspgeo.solvers.search.population import Population

_STOPS = 40
_XY = np.random.default_rng(0).random((_STOPS, 2))
_TABLE = np.random.default_rng(0).random((_STOPS, _STOPS))
_POINTS, _MATRIX = Problem(xy=_XY), Problem(matrix=_TABLE + _TABLE.T)


def point_neighbours() -> None:
    candidate_neighbours(Reduction(_POINTS).instance, Control(jobs=1))


def matrix_neighbours() -> None:
    candidate_neighbours(Reduction(_MATRIX).instance, Control(jobs=1))


def members() -> None:
    instance, nearest, _ = _prepared(_POINTS)
    candidates = build_candidates(instance, nearest.neighbours)
    new_members(instance, [candidates], 1, 1, 1.0, _meter(), np.random.default_rng(0))


def crossover() -> None:
    instance, nearest, tour = _prepared(_POINTS)
    parents = [Member(tour, instance.cost(tour))] * 2
    population = Population(instance, nearest, parents, _meter(), np.random.default_rng(0))
    population.cross(np.array([0, 1]), np.array([1, 0]))


def point_bound() -> None:
    _bound(_POINTS)


def matrix_bound() -> None:
    _bound(_MATRIX)


def directed_bound() -> None:
    _bound(Problem(matrix=_TABLE))


def _bound(problem: Problem) -> None:
    instance, nearest, tour = _prepared(problem)
    found = held_karp(instance, nearest.neighbours, tour, Control(), seconds=0.05, counted=True)
    if instance.kind == DIRECTED:
        directed_neighbours(instance, nearest.neighbours, tour, found.multipliers, 5, _meter())
    else:
        alpha_neighbours(instance, nearest.neighbours, found.multipliers, 5)


def _meter() -> Meter:
    return Meter(Control(jobs=1), 1, counted=True)


def _prepared(problem: Problem) -> tuple[Instance, Candidates, Ints]:
    """An instance, its candidates and a tour, all made without kernels."""
    reduction = Reduction(problem)
    instance = reduction.instance
    nodes = np.arange(instance.size)[:, None]
    unusable = (nodes == nodes.T) | (instance.partner[nodes] == nodes.T)
    costs = np.where(unusable, np.inf, instance.costs(nodes, nodes.T))
    nearest = np.argsort(costs, axis=1)[:, :8]
    candidates = Candidates(nearest.astype(np.int32), costs[nodes, nearest])
    return instance, candidates, reduction.tour(np.arange(_STOPS))
