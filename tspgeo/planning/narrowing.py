"""Set aside the rows that `--where` does not choose. A depot stays, whatever its cells say."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tspgeo.arrays import Flags
from tspgeo.planning.ends import End
from tspgeo.stops import Stops


def unchosen(stops: Stops) -> Flags:
    return np.isin(stops.rows, stops.unchosen)


def narrowed(stops: Stops, kept: Iterable[int] = ()) -> Stops:
    """The chosen stops, and those at the `kept` positions."""
    stays = ~unchosen(stops)
    stays[list(kept)] = True
    if stays.all():
        return stops
    # A table of costs still has the other rows, which it knows as skipped.
    gone = len(np.setdiff1d(stops.rows[~stays], stops.rows[stays]))
    return replace(stops.take(np.flatnonzero(stays)), skipped=stops.skipped + gone)


def narrowed_with_ends(stops: Stops, ends: Sequence[End | None]) -> tuple[Stops, list[End | None]]:
    """Of several rows that an end names, the chosen ones are meant, if there are any."""
    is_out = unchosen(stops)
    ends = [
        end if end is None or is_out[end.matches].all() else _at(end, ~is_out[end.matches])
        for end in ends
    ]
    kept = [position for end in ends if end for position in end.matches.tolist()]
    is_out[kept] = False
    renumbered = np.cumsum(~is_out) - 1
    moved = [end and replace(end, matches=renumbered[end.matches]) for end in ends]
    return narrowed(stops, kept), moved


def _at(end: End, wanted: Flags) -> End:
    return replace(end, matches=end.matches[wanted])
