import math

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from tspgeo.solvers.bound import alpha_neighbours
from tspgeo.solvers.bound.assignment import assignment_multipliers
from tspgeo.solvers.bound.one_tree import CompleteGraph
from tspgeo.solvers.instance import NONE
from tspgeo.solvers.meter import Meter
from tspgeo.solvers.neighbours import candidate_neighbours
from tspgeo.solvers.problem import Problem
from tspgeo.solvers.reduction import Reduction


def dense_weights(instance, multipliers):
    """Weights with the multipliers added, with fixed edges at minus infinity."""
    nodes = np.arange(instance.size)
    weights = instance.costs(nodes[:, None], nodes) + multipliers[:, None] + multipliers
    weights[instance.partner[:, None] == nodes] = -np.inf
    np.fill_diagonal(weights, np.inf)
    return weights


def prim(weights, nodes):
    inside, outside, edges = nodes[:1], nodes[1:], []
    while outside:
        row, column = divmod(weights[np.ix_(inside, outside)].argmin(), len(outside))
        edges.append((inside[row], outside[column]))
        inside.append(outside.pop(column))
    return edges


def test_the_one_tree_weighs_what_prims_does(problems, control):
    random = np.random.default_rng(0)
    for problem in problems(5, 40, 90):
        instance = Reduction(problem, merge=False).instance
        nodes = np.arange(instance.size)
        special = instance.hub if instance.hub != NONE else int(random.choice(nodes))
        scale = np.median(problem.leg_costs(np.arange(len(problem))).clip(max=1e12))
        multipliers = random.normal(0, scale * random.choice([0.01, 0.1, 1]), instance.size)

        weights = dense_weights(instance, multipliers)
        edges = prim(weights, [node for node in nodes if node != special])
        edges += [(special, node) for node in np.argsort(weights[special])[:2]]
        first, second = np.array(edges).T
        terms = [
            instance.costs(first, second),
            multipliers[first],
            multipliers[second],
            -2 * multipliers,
        ]
        terms = np.concatenate(terms)

        meter = Meter(control, math.inf, counted=True)
        value = CompleteGraph(instance, special).one_tree(multipliers, meter).value
        assert 0 <= math.fsum(terms) - value <= 1e-11 * np.abs(terms).sum()


@pytest.mark.parametrize("values", [3, 1000])
@pytest.mark.parametrize("stops", [3, 10, 150])
def test_assignment_duals_are_feasible_and_optimal(control, stops, values):
    matrix = np.random.default_rng(stops).integers(values, size=(stops, stops)).astype(float)
    np.fill_diagonal(matrix, 0)
    multipliers = assignment_multipliers(matrix, Meter(control, math.inf, counted=True))
    np.fill_diagonal(matrix, np.inf)
    cheapest_entering = (matrix + multipliers[:, None]).min(axis=0)
    assert (
        cheapest_entering.sum() - multipliers.sum() == matrix[linear_sum_assignment(matrix)].sum()
    )


@pytest.mark.parametrize("shape", [{}, {"closed": False, "start": 0, "end": 1}])
def test_alpha_is_the_extra_weight_of_a_tree_that_holds_the_edge(control, shape):
    random = np.random.default_rng(2)
    instance = Reduction(Problem(xy=random.random((16, 2)), **shape)).instance
    multipliers = random.normal(0, 0.05, 16)
    weights = dense_weights(instance, multipliers).clip(min=-10)
    everyone = candidate_neighbours(instance, control, 15)

    def tree_weight(node, other):
        forced = weights.copy()
        forced[node, other] = forced[other, node] = -np.inf
        return sum(weights[edge] for edge in prim(forced, list(range(16))))

    for node, row in enumerate(alpha_neighbours(instance, everyone, multipliers, 5)):
        extra = {other: tree_weight(node, other) for other in everyone[node] if other != NONE}
        assert [extra[other] for other in row] == pytest.approx(sorted(extra.values())[:5])


def test_alpha_rows_keep_the_conventions(problems, control):
    for problem in problems(3, 30):
        instance = Reduction(problem, merge=False).instance
        neighbours = candidate_neighbours(instance, control)
        ranked = alpha_neighbours(instance, neighbours, np.zeros(instance.size), 5)
        assert (ranked.shape, ranked.dtype) == ((instance.size, 5), np.int32)
        for node, row in enumerate(ranked):
            choices = {*neighbours[node], *np.nonzero(neighbours == node)[0]} - {NONE}
            assert len(set(row) & choices) == min(len(choices), 5)
            assert (row[len(choices) :] == NONE).all()
