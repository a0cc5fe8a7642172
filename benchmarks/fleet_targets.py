"""Measure every target of the fleet search beside the peers, and print one Markdown table.

FOLDER is as for fleets.py. With two cores it takes about ten minutes. The exit status is 1 if a
target is missed. The peers need: pip install pyvrp pyvroom.
"""

from __future__ import annotations

import argparse
import functools
import multiprocessing
import sys
import tempfile
from pathlib import Path
from statistics import fmean

import fleet_breaks
import fleet_scaling
from fleet_instances import entries, read_instance
from fleet_solvers import SOLVERS, can_solve
from fleets import LARGE, SMALL, Run, group_of, measure_all
from processes import GIGABYTE
from tables import print_header, print_row
from waits import SAMPLES, python, seconds

# The most that the mean gap and the worst may be.
GAPS = {
    "Mixed fleets": (0.015, None),
    "Reloads": (0.02, None),
    "Skills": (0.015, None),
    "Pairs": (0.005, None),
    SMALL: (0.004, 0.015),
    LARGE: (0.01, None),
}
BREAK_DAYS, LESS_TRAVEL = 4, 0.02
FIRST_RUN, LATER_RUNS = 15, 3.5  # times as long as the imports
README_DAY = "--speed 25km/h --load kg --opens from --closes until --stop-time stop_time"

Row = tuple[str, str, str, str, str, bool]
"""The job, its target, the results of tspgeo, PyVRP and pyvroom, and whether it is met."""


def summary(runs: list[Run]) -> str:
    gaps = [run.gap for run in runs if run.gap is not None]
    parts = [f"{fmean(gaps):.2%}, worst {max(gaps):.2%}"] if gaps else []
    parts += [f"no valid plan for {len(runs) - len(gaps)}"] if len(gaps) < len(runs) else []
    return "; ".join(parts)


def published(options: argparse.Namespace) -> list[Row]:
    tasks = [
        (entry, solver, 0, options.seconds)
        for entry in entries(options.folder)
        if not entry.drivers and group_of(entry, len(read_instance(entry).stops))[0] in GAPS
        for solver in (["tspgeo"] if options.no_peers else SOLVERS)
        if can_solve(solver, entry)
    ]
    runs, rows = list(measure_all(tasks, options.at_once)), []
    for group, (mean, worst) in GAPS.items():
        own = [[run for run in runs if (run.group, run.solver) == (group, s)] for s in SOLVERS]
        if gaps := [1.0 if run.gap is None else run.gap for run in own[0]]:
            target = f"{mean:.1%}" + (f", worst {worst:.1%}" if worst else "")
            met = fmean(gaps) <= mean and max(gaps) <= (worst or 1)
            rows.append((f"{group} ({len(gaps)})", target, *map(summary, own), met))
    return rows


def breaks(options: argparse.Namespace) -> list[Row]:
    compare = functools.partial(fleet_breaks.compare, seconds=options.seconds)
    with multiprocessing.get_context("spawn").Pool(options.at_once) as pool:
        days = pool.map(compare, range(BREAK_DAYS), chunksize=1)
    saved = fmean(1 - ours[1] / theirs[1] for ours, theirs in days)
    served = [f"{sum(day[solver][0] for day in days)} served" for solver in (0, 1)]
    met = saved >= LESS_TRAVEL and all(ours[0] >= theirs[0] for ours, theirs in days)
    job = f"200 stops with a break and two windows ({BREAK_DAYS})"
    target = f"As many served, {LESS_TRAVEL:.0%} less travel"
    return [(job, target, f"{served[0]}, {saved:.1%} less travel", "", served[1], met)]


def start_up(_: argparse.Namespace) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        imports = seconds(python(folder, "-c", "import geopandas, folium, typer"), 7)
        files = SAMPLES / "visits.csv", "--drivers", SAMPLES / "drivers.csv"
        day = python(folder, "-m", "tspgeo", "plan", "-q", *files, *README_DAY.split())
        times = {
            "first run": (seconds(day), FIRST_RUN),
            "later runs": (seconds(day, 5), LATER_RUNS),
        }
    return [
        (
            f"The README's day, {name}",
            f"{most:g} times the imports",
            f"{time / imports:.1f} times ({time:.1f} s)",
            "",
            "",
            time / imports <= most,
        )
        for name, (time, most) in times.items()
    ]


def size(_: argparse.Namespace) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for stops in (20, 1000):  # the first only compiles
            table = fleet_scaling.made_up_stops(stops, 0)
            outcome = fleet_scaling.plan_day(table, "rules", Path(folder), 600)
    result = outcome.failure or f"{outcome.seconds:.0f} s, {outcome.peak_bytes / GIGABYTE:.2f} GB"
    met = not outcome.failure and outcome.seconds < 60 and outcome.peak_bytes < GIGABYTE
    return [("1,000 stops with every rule", "60 s, 1 GB", result, "", "", met)]


PARTS = {part.__name__: part for part in (published, breaks, start_up, size)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--no-peers", action="store_true", help="on the published instances")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--at-once", type=int, default=2, metavar="N", help="runs, one a core")
    options = parser.parse_args()
    print_header("Job", "Target", "tspgeo", "PyVRP", "pyvroom", "Met")
    all_met = True
    for part in options.only:
        for *cells, met in PARTS[part](options):
            print_row([*cells, "yes" if met else "no"])
            all_met &= met
    return not all_met


if __name__ == "__main__":
    sys.exit(main())
