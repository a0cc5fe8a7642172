import itertools
import math

import numpy as np
import pytest

from tspgeo.errors import InputError
from tspgeo.solvers.insertion import plain
from tspgeo.solvers.insertion.plain import insertion_steps

FIVE_POINTS = np.array([[1, 5], [7, 1], [7, 6], [3, 0], [6, 2]], float)


def length(xy, tour):
    return sum(math.dist(xy[a], xy[b]) for a, b in zip(tour, np.roll(tour, -1), strict=True))


def edges_of(tour):
    return {frozenset(edge) for edge in zip(tour, np.roll(tour, -1), strict=True)}


def shortest_tour(xy):
    tours = ([0, *rest] for rest in itertools.permutations(range(1, len(xy))))
    return min(tours, key=lambda tour: length(xy, tour))


def insertion_on_a_list(xy):
    """The three steps with no arrays, for points in general position."""
    centroid = [math.fsum(column) / len(xy) for column in xy.T]
    order = sorted(range(len(xy)), key=lambda row: math.dist(xy[row], centroid))
    tour = order[:3]
    for c in order[3:]:
        longer = ([*tour[:k], c, *tour[k:]] for k in range(len(tour)))
        tour = min(longer, key=lambda tour: length(xy, tour))
    return tour


@pytest.mark.parametrize("count", [3, 4, 7, 20, 60])
def test_the_tour_is_that_of_the_three_steps(count):
    xy = np.random.default_rng(count).normal(size=(count, 2))
    assert edges_of(insertion_steps(xy).tour) == edges_of(insertion_on_a_list(xy))


def test_five_points_show_that_the_method_is_not_exact():
    assert length(FIVE_POINTS, insertion_steps(FIVE_POINTS).tour) == pytest.approx(24.462, abs=5e-4)
    assert length(FIVE_POINTS, shortest_tour(FIVE_POINTS)) == pytest.approx(21.128, abs=5e-4)


def test_an_optimal_tour_less_one_point_need_not_be_optimal():
    assert insertion_steps(FIVE_POINTS).order[-1] == 0
    four = FIVE_POINTS[1:]
    left_over = np.array(shortest_tour(FIVE_POINTS)[1:])
    assert length(FIVE_POINTS, left_over) == pytest.approx(16.872, abs=5e-4)
    assert length(four, shortest_tour(four)) == pytest.approx(16.852, abs=5e-4)


@pytest.mark.parametrize(("count", "expected"), [(3, 0), (4, 3), (10, 42), (30, 432)])
def test_number_of_excess_paths(monkeypatch, count, expected):
    computed = []
    excess_paths = plain.excess_paths

    def counting(*points):
        excess = excess_paths(*points)
        computed.extend(excess)
        return excess

    monkeypatch.setattr(plain, "excess_paths", counting)
    insertion_steps(np.random.default_rng(0).random((count, 2)))
    assert len(computed) == expected == (count - 3) * (count + 2) // 2


def test_the_centroid_comes_first_and_ties_keep_input_order():
    steps = insertion_steps(np.array([[5, 4], [4, 5], [3, 4], [4, 4], [4, 3]]))
    assert steps.centroid.tolist() == [4, 4]
    assert steps.order.tolist() == [3, 0, 1, 2, 4]


@pytest.mark.parametrize("turn", [0, 0.3, math.pi / 4, math.pi / 2, 2])
def test_nearest_points_on_a_line_are_closed_through_the_next_one(turn):
    xy = np.array([[0, 0], [2, 0], [-1, 0], [-3, 0], [1, 5], [1, -6], [0, 9], [0, -8]])
    rotation = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
    assert insertion_steps(xy @ rotation + 100).ring.tolist() == [1, 0, 2, 3, 4]


@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (0.1, 0.7)])
def test_points_on_one_line_go_out_and_back(direction):
    along = np.random.default_rng(0).permutation(20)
    steps = insertion_steps(np.outer(along, direction))
    assert len(steps.points) == 0
    assert edges_of(along[steps.tour]) == edges_of(range(20))


def test_repeated_points_weigh_on_the_centroid_and_follow_their_first_row():
    steps = insertion_steps(np.array([[0, 0], [10, 0], [-0.0, 0], [0, 5], [0, 0]]))
    assert steps.centroid.tolist() == [2, 1]
    assert steps.order.tolist() == [0, 3, 1]
    assert steps.tour.tolist() == [0, 2, 4, 3, 1]


def test_replaying_the_steps_gives_the_tour():
    xy = np.random.default_rng(1).random((40, 2)) * 1000
    steps = insertion_steps(xy)
    tour = steps.ring.tolist()
    for c, (a, b), excess in zip(steps.points, steps.edges, steps.excess, strict=True):
        before, position = length(xy, tour), tour.index(a) + 1
        assert tour[position % len(tour)] == b
        tour.insert(position, c)
        assert length(xy, tour) - before == pytest.approx(excess)
    assert edges_of(tour) == edges_of(steps.tour)


@pytest.mark.parametrize(("scale", "offset"), [(1e-300, 0), (1e-6, 0), (1e300, 0), (1, 1e9)])
def test_scale_and_offset_do_not_matter(scale, offset):
    xy = np.random.default_rng(2).random((50, 2))
    assert insertion_steps(xy * scale + offset).tour.tolist() == insertion_steps(xy).tour.tolist()


@pytest.mark.parametrize(
    ("xy", "message"), [(np.empty((0, 2)), "no stops"), ([[0, 0], [1, np.nan]], "missing")]
)
def test_unusable_points_are_refused(xy, message):
    with pytest.raises(InputError, match=message):
        insertion_steps(xy)
