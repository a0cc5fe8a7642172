import itertools

import numpy as np
import pytest

from tspgeo.solvers.control import Control
from tspgeo.solvers.problem import Problem
from tspgeo.solvers.reduction import Reduction


def _sphere(random, n):
    points = random.normal(size=(n, 3))
    return {"sphere": points / np.linalg.norm(points, axis=1, keepdims=True)}


def _ladders(random, n):
    """Three rows of stops, whose fractional tours need combs and branching."""
    xy = np.column_stack([np.arange(n) // 3, np.arange(n) % 3 * 1.2])
    return {"xy": xy + random.normal(0, 0.05, (n, 2))}


def _three_paths(random, n):
    """Two triangles joined by three paths: the classic gap of the subtour bound."""
    row, column = np.arange(n) % 3, np.arange(n) // 3
    last = np.arange(n) >= n - 3
    matrix = np.where((row[:, None] == row) & (abs(column[:, None] - column) == 1), 1.0, 5.0)
    matrix[np.outer(column == 0, column == 0) | np.outer(last, last)] = 2
    return {"matrix": matrix + _symmetric(random.random((n, n))) * 1e-7}


def _symmetric(matrix):
    return np.triu(matrix, 1) + np.triu(matrix, 1).T


def _one_way(random, n):
    xy = random.random((n, 2))
    blocks = np.abs(xy[:, None] - xy).sum(axis=2)
    return {"matrix": blocks + 0.3 * (random.random((n, n)) < 0.3)}


def _with(random, n, share, value):
    return np.where(random.random((n, n)) < share, value, random.integers(0, 9, (n, n)))


KINDS = {
    "plane": lambda random, n: {"xy": random.random((n, 2))},
    "tiny": lambda random, n: {"xy": random.random((n, 2)) * 1e-6},
    "huge": lambda random, n: {"xy": random.random((n, 2)) * 1e6 + 1e7},
    "nearest": lambda random, n: {"xy": random.random((n, 2)) * 9, "rounding": "nearest"},
    "up": lambda random, n: {"xy": random.random((n, 2)) * 9, "rounding": "up"},
    "sphere": _sphere,
    "line": lambda random, n: {"xy": np.outer(random.random(n), [1, 2])},
    "repeats": lambda random, n: {"xy": random.integers(0, 4, (n, 2)) * 1.0},
    "near_ties": lambda random, n: {
        "xy": np.column_stack(np.divmod(np.arange(n), 3)) + random.normal(0, 1e-8, (n, 2))
    },
    "far_clusters": lambda random, n: {
        "xy": random.random((4, 2))[np.arange(n) % 4] * 1e6 + random.random((n, 2))
    },
    "ladders": _ladders,
    "three_paths": _three_paths,
    "matrix": lambda random, n: {"matrix": _symmetric(random.random((n, n)))},
    "directed": lambda random, n: {"matrix": random.random((n, n))},
    "one_way": _one_way,
    "big_m": lambda random, n: {"matrix": _symmetric(_with(random, n, 0.65, 1e9))},
    "big_m_directed": lambda random, n: {"matrix": _with(random, n, 0.75, 1e9)},
    "big_m_fractions": lambda random, n: {"matrix": _with(random, n, 0.5, 1e12) / 7},
    "forbidden": lambda random, n: {"matrix": _symmetric(_with(random, n, 0.6, np.inf))},
    "forbidden_directed": lambda random, n: {"matrix": _with(random, n, 0.7, np.inf)},
}
SHAPES = [
    {},
    {"closed": False},
    {"closed": False, "start": 0},
    {"closed": False, "end": -1},
    {"closed": False, "start": 0, "end": -1},
]


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture(scope="session")
def make_case():
    """A seeded problem, its reduction and a random tour. The seed also picks the route's shape."""

    def make(kind, n, seed):
        random = np.random.default_rng(seed)
        shape = dict(SHAPES[seed % len(SHAPES)])
        if "end" in shape:
            shape["end"] = n - 1
        problem = Problem(**KINDS[kind](random, n), **shape)
        reduction = Reduction(problem, merge=seed % 2 == 0)
        order = np.concatenate([[0], 1 + random.permutation(n - 2), [n - 1]])
        return problem, reduction, reduction.tour(order)

    return make


@pytest.fixture(scope="session")
def optimum():
    """The least cost of a problem, by dynamic programming over sets of stops."""

    def solve(problem):
        n = len(problem)
        stops, sets = np.arange(n), np.arange(1 << n)
        costs = problem.costs(stops[:, None], stops)
        start = 0 if problem.closed else problem.start
        best = np.full((1 << n, n), np.inf)
        first = stops if start is None else np.array([start])
        best[1 << first, first] = 0
        members = sets[:, None] >> stops & 1
        counts = members.sum(axis=1)
        for count, last in itertools.product(range(1, n), range(n)):
            before = sets[(counts == count) & (members[:, last] == 0)]
            best[before | 1 << last, last] = (best[before] + costs[:, last]).min(axis=1)
        if problem.closed:
            return (best[-1] + costs[:, 0]).min()
        return best[-1].min() if problem.end is None else best[-1, problem.end]

    return solve


@pytest.fixture
def control():
    return Control(jobs=1)
