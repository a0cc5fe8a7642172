"""Run tspgeo and its peers on TSPLIB files, one at a time, with equal wall time.

Gaps are above the value in the folder's optima.csv (name,optimum), or else above the best tour of
the run. The exit status is 1 if tspgeo fails, or if any answer is invalid.

Setup counts towards every solver's time, except with lkh-free-setup, whose limit covers the search
alone. tspgeo-all and fast-tsp-all use every core; the others use one thread. The peers are not
dependencies of tspgeo: install fast-tsp, ortools and, if its non-commercial terms suit you, elkai.
"""

from __future__ import annotations

import argparse
import csv
import json
import sys
import tempfile
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path
from statistics import fmean

import contenders
from contenders import CONTENDERS, Answer
from instances import Entry, Points, add_folder_arguments, chosen_entries, false_claims, is_tour
from processes import GIGABYTE, default_memory_limit, run_guarded
from tables import percent, print_header, print_row

SECONDS_UP_TO_SIZE = {1_100: 2.0, 10_000: 10.0, 30_000: 25.0, sys.maxsize: 90.0}
GRACE = 120  # seconds for imports and compiling, before the hard timeout


@dataclass
class Run:
    """One row of the CSV."""

    instance: str
    stops: int
    optimum: float | None
    solver: str
    seed: int
    time_limit: float
    seconds: float | None = None
    peak_mb: int | None = None
    cost: float | None = None
    lower_bound: float | None = None
    optimal: bool = False
    status: str = "ok"
    """ok, skipped, failed or invalid."""
    note: str = ""

    @property
    def overran(self) -> bool:
        return (self.seconds or 0) > self.time_limit + max(0.1 * self.time_limit, 0.2)


def measure(entry: Entry, solver: str, seed: int, seconds: float, memory_limit: float) -> Run:
    run = Run(entry.name, entry.size, entry.optimum, solver, seed, seconds)
    if reason := CONTENDERS[solver].reason_to_skip(entry.size, memory_limit):
        return replace(run, status="skipped", note=reason)
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "answer.json")
        command = [sys.executable, contenders.__file__, solver, entry.path, seconds, seed, result]
        outcome = run_guarded(
            list(map(str, command)), timeout=3 * seconds + GRACE, memory_limit=memory_limit
        )
        run.peak_mb = round(outcome.peak_bytes / 1e6)
        if outcome.failure or not result.is_file():
            return replace(run, status="failed", note=outcome.failure or "gave no answer")
        answer = Answer(**json.loads(result.read_text(encoding="utf-8")))

    run.seconds = round(answer.seconds, 3)
    if not answer.order:
        return replace(run, status="failed", note="found no tour in the time")
    if not is_tour(answer.order, entry.size):
        return replace(run, status="invalid", note="does not visit each stop once")
    run.cost = Points.read(entry.path).cost(answer.order)
    run.lower_bound, run.optimal = answer.lower_bound, answer.optimal
    claims = false_claims(
        entry, run.cost, claimed_cost=answer.cost, bound=run.lower_bound, optimal=run.optimal
    )
    return replace(run, status="invalid", note="; ".join(claims)) if claims else run


def append_row(path: Path, run: Run) -> None:
    with path.open("a", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(asdict(run)))
        if file.tell() == 0:
            writer.writeheader()
        writer.writerow(asdict(run))


def reference_costs(runs: list[Run]) -> dict[str, float]:
    """What each instance's gaps are measured from."""
    references: dict[str, float] = {}
    for run in runs:
        if run.cost is not None:
            best = min(run.cost, references.get(run.instance, run.cost))
            references[run.instance] = run.optimum or best
    return references


def check_against_best(entries: list[Entry], runs: list[Run]) -> None:
    """With no known optimum, another run's tour can still disprove a bound or a proof."""
    references, by_name = reference_costs(runs), {entry.name: entry for entry in entries}
    for run in runs:
        if run.status == "ok" and run.cost is not None:
            entry = replace(by_name[run.instance], optimum=references[run.instance])
            if claims := false_claims(
                entry, run.cost, claimed_cost=None, bound=run.lower_bound, optimal=run.optimal
            ):
                run.status, run.note = "invalid", "; ".join(claims)


