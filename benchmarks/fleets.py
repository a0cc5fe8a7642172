"""Run tspgeo.plan, PyVRP and pyvroom on published instances, on one thread and with equal time.

FOLDER has a folder for any of the families in fleet_instances.py, with instances and a best.csv
(name,best; in minmax/ also vehicles). Every plan is driven again by fleet_instances.py. The exit
status is 1 if a plan of tspgeo's is invalid. The peers need: pip install pyvrp pyvroom.
"""

from __future__ import annotations

import argparse
import csv
import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, fields, replace
from itertools import product
from pathlib import Path
from statistics import fmean

from fleet_instances import Entry, entries, read_instance
from fleet_solvers import SOLVERS, can_solve
from tables import percent, print_header, print_row

Task = tuple[Entry, str, int, float | None]

SMALL, LARGE = "Up to 502 stops", "503 to 1,000 stops"
GROUPS = {
    "minmax": "The longest route",
    "tsptw": "One driver with windows",
    "mixed": "Mixed fleets",
    "reloads": "Reloads",
    "skills": "Skills",
    "pairs": "Pairs",
}
WARM_UP_SECONDS = 0.1
PATIENCE = 4  # a peer is stopped after this many times its limit
warmed_up: set[tuple[str, str]] = set()


@dataclass
class Run:
    """One row of the CSV."""

    instance: str
    group: str
    solver: str
    seed: int
    time_limit: float
    seconds: float
    gap: float | None = None
    fault: str = ""


def group_of(entry: Entry, stops: int) -> tuple[str, float]:
    """The row of the summary that an instance counts towards, and its time limit."""
    if entry.family in GROUPS:
        return GROUPS[entry.family], 10
    return (entry.name, 30) if stops > 1000 else (SMALL if stops <= 502 else LARGE, 10)


def measure(entry: Entry, run: Run) -> Run:
    instance, solve = read_instance(entry), SOLVERS[run.solver]
    try:
        if (run.solver, entry.family) not in warmed_up:  # imports and compiling are not timed
            warmed_up.add((run.solver, entry.family))
            solve(entry, instance, WARM_UP_SECONDS, run.seed)
        started = time.perf_counter()
        routes = solve(entry, instance, run.time_limit, run.seed)
        run = replace(run, seconds=round(time.perf_counter() - started, 2))
        costs = instance.costs(routes)
    except ValueError as fault:
        return replace(run, fault=str(fault))
    return replace(run, gap=(max if entry.drivers else sum)(costs) / entry.best - 1)


def measure_all(tasks: list[Task], at_once: int) -> Iterator[Run]:
    """Each thread has a process of its own, which is replaced if a peer does not return."""
    own, context = threading.local(), multiprocessing.get_context("spawn")

    def in_process(task: Task) -> Run:
        entry, solver, seed, seconds = task
        group, usual_seconds = group_of(entry, len(read_instance(entry).stops))
        run = Run(entry.name, group, solver, seed, seconds or usual_seconds, 0.0)
        own.pool = getattr(own, "pool", None) or context.Pool(1)
        patience = None if solver == "tspgeo" else PATIENCE * max(run.time_limit, 10)
        try:
            run = own.pool.apply_async(measure, (entry, run)).get(patience)
        except multiprocessing.TimeoutError:
            own.pool = own.pool.terminate()
            run = replace(run, seconds=patience, fault="did not return")
        print(f"{run.instance}, {solver}: {run.fault or cell([run])}", file=sys.stderr)
        return run

    threads = ThreadPoolExecutor(at_once)
    try:
        yield from threads.map(in_process, tasks)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def cell(runs: list[Run]) -> str:
    gaps = [run.gap for run in runs if run.gap is not None]
    parts = [percent(fmean(gaps))] if gaps else []
    parts += [f"worst {percent(max(gaps))}"] if len(gaps) > 1 else []
    parts += [f"{len(runs) - len(gaps)} without a valid plan"] if len(gaps) < len(runs) else []
    return ", ".join([*parts, f"{fmean(run.seconds for run in runs):.1f} s"]) if runs else ""


def print_report(runs: list[Run], solvers: list[str]) -> None:
    print("Mean gap of the valid plans, and mean real time.")
    for key in ("instance", "group"):
        print()
        print_header(key.title(), "Limit", *solvers)
        for name, last in {getattr(run, key): run for run in runs}.items():
            own = [run for run in runs if getattr(run, key) == name]
            cells = [cell([run for run in own if run.solver == solver]) for solver in solvers]
            print_row([name, f"{last.time_limit:g} s", *cells])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="families or instances")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--seconds", type=float, help="default: 10, or 30 above 1,000 stops")
    parser.add_argument("--seeds", type=int, default=1, metavar="N")
    parser.add_argument("--at-once", type=int, default=1, metavar="N", help="runs, one a core")
    parser.add_argument("--csv", type=Path, default=Path("fleets.csv"), help="a row for each run")
    options = parser.parse_args()
    tasks = [
        (entry, solver, seed, options.seconds)
        for entry, seed, solver in product(
            entries(options.folder), range(options.seeds), options.solvers
        )
        if not options.only or {entry.family, entry.name} & set(options.only)
        if can_solve(solver, entry)
    ]
    if not tasks:
        parser.error(f"{options.folder} has no such instances.")

    runs = []
    try:
        with options.csv.open("w", encoding="utf-8", newline="", buffering=1) as file:
            rows = csv.writer(file)
            rows.writerow(field.name for field in fields(Run))
            for run in measure_all(tasks, options.at_once):
                runs.append(run)
                rows.writerow(astuple(run))
    finally:  # Ctrl-C still gives the table so far
        print_report(runs, options.solvers)
    return any(run.fault for run in runs if run.solver == "tspgeo")


if __name__ == "__main__":
    sys.exit(main())
