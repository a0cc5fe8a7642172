"""The lines to draw: along streets or great circles, and cut at the edge of the map."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tspgeo.arrays import Floats, Ints
from tspgeo.costs.geodesic import WGS84, to_lonlat
from tspgeo.maps.view import View, short_way
from tspgeo.trip import Context, Trip

BEND_EVERY = 1.0  # degrees along a great circle
MAX_BENDS = 20_000


@dataclass(frozen=True, eq=False)
class Line:
    """A path through stops, in longitude and latitude or on the plain plane."""

    points: Floats
    stop_at: Ints
    """The position in `points` of each stop. A closed route ends on its first stop again."""
    breaks: Ints = field(default_factory=lambda: np.empty(0, int))
    """The points at which the line comes back in on the other side of the map."""

    def with_points(self, before: Ints, points: Floats) -> Line:
        """The line with more points, each put before a position; `before` is sorted."""
        moved = self.stop_at + np.searchsorted(before, self.stop_at, side="right")
        return Line(np.insert(self.points, before, points, axis=0), moved)


def positions(trip: Context, xy: Floats | None = None) -> Floats:
    """The trip's stops, or other points in its CRS, as a map takes them."""
    xy = trip.stops.xy if xy is None else xy
    crs = trip.stops.frame.crs
    return xy if crs is None else to_lonlat(xy, crs)


def sequence(order: Ints, closed: bool) -> Ints:
    """The stops at the ends of the legs."""
    return np.append(order, order[0]) if closed else order


def line_through(points: Floats, view: View) -> Line:
    return _on_view(Line(points, np.arange(len(points))), view)


def route_line(trip: Trip, path: Floats, view: View) -> Line:
    """The line through a trip's `path` of stops, by its streets if it has any."""
    line = Line(path, np.arange(len(path)))
    if trip.leg_paths:
        sizes = [len(leg) for leg in trip.leg_paths]
        streets = positions(trip, np.concatenate(trip.leg_paths))
        line = line.with_points(np.repeat(np.arange(len(sizes)) + 1, sizes), streets)
    return _on_view(line, view)


def leg_middles(
    pixels: Floats, line: Line, most: int, shortest: float
) -> Iterator[tuple[int, float]]:
    """Where arrows go: the segment at the middle of each of the longest legs, and how far along.

    `pixels` are the line's points as they are drawn.
    """
    steps = np.hypot(*np.diff(pixels, axis=0).T)
    steps[line.breaks - 1] = 0
    travelled = np.append(0, np.cumsum(steps))
    legs = np.diff(travelled[line.stop_at])
    for leg in np.argsort(-legs)[: min(most, np.count_nonzero(legs > shortest))]:
        middle = travelled[line.stop_at[leg]] + legs[leg] / 2 + shortest / 10
        at = int(np.searchsorted(travelled, middle)) - 1
        yield at, (middle - travelled[at]) / steps[at]


def _on_view(line: Line, view: View) -> Line:
    if not view.geographic:
        return line
    line = _along_great_circles(line)
    return line if view.pole else _cut_at_edge(line, view)


def _along_great_circles(line: Line) -> Line:
    east, north = np.diff(line.points, axis=0).T
    spans = np.hypot(short_way(east), north)
    bends = (spans / max(BEND_EVERY, spans.sum() / MAX_BENDS)).astype(int)
    long = np.flatnonzero(bends)
    if not len(long):
        return line
    long = np.repeat(long, bends[long])
    share = (np.arange(len(long)) - np.searchsorted(long, long) + 1) / (bends[long] + 1)
    # Lists, because pyproj would make a scalar of an array of one, which NumPy deprecates.
    starts, ends = line.points[long].T.tolist(), line.points[long + 1].T.tolist()
    azimuths, _, metres = WGS84.inv(*starts, *ends)
    lon, lat, _ = WGS84.fwd(starts[0], starts[1], azimuths, (share * metres).tolist())
    return line.with_points(long + 1, np.column_stack([lon, lat]))


def _cut_at_edge(line: Line, view: View) -> Line:
    """A leg that leaves on one side of the map ends there, and starts again on the other."""
    line = replace(line, points=view.wrap(line.points))
    leaving = np.flatnonzero(np.abs(np.diff(line.points[:, 0])) > 180)
    if not len(leaving):
        return line
    (lon, lat), (next_lon, next_lat) = line.points[leaving].T, line.points[leaving + 1].T
    side = 180 * np.sign(lon - next_lon)
    sweep = short_way(next_lon - lon)
    share = np.divide(view.meridian + side - lon, sweep, out=np.zeros_like(lon), where=sweep != 0)
    edge = lat + share * (next_lat - lat)
    pairs = np.column_stack([view.meridian + side, edge, view.meridian - side, edge])
    line = line.with_points(np.repeat(leaving + 1, 2), pairs.reshape(-1, 2))
    return replace(line, breaks=leaving + 2 * np.arange(len(leaving)) + 2)
