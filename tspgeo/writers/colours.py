"""The colour of each route, which is the same on the page, in a picture and in QGIS."""

from __future__ import annotations

from collections.abc import Sequence

from tspgeo.trip import Trip, driver_numbers

# From Okabe and Ito's and Paul Tol's schemes for colour-blind readers, less the pale ones.
ROUTE_COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#882255", "#e69f00", "#332288", "#cc79a7", "#56b4e9",
)  # fmt: skip


def route_colours(trips: Sequence[Trip], first: int = 0) -> list[str]:
    """One for each trip, from the colour at `first` on. A driver keeps one colour all week."""
    return [ROUTE_COLOURS[(first + k) % len(ROUTE_COLOURS)] for k in driver_numbers(trips)]
