"""Esri JSON, as ArcGIS servers and its Features To JSON tool write it."""

from __future__ import annotations

import warnings
from contextlib import suppress
from itertools import pairwise, product
from typing import Any

import pandas as pd
from pyproj import CRS
from pyproj.exceptions import CRSError

from tspgeo.errors import InputError, TspGeoWarning
from tspgeo.readers.checks.crs import refuse_linked_crs
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.records import geojson_shapes, to_frame, with_geometry
from tspgeo.wording import shorten

_MEMBERS = {"attributes", "geometry", "centroid", "symbol", "popupInfo"}
_WEB_MERCATOR = {"102100": "3857", "102113": "3857"}


def is_esri(features: list[dict[str, Any]], parent: dict[str, Any]) -> bool:
    if "spatialReference" in parent and any(_geometry(feature) for feature in features):
        return True
    return all(
        isinstance(feature.get("attributes"), dict) and feature.keys() <= _MEMBERS
        for feature in features
    )


def _geometry(feature: dict[str, Any]) -> Any:
    """A geocoder's answer has a location in place of a geometry."""
    return feature.get("geometry", feature.get("location"))


def _attributes(feature: dict[str, Any]) -> dict[str, Any]:
    own = feature.get("attributes")
    others = {key: value for key, value in feature.items() if key not in _MEMBERS | {"location"}}
    return others | own if isinstance(own, dict) else others


def esri_layer(
    features: list[dict[str, Any]], parent: dict[str, Any], options: ReadOptions
) -> Layer:
    if parent.get("exceededTransferLimit"):
        warnings.warn(
            f"{options.name} holds only the first {len(features):,} features, as the server limits "
            "each answer. Ask it for the rest too.",
            TspGeoWarning,
            stacklevel=2,
        )
    frame = to_frame(list(map(_attributes, features)), options.name)
    for field in parent.get("fields") or []:
        is_date = isinstance(field, dict) and field.get("type") == "esriFieldTypeDate"
        if is_date and field.get("name") in frame and frame[field["name"]].dtype.kind == "i":
            frame[field["name"]] = pd.to_datetime(frame[field["name"]], unit="ms", errors="coerce")
    geometries = list(map(_geometry, features))
    present = [geometry for geometry in geometries if isinstance(geometry, dict)]
    if not present:
        return Layer(frame, row_word="feature")
    references = [
        geometry.get("spatialReference") or parent.get("spatialReference") for geometry in present
    ]
    systems = {_crs(one, options) for one in {str(one): one for one in references}.values()}
    if len(systems) > 1:
        raise InputError(f"{options.name} has features in several CRSs. Convert it to one CRS.")
    faults: dict[int, str] = {}
    shapes = geojson_shapes([_as_geojson(geometry) for geometry in geometries], faults)
    return Layer(with_geometry(frame, shapes, systems.pop()), row_word="feature", faults=faults)


def _as_geojson(geometry: Any) -> Any:
    if not isinstance(geometry, dict):
        return geometry
    if "x" in geometry:
        position = [geometry.get(axis) for axis in "xyz" if axis != "z" or axis in geometry]
        return None if position[0] in (None, "NaN") else {"type": "Point", "coordinates": position}
    try:
        if "points" in geometry:
            return {"type": "MultiPoint", "coordinates": [xy[:2] for xy in geometry["points"]]}
        parts = [[xy[:2] for xy in part] for part in geometry.get("paths") or geometry["rings"]]
        if "paths" in geometry:
            return {"type": "MultiLineString", "coordinates": parts}
        polygons: list[list[Any]] = []
        for ring in parts:  # An outer ring runs clockwise, and its holes follow it.
            area = sum(a[0] * b[1] - b[0] * a[1] for a, b in pairwise(ring))
            if area < 0 or not polygons:
                polygons.append([])
            polygons[-1].append(ring)
        return {"type": "MultiPolygon", "coordinates": polygons}
    except (KeyError, TypeError, IndexError):
        return geometry


def _crs(reference: Any, options: ReadOptions) -> CRS | None:
    if not isinstance(reference, dict) or not reference:
        return None
    stated = (str(reference.get(key)).removesuffix(".0") for key in ("latestWkid", "wkid"))
    codes = [code for code in stated if code.isdecimal()]
    for code, authority in product(codes, ("EPSG", "ESRI")):
        with suppress(CRSError):
            return CRS.from_authority(authority, _WEB_MERCATOR.get(code, code))
    refuse_linked_crs(str(reference.get("wkt")).encode(errors="replace"), options.name)
    with suppress(CRSError):
        return CRS.from_wkt(str(reference.get("wkt")))
    if options.crs is not None:
        return None
    raise InputError(
        f"{options.name} states a CRS that is not known ({shorten(reference)}). Name it with --crs."
    )
