"""Time the command on uniform points, from a CSV file to GeoJSON, at default effort.

The shortest tour of n such points tends to about 0.7124 sqrt(n x area) from above.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyproj
from processes import GIGABYTE, Outcome, default_memory_limit, run_guarded
from tables import percent, print_header, print_row

SIDE = 200_000  # metres: small enough that the ground is as good as flat
EQUAL_AREA = pyproj.Proj(proj="laea", lon_0=10, lat_0=50, ellps="WGS84")


def route_uniform(size: int, folder: Path, options: argparse.Namespace) -> Outcome:
    x, y = np.random.default_rng(options.seed).uniform(-SIDE / 2, SIDE / 2, (2, size))
    points = np.column_stack(EQUAL_AREA(x, y, inverse=True))
    source = folder / "points.csv"
    np.savetxt(source, points, "%.7f", ",", header="longitude,latitude", comments="")
    command = [sys.executable, "-m", "tspgeo", "route", str(source), "--no-map", "--json"]
    command += ["-o", str(folder / "route.geojson"), "--solver", options.solver]
    if options.jobs:
        command += ["--jobs", str(options.jobs)]
    return run_guarded(command, timeout=options.timeout, memory_limit=default_memory_limit())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=[10**3, 10**4, 10**5, 10**6])
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--seed", type=int, default=0, help="of the points")
    parser.add_argument("--timeout", type=float, default=900, metavar="SECONDS")
    options = parser.parse_args()
    sizes = sorted(set(options.sizes))

    print_header(
        "Stops", "Whole run", "Reported time", "Peak memory", "Length / sqrt(n x area)",
        "Reported gap", "Time ratio per tenfold",
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as folder:
        route_uniform(min(sizes[-1], 3000), Path(folder), options)  # compiles the kernels
        previous = None
        for size in sizes:
            outcome = route_uniform(size, Path(folder), options)
            if outcome.failure:
                print(f"\nFailed on {size:,} stops: {outcome.failure}")
                return 1
            summary = json.loads(outcome.output)
            ratio = ""
            if previous:
                tenfolds = math.log10(size / previous[0])
                ratio = f"{(outcome.seconds / previous[1]) ** (1 / tenfolds):.1f}"
            previous = size, outcome.seconds
            print_row(
                [
                    f"{summary['stops']:,}",
                    f"{outcome.seconds:.1f} s",
                    f"{summary['seconds']:.1f} s",
                    f"{outcome.peak_bytes / GIGABYTE:.2f} GB",
                    f"{summary['length'] / (SIDE * math.sqrt(size)):.4f}",
                    percent(summary["gap"]),
                    ratio,
                ]
            )
    return 0


if __name__ == "__main__":
    sys.exit(main())
