import itertools
import subprocess
import sys

import numpy as np
import pytest

from tspgeo.errors import InputError
from tspgeo.solvers.insertion import insertion_route
from tspgeo.solvers.problem import Problem, euclidean

POINTS = np.random.default_rng(0).random((30, 2)) * 10


def every_shape(count):
    ends = [None, *range(count)]
    yield from ({"start": start} for start in ends)
    for start, end in itertools.product(ends, ends):
        if start is None or start != end:
            yield {"start": start, "end": end, "closed": False}


def distances(xy):
    return euclidean(xy[:, None], xy)


def changes_of_place(xy, order):
    return np.count_nonzero(np.diff(xy[order], axis=0).any(axis=1))


@pytest.mark.parametrize("rows", [[0], [0, 1], [0, 0], [0, 0, 0], [0, 1, 2], [0, 1, 2, 0, 3, 1, 0]])
@pytest.mark.parametrize("streets", [False, True])
def test_every_shape_keeps_its_ends_and_its_places_together(rows, streets):
    xy = POINTS[rows]
    costs = {"matrix": distances(xy), "shortest_paths": True} if streets else {}
    for shape in every_shape(len(xy)):
        problem = Problem(xy=xy, **costs, **shape)
        order = insertion_route(problem)
        assert sorted(order) == list(range(len(xy)))
        start = (problem.start or 0) if problem.closed else problem.start
        assert start in (None, order[0])
        assert problem.end in (None, order[-1])
        comes_back = None not in (start, problem.end) and rows[start] == rows[problem.end]
        places = len(set(rows))
        assert changes_of_place(xy, order) == places - 1 + (comes_back and places > 1)


@pytest.mark.parametrize(
    "ends", [{}, {"start": 3}, {"end": 3}, {"start": 3, "end": 1}, {"start": 1, "end": 3}]
)
def test_an_open_route_along_an_arc_does_not_cross_the_gap(ends):
    angles = np.array([2, 4, 1, 0, 3, 2.5])
    xy = np.column_stack([np.cos(angles), np.sin(angles)])
    order = insertion_route(Problem(xy=xy, closed=False, **ends))
    assert angles[order].tolist() in (sorted(angles), sorted(angles, reverse=True))


def test_rounding_and_the_sphere_do_not_change_the_route():
    expected = insertion_route(Problem(xy=POINTS, closed=False)).tolist()
    for measure in [{"rounding": "up"}, {"sphere": np.tile([0, 0, 1.0], (30, 1))}]:
        assert insertion_route(Problem(xy=POINTS, closed=False, **measure)).tolist() == expected


def test_points_on_the_sphere_alone_are_visited():
    angles = np.array([0, 2, 1, 3.0])
    equator = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(4)])
    assert insertion_route(Problem(sphere=equator)).tolist() in ([0, 2, 1, 3], [0, 3, 1, 2])


def test_a_matrix_of_distances_gives_the_planar_tour():
    problem = Problem(xy=POINTS, matrix=distances(POINTS))
    planar = insertion_route(Problem(xy=POINTS))
    assert problem.cost(insertion_route(problem)) == pytest.approx(problem.cost(planar))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_one_way_ring_is_followed(direction):
    place = np.array([0, 5, 2, 7, 1, 4, 6, 3])
    matrix = direction * (place - place[:, None]) % 8.0
    problem = Problem(matrix=matrix)
    assert problem.cost(insertion_route(problem)) == 8


@pytest.mark.parametrize("closed", [True, False])
def test_forbidden_legs_are_avoided_and_the_matrix_is_left_alone(closed):
    order = insertion_route(Problem(matrix=distances(POINTS)))
    matrix = distances(POINTS)
    matrix[order[::5], order[1::5]] = matrix[order[1::5], order[::5]] = np.inf
    np.fill_diagonal(matrix, np.inf)
    matrix.flags.writeable = False
    problem = Problem(matrix=matrix, closed=closed)
    assert np.isfinite(problem.cost(insertion_route(problem)))


def test_with_every_leg_forbidden_there_is_still_an_order():
    assert sorted(insertion_route(Problem(matrix=np.full((4, 4), np.inf)))) == [0, 1, 2, 3]


@pytest.mark.parametrize("empty", [{"xy": np.empty((0, 2))}, {"matrix": np.empty((0, 0))}])
def test_no_stops_is_an_error(empty):
    with pytest.raises(InputError, match="no stops"):
        insertion_route(Problem(**empty))


def test_a_small_problem_does_not_import_numba():
    script = """
import sys, numpy
from tspgeo.solvers.insertion import Problem, insertion_route
insertion_route(Problem(xy=numpy.random.default_rng(0).random((2000, 2))))
sys.exit("numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
