"""One checked point for each stop, whatever geometry the rows have."""

from __future__ import annotations

import warnings
from collections import defaultdict

import numpy as np
import shapely
from geopandas import GeoDataFrame
from geopandas.array import GeometryArray
from pyproj import CRS

from tspgeo.arrays import Floats, Ints
from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers import limits
from tspgeo.readers.checks import atlas
from tspgeo.readers.checks.crs import doubt_of_crs, settle_crs
from tspgeo.readers.checks.landing import doubt_of_layer
from tspgeo.readers.checks.ranges import check_range
from tspgeo.readers.checks.strays import doubts_of_rows
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.records import Shapes
from tspgeo.readers.tables.advice import HOW_TO_GEOCODE, address_like

_POINT = shapely.GeometryType.POINT
_MISSING = "coordinates are missing"


def checked_points(
    layer: Layer, options: ReadOptions, skip_invalid: bool
) -> tuple[GeoDataFrame, Ints]:
    """A new frame with one Point for each stop, and the input row of each."""
    points, rows, xy = _to_points(layer, options)
    if options.swap_xy:
        points, xy = _exchanged(points), xy[:, ::-1]
    crs, guessed = settle_crs(layer, options)
    # The numbers of a row with too many cells say nothing about the CRS.
    sound = ~np.isin(rows, list(layer.faults))
    check_range(xy[sound], rows[sound], crs, guessed, layer, options)
    if layer.faults:
        valid = ~np.isin(rows, list(layer.faults))
        for row in filter(None, layer.unchosen):  # the first row may be the depot
            layer.faults.pop(row, None)
        if layer.faults:
            _report_faults(layer, options, skip=skip_invalid, any_left=bool(valid.any()))
        points, rows, xy = points[valid], rows[valid], xy[valid]
    if crs is not None:
        check_landing(xy, rows, crs, guessed, layer, options)
    frame = layer.frame.take(rows)
    frame[frame.geometry.name] = GeometryArray(points)
    return frame.set_crs(crs, allow_override=True, inplace=True), rows


def check_landing(
    xy: Floats, rows: Ints, crs: CRS, guessed: bool, layer: Layer, options: ReadOptions
) -> None:
    """Record where the stops are, and warn of what is valid but probably not meant."""
    layer.where = atlas.describe(xy, crs)
    if layer.geocoded is not None and layer.geocoded.is_whole:
        return  # the geocoder has its own doubts
    doubts = [doubt_of_crs(xy, crs, guessed, layer)]
    # A doubt of the CRS or of the layer explains its rows. A benchmark is solved as it stands.
    if (guessed or not doubts[0]) and layer.matrix is None:
        of_layer = doubt_of_layer(xy, crs, layer, options)
        doubts += [of_layer] if of_layer else doubts_of_rows(xy, rows, crs, layer, options)
    for doubt in filter(None, doubts):
        warnings.warn(f"{options.name} {doubt}", TspGeoWarning, stacklevel=2)


def _exchanged(points: Shapes) -> Shapes:
    """New points with x and y exchanged. A height is kept."""
    return shapely.transform(points, lambda xyz: xyz[:, [1, 0, 2]], include_z=True)


def _to_points(layer: Layer, options: ReadOptions) -> tuple[Shapes, Ints, Floats]:
    """The points, the row of each, and their coordinates."""
    shapes = np.asarray(layer.frame.geometry.values, dtype=object)
    coordinates, owners = shapely.get_coordinates(shapes, return_index=True)
    usable = np.bincount(owners, minlength=len(shapes)) > 0
    usable[owners[~np.isfinite(coordinates).all(axis=1)]] = False
    for row in np.flatnonzero(~usable).tolist():
        layer.faults.setdefault(row, _MISSING)
    rows = np.flatnonzero(usable)
    shapes = shapes[rows]
    if (shapely.get_type_id(shapes) == _POINT).all():
        return shapes, rows, coordinates[usable[owners]]

    extended = shapely.get_dimensions(shapes) > 0
    if extended.any():
        shapes[extended] = shapely.point_on_surface(shapes[extended])
        layer.notes.append(
            f"Each line or polygon ({extended.sum():,} in all) is visited at one point on it."
        )
    limits.check_stops(int(shapely.get_num_coordinates(shapes).sum()), options.name)
    sources = rows
    while (shapely.get_type_id(shapes) != _POINT).any():
        shapes, parents = shapely.get_parts(shapes, return_index=True)
        filled = ~shapely.is_empty(shapes)
        shapes, rows = shapes[filled], rows[parents[filled]]
    if len(rows) > len(sources):
        layer.notes.append(
            f"Each part of a MultiPoint is a stop: {len(sources):,} rows give {len(rows):,} stops."
        )
    filled = ~shapely.is_empty(shapes)
    for row in np.setdiff1d(sources, rows[filled]).tolist():
        layer.faults.setdefault(row, "no point can be found on the geometry")
    return shapes[filled], rows[filled], shapely.get_coordinates(shapes)


def _report_faults(layer: Layer, options: ReadOptions, *, skip: bool, any_left: bool) -> None:
    by_cause = defaultdict(list)
    for row in sorted(layer.faults):
        by_cause[layer.faults[row]].append(row)
    causes = [
        f"{layer.name_rows(np.array(rows))}: {cause}" for cause, rows in list(by_cause.items())[:3]
    ]
    if len(by_cause) > 3:
        others = [row for rows in list(by_cause.values())[3:] for row in rows]
        causes.append(f"also {layer.name_rows(np.array(others))}")
    count = len(layer.faults)
    counted = f"{count:,} {'row' if count == 1 else 'rows'}"
    details = "; ".join(causes)
    if not any_left and layer.geocoded is not None:
        raise InputError(
            f"No address of {options.name} was found ({details}). {layer.cure}".strip()
        )
    if not any_left:
        raise InputError(
            f"{options.name} has no row with usable coordinates ({details}). "
            f"Correct them{', or name other columns with --x and --y' * bool(layer.xy_columns)}."
        )
    if not skip:
        missing = layer.frame.take(by_cause.get(_MISSING, [])[:50])
        hint = (
            f" Some have an address. {HOW_TO_GEOCODE}"
            if len(missing) and address_like(missing)
            else ""
        )
        hint = f" {layer.cure}" if layer.cure else hint
        raise InputError(
            f"{options.name} has {counted} without usable coordinates ({details}). "
            f"Correct the input, or leave such rows out with --skip-invalid.{hint}"
        )
    layer.notes.append(f"Skipped {counted} without usable coordinates.")
    warnings.warn(f"Skipped {counted} of {options.name} ({details}).", TspGeoWarning, stacklevel=2)
