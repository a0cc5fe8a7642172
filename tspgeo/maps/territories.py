"""The territories of a compact plan, as a map draws them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from tspgeo.arrays import Floats
from tspgeo.maps.scene import Scene
from tspgeo.trip import PlanRecord
from tspgeo.writers.territories import territories
from tspgeo.writers.wgs84 import in_wgs84


class Tint(NamedTuple):
    """One driver's territory."""

    trip: int
    """The position of the driver's first trip in the scene, which has their name and colour."""
    rings: list[Floats]
    """On the view's copy of the world. Holes run in the other direction."""


def tints(scene: Scene) -> list[Tint]:
    """None unless the scene shows a whole compact plan."""
    plan = scene.trips
    if not isinstance(plan, PlanRecord) or not plan.compact or not len(plan):
        return []
    found = [own for own in territories(plan) if own.polygon is not None]
    frame = GeoDataFrame(geometry=[own.polygon for own in found], crs=plan.stops.frame.crs)
    shapes = (frame if frame.crs is None else in_wgs84(frame)).geometry
    return [
        Tint(plan.trips.index(own.trips[0]), _rings(scene, shape))
        for own, shape in zip(found, shapes, strict=True)
    ]


def _rings(scene: Scene, shape: shapely.Geometry) -> list[Floats]:
    """Parts on either side of the antimeridian are joined again."""
    parts = shapely.get_parts(shape)
    middles = shapely.get_coordinates(shapely.centroid(parts))
    shifts = np.rint(scene.view.wrap(middles) - middles)
    moved = [shapely.transform(part, own.__add__) for part, own in zip(parts, shifts, strict=True)]
    whole = shapely.normalize(shapely.union_all(moved))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(whole))]
