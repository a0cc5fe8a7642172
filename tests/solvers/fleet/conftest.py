"""Random fleet problems, and a slow judge of plans that shares no code with the search."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

from tspgeo.solvers.fleet import ANYWHERE, BREAK, RELOAD, FleetProblem, Vehicles
from tspgeo.solvers.problem import Problem

ROUNDING = 1e-7


def random_problem(seed, stops, drivers=None):
    """Every feature is present by chance. The first three places are depots."""
    random = np.random.default_rng(seed)

    def maybe(value, chance=0.35):
        return value if random.random() < chance else None

    def some(values):
        return np.where(random.random(len(values)) < 0.7, values, np.inf)

    places = stops + 3
    xy = random.uniform(0, 100, (places, 2))
    travel, times, lengths = Problem(xy=xy), random.choice([1.0, 0.8]), 1.0
    if maybe(True, 0.5):
        matrix = np.hypot(*(xy[:, None] - xy).T) * random.uniform(0.7, 1.5, (places, places))
        if maybe(True):
            times, lengths = matrix * random.uniform(0.5, 1.5, (2, places, places))
        matrix[random.random((places, places)) < (maybe(0.15) or 0)] = np.inf
        travel = Problem(matrix=matrix)
    count = drivers or int(random.integers(1, 4))
    each = stops / count
    day = 150 + 35 * each
    mixed = count if maybe(True, 0.5) else 1

    def for_vehicles(low, high):
        return np.resize(random.uniform(low, high, mixed), count)

    start = np.resize(random.choice([0, 0, 1, 2, ANYWHERE], mixed), count)
    end = start if maybe(True, 0.6) else np.resize(random.choice([0, 2, ANYWHERE], mixed), count)
    loads = maybe(random.uniform(0, 2, (stops, 2)).round(1), 0.5)
    capacity = np.column_stack([for_vehicles(0.8 * each, 1.6 * each).round(1) for _ in "ab"])
    vehicles = Vehicles(
        start,
        end,
        capacity=None if loads is None else capacity,
        opens=maybe(for_vehicles(0, 40)),
        closes=maybe(for_vehicles(day, 1.5 * day)),
        max_time=maybe(for_vehicles(0.6 * day, 1.2 * day)),
        max_length=maybe(for_vehicles(0.6 * day, 1.2 * day), 0.2),
        max_stops=maybe(for_vehicles(each, 2 * each).round(), 0.2),
        unlimited=not drivers and bool(maybe(True, 0.15)),
    )
    opens = random.uniform(0, day, stops)
    windows = maybe(True, 0.5)
    return FleetProblem(
        travel,
        np.arange(3, places) if maybe(True, 0.8) else random.integers(places, size=stops),
        vehicles,
        times=times,
        lengths=lengths,
        stop_time=maybe(random.uniform(0, 15, stops), 0.5),
        opens=windows and -some(-opens),
        closes=windows and some(opens + random.uniform(10, 0.5 * day, stops)),
        loads=loads,
        importance=maybe(random.integers(0, 6, stops) * 1.0),
        balance="none" if vehicles.unlimited else str(random.choice(["none", "time", "stops"])),
    )


def entry(values, index, default):
    return default if values is None else values[index]


def leg(problem, origin, destination):
    if ANYWHERE in (origin, destination) or origin == destination:
        return 0.0, 0.0, 0.0
    cost = float(problem.travel.costs(np.array(origin), np.array(destination)))
    return cost, *(
        table[origin, destination] if np.ndim(table) else cost * table
        for table in (problem.times, problem.lengths)
    )


def drive(problem, vehicle, route):
    """The cost and duration of a route, or None if it breaks a limit."""
    fleet = problem.vehicles
    if len(route) > entry(fleet.max_stops, vehicle, math.inf):
        return None
    if fleet.capacity is not None:
        load = problem.loads[list(route)].sum(axis=0)
        if (load > fleet.capacity[vehicle] * (1 + 1e-9)).any():
            return None
    places = [fleet.start[vehicle], *problem.stops[list(route)], fleet.end[vehicle]]
    legs = [leg(problem, *pair) for pair in itertools.pairwise(places)]
    cost, _, length = map(sum, zip(*legs, strict=True))
    if cost == math.inf or length > entry(fleet.max_length, vehicle, math.inf) + ROUNDING:
        return None
    leave = clock = entry(fleet.opens, vehicle, 0.0)
    waited, can_delay = 0.0, math.inf
    for stop, (_, time, _) in zip([*route, None], legs, strict=True):
        clock += time
        if stop is None:
            closes = entry(fleet.closes, vehicle, math.inf)
        else:
            wait = max(entry(problem.opens, stop, -math.inf) - clock, 0)
            clock, waited = clock + wait, waited + wait
            closes = entry(problem.closes, stop, math.inf)
        if clock > closes + ROUNDING:
            return None
        can_delay = min(can_delay, waited + closes - clock)
        clock += 0 if stop is None else entry(problem.stop_time, stop, 0)
    duration = clock - leave - min(waited, can_delay)
    fits = duration <= entry(fleet.max_time, vehicle, math.inf) + ROUNDING
    return (cost, duration) if fits else None


def check_timetable(problem, vehicle, route, times):
    """Check the times against every rule, one by one."""
    fleet, codes = problem.vehicles, times.activities
    leave, finish = times.depart[0], times.arrive[-1]
    assert fleet.opens[vehicle] <= leave <= finish <= fleet.closes[vehicle] + ROUNDING
    assert (times.travel >= 0).all()
    assert (times.begin[1:] >= times.depart[:-1] + times.travel[1:] - ROUNDING).all()
    on_legs = np.diff(np.cumsum(times.travel)[codes != BREAK])
    assert on_legs == pytest.approx(problem.route_legs(route, vehicle)[1])
    left_depot = leave
    for code, begin, depart, late in zip(codes, times.begin, times.depart, times.late, strict=True):
        if code == RELOAD:
            assert depart - begin == pytest.approx(fleet.reload[vehicle])
            left_depot = depart
        elif code >= 0:
            assert depart - begin == pytest.approx(problem.stop_time[code], abs=ROUNDING)
            assert left_depot >= problem.ready[code] - ROUNDING
            edges = [
                problem.opens[code],
                *problem.shut[code].ravel().clip(max=problem.closes[code]),
            ]
            windows = zip(edges[::2], [*edges[1::2], problem.closes[code]], strict=True)
            closes = max(closes for opens, closes in windows if opens <= begin + ROUNDING)
            assert late == pytest.approx(max(begin - closes, 0), abs=ROUNDING)
            assert late <= problem.late[code] + ROUNDING
    rules, off = fleet.breaks_of(vehicle), 0.0
    is_off = np.array([number >= 0 and rules[number].off_duty for number in times.rule])
    for number, rule in enumerate(rules):
        own = times.rule == number
        assert (times.depart - times.begin)[own] == pytest.approx(rule.duration)
        if rule.recurs:
            rests = [0, *np.flatnonzero(own | is_off), len(codes) - 1]
            for first, last in itertools.pairwise(rests):
                assert times.begin[last] - times.depart[first] <= rule.after_work + ROUNDING
                assert times.travel[first + 1 : last + 1].sum() <= rule.after_driving + ROUNDING
        elif own.any():
            assert rule.earliest <= times.begin[own].item() <= rule.latest + ROUNDING
            off += rule.duration * rule.off_duty
        elif finish > rule.latest + ROUNDING:
            assert leave > rule.earliest
            assert leave >= rule.earliest + rule.duration * rule.off_duty
    assert times.duration == pytest.approx(finish - leave - off)


def rank(problem, routes, drives):
    """What plans are compared by, most important first."""
    lost = set(range(len(problem))).difference(*routes)
    durations = sorted([duration for _, duration in drives] + [0] * len(problem), reverse=True)
    arrivals = len(routes) + sum(
        leg(problem, *problem.stops[list(pair)])[0] > 0
        for route in routes
        for pair in itertools.pairwise(route)
    )
    balance = {
        "none": (),
        "time": (durations[0], arrivals, -len(routes), *durations[1 : len(problem)]),
        "stops": (sum(len(route) ** 2 for route in routes),),
    }[problem.balance]
    importance = sum(entry(problem.importance, stop, 1) for stop in lost)
    return importance, len(lost), *balance, sum(cost for cost, _ in drives)


def checked_rank(problem, solution):
    """The rank of a solution, after checking everything that it promises."""
    routes = [route.tolist() for route in solution.routes]
    vehicles = solution.vehicles.tolist()
    assert sorted(itertools.chain(solution.unserved, *routes)) == list(range(len(problem)))
    assert all(routes)
    assert problem.vehicles.unlimited or vehicles == sorted(set(vehicles))
    drives = [drive(problem, *pair) for pair in zip(vehicles, routes, strict=True)]
    assert None not in drives
    assert solution.cost == pytest.approx(sum(cost for cost, _ in drives))
    longest = max([duration for _, duration in drives], default=0)
    assert solution.longest == pytest.approx(longest, abs=1e-6)
    every = range(len(problem.vehicles))
    idle = [(one, []) for one in every if problem.vehicles.unlimited or one not in vehicles]
    for stop in solution.unserved.tolist():
        for vehicle, route in [*zip(vehicles, routes, strict=True), *idle]:
            for at in range(len(route) + 1):
                assert drive(problem, vehicle, [*route[:at], stop, *route[at:]]) is None
    return rank(problem, routes, drives)


def best_rank(problem):
    """The rank of the best plan, by trying them all."""
    kinds = range(len(problem.vehicles))
    known = {
        (vehicle, route): result
        for vehicle in kinds
        for size in range(1, len(problem) + 1)
        for route in itertools.permutations(range(len(problem)), size)
        if (result := drive(problem, vehicle, route))
    }

    def plans(free, options):
        yield []
        for index, (vehicle, route) in enumerate(options):
            left = free.difference(route)
            others = [
                (other, stops)
                for other, stops in (options[index + 1 :] if left else [])
                if left.issuperset(stops) and (problem.vehicles.unlimited or other != vehicle)
            ]
            yield from ([(vehicle, route), *rest] for rest in plans(left, others))

    ranks = (
        rank(problem, [route for _, route in plan], [known[pair] for pair in plan])
        for plan in plans(set(range(len(problem))), list(known))
    )
    return min(ranks, key=lambda values: [round(value, 6) for value in values])


@pytest.fixture(scope="session")
def judge():
    return SimpleNamespace(
        random_problem=random_problem,
        check_timetable=check_timetable,
        drive=drive,
        checked_rank=checked_rank,
        best_rank=best_rank,
    )
