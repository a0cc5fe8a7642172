"""The parts that the summaries of routes and of plans share."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tspgeo.stops import Stops
from tspgeo.trip import Trip
from tspgeo.wording import printable
from tspgeo.writers.layers import calls

Facts = list[tuple[str, str]]
ROWS_LISTED = 50
_FILES_LISTED = 12
_STOPS_NAMED = 6
_LONGEST_LABEL = 40
_STRAIGHT = "; legs are straight lines, not roads"


def summary_text(heading: str, table: Sequence[str], facts: Facts) -> str:
    """The heading, any table, and the facts. A name that repeats is shown once."""
    lines = [heading, *table]
    for number, (name, value) in enumerate(facts):
        repeated = number > 0 and facts[number - 1][0] == name
        lines.append(f"  {'' if repeated else name:<11}{value}")
    return "\n".join(map(printable, lines))


def file_facts(stops: Stops, outputs: Sequence[Path]) -> Facts:
    where = [] if stops.where is None else [f"The stops are {stops.where}."]
    facts = [("Input", note) for note in (*where, *stops.notes)]
    facts += [("Wrote", str(path)) for path in outputs[:_FILES_LISTED]]
    rest = len(outputs) - _FILES_LISTED
    return [*facts, ("Wrote", f"{rest:,} more")] if rest > 0 else facts


def aligned(rows: Sequence[Sequence[str]], *, ends_in_text: bool = False) -> list[str]:
    """A name, then figures that are aligned right, and then perhaps some words."""
    rows = [[shortened(printable(name)), *rest] for name, *rest in rows]
    widths = [max(map(_width, cells)) for cells in zip(*rows, strict=True)]
    widths[-1] *= not ends_in_text
    lines = []
    for name, *rest in rows:
        cells = [
            " " * (width - _width(cell)) + cell
            for cell, width in zip(rest, widths[1:], strict=True)
        ]
        lines.append("  ".join(["", name + " " * (widths[0] - _width(name)), *cells]).rstrip())
    return lines


def shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 3] + "..."


def _width(cell: str) -> int:
    """In a terminal's columns."""
    letters = [letter for letter in cell if not unicodedata.combining(letter)]
    return len(letters) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in letters)


def itinerary(trip: Trip) -> str:
    visits = calls(trip)
    is_long = len(visits) > _STOPS_NAMED + 1
    named = np.append(visits[: _STOPS_NAMED - 1], visits[-1]) if is_long else visits
    names = [shortened(label.strip()) for label in trip.stops.labels(named)]
    if is_long:
        names.insert(-1, "...")
    return " > ".join(names) + (" (row numbers)" if trip.stops.label is None else "")


def has_own_cost(trip: Trip) -> bool:
    """Whether what was minimised is neither the length nor the time shown."""
    if trip.fastest:
        return False  # the cost is the duration, which is shown as a time
    if trip.distance == "network" and trip.length is not None:
        return not math.isclose(trip.length, trip.cost, rel_tol=1e-5)
    return trip.distance == "matrix" or trip.stops.rounding is not None


def measure_name(trip: Trip) -> str:
    """What a leg costs, in words."""
    if trip.distance == "planar" and trip.working_crs is None:
        rounded = " as TSPLIB rounds it" if trip.stops.rounding else ""
        return f"planar distance{rounded}, on a plain plane"
    if trip.distance == "planar":
        is_centred = str(trip.working_crs).startswith("+proj=stere ")
        plane = "a stereographic projection" if is_centred else trip.working_crs
        return f"planar distance, in {plane}{_STRAIGHT}"
    if trip.fastest:
        return "travel time along the streets"
    if trip.distance == "network":
        return f"{'cost' if has_own_cost(trip) else 'distance'} along the network's streets"
    if trip.distance == "matrix":
        return "the matrix's costs"
    return f"geodesic (great-circle) distance{_STRAIGHT}"
