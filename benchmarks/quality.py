"""Solve TSPLIB files of any kind with tspgeo, and hold its claims against the known optima.

The optima come from each folder's optima.csv (name,optimum). Times leave out reading and compiling.
The exit status is 1 if any claim is false.
"""

from __future__ import annotations

import argparse
import sys
from statistics import median

from instances import Entry, add_folder_arguments, chosen_entries, false_claims, is_tour
from tables import percent, print_header, print_row

from tspgeo.errors import TspGeoError
from tspgeo.readers import read_stops
from tspgeo.solvers.problem import Problem, Solution
from tspgeo.solvers.solve import solve_problem


def read_problem(entry: Entry) -> Problem:
    stops = read_stops(entry.path)
    xy = stops.xy if stops.located else None
    return Problem(xy=xy, matrix=stops.matrix, rounding=stops.rounding)


def faults(entry: Entry, problem: Problem, solution: Solution) -> list[str]:
    if not is_tour(solution.order.tolist(), entry.size):
        return ["does not visit each stop once"]
    return false_claims(
        entry,
        problem.cost(solution.order),
        claimed_cost=solution.cost,
        bound=solution.lower_bound,
        optimal=solution.optimal,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_arguments(parser)
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--seconds", type=float, help="a time limit; default: none")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    entries = chosen_entries(parser, options)

    print_header("Instance", "Stops", "Time", "Cost", "True gap", "Reported gap", "Proven", "Check")
    true_gaps, reported_gaps, invalid = [], [], 0
    for entry in entries:
        label = [entry.name, f"{entry.size:,}"]
        try:
            problem = read_problem(entry)
            solution = solve_problem(
                problem,
                solver=options.solver,
                time_limit=options.seconds,
                seed=options.seed,
                jobs=options.jobs,
            )
        except TspGeoError as error:
            print_row([*label, *[""] * 5, f"refused: {error}"])
            continue
        true_gap = solution.cost / entry.optimum - 1 if entry.optimum else None
        true_gaps.append(true_gap)
        reported_gaps.append(solution.gap)
        found = faults(entry, problem, solution)
        invalid += bool(found)
        print_row(
            [
                *label,
                f"{solution.seconds:.1f} s",
                f"{solution.cost:.12g}",
                percent(true_gap),
                percent(solution.gap),
                "yes" if solution.optimal else "no",
                f"INVALID: {'; '.join(found)}" if found else "ok",
            ]
        )
        if solution.interrupted:
            break

    print()
    for title, gaps in [("True gap", true_gaps), ("Reported gap", reported_gaps)]:
        if known := [gap for gap in gaps if gap is not None]:
            print(f"- {title}: median {percent(median(known))}, worst {percent(max(known))}.")
    print(f"- {len(true_gaps)} of {len(entries)} solved, {invalid} invalid.")
    return invalid > 0


if __name__ == "__main__":
    sys.exit(main())
