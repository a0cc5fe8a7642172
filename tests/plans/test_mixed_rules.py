"""Seeded days that mix all the rules, judged by the brute force in `mixed_days.py`."""

import math

import pytest

from tests.plans.mixed_days import Day
from tspgeo.plans import solving

pytestmark = [pytest.mark.filterwarnings("ignore:.*skill"), pytest.mark.usefixtures("short_search")]


def routes_of(day, found):
    """Each route driven again by the brute force, which must agree with what is reported."""
    routes = []
    for name, route in found.items():
        number, rows = int(name[1:]), tuple(route.order.tolist()[1:])
        reported = route.stops["late"].sum(), route.duration, route.cost
        best = day.drive(number, rows)
        assert best is not None
        # A driver could sometimes be quicker by leaving late only to skip lunch, and never does.
        worst = day.drive(number, rows, may_dodge=False) or (math.inf,)
        reported = tuple(round(value, 4) for value in reported)
        assert best <= reported <= worst
        routes.append((rows, reported))
    served = [row for rows, _ in routes for row in rows if row]
    assert sorted(served + found.unserved.index.tolist()) == list(range(1, len(day.matrix)))
    return routes


@pytest.mark.parametrize("seed", range(20))
def test_small_days_are_planned_as_well_as_possible(plan, seed):
    day = Day.random(seed, 3 + (seed % 4 == 0))
    found = plan(**day.keywords())
    assert day.rank(routes_of(day, found)) <= day.best_rank(may_dodge=False)
    assert found.unserved["reason"].str.contains("inf|nan|search ended").sum() == 0


@pytest.mark.parametrize("seed", range(20, 32))
def test_a_bound_holds_for_every_plan_that_serves_the_same_stops(plan, monkeypatch, seed):
    solve = solving.solve_fleet
    monkeypatch.setattr(
        solving, "solve_fleet", lambda *a, **k: solving.replace(solve(*a, **k), optimal=False)
    )
    day = Day.random(seed, 3)
    found = plan(**day.keywords())
    served = set(found.stops.index) - {0}
    assert (found.lower_bound or 0) <= day.least_objective(served) + 1e-6
    assert not found.optimal or day.rank(routes_of(day, found))[:4] <= day.best_rank()[:4]


@pytest.mark.parametrize("seed", range(100, 108))
def test_larger_days_keep_every_rule(plan, seed):
    day = Day.random(seed, 20, drivers=4)
    assert routes_of(day, plan(**day.keywords()))


@pytest.mark.parametrize("seed", range(200, 216))
def test_a_reason_is_true_of_the_routes_or_of_the_stop_alone(plan, seed):
    day = Day.random(seed, 6)
    found = plan(**day.keywords())
    routes = {0: (), 1: ()} | {int(name[1:]): own.order.tolist()[1:] for name, own in found.items()}
    for row, cause in found.unserved["cause"].items():
        own = day.pair if row in day.pair else (row,)
        assert cause != "no_room" or any(day.drive(number, own) for number in routes)
        for number, rows in routes.items() if cause == "no_room" else ((0, ()), (1, ())):
            for at in range(len(rows) + 1):
                assert not day.drive(number, (*rows[:at], *own, *rows[at:]), may_dodge=False)
