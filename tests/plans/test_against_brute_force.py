"""Random days through `tspgeo.plan`, judged by a simulation that is written here."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from tspgeo.plans import solving


@dataclass
class Case:
    """Rows 0 and 1 are depots. All numbers are whole, so that departures can be tried in turn."""

    stops: pd.DataFrame
    drivers: pd.DataFrame
    matrix: np.ndarray
    balance: str

    @classmethod
    def random(cls, seed, count, drivers=2):
        random = np.random.default_rng(seed)
        size = count + 2
        xy = random.integers(0, 30, (size, 2))
        matrix = np.ceil(np.hypot(*(xy[:, None] - xy).T))
        if seed % 2:  # asymmetric, with short cuts through other stops, and forbidden legs
            matrix += random.integers(0, 25, matrix.shape)
            matrix[random.random(matrix.shape) < 0.15] = np.inf
        np.fill_diagonal(matrix, 0)

        def sometimes(values, share=0.5):
            return np.where(random.random(len(values)) < share, values, np.nan)

        opens = random.integers(0, 90, size)
        stops = pd.DataFrame({"name": [f"s{row}" for row in range(size)], "x": xy[:, 0]})
        stops = stops.assign(
            y=xy[:, 1],
            kg=random.integers(0, 9, size),
            m3=random.integers(0, 4, size),
            stay=random.integers(0, 6, size),
            opens=sometimes(opens),
            closes=sometimes(opens + random.integers(0, 40, size)),
            worth=random.integers(1, 4, size),
        )
        stops.loc[:1, ["kg", "m3", "opens", "closes"]] = [0, 0, np.nan, np.nan]
        scale = max(count // (2 * drivers), 1)
        table = pd.DataFrame(
            {
                "name": [f"d{number}" for number in range(drivers)],
                "start": ["s0", *random.choice(["s0", "s1"], drivers - 1)],
                "end": ["s1", *random.choice(["s0", "s1", "open"], drivers - 1)],
                "kg": sometimes(random.integers(5, 20, drivers) * scale),
                "m3": sometimes(random.integers(2, 9, drivers) * scale),
                "from": sometimes(random.integers(0, 30, drivers)),
                "until": sometimes(random.integers(70, 170, drivers)),
                "max time": sometimes(random.integers(40, 120, drivers)),
                "max length": sometimes(random.integers(40, 120, drivers)),
                "max stops": sometimes(random.integers(1, 4, drivers) * scale, 0.3),
            }
        )
        return cls(stops, table, matrix, ["time", "none", "stops"][seed // 2 % 3])

    def plan(self, plan, **more):
        return plan(
            self.stops,
            crs="none",
            matrix=self.matrix,
            drivers=self.drivers,
            load=["kg", "m3"],
            opens="opens",
            closes="closes",
            stop_time="stay",
            importance="worth",
            balance=self.balance,
            **more,
        )

    def drive(self, number, rows):
        """The cost and the least duration of a route, or None if it breaks a limit."""
        if not rows:
            return 0.0, 0.0
        driver = self.drivers.iloc[number].to_dict()
        own = self.stops.iloc[list(rows)].to_dict("list")
        calls = [int(driver["start"][1]), *rows]
        calls += [] if driver["end"] == "open" else [int(driver["end"][1])]
        legs = [*self.matrix[calls[:-1], calls[1:]], 0.0]
        totals = {"kg": sum(own["kg"]), "m3": sum(own["m3"]), "max length": sum(legs)}
        totals["max stops"] = len(rows)
        if math.isinf(sum(legs)) or any(total > driver[name] for name, total in totals.items()):
            return None
        leave = np.arange(np.nan_to_num(driver["from"]), 200)
        now, allowed = leave.copy(), np.ones(len(leave), bool)
        for at in range(len(rows)):
            now = np.fmax(now + legs[at], own["opens"][at])
            allowed &= ~(now > own["closes"][at])
            now += own["stay"][at]
        now += legs[len(rows)]
        allowed &= ~(now > driver["until"]) & ~(now - leave > driver["max time"])
        return (sum(legs), (now - leave)[allowed].min()) if allowed.any() else None

    def every_plan(self):
        """The rows, cost and duration of the two routes of each valid plan."""
        rows = range(2, len(self.stops))
        orders = [
            own for size in range(len(rows) + 1) for own in itertools.permutations(rows, size)
        ]
        valid = [
            [(own, *driven) for own in orders if (driven := self.drive(number, own))]
            for number in range(2)
        ]
        return [pair for pair in itertools.product(*valid) if not set(pair[0][0]) & set(pair[1][0])]

    def rank(self, routes):
        served = [row for own, _, _ in routes for row in own]
        balance = {
            "time": max((duration for _, _, duration in routes), default=0),
            "stops": sum(len(own) ** 2 for own, _, _ in routes),
            "none": sum(cost for _, cost, _ in routes),
        }[self.balance]
        return -self.stops["worth"][served].sum(), -len(served), balance

    def routes_of(self, found):
        """The plan's routes, each driven again, with every figure that it reports compared."""
        routes = []
        for name, route in found.items():
            rows = tuple(row for row in route.order.tolist() if row > 1)
            cost, duration = self.drive(int(name[1:]), rows)
            assert (route.cost, route.duration) == pytest.approx((cost, duration))
            stops = route.stops.loc[list(rows)]
            assert stops["wait"].iloc[0] == 0
            begins = stops["arrive"] + stops["wait"]
            assert not ((begins < stops["opens"] - 1e-6) | (begins > stops["closes"] + 1e-6)).any()
            assert np.allclose(stops["depart"], begins + stops["stay"])
            assert np.allclose(stops["on_board"], stops["kg"].sum() - stops["kg"].cumsum())
            routes.append((rows, cost, duration))
        accounted = [row for own, _, _ in routes for row in own] + found.unserved.index.tolist()
        assert sorted(accounted) == list(range(2, len(self.stops)))
        return routes


