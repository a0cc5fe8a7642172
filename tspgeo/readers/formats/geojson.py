"""GeoJSON and GeoJSON sequences.

Read without GDAL, which turns text into dates, rounds long integers that have gaps, hides whether
a CRS was stated, and fetches a linked one.
"""

from __future__ import annotations

import re
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from tspgeo.errors import InputError
from tspgeo.readers import limits
from tspgeo.readers.layer import Layer, ReadOptions, damaged
from tspgeo.readers.records import geojson_shapes, to_frame, with_geometry
from tspgeo.wording import shorten

_GEOMETRIES = ["Point", "LineString", "Polygon", "GeometryCollection"]
_GEOMETRIES += ["MultiPoint", "MultiLineString", "MultiPolygon"]
# PROJ would open the file or the address that these name.
_NAMES_A_FILE = re.compile(r"grids\s*=|init\s*=\s*(?!epsg:)|file\s*=|PARAMETERFILE", re.IGNORECASE)


def is_geojson(item: Any) -> bool:
    return _features(item) is not None


def _features(item: Any) -> list[Any] | None:
    """The features of a collection, a feature or a bare geometry. None for anything else."""
    if not isinstance(item, dict):
        return None
    kind = item.get("type")
    if kind == "FeatureCollection" and isinstance(item.get("features"), list):
        return item["features"]
    if kind == "Feature" or {"geometry", "properties"} <= item.keys():
        return [item]
    if kind in _GEOMETRIES and ("coordinates" in item or "geometries" in item):
        return [{"geometry": item, "properties": item.get("properties")}]
    return None


def geojson_layer(
    items: list[Any], options: ReadOptions, parent: dict[str, Any] | None = None
) -> Layer:
    features: list[Any] = []
    for item in items:
        found = _features(item)
        if found is None:
            cause = "it is not a FeatureCollection, Feature or geometry"
            raise damaged(options.name, "GeoJSON", cause)
        features += found
    features = [feature if isinstance(feature, dict) else {} for feature in features]
    limits.check_stops(len(features), options.name, "features")
    faults: dict[int, str] = {}
    shapes = geojson_shapes([feature.get("geometry") for feature in features], faults)
    crs = stated_crs((parent or items[0]).get("crs"), options) if items else None
    frame = with_geometry(to_frame(_properties(features), options.name), shapes, crs)
    return Layer(frame, row_word="feature", faults=faults, implied_crs="degrees", is_json=True)


def _properties(features: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each feature's properties, with its id and its name unless a property is called so."""
    found = [feature.get("properties") for feature in features]
    records = [record if isinstance(record, dict) else {} for record in found]
    for key in ("id", "name") if features and "name" in features[0] else ("id",):
        if any(key in feature for feature in features) and not any(key in row for row in records):
            for feature, record in zip(features, records, strict=True):
                record[key] = feature.get(key)
    return records


def stated_crs(member: Any, options: ReadOptions) -> CRS | None:
    """The `crs` member of the 2008 specification, which GIS programs still write."""
    if not member:
        return None
    try:
        if _NAMES_A_FILE.search(str(member)):
            raise KeyError(member)
        if isinstance(member, str):
            crs = CRS.from_user_input(member)
        else:
            properties = member["properties"]
            crs = CRS.from_user_input(properties.get("name") or f"EPSG:{properties['code']}")
    except (AttributeError, CRSError, KeyError, TypeError):
        if options.crs is not None:
            return None
        raise InputError(
            f"{options.name} states a CRS that is not known ({shorten(member)}). "
            "Name it with --crs."
        ) from None
    return CRS.from_epsg(4326) if crs.equals("EPSG:4326", ignore_axis_order=True) else crs
