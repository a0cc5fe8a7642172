import itertools

import numpy as np
import pytest

from tspgeo.solvers.control import Control
from tspgeo.solvers.problem import Problem


def on_sphere(lon, lat):
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def clusters(random, n):
    centres = random.random((max(n // 40, 3), 2))
    return centres[random.integers(len(centres), size=n)] + random.normal(0, 1e-3, (n, 2))


def grid(random, n):
    side = int(n**0.5) + 1
    return random.permutation(np.argwhere(np.ones((side, side))))[:n].astype(float)


def circle(random, n):
    angles = random.random(n) * 2 * np.pi
    return np.column_stack([np.cos(angles), np.sin(angles)])


def symmetric(matrix):
    return np.triu(matrix, 1) + np.triu(matrix, 1).T


def sparse(random, n):
    return np.where(random.random((n, n)) < 0.55, np.inf, random.random((n, n)))


def antipodes(random, n):
    return on_sphere(random.integers(2, size=n) * np.pi, random.normal(0, 1e-8, n))


LAYOUTS = {
    "uniform": lambda r, n: {"xy": r.random((n, 2))},
    "tiny": lambda r, n: {"xy": r.random((n, 2)) * 1e-6},
    "huge": lambda r, n: {"xy": r.random((n, 2)) * 1e6},
    "offset": lambda r, n: {"xy": r.random((n, 2)) + 1e9},
    "clusters": lambda r, n: {"xy": clusters(r, n)},
    "repeats": lambda r, n: {"xy": r.random((n // 3 + 1, 2))[r.integers(n // 3 + 1, size=n)]},
    "one place": lambda r, n: {"xy": np.ones((n, 2))},
    "line": lambda r, n: {"xy": r.random((n, 1)) * [3, 4]},
    "grid": lambda r, n: {"xy": grid(r, n)},
    "circle": lambda r, n: {"xy": circle(r, n)},
    "nearest": lambda r, n: {"xy": r.random((n, 2)) * 4, "rounding": "nearest"},
    "nearest line": lambda r, n: {"xy": r.random((n, 1)) * [n / 2, 0], "rounding": "nearest"},
    "up": lambda r, n: {"xy": r.random((n, 2)) * 20, "rounding": "up"},
    "world": lambda r, n: {"sphere": on_sphere(r.random(n) * 7, r.uniform(-1.5, 1.5, n))},
    "town": lambda r, n: {"sphere": on_sphere(*(0.8 + r.random((2, n)) * 1e-4))},
    "meridian": lambda r, n: {"sphere": on_sphere(np.full(n, 0.7), r.random(n))},
    "antipodes": lambda r, n: {"sphere": antipodes(r, n)},
    "matrix": lambda r, n: {"matrix": symmetric(r.random((n, n)))},
    "matrix of ties": lambda r, n: {"matrix": symmetric(r.integers(3, size=(n, n)) * 1.0)},
    "matrix with gaps": lambda r, n: {"matrix": symmetric(sparse(r, n))},
    "directed": lambda r, n: {"matrix": r.random((n, n))},
    "directed ties": lambda r, n: {"matrix": r.integers(4, size=(n, n)) * 1.0},
    "directed with gaps": lambda r, n: {"matrix": sparse(r, n)},
    "directed scales": lambda r, n: {"matrix": 10 ** r.uniform(-6, 12, (n, n))},
}
SHAPES = [
    {},
    {"closed": False},
    {"closed": False, "start": 1},
    {"closed": False, "end": 0},
    {"closed": False, "start": 0, "end": 1},
]


@pytest.fixture(params=LAYOUTS)
def problems(request):
    """Makes seeded problems of one layout: each size with each shape of route."""

    def make(*sizes):
        random = np.random.default_rng(list(LAYOUTS).index(request.param))
        for size, shape in itertools.product(sizes, SHAPES):
            yield Problem(**LAYOUTS[request.param](random, size), **shape)

    return make


@pytest.fixture
def control():
    control = Control(jobs=2)
    yield control
    control.close()
