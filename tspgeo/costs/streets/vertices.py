"""Measuring in a network's own coordinates, be they degrees, feet or a plain plane."""

from __future__ import annotations

import functools

import numpy as np
from pyproj import CRS, Transformer

from tspgeo.arrays import Floats
from tspgeo.costs.geodesic import ground_lengths, to_lonlat, transform
from tspgeo.costs.projection import centred_on
from tspgeo.errors import InputError


class Vertices:
    """The vertices as drawn, and on a conformal plane, on which to find what is nearest."""

    def __init__(self, xy: Floats, crs: CRS | None, name: str) -> None:
        self.crs = crs
        self._projection = None
        if crs is not None:
            sample = to_lonlat(xy[:: len(xy) // 10_000 + 1], crs)
            self._projection = centred_on(np.nan_to_num(sample, posinf=0, neginf=0)).from_lonlat
        self.xy = xy
        """Each vertex, in the network's CRS."""
        self.plane = self.flatten(xy, crs)
        if not np.isfinite(self.plane).all():
            raise InputError(f"{name} has coordinates that are no place on the map. Check its CRS.")
        self.diagonal = float(np.hypot(*np.ptp(self.plane, axis=0)))
        self.tolerance = 1e-9 * self.diagonal if crs is None else 1e-3
        """Points closer than this differ only by rounding."""
        self.metre = self.diagonal / 5000 if crs is None else 1.0
        """For rules that name a distance. On a plain plane, it is that of a town 5 km across."""

    def flatten(self, xy: Floats, crs: CRS | None) -> Floats:
        """Points of any CRS, on the plane."""
        if self._projection is None or crs is None:
            return xy
        return transform(self._projection, to_lonlat(xy, crs))

    def between(self, first: Floats, second: Floats, share: Floats) -> Floats:
        """Points part of the way along segments, as these are drawn."""
        step = second - first
        if self.crs is not None and self.crs.is_geographic:
            step[:, 0] -= 360 * np.round(step[:, 0] / 360)
        points = np.where(share[:, None] == 1, second, first + share[:, None] * step)
        if self.crs is not None and self.crs.is_geographic:
            wrapped = (np.abs(points[:, 0]) > 180) & (first[:, 0] * second[:, 0] < 0)
            points[wrapped, 0] -= 360 * np.sign(points[wrapped, 0])
        return points


def along(offset: Floats, step: Floats) -> Floats:
    """How many steps along the direction of `step` an offset reaches."""
    squared = np.square(step).sum(axis=-1)
    return (offset * step).sum(axis=-1) / np.where(squared > 0, squared, np.inf)


def pair_lengths(first: Floats, second: Floats, crs: CRS | None) -> Floats:
    """The ground length from each point of `first` to its match in `second`."""
    return ground_lengths(np.stack([first, second], axis=1).reshape(-1, 2), crs)[::2]


def reproject(xy: Floats, source: CRS | None, target: CRS | None) -> Floats:
    if source is None or target is None or source.srs == target.srs:
        return xy
    return transform(_transformer(source.srs, target.srs), xy)


@functools.lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)
