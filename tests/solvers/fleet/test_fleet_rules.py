"""Plans under mixed rules of a day, against brute force and the judge."""

import numpy as np
import pytest

from tspgeo.solvers.fleet import RELOAD, FleetSolution, solve_fleet

PROVABLE = {"allowed", "pace", "profile", "priced", "park_time"}
PROVABLE |= {"collects", "pairs", "ready", "order"}


@pytest.mark.parametrize("seed", range(30))
def test_a_proven_plan_is_the_best_of_all(judge, seed):
    problem = judge.with_rules(judge.random_problem(seed, 3 + seed % 3), seed, 0.5, PROVABLE)
    solution = solve_fleet(problem)
    assert solution.optimal
    assert judge.checked_rank(problem, solution) == pytest.approx(judge.best_rank(problem))


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_the_best_plan_of_a_small_day(judge, seed):
    problem = judge.with_rules(judge.random_problem(seed, 4), seed)
    solution = solve_fleet(problem, effort=0.2)
    assert solution.optimal == (problem.rules <= PROVABLE)
    compared = 7 if problem.balance == "time" else None
    best = judge.best_rank(problem)[:compared]
    assert judge.checked_rank(problem, solution)[:compared] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(100, 140))
def test_a_plan_keeps_every_rule_and_leaves_out_nothing_that_fits(judge, seed):
    problem = judge.with_rules(judge.random_problem(seed, 24), seed)
    judge.checked_rank(problem, solve_fleet(problem, effort=0.02))


@pytest.mark.parametrize("seed", range(200, 215))
def test_a_start_may_break_any_rule(judge, seed):
    problem = judge.with_rules(judge.random_problem(seed, 20, drivers=3), seed)
    stops = np.random.default_rng(seed).permutation([*range(17), RELOAD, RELOAD, RELOAD])
    start = FleetSolution(np.array_split(stops, 3), np.arange(3))
    first = solve_fleet(problem, time_limit=0, start=start)
    again = solve_fleet(problem, effort=0.01, start=first)
    ranks = [np.round(judge.checked_rank(problem, plan)[:5], 5).tolist() for plan in (again, first)]
    assert ranks[0] <= ranks[1]
