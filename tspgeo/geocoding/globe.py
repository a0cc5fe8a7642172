"""Positions as points in space, in metres, so that one measure of distance holds everywhere."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspgeo.arrays import Floats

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
    return np.sqrt(np.square(points - others).sum(axis=-1))


def most_central(points: Floats) -> int:
    """The position of the point that is nearest to the middle of them all."""
    return int(metres(points, np.median(points, axis=0)).argmin()) if len(points) > 2 else 0


def along(line: Floats, shares: Floats) -> Floats:
    """The points at these shares of a line's length."""
    travelled = np.append(0, metres(line[1:], line[:-1]).cumsum())
    return np.column_stack([np.interp(shares * travelled[-1], travelled, axis) for axis in line.T])


def sampled(line: Floats, step: float) -> Floats:
    """Points along a line, with its ends, at most `step` metres apart."""
    count = min(int(metres(line[1:], line[:-1]).sum() / step) + 2, 2000)
    return along(line, np.linspace(0, 1, count))
