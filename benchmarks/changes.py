"""How long a change takes beside a new plan, and how many stops it moves.

python benchmarks/changes.py
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from tables import print_header, print_row

import tspgeo

DRIVERS = ["Ann", "Bob", "Cem", "Dee", "Eva"]
PLAIN = {"load": "kg", "capacity": 180, "speed": "30km/h", "stop_time": "4min", "leave": "6:00"}
DAYS = {
    "Loads": PLAIN,
    "Windows, reloads, breaks": PLAIN
    | {"window": "slot", "capacity": 80, "reload": "15min", "breaks": "30min after 3h"},
}


def orders(count: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    lon, lat = random.uniform([4.80, 45.72], [4.90, 45.79], (count + 1, 2)).T
    slots = random.choice(["6:00-9:00", "8:00-12:00", ""], count)
    names = ["Depot", *(f"Shop {number}" for number in range(count))]
    kg = np.append(0, random.integers(1, 10, count))
    return pd.DataFrame({"name": names, "lon": lon, "lat": lat, "kg": kg, "slot": ["", *slots]})


def timed(
    make: Callable[..., tspgeo.Plan], *places: Any, **keywords: Any
) -> tuple[tspgeo.Plan, float]:
    began = time.perf_counter()
    return make(*places, **keywords), time.perf_counter() - began


def moved(before: tspgeo.Plan, after: tspgeo.Plan, without: str = "") -> int:
    old, new = (own.stops.set_index("name")["driver"].drop("Depot") for own in (before, after))
    old = old[old != without]
    return int((new.reindex(old.index) != old).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stops", type=int, default=120)
    stops = orders(parser.parse_args().stops + 3)
    rows = []
    for name, rules in DAYS.items():
        morning = tspgeo.plan(stops[:-3], drivers=DRIVERS, **rules)
        tspgeo.plan(stops, previous=morning, time_limit=0)  # compiles what a change needs
        new, whole = timed(tspgeo.plan, stops, drivers=DRIVERS, **rules)
        late, part = timed(tspgeo.plan, stops, previous=morning)
        ill = tspgeo.plan(stops[:-3], previous=morning, drivers=DRIVERS[1:])
        counts = moved(morning, new), moved(morning, late), moved(morning, ill, DRIVERS[0])
        excess = late.objective / new.objective - 1
        rows.append(
            [name, f"{whole:.2f} s", f"{part / whole:.2f}", f"{excess:.1%}", *map(str, counts)]
        )
    header = [
        "Day",
        "New plan",
        "Change / new",
        "Longer by",
        "Moved: new",
        "Late orders",
        "Ill driver",
    ]
    print_header(*header)
    for row in rows:
        print_row(row)


if __name__ == "__main__":
    main()
