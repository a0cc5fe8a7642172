"""Timetables, against the rules as they are written, and against trying every minute."""

import functools
import itertools

import numpy as np
import pytest

from tspgeo.solvers.fleet import (
    BREAK,
    RELOAD,
    Break,
    FleetProblem,
    Vehicles,
    break_table,
    timetable,
)
from tspgeo.solvers.problem import Problem

DAY = 60


def random_route(seed, recurring):
    """Four stops on a line. Every time is a whole number."""
    random = np.random.default_rng(seed)

    def whole(low, high, size=None):
        return random.integers(low, high, size) * 1.0

    begins = whole(5, 35)
    rules = [
        Break(whole(1, 5), begins, begins + whole(0, 10)),
        Break(whole(2, 8), *[whole(10, 40)] * 2, off_duty=True),
    ]
    if recurring:
        rules += [Break(2, after_work=whole(8, 20)), Break(3, after_driving=whole(4, 12))]
        rules += [Break(1, after_work=whole(6, 12))]
    hours = np.sort(whole(0, DAY, (4, 4)))
    hours = hours[np.argsort(hours[:, 1])]
    hours[random.random(4) < 0.3] = -np.inf, np.inf, np.inf, np.inf
    depot = np.zeros(1, np.int64)
    breaks = break_table([[rule for rule in rules if random.random() < 0.6]])
    problem = FleetProblem(
        Problem(xy=np.column_stack([whole(0, 9, 5), np.zeros(5)])),
        np.arange(1, 5),
        Vehicles(depot, depot, closes=np.array([DAY + 10.0]), breaks=breaks, reload=np.ones(1)),
        stop_time=whole(0, 5, 4),
        opens=hours[:, 0],
        closes=hours[:, 3],
        shut=hours[:, None, 1:3],
        late=whole(0, 2, 4) * 3,
        ready=np.where(random.random(4) < 0.2, whole(0, 20, 4), -np.inf),
    )
    return problem, np.array([0, 1, RELOAD, 2, 3] if seed % 3 == 0 else [0, 1, 2, 3])


def least_lateness(problem, route):
    """By trying every order of breaks and visits, at every whole time. Infinite if none fits."""
    rules, legs = problem.vehicles.breaks_of(0), problem.route_legs(route, 0)[1]
    trips = [list(t) for is_reload, t in itertools.groupby(route, lambda s: s < 0) if not is_reload]
    ready = [problem.ready[trip].max() for trip in trips]

    @functools.cache
    def rest(now, at, left, taken):
        if now > DAY + 10 or (taken < len(rules) and now > rules[taken].latest):
            return np.inf
        options = [rest(now + 1, at, max(left - 1, 0), taken)]
        if taken < len(rules) and now >= rules[taken].earliest:
            options.append(rest(now + rules[taken].duration, at, left, taken + 1))
        if not left and at == len(route):
            return 0.0
        if not left and (stop := route[at]) == RELOAD:
            options.append(rest(max(now + 1, ready[1]), at + 1, legs[at + 1], taken))
        elif not left and now >= problem.opens[stop]:
            begins, ends = problem.shut[stop, 0]
            late = max(now - (begins if now < ends else problem.closes[stop]), 0)
            if late <= problem.late[stop]:
                after = now + problem.stop_time[stop]
                options.append(late + rest(after, at + 1, legs[at + 1], taken))
        return min(options)

    leave = max(ready[0], 0)
    return rest(leave, 0, legs[0], 0) if all(leave <= r.earliest for r in rules) else None


@pytest.mark.parametrize("recurring", [False, True])
def test_a_timetable_without_warp_keeps_every_rule(judge, recurring):
    kept = 0
    for seed in range(150):
        problem, route = random_route(seed, recurring)
        times = timetable(problem, 0, route)
        assert times.activities[times.activities != BREAK][1:-1].tolist() == route.tolist()
        if not times.warp:
            judge.check_timetable(problem, 0, route, times)
            kept += 1
    assert kept > 35


def test_no_other_timetable_is_less_late():
    for seed in range(200):
        problem, route = random_route(seed, recurring=False)
        times, least = timetable(problem, 0, route), least_lateness(problem, route)
        if least is not None and least < np.inf:
            assert not times.warp, seed
            assert times.late.sum() <= least, seed


def one_stop(away, rules, **columns):
    depot = np.zeros(1, np.int64)
    vehicles = Vehicles(depot, depot, breaks=break_table([rules]))
    travel = Problem(xy=np.array([[0.0, 0], [away, 0]]))
    columns = {name: np.array([value * 1.0]) for name, value in columns.items()}
    return timetable(FleetProblem(travel, np.array([1]), vehicles, **columns), 0, np.array([0]))


def test_a_long_leg_has_breaks_in_its_middle():
    times = one_stop(10, [Break(1, after_driving=4)])
    assert times.begin[times.activities == BREAK].tolist() == [4, 9, 14, 19]
    assert times.duration == 24


def test_a_driver_skips_a_break_only_if_there_is_another_reason_to_leave_late():
    lunch = [Break(1, 4, 6)]
    assert one_stop(5, lunch).duration == 11
    assert one_stop(5, lunch, opens=12).duration == 10
    assert one_stop(3, lunch).duration == 6


def test_a_route_that_fits_the_second_half_of_a_shift_is_not_divided():
    times = one_stop(3, [Break(4, 4, 4, off_duty=True)], stop_time=2)
    assert (times.depart[0], times.duration) == (8, 8)


def test_a_route_that_is_too_late_is_timed_as_it_would_be_driven():
    times = one_stop(5, [], closes=2)
    assert times.warp == 3
    assert (times.begin.tolist(), times.late.tolist()) == ([0, 5, 10], [0, 3, 0])
