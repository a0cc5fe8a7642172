"""Geometry in longitude and latitude, with shapes cut at the antimeridian (RFC 7946, 3.1.9)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely
from geopandas import GeoDataFrame

from tspgeo.arrays import Floats
from tspgeo.costs.geodesic import WGS84, to_lonlat

_HALVINGS = 52  # one for each bit of a float's precision


def in_wgs84(frame: GeoDataFrame) -> GeoDataFrame:
    """The layer in WGS 84. A shape that crosses the antimeridian is cut into parts."""
    shapes = frame.geometry.to_numpy()
    if (shapely.get_dimensions(shapes) == 2).any():
        move = partial(to_lonlat, crs=frame.crs)
        is_in_degrees = frame.crs.is_geographic and np.abs(frame.total_bounds).max() <= 180
        convert = shapely.transform if is_in_degrees else polygon_in_degrees
        polygons = [own and _counterclockwise(convert(own, move)) for own in shapes]
        return frame.set_crs(4326, allow_override=True).set_geometry(polygons, crs=4326)
    xy, owners = shapely.get_coordinates(shapes, return_index=True)
    lonlat = to_lonlat(xy, frame.crs) if len(xy) else xy
    shapes = shapes.copy() if np.array_equal(lonlat, xy) else _with_coordinates(shapes, lonlat)
    jumps = (np.abs(np.diff(lonlat[:, 0])) > 180) & (owners[1:] == owners[:-1])
    for position in np.unique(owners[1:][jumps]):
        parts = cut_at_antimeridian(shapely.get_coordinates(shapes[position]))
        lines = [shapely.linestrings(part) for part in parts]
        shapes[position] = lines[0] if len(lines) == 1 else shapely.MultiLineString(lines)
    return frame.set_crs(4326, allow_override=True).set_geometry(shapes, crs=4326)


def polygon_in_degrees(
    shape: shapely.Geometry, to_degrees: Callable[[Floats], Floats], west: float = -180.0
) -> shapely.Geometry:
    """A polygon with short sides in longitudes from `west`. It may hold a pole."""
    parts = []
    for polygon in shapely.get_parts(shape):
        outer, *holes = (_inside(ring, to_degrees, west) for ring in shapely.get_rings(polygon))
        parts.append(outer - shapely.union_all(holes) if holes else outer)
    return shapely.union_all(parts)


def _inside(
    ring: shapely.LinearRing, to_degrees: Callable[[Floats], Floats], west: float
) -> shapely.Geometry:
    """The part of the map that a ring encloses."""
    lonlat = to_degrees(shapely.get_coordinates(ring))
    lonlat[:, 0] += 360 * np.rint((np.unwrap(lonlat[:, 0], period=360) - lonlat[:, 0]) / 360)
    if abs(lonlat[-1, 0] - lonlat[0, 0]) > 180:  # round a pole
        # From its northernmost vertex, the way to the North Pole does not cross the ring.
        top, turn = int(lonlat[:, 1].argmax()), lonlat[-1] - lonlat[0]
        lonlat = np.vstack([lonlat[top:], lonlat[1 : top + 1] + turn])
        lonlat = np.vstack([lonlat, [lonlat[-1, 0], 90], [lonlat[0, 0], 90]])
    world = shapely.box(west, -90, west + 360, 90)
    turns = np.unique((lonlat[:, 0] - west) // 360)
    copies = shapely.make_valid([shapely.Polygon(lonlat - (360 * turn, 0)) for turn in turns])
    pieces = shapely.get_parts(shapely.intersection(copies, world))
    side = shapely.union_all(pieces[shapely.area(pieces) > 0])
    within = shapely.get_coordinates(shapely.Polygon(ring).point_on_surface())
    ((x, y),) = to_degrees(within)
    return side if shapely.intersects_xy(side, (x - west) % 360 + west, y) else world - side


def _counterclockwise(shape: shapely.Geometry) -> shapely.Geometry:
    """RFC 7946 wants outer rings in this direction. GEOS's normal form has the other."""
    return shapely.reverse(shapely.normalize(shape))


def _with_coordinates(shapes: np.ndarray, xy: Floats) -> np.ndarray:
    """Copies of the shapes at new coordinates, with the heights that they had."""
    heights = shapely.get_coordinates(shapes, include_z=True)[:, 2]
    return shapely.set_coordinates(shapes.copy(), np.column_stack([xy, heights]))


def cut_at_antimeridian(lonlat: Floats) -> list[Floats]:
    """The parts of a line on either side of the antimeridian.

    Each cut lies on the geodesic, so the parts' ground lengths add up to the line's.

    >>> [part.tolist() for part in cut_at_antimeridian(np.array([[170.0, 0], [-170, 0]]))]
    [[[170.0, 0.0], [180.0, 0.0]], [[-180.0, 0.0], [-170.0, 0.0]]]
    """
    lonlat = np.column_stack([_on_arrival_side(lonlat[:, 0]), lonlat[:, 1]])
    before = np.flatnonzero(np.abs(np.diff(lonlat[:, 0])) > 180)
    latitudes = _crossing_latitudes(lonlat[before], lonlat[before + 1])
    parts = np.split(lonlat, before + 1)
    for number, latitude in enumerate(latitudes):
        longitude = parts[number][-1, 0]
        edge = np.copysign(180.0, longitude)
        if longitude != edge:
            parts[number] = np.vstack([parts[number], [edge, latitude]])
        parts[number + 1] = np.vstack([[-edge, latitude], parts[number + 1]])
    return parts


def _on_arrival_side(longitudes: Floats) -> Floats:
    """Give each vertex at 180 degrees the sign of the side that the line comes from."""
    on_edge = np.abs(longitudes) == 180
    first_off_edge = np.argmin(on_edge)
    positions = np.where(on_edge, first_off_edge, np.arange(len(longitudes)))
    return np.copysign(longitudes, longitudes[np.maximum.accumulate(positions)])


def _crossing_latitudes(starts: Floats, ends: Floats) -> Floats:
    """Where each geodesic meets the antimeridian, by bisection on the distance along it."""
    x, y = starts.T
    azimuths, _, step = WGS84.inv(x, y, ends[:, 0], ends[:, 1])
    reached, latitudes = np.zeros(len(starts)), y
    for _ in range(_HALVINGS):
        step = step / 2
        longitudes, latitudes, _ = WGS84.fwd(x, y, azimuths, reached + step)
        reached += np.where(longitudes * x > 0, step, 0)
    # A pole is on every meridian, so a leg that touches one is cut there.
    latitudes = np.where(np.abs(ends[:, 1]) == 90, ends[:, 1], latitudes)
    starts_on_edge = (np.abs(x) == 180) | (np.abs(y) == 90)
    return np.where(starts_on_edge, y, latitudes)
