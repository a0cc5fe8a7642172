"""Random fleet problems, and a slow judge of plans that shares no code with the search."""

import itertools
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tspgeo.solvers.fleet import (
    ANYWHERE,
    BREAK,
    RELOAD,
    Break,
    FleetProblem,
    Profile,
    Vehicles,
    break_table,
    timetable,
)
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


def with_rules(problem, seed, chance=0.4, only=None):
    """The same problem, in which each rule of a day is present by chance."""
    random = np.random.default_rng([seed, 1])
    stops, fleet, changes, own = len(problem), problem.vehicles, {}, {}
    count, day = len(fleet), 150 + 35 * stops / len(fleet)

    def wanted(rule):
        return random.random() < chance and (only is None or rule in only)

    def some(values, default, share=0.5):
        return np.where(random.random(len(values)) < share, values, default)

    loads, collects = problem.loads.copy(), problem.collects.copy()
    if wanted("collects"):
        collects = random.uniform(0, 2, loads.shape).round(1)
    if wanted("pairs"):
        pairs = changes["pairs"] = random.permutation(stops)[: stops // 3 * 2].reshape(-1, 2)
        collects[pairs[:, 0]] = loads[pairs[:, 1]]
        loads[pairs[:, 0]] = collects[pairs[:, 1]] = 0
    if wanted("reload"):
        own["reload"] = some(random.uniform(0, 10, count), np.inf, 0.8)
        own["capacity"], own["reload_by"] = fleet.capacity / 2, some(np.full(count, day), np.inf)
    if wanted("ready"):
        changes["ready"] = some(random.uniform(0, day / 3, stops), -np.inf)
    if wanted("shut"):
        edges = random.uniform(0, 1, (stops, 2, 2)).reshape(stops, 4)
        first, last = np.maximum(problem.opens, 0), np.minimum(problem.closes, 1.5 * day)
        edges = first[:, None] + np.sort(edges) * (last - first)[:, None]
        changes["shut"] = edges.reshape(stops, 2, 2)
        changes["shut"][random.random(stops) < 0.6, 1] = np.inf
    if wanted("late"):
        changes["late"] = some(random.uniform(0, 60, stops), 0.0, 0.8)
    if wanted("order"):
        changes["order"] = some(random.integers(5, size=stops), -1, 0.4)
    if wanted("park_time"):
        changes["park_time"] = 3.0
    if wanted("breaks"):
        rules = [Break(15, day / 3, day / 2), Break(30, 0.6 * day, 0.6 * day, off_duty=True)]
        rules += [Break(8, after_work=day / 3), Break(12, after_driving=day / 4)]
        chosen = [[rule for rule in rules if random.random() < 0.5] for _ in range(count)]
        own["breaks"] = break_table(chosen)
    for mask in ("allowed", "preferred"):
        if wanted(mask):
            own[mask] = random.random((count, stops)) < 0.75
    if wanted("pace"):
        own["pace"] = random.uniform(0.6, 1.3, count)
    if wanted("profile"):
        xy = random.uniform(0, 100, (stops + 3, 2))
        changes["profiles"] = (Profile(Problem(xy=xy), 0.7, 1.2),)
        own["profile"] = random.integers(2, size=count)
    if wanted("priced"):
        changes["priced"], own["fixed_cost"] = True, random.uniform(0, 100, count)
        own["cost_per_length"], own["cost_per_time"] = random.uniform(0.2, 1, (2, count))
    return replace(
        problem, vehicles=replace(fleet, **own), loads=loads, collects=collects, **changes
    )


def leg(problem, origin, destination, vehicle):
    if ANYWHERE in (origin, destination) or origin == destination:
        return 0.0, 0.0, 0.0
    own = (problem.travel, problem.times, problem.lengths)
    travel, *tables = [own, *problem.profiles][problem.vehicles.profile[vehicle]]
    cost = float(travel.costs(np.array(origin), np.array(destination)))
    time, length = (t[origin, destination] if np.ndim(t) else cost * t for t in tables)
    pace = problem.vehicles.pace[vehicle]
    return cost, time * pace, length


def keeps_rules_of_order(problem, vehicle, route):
    fleet, stops = problem.vehicles, [stop for stop in route if stop != RELOAD]
    if len(stops) < len(route) and (fleet.reload[vehicle] == math.inf or fleet.start[vehicle] < 0):
        return False
    if fleet.allowed.size and not fleet.allowed[vehicle, stops].all():
        return False
    for pickup, delivery in problem.pairs.tolist():
        if [stop for stop in stops if stop in (pickup, delivery)] not in ([], [pickup, delivery]):
            return False
    own = [stop for stop in stops if not fleet.preferred.size or fleet.preferred[vehicle, stop]]
    numbers = [problem.order[stop] for stop in own if problem.order[stop] >= 0]
    return len(stops) <= fleet.max_stops[vehicle] and numbers == sorted(numbers)


def fits_vehicle(problem, vehicle, route):
    aboard = heaviest = np.zeros(problem.loads.shape[1])
    for _, trip in itertools.groupby(route, lambda stop: stop == RELOAD):
        trip = [stop for stop in trip if stop != RELOAD]
        alone = [stop for stop in trip if stop not in problem.pairs]
        aboard = aboard + problem.loads[alone].sum(axis=0)
        for stop in trip:
            heaviest = np.maximum(heaviest, aboard)
            aboard = aboard + problem.collects[stop] - problem.loads[stop]
        heaviest = np.maximum(heaviest, aboard)
        aboard = aboard - problem.collects[alone].sum(axis=0)
    return (heaviest <= problem.vehicles.capacity[vehicle] * (1 + 1e-9) + 1e-12).all()


def duration_of(problem, vehicle, route, times):
    """For a route with one trip, one window for each stop, and no breaks."""
    fleet = problem.vehicles
    leave = clock = max(fleet.opens[vehicle], problem.ready[list(route)].max())
    waited, can_delay = 0.0, math.inf
    for stop, time in zip([*route, None], times, strict=True):
        clock += time
        if stop is None:
            closes = fleet.closes[vehicle]
        else:
            wait = max(problem.opens[stop] - clock, 0)
            clock, waited, closes = clock + wait, waited + wait, problem.closes[stop]
        if clock > closes + ROUNDING:
            return None
        can_delay = min(can_delay, waited + closes - clock)
        clock += 0 if stop is None else problem.stop_time[stop]
    return clock - leave - min(waited, can_delay)


def drive(problem, vehicle, route):
    """The cost, duration and lateness of a route, or None if it breaks a rule."""
    fleet = problem.vehicles
    if not (
        keeps_rules_of_order(problem, vehicle, route) and fits_vehicle(problem, vehicle, route)
    ):
        return None
    inner = [fleet.start[vehicle] if stop == RELOAD else problem.stops[stop] for stop in route]
    places = [fleet.start[vehicle], *inner, fleet.end[vehicle]]
    legs = [leg(problem, *pair, vehicle) for pair in itertools.pairwise(places)]
    cost, _, length = map(sum, zip(*legs, strict=True))
    if cost == math.inf or length > fleet.max_length[vehicle] + ROUNDING:
        return None
    times = [
        time + problem.park_time * (time > 0 and stop != RELOAD)
        for stop, (_, time, _) in zip([*route, RELOAD], legs, strict=True)
    ]
    lateness = 0.0
    if RELOAD in route or fleet.breaks.size or problem.shut.size or problem.late.any():
        # test_fleet_timetable.py compares these choices with trying every minute.
        timed = timetable(problem, vehicle, np.array(route), np.array(times))
        if timed.warp:
            return None
        check_timetable(problem, vehicle, np.array(route), timed)
        duration, lateness = timed.duration, timed.late.sum()
    else:
        duration = duration_of(problem, vehicle, route, times)
    if duration is None or duration > fleet.max_time[vehicle] + ROUNDING:
        return None
    if problem.priced:
        cost = length * fleet.cost_per_length[vehicle] + duration * fleet.cost_per_time[vehicle]
    return cost + fleet.fixed_cost[vehicle], duration, lateness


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


def rank(problem, plan, drives):
    """What plans are compared by, most important first. A plan is a list of (vehicle, route)."""
    visits = [[stop for stop in route if stop != RELOAD] for _, route in plan]
    lost = set(range(len(problem))).difference(*visits)
    durations = sorted([drive[1] for drive in drives] + [0] * len(problem), reverse=True)
    arrivals = len(plan) + sum(
        one == RELOAD or leg(problem, *problem.stops[[one, other]], vehicle)[0] > 0
        for vehicle, route in plan
        for one, other in itertools.pairwise(route)
        if other != RELOAD
    )
    balance = {
        "none": (),
        "time": (durations[0], arrivals, -len(plan), *durations[1 : len(problem)]),
        "stops": (sum(len(stops) ** 2 for stops in visits),),
    }[problem.balance]
    preferred = problem.vehicles.preferred
    moves = sum(
        (~preferred[v, s]).sum() for (v, _), s in zip(plan, visits, strict=True) if preferred.size
    )
    cost, lateness = (sum(drive[part] for drive in drives) for part in (0, 2))
    return problem.importance[list(lost)].sum(), len(lost), lateness, moves, *balance, cost


def checked_rank(problem, solution):
    """The rank of a solution, after checking everything that it promises."""
    routes = [route.tolist() for route in solution.routes]
    vehicles = solution.vehicles.tolist()
    listed = [stop for stop in itertools.chain(solution.unserved, *routes) if stop != RELOAD]
    assert sorted(listed) == list(range(len(problem)))
    assert all(route and RELOAD not in (route[0], route[-1]) for route in routes)
    assert problem.vehicles.unlimited or vehicles == sorted(set(vehicles))
    plan = list(zip(vehicles, routes, strict=True))
    drives = [drive(problem, *pair) for pair in plan]
    assert None not in drives
    result = rank(problem, plan, drives)
    assert (solution.lateness, solution.moves) == pytest.approx(result[2:4])
    assert solution.cost == pytest.approx(result[-1])
    longest = max([drive[1] for drive in drives], default=0)
    assert solution.longest == pytest.approx(longest, abs=1e-6)
    every = range(len(problem.vehicles))
    idle = [(one, []) for one in every if problem.vehicles.unlimited or one not in vehicles]
    for stop in solution.unserved.tolist():
        for vehicle, route in [*plan, *idle]:
            for at in range(len(route) + 1):
                assert drive(problem, vehicle, [*route[:at], stop, *route[at:]]) is None
    return result


def best_rank(problem):
    """The rank of the best plan, by trying them all."""
    known = {}
    for vehicle, size in itertools.product(range(len(problem.vehicles)), range(len(problem))):
        between = [(), (RELOAD,)] if problem.vehicles.reload[vehicle] < math.inf else [()]
        for first, *others in itertools.permutations(range(len(problem)), size + 1):
            for gaps in itertools.product(between, repeat=size):
                route = (
                    first,
                    *(n for gap, stop in zip(gaps, others, strict=True) for n in (*gap, stop)),
                )
                if result := drive(problem, vehicle, route):
                    known[vehicle, route] = result

    def plans(free, options):
        yield []
        for index, (vehicle, route) in enumerate(options):
            left = free.difference(route) | {RELOAD}
            others = [
                (other, stops)
                for other, stops in (options[index + 1 :] if len(left) > 1 else [])
                if left.issuperset(stops) and (problem.vehicles.unlimited or other != vehicle)
            ]
            yield from ([(vehicle, route), *rest] for rest in plans(left, others))

    ranks = (
        rank(problem, plan, [known[pair] for pair in plan])
        for plan in plans(set(range(len(problem))), list(known))
    )
    return min(ranks, key=lambda values: [round(value, 6) for value in values])


@pytest.fixture(scope="session")
def judge():
    parts = random_problem, with_rules, check_timetable, drive, checked_rank, best_rank
    return SimpleNamespace(**{part.__name__: part for part in parts})