@pytest.mark.parametrize("seed", range(24))
def test_small_days_are_planned_as_well_as_possible(plan, seed):
    case = Case.random(seed, 4)
    found, plans = case.plan(plan), case.every_plan()
    assert case.rank(case.routes_of(found)) == pytest.approx(min(map(case.rank, plans)))
    assert found.optimal
    ever_served = {row for routes in plans for own, _, _ in routes for row in own}
    for row, cause in found.unserved["cause"].items():
        alone = any(case.drive(number, (row,)) for number in range(2))
        is_detour = found.unserved["reason"][row].startswith("No route can go straight")
        assert alone == (cause == "no_room" and not is_detour)
        assert cause == "no_room" or row not in ever_served


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_is_never_above_the_best_plan(plan, monkeypatch, seed):
    """Small days are proven without a bound, so the proof is withheld to get one."""
    solve = solving.solve_fleet

    def unproven(*arguments, **keywords):
        return solving.replace(solve(*arguments, **keywords), optimal=False)

    monkeypatch.setattr(solving, "solve_fleet", unproven)
    case = Case.random(seed, 4)
    found = case.plan(plan)
    served = {row for own, _, _ in case.routes_of(found) for row in own}
    plans = [own for own in case.every_plan() if {*own[0][0], *own[1][0]} == served]
    if case.balance == "time":
        best = min(max(duration for _, _, duration in routes) for routes in plans)
    else:
        best = min(sum(cost for _, cost, _ in routes) for routes in plans)
    assert (found.lower_bound or 0) <= best + 1e-6
    assert found.lower_bound or not served


@pytest.mark.parametrize("seed", range(12))
def test_larger_days_keep_every_limit(plan, seed):
    case = Case.random(seed, 30, drivers=4)
    found = case.plan(plan, time_limit=0.1)
    assert case.routes_of(found)
    for row, cause in found.unserved["cause"].items():
        is_crowded = found.unserved["reason"][row].startswith("No room")
        assert is_crowded == any(case.drive(number, (row,)) for number in range(4))
        assert cause == "no_room" or not is_crowded
