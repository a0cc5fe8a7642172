"""Time `tspgeo plan` on made-up days, from a CSV file to GeoJSON, at default effort."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from processes import GIGABYTE, Outcome, default_memory_limit, run_guarded
from tables import print_header, print_row

LOADS = "--load kg --capacity 600"
DAYS = {
    "loads": LOADS,
    "windows": f"{LOADS} --opens from --closes until --speed 40km/h --stop-time 5min",
    "drivers": "--drivers 4",
    "rules": "--load kg --collect empties --pair job --needs needs --window slots --ready ready "
    "--late 15min --stop-time 5min --park-time 2min --slower 10% --speed 40km/h",
}
TOWNS = 12


def made_up_stops(size: int, seed: int) -> pd.DataFrame:
    """A depot and its stops in a square of about 45 km. Six in ten are in towns."""
    random = np.random.default_rng(seed)
    towns = random.uniform(-1, 1, (TOWNS, 2))[random.integers(TOWNS, size=size)]
    in_town = towns + random.normal(0, 0.08, (size, 2))
    x, y = np.where(random.random((size, 1)) < 0.6, in_town, random.uniform(-1, 1, (size, 2))).T
    hours, rows = random.integers(8, 15, size), np.arange(size + 1)
    is_paired = (rows > 0) & (rows <= size // 10 * 2)
    return pd.DataFrame(
        {
            "longitude": [10, *(10 + 0.3 * x)],
            "latitude": [50, *(50 + 0.2 * y)],
            "kg": [0, *random.integers(1, 40, size)],
            "from": [f"{hour}:00" for hour in [7, *hours]],
            "until": [f"{hour}:00" for hour in [19, *(hours + 2)]],
            "slots": [None, *(f"{h}:00-{h + 2}:00, {h + 3}:00-{h + 4}:00" for h in hours)],
            "empties": np.where(is_paired, 0, random.integers(0, 20, size + 1) * (rows > 0)),
            "job": np.where(is_paired, (rows + 1) // 2, None),
            "needs": np.where((rows % 7 == 6) & ~is_paired, "chilled", None),
            "ready": np.where((rows % 5 == 4) & ~is_paired, "9:00", None),
        }
    ).assign(kg=lambda table: table["kg"].mask(is_paired & (rows % 2 == 1), 0))


def made_up_drivers(count: int) -> pd.DataFrame:
    """Three kinds of driver, who between them have every rule."""
    kinds = {
        "kg": [300, 450, 600],
        "hours": ["7:00-17:00", "7:00-12:00, 14:00-19:00", "8:00-19:00"],
        "breaks": [
            "30min between 11:30 and 13:30",
            "20min after 4h",
            "45min after 4h30 of driving",
        ],
        "skills": ["chilled", None, "chilled"],
        "speed": ["40km/h", "45km/h", "35km/h"],
        "reload": ["15min"] * 3,
        "fixed cost": [40, 50, 70],
        "cost per km": [0.3, 0.4, 0.6],
        "cost per hour": [25, 22, 28],
    }
    drivers = pd.DataFrame(kinds).iloc[np.arange(count) % 3]
    return drivers.assign(name=[f"Van {n + 1}" for n in range(count)])


def plan_day(stops: pd.DataFrame, day: str, folder: Path, timeout: float) -> Outcome:
    stops.to_csv(folder / "stops.csv", index=False)
    command = [sys.executable, "-m", "tspgeo", "plan", str(folder / "stops.csv"), "--no-map"]
    command += ["--json", "-o", str(folder / "plan.geojson"), *DAYS[day].split()]
    if day == "rules":
        made_up_drivers(3 + len(stops) // 25).to_csv(folder / "drivers.csv", index=False)
        command += ["--drivers", str(folder / "drivers.csv")]
    return run_guarded(command, timeout=timeout, memory_limit=default_memory_limit())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=[200, 10_000])
    parser.add_argument("--days", nargs="+", choices=DAYS, default=list(DAYS))
    parser.add_argument("--seed", type=int, default=0, help="of the stops")
    parser.add_argument("--timeout", type=float, default=900, metavar="SECONDS")
    options = parser.parse_args()

    print("Run `tspgeo compile` first, or the first row includes compiling.\n", file=sys.stderr)
    print_header("Stops", "Day", "Routes", "Left out", "Whole run", "Search", "Peak memory")
    with tempfile.TemporaryDirectory() as folder:
        for size, day in product(options.sizes, options.days):
            stops = made_up_stops(size, options.seed)
            outcome = plan_day(stops, day, Path(folder), options.timeout)
            if outcome.failure:
                print(f"\nFailed on {size:,} stops: {outcome.failure}")
                return 1
            summary = json.loads(outcome.output)
            counts = [f"{size:,}", day, summary["drivers"], len(summary["unserved"])]
            times = [f"{seconds:.1f} s" for seconds in (outcome.seconds, summary["seconds"])]
            print_row([*counts, *times, f"{outcome.peak_bytes / GIGABYTE:.2f} GB"])
    return 0


if __name__ == "__main__":
    sys.exit(main())
