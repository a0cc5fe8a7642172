"""The 1-arborescence against networkx, and the bound on tables like those of real roads."""

import math

import networkx as nx
import numpy as np
import pytest

from tspgeo.solvers.bound import directed_neighbours, held_karp, round_trip_bound
from tspgeo.solvers.bound.directed import DirectedAscent
from tspgeo.solvers.instance import DIRECTED, NONE
from tspgeo.solvers.meter import Meter
from tspgeo.solvers.neighbours import candidate_neighbours
from tspgeo.solvers.problem import Problem
from tspgeo.solvers.reduction import Reduction
from tspgeo.solvers.solve import solve_problem


def towns(stops, count):
    random = np.random.default_rng(stops)
    xy = random.random((count, 2))[np.arange(stops) % count] * 80 + random.normal(
        0, 0.5, (stops, 2)
    )
    return Problem(matrix=np.hypot(*(xy[:, None] - xy).T) + random.random((stops, stops)) * 0.2)


def prepared(problem, control):
    reduction = Reduction(problem, merge=False)
    instance = reduction.instance
    return (
        instance,
        candidate_neighbours(instance, control),
        reduction.tour(np.arange(len(problem))),
    )


def least_one_arborescence(matrix, multipliers):
    """A huge weight on the arcs that leave the root makes the arborescence use just one."""
    root, huge = len(matrix) - 1, 10**6
    weights = matrix + np.append(multipliers[:-1], huge)[:, None]
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        (tail, head, weights[tail, head])
        for tail in range(root + 1)
        for head in range(root)
        if tail != head
    )
    tree = nx.minimum_spanning_arborescence(graph).size("weight") - huge
    return tree + weights[:-1, root].min() - multipliers[:-1].sum()


@pytest.mark.parametrize("most_pricings", [1, 99])
@pytest.mark.parametrize("stops", [3, 4, 9, 30])
def test_the_tree_weighs_what_networkx_finds(control, monkeypatch, stops, most_pricings):
    """With one pricing, arcs are missing from the sparse graph, and it may only weigh less."""
    monkeypatch.setattr("tspgeo.solvers.bound.directed._MOST_PRICINGS", most_pricings)
    monkeypatch.setattr("tspgeo.solvers.bound.directed._MISSING", 0)
    random = np.random.default_rng(stops)
    ties = random.integers(1, 5, (stops, stops)) * 1.0
    for matrix in (np.rint(towns(stops, 3).matrix * 50), ties):
        instance, *rest = prepared(Problem(matrix=matrix), control)
        assert instance.kind == DIRECTED
        multipliers = random.integers(-20, 20, stops) * 1.0
        ascent = DirectedAscent(instance, *rest, Meter(control, math.inf, counted=True))
        loss = (
            least_one_arborescence(instance.matrix, multipliers)
            - ascent.least_tree(multipliers).value
        )
        assert 0 <= loss < (1e-6 if most_pricings > 1 else math.inf)


def test_towns_get_a_close_bound():
    solution = solve_problem(towns(600, 30))
    assert solution.gap < 0.015


def test_candidates_link_the_towns(control):
    instance, nearest, tour = prepared(towns(200, 5), control)
    multipliers = held_karp(instance, nearest, tour, control, seconds=0.1, counted=True).multipliers
    meter = Meter(control, math.inf, counted=True)
    found = directed_neighbours(instance, nearest, tour, multipliers, 8, meter)
    nodes = np.arange(instance.size)[:, None]
    assert (found.shape, found.dtype) == ((instance.size, 8), np.int32)
    assert ((found % 2 != nodes % 2) & (found // 2 != nodes // 2) & (found != NONE)).all()
    assert all(len(set(row)) == 8 for row in found)
    for neighbours, is_linked in ((nearest, False), (found, True)):
        links = nx.Graph((node // 2, other // 2) for (node, _), other in np.ndenumerate(neighbours))
        assert nx.is_connected(links) == is_linked


def test_a_round_trip_is_bounded_without_a_search(problems, optimum):
    for problem in problems(8):
        if problem.closed:
            least = optimum(problem)
            bound = round_trip_bound(problem, np.arange(8), seconds=0.02, counted=True)
            assert bound <= least
            assert problem.matrix is not None or bound >= 0.8 * least - 1
