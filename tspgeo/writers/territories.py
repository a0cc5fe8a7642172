"""The territories of a plan: a polygon for each driver, in the input's CRS."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from pyproj import Transformer

from tspgeo.costs.geodesic import to_lonlat, transform
from tspgeo.costs.projection import centred_on
from tspgeo.errors import InputError
from tspgeo.trip import DriverTrip, PlanRecord, Trip, by_driver, context_of, driver_trips
from tspgeo.writers.wgs84 import polygon_in_degrees

_EXTENT_OF_ONE_STOP = 2000.0  # metres


@dataclass(frozen=True, eq=False)
class Territory:
    """One driver's area. With groups, each group has its own territories."""

    group: Hashable | None
    driver: Hashable
    trips: list[DriverTrip]
    polygon: shapely.Geometry | None
    """In two parts across the antimeridian. None if all the stops are at others' positions."""
    outside: list[str]
    """The labels of the driver's stops that other drivers' stops cut off from the polygon."""


_known: WeakKeyDictionary[PlanRecord, list[Territory]] = WeakKeyDictionary()


def territories(trips: Sequence[Trip]) -> list[Territory]:
    """One for each driver who has stops. The summary, the layer and the maps share them."""
    if isinstance(trips, PlanRecord) and trips in _known:
        return _known[trips]
    context = context_of(trips)
    if not context.is_plan:
        raise InputError("Only a plan has territories. Make one with tspgeo plan and --compact.")
    if not context.stops.located:
        raise InputError(f"Territories need coordinates, and {context.stops.name} has none.")
    groups: dict[Hashable | None, list[list[DriverTrip]]] = {}
    for own in by_driver(driver_trips(trips)):
        groups.setdefault(own[0].group, []).append(own)
    found = [territory for drivers in groups.values() for territory in _of_one_group(drivers)]
    if isinstance(trips, PlanRecord):
        _known[trips] = found
    return found


def with_territories_of(plan: PlanRecord, trips: Sequence[Trip]) -> PlanRecord:
    """A part of the plan whose drivers keep the territories that they have in the whole."""
    part = replace(plan, trips=tuple(driver_trips(trips)))
    _known[part] = [own for own in territories(plan) if set(own.trips) & set(part.trips)]
    return part


def _of_one_group(drivers: list[list[DriverTrip]]) -> list[Territory]:
    from tspgeo.writers.outlines import moved, outlines  # SciPy is slow to load

    visits = [(trip, trip.visits[~trip.is_depot]) for own in drivers for trip in own]
    xy = np.concatenate([trip.stops.xy[own] for trip, own in visits])
    labels = np.array([label for trip, own in visits for label in trip.stops.labels(own)], object)
    counts = [sum(trip.served for trip in own) for own in drivers]
    owners = np.repeat(np.arange(len(drivers)), counts)
    crs, plane, extent = drivers[0][0].stops.frame.crs, xy, 1.0
    if crs is not None:
        lonlat = to_lonlat(xy, crs)
        working = centred_on(lonlat)
        plane, extent = working.project(xy, lonlat), _EXTENT_OF_ONE_STOP
    polygons = outlines(plane, owners, len(drivers), extent)
    shapely.prepare(polygons)
    is_outside = ~shapely.intersects_xy(polygons[owners], *plane.T)
    if crs is not None:
        back = partial(transform, Transformer.from_crs(working.name, crs, always_xy=True))
        if crs.is_geographic:
            west = 0.0 if xy[:, 0].max() > 180 else -180.0  # some layers count from 0 to 360
            polygons = np.array([own and polygon_in_degrees(own, back, west) for own in polygons])
        else:
            polygons = moved(polygons, back)
    return [
        Territory(own[0].group, own[0].driver, own, polygon, [*labels[is_outside & (owners == at)]])
        for at, (own, polygon) in enumerate(zip(drivers, polygons, strict=True))
    ]
