"""Whether the streets reach the stops, for our own streets and for every router."""

from __future__ import annotations

import warnings

import numpy as np

from tspgeo.arrays import Floats
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.stops import Stops
from tspgeo.wording import Units, amount, printable

FAR_METRES = 250
ELSEWHERE_METRES = 5_000
# Shares of the network's diagonal. A plain plane has no metres, and a national network is sparse.
_FAR_ON_A_PLANE, _ELSEWHERE_ON_A_PLANE, _ELSEWHERE_ON_EARTH = 0.05, 10, 0.01


def far_distance(on_earth: bool, diagonal: float) -> float:
    """How far a stop may be from its street without a warning."""
    return FAR_METRES if on_earth else _FAR_ON_A_PLANE * diagonal


def check_reach(
    stops: Stops,
    distances: Floats,
    name: str,
    streets_lonlat: Floats | None,
    units: Units,
    *,
    diagonal: float = 0.0,
) -> None:
    """Warn of stops that are far from a street, and refuse if most are in another area.

    `streets_lonlat` is a sample of points on the streets, and `diagonal` their extent, if known.
    """
    refuse_another_area(stops, distances, name, streets_lonlat, units, diagonal)
    warn_of_far_stops(stops, distances, name, units, diagonal)


def refuse_another_area(
    stops: Stops,
    distances: Floats,
    name: str,
    streets_lonlat: Floats | None,
    units: Units,
    diagonal: float = 0.0,
) -> None:
    """Raise an error that names both areas, if most stops are nowhere near the streets."""
    crs = stops.frame.crs
    if crs is None:
        unit, elsewhere = "units", _ELSEWHERE_ON_A_PLANE * diagonal
    else:
        unit, elsewhere = "m", max(ELSEWHERE_METRES, _ELSEWHERE_ON_EARTH * diagonal)
    lost = int((distances > elsewhere).sum())
    if 2 * lost > len(stops):
        areas = ""
        if crs is not None:
            areas = f" The stops are {_area(to_lonlat(stops.xy, crs))}."
        if streets_lonlat is not None:
            areas += f" The streets are {_area(streets_lonlat)}."
        which = f"{lost:,} of the {len(stops):,} stops are" if len(stops) > 1 else "The stop is"
        raise InputError(
            f"{which} over {amount(elsewhere, unit, units)} from the streets of {name}.{areas} "
            "Check that the network covers the stops, and the CRS of both."
        )


def warn_of_far_stops(
    stops: Stops, distances: Floats, name: str, units: Units, diagonal: float
) -> None:
    crs = stops.frame.crs
    unit = "units" if crs is None else "m"
    count = int((distances > far_distance(crs is not None, diagonal)).sum())
    if not count:
        return
    farthest = np.argsort(-distances, kind="stable")[: min(count, 10)]
    named = ", ".join(
        f"{printable(label)} ({amount(distance, unit, units)})"
        for label, distance in zip(stops.labels(farthest), distances[farthest], strict=True)
    )
    more = f" and {count - len(farthest):,} more" if count > len(farthest) else ""
    warnings.warn(
        f"{'1 stop is' if count == 1 else f'{count:,} stops are'} far from the connected "
        f"streets of {name}: {named}{more}. The route passes the nearest point of a street; "
        "check that the network covers the stops.",
        TspGeoWarning,
        stacklevel=2,
    )


def _area(lonlat: Floats) -> str:
    from tspgeo.readers.checks.atlas import describe

    (west, south), (east, north) = lonlat.min(axis=0), lonlat.max(axis=0)
    box = f"longitude {west:.2f} to {east:.2f}, latitude {south:.2f} to {north:.2f}"
    return f"{describe(lonlat)} ({box})"
