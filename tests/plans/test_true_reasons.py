"""Reasons name the limits that really keep a stop out, and tolerances belong to each limit."""

import numpy as np
import pandas as pd
import pytest

import tspgeo
from tests.plans.test_against_brute_force import Case
from tspgeo.plans import solving
from tspgeo.plans.evaluate import evaluate
from tspgeo.plans.reasons import Reasons
from tspgeo.solvers.fleet import END, START, FleetProblem, FleetSolution, Vehicles
from tspgeo.solvers.problem import Problem

COLUMNS = {"stops": "max stops", "length": "max length", "time": "max time", "hours": "until"}


def lifted(case, named):
    """The case without these limits, for every driver and stop."""
    stops, drivers, matrix = case.stops.copy(), case.drivers.copy(), case.matrix
    for figures in named:
        if figures["limit"] == "window":
            stops["closes"] = np.nan
        elif figures["limit"].startswith("path"):
            matrix = np.where(np.isinf(matrix), 0.0, matrix)
            stops["closes"] = drivers[["max length", "max time", "until"]] = np.nan
        else:
            drivers[figures.get("load") or COLUMNS[figures["limit"]]] = np.nan
    return Case(stops, drivers, matrix, case.balance)


def fits(case, routes, row):
    return any(
        case.drive(number, (*rows[:at], row, *rows[at:]))
        for number, rows in routes.items()
        for at in range(len(rows) + 1)
    )


@pytest.mark.parametrize("seed", range(100, 140))
def test_lifting_the_limits_that_a_reason_names_lets_the_stop_in(plan, monkeypatch, seed):
    given, explain = {}, Reasons.of
    monkeypatch.setattr(Reasons, "of", lambda self, at: given.setdefault(at + 2, explain(self, at)))
    case = Case.random(seed, 6)
    found = case.plan(plan)
    routes = {0: [], 1: []}
    routes |= {int(name[1:]): [r for r in own.order if r > 1] for name, own in found.items()}
    assert list(given) == found.unserved.index.tolist()
    for row, reason in given.items():
        named = [reason.figures, *reason.figures.get("also", ())]
        own = routes if reason.code == "no_room" else {0: [], 1: []}
        assert "inf" not in reason.text
        assert all(part.get("needed", 1) > part.get("allowed", 0) for part in named)
        assert not fits(case, own, row)
        # In a table of costs, the figures of a stop alone are those of its best detour.
        if reason.code == "no_room" or not seed % 2:
            assert fits(lifted(case, named), own, row)


def test_the_load_that_is_named_is_the_one_that_is_short(plan, line):
    drivers = [{"name": "Big", "crates": 100, "cold": 0}, {"name": "Cold", "crates": 7, "cold": 7}]
    places = line(1, 2, crates=[6, 5], cold=[6, 5])
    (reason,) = plan(places, crs="none", drivers=drivers, load=["crates", "cold"]).unserved[
        "reason"
    ]
    assert "load (cold)" in reason
    assert "crates" not in reason


def test_a_load_that_misses_by_a_rounding_is_named(plan, line):
    found = plan(line(1, 2, 3, p=[0.666666667] * 3), crs="none", drivers=1, load="p", capacity=2)
    (reason,) = found.unserved["reason"]
    assert reason.endswith("is 0.666666667, and the most that a vehicle has free is 0.666666666.")


def test_a_stop_that_is_reached_through_others_is_not_called_cut_off(plan, street):
    day = street(2)
    day["matrix"][0, 2] = np.inf
    (left,) = plan(**day, drivers=1, max_stops=1).unserved.itertuples()
    assert (left.name, left.cause) == ("B", "no_room")
    assert "limit on stops" in left.reason


def test_one_huge_closing_time_does_not_loosen_the_check(plan, line, monkeypatch):
    careless = FleetSolution([np.arange(3)], np.zeros(1, int), np.empty(0, int), 0, 0, True)
    monkeypatch.setattr(solving, "solve_fleet", lambda *_, **__: careless)
    with pytest.raises(tspgeo.TspGeoError, match="after its window"):
        plan(line(10, -10, 1, until=[10, 10, 2.0**63]), crs="none", closes="until", drivers=1)


def test_more_routes_than_can_be_balanced_are_still_a_plan(monkeypatch):
    monkeypatch.setattr(solving, "MAX_VEHICLES", 2)
    day = {"places": pd.DataFrame({"x": range(7), "y": 0}), "crs": "none", "balance": "time"}
    assert len(tspgeo.plan(**day, max_stops=1)) == 6
    with pytest.warns(tspgeo.TspGeoWarning, match="not balanced. The plan needs 3 drivers"):
        assert len(tspgeo.plan(**day, max_stops=2)) == 3


def test_a_route_that_breaks_every_rule_is_timed_with_the_amounts():
    one = np.zeros(1, int)
    limits = {"closes": [20], "max_time": [25], "max_length": [10], "max_stops": [1]}
    day = FleetProblem(
        Problem(xy=np.array([[0.0, 0], [5, 0], [10, 0]])),
        np.array([1, 2]),
        Vehicles(one, one, capacity=np.array([[4.0]]), **limits),
        stop_time=[3, 3],
        closes=[np.inf, 11],
        loads=np.array([[2.0], [3]]),
    )
    driven = evaluate(day, 0, np.arange(2))
    assert driven.activities.tolist() == [START, 0, 1, END]
    assert (driven.arrive.tolist(), driven.on_board[:, 0].tolist()) == (
        [0, 5, 13, 26],
        [5, 3, 0, 0],
    )
    amounts = {broken.rule: broken.amount for broken in driven.violations}
    assert amounts == {"load": 1, "window": 2, "hours": 6, "stops": 1, "length": 10, "time": 1}
