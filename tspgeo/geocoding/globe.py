"""Positions as points in space, in metres, so that one measure of distance holds everywhere."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspgeo.arrays import Floats, Ints

_RADIUS = 6_371_000.0


def to_space(lonlat: ArrayLike) -> Floats:
    lon, lat = np.radians(np.asarray(lonlat, float).reshape(-1, 2)).T
    across = np.cos(lat)
    return _RADIUS * np.column_stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])


def to_degrees(points: Floats) -> Floats:
    """
    >>> to_degrees(to_space([[-179.5, 60.25]])).tolist()
    [[-179.5, 60.25]]
    """
    x, y, z = points.reshape(-1, 3).T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])).round(7)


def metres(points: Floats, others: Floats) -> Floats:
    """Straight distances. Up to 300 km they are within 0.01% of those along the sphere."""
    offsets = points - others
    return np.sqrt(np.einsum("...i,...i", offsets, offsets))


def most_central(points: Floats) -> int:
    """The position of the point that is nearest to the middle of them all."""
    if len(points) < 3:
        return 0
    ordered, half = np.sort(points, axis=0), len(points) // 2
    return int(metres(points, (ordered[half] + ordered[-half - 1]) / 2).argmin())


def along(line: Floats, shares: Floats) -> Floats:
    """The points at these shares of a line's length."""
    travelled = np.append(0, metres(line[1:], line[:-1]).cumsum())
    return np.column_stack([np.interp(shares * travelled[-1], travelled, axis) for axis in line.T])


def sampled(vertices: Floats, starts: Ints, step: float) -> Floats:
    """Points about `step` metres apart along some lines, and at their ends.

    The lines' vertices are end to end, and `starts` has the first of each line but the first.
    """
    lengths = metres(vertices[1:], vertices[:-1])
    lengths[starts - 1] = 1e-3
    travelled = np.append(0, lengths.cumsum())
    ends = np.concatenate([[0, len(vertices) - 1], starts, starts - 1])
    marks = np.arange(step / 2, travelled[-1], max(step, travelled[-1] / 20_000))
    between = np.column_stack([np.interp(marks, travelled, axis) for axis in vertices.T])
    return np.vstack([vertices[ends], between])
