"""One town in a large extract, beside osmium's reading of it and the town's own extract.

    python benchmarks/regions.py make EXTRACT LARGE [--copies 180]
    python benchmarks/regions.py run EXTRACT LARGE [--stops 100]

It needs osmium-tool. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
import tempfile
from bisect import bisect
from collections import defaultdict
from pathlib import Path

import geopandas as gpd
import numpy as np
from processes import GIGABYTE, Outcome, default_memory_limit, run_guarded
from streets import addresses, as_layer
from tables import print_header, print_row

MOST_TIMES_OSMIUM, MOST_BYTES, MOST_TIMES_OWN = 5, 1.5 * GIGABYTE, 1.5
COLUMNS = 16
_ID = re.compile(rb"(^| N| M|,)([nwr])(\d+)(?=[ ,@\n])", re.MULTILINE)
_DEGREES = re.compile(rb" ([xy])(\d+)\.")


def write_copies(extract: Path, path: Path, copies: int) -> None:
    """The town, and copies of it whole degrees away. They are edited as OPL text.

    The town's own ids are spread among those of all the copies, so that it is in every block of
    the file, as a real town is. It must be north of the equator and east of Greenwich.
    """
    command = ["osmium", "cat", extract, "-f", "opl,add_metadata=false"]
    content = subprocess.run(command, check=True, capture_output=True).stdout
    ids = defaultdict(set)
    for _, kind, number in _ID.findall(content):
        ids[kind].add(int(number))
    ranks = {kind: {n: rank for rank, n in enumerate(sorted(ids[kind]))} for kind in ids}

    # A new id is a copy's number, a rank of seven digits, and a last 1 in the town or 0 in a copy.
    def in_town(found: re.Match[bytes]) -> bytes:
        copy, rank = divmod(ranks[found[2]][int(found[3])] * copies, len(ranks[found[2]]))
        return b"%s%s%d%07d1" % (found[1], found[2], copy + 1, rank)

    def in_copy(found: re.Match[bytes]) -> bytes:
        return b"%s%s\0%07d0" % (found[1], found[2], ranks[found[2]][int(found[3])])

    town = _ID.sub(in_town, content).splitlines(keepends=True)
    lines = _DEGREES.sub(b" \\1\1\\2.", _ID.sub(in_copy, content)).splitlines(keepends=True)
    command = ["osmium", "cat", "-F", "opl", "-f", "pbf,add_metadata=false", "-O", "-o", path]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as writer:
        for kind in (b"n", b"w", b"r"):
            own, template = ([each for each in some if each[:1] == kind] for some in (town, lines))
            template_ranks = [int(line[2:9]) for line in template]
            degrees = set(re.findall(rb" ([xy])\x01(\d+)\.", b"".join(template)))
            among = defaultdict(list)
            for line in own:
                copy, rank = divmod(int(line[1 : line.index(b" ")]) // 10, 10**7)
                among[copy].append((bisect(template_ranks, rank), line))
            for copy in range(1, copies + 1):
                merged = template.copy()
                for position, line in reversed(among[copy]):
                    merged.insert(position, line)
                text, (north, east) = b"".join(merged), divmod(copy, COLUMNS)
                for axis, whole in degrees:
                    moved = int(whole) + (2 * east if axis == b"x" else north)
                    text = text.replace(b"%s\1%s." % (axis, whole), b"%s%d." % (axis, moved))
                writer.stdin.write(text.replace(b"\0", b"%d" % copy))
    if writer.returncode:
        sys.exit("osmium could not write the copies.")


def make(options: argparse.Namespace) -> bool:
    write_copies(options.extract, options.large, options.copies)
    print(f"{options.copies} copies take {options.large.stat().st_size / 1e6:.0f} MB.")
    return True


def run(options: argparse.Namespace) -> bool:
    """The whole command, with its map. The later runs have other stops than the first."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["TSPGEO_CACHE"] = str(folder / "cache")
        for seed in range(2):
            stops = as_layer(addresses(options.extract, options.stops, seed))
            stops.to_file(folder / f"{seed}.geojson")

        def timed(*command: object) -> Outcome:
            limit = default_memory_limit()
            return run_guarded([*map(str, command)], timeout=600, memory_limit=limit)

        def route(network: Path, seed: int, output: str) -> Outcome:
            return timed(
                *(sys.executable, "-m", "tspgeo", "route", folder / f"{seed}.geojson", "--fastest"),
                *("--network", network, "-o", folder / output, "--map", folder / "map.html"),
            )

        route(options.extract, 0, "own.gpkg")  # compiles the kernels, and caches the town's graph
        outcomes = {
            "`osmium fileinfo -e`": timed("osmium", "fileinfo", "-e", options.large),
            "First run": route(options.large, 0, "large.gpkg"),
            "Later run": route(options.large, 1, "large.gpkg"),
            "Later run on the town's own extract": route(options.extract, 1, "own.gpkg"),
        }
        print_header(f"{options.large.stat().st_size / 1e6:.0f} MB", "Time", "Peak memory")
        for label, outcome in outcomes.items():
            peak = outcome.failure or f"{outcome.peak_bytes / GIGABYTE:.2f} GB"
            print_row([label, f"{outcome.seconds:.1f} s", peak])
        if any(outcome.failure for outcome in outcomes.values()):
            return False
        ours, own = (gpd.read_file(folder / f"{n}.gpkg", layer="legs") for n in ("large", "own"))
    is_same = ours.geom_equals_exact(own, 1e-7).all() and np.allclose(ours.duration, own.duration)
    read, first, later, on_own = outcomes.values()
    ratios = first.seconds / read.seconds, later.seconds / on_own.seconds
    print(f"\nFirst run: {ratios[0]:.1f} times osmium's (target: {MOST_TIMES_OSMIUM})")
    print(f"Later run: {ratios[1]:.2f} times the town's own (target: {MOST_TIMES_OWN})")
    print(f"The legs are {'the same' if is_same else 'different'}.")
    is_quick = ratios[0] <= MOST_TIMES_OSMIUM and ratios[1] <= MOST_TIMES_OWN
    return is_same and is_quick and first.peak_bytes <= MOST_BYTES


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("command", choices=["make", "run"])
    parser.add_argument("extract", type=Path)
    parser.add_argument("large", type=Path)
    parser.add_argument("--copies", type=int, default=180)
    parser.add_argument("--stops", type=int, default=100)
    options = parser.parse_args()
    return int(not {"make": make, "run": run}[options.command](options))


if __name__ == "__main__":
    sys.exit(main())
