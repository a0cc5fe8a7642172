"""Built-in land and borders, cut to a region and simplified. See data/CREDITS.md."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from tspgeo.arrays import Floats
from tspgeo.maps.view import View

ARCHIVE = Path(__file__).parent / "data" / "backdrop.npz"
GRID = 0.0036  # degrees between the archive's coordinates, as in its source
TOLERANCES = (0.2, 0.04, 0.003)  # degrees by which each level in the archive is simplified
CREDIT = "Made with Natural Earth"
MAX_VERTICES = 30_000  # in one patch, which bounds the size of the page

Box = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Patch:
    """One region at one level of detail, in longitude and latitude."""

    outline: Floats | None
    """None for the whole world."""
    tolerance: float
    land: list[Floats]
    """Rings; shells run anticlockwise and holes clockwise."""
    borders: list[Floats]


def patches(view: View, lonlat: Floats) -> list[Patch]:
    """The whole world, then ever smaller and finer regions around these points."""
    if view.pole:
        edge = max(90 - 2.2 * (90 - float(np.min(lonlat[:, 1] * view.pole))) - 2, -20)
        return [
            _cap(view.pole, -50, TOLERANCES[0]),
            _cap(view.pole, edge, (90 - edge) / 1000),
        ]
    (west, south), (east, north) = lonlat.min(axis=0), lonlat.max(axis=0)
    lon, lat = (west + east) / 2, (south + north) / 2
    squeeze = max(np.cos(np.radians(lat)), 0.2)
    size = max((east - west) * squeeze, north - south, 0.5)
    land, borders = _level(0)
    found = [Patch(None, TOLERANCES[0], _rings(land), _vertices(borders))]
    for reach, tolerance in ((5 * size, size / 250), (1.4 * size, size / 1500)):
        if tolerance < 0.6 * TOLERANCES[0]:
            across = min(reach / squeeze, 180)
            box = (lon - across, max(lat - reach, -90), lon + across, min(lat + reach, 90))
            found.append(_patch(box, tolerance))
    return found


def country_names() -> list[tuple[str, float, float, float]]:
    """Each name, its longitude and latitude, and the degrees of longitude free around it."""
    with np.load(ARCHIVE) as archive:
        places = archive["name_places"].astype(float).round(2).tolist()
        return [
            (name, *place) for name, place in zip(archive["names"].tolist(), places, strict=True)
        ]


def _cap(pole: int, edge: float, tolerance: float) -> Patch:
    """Everything between a pole and a parallel. A single copy of the world closes round it."""
    south, north = sorted((pole * edge, pole * 91.0))
    land, borders, tolerance = _cut((-720, south - 1, 720, north + 1), tolerance, shifts=(0,))
    outline = np.column_stack([np.linspace(-180, 180, 181), np.full(181, pole * edge)])
    # A straight edge in degrees is a curve around the pole.
    return Patch(
        outline,
        tolerance,
        _rings(shapely.segmentize(land, 2)),
        _vertices(shapely.segmentize(borders[shapely.length(borders) > 0], 2)),
    )


def _patch(box: Box, tolerance: float) -> Patch:
    west, south, east, north = box
    # The cut edges lie outside the outline, so that they are not drawn as coast.
    margin = (east - west) / 50
    wider = (west - margin, south - margin, east + margin, north + margin)
    land, borders, tolerance = _cut(wider, tolerance, shifts=(-720, -360, 0, 360, 720))
    outline = shapely.get_coordinates(shapely.box(*box))
    return Patch(outline, tolerance, _rings(land), _vertices(borders))


def _cut(
    box: Box, tolerance: float, shifts: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, float]:
    """Land and borders in a box, and the tolerance at which they are few enough."""
    level = min(sum(stored > 1.5 * tolerance for stored in TOLERANCES), len(TOLERANCES) - 1)
    land, borders = (_clipped(shapes, box, shifts) for shapes in _level(level))
    while True:
        land = land[shapely.area(land) > tolerance**2]
        borders = borders[shapely.length(borders) > tolerance]
        land, borders = (_simplified(shapes, tolerance) for shapes in (land, borders))
        if shapely.count_coordinates(land) + shapely.count_coordinates(borders) <= MAX_VERTICES:
            return land, borders, tolerance
        tolerance *= 1.5


def _clipped(shapes: np.ndarray, box: Box, shifts: tuple[int, ...]) -> np.ndarray:
    west, south, east, north = box
    pieces = []
    for shift in shifts:
        inside = shapely.clip_by_rect(shapes, west - shift, south, east - shift, north)
        pieces.append(shapely.transform(inside, np.array([shift, 0.0]).__add__))
    return shapely.get_parts(np.concatenate(pieces))


def _simplified(shapes: np.ndarray, tolerance: float) -> np.ndarray:
    """Lines are simplified far faster than polygons, and a painted ring need not be valid."""
    if not len(shapes) or shapely.get_dimensions(shapes[0]) == 1:
        return shapely.simplify(shapes, tolerance, preserve_topology=False)
    rings, polygon = shapely.get_rings(shapes, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    lines = _simplified(shapely.linestrings(points, indices=ring), tolerance)
    rings = np.where(shapely.get_num_coordinates(lines) >= 4, lines, rings)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    return shapely.polygons(shapely.linearrings(points, indices=ring), indices=polygon)


def _rings(land: np.ndarray) -> list[Floats]:
    rings, polygon = shapely.get_rings(land, return_index=True)
    is_shell = np.diff(polygon, prepend=-1) > 0
    return _vertices(np.where(shapely.is_ccw(rings) == is_shell, rings, shapely.reverse(rings)))


def _vertices(lines: np.ndarray) -> list[Floats]:
    ends = np.cumsum(shapely.get_num_coordinates(lines))
    return np.split(shapely.get_coordinates(lines), ends)[:-1]


@cache
def _level(level: int) -> tuple[np.ndarray, np.ndarray]:
    """The land polygons and border lines of one level of the archive."""
    with np.load(ARCHIVE) as archive:

        def unpacked(name: str) -> tuple[Floats, np.ndarray]:
            folded = np.ascontiguousarray(archive[f"{name}_bytes"].T).view("<i4")
            steps = (folded >> 1) ^ -(folded & 1)
            sizes = archive[f"{name}_sizes"]
            return np.cumsum(steps, axis=0) * GRID, np.repeat(np.arange(len(sizes)), sizes)

        points, ring = unpacked(f"land{level}")
        rings = shapely.linearrings(points, indices=ring)
        land = shapely.polygons(rings, indices=archive[f"land{level}_polygons"])
        points, line = unpacked(f"borders{level}")
        return land, shapely.linestrings(points, indices=line)
