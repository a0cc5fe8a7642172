"""Which part of a large extract a network is built from."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
from pyproj import CRS

from tspgeo.arrays import Floats
from tspgeo.costs.geodesic import to_lonlat
from tspgeo.costs.reach import refuse_another_area
from tspgeo.costs.regions import open_region
from tspgeo.costs.regions.areas import LEAST_MARGIN_METRES
from tspgeo.costs.regions.region import Cut, Region
from tspgeo.costs.streets.source import unreadable
from tspgeo.stops import Stops
from tspgeo.wording import Units

NO_RELATIONS = (
    "{name} holds no relations, so no turn restriction is known. If it was cut short, "
    "or saved without them, download it again."
)
_MAIN_ROADS = (
    "Far from the stops, only the main roads of {name} were read, to save memory. A leg could be "
    "a little better on other streets, so a bound or a proof is about those that were read."
)


class Coverage:
    """The cut that holds the stops so far. There is none for a layer or a small extract."""

    def __init__(self, extract: Path | None, progress: bool) -> None:
        self._path, self._progress = extract, progress
        self._lonlat = np.empty((0, 2))
        self.cut: Cut | None = None
        self.expected: Stops | None = None
        """Stops that will be asked for later."""

    @cached_property
    def _region(self) -> Region | None:
        if self._path is None:
            return None
        try:
            return open_region(self._path, progress=self._progress)
        except OSError as error:
            raise unreadable(self._path, error) from None

    def refuse_another_area(self, stops: Stops, units: Units) -> None:
        """Do it before cutting, as a cut would be empty and not show where the streets are."""
        if self._region is not None and stops.frame.crs is not None:
            grid, name = self._region.grid, self._region.path.name
            distances = grid.distances_from(_lonlat(stops.xy, stops.frame.crs))
            refuse_another_area(stops, distances, name, grid.lonlat, units, grid.diagonal)

    def include(self, xy: Floats, crs: CRS | None) -> bool:
        """Have the cut hold these points. Returns whether it changed."""
        if self._region is None:
            return False
        lonlat = _lonlat(xy, crs)
        if self.expected is not None:
            lonlat = np.vstack([lonlat, _lonlat(self.expected.xy, self.expected.frame.crs)])
            self.expected = None
        # One stop with a wrong position must not draw in all the roads on the way to it.
        distances = self._region.grid.distances_from(lonlat)
        lonlat = lonlat[distances <= distances.min() + LEAST_MARGIN_METRES]
        self._lonlat = np.vstack([self._lonlat, lonlat])
        if self.cut is not None and self.cut.is_inner(lonlat).all():
            return False
        self.cut = self._region.cut_between(self._lonlat)
        return True

    def widen(self, *, around_stops: bool) -> bool:
        """Take a larger cut. Returns False if there is none within the limit of memory."""
        assert self._region is not None
        assert self.cut is not None
        wider = self._region.wider(self.cut, self._lonlat, around_points=around_stops)
        self.cut = wider or self.cut
        return wider is not None

    def flaws(self, *, is_in_doubt: bool) -> Iterator[str]:
        """Warnings, in which `{name}` stands for the file's name."""
        if self._region is not None and not self._region.has_relations:
            yield NO_RELATIONS
        if is_in_doubt:
            yield _MAIN_ROADS


def _lonlat(xy: Floats, crs: CRS | None) -> Floats:
    """Stops on a plain plane have the extract's own coordinates."""
    lonlat = xy if crs is None else to_lonlat(xy, crs)
    return np.nan_to_num(lonlat, posinf=0, neginf=0)
