"""Starting multipliers for a directed instance: the duals of its assignment problem."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.solvers.compiling import kernel, uint32
from tspgeo.solvers.instance import NONE
from tspgeo.solvers.meter import Meter

_ENTRIES_PER_CALL = 1_000_000
_SECONDS_PER_ENTRY = 2e-9
_SHARE_OF_TIME = 0.3


class _Matching(NamedTuple):
    leaving: Floats
    arriving: Floats
    """No leg costs less than its origin's `leaving` plus its destination's `arriving`."""
    origin: Ints
    """Where each stop is reached from, or NONE."""
    distance: Floats
    previous: Ints
    destinations: Ints
    """Those that the search has settled, then the rest."""


def assignment_multipliers(matrix: Floats, meter: Meter) -> Floats:
    """Multipliers for leaving each stop, under which its cheapest entering leg is an assignment's.

    They are still a fair start if the time runs out first.
    """
    stops = len(matrix)
    arriving = matrix.min(axis=0, where=~np.eye(stops, dtype=bool), initial=np.inf)
    matching = _Matching(
        np.zeros(stops),
        arriving,
        np.full(stops, NONE),
        np.empty(stops),
        np.empty(stops, np.int64),
        np.arange(stops),
    )
    deadline, stop = meter.spent + _SHARE_OF_TIME * meter.left, 0
    while stop < stops and meter.spent < deadline and meter.left > 0:
        stop, entries = _assign(matrix, matching, stop)
        meter.charge(entries * _SECONDS_PER_ENTRY)
    return -matching.leaving


@kernel
def _assign(matrix: Floats, matching: _Matching, stop: int) -> tuple[int, int]:
    """Give stops from `stop` on a successor, by shortest augmenting paths (Tomizawa 1971).

    Returns the stop to go on from, and the number of entries read.
    """
    leaving, arriving, origin, distance, previous, destinations = matching
    stops, entries = len(matrix), 0
    while stop < stops and entries < _ENTRIES_PER_CALL:
        for destination in range(stops):
            distance[destination] = np.inf
        row, reached, length, settled = stop, NONE, 0.0, 0
        while row != NONE:
            offset, nearest, length = length - leaving[row], settled, np.inf
            for at in range(settled, stops):
                column = uint32(destinations[uint32(at)])
                through = offset + matrix[row, column] - arriving[column]
                if through < distance[column] and column != row:
                    distance[column], previous[column] = through, reached
                if distance[column] <= length and (
                    distance[column] < length or origin[column] == NONE
                ):
                    length, nearest = distance[column], at
            entries += stops - settled
            reached = destinations[nearest]
            destinations[nearest], destinations[settled] = destinations[settled], reached
            row = origin[reached]
            settled += 1
        leaving[stop] += length
        for at in range(settled - 1):
            passed = destinations[at]
            leaving[origin[passed]] += length - distance[passed]
            arriving[passed] -= length - distance[passed]
        while reached != NONE:
            before = previous[reached]
            origin[reached] = stop if before == NONE else origin[before]
            reached = before
        stop += 1
    return stop, entries
