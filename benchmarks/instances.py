"""Folders of TSPLIB files, and checks on tours that share no code with tspgeo."""

from __future__ import annotations

import argparse
import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

TOLERANCE = 1e-9  # relative


@dataclass(frozen=True)
class Entry:
    path: Path
    size: int
    weight_type: str
    optimum: float | None

    @property
    def name(self) -> str:
        return self.path.stem


def add_folder_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="instances to run")
    parser.add_argument("--max-stops", type=int, metavar="N", help="leave out larger instances")


def chosen_entries(parser: argparse.ArgumentParser, options: argparse.Namespace) -> list[Entry]:
    """The instances that the options ask for, smallest first."""
    entries = []
    for folder in options.folders:
        paths = sorted([*folder.glob("*.tsp"), *folder.glob("*.atsp")])
        if not paths:
            parser.error(f"{folder} holds no .tsp or .atsp files")
        optima = _optima(folder / "optima.csv")
        entries += [_entry(path, optima.get(path.stem)) for path in paths]
    if options.only:
        names = {name for word in options.only for name in word.split(",")}
        if unknown := names - {entry.name for entry in entries}:
            parser.error(f"no instance named {', '.join(sorted(unknown))}")
        entries = [entry for entry in entries if entry.name in names]
    if options.max_stops:
        entries = [entry for entry in entries if entry.size <= options.max_stops]
    return sorted(entries, key=lambda entry: entry.size)


def _optima(path: Path) -> dict[str, float]:
    if not path.is_file():
        return {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {row["name"]: float(row["optimum"]) for row in csv.DictReader(file)}


def _entry(path: Path, optimum: float | None) -> Entry:
    header = dict(re.findall(r"^\s*(\w+)\s*:\s*(\S+)", path.read_text("latin-1"), re.MULTILINE))
    return Entry(path, int(header["DIMENSION"]), header["EDGE_WEIGHT_TYPE"], optimum)


@dataclass(frozen=True)
class Points:
    """An EUC_2D or CEIL_2D instance."""

    xy: NDArray[np.float64]
    weight_type: str

    @classmethod
    def read(cls, path: Path) -> Points:
        entry = _entry(path, None)
        words = path.read_text("latin-1").split("NODE_COORD_SECTION")[1].lstrip(" :").split()
        table = np.array(words[: 3 * entry.size], np.float64).reshape(entry.size, 3)
        return cls(table[:, 1:].copy(), entry.weight_type)

    def tsplib(self) -> str:
        header = (
            f"TYPE : TSP\nDIMENSION : {len(self.xy)}\n"
            f"EDGE_WEIGHT_TYPE : {self.weight_type}\nNODE_COORD_SECTION\n"
        )
        return header + "".join(f"{k} {x} {y}\n" for k, (x, y) in enumerate(self.xy.tolist(), 1))

    @property
    def diagonal(self) -> float:
        """No distance is longer."""
        return float(np.hypot(*np.ptp(self.xy, axis=0)))

    def rounded(self, distances: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.ceil(distances) if self.weight_type == "CEIL_2D" else np.floor(distances + 0.5)

    def cost(self, order: list[int]) -> float:
        legs = self.xy[order] - self.xy[np.roll(order, 1)]
        return float(self.rounded(np.sqrt(np.square(legs).sum(axis=1))).sum())


def is_tour(order: list[int], size: int) -> bool:
    return sorted(order) == list(range(size))


def false_claims(
    entry: Entry, cost: float, *, claimed_cost: float | None, bound: float | None, optimal: bool
) -> list[str]:
    """What a solver said that cannot be true. `cost` is that of its tour, recomputed."""
    slack = TOLERANCE * cost
    shortest_known = cost if entry.optimum is None else min(cost, entry.optimum)
    claims = []
    if claimed_cost is not None and abs(claimed_cost - cost) > slack:
        claims.append(f"gave {claimed_cost} as the cost of a tour of {cost}")
    if entry.optimum is not None and cost < entry.optimum - slack:
        claims.append(f"cost {cost} is below the listed optimum {entry.optimum}")
    if bound is not None and bound > shortest_known + slack:
        claims.append(f"lower bound {bound} is above a tour of {shortest_known}")
    if optimal and cost > shortest_known + slack:
        claims.append(f"called {cost} optimal, but there is a tour of {shortest_known}")
    return claims
