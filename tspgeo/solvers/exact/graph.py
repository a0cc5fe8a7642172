"""The complete graph as a table of costs, and the few edges that a proof starts with."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.exact.budget import Budget
from tspgeo.solvers.exact.relaxation import Subproblem
from tspgeo.solvers.instance import Instance

NEAR = 6
_ROWS_AT_ONCE = 100


class Graph(NamedTuple):
    instance: Instance
    costs: Floats
    near: Ints
    """The nearest few nodes to each node."""


def complete_graph(instance: Instance, budget: Budget) -> Graph:
    size = instance.size
    nodes = np.arange(size)
    costs, near = np.empty((size, size)), np.empty((size, min(NEAR, size - 1)), np.intp)
    for start in range(0, size, _ROWS_AT_ONCE):
        rows = nodes[start : start + _ROWS_AT_ONCE]
        budget.spend(len(rows) * size / 10)
        costs[rows] = instance.costs(rows[:, None], nodes)
        costs[rows, rows] = np.inf
        near[rows] = np.argsort(costs[rows], kind="stable")[:, : near.shape[1]]
    return Graph(instance, costs, near)


def whole_problem(graph: Graph, tour: Ints) -> Subproblem:
    """Every allowed edge, starting with those of the tour and those between near nodes."""
    size = graph.instance.size
    chosen = np.zeros((size, size), bool)
    chosen[np.arange(size)[:, None], graph.near] = chosen[tour, np.roll(tour, -1)] = True
    chosen |= chosen.T
    allowed = np.triu(graph.costs < graph.instance.forbidden, 1)
    edges, spare = np.flatnonzero(allowed & chosen), np.flatnonzero(allowed & ~chosen)
    required = graph.instance.partner[edges // size] == edges % size
    return Subproblem(edges, required, np.zeros_like(required), spare.astype(np.int32), [])
