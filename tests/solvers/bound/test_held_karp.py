import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from tspgeo.solvers.bound import held_karp
from tspgeo.solvers.bound.lower_bound import nearest_bound
from tspgeo.solvers.control import Control
from tspgeo.solvers.neighbours import candidate_neighbours
from tspgeo.solvers.problem import Problem
from tspgeo.solvers.reduction import Reduction


def bound_of(problem, control, *, order=None, seconds=1.0, counted=True):
    reduction = Reduction(problem, merge=False)
    if order is None:
        middle = [stop for stop in range(len(problem)) if stop not in (problem.start, problem.end)]
        order = np.array([s for s in (problem.start, *middle, problem.end) if s is not None])
    instance, tour = reduction.instance, reduction.tour(order)
    neighbours = candidate_neighbours(instance, control)
    return held_karp(instance, neighbours, tour, control, seconds=seconds, counted=counted)


def subtour_relaxation(instance):
    """The linear programme whose optimum the best multipliers reach."""
    first, second = np.triu_indices(instance.size, 1)
    costs = instance.costs(first, second)
    first, second, costs = (part[np.isfinite(costs)] for part in (first, second, costs))
    nodes = np.arange(instance.size)[:, None]
    degrees = sparse.csr_array(((first == nodes) | (second == nodes)) * 1.0)
    limits = [(int(fixed), 1) for fixed in instance.partner[first] == second]
    cuts = [np.ones(len(costs))]
    while True:
        rows = sparse.csr_array(-np.array(cuts, float))
        result = linprog(costs, rows, [-2] * len(cuts), degrees, [2] * instance.size, limits)
        used = result.x > 1e-9
        support = nx.Graph()
        support.add_weighted_edges_from(zip(first[used], second[used], result.x[used], strict=True))
        sides = list(nx.connected_components(support))
        if len(sides) == 1:
            weight, (side, _) = nx.stoer_wagner(support)
            if weight > 2 - 1e-6:
                return result.fun
            sides = [side]
        cuts += [np.isin(first, list(side)) != np.isin(second, list(side)) for side in sides]


def test_the_bound_never_exceeds_the_optimum(problems, optimum, control):
    for problem in problems(2, 3, 4, 5, 7, 8):
        least, value = optimum(problem), bound_of(problem, control, seconds=0.02).value
        assert 0 <= value <= least
        if len(problem) > 2 and problem.matrix is None:
            assert value >= 0.8 * least - (problem.rounding is not None)


def test_the_nearest_neighbours_alone_give_a_bound(problems, optimum, control):
    for problem in problems(4, 5, 9):
        instance = Reduction(problem, merge=False).instance
        assert nearest_bound(instance, candidate_neighbours(instance, control)) <= optimum(problem)


@pytest.mark.parametrize("shape", [{}, {"closed": False}, {"closed": False, "start": 0, "end": 1}])
@pytest.mark.parametrize("layout", ["islands", "repeats", "strip", "matrix", "directed"])
def test_the_bound_reaches_the_linear_programme(control, layout, shape):
    random = np.random.default_rng(3)
    islands = random.random((6, 2)).repeat(8, axis=0) + random.normal(0, 0.003, (48, 2))
    distances = np.linalg.norm(islands[:, None] - islands, axis=2)
    stops = {
        "islands": {"xy": islands},
        "repeats": {"xy": np.tile(random.random((12, 2)), (4, 1))},
        "strip": {"xy": random.random((40, 2)) * [30, 1]},
        "matrix": {"matrix": distances},
        "directed": {"matrix": (distances * random.uniform(1, 1.3, distances.shape))[::2, ::2]},
    }
    problem = Problem(**stops[layout], **shape)
    limit = subtour_relaxation(Reduction(problem, merge=False).instance)
    assert 0.997 * limit <= bound_of(problem, control).value <= limit * (1 + 1e-7)


@pytest.mark.parametrize(
    ("shape", "length"),
    [({}, 2), ({"closed": False}, 1), ({"closed": False, "start": 1000}, 1.2)],
)
def test_a_line_is_bounded_exactly(control, shape, length):
    along = np.linspace(0, 1, 5001)[:, None]
    bound = bound_of(Problem(xy=along * [0.6, 0.8], **shape), control, seconds=0.05)
    assert bound.value == pytest.approx(length, rel=1e-11)


def test_whole_costs_give_a_whole_bound_and_meeting_the_tour_ends_the_work(control):
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    problem = Problem(xy=1e4 * np.column_stack([np.cos(angles), np.sin(angles)]), rounding="up")
    bound = bound_of(problem, control)
    assert bound.value == problem.cost(np.arange(200))
    assert bound.seconds < 0.005  # counted work, not time


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("obstacle", ["islands", "bottleneck", "unequal sides"])
def test_a_bound_past_forbidden_shows_that_there_is_no_route(control, obstacle, directed):
    matrix = np.random.default_rng(4).uniform(1, 9, (21, 21))
    matrix = matrix if directed else matrix + matrix.T
    if obstacle == "unequal sides":
        matrix[:10, :10] = matrix[10:, 10:] = np.inf
    else:
        beyond = 10 if obstacle == "islands" else 11
        matrix[:10, beyond:] = matrix[beyond:, :10] = np.inf
    problem = Problem(matrix=matrix)
    assert bound_of(problem, control).value >= Reduction(problem).instance.forbidden


def test_counted_work_is_repeatable_and_reads_no_clock():
    class WithoutClock(Control):
        elapsed = None

    problem = Problem(xy=np.random.default_rng(5).random((2000, 2)))
    one, other = (bound_of(problem, WithoutClock(jobs=jobs), seconds=0.05) for jobs in (1, 3))
    assert one.value == other.value > bound_of(problem, Control(), seconds=0.01).value > 0
    assert np.array_equal(one.multipliers, other.multipliers)
    assert 0.025 < one.seconds <= 0.055


@pytest.mark.parametrize("directed", [False, True])
def test_the_bound_is_valid_wherever_it_is_stopped(control, optimum, directed):
    class Impatient(Control):
        def should_stop(self):
            self.patience -= 1
            return self.patience < 0

    random = np.random.default_rng(6)
    problem = Problem(matrix=random.random((8, 8))) if directed else Problem(random.random((8, 2)))
    values = []
    for patience in range(60):
        impatient = Impatient(jobs=1)
        impatient.patience = patience
        values.append(bound_of(problem, impatient).value)
    assert values[0] == 0
    assert 0.9 * optimum(problem) < max(values) <= optimum(problem)


def test_real_seconds_are_read_from_the_control():
    class Ticking(Control):
        readings = 0

        @property
        def elapsed(self):
            self.readings += 1
            return self.readings / 1000

    problem, ticking = Problem(xy=np.random.default_rng(7).random((500, 2))), Ticking(jobs=1)
    bound = bound_of(problem, ticking, seconds=0.2, counted=False)
    assert ticking.readings <= 205
    assert bound.value > 0.95 * bound_of(problem, Control()).value
