"""OpenStreetMap elements, as the Overpass API gives them in JSON or XML."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from tspgeo.cells.numbers import typed_column
from tspgeo.errors import TspGeoWarning
from tspgeo.readers.layer import Layer, ReadOptions
from tspgeo.readers.records import geojson_shapes, to_frame, with_geometry
from tspgeo.wording import shorten

Element = dict[str, Any]
_PLACES = ("node", "way", "relation")


def is_overpass(elements: list[Element]) -> bool:
    return all(
        element.get("type") in (*_PLACES, "area", "count") and isinstance(element.get("id"), int)
        for element in elements
    )


def read_overpass_xml(path: Path, options: ReadOptions) -> Layer:
    """GDAL would leave out each way whose nodes are not in the answer."""
    from tspgeo.readers.formats.markup import parse_xml

    root = parse_xml(path.read_bytes(), "osm", options)
    elements = [
        _numbers(one.attrib)
        | {part.tag: _numbers(part.attrib) for part in one if part.tag in ("center", "bounds")}
        | {
            "type": one.tag,
            "tags": {tag.get("k", ""): tag.get("v") for tag in one.findall("tag")},
            "nodes": [_numbers(node.attrib).get("ref") for node in one.findall("nd")],
            "geometry": [_numbers(node.attrib) for node in one.findall(".//nd[@lat]")],
            "members": [_numbers(member.attrib) for member in one.findall("member")],
        }
        for one in root
        if one.tag in _PLACES and "id" in one.attrib
    ]
    return overpass_layer(elements, {"remark": root.findtext("remark")}, options)


def _numbers(attributes: dict[str, str]) -> Element:
    """Ids as numbers. Coordinates become numbers when the shapes are made."""
    return {
        key: int(text) if key in ("id", "ref") and re.fullmatch(r"-?\d{1,18}", text) else text
        for key, text in attributes.items()
    }


def overpass_layer(elements: list[Element], parent: Element, options: ReadOptions) -> Layer:
    if "error" in str(parent.get("remark")):
        warnings.warn(
            f"{options.name} may be incomplete, as the server says {shorten(parent['remark'])}. "
            "Run the query again.",
            TspGeoWarning,
            stacklevel=2,
        )
    known: dict[tuple[str, Any], Element] = {}
    for element in elements:  # A query that recurses lists a tagged node again without its tags.
        key = element["type"], element["id"]
        known[key] = element | known.get(key, {})
    parts = {key for element in elements for key in _parts(element)}
    numbers = {(element["type"], element["id"]): at for at, element in enumerate(elements, 1)}
    keys = [
        key
        for key, one in known.items()
        if key[0] in _PLACES and (one.get("tags") or key not in parts)
    ]
    faults: dict[int, str] = {}
    shapes = geojson_shapes([_geometry(known[key], known) for key in keys], faults)
    for position, key in enumerate(keys):
        if shapes[position] is None and key[0] != "node":
            faults[position] = "a way or relation has no position: end the query with 'out center'"
    tags = [found if isinstance(found := known[key].get("tags"), dict) else {} for key in keys]
    frame = to_frame(tags, options.name, lambda cells: typed_column([str(c or "") for c in cells]))
    for at, name in enumerate(("type", "id")):
        frame[f"osm_{name}" if name in frame else name] = [key[at] for key in keys]
    layer = Layer(with_geometry(frame, shapes, "EPSG:4326"), "element", faults=faults)
    layer.row_numbers = np.array([numbers[key] for key in keys], dtype=np.int64)
    if len(keys) < len(elements):
        left_out = len(elements) - len(keys)
        layer.notes.append(
            f"Elements that only outline or repeat others are left out: {left_out:,}."
        )
    return layer


def _parts(element: Element) -> list[tuple[Any, Any]]:
    nodes = [("node", node) for node in _listed(element, "nodes", int)]
    members = _listed(element, "members", dict)
    return nodes + [
        (str(one.get("type")), one["ref"]) for one in members if type(one.get("ref")) is int
    ]


def _listed(element: Element, key: str, kind: type) -> list[Any]:
    items = element.get(key)
    return [item for item in items if isinstance(item, kind)] if isinstance(items, list) else []


def _geometry(element: Element, known: dict[tuple[str, Any], Element]) -> Element | None:
    """A node's point. Else the centre that the server gives, or the middle of the outline."""
    centre = element.get("center", element)
    if isinstance(centre, dict) and "lat" in centre:
        return {"type": "Point", "coordinates": [centre.get("lon"), centre["lat"]]}
    outline = _outline(element, known)
    for member in _listed(element, "members", dict):
        outline += _outline(member, known) + [member] * ("lat" in member)
    for key in _parts(element) if element["type"] == "relation" else []:
        outline += _outline(known.get(key, {}), known)
    line = [[point.get("lon"), point["lat"]] for point in outline if "lat" in point]
    if element["type"] == "way" and len(line) > 1:
        is_area = len(line) > 3 and line[0] == line[-1]
        return (
            {"type": "Polygon", "coordinates": [line]}
            if is_area
            else {"type": "LineString", "coordinates": line}
        )
    try:
        if isinstance(box := element.get("bounds"), dict):
            line = [[box["minlon"], box["minlat"]], [box["maxlon"], box["maxlat"]]]
        corners = np.array(line, float)
        return {"type": "Point", "coordinates": ((corners.min(0) + corners.max(0)) / 2).tolist()}
    except (KeyError, TypeError, ValueError):
        return None


def _outline(way: Element, known: dict[tuple[str, Any], Element]) -> list[Element]:
    nodes = [known.get(("node", node), {}) for node in _listed(way, "nodes", int)]
    return _listed(way, "geometry", dict) or nodes
