"""The solvers that compare.py runs. Each run is one process, with this file as its script.

Imports and reading the file are not timed. Everything from coordinates to tour is, so a solver that
needs a distance matrix builds it within its time. Imports are local because OR-Tools and highspy
each bundle a HiGHS, and cannot share a process.
"""

from __future__ import annotations

import importlib.util
import json
import os
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from instances import Points
from numpy.typing import NDArray
from scipy.spatial.distance import cdist


@dataclass(frozen=True)
class Answer:
    order: list[int]
    """Empty if the time ran out before there was a tour."""
    seconds: float
    cost: float | None = None
    lower_bound: float | None = None
    optimal: bool = False


def warm_tspgeo() -> None:
    """Compile or load the kernels of both small and large solves."""
    from tspgeo.solvers.problem import Problem
    from tspgeo.solvers.solve import solve_problem

    for size in (300, 2500):
        xy = np.random.default_rng(0).random((size, 2)) * 10_000
        solve_problem(Problem(xy=xy, rounding="nearest"), time_limit=0.5)


def run_tspgeo(points: Points, seconds: float, seed: int, *, jobs: int | None) -> Answer:
    from tspgeo.solvers.problem import Problem
    from tspgeo.solvers.solve import solve_problem

    warm_tspgeo()
    problem = Problem(xy=points.xy, rounding="up" if points.weight_type == "CEIL_2D" else "nearest")
    for _ in range(2):  # once more if this instance needed kernels that the warm-up did not
        started = time.perf_counter()
        solution = solve_problem(problem, time_limit=seconds, seed=seed, jobs=jobs)
        elapsed = time.perf_counter() - started
        if elapsed - solution.seconds < 0.02 * seconds:
            break
    return Answer(
        solution.order.tolist(),
        elapsed,
        float(solution.cost),
        None if solution.lower_bound is None else float(solution.lower_bound),
        bool(solution.optimal),
    )


def run_fast_tsp(points: Points, seconds: float, seed: int, *, threads: int | None) -> Answer:
    import fast_tsp

    started = time.perf_counter()
    rows = _shuffled(points, seed)
    matrix = _matrix(points, rows, np.uint16)
    order = fast_tsp.find_tour(matrix, _left(seconds, started), max_threads=threads)
    return Answer(rows[order].tolist(), time.perf_counter() - started)


def run_lkh(points: Points, seconds: float, seed: int, *, timed_setup: bool) -> Answer:
    # elkai's classes take no parameters. This function takes LKH's parameter and problem files.
    from elkai._elkai import solve_problem

    started = time.perf_counter()
    problem = points.tsplib()
    parameters: dict[str, object] = {
        "PROBLEM_FILE": ":stdin:",
        "CANDIDATE_SET_TYPE": "POPMUSIC",
        "INITIAL_PERIOD": 100,  # the default, n / 2, spends any short limit on the multipliers
        "PRECISION": int(np.clip(2**29 / (points.diagonal + 1), 1, 100)),  # costs are 32-bit
        "SEED": seed + 1,  # 0 would mean the clock
    }
    if timed_setup:
        parameters |= {"RUNS": 100_000, "TOTAL_TIME_LIMIT": _left(seconds, started)}
    else:
        parameters |= {"RUNS": 1, "MAX_TRIALS": 10**9, "TIME_LIMIT": seconds}
    text = "".join(f"{key} = {value}\n" for key, value in parameters.items())
    order = [number - 1 for number in solve_problem(text, problem)]
    return Answer(order, time.perf_counter() - started)


def run_ortools(points: Points, seconds: float, seed: int) -> Answer:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    started = time.perf_counter()
    rows = _shuffled(points, seed)
    indices = pywrapcp.RoutingIndexManager(len(rows), 1, 0)
    model = pywrapcp.RoutingModel(indices)
    costs = model.RegisterTransitMatrix(_matrix(points, rows, np.int32).tolist())
    model.SetArcCostEvaluatorOfAllVehicles(costs)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(round(1000 * _left(seconds, started)))
    solution = model.SolveWithParameters(search)
    if solution is None:
        return Answer([], time.perf_counter() - started)
    order, index = [], model.Start(0)
    while not model.IsEnd(index):
        order.append(indices.IndexToNode(index))
        index = solution.Value(model.NextVar(index))
    return Answer(rows[order].tolist(), time.perf_counter() - started)


def _shuffled(points: Points, seed: int) -> NDArray[np.int64]:
    """An order of the rows, in place of a seed for solvers that take none. Seed 0 keeps it."""
    size = len(points.xy)
    return np.random.default_rng(seed).permutation(size) if seed else np.arange(size)


def _matrix(points: Points, rows: NDArray[np.int64], dtype: type[np.integer]) -> NDArray[Any]:
    """The instance's distances, scaled down only if they would not fit in `dtype`."""
    xy = points.xy[rows] * min((np.iinfo(dtype).max - 1) / (points.diagonal + 1), 1)
    matrix = np.empty((len(xy), len(xy)), dtype)
    for row in range(0, len(xy), 8):  # a few rows at a time stay in the processor's cache
        matrix[row : row + 8] = points.rounded(cdist(xy[row : row + 8], xy))
    return matrix


def _left(seconds: float, started: float) -> float:
    """The time left after the setup, and never so little that there is no search."""
    return max(seconds - (time.perf_counter() - started), 0.1 * seconds)


@dataclass(frozen=True)
class Contender:
    run: Callable[[Points, float, int], Answer]
    module: str
    bytes_per_pair: float = 0
    """About how much memory it needs for each entry of the distance matrix."""
    by_default: bool = True

    def reason_to_skip(self, size: int, memory_limit: float) -> str | None:
        if importlib.util.find_spec(self.module) is None:
            return f"{self.module} is not installed"
        needed = self.bytes_per_pair * size**2
        return f"needs about {needed / 1e9:.1f} GB" if needed > memory_limit else None


CONTENDERS = {
    "tspgeo-1": Contender(partial(run_tspgeo, jobs=1), "tspgeo"),
    "tspgeo-all": Contender(partial(run_tspgeo, jobs=None), "tspgeo"),
    "fast-tsp": Contender(partial(run_fast_tsp, threads=1), "fast_tsp", 4),
    "fast-tsp-all": Contender(
        partial(run_fast_tsp, threads=os.cpu_count()), "fast_tsp", 4, by_default=False
    ),
    "lkh": Contender(partial(run_lkh, timed_setup=True), "elkai"),
    "lkh-free-setup": Contender(partial(run_lkh, timed_setup=False), "elkai", by_default=False),
    "or-tools": Contender(run_ortools, "ortools", 55),
}

if __name__ == "__main__":
    name, instance, limit, run_seed, destination = sys.argv[1:]
    answer = CONTENDERS[name].run(Points.read(Path(instance)), float(limit), int(run_seed))
    Path(destination).write_text(json.dumps(asdict(answer)), encoding="utf-8")