def cell(runs: list[Run], references: dict[str, float], *, worst: bool) -> str:
    """A mean over only the runs that succeeded would flatter a solver, so it needs them all."""
    if not runs or any(run.status != "ok" for run in runs):
        return ", ".join(sorted({run.status for run in runs} - {"ok"}))
    gaps = [run.cost / references[run.instance] - 1 if run.cost else 0.0 for run in runs]
    text = percent(fmean(gaps)) + (f" (worst {percent(max(gaps))})" if worst else "")
    text += f", {fmean(run.seconds or 0 for run in runs):.1f} s"
    return text + " †" * any(run.overran for run in runs)


def print_report(runs: list[Run], solvers: list[str]) -> None:
    references = reference_costs(runs)

    def cells(chosen: list[Run], *, worst: bool = False) -> list[str]:
        by_solver = ([run for run in chosen if run.solver == solver] for solver in solvers)
        return [cell(own, references, worst=worst) for own in by_solver]

    print("Mean gap and mean real time.\n")
    print_header("Instance", "Stops", "Limit", *solvers)
    for name, last in {run.instance: run for run in runs}.items():
        label = [name + " ‡" * (last.optimum is None), f"{last.stops:,}", f"{last.time_limit:g} s"]
        print_row(label + cells([run for run in runs if run.instance == name]))
    print()
    print_header("Instances", "Limit", *solvers)
    for limit in sorted({run.time_limit for run in runs}):
        chosen = [run for run in runs if run.time_limit == limit]
        names = ", ".join(dict.fromkeys(run.instance for run in chosen))
        print_row([names, f"{limit:g} s", *cells(chosen, worst=True)])
    print()
    if any(run.overran for run in runs):
        print("- † A run went more than 10% and 0.2 s over its limit.")
    if any(run.optimum is None for run in runs):
        print("- ‡ No optimum is known, so the gap is above the best tour of this run.")
    notes = (
        f"- {run.solver} on {run.instance}, {run.status}: {run.note}" for run in runs if run.note
    )
    print("\n".join(dict.fromkeys(notes)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_arguments(parser)
    usual = [name for name, contender in CONTENDERS.items() if contender.by_default]
    parser.add_argument("--solvers", nargs="+", choices=CONTENDERS, default=usual)
    parser.add_argument("--seconds", type=float, help="default: 2, 10, 25 or 90, by size")
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="default: 3")
    parser.add_argument("--memory", type=float, metavar="GB", help="default: 70%% of what is free")
    parser.add_argument("--csv", type=Path, default=Path("compare.csv"), help="rows are appended")
    options = parser.parse_args()
    memory_limit = options.memory * GIGABYTE if options.memory else default_memory_limit()

    entries = []
    for entry in chosen_entries(parser, options):
        if entry.weight_type in ("EUC_2D", "CEIL_2D"):
            entries.append(entry)
        else:
            print(f"{entry.name} is left out: it is {entry.weight_type}", file=sys.stderr)

    runs = []
    try:
        for entry, seed, solver in product(entries, range(options.seeds), options.solvers):
            by_size = next(s for size, s in SECONDS_UP_TO_SIZE.items() if entry.size <= size)
            run = measure(entry, solver, seed, options.seconds or by_size, memory_limit)
            runs.append(run)
            append_row(options.csv, run)
            result = run.note or f"{run.cost:.0f} in {run.seconds} s"
            print(f"{entry.name}, seed {seed}, {solver}: {result}", file=sys.stderr)
    finally:  # Ctrl-C still gives the table so far
        check_against_best(entries, runs)
        print_report(runs, options.solvers)
    return any(
        run.status == "invalid" or (run.status == "failed" and run.solver.startswith("tspgeo"))
        for run in runs
    )


if __name__ == "__main__":
    sys.exit(main())
