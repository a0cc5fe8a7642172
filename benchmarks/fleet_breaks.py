"""Made-up days with a lunch break and two windows, for tspgeo and pyvroom, with their judge."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import tspgeo

HOUR = 3600
SHIFT, LUNCH_HOURS, LUNCH = (8 * HOUR, 18 * HOUR), (11.5 * HOUR, 13.5 * HOUR), 1800
STOP_TIME, CAPACITY, ROUNDING = 600, 400, 1e-3

Route = tuple[list[int], list[float], list[float]]
"""Its stops, when each visit begins, and when each break begins."""


@dataclass(frozen=True)
class Day:
    """Node 0 is the depot. Travel is in whole seconds."""

    xy: np.ndarray
    legs: np.ndarray
    loads: np.ndarray
    windows: np.ndarray
    """Shape (nodes, 2, 2), in whole hours."""
    drivers: int

    def judge(self, routes: list[Route]) -> tuple[int, float]:
        """The number of stops served, and the travel. Raises ValueError for a fault."""
        served = [stop for stops, _, _ in routes for stop in stops]
        if len(set(served)) < len(served) or len(routes) > self.drivers:
            raise ValueError("serves a stop twice, or uses too many drivers")
        for route in routes:
            self._check(*route)
        travel = sum(self.legs[[0, *stops], [*stops, 0]].sum() for stops, _, _ in routes)
        return len(served), float(travel)

    def _check(self, stops: list[int], begins: list[float], breaks: list[float]) -> None:
        if self.loads[stops].sum() > CAPACITY:
            raise ValueError("overloads a vehicle")
        for stop, begin in zip(stops, begins, strict=True):
            if not any(a - ROUNDING <= begin <= b + ROUNDING for a, b in self.windows[stop] * HOUR):
                raise ValueError("misses a window")
        frees = [SHIFT[0], *(begin + STOP_TIME for begin in begins)]
        rests = 0
        for leg, free, due in zip(
            pairwise([0, *stops, 0]), frees, [*begins, SHIFT[1]], strict=True
        ):
            own = [time for time in breaks if free - ROUNDING <= time <= due - LUNCH + ROUNDING]
            if free + self.legs[leg] + LUNCH * len(own) > due + ROUNDING:
                raise ValueError("cannot be driven in its times")
            rests += sum(LUNCH_HOURS[0] - ROUNDING <= t <= LUNCH_HOURS[1] + ROUNDING for t in own)
        leave, finish = begins[0] - self.legs[0, stops[0]], frees[-1] + self.legs[stops[-1], 0]
        if not rests and leave <= LUNCH_HOURS[0] and finish > LUNCH_HOURS[1] + ROUNDING:
            raise ValueError("has no lunch break")


def made_up_day(seed: int, size: int = 200) -> Day:
    """Half the stops are in towns, in a square that takes an hour and a half to cross."""
    random = np.random.default_rng(seed)
    towns = random.uniform(-1, 1, (8, 2))[random.integers(8, size=size)]
    spread = random.uniform(-1, 1, (size, 2))
    xy = np.where(random.random((size, 1)) < 0.5, towns + random.normal(0, 0.1, (size, 2)), spread)
    xy = np.vstack([[0, 0], 0.75 * HOUR * xy])
    opens = np.column_stack([random.integers(8, 11, size + 1), random.integers(13, 16, size + 1)])
    windows = np.stack([opens, opens + 2], axis=2)
    loads = np.append(0, random.integers(1, 30, size))
    return Day(xy, cdist(xy, xy).round().astype(np.int64), loads, windows, size // 20 + seed % 3)


def with_tspgeo(day: Day, seconds: float) -> list[Route]:
    slots = [None, *(", ".join(f"{a}:00-{b}:00" for a, b in own) for own in day.windows[1:])]
    stops = pd.DataFrame({"x": day.xy[:, 0], "y": day.xy[:, 1], "kg": day.loads, "slot": slots})
    plan = tspgeo.plan(
        stops,
        crs="none",
        matrix=day.legs,
        matrix_unit="s",
        drivers=[{"name": f"Van {n}", "hours": "8:00-18:00"} for n in range(day.drivers)],
        load="kg",
        capacity=CAPACITY,
        window="slot",
        stop_time="10min",
        breaks="30min between 11:30 and 13:30",
        balance="none",
        time_limit=seconds,
        jobs=1,
    )
    visits, breaks = plan.stops[plan.stops.index > 0], plan.breaks
    return [
        (own.index.tolist(), own["begin"].tolist(), breaks["start"][breaks["driver"] == n].tolist())
        for n, own in visits.groupby("driver")
    ]


def with_pyvroom(day: Day, seconds: float) -> list[Route]:
    import vroom

    problem = vroom.Input()
    problem.set_durations_matrix("car", day.legs.tolist())
    lunch = vroom.Break(1, [vroom.TimeWindow(*map(int, LUNCH_HOURS))], LUNCH)
    for number in range(day.drivers):
        limits = {"capacity": [CAPACITY], "time_window": vroom.TimeWindow(*SHIFT)}
        problem.add_vehicle(vroom.Vehicle(number, 0, 0, breaks=[lunch], **limits))
    for stop in range(1, len(day.legs)):
        windows = [vroom.TimeWindow(*hours) for hours in (day.windows[stop] * HOUR).tolist()]
        load = vroom.Amount([int(day.loads[stop])])
        problem.add_job(vroom.Job(stop, stop, 0, STOP_TIME, load, time_windows=windows))
    steps = problem.solve(5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    steps["begin"], routes = steps["arrival"] + steps["waiting_time"], []
    for _, own in steps.groupby("vehicle_id"):
        visits, breaks = (own[own["type"] == kind] for kind in ("job", "break"))
        columns = visits["location_index"], visits["begin"], breaks["begin"]
        routes.append(tuple(column.tolist() for column in columns))
    return routes


def compare(seed: int, seconds: float) -> list[tuple[int, float]]:
    """The stops served and the travel, for tspgeo and then for pyvroom."""
    day = made_up_day(seed)
    with_tspgeo(day, 0)  # imports and compiling are not timed
    return [day.judge(solve(day, seconds)) for solve in (with_tspgeo, with_pyvroom)]
