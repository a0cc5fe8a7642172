"""Which cells of a large extract some points need, and in how much detail.

An area is an array with a level of detail for each cell of the index.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from tspgeo.arrays import Flags, Floats, Ints
from tspgeo.costs.regions.index import Index, centres_of
from tspgeo.solvers.problem import EARTH_RADIUS

NOTHING, PRIMARY, SECONDARY, TERTIARY, EVERYTHING = range(5)
"""Levels of detail. Each of the middle three has that class of road and those above it."""

MOST_NODES = 12_000_000  # in the cells that are read in full; about 100 MB of an extract
HALF_CELL_METRES = 1_250  # from a cell's centre to its corner, at most
LEAST_MARGIN_METRES = 7_000
FIRST_MARGIN_METRES = 10_000
EDGE_METRES = 4_500  # speeds depend on the streets around, so they are not sure this near an edge

# Between far stops, each level reaches this many times as far from a stop as the full detail does.
_REACH = {SECONDARY: 6, TERTIARY: 2.5, EVERYTHING: 1}


class Grid:
    """The cells of an index as points in space, where the antimeridian needs no special case."""

    def __init__(self, index: Index) -> None:
        self.lonlat = centres_of(index.cells)
        self._points, self._counts = in_space(self.lonlat), index.counts
        self.diagonal = float(np.linalg.norm(np.ptp(self._points, axis=0)))

    def nodes_in(self, area: Ints) -> int:
        return int(self._counts[area > NOTHING].sum())

    def distances_from(self, lonlat: Floats) -> Floats:
        """Each point is at least this far from every node."""
        tree = KDTree(self._points, balanced_tree=False)
        return np.maximum(tree.query(in_space(lonlat))[0] - HALF_CELL_METRES, 0)

    def near(self, lonlat: Floats, metres: float) -> Ints:
        """Everything within this distance of any of the points."""
        reach = metres + HALF_CELL_METRES
        gaps = KDTree(in_space(lonlat)).query(self._points, distance_upper_bound=reach)[0]
        return np.where(gaps <= reach, EVERYTHING, NOTHING).astype(np.int8)

    def between(self, lonlat: Floats, margin: float, near: float) -> Ints:
        """Everything in a circle that has this margin around the points.

        If that is too much, it is everything within `near` of a point and the main roads between.
        """
        points = in_space(lonlat)
        centre, radius = _circle(points)
        from_centre = np.linalg.norm(self._points - centre, axis=1)
        area = np.where(from_centre <= radius + margin, EVERYTHING, NOTHING).astype(np.int8)
        if self.nodes_in(area) <= MOST_NODES:
            return area
        area[:] = PRIMARY * (from_centre <= 1.25 * radius + _REACH[SECONDARY] * near)
        from_points = KDTree(points).query(self._points)[0]
        for level, times in _REACH.items():
            area[from_points <= times * near] = level
        # The largest circle that fits is still worth having, if it holds all the points.
        order = np.argsort(from_centre, kind="stable")
        fitting = order[self._counts[order].cumsum() <= MOST_NODES]
        if len(fitting) and from_centre[fitting[-1]] >= radius + LEAST_MARGIN_METRES:
            area[fitting] = EVERYTHING
        return area

    def is_inner(self, area: Ints, lonlat: Floats) -> Flags:
        """Whether the area lacks nothing of the extract around each point."""
        lacking = KDTree(self._points[area < EVERYTHING], balanced_tree=False)
        return np.isinf(lacking.query(in_space(lonlat), distance_upper_bound=EDGE_METRES)[0])


def first_margin(lonlat: Floats) -> float:
    """It is seldom worth leaving the stops' circle by more than its radius."""
    return max(FIRST_MARGIN_METRES, _circle(in_space(lonlat))[1] + EDGE_METRES)


def in_space(lonlat: Floats) -> Floats:
    """Metres from the centre of the Earth, as a sphere."""
    lon, lat = np.radians(lonlat).T
    flat = np.cos(lat)
    return EARTH_RADIUS * np.column_stack([flat * np.cos(lon), flat * np.sin(lon), np.sin(lat)])


def _circle(points: Floats) -> tuple[Floats, float]:
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    return centre, float(np.linalg.norm(points - centre, axis=1).max())
