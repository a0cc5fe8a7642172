"""Whole plans, against brute force and the judge."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from tspgeo.solvers.fleet import FleetProblem, Vehicles, solve, solve_fleet
from tspgeo.solvers.fleet.importance import whole_importance
from tspgeo.solvers.problem import Problem


@pytest.fixture(params=["proof", "search"])
def either_way(request, monkeypatch):
    if request.param == "search":
        monkeypatch.setattr(solve, "is_tiny", lambda *_: False)


def day(points, drivers, limits=None, **rules):
    """Stops at these points, and round trips from the origin."""
    depot = np.zeros(drivers, np.int64)
    travel = Problem(xy=np.array([(0, 0), *points], float))
    vehicles = Vehicles(depot, depot, **(limits or {}))
    return FleetProblem(travel, np.arange(1, len(points) + 1), vehicles, **rules)


def shares(problem, effort=0.1):
    return sorted(sorted(route.tolist()) for route in solve_fleet(problem, effort=effort).routes)


@pytest.mark.parametrize("seed", range(60))
def test_a_proven_plan_is_the_best_of_all(judge, seed):
    problem = judge.random_problem(seed, stops=1 + seed % 5)
    solution = solve_fleet(problem)
    assert solution.optimal
    assert judge.checked_rank(problem, solution) == pytest.approx(judge.best_rank(problem))


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_the_proven_plan(judge, monkeypatch, seed):
    problem = judge.random_problem(seed, stops=8)
    proven = judge.checked_rank(problem, solve_fleet(problem))
    monkeypatch.setattr(solve, "is_tiny", lambda *_: False)
    solution = solve_fleet(problem, effort=0.2)
    assert not solution.optimal
    # The search does not even out routes that are nearly even.
    compared = 7 if problem.balance == "time" else None
    assert judge.checked_rank(problem, solution)[:compared] == pytest.approx(proven[:compared])


@pytest.mark.parametrize("seed", range(100, 130))
def test_a_plan_keeps_every_limit_and_leaves_out_nothing_that_fits(judge, seed):
    problem = judge.random_problem(seed, stops=40)
    judge.checked_rank(problem, solve_fleet(problem, effort=0.02))


@pytest.mark.parametrize("huge", [1e12, 2.0**63, 1e300])
def test_a_huge_closing_time_leaves_the_other_windows_in_force(either_way, huge):
    problem = day([(10, 0), (-10, 0), (1, 0)], 1, closes=np.array([10, 10, huge]))
    assert shares(problem) in ([[0, 2]], [[1, 2]])


@pytest.mark.parametrize("huge", [1e12, 1e30])
@pytest.mark.parametrize("load", [1, 5])
def test_a_huge_importance_does_not_hide_the_small_ones(either_way, huge, load):
    problem = day(
        [(1, 0), (2, 0), (90, 0)],
        1,
        {"capacity": np.array([[2.0 if load == 1 else 1.0]])},
        loads=np.array([[load], [1.0], [1.0]]),
        importance=np.array([huge, 1, 2]),
    )
    assert shares(problem) == [[0, 2] if load == 1 else [2]]


@pytest.mark.parametrize("seed", range(10))
def test_whole_importance_orders_every_set_of_stops_as_the_decimals_do(seed):
    choices = ["0", "0.1", "0.2", "0.3", "1", "2", "1e12", "1000000000001", "3e12", "1e40"]
    texts = np.random.default_rng(seed).choice(choices, 7).tolist()
    orders = []
    for values in ([*map(Fraction, texts)], whole_importance(np.array(texts, float))):
        sums = [sum(chosen) for chosen in itertools.product(*[(0, value) for value in values])]
        orders.append([sorted(set(sums)).index(total) for total in sums])
    assert orders[0] == orders[1]


@pytest.mark.parametrize(("town", "far"), [(6, 1), (12, 1), (60, 3)])
def test_far_stops_do_not_end_the_balancing(town, far):
    near = np.random.default_rng(town).uniform(-1, 1, (town, 2))
    points = [*near, *[(2000, 0), (0, 1500), (-1000, 0)][:far]]
    problem = day(points, 3 + far, stop_time=np.full(len(points), 10.0), balance="time")
    assert sorted(map(len, shares(problem, 0.3))) == [1] * far + [town // 3] * 3


def test_orders_at_one_position_stay_together_though_a_driver_is_idle(either_way):
    assert shares(day([(5, 5)] * 4 + [(-1, 0)], 3, balance="time")) == [[0, 1, 2, 3], [4]]


def test_orders_at_one_position_are_parted_only_for_the_longest_route(either_way):
    door, rules = [(5, 5)] * 4, {"balance": "time"}
    assert [*map(len, shares(day(door, 2, stop_time=np.full(4, 9.0), **rules)))] == [2, 2]
    with_far = day([*door, (-1, 0), (0, -900)], 4, stop_time=np.full(6, 9.0), **rules)
    assert shares(with_far) == [[0, 1, 2, 3], [4], [5]]
